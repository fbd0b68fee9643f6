// What each action asks for, and the request that its values make.

import { absent, ask } from "./api.js";
import { price } from "./format.js";
import { REASONS } from "./words.js";

/** @import {Action, ActionOf, CalendarDay, DayLevels, Readiness} from "./types.js" */

/**
 * What a form's fields and its button can supply. A field that is sent unchanged has its name and type from the spec.
 * @typedef {Pick<ActionOf<"halt">, "symbol" | "reason" | "declared_by">
 *   & Pick<ActionOf<"resume">, "symbol" | "scope" | "halt_id" | "declared_by">
 *   & Pick<ActionOf<"release"> | ActionOf<"discard">, "source" | "value">
 *   & Pick<ActionOf<"calendar">, "date" | "opens_at" | "closes_at">
 *   & Pick<ActionOf<"add_webhook">, "url" | "kind" | "routing_key">
 *   & {id: number, symbol: string}
 *   & Partial<Record<"prior_close" | `level_${1 | 2 | 3}` | "closed" | "topics" | "symbols", string>>} FormValues
 */
/** @typedef {{[Name in keyof FormValues]?: FormValues[Name] | null}} Given What a button supplies. */
/** @typedef {{name: keyof FormValues, label: string, type?: string, required?: boolean, autofocus?: boolean, options?: Record<string, string>}} Field */
/**
 * @typedef {object} Form
 * @property {string} title
 * @property {Field[]} fields
 * @property {(values: FormValues) => Action} action
 * @property {() => Promise<string>} [defaultDate] The day to offer if the button gives none.
 * @property {(date: string) => Promise<string>} [describe] What is in force on the chosen day.
 */

/** @param {(code: string) => boolean} keep */
const reasons = (keep) => Object.fromEntries(Object.entries(REASONS).filter(([code]) => keep(code)));
const PARTIES = { primary: "The primary listing market", exchange: "This exchange", regulator: "A regulator" };

/** @param {string | undefined} text */
const list = (text) => String(text ?? "").split(/[\s,]+/).filter(Boolean);
/** People paste a figure with its commas. @param {string | undefined} text */
const amount = (text) => (text ? String(text).replaceAll(/,(?=\d{3}\b)/g, "") : undefined);

const LEVELS = /** @type {const} */ ([1, 2, 3]);
/** @type {Field} */
const SYMBOL = { name: "symbol", label: "Symbol", required: true };
/** @type {Field} */
const PARTY = { name: "declared_by", label: "Whose halt it is", options: PARTIES };

/** Today until its close, and then the next trading day. Empty while a drill has no day. */
async function comingDay() {
  /** @type {Readiness} */
  const { date, warnings } = await ask("readiness");
  return warnings.includes("clock_unset") ? "" : date;
}

/** @param {string} date */
async function levelsInForce(date) {
  /** @type {[CalendarDay, DayLevels | null]} */
  const [day, levels] = await Promise.all([ask(`calendar/${date}`), ask(`levels/${date}`).catch(absent)]);
  if (!day.trading_day) return `The market does not open on ${date}.`;
  const needed = `The prior close of ${date} is the close of ${day.previous_trading_day}.`;
  if (!levels) return `${needed} No levels are in force for ${date}.`;
  const values = LEVELS.flatMap((level) => levels[`level_${level}`] ?? []).map(price).join(" / ");
  const origin = levels.source === "provisional" ? "our own last value" : "the prior close";
  const close = levels.prior_close ? `, with ${origin} ${price(levels.prior_close)}` : "";
  return `${needed} In force now: ${values}${levels.source === "published" ? " as published" : ""}${close}.`;
}

/**
 * TypeScript finds a field that the spec lacks only in a function that declares its own return type.
 * @type {Record<string, Form>}
 */
export const FORMS = {
  levels: {
    title: "Set or correct the levels",
    defaultDate: comingDay,
    describe: levelsInForce,
    fields: [
      { name: "date", label: "The day that the levels are for", type: "date", required: true },
      { name: "prior_close", label: "The index's prior close", autofocus: true },
      ...LEVELS.map((level) => ({ name: /** @type {const} */ (`level_${level}`), label: `Published Level ${level} (optional)` })),
    ],
    /** @returns {Action} */
    action: ({ date, prior_close, level_1, level_2, level_3 }) => ({
      levels: { date, prior_close: amount(prior_close), levels: [level_1, level_2, level_3].flatMap((level) => amount(level) ?? []) },
    }),
  },
  halt: {
    title: "Halt a security",
    fields: [
      SYMBOL,
      { name: "reason", label: "Reason", options: { news_pending: REASONS.news_pending, ...reasons((code) => !/^mwcb|^deleted/.test(code)) } },
      PARTY,
    ],
    action: (halt) => ({ halt }),
  },
  halt_market: {
    title: "Halt the market",
    fields: [{ name: "reason", label: "Reason", options: reasons((code) => /^(mwcb_l|operational|regulatory)/.test(code)) }, PARTY],
    /** @returns {Action} */
    action: (halt) => ({ halt: { ...halt, scope: "market" } }),
  },
  resume: { title: "Resume trading", fields: [], action: (resume) => ({ resume }) },
  resume_symbol: {
    title: "Resume a security",
    fields: [SYMBOL, PARTY, { name: "reason", label: "The halt's reason, if it has several", options: { "": "Its only halt", ...REASONS } }],
    action: (resume) => ({ resume }),
  },
  annul: { title: "Annul a halt", fields: [], action: ({ id }) => ({ annul: id }) },
  release: { title: "Release a held value", fields: [], action: (release) => ({ release }) },
  discard: { title: "Discard a held value", fields: [], action: (discard) => ({ discard }) },
  close_gap: {
    title: "Close a gap",
    fields: [{ name: "source", label: "Source (empty is every source and the index)" }],
    /** @returns {Action} */
    action: ({ source }) => ({ close_gap: { source } }),
  },
  delist: { title: "Delist a security", fields: [SYMBOL], action: ({ symbol }) => ({ delist: symbol }) },
  calendar: {
    title: "Change the calendar",
    fields: [
      { name: "date", label: "Day", type: "date", required: true },
      { name: "closed", label: "The market", options: { usual: "Trades or not, as usual", yes: "Is closed", no: "Is not closed, though it would be" } },
      { name: "opens_at", label: "A late open (ET)", type: "time" },
      { name: "closes_at", label: "Its close (ET), if early or on a holiday", type: "time" },
    ],
    /** @returns {Action} */
    action: ({ closed, ...day }) => {
      // With no times, "as usual" takes back an earlier change.
      const keepsItsKind = closed === "usual" && (day.opens_at || day.closes_at);
      return { calendar: { ...day, closed: keepsItsKind ? undefined : closed === "yes" } };
    },
  },
  add_webhook: {
    title: "Add a webhook",
    fields: [
      { name: "url", label: "Address", type: "url", required: true },
      { name: "kind", label: "Kind", options: { standard: "Standard Webhooks", slack: "Slack", pagerduty: "PagerDuty" } },
      { name: "topics", label: "Topics, such as halts, warnings (optional)" },
      { name: "symbols", label: "Only these symbols (optional)" },
      { name: "routing_key", label: "PagerDuty's integration key", type: "password" },
    ],
    /** @returns {Action} */
    action: ({ topics, symbols, ...webhook }) => ({ add_webhook: { ...webhook, topics: list(topics), symbols: list(symbols) } }),
  },
  delete_webhook: { title: "Delete a webhook", fields: [], action: ({ id }) => ({ delete_webhook: id }) },
};
