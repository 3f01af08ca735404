// The branch that a page is about, with what every view needs to know of it.

/** @import { Parameters, Route } from "./route.js" */
/** @import { Membership, Role } from "./shapes.js" */

import { BranchApi } from "./api.js";
import { address } from "./route.js";
import { Prefixes } from "./terms.js";

/** @typedef {Awaited<ReturnType<typeof openPlace>>} Place */

export const MAIN = "main";
/** @type {Role[]} */
const ROLES = ["reader", "writer", "admin"];

/**
 * @param {Route} route
 * @param {Membership[]} memberships
 * @param {AbortSignal} signal
 */
export async function openPlace({ repository, view, parameters }, memberships, signal) {
  const branch = parameters.branch || MAIN;
  const api = new BranchApi(repository, branch, signal);
  const [branches, labels, prefixes] = await Promise.all([
    api.branches(),
    api.labels(),
    api.prefixes(),
  ]);
  const role = memberships.find(({ name }) => name === repository)?.role ?? "reader";
  return {
    repository,
    branch,
    view,
    parameters,
    api,
    branches,
    labels,
    prefixes: new Prefixes(prefixes),
    head: branches.find(({ name }) => name === branch)?.uid ?? 0,
    /** @param {Role} least */
    allows: (least) => ROLES.indexOf(role) >= ROLES.indexOf(least),
    /**
     * The address of a view, on this branch unless another is named.
     * @param {string} target
     * @param {Parameters} [given]
     */
    link(target, { branch: other = branch, ...given } = {}) {
      return address(repository, target, { branch: other !== MAIN && other, ...given });
    },
  };
}
