// Statements with their lifetimes, drawn as bars over the states.

/** @import { Child } from "../dom.js" */
/** @import { Place } from "../place.js" */
/** @import { Lifetime, Quad, Span } from "../shapes.js" */

import { h } from "../dom.js";
import { whyButton } from "./proof.js";
import { scope } from "./term.js";

/** @typedef {Span & { isExplicit: boolean, context?: string }} Period */
/** @typedef {{ first: number, last: number }} Axis */

const MOST_TICKS = 8;
const EVERYWHERE = "[]";

export function lifetimeLegend() {
  return [
    h("small", { class: "key explicit" }, "Explicit"),
    h("small", { class: "key derived" }, "Inferred or imported"),
  ];
}

/**
 * A row for each statement and context, however many lifetimes it has had.
 * @param {Place} place
 * @param {Lifetime[]} lifetimes
 * @param {Axis} axis
 * @param {(statement: Quad) => Child[]} describe
 */
export function lifetimeList(place, lifetimes, axis, describe) {
  /** @type {Map<string, { statement: Quad, periods: Period[] }>} */
  const rows = new Map();
  for (const lifetime of lifetimes.toSorted(byProperty)) {
    const { subject, predicate, object, graph } = lifetime;
    for (const period of periodsOf(lifetime)) {
      const statement = { subject, predicate, object, graph, context: period.context };
      const key = JSON.stringify(statement);
      const row = rows.get(key) ?? { statement, periods: [] };
      row.periods.push(period);
      rows.set(key, row);
    }
  }
  const items = [...rows.values()].map(({ statement, periods }) => {
    const derived = periods.findLast((period) => !period.isExplicit);
    // If it was asserted afterwards, a later state would give only that as the reason.
    const at = derived === periods.at(-1) ? axis.last : derived?.from;
    const isAlive = periods.some(({ until }) => until === null);
    const story = periods.map(inWords).join("; ");
    return h(
      "li",
      { class: isAlive ? null : "ended" },
      h(
        "div",
        { class: "triple" },
        describe(statement),
        scope(place, statement),
        !isAlive && h("small", { class: "removed" }, `ended at ${periods.at(-1)?.until}`),
        derived && whyButton(place, statement, at),
      ),
      h(
        "div",
        { class: "track", role: "img", "aria-label": story },
        periods.map((period) => bar(period, axis)),
      ),
    );
  });
  return h("div", { class: "lifetimes" }, ruler(place, axis), h("ul", {}, items));
}

/**
 * @param {Lifetime} one
 * @param {Lifetime} other
 */
function byProperty(one, other) {
  return one.predicate.localeCompare(other.predicate) || one.born - other.born;
}

/**
 * A lifetime divided by origin and context. What is not explicit is derived.
 * @param {Lifetime} lifetime
 * @returns {Period[]}
 */
function periodsOf({ born, died, explicit, periods: inContexts }) {
  if (inContexts) {
    return inContexts.map(({ from, until, origin, context }) => ({
      from,
      until,
      isExplicit: origin === "explicit",
      context: context === EVERYWHERE ? undefined : context,
    }));
  }
  /** @type {Period[]} */
  const periods = [];
  /** @type {number | null} */
  let reached = born;
  for (const [from, until] of explicit) {
    if (reached !== null && reached < from) {
      periods.push({ from: reached, until: from, isExplicit: false });
    }
    periods.push({ from, until, isExplicit: true });
    reached = until;
  }
  if (reached !== null && reached !== died) {
    periods.push({ from: reached, until: died, isExplicit: false });
  }
  return periods;
}

/** @param {Period} period */
function inWords({ from, until, isExplicit }) {
  const origin = isExplicit ? "explicit" : "inferred or imported";
  return `${origin} from update ${from}${until === null ? " on" : ` until update ${until}`}`;
}

/**
 * @param {Period} period
 * @param {Axis} axis
 */
function bar(period, axis) {
  return h("i", {
    class: `${period.isExplicit ? "explicit" : "derived"}${period.until === null ? " alive" : ""}`,
    title: inWords(period),
    "--from": position(period.from, axis),
    "--until": position(period.until ?? axis.last + 1, axis),
  });
}

/**
 * Where a state's stretch of the axis begins, from 0 to 1.
 * @param {number} uid
 * @param {Axis} axis
 */
function position(uid, { first, last }) {
  return Math.max(0, (uid - first) / (last + 1 - first));
}

/**
 * Evenly spaced UIDs, under the labels.
 * @param {Place} place
 * @param {Axis} axis
 */
function ruler(place, axis) {
  const step = Math.ceil((axis.last + 1 - axis.first) / MOST_TICKS);
  /**
   * @param {number} uid
   * @param {number} length
   */
  const extent = (uid, length) => ({
    "--from": position(uid, axis),
    "--until": position(Math.min(uid + length, axis.last + 1), axis),
  });
  const ticks = [];
  for (let uid = axis.first; uid <= axis.last; uid += step) {
    ticks.push(h("small", extent(uid, step), String(uid)));
  }
  const labels = [...new Map(place.labels.map(({ uid, name }) => [uid, name]))]
    .filter(([uid]) => axis.first <= uid && uid <= axis.last)
    .map(([uid, name]) => {
      const attributes = { title: `${name}: state ${uid}`, ...extent(uid, 1) };
      return h("span", attributes, step === 1 ? name : h("b", { class: "mark" }));
    });
  const track = h("div", { class: "track" }, ticks, labels);
  return h("div", { class: "ruler", "aria-hidden": "true" }, track);
}
