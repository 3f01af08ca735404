// The difference between any two states. With no first state, it is that of one update.

/** @import { Place } from "../place.js" */

import { h } from "../dom.js";
import { save } from "../http.js";
import { changeList } from "../parts/changes.js";
import { deferred, empty, paged, slowButton } from "../parts/feedback.js";
import { field, form, input } from "../parts/forms.js";
import { card, page } from "../parts/layout.js";
import { originField, revisionField } from "../parts/pickers.js";
import { labelChips, plusMinus, summary, timestamp } from "../parts/update.js";
import { go } from "../route.js";

/** @param {Place} place */
export function compare(place) {
  const { from, to = "head", subject } = place.parameters;
  const controls = form(
    { verb: "Compare", submit: (values) => go(place.link("compare", values)), inline: true },
    revisionField(place, "From", "from", { placeholder: "the state before" }),
    revisionField(place, "To", "to", { value: to }),
    originField(place, "explicit"),
    field("Subject", input("subject", { value: subject, placeholder: "any" })),
  );
  const about =
    "A state is head, a label, a UID or a date, with BRANCH@ in front for another branch.";
  const load = async () =>
    (await Promise.all([!from && update(place, to), difference(place, to)])).filter(Boolean);
  return page(
    { title: "Compare", about },
    card({}, controls),
    place.head === 0 && to === "head" ? card({}, empty("No updates yet")) : deferred(load),
  );
}

/**
 * @param {Place} place
 * @param {string} at
 */
async function update(place, at) {
  const [last] = (await place.api.log({ at, limit: 1 })).items;
  if (!last) return null;
  const { uid, branch, user, time, message, merged } = last;
  const source = merged && ` · merges ${merged.branch}@${merged.uid}`;
  return card(
    { title: `Update ${uid}`, aside: labelChips(last) },
    h("p", { class: "message" }, message || summary(last)),
    h("small", {}, `${user} on ${branch} · `, timestamp(time), " UTC", source),
  );
}

/**
 * @param {Place} place
 * @param {string} to
 */
async function difference(place, to) {
  const { from, statements, subject } = place.parameters;
  const range = { from, to, statements, subject };
  const [first, counts] = await Promise.all([place.api.diff(range), place.api.diffCounts(range)]);
  if (first.items.length === 0) {
    return card({}, empty("No difference", "The two states have the same such statements."));
  }
  const download = async () => save(await place.api.patch(range), `${place.repository}.rdfp`);
  const aside = [plusMinus(counts), slowButton("Download as RDF Patch", download)];
  const [, branch, at = to] = /^([^@]+)@(.*)$/s.exec(to) ?? [];
  const state = { branch, at: at !== "head" && at };
  return card(
    { title: "Changes", aside, flush: true },
    paged(first, (changes) => changeList(place, changes, state)),
  );
}
