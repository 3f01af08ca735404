// Statements that come and go, under their subjects.

/** @import { Place } from "../place.js" */
/** @import { Parameters } from "../route.js" */
/** @import { Change } from "../shapes.js" */

import { h } from "../dom.js";
import { scope, term } from "./term.js";

/** A deeper blank node, as in a long list, gets a heading of its own. */
const DEEPEST = 4;

/**
 * A blank node's changes stand under the first change that refers to it.
 * @param {Place} place
 * @param {Change[]} changes
 * @param {Parameters} [state] Where links lead.
 */
export function changeList(place, changes, state) {
  const waiting = Map.groupBy(changes, (change) => change.subject);

  /**
   * @param {string} subject
   * @param {number} depth
   * @returns {HTMLElement}
   */
  const list = (subject, depth) => {
    const own = waiting.get(subject) ?? [];
    waiting.delete(subject);
    const items = own.map((change) => {
      const { object } = change;
      const nests = depth < DEEPEST && object.startsWith("_:") && waiting.has(object);
      return h("li", {}, line(place, change, state), nests && list(object, depth + 1));
    });
    return h("ul", { "--depth": depth }, items);
  };

  const objects = new Set(changes.map((change) => change.object));
  const roots = [...waiting.keys()].filter((it) => !it.startsWith("_:") || !objects.has(it));
  const groups = [...roots, ...waiting.keys()].map(
    (subject) =>
      waiting.has(subject) &&
      h("div", {}, h("h3", {}, term(place, subject, state)), list(subject, 0)),
  );
  return h("div", { class: "changes" }, groups);
}

/**
 * @param {Place} place
 * @param {Change} change
 * @param {Parameters} [state]
 */
function line(place, change, state) {
  const [sign, meaning] = change.action === "add" ? ["+", "added"] : ["−", "removed"];
  return h(
    "div",
    { class: `change ${change.action}` },
    h("span", { class: meaning, role: "img", "aria-label": meaning }, sign),
    term(place, change.predicate, state),
    h("span", {}, term(place, change.object, state), scope(place, change)),
  );
}
