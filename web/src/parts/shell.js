// The banner above every page.

/** @import { Place } from "../place.js" */
/** @import { Me, Membership } from "../shapes.js" */

import { h } from "../dom.js";
import { address, go, refresh } from "../route.js";
import { forgetToken } from "../token.js";
import { VIEWS } from "../views/index.js";
import { lookUp } from "../views/search.js";
import { input, select } from "./forms.js";

/** @param {{ me?: Me, memberships?: Membership[], place?: Place }} known */
export function banner({ me, memberships = [], place }) {
  const logo = h("img", { src: "pages/icon.svg", alt: "", width: 26, height: 26 });
  const home = h("a", { class: "brand", href: "#/" }, logo, "kcs");
  const where = place && [repositoryPicker(place, memberships), branchPicker(place), search(place)];
  return [
    h("div", { class: "bar" }, place && skipButton(), home, where, me && account(me)),
    place && tabs(place),
  ];
}

/** @param {KeyboardEvent} event */
export function focusSearchOnSlash(event) {
  const isTyping = document.activeElement?.matches("input, textarea, select");
  if (event.key !== "/" || event.ctrlKey || event.metaKey || isTyping) return;
  event.preventDefault();
  /** @type {HTMLElement | null} */ (document.querySelector(".search input"))?.focus();
}

function skipButton() {
  const button = h("button", { class: "skip" }, "Skip to the content");
  button.addEventListener("click", () => document.querySelector("h1")?.focus());
  return button;
}

/**
 * @param {Place} place
 * @param {Membership[]} memberships
 */
function repositoryPicker(place, memberships) {
  const names = [...memberships.map(({ name }) => name), place.repository];
  return picker("Repository", names, place.repository, address);
}

/** @param {Place} place */
function branchPicker(place) {
  const names = place.branches.map(({ name }) => name);
  const { term, find, query } = place.parameters;
  return picker("Branch", names, place.branch, (branch) =>
    place.link(place.view, { branch, term, find, query }),
  );
}

/**
 * @param {string} title
 * @param {string[]} names
 * @param {string} chosen
 * @param {(name: string) => string} link
 */
function picker(title, names, chosen, link) {
  const options = [...new Set(names)].map((it) => /** @type {[string, string]} */ ([it, it]));
  const control = select(title, options, chosen);
  control.id = title.toLowerCase();
  control.addEventListener("change", () => go(link(control.value)));
  return h("div", { class: "picker" }, h("label", { for: control.id }, title), control);
}

/** @param {Place} place */
function search(place) {
  const name = "Find a resource";
  const box = input("find", { placeholder: name, "aria-label": name, "aria-keyshortcuts": "/" });
  const key = h("kbd", { "aria-hidden": "true" }, "/");
  const element = h("form", { class: "search", role: "search" }, box, key);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    lookUp(place, box.value.trim());
  });
  return element;
}

/** @param {Me} me */
function account({ name, authenticated }) {
  const signOut = h("button", { class: "quiet" }, "Sign out");
  signOut.addEventListener("click", () => {
    forgetToken();
    refresh();
  });
  const open = h("span", { class: "chip label" }, "no authentication");
  return h("div", { class: "account" }, h("span", {}, name), authenticated ? signOut : open);
}

/** @param {Place} place */
function tabs(place) {
  const links = VIEWS.filter(({ role }) => place.allows(role)).map(({ name, title }) =>
    h("a", { href: place.link(name), "aria-current": name === place.view && "page" }, title),
  );
  return h("nav", { "aria-label": "Pages" }, links);
}
