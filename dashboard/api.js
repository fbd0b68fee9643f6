// Requests to the server, with the key if there is one.

const KEY = "haltline-key";

/** How long an answer about the present may take, and how long it may stand. */
export const FRESH_MS = 2000;
/** The server gives a read of history 10 seconds. */
const SLOW_MS = 12000;

export class Refusal extends Error {
  /** @param {number} status @param {{code?: string, detail?: string, candidates?: string[]}} problem */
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

/** @param {unknown} error */
export const explain = (error) => (error instanceof Refusal ? error.message : "The server did not answer.");
