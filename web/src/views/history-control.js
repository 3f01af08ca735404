// Changing the past, and the audit log of that.

/** @import { Child } from "../dom.js" */
/** @import { Values } from "../parts/forms.js" */
/** @import { Plan } from "../parts/rehearsal.js" */
/** @import { Place } from "../place.js" */
/** @import { AuditEntry, Losses, Pruned } from "../shapes.js" */

import { fill, h } from "../dom.js";
import { count, number } from "../format.js";
import { deferred, empty, paged } from "../parts/feedback.js";
import { check, field, fields, input, select } from "../parts/forms.js";
import { card, figures, page, table } from "../parts/layout.js";
import { revisionField } from "../parts/pickers.js";
import { rehearsal } from "../parts/rehearsal.js";
import { timestamp } from "../parts/update.js";
import { MAIN } from "../place.js";

/**
 * @typedef {object} Operation
 * @property {"clear-before" | "aggregate" | "erase"} name
 * @property {string} title
 * @property {string} about
 * @property {string} verb
 * @property {(place: Place) => Child[]} controls
 * @property {(values: Values) => object} body
 */

const REQUIRED = { required: true };

/** @type {Operation} */
const CLEAR = {
  name: "clear-before",
  title: "Clear",
  about: "Removes all states of this branch before one, with their labels.",
  verb: "Clear the history",
  controls: (place) => [
    fields(revisionField(place, "First state to keep", "state", REQUIRED), reasonField("message")),
    check("calendar", "Keep the births of surviving statements"),
  ],
  body: ({ state, calendar }) => ({ state, keep_calendar: Boolean(calendar) }),
};

/** @type {Operation} */
const AGGREGATE = {
  name: "aggregate",
  title: "Aggregate",
  about: "Makes a range of this branch's updates into one. States outside it read as before.",
  verb: "Aggregate the updates",
  controls: (place) => [
    fields(
      revisionField(place, "First update", "first", REQUIRED),
      revisionField(place, "Last update", "last", REQUIRED),
      field(
        "Labels inside the range",
        select("labels", [
          ["", "Stop for them"],
          ["move", "Move them"],
          ["drop", "Drop them"],
        ]),
      ),
    ),
    field("Message of the new update", input("message", { placeholder: "optional" })),
  ],
  body: ({ first, last, labels }) => ({ first, last, labels }),
};

/** @type {Operation} */
const ERASE = {
  name: "erase",
  title: "Erase",
  about: "Removes the statements that match from every state of every branch.",
  verb: "Erase the statements",
  controls: () => [
    fields(
      ["Subject", "Predicate", "Object", "Graph"].map((title) =>
        field(title, input(title.toLowerCase(), { placeholder: "any" })),
      ),
    ),
    reasonField("reason", true),
    check("redact", "Blank out their text in messages and the audit log too"),
  ],
  body: ({ reason, redact, ...pattern }) => ({ pattern, reason, redact: Boolean(redact) }),
};

const OPERATIONS = [CLEAR, AGGREGATE, ERASE];

/** @param {Place} place */
export function historyControl(place) {
  const chosen = OPERATIONS.find(({ name }) => name === place.parameters.operation) ?? CLEAR;
  const links = OPERATIONS.map(({ name, title }) => {
    const href = place.link("history-control", { operation: name });
    return h("a", { id: name, href, "aria-current": name === chosen.name && "true" }, title);
  });
  const audit = h("div", {}, auditLog(place));
  const api = chosen === ERASE ? place.api.on(MAIN) : place.api;
  /** @type {Plan<Pruned>} */
  const plan = {
    trial: "Dry run",
    write: (values, terms) =>
      api.prune(chosen.name, chosen.body(values), { message: values.message, ...terms }),
    describe: ({ statements, updates, labels, terms }) => [
      figures([
        ["Statements removed", number(statements)],
        ["Updates removed", number(updates)],
        ["Labels removed", number(labels)],
        ["Terms freed", number(terms)],
      ]),
    ],
    consent: ({ changed }) => (changed ? { verb: chosen.verb, isDestructive: true } : null),
    conclude(pruned) {
      fill(audit, auditLog(place));
      return [h("strong", {}, `Done. Removed: ${losses(pruned) || "nothing"}.`)];
    },
  };
  return page(
    { title: "History control", about: "These change the past, so each starts with a dry run." },
    card(
      {},
      h("nav", { class: "switch", "aria-label": "Operations" }, links),
      rehearsal(plan, h("p", {}, chosen.about), chosen.controls(place)),
    ),
    card({ title: "Audit log", flush: true }, audit),
  );
}

/**
 * @param {string} name
 * @param {boolean} [required]
 */
function reasonField(name, required) {
  return field("Reason", input(name, { required, placeholder: "kept in the audit log" }));
}

/** @param {Place} place */
function auditLog(place) {
  const columns = ["Time (UTC)", "User", "Action", "Branch", "Detail", "Reason", "Removed"];
  /** @param {AuditEntry} entry */
  const row = (entry) => {
    const { time, user, action, branch, detail, reason } = entry;
    return [timestamp(time), user, action, branch, detail, reason, losses(entry)];
  };
  return deferred(async () => {
    const first = await place.api.audit();
    if (first.items.length === 0) return empty("Nothing has changed the past");
    return paged(first, (entries) => table("Entries", columns, entries.map(row)));
  });
}

/** @param {Losses} losses */
function losses({ statements, updates, labels, terms }) {
  return Object.entries({ statement: statements, update: updates, label: labels, term: terms })
    .flatMap(([noun, lost]) => (lost > 0 ? [count(lost, noun)] : []))
    .join(", ");
}
