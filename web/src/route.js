// Addresses. All that a page shows follows from its fragment, `#/REPOSITORY/VIEW?parameters`.

/** @typedef {Record<string, string | number | boolean | null | undefined>} Parameters */
/** @typedef {{ repository: string, view: string, parameters: Record<string, string> }} Route */

/** @returns {Route} */
export function currentRoute() {
  const [, path = "", query = ""] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  const [repository = "", view] = path.split("/");
  const parameters = Object.fromEntries(new URLSearchParams(query));
  return { repository, view: view || "timeline", parameters };
}

/**
 * @param {string} repository
 * @param {string} [view]
 * @param {Parameters} [parameters]
 */
export function address(repository, view = "timeline", parameters = {}) {
  return `#/${repository}/${view}${queryString(parameters)}`;
}

/**
 * Leaves out what is empty or false.
 * @param {Parameters} parameters
 */
export function queryString(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value || value === 0);
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return given.length > 0 ? `?${query}` : "";
}

/** @param {string} target */
export function go(target) {
  if (location.hash === target) refresh();
  else location.hash = target;
}

/** Shows the current page anew. */
export function refresh() {
  dispatchEvent(new HashChangeEvent("hashchange"));
}
