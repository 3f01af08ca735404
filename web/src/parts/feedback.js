// What stands in for content that is on its way, missing or refused.

/** @import { Child, Children } from "../dom.js" */
/** @import { Part } from "../http.js" */

import { fill, h } from "../dom.js";
import { capitalised } from "../format.js";
import { Problem } from "../http.js";
import { refresh } from "../route.js";

export function spinner(text = "Loading…") {
  return h("p", { class: "spinner", role: "status" }, text);
}

/**
 * @param {string} title
 * @param {Children} advice
 */
export function empty(title, ...advice) {
  return h("div", { class: "empty" }, h("strong", {}, title), h("p", {}, ...advice));
}

/**
 * @param {"done" | "warning" | "error"} tone
 * @param {Children} content
 */
export function notice(tone, ...content) {
  const role = tone === "error" ? "alert" : "status";
  return h("div", { class: `notice ${tone}`, role }, ...content);
}

/**
 * @param {unknown} error
 * @param {() => void} [retry] Offered if the fault was not in the request.
 */
export function failure(error, retry) {
  const { message, hint, status } =
    error instanceof Problem ? error : { message: String(error), hint: undefined, status: 0 };
  const again = status === 401 ? refresh : (status === 0 || status >= 500) && retry;
  const button = h("button", { type: "button" }, status === 401 ? "Sign in" : "Try again");
  if (again) button.addEventListener("click", again);
  return notice(
    "error",
    h("strong", {}, message),
    hint && h("p", {}, capitalised(hint)),
    again && button,
  );
}

/**
 * Content that takes a request.
 * @param {() => Promise<Child | Child[]>} load
 */
export function deferred(load) {
  const region = h("div", { class: "deferred" });
  const attempt = async () => {
    fill(region, spinner());
    fill(region, await load().catch((error) => failure(error, attempt)));
  };
  attempt();
  return region;
}

/**
 * A button that does something slow, and says beside itself why that failed.
 * @param {string} name
 * @param {() => Promise<void>} act
 */
export function slowButton(name, act) {
  const button = h("button", { type: "button" }, name);
  const outcome = h("div");
  button.addEventListener("click", () => whileBusy(button, outcome, act));
  return h("div", { class: "stack" }, h("div", {}, button), outcome);
}

/**
 * Does something once at a time. The button is not disabled, as that would drop the focus.
 * @param {HTMLButtonElement} button
 * @param {Element} outcome Where a failure is shown.
 * @param {() => Promise<void> | void} act
 */
export async function whileBusy(button, outcome, act) {
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true";
  fill(outcome);
  try {
    await act();
  } catch (error) {
    fill(outcome, failure(error));
  } finally {
    button.ariaDisabled = null;
  }
}

/**
 * A long list, with a button for its next part.
 * @template T
 * @param {Part<T>} first
 * @param {(items: T[]) => Child | Child[]} draw Gets all the items so far.
 */
export function paged(first, draw) {
  let { items, more } = first;
  const list = h("div", {}, draw(items));
  const showMore = async () => {
    if (!more) return;
    const next = await more();
    [items, more] = [[...items, ...next.items], next.more];
    fill(list, draw(items));
    footer.hidden = !more;
  };
  const footer = h("div", { class: "footer", hidden: !more }, slowButton("Show more", showMore));
  return h("div", {}, list, footer);
}
