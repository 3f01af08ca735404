// Checking in files, after a look at what they would change.

/** @import { Plan } from "../parts/rehearsal.js" */
/** @import { Place } from "../place.js" */
/** @import { Outcome } from "../shapes.js" */

import { h } from "../dom.js";
import { number } from "../format.js";
import { changeList } from "../parts/changes.js";
import { check, field, fields, input } from "../parts/forms.js";
import { card, figures, page } from "../parts/layout.js";
import { rehearsal } from "../parts/rehearsal.js";
import { plusMinus } from "../parts/update.js";

/** How many changes a preview lists. */
const PREVIEWED = 200;

/** @param {Place} place */
export function upload(place) {
  const chooser = input("files", { type: "file", multiple: true, required: true });
  const optional = { placeholder: "optional" };
  /** @type {Plan<Outcome>} */
  const plan = {
    trial: "Preview",
    write(values, terms) {
      const preview = terms.dry_run && PREVIEWED;
      return place.api.import([...(chooser.files ?? [])], { ...values, ...terms, preview });
    },
    describe: (outcome) => describe(place, outcome),
    consent({ changed }, { mode, label }) {
      if (mode === "reinit") return { verb: "Delete the history and import", isDestructive: true };
      if (!changed && !label) return null;
      return { verb: changed ? "Import" : "Label the head", isDestructive: false };
    },
    conclude: (outcome) => conclude(place, outcome),
  };
  const formats = "Turtle, TriG, N-Triples, N-Quads, RDF/XML or JSON-LD, gzipped or not.";
  const controls = rehearsal(
    plan,
    field("Files", chooser, `Choose them or drop them here. ${formats}`),
    modes(place),
    fields(field("Message", input("message", optional)), field("Label", input("label", optional))),
    h(
      "details",
      {},
      h("summary", {}, "More options"),
      fields(
        field("Graph", input("graph", optional), "The one graph to import into."),
        field("Base IRI", input("base", optional), "What relative IRIs start from."),
      ),
      check("lenient", "Percent-encode what an IRI cannot hold"),
      check("allow_empty", "Accept a file with no statements"),
    ),
  );
  const about = `The files become one update of ${place.branch}. A preview stores nothing.`;
  return page({ title: "Upload", about }, card({}, controls));
}

/** @param {Place} place */
function modes(place) {
  /**
   * @param {string} value
   * @param {string} title
   * @param {string} meaning
   */
  const mode = (value, title, meaning) =>
    check("mode", [h("strong", {}, title), h("small", {}, meaning)], {
      type: "radio",
      value,
      checked: value === "accumulate",
    });
  return h(
    "fieldset",
    { class: "choices" },
    h("legend", {}, "Mode"),
    mode("accumulate", "Accumulate", "Add what is not there, and keep the rest."),
    mode("update", "Update", "Hold exactly the files. What goes keeps its history."),
    place.allows("admin") && mode("reinit", "Start again", "Delete the branch's history first."),
  );
}

/**
 * @param {Place} place
 * @param {Outcome} outcome
 */
function describe(place, { added, removed, inferred, changes = [] }) {
  const total = added + removed;
  return [
    figures([
      ["Added", h("span", { class: "added" }, `+${number(added)}`)],
      ["Removed", h("span", { class: "removed" }, `−${number(removed)}`)],
      inferred.added + inferred.removed > 0 && ["Inferred", plusMinus(inferred)],
    ]),
    changes.length > 0 && h("div", { class: "card preview" }, changeList(place, changes)),
    changes.length < total &&
      h("small", {}, `These are the first ${changes.length} of ${number(total)} changes.`),
  ];
}

/**
 * @param {Place} place
 * @param {Outcome} outcome
 */
function conclude(place, { uid, changed, added, removed }) {
  if (!changed) return [h("strong", {}, `State ${uid} has the label now.`)];
  return [
    h("strong", {}, `Update ${uid}: ${number(added)} added, ${number(removed)} removed`),
    h("a", { href: place.link("compare", { to: uid }) }, "See the changes"),
  ];
}
