// The routes that the pages use on one branch.

/** @import { Part, Request } from "./http.js" */
/** @import { Parameters } from "./route.js" */
/** @import * as shapes from "./shapes.js" */

import { all, json, part, send } from "./http.js";

/** How many items of a long list are shown at a time. */
const PAGE = 200;

export class BranchApi {
  #repository;
  #id;
  #signal;

  /**
   * @param {string} repository
   * @param {string} branch
   * @param {AbortSignal} signal Cancels reads. A write is never cancelled.
   */
  constructor(repository, branch, signal) {
    this.#repository = repository;
    this.#id = encodeURIComponent(`${repository}~${branch}`);
    this.#signal = signal;
  }

  /** @param {string} branch */
  on(branch) {
    return new BranchApi(this.#repository, branch, this.#signal);
  }

  /** @returns {Promise<shapes.Status>} */
  status() {
    return json(`api/repositories/${this.#id}`, { signal: this.#signal });
  }

  /** @returns {Promise<shapes.Branch[]>} */
  branches() {
    return all(...this.#read("branches"));
  }

  /** @returns {Promise<shapes.Label[]>} */
  labels() {
    return all(...this.#read("labels"));
  }

  /** @returns {Promise<shapes.Prefix[]>} */
  prefixes() {
    return all(...this.#read("prefixes"));
  }

  /** @returns {Promise<shapes.Dimension[]>} */
  dimensions() {
    return all(...this.#read("dimensions"));
  }

  /**
   * @param {Parameters} parameters
   * @returns {Promise<Part<shapes.Update>>}
   */
  log(parameters) {
    return part(...this.#read("log", parameters));
  }

  /**
   * @param {Parameters} parameters
   * @returns {Promise<Part<shapes.Change>>}
   */
  diff(parameters) {
    return part(...this.#read("diff", { limit: PAGE, ...parameters }));
  }

  /**
   * @param {Parameters} parameters
   * @returns {Promise<shapes.Counts>}
   */
  diffCounts(parameters) {
    return json(...this.#read("diff/stat", parameters));
  }

  /** @param {Parameters} parameters */
  patch(parameters) {
    return send(...this.#read("diff", { format: "patch", ...parameters }));
  }

  /**
   * @param {Parameters} parameters
   * @returns {Promise<Part<shapes.Lifetime>>}
   */
  history(parameters) {
    return part(...this.#read("history", { limit: PAGE, ...parameters }));
  }

  /**
   * @param {Parameters} parameters
   * @returns {Promise<shapes.Explanation>}
   */
  explain(parameters) {
    return json(...this.#read("explain", parameters));
  }

  /**
   * @param {Parameters} parameters
   * @returns {Promise<Part<shapes.Evaluated>>}
   */
  evaluate(parameters) {
    return part(...this.#read("evaluate", parameters));
  }

  /**
   * @param {Parameters} parameters
   * @returns {Promise<shapes.Results>}
   */
  series(parameters) {
    return json(...this.#read("series", { format: "json", ...parameters }));
  }

  /** @returns {Promise<Part<shapes.AuditEntry>>} */
  audit() {
    return part(...this.#read("audit", { limit: PAGE }));
  }

  /**
   * @param {string} query
   * @param {Request} request
   */
  query(query, { accept = "application/sparql-results+json", parameters, signal }) {
    return send(`repositories/${this.#id}`, {
      accept,
      parameters,
      body: new URLSearchParams({ query }),
      signal: signal ? AbortSignal.any([signal, this.#signal]) : this.#signal,
    });
  }

  /**
   * @param {"labels" | "branches"} kind
   * @param {{ name: string, at: string }} body
   * @param {Parameters} parameters
   */
  async addName(kind, body, parameters) {
    await send(this.#path(kind), { body, parameters });
  }

  /** @param {string} name */
  async removeLabel(name) {
    await send(this.#path(`labels/${encodeURIComponent(name)}`), { method: "DELETE" });
  }

  /**
   * @param {File[]} files
   * @param {Parameters} parameters
   * @returns {Promise<shapes.Outcome>}
   */
  import(files, parameters) {
    const body = new FormData();
    // A browser guesses types by other programs' use of an extension. The server knows better.
    for (const file of files) body.append("file", new Blob([file]), file.name);
    return json(this.#path("import"), { body, parameters });
  }

  /**
   * @param {"clear-before" | "aggregate" | "erase"} operation
   * @param {object} body
   * @param {Parameters} parameters
   * @returns {Promise<shapes.Pruned>}
   */
  prune(operation, body, parameters) {
    return json(this.#path(operation), { body, parameters });
  }

  /** @param {string} route */
  #path(route) {
    return `api/repositories/${this.#id}/${route}`;
  }

  /**
   * @param {string} route
   * @param {Parameters} [parameters]
   * @returns {[string, Request]}
   */
  #read(route, parameters) {
    return [this.#path(route), { parameters, signal: this.#signal }];
  }
}
