// Finding resources by their IRIs and labels.

/** @import { Place } from "../place.js" */
/** @import { Results } from "../shapes.js" */

import { h } from "../dom.js";
import { deferred, empty } from "../parts/feedback.js";
import { field, form, input } from "../parts/forms.js";
import { card, page, table } from "../parts/layout.js";
import { term } from "../parts/term.js";
import { go } from "../route.js";

const MOST = 100;
const LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>";

/**
 * The page for what a user has typed: that of the resource it names, or else a search for it.
 * @param {Place} place
 * @param {string} text
 */
export function lookUp(place, text) {
  go(place.link("resources", place.prefixes.resolve(text) ? { term: text } : { find: text }));
}

/** @param {Place} place */
export function search(place) {
  const text = place.parameters.find ?? "";
  const controls = form(
    { verb: "Find", submit: ({ find = "" }) => lookUp(place, find), inline: true },
    field(
      "An IRI, a prefixed name, or a part of an IRI or a label",
      input("find", { value: text }),
    ),
  );
  return page(
    { title: "Resources", about: "Open a resource to see the lifetimes of its statements." },
    card({}, controls),
    deferred(() => matches(place, text)),
  );
}

/**
 * @param {Place} place
 * @param {string} text
 */
async function matches(place, text) {
  const response = await place.api.query(queryFor(text), { parameters: { infer: "false" } });
  /** @type {Results} */
  const { results } = await response.json();
  const found = results?.bindings ?? [];
  if (found.length === 0) {
    return card({}, empty("Nothing found", "One that is gone can be opened by its full name."));
  }
  const rows = found.map(({ s, name }) => [s && term(place, s), name && term(place, name)]);
  const aside = found.length === MOST && h("small", {}, `the first ${MOST}`);
  return card(
    { title: "At the head", aside, flush: true },
    table("Resources", ["Resource", "Label"], rows),
  );
}

/** @param {string} text */
function queryFor(text) {
  /** @param {string} pattern */
  const anywhere = (pattern) => `{ { ${pattern} } UNION { GRAPH ?g { ${pattern} } } }`;
  /** @param {string} variable */
  const has = (variable) =>
    `FILTER CONTAINS(LCASE(STR(${variable})), LCASE(${JSON.stringify(text)}))`;
  const subjects = text
    ? `{ ${anywhere(`?s ${LABEL} ?o`)} ${has("?o")} } UNION { ${anywhere("?s ?p ?o")} ${has("?s")} }`
    : anywhere("?s ?p ?o");
  return `SELECT ?s (MIN(?label) AS ?name) {
    { SELECT DISTINCT ?s { ${subjects} FILTER isIRI(?s) } LIMIT ${MOST} }
    OPTIONAL ${anywhere(`?s ${LABEL} ?label`)}
  } GROUP BY ?s ORDER BY ?s`;
}
