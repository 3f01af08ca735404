// A SPARQL query on any state, in any world.

/** @import { Values } from "../parts/forms.js" */
/** @import { Place } from "../place.js" */
/** @import { Results } from "../shapes.js" */

import { fill, h } from "../dom.js";
import { count, number } from "../format.js";
import { save } from "../http.js";
import { editor } from "../parts/editor.js";
import { empty, slowButton, spinner } from "../parts/feedback.js";
import { fields, form } from "../parts/forms.js";
import { card, figures, page, table } from "../parts/layout.js";
import { originField, revisionField, worldFields, worldOf } from "../parts/pickers.js";
import { term } from "../parts/term.js";

const MOST_ROWS = 1000;
const EXAMPLE = `SELECT ?subject ?predicate ?object
WHERE {
  ?subject ?predicate ?object .
}
LIMIT 100`;

/** @param {Place} place */
export async function query(place) {
  const { query: text, at = "head" } = place.parameters;
  const output = h("div");

  /** @param {Values} values */
  const submit = async (values) => {
    history.replaceState(null, "", place.link("query", values));
    const running = new AbortController();
    const cancel = h("button", {}, "Cancel");
    cancel.addEventListener("click", () => running.abort());
    fill(output, h("div", { class: "row" }, spinner("Running…"), cancel));
    try {
      fill(output, await answer(place, values, running.signal));
    } catch (error) {
      fill(output, running.signal.aborted && card({}, empty("Cancelled")));
      if (!running.signal.aborted) throw error;
    }
  };

  const controls = form(
    { verb: "Run", submit },
    fields(
      revisionField(place, "State", "at", { value: at }),
      originField(place, "all"),
      worldFields(place, await place.api.dimensions()),
    ),
    editor("query", "SPARQL query", text ?? EXAMPLE),
  );
  // A form that is not on the page cannot be submitted by `requestSubmit`.
  if (text) controls.dispatchEvent(new SubmitEvent("submit", { cancelable: true }));
  const keys = h("kbd", {}, "Ctrl+Enter");
  const about = ["The stored prefixes need no declaring. ", keys, " runs the query."];
  return page({ title: "Query", about }, card({}, controls), output);
}

/**
 * @param {Place} place
 * @param {Values} values
 * @param {AbortSignal} signal
 */
async function answer(place, values, signal) {
  const { query: text = "", statements, ...state } = values;
  const parameters = { at: state.at, statements, world: worldOf(values) };
  const start = performance.now();
  const response = await place.api.query(text, {
    parameters: { ...parameters, limit: MOST_ROWS + 1 },
    signal,
  });
  /** @type {Results} */
  const { head, results, boolean } = await response.json();
  const took = number(Math.round(performance.now() - start));
  const facts = `state ${response.headers.get("kcs-uid")}, ${took} ms`;
  const aside = h("small", { role: "status" }, facts);
  if (!results) {
    return card({ title: "Result", aside }, figures([["Answer", boolean ? "Yes" : "No"]]));
  }

  const { bindings } = results;
  if (bindings.length === 0) return card({ title: "Result", aside }, empty("No rows"));
  const variables = head.vars ?? [];
  const rows = bindings.slice(0, MOST_ROWS).map((row) => {
    const bound = new Map(Object.entries(row));
    return variables.map((name) => bound.get(name)).map((it) => it && term(place, it, state));
  });
  const download = async () => {
    const accept = "text/turtle, text/csv;q=0.9";
    const whole = await place.api.query(text, { accept, parameters });
    const isGraph = whole.headers.get("content-type")?.startsWith("text/turtle");
    await save(whole, `${place.repository}.${isGraph ? "ttl" : "csv"}`);
  };
  const title = `${bindings.length > MOST_ROWS ? "The first " : ""}${count(rows.length, "row")}`;
  return card(
    { title, aside: [aside, slowButton("Download all", download)], flush: true },
    table("Results", variables, rows),
  );
}
