// Whether one security may trade, and why.

import { absent, ask, explain, FRESH_MS, Refusal } from "./api.js";
import { badge, byId, el, field, fill, muted, onSubmit } from "./dom.js";
import { coming, price, span, until, when } from "./format.js";
import { panel } from "./panel.js";
import { collarsSource, outsideCollars, sentence } from "./reopening.js";
import { actionButton } from "./role.js";
import { scale } from "./scale.js";
import { current, go, link, symbolLink } from "./views.js";
import { meaning } from "./warnings.js";
import * as words from "./words.js";

/** @import {Block, Eligibility, Halt, HaltsPage, Market, Security} from "./types.js" */

let symbol = "";
/** Someone has just chosen a symbol, and has yet to see its answer. */
let isAwaited = false;

/** @returns {Promise<[Eligibility, Security | null, HaltsPage, HaltsPage]>} */
function load() {
  const path = `securities/${encodeURIComponent(symbol)}`;
  const timeout = FRESH_MS;
  const ofMarket = ask("halts", { query: { active: "true", scope: "market" }, timeout });
  const own = ask("halts", { query: { active: "true", symbol }, timeout });
  return Promise.all([ask(`${path}/eligibility`, { timeout }), ask(path, { timeout }).catch(absent), ofMarket, own]);
}

/** @param {string[]} topics */
const named = (topics) => topics.map((topic) => words.topic(topic).toLowerCase()).join(", ");

/** @param {Block} block @param {Eligibility} answer @returns {[string, string]} */
function describe({ status, reason, since, until: end, topic, sources }, { as_of: now, blocks = [] }) {
  const outcome = blocks.length === 1 ? "it may trade anyway" : "this wait ends";
  if (topic && end) return ["Waiting for a sign that it trades", `The market may have halted during a gap. With no sign by ${when(end, now)}, ${outcome}.`];
  if (topic) return ["Not covered", `No source would report ${named([topic])} now.${sources?.length ? ` It needs one of these sources: ${sources.join(", ")}.` : ""}`];
  if (status === "unknown") return ["Not known", meaning(reason)];
  if (status === "closed") return ["The market is closed", end ? `The next session starts at ${coming(end, now)}.` : ""];
  if (status === "reopening") {
    const ended = since ? `The halt (${words.reason(reason)}) ended at ${when(since, now)}. ` : "";
    return ["Waiting for its primary market to reopen it", ended + (end ? `With no message by ${when(end, now)}, ${outcome}.` : "")];
  }
  return [words.reason(reason), `Since ${when(since ?? now, now)}, ${until(end, now)}.`];
}

/** @param {Block} block @param {Eligibility} answer @param {HaltsPage} ofMarket */
function blockRow(block, answer, ofMarket) {
  const [name, story] = describe(block, answer);
  const { halt_id, status, reason, rule } = block;
  // One security's halt may have a circuit breaker's reason (M22).
  const isOfMarket = (reason.startsWith("mwcb_l") && rule !== "M22") || ofMarket.halts.some(({ id }) => id === halt_id);
  const resume = status === "reopening" ? "Record its reopening" : !isOfMarket && "Resume";
  const controls = halt_id
    ? [resume && actionButton(resume, "resume", { symbol: answer.symbol, halt_id }), actionButton(isOfMarket ? "Annul the market's halt" : "Annul the halt", "annul", { id: halt_id })]
    : [];
  return el("li", {}, el("b", {}, name), isOfMarket && status !== "reopening" && " (all securities)", el("p", {}, story), muted(words.rule(rule)), el("p", { class: "controls" }, ...controls));
}

/** One venue's own halt is no block of the answer, which is for the other venues (H8). @param {Halt} halt @param {string} now */
const venueRow = ({ venue, symbol: halted, reason, started_at, ends_at }, now) =>
  el(
    "li",
    {},
    el("b", {}, `Halted on ${venue}`),
    !halted && " (all securities)",
    el("p", {}, `${words.reason(reason)}. Since ${when(started_at, now)}, ${until(ends_at, now)}.`),
    muted(words.rule("H8")),
  );

/** Green only for a known security that may trade everywhere. @param {Eligibility} answer @param {boolean} isKnown @param {Halt[]} ofVenues */
function verdict({ symbol: name, may_trade, status, bands }, isKnown, ofVenues) {
  const venues = [...new Set(ofVenues.map(({ venue }) => venue))].join(", ");
  if (!may_trade) return [`${name} may not trade`, badge(status, words.plain(status))];
  if (!isKnown) return [`${name} is an unknown symbol`, badge("unchecked", "Check the symbol")];
  if (venues) return [`${name} may trade, except on ${venues}`, badge("paused", `Halted on ${venues}`)];
  return [`${name} may trade`, bands?.state === "limit" ? badge("limit", "Limit state") : badge(status, words.plain(status))];
}

