// The views of a branch, in the order of their tabs.

/** @import { Place } from "../place.js" */
/** @import { Role } from "../shapes.js" */

import { compare } from "./compare.js";
import { historyControl } from "./history-control.js";
import { query } from "./query.js";
import { resource } from "./resource.js";
import { search } from "./search.js";
import { timeline } from "./timeline.js";
import { upload } from "./upload.js";

/**
 * @typedef {object} View
 * @property {string} name Its part of the address.
 * @property {string} title
 * @property {Role} role Who is offered it. The server decides who may do what.
 * @property {(place: Place) => Node | Promise<Node>} show
 */

/** @type {View[]} */
export const VIEWS = [
  { name: "timeline", title: "Timeline", role: "reader", show: timeline },
  { name: "compare", title: "Compare", role: "reader", show: compare },
  {
    name: "resources",
    title: "Resources",
    role: "reader",
    show: (place) => (place.parameters.term ? resource(place) : search(place)),
  },
  { name: "query", title: "Query", role: "reader", show: query },
  { name: "upload", title: "Upload", role: "writer", show: upload },
  { name: "history-control", title: "History control", role: "admin", show: historyControl },
];
