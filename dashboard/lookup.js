// Whether one security may trade, and why.

import { absent, ask, explain, FRESH_MS, Refusal } from "./api.js";
import { badge, el, field, fill, muted, onSubmit, symbolButton } from "./dom.js";
import { price, when } from "./format.js";
import { panel } from "./panel.js";
import * as words from "./words.js";

/** @import {Block, Eligibility, Market} from "./types.js" */

let symbol = "";

/** @returns {Promise<[Eligibility, {name: string | null} | null]>} */
function load() {
  const path = `securities/${encodeURIComponent(symbol)}`;
  return Promise.all([ask(`${path}/eligibility`, { timeout: FRESH_MS }), ask(path, { timeout: FRESH_MS }).catch(absent)]);
}

/** @param {Block} block @param {string} now */
function blockRow({ reason, rule, since, until }, now) {
  const times = [since && `from ${when(since, now)}`, until && `until ${when(until, now)}`].filter(Boolean).join(" ");
  return el("li", {}, el("b", {}, words.reason(reason)), el("p", {}, times), muted(words.rule(rule)));
}

/** @param {Awaited<ReturnType<typeof load>>} data */
function show([answer, listing]) {
  const { as_of, bands, blocks = [], eligible_at, may_trade, status } = answer;
  const verdict = `${answer.symbol} ${may_trade ? "may trade" : "may not trade"}`;
  const outlook = eligible_at ? `It may trade at ${when(eligible_at, as_of)} if nothing more is heard.` : "No time is set for it to trade.";
  const cleared = answer.basis ? words.basis(answer.basis) : "No halt or pause is in its way.";
  fill(
    "lookup",
    el("p", { class: "verdict controls" }, verdict, badge(status, words.plain(status))),
    listing ? listing.name && el("p", {}, listing.name) : muted("This symbol is not listed here. Check its spelling."),
    el("ul", { class: "rows" }, ...blocks.map((block) => blockRow(block, as_of))),
    el("p", {}, may_trade ? cleared : outlook),
    answer.short_sale_restricted && el("p", {}, el("b", {}, "Short sales are restricted.")),
    bands && el("p", {}, `Price bands ${price(bands.lower)} to ${price(bands.upper)} (${bands.source}, ${bands.state} state).`),
    answer.no_bands && muted(words.noBands(answer.no_bands)),
  );
}

/** @param {unknown} error */
function fail(error) {
  const candidates = error instanceof Refusal ? error.candidates : [];
  fill("lookup", el("p", { class: "error" }, explain(error)), el("p", { class: "controls" }, ...candidates.map(symbolButton)));
}

const reader = panel({ gapMs: 0, load, show, fail, clear: () => fill("lookup") });

export const resetLookup = reader.reset;

/** @param {Market} market */
export function updateLookup(market) {
  if (symbol) void reader.update(`${symbol} ${market.status}`, `${market.sequence} ${market.as_of}`);
  else reader.reset();
}

/** @param {() => void} changed */
export function startLookup(changed) {
  const input = field("symbol");
  const lookUp = () => {
    // Case is kept: BCpC and BCPC are different companies.
    symbol = input.value.trim();
    changed();
  };
  onSubmit("lookup-form", lookUp);
  document.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLElement) || !target.dataset.symbol) return;
    input.value = target.dataset.symbol;
    input.focus();
    lookUp();
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target instanceof HTMLInputElement) return;
    event.preventDefault();
    input.focus();
    input.select();
  });
}