/** With no directory the server answers for any symbol, so a mistyped one would look clear. @param {Eligibility} answer @param {Halt[]} ofVenues */
function unknownSymbol({ symbol: name }, ofVenues) {
  const [firstWord, ...suffix] = symbol.split(/\s+/);
  const except = ofVenues.length > 0 ? ", except where it is halted below" : "";
  return el(
    "p",
    { class: "caution" },
    `It is not in this server's directory, and the security that you mean may be halted. Only if the symbol is right, ${name} may trade${except}. `,
    suffix.length > 0 && el("span", {}, "Did you mean ", symbolLink(firstWord), "?"),
  );
}

/** On a phone the answer is far above the list that the symbol was tapped in. */
function bringIntoView() {
  const { top } = byId("lookup-card").getBoundingClientRect();
  if (isAwaited && (top < 0 || top > innerHeight / 2)) byId("lookup-card").scrollIntoView();
  isAwaited = false;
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
function show([answer, listing, ofMarket, own]) {
  const { as_of, bands, blocks = [], eligible_at, may_trade, unchecked = [] } = answer;
  const doubt = words.SHORT_SALE_DOUBTS[answer.short_sale_unknown ?? ""];
  const limit = limitState(answer);
  const ofVenues = [...own.halts, ...ofMarket.halts].filter(({ venue }) => venue);
  const isKnown = Boolean(listing || bands || answer.short_sale_restricted || own.halts.length > 0);
  const outlook = eligible_at ? `It may trade at ${coming(eligible_at, as_of)} if no further message is received.` : "No time is set for it to trade.";
  const cleared = answer.basis ? words.basis(answer.basis) : !limit && isKnown && ofVenues.length === 0 && "No halt or pause is in its way.";
  const straddle = may_trade && bands?.state === "straddle" ? " One side of its quote lies outside them." : "";
  const given = { symbol: answer.symbol };
  fill(
    "lookup",
    el("p", { class: "verdict controls" }, ...verdict(answer, isKnown, ofVenues)),
    listing?.name && el("p", {}, listing.name),
    !listing && (may_trade && !isKnown ? unknownSymbol(answer, ofVenues) : muted("It is not in this server's directory, so check the symbol.")),
    limit,
    limit && scale(answer),
    reopeningPart(answer),
    el("ul", { class: "rows" }, ...blocks.map((block) => blockRow(block, answer, ofMarket)), ...ofVenues.map((halt) => venueRow(halt, as_of))),
    el("p", {}, may_trade ? cleared : outlook),
    answer.short_sale_restricted && el("p", {}, el("b", {}, "Short sales are restricted.")),
    doubt && !answer.short_sale_restricted && el("p", {}, el("b", {}, "Short sales are checked as if restricted."), ` ${doubt}`),
    bands && el("p", {}, `Price bands ${price(bands.lower)} to ${price(bands.upper)}, ${bands.source}.${straddle}`),
    answer.no_bands && muted(words.noBands(answer.no_bands)),
    unchecked.length > 0 && el("p", {}, el("b", {}, "Unchecked: "), `${named(unchecked)}. You must watch these yourself.`),
    el("p", { class: "controls" }, actionButton("Halt", "halt", given), actionButton("Delist", "delist", given), link("Its day and past halts", "history", given)),
  );
  bringIntoView();
}

/** @param {unknown} error */
function fail(error) {
  const candidates = error instanceof Refusal ? error.candidates : [];
  fill("lookup", el("p", { class: "error" }, explain(error)), el("p", { class: "controls" }, ...candidates.map(symbolLink)));
  bringIntoView();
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
    isAwaited = true;
    input.select();
  });
  document.addEventListener("click", ({ target }) => {
    isAwaited ||= target instanceof HTMLElement && target.matches("a.symbol");
  });
  document.addEventListener("keydown", (event) => {
    const { key, ctrlKey, metaKey, target } = event;
    if (key !== "/" || ctrlKey || metaKey || document.querySelector("dialog[open]")) return;
    // Within a date, or a symbol such as BRK/B, the slash is an ordinary character.
    const isStart = target === input && input.selectionStart === 0;
    if (target instanceof HTMLInputElement && !isStart) return;
    event.preventDefault();
    input.focus();
    input.select();
  });
}
