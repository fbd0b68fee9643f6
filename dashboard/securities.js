// The securities that are halted, paused or waiting for their primary. The market view has the newest few.

import { ask, explain, FRESH_MS } from "./api.js";
import { badge, byId, el, fill, muted } from "./dom.js";
import { count, until, when } from "./format.js";
import { panel } from "./panel.js";
import { current, link, symbolLink } from "./views.js";
import * as words from "./words.js";

/** @import {Halt, HaltsPage, Market, Results, SecuritiesPage, SymbolResult} from "./types.js" */

const FEW = 5;
const PAGE = 50;
/** Past this, the history view has the rest. */
const SHOWN_MAX = 1000;

/** @type {Market} */
let market;
let wanted = PAGE;

const isBrief = () => current().view === "market";
const box = () => (isBrief() ? "latest" : "securities");

async function load() {
  const [limit, timeout] = [String(isBrief() ? FEW : wanted), FRESH_MS];
  /** @type {[HaltsPage, HaltsPage, SecuritiesPage]} */
  const [active, ofMarket, waiting] = await Promise.all([
    ask("halts", { query: { active: "true", order: "newest", limit }, timeout }),
    ask("halts", { query: { active: "true", scope: "market" }, timeout }),
    ask("securities", { query: { status: "reopening", limit }, timeout }),
  ]);
  const halts = active.halts.filter(({ symbol }) => symbol);
  /** @type {Pick<Results, "results">} */
  const { results } = halts.length
    ? await ask("eligibility", { method: "POST", body: { symbols: halts.map(({ symbol }) => symbol) }, timeout })
    : { results: [] };
  const venues = [...new Set(ofMarket.halts.flatMap(({ venue }) => venue ?? []))];
  return { halts, results, total: (active.total ?? 0) - (ofMarket.total ?? 0), waiting, venues };
}

/** @param {Halt} halt @param {SymbolResult} answer */
function haltRow({ symbol, reason, started_at, ends_at, fallback_at, venue, unlisted }, { status }) {
  const facts = [
    words.reason(reason),
    `since ${when(started_at, market.as_of)}`,
    until(ends_at ?? fallback_at, market.as_of),
    unlisted && "no longer on its list",
  ];
  const mark = venue ? badge("paused", `Halted on ${venue} alone`) : badge(status, words.plain(status));
  return el("li", {}, el("div", { class: "controls" }, symbolLink(symbol ?? ""), mark), muted(facts.filter(Boolean).join(" · ")));
}

/** @param {number} shown @param {number} total @param {string} what */
function tally(shown, total, what) {
  const text = `${count(total)} ${what}${shown < total ? `. The first ${shown} are shown.` : "."}`;
  return el("p", {}, el("b", {}, text));
}

/** @param {Awaited<ReturnType<typeof load>>} data */
function show({ halts, results, total, waiting, venues }) {
  const isCut = halts.length < total || waiting.securities.length < waiting.total;
  const more = wanted < SHOWN_MAX ? el("button", { "data-more": "" }, "Show more") : link("See the rest", "history", { active: "true" });
  fill(
    box(),
    market.status === "halted" && el("p", {}, el("b", {}, "All securities are halted.")),
    venues.length > 0 && el("p", { class: "caution" }, el("b", {}, `All securities are halted on ${venues.join(", ")}.`)),
    waiting.total > 0 && tally(waiting.securities.length, waiting.total, "waiting for the primary market to reopen"),
    el("p", { id: `${box()}-waiting`, class: "controls" }, ...waiting.securities.map(({ symbol }) => symbolLink(symbol))),
    market.status === "reopening" && muted("Any symbol that is not in the directory waits too."),
    total > 0 ? tally(halts.length, total, `${total === 1 ? "halt or pause" : "halts and pauses"} in force, newest first`) : muted("No security has a halt or pause of its own."),
    el("ul", { class: "rows" }, ...halts.map((halt, index) => haltRow(halt, results[index]))),
    isCut && el("p", {}, isBrief() ? link("See them all", "securities") : more),
  );
}

const reader = panel({
  gapMs: 1500,
  load,
  show,
  fail: (error) => fill(box(), el("p", { class: "error" }, `The list could not be read. ${explain(error)}`)),
  clear: () => ["latest", "securities"].forEach((id) => fill(id)),
});

export const resetSecurities = reader.reset;

/** @param {Market} latest */
export function updateSecurities(latest) {
  market = latest;
  void reader.update(`${box()} ${market.status}`, `${market.sequence} ${market.as_of} ${wanted}`);
}

/** @param {() => void} changed */
export function startSecurities(changed) {
  byId("securities").addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLElement) || !("more" in target.dataset)) return;
    wanted = Math.min(SHOWN_MAX, wanted * 2);
    reader.hurry();
    changed();
  });
}
