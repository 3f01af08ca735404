// Shows the page that the address names.

/** @import { Me, Membership } from "./shapes.js" */

import { fill, h } from "./dom.js";
import { all, json, Problem } from "./http.js";
import { failure, spinner } from "./parts/feedback.js";
import { page } from "./parts/layout.js";
import { banner, focusSearchOnSlash } from "./parts/shell.js";
import { openPlace } from "./place.js";
import { currentRoute, refresh } from "./route.js";
import { storedToken } from "./token.js";
import { VIEWS } from "./views/index.js";
import { repositories } from "./views/repositories.js";
import { signIn } from "./views/sign-in.js";

const header = h("header", { class: "banner" });
const main = h("main", {}, spinner());
let visit = new AbortController();

async function show() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const route = currentRoute();
  /** @type {Parameters<typeof banner>[0]} */
  const known = {};
  let content;
  main.ariaBusy = "true";
  try {
    known.me = /** @type {Me} */ (await json("api/me", { signal }));
    known.memberships = /** @type {Membership[]} */ (await all("api/repositories", { signal }));
    if (route.repository) {
      known.place = await openPlace(route, known.memberships, signal);
      const view = VIEWS.find(({ name }) => name === route.view);
      content = view ? await view.show(known.place) : page({ title: "There is no such page" });
    } else {
      content = repositories(known.me, known.memberships);
    }
  } catch (error) {
    content =
      error instanceof Problem && error.status === 401
        ? signIn(storedToken() ? error : null)
        : page({ title: "This page cannot be shown" }, failure(error, refresh));
  }
  if (signal.aborted) return;

  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  const focused = document.activeElement?.id;
  fill(header, banner(known));
  fill(main, content);
  main.ariaBusy = null;
  const heading = main.querySelector("h1");
  document.title = [heading?.textContent, route.repository, "kcs"].filter(Boolean).join(" · ");
  // A control that led here keeps the focus, so that the keyboard goes on from where it was.
  const kept = focused ? document.getElementById(focused) : null;
  const first = /** @type {HTMLElement | null} */ (main.querySelector("[autofocus]"));
  if (!kept) scrollTo(0, 0);
  (kept ?? first ?? heading)?.focus();
}

fill(document.body, header, main);
addEventListener("hashchange", show);
addEventListener("keydown", focusSearchOnSlash);
await show();
