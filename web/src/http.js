// Requests to the server that the pages came from.

/** @import { Parameters } from "./route.js" */
/** @import { Page } from "./shapes.js" */

import { queryString } from "./route.js";
import { storedToken } from "./token.js";

/**
 * @typedef {object} Request
 * @property {string} [method]
 * @property {Parameters} [parameters]
 * @property {object} [body] A form, or what to send as JSON.
 * @property {string} [accept]
 * @property {string | null} [token]
 * @property {AbortSignal} [signal]
 */

/**
 * The start of a list, and the way to its next part.
 * @template T
 * @typedef {{ items: T[], more: (() => Promise<Part<T>>) | null }} Part
 */

/** Why a request was not carried out. */
export class Problem extends Error {
  /** @param {{ status: number, detail: string, hint?: string }} details */
  constructor({ status, detail, hint }) {
    super(detail);
    /** 0 if no answer came. */
    this.status = status;
    this.hint = hint;
  }
}

/**
 * @param {string} path Relative, so that a proxy can put the server under any path.
 * @param {Request} request
 */
export async function send(path, request) {
  const { method, parameters = {}, body, accept, token = storedToken(), signal } = request;
  const isForm = body instanceof FormData || body instanceof URLSearchParams;
  // Unless it is asked for details, the SPARQL endpoint refuses in plain text.
  const headers = new Headers({
    accept: `${accept ?? "application/json"}, application/problem+json`,
  });
  if (token) headers.set("authorization", `Bearer ${token}`);
  if (body && !isForm) headers.set("content-type", "application/json");
  const response = await fetch(path + queryString(parameters), {
    method: method ?? (body ? "POST" : "GET"),
    body: isForm ? body : JSON.stringify(body),
    headers,
    signal,
  }).catch(unanswered);
  if (response.ok) return response;
  const { status, statusText } = response;
  const details = await response.json().catch(() => ({}));
  throw new Problem({ detail: `the server answered ${status} ${statusText}`, ...details, status });
}

/**
 * @template T
 * @param {string} path
 * @param {Request} [request]
 * @returns {Promise<T>}
 */
export async function json(path, request = {}) {
  return (await send(path, request)).json().catch(unanswered);
}

/**
 * @template T
 * @param {string} path
 * @param {Request} request
 * @returns {Promise<Part<T>>}
 */
export async function part(path, request) {
  /** @type {Page<T>} */
  const { items, next } = await json(path, request);
  if (!next) return { items, more: null };
  const parameters = Object.fromEntries(new URL(next).searchParams);
  return { items, more: () => part(path, { ...request, parameters }) };
}

/**
 * A whole list, for those that are short.
 * @template T
 * @param {string} path
 * @param {Request} request
 * @returns {Promise<T[]>}
 */
export async function all(path, request) {
  /** @type {Part<T>} */
  let last = await part(path, request);
  const items = last.items;
  while (last.more) {
    last = await last.more();
    items.push(...last.items);
  }
  return items;
}

/**
 * Hands a response to the user as a file.
 * @param {Response} response
 * @param {string} name
 */
export async function save(response, name) {
  const bytes = await response.blob().catch(unanswered);
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/**
 * @param {unknown} cause
 * @returns {never}
 */
function unanswered(cause) {
  if (cause instanceof DOMException && cause.name === "AbortError") throw cause;
  const hint = "check that the server is running and can be reached";
  throw new Problem({ status: 0, detail: "no whole answer came from the server", hint });
}
