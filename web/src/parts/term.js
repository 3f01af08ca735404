// Terms on the page. An IRI links to its resource's page, and never to the IRI itself.

/** @import { Parameters } from "../route.js" */
/** @import { Place } from "../place.js" */
/** @import { Binding, Quad, Scope } from "../shapes.js" */

import { h } from "../dom.js";
import { count } from "../format.js";
import { nameOf, parseTerm, XSD } from "../terms.js";

/** A longer literal is cut until the user asks for the rest. */
const LONGEST = 400;
/** @type {Map<string | undefined, RegExp>} What Turtle writes without quotes. */
const BARE = new Map([
  [`${XSD}integer`, /^[+-]?\d{1,40}$/],
  [`${XSD}decimal`, /^[+-]?\d{0,40}\.\d{1,40}$/],
  [`${XSD}boolean`, /^(true|false)$/],
]);

/**
 * @param {Place} place
 * @param {Binding | string} given A string is in N-Triples syntax.
 * @param {Parameters} [state] Where links lead, if not to the head.
 */
export function term(place, given, state) {
  const parsed = typeof given === "string" ? parseTerm(given) : given;
  if (parsed.type === "literal") return literal(place, parsed);
  const name = nameOf(parsed, place.prefixes);
  const href = place.link("resources", { ...state, term: name });
  const isBlank = parsed.type === "bnode";
  const text = isBlank && name.length > 14 ? `${name.slice(0, 7)}…${name.slice(-4)}` : name;
  return h("a", { class: `term ${parsed.type}`, href, title: isBlank ? name : parsed.value }, text);
}

/**
 * @param {Place} place
 * @param {Quad} quad
 * @param {Parameters} [state]
 */
export function triple(place, quad, state) {
  const terms = [quad.subject, quad.predicate, quad.object].map((it) => term(place, it, state));
  return h("span", { class: "triple" }, terms, scope(place, quad));
}

/**
 * The graph and the worlds that a statement is in, unless those are the usual ones.
 * @param {Place} place
 * @param {Scope} scope
 */
export function scope(place, { graph, context }) {
  return [
    graph && h("span", { class: "chip" }, `in ${nameOf(parseTerm(graph), place.prefixes)}`),
    context && h("span", { class: "chip context" }, context),
  ];
}

/**
 * @param {Place} place
 * @param {Binding} binding
 */
function literal(place, { value, datatype, "xml:lang": language }) {
  if (BARE.get(datatype)?.test(value)) return h("span", { class: "term literal" }, value);
  const isTyped = datatype && datatype !== `${XSD}string`;
  const suffix = language ? `@${language}` : isTyped && `^^${place.prefixes.shorten(datatype)}`;
  const text = h("bdi", {}, value.slice(0, LONGEST));
  const rest = value.length > LONGEST && restButton(text, value);
  return h("span", { class: "term literal" }, '"', text, rest, '"', h("small", {}, suffix));
}

/**
 * @param {HTMLElement} text
 * @param {string} value
 */
function restButton(text, value) {
  const name = `… ${count(value.length - LONGEST, "more character")}`;
  const button = h("button", { type: "button", class: "small" }, name);
  button.addEventListener("click", () => {
    text.textContent = value;
    button.remove();
  });
  return button;
}
