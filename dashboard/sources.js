// Whether the coming session can open, and how each source is doing.

import { ask, explain } from "./api.js";
import { badge, el, fill, muted, table } from "./dom.js";
import { counted, when } from "./format.js";
import { panel } from "./panel.js";
import { actionButton } from "./role.js";
import { link } from "./views.js";
import * as words from "./words.js";

/** @import {Check, Readiness, Sources} from "./types.js" */

/** @param {string} name */
function titleOf(name) {
  if (name.startsWith("source:")) return `Source ${name.slice("source:".length)}`;
  return name.startsWith("coverage:") ? words.topic(name.slice("coverage:".length)) : words.plain(name);
}

/** Failures come first, and then caveats. @param {Check} check */
const rank = ({ ok, caveat }) => (ok ? (caveat ? 1 : 2) : 0);

/** @param {Check} check @param {string | null} date Null until a drill's clock is set. */
function checkRow({ name, ok, caveat, detail, fix }, date) {
  const mark = ok ? (caveat ? badge("unchecked", "Caveat") : badge("ok", "OK")) : badge("failed", "Failed");
  const way =
    (name === "levels" && date && actionButton("Set the levels", "levels", { date })) ||
    (name === "unlisted_halts" && link("See the halts", "securities"));
  return el(
    "li",
    { "data-check": name },
    el("div", { class: "controls" }, mark, el("b", {}, titleOf(name)), el("span", {}, detail)),
    fix && el("p", { class: "controls" }, el("b", {}, "What to do"), el("span", {}, fix), way),
  );
}

const readiness = panel({
  gapMs: 3000,
  load: () => /** @type {Promise<Readiness>} */ (ask("readiness")),
  show({ ready, date: coming, checks, warnings }) {
    const date = warnings.includes("clock_unset") ? null : coming;
    const failedFirst = [...checks].sort((one, other) => rank(one) - rank(other));
    const caveats = checks.filter(({ caveat }) => caveat).length;
    const but = ready && caveats > 0 ? `, with ${counted(caveats, "caveat", "caveats")}` : "";
    fill(
      "readiness",
      el("p", { class: "verdict" }, date ? `${ready ? "Ready" : "Not ready"} for ${date}${but}` : "Not ready: the drill's clock is not set"),
      el("ul", { class: "rows" }, ...failedFirst.map((check) => checkRow(check, date))),
    );
  },
  fail: (error) => fill("readiness", el("p", { class: "error" }, explain(error))),
  clear: () => fill("readiness"),
});

const health = panel({
  gapMs: 2000,
  load: () => /** @type {Promise<Sources>} */ (ask("sources")),
  show({ sources, as_of }) {
    const rows = sources.map(({ name, kind, state, last_heard_at, messages, gaps, skipped, detail }) => [
      el("div", {}, el("b", {}, name), muted(kind.replaceAll("_", " "))),
      el("div", {}, badge(["live", "standby"].includes(state) ? "ok" : "failed", words.sourceState(state)), detail && muted(detail)),
      last_heard_at ? when(last_heard_at, as_of) : "Never",
      ...[messages, gaps, skipped].map((count) => count.toLocaleString("en-US")),
    ]);
    const none = muted("This node has no sources file, so it knows only what is sent to it.");
    fill("sources", rows.length > 0 ? table(["Source", "State", "Last received", "Messages", "Gaps", "Skipped"], rows, "Sources") : none);
  },
  fail: (error) => fill("sources", el("p", { class: "error" }, explain(error))),
  clear: () => fill("sources"),
});

export function resetSources() {
  readiness.reset();
  health.reset();
}

export function updateSources() {
  for (const reader of [readiness, health]) void reader.update("now", String(performance.now()));
}
