// A text area for SPARQL. Its text is transparent, over a coloured copy.

import { fill, h } from "../dom.js";

const TOKEN = new RegExp(
  [
    String.raw`(?<iri><[^\s<>"]*>|[\w-]*:[\p{L}\p{N}_-]*)`,
    String.raw`(?<string>"""[^]*?"""|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')`,
    "(?<comment>#.*)",
    String.raw`(?<variable>[?$][\p{L}\p{N}_]+)`,
    String.raw`(?<keyword>[A-Za-z]\w*)`,
  ].join("|"),
  "gu",
);
/** Colouring a longer text at each key would slow typing down. */
const LONGEST_COLOURED = 20_000;

/**
 * Ctrl+Enter submits its form. Tab leaves it, as it does any field.
 * @param {string} name
 * @param {string} title
 * @param {string} text
 */
export function editor(name, title, text) {
  const attributes = { name, "aria-label": title, spellcheck: "false", autocapitalize: "off" };
  const area = h("textarea", { required: true, ...attributes }, text);
  const copy = h("pre", { "aria-hidden": "true" });
  const colour = () => fill(copy, coloured(area.value), "\n");
  area.addEventListener("input", colour);
  area.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) area.form?.requestSubmit();
  });
  colour();
  return h("div", { class: "editor" }, copy, area);
}

/** @param {string} text */
function coloured(text) {
  const pieces = [];
  let end = 0;
  for (const match of text.slice(0, LONGEST_COLOURED).matchAll(TOKEN)) {
    const kind = Object.entries(match.groups ?? {}).find(([, found]) => found)?.[0];
    pieces.push(text.slice(end, match.index), h("span", { class: kind }, match[0]));
    end = match.index + match[0].length;
  }
  return [...pieces, text.slice(end)];
}
