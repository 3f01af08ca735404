// Fields and forms.

/** @import { Attributes, Child, Children } from "../dom.js" */

import { h } from "../dom.js";
import { whileBusy } from "./feedback.js";

/**
 * A form's fields by name, trimmed. Those that are empty are left out.
 * @typedef {Partial<Record<string, string>>} Values
 */

let lastId = 0;

export function freshId() {
  lastId += 1;
  return `id-${lastId}`;
}

/**
 * @param {string} name
 * @param {HTMLElement} control
 * @param {string} [hint]
 */
export function field(name, control, hint) {
  control.id ||= freshId();
  const hintId = freshId();
  if (hint) control.setAttribute("aria-describedby", hintId);
  return h(
    "div",
    { class: "field" },
    h("label", { for: control.id }, name),
    control,
    hint && h("small", { id: hintId }, hint),
  );
}

/**
 * @param {string} name
 * @param {Attributes} [attributes]
 */
export function input(name, attributes) {
  return h("input", { name, autocomplete: "off", spellcheck: "false", ...attributes });
}

/**
 * @param {string} name
 * @param {[value: string, text: string][]} options
 * @param {string} [chosen]
 */
export function select(name, options, chosen) {
  return h(
    "select",
    { name },
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );
}

/**
 * A checkbox, or with other attributes a radio button.
 * @param {string} name
 * @param {Child | Child[]} text
 * @param {Attributes} [attributes]
 */
export function check(name, text, attributes) {
  const box = h("input", { type: "checkbox", name, value: "true", ...attributes });
  return h("label", { class: "check" }, box, h("span", {}, text));
}

/** @param {Children} children */
export function fields(...children) {
  return h("div", { class: "fields" }, ...children);
}

/**
 * @param {object} options
 * @param {string} options.verb What its button says.
 * @param {(values: Values) => Promise<void> | void} options.submit
 * @param {"primary" | "danger" | "plain"} [options.tone]
 * @param {boolean} [options.inline] Puts the fields and the button on one line.
 * @param {Children} children
 */
export function form({ verb, submit, tone = "primary", inline }, ...children) {
  const button = h("button", { class: tone }, verb);
  const outcome = h("div");
  const content = inline ? [fields(...children, button)] : [...children, h("div", {}, button)];
  const element = h("form", { class: "stack" }, ...content, outcome);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    whileBusy(button, outcome, () => submit(valuesOf(element)));
  });
  return element;
}

/**
 * @param {HTMLFormElement} element
 * @returns {Values}
 */
function valuesOf(element) {
  const texts = [...new FormData(element)].flatMap(([name, value]) =>
    typeof value === "string" && value.trim() ? [[name, value.trim()]] : [],
  );
  return Object.fromEntries(texts);
}
