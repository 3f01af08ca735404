// Asking for a token.

/** @import { Values } from "../parts/forms.js" */

import { h } from "../dom.js";
import { Problem, send } from "../http.js";
import { notice } from "../parts/feedback.js";
import { check, field, form, input } from "../parts/forms.js";
import { card, page } from "../parts/layout.js";
import { refresh } from "../route.js";
import { storeToken } from "../token.js";

/** @param {Problem | null} refusal Why the stored token no longer works. */
export function signIn(refusal) {
  const token = input("token", { type: "password", required: true, autofocus: true });
  return page(
    { title: "Sign in", narrow: true },
    refusal && notice("warning", `You were signed out: ${refusal.message}.`),
    card(
      {},
      form({ verb: "Sign in", submit }, field("Token", token), check("stays", "Stay signed in")),
    ),
    h("p", { class: "muted" }, "An admin can give you a token. The first one comes from:"),
    h("pre", {}, "kcs user add admin --admin\nkcs token create admin"),
  );
}

/** @param {Values} values */
async function submit({ token = "", stays }) {
  try {
    // Anything else cannot be sent in a header.
    if (!/^[!-~]+$/.test(token)) throw new Problem({ status: 400, detail: "that is not a token" });
    await send("api/me", { token });
  } catch (error) {
    const isRefused = error instanceof Problem && error.status === 401;
    throw isRefused ? new Problem({ status: 400, detail: error.message }) : error;
  }
  storeToken(token, Boolean(stays));
  refresh();
}
