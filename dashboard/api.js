// Requests to the server, with the key if there is one.

import { el } from "./dom.js";
import { plain } from "./words.js";

/** @import {Problem} from "./types.js" */

const KEY = "haltline-key";

/** How long an answer about the present stays fresh, counted from the request. */
export const FRESH_MS = 2000;
/** The server gives a read of history 10 seconds. */
const SLOW_MS = 12000;

export class Refusal extends Error {
  /** @param {number} status @param {Partial<Problem>} problem */
  constructor(status, problem) {
    super(problem.detail ?? `The server answered ${status}.`);
    this.status = status;
    this.code = problem.code;
    this.candidates = problem.candidates ?? [];
  }
}

export const hasKey = () => sessionStorage.getItem(KEY) !== null;
export const forgetKey = () => sessionStorage.removeItem(KEY);
/** @param {string} key */
export const keepKey = (key) => sessionStorage.setItem(KEY, key);

/** @typedef {{query?: Record<string, string>, method?: string, body?: object, accept?: string, timeout?: number}} Options */

/** @param {string} path @param {Options} [options] */
export async function request(path, { query = {}, method, body, accept, timeout = SLOW_MS } = {}) {
  const headers = new Headers({ accept: accept ?? "application/json" });
  if (hasKey()) headers.set("authorization", `Bearer ${sessionStorage.getItem(KEY)}`);
  if (body) headers.set("content-type", "application/json");
  const search = String(new URLSearchParams(Object.entries(query).filter(([, value]) => value !== "")));
  const response = await fetch(`/v1/${path}${search && `?${search}`}`, {
    method,
    headers,
    body: body && JSON.stringify(body),
    cache: "no-store",
    signal: AbortSignal.timeout(timeout),
  });
  if (!response.ok) throw new Refusal(response.status, await response.json().catch(() => ({})));
  return response;
}

/** @template T @param {string} path @param {Options} [options] @returns {Promise<T>} */
export const ask = async (path, options) => (await request(path, options)).json();

/** For a `catch` where "there is none" is an ordinary answer. @param {unknown} error */
export function absent(error) {
  if (error instanceof Refusal && error.status === 404 && error.candidates.length === 0) return null;
  throw error;
}

/** Fetched rather than linked, because a link cannot carry the key. @param {string} path @param {Options} options */
export async function download(path, options) {
  const response = await request(path, { ...options, timeout: 60000 });
  const name = /filename="(.+)"/.exec(response.headers.get("content-disposition") ?? "")?.[1] ?? "haltline";
  const href = URL.createObjectURL(await response.blob());
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** @type {Record<string, string>} */
const REFUSALS = {
  unauthenticated: "The server does not accept this key.",
  forbidden: "That needs an operator's key.",
  rate_limited: "This key is asking too often. Try again in a moment.",
  foreign_origin: "With no keys, the server takes changes only at its own machine's address.",
  state_moved: "Something changed since the preview, so nothing was done.",
};

/** An error as a sentence. The API's message names a field first, and quotes names in backticks. @param {unknown} error */
export function explain(error) {
  if (!(error instanceof Refusal)) return "The server did not answer.";
  if (error.code && error.code in REFUSALS) return REFUSALS[error.code];
  const cause = error.message.replace(/^[a-z_.[\]0-9]+: /, "").replaceAll(/`([^`]*)`/g, (_, name) => `"${plain(name)}"`);
  return `${cause.charAt(0).toUpperCase()}${cause.slice(1)}`.replace(/\.?$/, ".");
}
