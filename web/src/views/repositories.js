// The first page: the repositories that the user has a role in.

/** @import { Values } from "../parts/forms.js" */
/** @import { Me, Membership } from "../shapes.js" */

import { h } from "../dom.js";
import { send } from "../http.js";
import { empty } from "../parts/feedback.js";
import { field, form, input, select } from "../parts/forms.js";
import { card, page } from "../parts/layout.js";
import { address, go } from "../route.js";

/** @type {[string, string][]} */
const PROFILES = [
  ["none", "None"],
  ["rdfs-core", "Core of RDFS"],
  ["rdfs", "RDFS"],
  ["rdfs-plus", "RDFS-Plus"],
];

/**
 * @param {Me} me
 * @param {Membership[]} memberships
 */
export function repositories(me, memberships) {
  const entries = memberships.map(({ name, role }) =>
    h("li", {}, h("a", { href: address(name) }, name), h("span", { class: "chip" }, role)),
  );
  const advice = me.admin ? "Create the first one below." : "Ask an admin for a role in one.";
  const list =
    entries.length > 0 ? h("ul", { class: "names" }, entries) : empty("No repositories", advice);
  return page(
    { title: "Repositories", narrow: true },
    card({ flush: true }, list),
    me.admin &&
      card(
        { title: "New repository" },
        form(
          { verb: "Create", submit: create, inline: true },
          field("Name", input("name", { required: true })),
          field("Inference", select("inference", PROFILES)),
        ),
      ),
  );
}

/** @param {Values} values */
async function create({ name = "", inference }) {
  await send("api/repositories", { body: { name, settings: { inference } } });
  go(address(name));
}
