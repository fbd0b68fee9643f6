// Each view has an address, such as #/history?symbol=IBM, which a reload and the back button keep.

import { el } from "./dom.js";

const VIEWS = ["market", "securities", "history", "sources", "reports", "desk"];

/** @param {string} view @param {Record<string, string>} [choices] */
function addressOf(view, choices = {}) {
  const search = String(new URLSearchParams(choices));
  return `#/${view}${search && `?${search}`}`;
}

export function current() {
  const [name, search] = location.hash.replace(/^#\/?/, "").split("?");
  return { view: VIEWS.includes(name) ? name : "market", choices: Object.fromEntries(new URLSearchParams(search)) };
}

/** @param {string} view @param {Record<string, string>} [choices] */
export function go(view, choices) {
  location.hash = addressOf(view, choices);
}

/** @param {string} text @param {string} view @param {Record<string, string>} [choices] */
export const link = (text, view, choices) => el("a", { href: addressOf(view, choices) }, text);

/** @param {string} symbol */
export const symbolLink = (symbol) => el("a", { class: "symbol", href: addressOf("securities", { symbol }) }, symbol);

/** @param {string} kind @returns {HTMLElement[]} */
const all = (kind) => [.../** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(`[data-${kind}]`))];

/** The menu restores each view's last filters, except that the market view opens on today. */
function show() {
  const { view, choices } = current();
  document.body.dataset.view = view;
  if (view !== "market") sessionStorage.setItem(`haltline-${view}`, addressOf(view, choices));
  for (const part of all("of")) part.hidden = part.dataset.of !== view;
  for (const item of all("to")) {
    const to = item.dataset.to ?? "";
    item.setAttribute("href", sessionStorage.getItem(`haltline-${to}`) ?? addressOf(to));
    item.setAttribute("aria-current", to === view ? "page" : "false");
  }
}

/** @param {() => void} changed */
export function startViews(changed) {
  show();
  addEventListener("hashchange", () => {
    show();
    changed();
  });
}
