// One security's day in both views, and its answer at one instant of that day.

import { ask, explain } from "./api.js";
import { badge, el, field, fill, muted, onSubmit } from "./dom.js";
import { dateOf, instantOf, price, timeOf } from "./format.js";
import { panel } from "./panel.js";
import { current, go } from "./views.js";
import * as words from "./words.js";

/** @import {Eligibility, Market, Span, Timeline} from "./types.js" */

const VIEWS = { actual: "What was so", known: "What Haltline would have answered" };
/** A shorter span would not show on the bar. */
const SHARE_MIN = 0.004;

let asked = { symbol: "", date: "", time: "" };

/** @param {string} view @returns {Promise<[Timeline, Eligibility | null]>} */
function loadView(view) {
  const { symbol, date, time } = asked;
  const path = `securities/${encodeURIComponent(symbol)}`;
  const answer = time ? ask(`${path}/eligibility`, { query: { at: instantOf(date, time), view } }) : null;
  return Promise.all([ask(`${path}/timeline`, { query: { date, view } }), answer]);
}

/** @param {Pick<Span, "status" | "reason">} block */
function why({ status, reason }) {
  if (!reason || status === "closed") return "";
  if (status === "reopening") return `Waiting for its primary market (${words.reason(reason)})`;
  return status === "unknown" ? words.doubt(reason) : words.reason(reason);
}

/** @param {Eligibility} answer */
function instant({ symbol, as_of, status, may_trade, blocks = [], bands, short_sale_restricted }) {
  const facts = [
    ...blocks.map(why).filter(Boolean),
    bands && `Price bands ${price(bands.lower)} to ${price(bands.upper)}, ${bands.source}`,
    short_sale_restricted && "Short sales restricted",
  ];
  const verdict = status === "unknown" ? "is not known" : may_trade ? "could trade" : "could not trade";
  const sentence = `At ${timeOf(as_of)} ET, ${status === "unknown" ? "the status of " : ""}${symbol} ${verdict}`;
  return el("div", { class: "instant" }, el("p", { class: "sentence" }, sentence), ...facts.map((fact) => fact && el("p", {}, fact)));
}

/** The sessions' spans, each as wide as it is long. The list below says the same in words. @param {Span[]} spans */
function bar(spans) {
  const open = spans.filter(({ status }) => status !== "closed");
  const length = (/** @type {Span} */ { from, until }) => Date.parse(until) - Date.parse(from);
  const total = open.reduce((sum, span) => sum + length(span), 0);
  const parts = open.map((span) => {
    const part = el("span", { "data-status": span.status, title: `${timeOf(span.from)} ${words.plain(span.status)}` });
    part.style.flexGrow = String(100 * Math.max(SHARE_MIN, length(span) / total));
    return part;
  });
  return el("div", { class: "timeline", "aria-hidden": "true" }, ...parts);
}

/** @param {Span} span */
function spanRow(span) {
  const until = dateOf(span.until) === dateOf(span.from) ? timeOf(span.until) : "24:00:00";
  const times = el("span", {}, `${timeOf(span.from)} to ${until}`);
  return el("li", { class: "controls" }, times, badge(span.status, words.plain(span.status)), why(span));
}

/** @param {[Timeline, Eligibility | null]} data */
function view([{ view: name, spans, unchecked }, answer]) {
  const list = el("ol", { class: "rows" }, ...spans.map(spanRow));
  const left = unchecked.map((topic) => words.topic(topic).toLowerCase()).join(", ");
  const caveat = left && el("p", {}, el("b", {}, "Unchecked: "), `${left}. Some may be missing here.`);
  return el("div", { id: `timeline-${name}`, class: "stack" }, el("h3", {}, VIEWS[name]), answer && instant(answer), bar(spans), list, caveat);
}

const reader = panel({
  // A day's events are read each time, so today's timeline is not kept up to the second.
  gapMs: (tookMs) => Math.max(5000, 20 * tookMs),
  load: () => Promise.all(Object.keys(VIEWS).map(loadView)),
  show: (views) => fill("timeline", ...views.map(view)),
  fail: (error) => fill("timeline", el("p", { class: "error" }, explain(error))),
  clear: () => fill("timeline"),
});

export const resetTimeline = reader.reset;

/** @param {Market} market */
export function updateTimeline(market) {
  const { symbol = "", from, to, time = "" } = current().choices;
  const today = dateOf(market.as_of);
  const next = { symbol, date: to || from || today, time };
  if (JSON.stringify(next) !== JSON.stringify(asked)) {
    asked = next;
    for (const [name, value] of Object.entries(next)) field(`timeline-${name}`).value = value;
  }
  if (symbol) {
    void reader.update(JSON.stringify(asked), `${market.sequence} ${asked.date === today && market.as_of}`);
  } else {
    reader.reset();
    fill("timeline", muted("Give a security to see its day, and a time to see its answer then. Times are New York's."));
  }
}

export function startTimeline() {
  onSubmit("timeline-form", () => {
    const [symbol, date, time] = ["symbol", "date", "time"].map((name) => field(`timeline-${name}`).value.trim());
    go("history", { symbol, from: date, to: date, ...(time && { time }) });
  });
}
