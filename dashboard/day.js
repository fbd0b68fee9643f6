// The index and the levels, for today or any past day.

import { absent, ask, explain } from "./api.js";
import { chart } from "./chart.js";
import { byId, el, field, fill, muted, setText } from "./dom.js";
import { duration, from, price, when } from "./format.js";
import { panel } from "./panel.js";
import { current, go } from "./views.js";
import * as words from "./words.js";

/** @import {CalendarDay, DayLevels, HaltsPage, IndexPage, IndexValue, Level, Market} from "./types.js" */
/** @typedef {Pick<Market, "index" | "prior_close"> & {levels: Level[]}} Figures */

/** @type {Market} */
let market;
/** Empty while the page follows today. */
let chosen = "";
/** @type {Awaited<ReturnType<typeof load>> | null} */
let day = null;

const shownDate = () => chosen || market.trading_date;

/** @param {string} date @param {string} closesAt @returns {Promise<Figures>} */
async function figuresAtClose(date, closesAt) {
  /** @type {Market} */
  const then = await ask("market", { query: { at: closesAt } });
  if (then.levels.length > 0) return then;
  // Levels imported later were not known at that close.
  /** @type {DayLevels | null} */
  const stored = await ask(`levels/${date}`).catch(absent);
  const levels = /** @type {const} */ ([1, 2, 3]).flatMap((level) => {
    const value = stored?.[`level_${level}`];
    return value ? { level, value } : [];
  });
  return { index: then.index, levels, prior_close: stored?.prior_close ?? null };
}

async function load() {
  const [date, past] = [shownDate(), chosen !== ""];
  /** @type {[CalendarDay, IndexPage, HaltsPage]} */
  const [calendar, { values, voided = [] }, { halts }] = await Promise.all([
    ask(`calendar/${date}`),
    ask("index", { query: { date, points: "1500" } }),
    ask("halts", { query: { from: date, to: date, scope: "market" } }),
  ]);
  const figures = past && calendar.closes_at ? await figuresAtClose(date, calendar.closes_at) : null;
  const isSound = (/** @type {IndexValue} */ index) => !voided.some(({ at, value }) => at === index.at && value === index.value);
  return { calendar, values: values.filter(isSound), voided, halts, figures };
}

/** @param {Level} level */
function levelCard({ level, value, distance, state, cut_off_at }) {
  const away = distance && `${price(distance.replace("-", ""))} ${distance.startsWith("-") ? "below" : "above"} it`;
  const until = state === "armed" && cut_off_at ? ` until ${when(cut_off_at, cut_off_at)}` : "";
  return el(
    "div",
    { "data-state": state ?? "" },
    el("b", {}, `Level ${level} · ${price(value)}`),
    state && el("p", {}, words.levelState(state) + until),
    away && muted(`Index ${away}`),
  );
}

function draw() {
  const figures = chosen ? day?.figures : market;
  const index = figures?.index;
  const age = chosen || typeof market.index_age_seconds !== "number" ? "" : `Feed age ${duration(market.index_age_seconds * 1000)}`;
  setText("index-value", index ? price(index.value) : "—");
  setText("index-change", index?.change_percent ? `${price(index.change_percent)}%` : "");
  setText("feed", index ? `${when(index.at, index.at)}${from(index.source)}` : "No index value");
  setText("feed-age", age);
  fill("levels", ...(figures?.levels ?? []).map(levelCard));

  const box = byId("chart");
  const { opens_at, closes_at } = day?.calendar ?? {};
  box.hidden = !figures || (!index && figures.levels.length === 0);
  if (!day || !figures || !opens_at || !closes_at || box.hidden) return fill("chart");
  // The path is read less often than the latest value.
  const newer = index && Date.parse(index.at) > Date.parse(day.values.at(-1)?.at ?? opens_at);
  const plot = {
    opens: Date.parse(opens_at),
    closes: Date.parse(closes_at),
    now: Date.parse(market.as_of),
    priorClose: figures.prior_close,
    levels: figures.levels,
    values: newer ? [...day.values, index] : day.values,
    voided: day.voided,
    halts: day.halts,
  };
  fill("chart", chart(plot, box));
}

const reader = panel({
  gapMs: 3000,
  load,
  show(data) {
    day = data;
    const early = data.calendar.early_close ? "The market closes early on this day." : "";
    setText("day-note", data.calendar.trading_day ? early : "The market does not open on this day.");
    draw();
  },
  fail: (error) => setText("day-note", `The chart could not be read. ${explain(error)}`),
  clear() {
    day = null;
    setText("day-note", "");
  },
});

export const resetDay = reader.reset;

/** @param {Market} latest */
export function updateDay(latest) {
  market = latest;
  const asked = current().choices.day ?? "";
  chosen = /^\d{4}-\d\d-\d\d$/.test(asked) && asked < market.trading_date ? asked : "";
  byId("day").hidden = market.warnings.includes("clock_unset");
  const picker = field("day-date");
  // Writing to a date field interrupts someone who is typing in it.
  if (picker.max !== market.trading_date) picker.max = market.trading_date;
  if (document.activeElement !== picker) picker.value = shownDate();
  byId("day-today").hidden = !chosen;
  setText("day-title", chosen ? `Past day: ${chosen}, at the close` : "Index and levels");
  void reader.update(chosen || `${market.trading_date} ${market.halt?.id}`, chosen || String(market.sequence));
  draw();
}

/** @param {() => void} changed */
export function startDay(changed) {
  addEventListener("resize", changed);
  const picker = field("day-date");
  picker.addEventListener("change", () => {
    if (picker.validity.valid) go("market", { day: picker.value });
  });
  byId("day-today").addEventListener("click", () => go("market"));
}
