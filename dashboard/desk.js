// An operator's actions, and the webhooks.

import { ask, explain } from "./api.js";
import { byId, el, fill, muted } from "./dom.js";
import { counted } from "./format.js";
import { panel } from "./panel.js";
import { actionButton, isOperator } from "./role.js";

/** @import {Market, Tested, Webhook, Webhooks} from "./types.js" */

/** A shorter wait is the receiver's usual pace. */
const BACKLOG_SECONDS = 10;
/** The server gives a receiver 15 seconds. */
const TEST_MS = 20000;

/** @type {Webhook[]} */
let listed = [];
/** How the last test of each webhook went, by its id. @type {Map<number, string>} */
const tests = new Map();

/** @param {Webhook} webhook */
function webhookRow({ id, kind, host, topics, symbols, created_by, note, failures, last_error, backlog_seconds, disabled, set_aside, dropped, last_refusal }) {
  const whose = symbols.length === 0 ? "all securities" : symbols.length > 10 ? `${symbols.length} securities` : symbols.join(", ");
  const faults = [
    disabled ? `It is disabled, since ${last_error}. A test that the receiver takes enables it.` : "",
    last_error && !disabled ? `${counted(failures, "try has", "tries have")} failed: ${last_error}` : "",
    backlog_seconds >= BACKLOG_SECONDS ? `It is ${backlog_seconds} seconds behind.` : "",
    set_aside > 0 ? `${set_aside} refused, and still being tried. The last was ${last_refusal}.` : "",
    dropped > 0 ? `${dropped} refused, and dropped. The last was ${last_refusal}.` : "",
  ];
  return el(
    "li",
    { "data-id": id },
    el("b", {}, `${id} · ${host}`),
    note && el("p", {}, note),
    muted(`${kind} · ${topics.join(", ").replaceAll("_", " ")} · ${whose} · added by ${created_by}`),
    ...faults.filter(Boolean).map((fault) => el("p", { class: "error" }, fault)),
    el("p", { class: "controls" }, el("button", { "data-test": id }, "Send a test"), actionButton("Delete", "delete_webhook", { id })),
    el("p", { role: "status" }, tests.get(id)),
  );
}

const draw = () =>
  fill(
    "webhooks",
    listed.length > 0 ? el("ul", { class: "rows" }, ...listed.map(webhookRow)) : muted("There are none."),
    el("p", {}, actionButton("Add a webhook", "add_webhook")),
  );

const webhooks = panel({
  gapMs: 2000,
  load: () => /** @type {Promise<Webhooks>} */ (ask("webhooks")),
  show(answer) {
    listed = answer.webhooks;
    draw();
  },
  fail: (error) => fill("webhooks", el("p", { class: "error" }, explain(error))),
  clear: () => fill("webhooks"),
});

export const resetDesk = webhooks.reset;

/** @param {string} title @param {import("./dom.js").Child[]} buttons */
const group = (title, ...buttons) => el("div", {}, el("h3", {}, title), el("p", { class: "controls" }, ...buttons));

/** @param {Market} [market] */
export function updateDesk(market) {
  if (!isOperator()) return fill("desk", muted("These need an operator's key."));
  const halt = market?.halt;
  fill(
    "desk",
    muted("Each shows what it would do before it does anything."),
    group("One security", actionButton("Halt a security", "halt"), actionButton("Resume a security", "resume_symbol"), actionButton("Delist a security", "delist")),
    group(
      "The whole market",
      actionButton("Halt the market", "halt_market"),
      actionButton("Resume the market", "resume", { scope: "market", halt_id: halt?.id }),
      halt && actionButton(`Annul halt ${halt.id}`, "annul", { id: halt.id }),
    ),
    group("The day", actionButton("Set or correct the levels", "levels"), actionButton("Change the calendar", "calendar")),
    group("Sources", actionButton("Close a gap", "close_gap")),
    muted("A held index value is released or discarded from its warning. Any other halt is annulled from the history."),
  );
  void webhooks.update("all", String(performance.now()));
}

/** @param {number} id */
async function sendTest(id) {
  tests.set(id, "Sending a test.");
  draw();
  try {
    /** @type {Tested} */
    const { error } = await ask(`webhooks/${id}/test`, { method: "POST", timeout: TEST_MS });
    tests.set(id, error ? `The test was not delivered: ${error}.` : "The receiver took the test.");
  } catch (error) {
    tests.set(id, explain(error));
  }
  draw();
}

export function startDesk() {
  byId("webhooks").addEventListener("click", ({ target }) => {
    if (target instanceof HTMLElement && target.dataset.test) void sendTest(Number(target.dataset.test));
  });
}
