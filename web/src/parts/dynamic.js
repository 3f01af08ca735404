// A resource's dynamic properties, worked out for the state that the page shows.

/** @import { Place } from "../place.js" */
/** @import { Parameters } from "../route.js" */
/** @import { Evaluated } from "../shapes.js" */

import { fill, h } from "../dom.js";
import { minute } from "../format.js";
import { deferred, failure, paged, spinner } from "./feedback.js";
import { card, openDialog, table } from "./layout.js";
import { scope, term } from "./term.js";

const TITLE = "Dynamic properties";

/**
 * Empty for a resource that has none. A faulty expression spoils this part alone.
 * @param {Place} place
 * @param {Parameters} reading The subject, with the state and the world.
 */
export function dynamicProperties(place, reading) {
  const region = h("div");
  /** @param {Node} content */
  const present = (content, flush = false) => fill(region, card({ title: TITLE, flush }, content));
  /** @param {Evaluated[]} properties */
  const draw = (properties) =>
    table(
      "Values",
      ["Property", "Value", "Expression", "Over time"],
      properties.map((it) => row(place, it, reading)),
    );
  const slow = setTimeout(() => present(spinner("Working them out…")), 1000);
  place.api
    .evaluate(reading)
    .then((first) => (first.items.length > 0 ? present(paged(first, draw), true) : fill(region)))
    .catch((error) => present(failure(error)))
    .finally(() => clearTimeout(slow));
  return region;
}

/**
 * @param {Place} place
 * @param {Evaluated} evaluated
 * @param {Parameters} reading
 */
function row(place, evaluated, { at, world }) {
  const { subject, property, values, expression } = evaluated;
  const name = term(place, property, place.parameters);
  const title = `Values of ${name.textContent}`;
  const button = h("button", { class: "small", "aria-label": title }, "Values");
  const load = () => series(place, { subject, property, world, to: at });
  button.addEventListener("click", () => openDialog(title, deferred(load)));
  const shown = values.map((value) => h("div", {}, term(place, value, place.parameters)));
  return [
    [name, ...scope(place, evaluated)],
    shown.length > 0 ? shown : h("span", { class: "muted" }, "none"),
    h("code", { class: "message" }, expression),
    button,
  ];
}

/**
 * @param {Place} place
 * @param {Parameters} parameters
 */
async function series(place, parameters) {
  const { results } = await place.api.series(parameters);
  const rows = (results?.bindings ?? [])
    .toReversed()
    .map(({ uid, time, label, value, error }) => [
      [uid?.value, " ", label && h("span", { class: "chip label" }, label.value)],
      time && minute(time.value),
      value ? term(place, value) : error && h("span", { class: "removed" }, error.value),
    ]);
  return table("States", ["State", "Time (UTC)", "Value"], rows);
}
