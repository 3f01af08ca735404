// One resource: what has been said of it and with it, and for how long.

/** @import { Part } from "../http.js" */
/** @import { Place } from "../place.js" */
/** @import { Lifetime, Quad } from "../shapes.js" */

import { h } from "../dom.js";
import { dynamicProperties } from "../parts/dynamic.js";
import { deferred, empty, paged } from "../parts/feedback.js";
import { form } from "../parts/forms.js";
import { card, page } from "../parts/layout.js";
import { lifetimeLegend, lifetimeList } from "../parts/lifetimes.js";
import { revisionField, worldFields, worldOf } from "../parts/pickers.js";
import { term } from "../parts/term.js";
import { go } from "../route.js";
import { nameOf } from "../terms.js";

/** @param {Place} place */
export async function resource(place) {
  const { term: name = "", at = "head" } = place.parameters;
  const node = place.prefixes.resolve(name);
  const controls = form(
    {
      verb: "Show",
      submit: (values) => go(place.link("resources", { term: name, ...values })),
      tone: "plain",
      inline: true,
    },
    revisionField(place, "Up to state", "at", { value: at }),
    worldFields(place, await place.api.dimensions()),
  );
  const title = node ? nameOf(node, place.prefixes) : name;
  const about = node?.type === "uri" && !title.startsWith("<") && h("code", {}, node.value);
  return page(
    { title, about, actions: [controls] },
    deferred(() => statements(place, name, at)),
  );
}

/**
 * @param {Place} place
 * @param {string} name
 * @param {string} revision
 */
async function statements(place, name, revision) {
  const [update] = (await place.api.log({ at: revision, limit: 1 })).items;
  const last = update?.uid ?? 0;
  const reading = { at: revision, world: worldOf(place.parameters) };
  const [outgoing, incoming] = await Promise.all([
    place.api.history({ subject: name, ...reading }),
    place.api.history({ object: name, ...reading }),
  ]);
  const known = [...outgoing.items, ...incoming.items];
  if (known.length === 0) {
    return card({}, empty("No statements", `No state up to ${last} has it as subject or object.`));
  }
  const earliest = Math.min(...known.map(({ born }) => born));

  /**
   * @param {string} title
   * @param {Part<Lifetime>} first
   * @param {("subject" | "predicate" | "object")[]} positions
   */
  const section = (title, first, positions) => {
    /** @param {Quad} statement */
    const describe = (statement) =>
      positions.map((it) => term(place, statement[it], place.parameters));
    /** @param {Lifetime[]} items */
    const draw = (items) => {
      const axis = { first: items.reduce((uid, it) => Math.min(uid, it.born), earliest), last };
      return lifetimeList(place, items, axis, describe);
    };
    const heading = { title, aside: lifetimeLegend(), flush: true };
    return first.items.length > 0 && card(heading, paged(first, draw));
  };
  return [
    dynamicProperties(place, { subject: name, ...reading }),
    section("Statements", outgoing, ["predicate", "object"]),
    section("References to it", incoming, ["subject", "predicate"]),
  ];
}
