// Why a statement holds, or what ended it.

/** @import { Place } from "../place.js" */
/** @import { Explanation, Quad, Step } from "../shapes.js" */

import { h } from "../dom.js";
import { deferred, notice } from "./feedback.js";
import { openDialog } from "./layout.js";
import { worldOf } from "./pickers.js";
import { triple } from "./term.js";
import { summary } from "./update.js";

/**
 * @param {Place} place
 * @param {Quad} statement
 * @param {number | undefined} at
 */
export function whyButton(place, { subject, predicate, object }, at) {
  const claim = { subject, predicate, object, at, world: worldOf(place.parameters) };
  const load = async () => explanation(place, await place.api.explain(claim));
  const button = h("button", { class: "small" }, "why?");
  button.addEventListener("click", () => openDialog(`Why, at state ${at}`, deferred(load)));
  return button;
}

/**
 * @param {Place} place
 * @param {Explanation} explanation
 */
function explanation(place, { world, ended, proof, continued }) {
  const trees = [proof ?? [], continued].flat().map((root) => step(place, root));
  return h(
    "div",
    { class: "stack" },
    world && h("p", {}, "In the world ", h("span", { class: "chip context" }, world)),
    ended && ending(place, ended),
    ended && h("p", {}, "Until then, it held because:"),
    h("ul", { class: "proof" }, trees),
  );
}

/**
 * @param {Place} place
 * @param {NonNullable<Explanation["ended"]>} ending
 */
function ending(place, { update, removed, changed_rules }) {
  return notice(
    "warning",
    h("strong", {}, "It ended with ", updateLink(place, update.uid), ` by ${update.user}`),
    h("p", {}, summary(update)),
    changed_rules && h("p", {}, "That update changed the rules."),
    removed.map((quad) => h("p", {}, "Removed: ", triple(place, quad))),
  );
}

/**
 * @param {Place} place
 * @param {Step} shown
 * @returns {HTMLElement}
 */
function step(place, shown) {
  const premises = shown.premises?.map((premise) => step(place, premise)) ?? [];
  return h(
    "li",
    { class: shown.origin },
    h("div", {}, triple(place, shown), h("small", {}, reason(place, shown))),
    premises.length > 0 && h("ul", {}, premises),
  );
}

/**
 * @param {Place} place
 * @param {Step} step
 */
function reason(place, { origin, rule, ontology, premises, uid, user, message }) {
  if (origin === "imported") return [`imported from ${ontology}`];
  if (rule === "axiom") return ["an axiom"];
  if (rule) return [`by the rule ${rule}`, premises === null && ", as shown elsewhere"];
  if (user === null) return ["asserted before the calendar"];
  return [`asserted by ${user} in `, updateLink(place, uid), message && `: ${message}`];
}

/**
 * @param {Place} place
 * @param {number} uid
 */
function updateLink(place, uid) {
  return h("a", { href: place.link("compare", { to: uid }) }, `update ${uid}`);
}
