// Fields that choose what to read: a state, a world, and statements by their origin.

/** @import { Attributes } from "../dom.js" */
/** @import { Place } from "../place.js" */
/** @import { Dimension } from "../shapes.js" */
/** @import { Values } from "./forms.js" */

import { h } from "../dom.js";
import { field, freshId, input, select } from "./forms.js";

/** What the name of a dimension's field starts with. */
const DIMENSION = "world.";

/**
 * Takes any revision, and suggests the labels and the other branches.
 * @param {Place} place
 * @param {string} title
 * @param {string} name
 * @param {Attributes} [attributes]
 */
export function revisionField(place, title, name, attributes) {
  const others = place.branches.filter((branch) => branch.name !== place.branch);
  const suggestions = [
    h("option", { value: "head" }, `state ${place.head}`),
    ...place.labels.toReversed().map((it) => h("option", { value: it.name }, `state ${it.uid}`)),
    ...others.map((it) => h("option", { value: `${it.name}@head` }, "branch")),
  ];
  const list = freshId();
  const value = place.parameters[name];
  const placeholder = "label, UID or date";
  const element = field(title, input(name, { list, value, placeholder, ...attributes }));
  element.append(h("datalist", { id: list }, suggestions));
  return element;
}

/**
 * @param {Place} place
 * @param {"explicit" | "all"} usual
 */
export function originField(place, usual) {
  /** @type {[string, string][]} */
  const origins = [
    ["explicit", "Explicit"],
    ["inferred", "Inferred"],
    ["imported", "Imported"],
    ["all", "All"],
  ];
  return field("Statements", select("statements", origins, place.parameters.statements ?? usual));
}

/**
 * A field for each dimension.
 * @param {Place} place
 * @param {Dimension[]} dimensions
 */
export function worldFields(place, dimensions) {
  return dimensions.map(({ name, type, values }) => {
    const key = DIMENSION + name;
    const value = place.parameters[key];
    if (values) {
      const options = values.map((it) => /** @type {[string, string]} */ ([it, it]));
      return field(name, select(key, [["", "any"], ...options], value));
    }
    const placeholder = { integer: "any integer", date: "today, or YYYY-MM-DD" }[type];
    return field(name, input(key, { value, placeholder: placeholder ?? "now, or an ISO time" }));
  });
}

/**
 * The world that those fields choose, as the server reads it.
 * @param {Values} values
 */
export function worldOf(values) {
  return Object.entries(values)
    .filter(([key]) => key.startsWith(DIMENSION))
    .map(([key, value]) => `${key.slice(DIMENSION.length)}=${value}`)
    .join(", ");
}
