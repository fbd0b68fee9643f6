// Whether one security may trade, and why.

import { absent, ask, explain, FRESH_MS, Refusal } from "./api.js";
import { badge, el, field, fill, muted, onSubmit } from "./dom.js";
import { coming, price, span, until, when } from "./format.js";
import { panel } from "./panel.js";
import { collarsSource, outsideCollars, sentence } from "./reopening.js";
import { actionButton } from "./role.js";
import { scale } from "./scale.js";
import { current, go, link, symbolLink } from "./views.js";
import { meaning } from "./warnings.js";
import * as words from "./words.js";

/** @import {Block, Eligibility, HaltsPage, Market, Security} from "./types.js" */

let symbol = "";

/** @returns {Promise<[Eligibility, Security | null, HaltsPage]>} */
function load() {
  const path = `securities/${encodeURIComponent(symbol)}`;
  const timeout = FRESH_MS;
  const ofMarket = ask("halts", { query: { active: "true", scope: "market" }, timeout });
  return Promise.all([ask(`${path}/eligibility`, { timeout }), ask(path, { timeout }).catch(absent), ofMarket]);
}

/** @param {string[]} topics */
const named = (topics) => topics.map((topic) => words.topic(topic).toLowerCase()).join(", ");

/** @param {Block} block @param {string} now @returns {[string, string]} */
function describe({ status, reason, since, until: end, topic, sources }, now) {
  if (topic && end) return ["Waiting for a sign that it trades", `The market may have halted during a gap. With no sign by ${when(end, now)}, it may trade anyway.`];
  if (topic) return ["Not covered", `No source would report ${named([topic])} now.${sources?.length ? ` It needs one of these sources: ${sources.join(", ")}.` : ""}`];
  if (status === "unknown") return ["Not known", meaning(reason)];
  if (status === "closed") return ["The market is closed", end ? `The next session starts at ${coming(end, now)}.` : ""];
  if (status === "reopening") {
    const ended = since ? `The halt (${words.reason(reason)}) ended at ${when(since, now)}. ` : "";
    return ["Waiting for its primary market to reopen it", ended + (end ? `With no message by ${when(end, now)}, it may trade anyway.` : "")];
  }
  return [words.reason(reason), `Since ${when(since ?? now, now)}, ${until(end, now)}.`];
}

/** @param {Block} block @param {Eligibility} answer @param {HaltsPage} ofMarket */
function blockRow(block, { as_of, symbol: tapeSymbol }, ofMarket) {
  const [name, story] = describe(block, as_of);
  const { halt_id, status, reason, rule } = block;
  // One security's halt may have a circuit breaker's reason (M22).
  const isOfMarket = (reason.startsWith("mwcb_l") && rule !== "M22") || ofMarket.halts.some(({ id }) => id === halt_id);
  const resume = status === "reopening" ? "Record its reopening" : !isOfMarket && "Resume";
  const controls = halt_id
    ? [resume && actionButton(resume, "resume", { symbol: tapeSymbol, halt_id }), actionButton(isOfMarket ? "Annul the market's halt" : "Annul the halt", "annul", { id: halt_id })]
    : [];
  return el("li", {}, el("b", {}, name), isOfMarket && status !== "reopening" && " (all securities)", el("p", {}, story), muted(words.rule(rule)), el("p", { class: "controls" }, ...controls));
}

/** @param {Eligibility} answer */
function limitState({ bands, pauses_at, as_of, may_trade }) {
  if (!may_trade || bands?.state !== "limit") return null;
  const pause = pauses_at ? `It pauses in ${span(as_of, pauses_at)} if that lasts.` : "Its primary market pauses it if that lasts 15 seconds.";
  return el("p", { class: "caution" }, el("b", {}, "Limit state: "), `its quote is at a price band. ${pause}`);
}

