// Whether the key may act. A reader sees no controls.

import { ask } from "./api.js";
import { el } from "./dom.js";
import { panel } from "./panel.js";

/** @import {Given} from "./forms.js" */
/** @import {Key} from "./types.js" */

export const isOperator = () => document.body.dataset.role === "operator";

/**
 * Opens an action's dialog. For anyone but an operator there is no button.
 * @param {string} text @param {string} kind @param {Given} [given]
 */
export const actionButton = (text, kind, given = {}) =>
  isOperator() && el("button", { type: "button", "data-action": kind, "data-given": JSON.stringify(given) }, text);

const reader = panel({
  gapMs: 1000,
  load: () => /** @type {Promise<Key>} */ (ask("key")),
  show: ({ role }) => void (document.body.dataset.role = role),
  fail() {},
  clear: () => void delete document.body.dataset.role,
});

export const resetRole = reader.reset;

/** The role is requested again every 10 seconds, since the first key may be created while the page is open. */
export const updateRole = () => void reader.update("key", String(Math.floor(performance.now() / 10000)));
