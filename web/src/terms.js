// RDF terms, which the API gives in N-Triples syntax.

/** @import { Binding, Prefix } from "./shapes.js" */

export const XSD = "http://www.w3.org/2001/XMLSchema#";
const STANDARD = {
  kcs: "http://www.ontotext.com/otk/2002/03/kcs.rdfs#",
  kcsx: "urn:kcs:",
  owl: "http://www.w3.org/2002/07/owl#",
  rdf: "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
  rdfs: "http://www.w3.org/2000/01/rdf-schema#",
  xsd: XSD,
};
const LOCAL_NAME = /^[\p{L}\p{N}_]([\p{L}\p{N}_.-]*[\p{L}\p{N}_-])?$/u;

/** The stored prefixes, and those that always work. */
export class Prefixes {
  #table;

  /** @param {Prefix[]} stored */
  constructor(stored) {
    this.#table = new Map(Object.entries(STANDARD));
    for (const { prefix, namespace } of stored) this.#table.set(prefix, namespace);
  }

  /**
   * An IRI as Turtle writes it.
   * @param {string} iri
   */
  shorten(iri) {
    let shortest = `<${iri}>`;
    for (const [prefix, namespace] of this.#table) {
      const local = iri.slice(namespace.length);
      const name = `${prefix}:${local}`;
      if (iri.startsWith(namespace) && LOCAL_NAME.test(local) && name.length < shortest.length) {
        shortest = name;
      }
    }
    return shortest;
  }

  /**
   * The IRI or blank node that a user's text names, if it names one.
   * @param {string} text
   * @returns {Binding | null}
   */
  resolve(text) {
    if (/^(<[^\s<>]*>|_:\S+)$/.test(text)) return parseTerm(text);
    const [, prefix, local] = /^([^\s:]*):(\S+)$/.exec(text) ?? [];
    if (prefix === undefined) return null;
    const namespace = local?.startsWith("//") ? undefined : this.#table.get(prefix);
    return { type: "uri", value: namespace === undefined ? text : namespace + local };
  }
}

/**
 * @param {string} text
 * @returns {Binding}
 */
export function parseTerm(text) {
  if (text.startsWith("<")) return { type: "uri", value: text.slice(1, -1) };
  if (text.startsWith("_:")) return { type: "bnode", value: text.slice(2) };
  const end = text.lastIndexOf('"') + 1;
  const suffix = text.slice(end);
  return {
    type: "literal",
    // The canonical form uses only those escapes that JSON has too.
    value: JSON.parse(text.slice(0, end)),
    "xml:lang": suffix.startsWith("@") ? suffix.slice(1) : undefined,
    datatype: suffix.startsWith("^^") ? suffix.slice(3, -1) : undefined,
  };
}

/**
 * An IRI or a blank node, as Turtle writes it.
 * @param {Binding} node
 * @param {Prefixes} prefixes
 */
export function nameOf({ type, value }, prefixes) {
  return type === "bnode" ? `_:${value}` : prefixes.shorten(value);
}