/** It changes each second, so a screen reader is not made to announce it. @param {Eligibility} answer */
function reopeningPart(answer) {
  const { reopening, status, as_of } = answer;
  if (!reopening) return null;
  const [source, outside] = [collarsSource(reopening), outsideCollars(reopening)];
  return el(
    "div",
    { id: "reopening", class: "stack", "aria-live": "off" },
    el("p", { class: "sentence" }, sentence(status, reopening, as_of)),
    muted(`${source ? `${words.collarsSource(source)} ` : ""}An auction's time is no promise, and no permission to trade.`),
    (reopening.collars || reopening.indicative_price) && scale(answer),
    outside && el("p", {}, el("b", {}, `The indicative price is ${outside}.`)),
  );
}

/** @param {Awaited<ReturnType<typeof load>>} data */
function show([answer, listing, ofMarket]) {
  const { as_of, bands, blocks = [], eligible_at, may_trade, status, unchecked = [] } = answer;
  const doubt = words.SHORT_SALE_DOUBTS[answer.short_sale_unknown ?? ""];
  const limit = limitState(answer);
  const verdict = `${answer.symbol} ${may_trade ? "may trade" : "may not trade"}`;
  const outlook = eligible_at ? `It may trade at ${coming(eligible_at, as_of)} if no further message is received.` : "No time is set for it to trade.";
  const cleared = answer.basis ? words.basis(answer.basis) : !limit && "No halt or pause is in its way.";
  const straddle = may_trade && bands?.state === "straddle" ? " One side of its quote lies outside them." : "";
  const given = { symbol: answer.symbol };
  fill(
    "lookup",
    el("p", { class: "verdict controls" }, verdict, limit ? badge("limit", "Limit state") : badge(status, words.plain(status))),
    listing ? listing.name && el("p", {}, listing.name) : muted("It is not in this server's directory, so check the symbol."),
    limit,
    limit && scale(answer),
    reopeningPart(answer),
    el("ul", { class: "rows" }, ...blocks.map((block) => blockRow(block, answer, ofMarket))),
    el("p", {}, may_trade ? cleared : outlook),
    answer.short_sale_restricted && el("p", {}, el("b", {}, "Short sales are restricted.")),
    doubt && !answer.short_sale_restricted && el("p", {}, el("b", {}, "Short sales are checked as if restricted."), ` ${doubt}`),
    bands && el("p", {}, `Price bands ${price(bands.lower)} to ${price(bands.upper)}, ${bands.source}.${straddle}`),
    answer.no_bands && muted(words.noBands(answer.no_bands)),
    unchecked.length > 0 && el("p", {}, el("b", {}, "Unchecked: "), `${named(unchecked)}. You must watch these yourself.`),
    el("p", { class: "controls" }, actionButton("Halt", "halt", given), actionButton("Delist", "delist", given), link("Its past halts", "history", given)),
  );
}

/** @param {unknown} error */
function fail(error) {
  const candidates = error instanceof Refusal ? error.candidates : [];
  fill("lookup", el("p", { class: "error" }, explain(error)), el("p", { class: "controls" }, ...candidates.map(symbolLink)));
}

const reader = panel({ gapMs: 0, load, show, fail, clear: () => fill("lookup") });

export const resetLookup = reader.reset;

/** @param {Market} market */
export function updateLookup(market) {
  symbol = current().choices.symbol ?? "";
  if (symbol) void reader.update(`${symbol} ${market.status}`, `${market.sequence} ${market.as_of} ${document.body.dataset.role}`);
  else fill("lookup", muted("Type a symbol in the box above, or choose one from the list."));
}

export function startLookup() {
  const input = field("symbol");
  onSubmit("lookup-form", () => {
    // Case is kept: BCpC and BCPC are different companies.
    go("securities", { symbol: input.value.trim() });
    input.select();
  });
  document.addEventListener("keydown", (event) => {
    const { key, ctrlKey, metaKey, target } = event;
    if (key !== "/" || ctrlKey || metaKey || document.querySelector("dialog[open]")) return;
    // Within a symbol, as in BRK/B, the slash is an ordinary character.
    const isStart = target === input && input.selectionStart === 0;
    if (target instanceof HTMLInputElement && ["text", "password"].includes(target.type) && !isStart) return;
    event.preventDefault();
    input.focus();
    input.select();
  });
}
