// Builds elements. Strings only ever become text nodes, never markup.

/** @typedef {Node | string | null | undefined | false} Child */

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no #${id}`);
  return element;
}

/** @param {string} id */
export const field = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @param {Child[]} children */
const present = (children) => /** @type {(Node | string)[]} */ (children.filter(Boolean));

/** @template {Element} E @param {E} element @param {Record<string, string | number>} attributes @param {Child[]} children */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...present(children));
  return element;
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {Child[]} children */
export const el = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);

/** @param {string} tag @param {Record<string, string | number>} attributes @param {Child[]} children */
export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {string} text */
export const muted = (text) => el("p", { class: "muted" }, text);

/** @param {string} status @param {string} name */
export const badge = (status, name) =>
  el("span", { class: "badge", "data-status": status }, el("span", { class: "mark" }), name);

/** Writes only a change, so that a screen reader does not repeat itself. @param {string} id @param {string} text */
export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/**
 * Gives `parent` the children of `next`, and leaves each node that is the same in place. So a countdown does not
 * replace a link in the middle of a click, or make a screen reader repeat the text around it.
 * @param {Node} parent @param {Node} next
 */
function patch(parent, next) {
  const [olds, news] = [[...parent.childNodes], [...next.childNodes]];
  news.forEach((node, index) => {
    const old = olds[index];
    if (!old) parent.appendChild(node);
    else if (old.cloneNode().isEqualNode(node.cloneNode())) patch(old, node);
    else old.replaceWith(node);
  });
  for (const old of olds.slice(news.length)) old.remove();
}

/** What the focused control of each part was, kept until that control is back. @type {Map<string, string>} */
const focuses = new Map();

/** What a control does: its own attributes, and the id of the record that it is in. @param {Element} control */
const identity = (control) => `${/** @type {Element} */ (control.cloneNode()).outerHTML} ${control.closest("[data-id]")?.getAttribute("data-id")}`;

/**
 * Replaces only a change. The keyboard focus keeps to its control wherever that moves, and never passes to another,
 * since the next Enter would then start another action.
 * @param {string} id @param {Child[]} children
 */
export function fill(id, ...children) {
  const parent = byId(id);
  const next = el("div", {}, ...children);
  if (next.innerHTML === parent.innerHTML) return;
  const controls = () => [.../** @type {NodeListOf<HTMLElement>} */ (parent.querySelectorAll("a, button, summary, [tabindex]"))];
  const focused = controls().find((control) => control === document.activeElement);
  if (focused) focuses.set(id, identity(focused));
  else if (document.activeElement !== document.body) focuses.delete(id);
  patch(parent, next);
  if (!focuses.has(id)) return;
  const same = [focused, ...controls()].find((control) => control?.isConnected && identity(control) === focuses.get(id));
  same?.focus({ preventScroll: true });
  if (same) focuses.delete(id);
}

/** On a phone each row is a block, whose cells carry their headings. @param {string[]} headings @param {Child[][]} rows @param {string} label */
export function table(headings, rows, label) {
  const head = el("thead", {}, el("tr", {}, ...headings.map((heading) => el("th", {}, heading))));
  const body = el("tbody", {}, ...rows.map((row) => el("tr", {}, ...row.map((cell, column) => el("td", { "data-heading": headings[column] }, cell)))));
  return el("div", { class: "table", role: "region", "aria-label": label, tabindex: 0 }, el("table", {}, head, body));
}

/** @param {string} id @param {() => void} action */
export function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}
