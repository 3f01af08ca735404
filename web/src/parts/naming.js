// Adding labels and branches, and removing labels.

/** @import { Place } from "../place.js" */
/** @import { Values } from "./forms.js" */

import { h } from "../dom.js";
import { go, refresh } from "../route.js";
import { field, form, input } from "./forms.js";
import { openDialog } from "./layout.js";
import { revisionField } from "./pickers.js";

/**
 * @param {Place} place
 * @param {string} branch
 * @param {number} uid
 */
export function labelButton(place, branch, uid) {
  const title = `Label ${branch}@${uid}`;
  /** @param {Values} values */
  const submit = async ({ name = "", message }) => {
    await place.api.on(branch).addName("labels", { name, at: String(uid) }, { message });
    refresh();
  };
  const content = () =>
    form({ verb: "Add the label", submit }, nameField("A label never moves."), messageField());
  return place.allows("writer") && opener("Label", title, content);
}

/** @param {Place} place */
export function branchButton(place) {
  /** @param {Values} values */
  const submit = async ({ name = "", at = "head", message }) => {
    await place.api.addName("branches", { name, at }, { message });
    go(place.link("timeline", { branch: name }));
  };
  const content = () =>
    form(
      { verb: "Create the branch", submit },
      nameField("A branch copies no statements."),
      revisionField(place, "From state", "at", { value: "head" }),
      messageField(),
    );
  return place.allows("writer") && opener("New", `New branch from ${place.branch}`, content);
}

/**
 * @param {Place} place
 * @param {string} label
 */
export function unlabelButton(place, label) {
  const submit = () => place.api.removeLabel(label).then(refresh);
  const content = () =>
    form(
      { verb: "Remove the label", submit, tone: "danger" },
      h("p", {}, "Its state stays. Clients that read by this label will get an error."),
    );
  return place.allows("admin") && opener("Remove", `Remove the label ${label}`, content);
}

/**
 * @param {string} text
 * @param {string} title
 * @param {() => Node} content
 */
function opener(text, title, content) {
  const id = encodeURIComponent(title);
  const button = h("button", { id, class: "small quiet", "aria-label": title }, text);
  button.addEventListener("click", () => openDialog(title, content()));
  return button;
}

/** @param {string} hint */
function nameField(hint) {
  return field("Name", input("name", { required: true, autofocus: true }), hint);
}

function messageField() {
  return field("Message", input("message", { placeholder: "optional" }));
}
