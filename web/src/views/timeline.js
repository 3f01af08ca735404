// A repository's history: its figures, a chart of changes, and the log of all branches.

/** @import { Part } from "../http.js" */
/** @import { Row } from "../lanes.js" */
/** @import { Place } from "../place.js" */
/** @import { Update } from "../shapes.js" */

import { h } from "../dom.js";
import { number } from "../format.js";
import { layOut } from "../lanes.js";
import { chart } from "../parts/chart.js";
import { deferred, empty, paged } from "../parts/feedback.js";
import { card, figures, page } from "../parts/layout.js";
import { colourOf, log } from "../parts/log.js";
import { branchButton, unlabelButton } from "../parts/naming.js";
import { MAIN } from "../place.js";

/** @typedef {Map<string, Part<Update>>} Logs */

const ROWS = 100;
const MOST_BRANCHES = 12;

/** @param {Place} place */
export async function timeline(place) {
  const newest = place.branches.map(({ name }) => name).reverse();
  const drawn = [...new Set([place.branch, MAIN, ...newest])].slice(0, MOST_BRANCHES);
  /** @param {string} name */
  const logOf = async (name) =>
    /** @type {const} */ ([name, await place.api.on(name).log({ limit: ROWS + 1 })]);
  const logs = new Map(await Promise.all(drawn.map(logOf)));
  const own = logs.get(place.branch)?.items ?? [];
  const extent = drawn.length < newest.length ? `${drawn.length} of the` : "all";
  return page(
    { title: "Timeline" },
    h(
      "div",
      { class: "columns" },
      h(
        "div",
        { class: "stack" },
        own.length > 0 && chart(place, own),
        card(
          { title: "Updates", aside: h("small", {}, `${extent} branches, in UTC`), flush: true },
          updates(place, logs),
        ),
      ),
      h("div", { class: "stack" }, summary(place), branches(place), labels(place)),
    ),
  );
}

/**
 * @param {Place} place
 * @param {Logs} logs
 */
function updates(place, logs) {
  const first = rowsFrom(0, logs);
  if (first.items.length === 0) {
    const upload = h("a", { href: place.link("upload") }, "Upload a file");
    return empty("No updates yet", place.allows("writer") && [upload, " to make the first."]);
  }
  return paged(first, (rows) => {
    const own = new Set(logs.get(place.branch)?.items.map(({ uuid }) => uuid));
    return log(place, rows, own);
  });
}

/**
 * The next rows of the graph. Each log is kept longer than the rows shown, so none is missing.
 * @param {number} start
 * @param {Logs} logs Grows with each part.
 * @returns {Part<Row>}
 */
function rowsFrom(start, logs) {
  const rows = layOut(new Map([...logs].map(([name, { items }]) => [name, items])), MAIN);
  const more = async () => {
    for (const [name, { items, more: older }] of logs) {
      const next = await older?.();
      if (next) logs.set(name, { items: [...items, ...next.items], more: next.more });
    }
    return rowsFrom(start + ROWS, logs);
  };
  return { items: rows.slice(start, start + ROWS), more: rows.length > start + ROWS ? more : null };
}

/** @param {Place} place */
function summary(place) {
  const load = async () => {
    const { uid, statements, inferred, imported } = await place.api.status();
    return figures([
      ["State", String(uid)],
      ["Explicit", number(statements)],
      inferred > 0 && ["Inferred", number(inferred)],
      imported > 0 && ["Imported", number(imported)],
    ]);
  };
  return card({ title: `Head of ${place.branch}` }, deferred(load));
}

/** @param {Place} place */
function branches(place) {
  const entries = place.branches.map(({ name, uid, fork }) => {
    const isCurrent = name === place.branch;
    const href = place.link("timeline", { branch: name });
    const link = h("a", { href, "aria-current": isCurrent && "true" }, name);
    const comparison = place.link("compare", { from: "head", to: `${name}@head` });
    const attributes = { href: comparison, "aria-label": `Compare ${name} with ${place.branch}` };
    return h(
      "li",
      {},
      h("i", { class: "dot", "--colour": colourOf(place, name) }),
      h("div", {}, link, h("small", {}, `at ${uid}`, fork && `, from ${fork.branch}@${fork.uid}`)),
      !isCurrent && h("a", { class: "button small quiet", ...attributes }, "Compare"),
    );
  });
  return card(
    { title: "Branches", aside: place.head > 0 && branchButton(place), flush: true },
    h("ul", { class: "names" }, entries),
  );
}

/** @param {Place} place */
function labels(place) {
  const entries = place.labels.toReversed().map(({ name, uid, message }) => {
    const href = place.link("compare", { from: name, to: "head" });
    const link = h("a", { href, title: `What has changed since ${name}` }, name);
    const about = h("small", {}, `state ${uid}`, message && `: ${message}`);
    return h("li", {}, h("div", {}, link, about), unlabelButton(place, name));
  });
  const none = empty("No labels", "A label names a state for good.");
  return card(
    { title: "Labels", flush: true },
    entries.length > 0 ? h("ul", { class: "names" }, entries) : none,
  );
}
