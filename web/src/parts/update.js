// The small things that describe an update.

/** @import { Counts, Update } from "../shapes.js" */

import { h } from "../dom.js";
import { capitalised, minute, number } from "../format.js";

/** @param {Counts} counts */
export function plusMinus({ added, removed }) {
  return h(
    "span",
    { class: "counts" },
    h("span", { class: added ? "added" : "muted" }, `+${number(added)}`),
    " ",
    h("span", { class: removed ? "removed" : "muted" }, `−${number(removed)}`),
  );
}

/** @param {string} time */
export function timestamp(time) {
  return h("time", { datetime: time, title: time }, minute(time));
}

/**
 * The first line of its message, or else its kind.
 * @param {Update} update
 */
export function summary({ message, kind }) {
  return message.split("\n", 1)[0] || (kind === "sparql" ? "SPARQL Update" : capitalised(kind));
}

/** @param {Update} update */
export function labelChips({ labels }) {
  return labels.map((label) => h("span", { class: "chip label" }, label));
}
