// The updates of all branches, beside the graph that joins them.

/** @import { Row, Stroke } from "../lanes.js" */
/** @import { Place } from "../place.js" */

import { h, svg } from "../dom.js";
import { labelButton } from "./naming.js";
import { labelChips, plusMinus, summary, timestamp } from "./update.js";

/** As many as the styles define. */
const COLOURS = 6;

/**
 * @param {Place} place
 * @param {string} branch
 */
export function colourOf(place, branch) {
  const index = place.branches.findIndex(({ name }) => name === branch);
  return index < 0 ? "var(--muted)" : `var(--branch-${index % COLOURS})`;
}

/**
 * @param {Place} place
 * @param {Row[]} rows
 * @param {Set<string>} own The UUIDs of the updates that the place's branch has.
 */
export function log(place, rows, own) {
  const width = 1 + Math.max(...rows.flatMap((row) => [row.lane, ...row.below.map((it) => it.to)]));
  const entries = rows.map((row) => {
    const { update, heads } = row;
    const branch = own.has(update.uuid) ? place.branch : update.branch;
    const href = place.link("compare", { branch, to: update.uid });
    const headChips = heads.map((name) =>
      h("span", { class: "chip branch", "--colour": colourOf(place, name) }, name),
    );
    return h(
      "li",
      {},
      graph(place, row, width),
      h(
        "div",
        { class: "entry" },
        h(
          "div",
          { class: "row" },
          h("a", { href }, summary(update)),
          headChips,
          labelChips(update),
        ),
        h(
          "small",
          {},
          `${update.branch}@${update.uid} · ${update.user} · `,
          timestamp(update.time),
        ),
      ),
      plusMinus(update),
      labelButton(place, branch, update.uid),
    );
  });
  return h("ol", { class: "log", "--lanes": width }, entries);
}

/**
 * A row's part of the graph. It stretches to the row's height.
 * @param {Place} place
 * @param {Row} row
 * @param {number} width
 */
function graph(place, { update, lane, above, below }, width) {
  /** @param {number} top */
  const draw = (top) => (/** @type {Stroke} */ stroke) => {
    const { from, to, branch } = stroke;
    const d = `M${from} ${top}C${from} ${top + 0.6} ${to} ${top + 0.4} ${to} ${top + 1}`;
    return svg("path", { d, "--colour": colourOf(place, branch) });
  };
  const frame = { viewBox: `-0.5 0 ${width} 2`, preserveAspectRatio: "none" };
  const dot = { "--lane": lane, "--colour": colourOf(place, update.branch) };
  return h(
    "div",
    { class: "graph", "aria-hidden": "true" },
    svg("svg", frame, above.map(draw(0)), below.map(draw(1))),
    h("i", { class: update.merged ? "merge" : null, ...dot }),
  );
}
