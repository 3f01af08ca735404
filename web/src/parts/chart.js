// A chart of what each update added and removed.

/** @import { Place } from "../place.js" */
/** @import { Update } from "../shapes.js" */

import { h } from "../dom.js";
import { count, number } from "../format.js";
import { card } from "./layout.js";
import { summary } from "./update.js";

const MOST_COLUMNS = 60;
const MOST_TICKS = 12;
/** If the largest change is so many times the median, a linear scale would flatten the rest. */
const SKEW = 30;

/**
 * @param {Place} place
 * @param {Update[]} log Newest first.
 */
export function chart(place, log) {
  const updates = log.slice(0, MOST_COLUMNS).reverse();
  const sizes = updates.map((it) => it.added + it.removed).sort((a, b) => a - b);
  const median = sizes[(sizes.length - 1) >> 1] || 1;
  const isSkewed = Math.max(...sizes) > SKEW * median;
  const scale = isSkewed ? Math.log1p : Number;
  const up = Math.max(1, ...updates.map((it) => it.added));
  const down = Math.max(...updates.map((it) => it.removed));
  const step = Math.ceil(updates.length / MOST_TICKS);

  /**
   * @param {string} kind
   * @param {number} size
   * @param {number} largest
   */
  const bar = (kind, size, largest) =>
    h("span", { class: kind }, size > 0 && h("i", { "--size": scale(size) / scale(largest) }));

  const columns = updates.map((update, index) => {
    const { uid, added, removed, labels } = update;
    const counts = `+${number(added)} −${number(removed)}`;
    const title = [`${uid}: ${summary(update)}`, counts, ...labels].join("\n");
    const flag =
      step === 1 ? h("span", { class: "chip label" }, labels[0]) : h("b", { class: "mark" });
    const hasTick = (updates.length - 1 - index) % step === 0;
    // The log below has the same links and figures, for the keyboard and for screen readers.
    return h(
      "a",
      { href: place.link("compare", { to: uid }), title, tabindex: -1 },
      h("span", { class: "flag" }, labels[0] && flag),
      bar("up", added, up),
      bar("down", removed, down),
      h("small", {}, hasTick && String(uid)),
    );
  });
  const axis = h(
    "div",
    { class: "axis" },
    h("small", { class: "up" }, `+${number(up)}`),
    h("small", { class: "down" }, down > 0 && `−${number(down)}`),
  );
  const extent = `${log.length > MOST_COLUMNS ? "last " : ""}${count(updates.length, "update")}`;
  const legend = [
    h("small", {}, isSkewed ? `${extent}, logarithmic scale` : extent),
    step > 1 && h("small", {}, h("b", { class: "mark" }), " Label"),
    h("small", { class: "key up" }, "Added"),
    h("small", { class: "key down" }, "Removed"),
  ];
  const heights = { "--up": `${100 * scale(up)}fr`, "--down": `${100 * scale(down)}fr` };
  return card(
    { title: `Changes on ${place.branch}`, aside: legend },
    h("div", { class: "chart", "aria-hidden": "true", ...heights }, axis, columns),
  );
}
