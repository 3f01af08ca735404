// The frames that views are made of.

/** @import { Child, Children } from "../dom.js" */

import { h } from "../dom.js";

/**
 * @param {{ title: string, about?: Child | Child[], actions?: Child[], narrow?: boolean }} heading
 * @param {Children} content
 */
export function page({ title, about, actions, narrow }, ...content) {
  const titles = h("div", {}, h("h1", { tabindex: -1 }, title), about && h("p", {}, about));
  return h(
    "div",
    { class: narrow ? "page narrow" : "page" },
    h("div", { class: "heading" }, titles, actions && h("div", { class: "row" }, actions)),
    ...content,
  );
}

/**
 * @param {{ title?: string, aside?: Child | Child[], flush?: boolean }} heading
 *   With `flush`, the content reaches the edges.
 * @param {Children} content
 */
export function card({ title, aside, flush }, ...content) {
  return h(
    "section",
    { class: "card", "aria-label": title },
    title && h("header", {}, h("h2", {}, title), aside && h("div", { class: "row" }, aside)),
    h("div", { class: flush ? null : "padded" }, ...content),
  );
}

/**
 * Large figures, each under its name.
 * @param {([name: string, value: Child] | false)[]} entries
 */
export function figures(entries) {
  return h(
    "dl",
    { class: "figures" },
    entries.map((entry) => entry && h("div", {}, h("dt", {}, entry[0]), h("dd", {}, entry[1]))),
  );
}

/**
 * A table that scrolls sideways if it must, also by keyboard.
 * @param {string} name
 * @param {string[]} columns
 * @param {Children[]} rows
 */
export function table(name, columns, rows) {
  const titles = columns.map((column) => h("th", { scope: "col" }, column));
  const lines = rows.map((cells) =>
    h(
      "tr",
      {},
      cells.map((cell) => h("td", {}, cell)),
    ),
  );
  return h(
    "div",
    { class: "scroller", tabindex: 0, role: "group", "aria-label": name },
    h("table", {}, h("thead", {}, h("tr", {}, titles)), h("tbody", {}, lines)),
  );
}

/**
 * Opens a modal dialog, which is gone once it is closed.
 * @param {string} title
 * @param {Child} content
 */
export function openDialog(title, content) {
  const close = h("button", { class: "quiet", "aria-label": "Close" }, "×");
  const dialog = h(
    "dialog",
    { class: "card", "aria-label": title },
    h("header", {}, h("h2", {}, title), close),
    h("div", { class: "padded" }, content),
  );
  close.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}
