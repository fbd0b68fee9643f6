// Each problem of coverage, and each warning that none accounts for: the meaning, the remedy, and links to act on.

import { el, fill } from "./dom.js";
import { from, price, when } from "./format.js";
import { actionButton } from "./role.js";
import { link } from "./views.js";
import * as words from "./words.js";

/** @import {CoverageProblem, Market, Warning} from "./types.js" */
/** @import {Child} from "./dom.js" */
/** @typedef {(code: string, market: Market) => Child} Way A button or a link that leads to a warning's remedy. */

const HELD_SHOWN = 3;

/** After the close, one warning may be about today's levels and another about tomorrow's. @param {string} code @param {Market} market */
const dayOf = (code, { levels_warnings = [] }) => levels_warnings.find(({ warning }) => warning === code)?.date;

/** @type {Way} */
const setLevels = (code, market) => actionButton("Set the levels", "levels", { date: dayOf(code, market) });
/** @type {Way} */
const annulCauseless = (_, { halts_without_cause = [] }) =>
  el("span", { class: "controls" }, ...halts_without_cause.map((id) => actionButton(`Annul halt ${id}`, "annul", { id })));
/** @type {Way} */
const resumeDisputed = (_, { disputes = [] }) =>
  el(
    "span",
    { class: "controls" },
    ...disputes.map(({ halt_id, symbol, source }) =>
      actionButton(`Resume ${symbol ?? "the market"}, overruling ${source}`, "resume", { symbol, scope: symbol ? null : "market", halt_id, source }),
    ),
  );
const haltMarket = () => actionButton("Halt the market", "halt_market");
/** @param {CoverageProblem["source"]} source */
const closeGap = (source) => actionButton("Close the gap", "close_gap", { source });
const sources = () => link("See the sources", "sources");
const checks = () => link("See the checks", "sources");
const securityHalts = () => link("See the halts", "securities");
const marketHalts = () => link("See the market's halts", "history", { scope: "market" });

/** @type {Record<string, [string, string, ...Way[]]>} */
const WARNINGS = {
  levels_missing: ["No levels are set for today, so a fall cannot be judged.", "Give the index's prior close.", setLevels, checks],
  levels_provisional: ["The levels rest on our own last value.", "Give the official close.", setLevels, checks],
  levels_differ: ["The published levels differ from the computed ones, and apply.", "Correct whichever is wrong.", setLevels, checks],
  close_suspect: ["An official close is over 1% from our last value.", "Correct it, or give it again to confirm it.", setLevels, checks],
  index_stale: ["The index feed is stale. A level may have been reached unseen.", "Restore it, and declare any halt meanwhile.", haltMarket, sources],
  index_suspect: ["An index value is held.", "Compare it with another source. An operator then releases or discards it."],
  members_paused: ["Many index members are paused, so the index may lag.", "Watch for the primary markets' notices.", securityHalts],
  breach_unconfirmed: ["The index has reached a level, and no official notice has declared the halt.", "Check the official feed.", haltMarket, sources],
  halt_feed_silent: ["A list of halts is silent. Halts of single securities may be missing.", "Restore its address.", sources],
  sources_disagree: ["One source says that a halt is over, and another does not.", "It stands until the later end. Resume it if the primary has.", resumeDisputed, securityHalts],
  halt_unlisted: ["A halt has left its lists with no resumption.", "Ask the primary, and then resume or delist the security.", checks],
  closes_missing: ["A security has traded with no prior close. Its short sales are checked as restricted.", "Load the closes.", checks],
  tape_stale: ["Trades, quotes and bands have stopped coming. A pause may be missed.", "Restore the feed.", sources],
  settings_differ: ["Another node has put other settings in force.", "Restart the nodes with the same flags.", checks],
  source_silent: ["No node receives messages from a source. A halt may be missing.", "Check its line.", sources],
  source_failed: ["A source refuses us, or what it sends cannot be used.", "Fix its key or its address.", sources],
  source_gap: ["Some of a source's messages were missed.", "Load a whole list of the current halts.", sources],
  not_covered: ["For some securities or all, no source would report a halt.", "Restore a source.", sources],
  level_repeated: ["A level has been declared again today, so one of its halts may be false.", "Both bind. Ask the primary markets, and annul the false one.", marketHalts],
  halt_without_cause: [
    "A circuit breaker halt has lost its cause: the index never reached its corrected level.",
    "It stands, and its level cannot halt again today. Annul it, unless the primary markets declared it too.",
    annulCauseless,
  ],
  clock_unset: ["The drill's clock has not been set.", "Follow the first steps.", () => link("See the steps", "market")],
};

/** @param {string} code @param {string[]} names @param {Market} market */
function particulars(code, names, market) {
  const { paused_members } = market;
  if (dayOf(code, market)) return ` Day: ${dayOf(code, market)}.`;
  if (names.length > 0) return ` Source: ${names.join(", ")}.`;
  return code === "members_paused" ? ` ${paused_members.count} paused, ${paused_members.weight}% of the index.` : "";
}

/** @param {Market} market */
function heldValues({ held, as_of }) {
  // A feed replaces its held value each second, so the value is named only where the source does not pick one.
  const choice = (/** @type {string} */ source, /** @type {string} */ value) =>
    held.filter(({ index }) => index.source === source).length > 1 ? { source, value } : { source };
  const rows = held.slice(0, HELD_SHOWN).map(({ index: { value, source, at }, cause }) =>
    el(
      "p",
      { class: "controls" },
      `${price(value)}${from(source)} at ${when(at, as_of)}: ${words.holdCause(cause)}`,
      actionButton("Discard", "discard", choice(source, value)),
      actionButton("Release", "release", choice(source, value)),
    ),
  );
  return [...rows, held.length > HELD_SHOWN && el("p", {}, `And ${held.length - HELD_SHOWN} more.`)];
}

/** @param {string} code */
export const meaning = (code) => WARNINGS[code]?.[0] ?? `${words.plain(code)}.`;

/** @param {CoverageProblem} problem @param {Market} market */
function problemItem({ source, stops_trading, message, remedy, warnings }, market) {
  const mayHaveHalted = warnings.some((code) => ["index_stale", "breach_unconfirmed"].includes(code) && market.warnings.includes(code));
  const lacksLevels = warnings.includes("levels_missing") && market.warnings.includes("levels_missing");
  const ways = [lacksLevels && setLevels("levels_missing", market), mayHaveHalted && haltMarket(), remedy.includes("haltline close-gap") && closeGap(source), sources()];
  return el(
    "li",
    { "data-problem": source ?? "", class: stops_trading ? "grave" : "" },
    el("p", {}, el("b", {}, stops_trading ? "Blocks trading: " : "Warning: "), message),
    el("p", { class: "controls" }, el("span", {}, el("b", {}, "What to do: "), remedy), ...ways),
    ...(warnings.includes("index_suspect") ? heldValues(market) : []),
  );
}

/** Null if the problems account for the warning, and for each source that raises that warning. @param {Warning} code @param {Market} market @param {CoverageProblem[]} problems */
function warningItem(code, market, problems) {
  const accounted = problems.filter(({ warnings }) => warnings.includes(code)).map(({ source }) => source);
  const raising = (market.source_warnings ?? []).filter(({ warning }) => warning === code).map(({ source }) => source);
  const names = raising.filter((source) => !accounted.includes(source));
  if (accounted.length > 0 && names.length === 0) return null;
  const [, remedy = "The runbook says what to do.", ...ways] = WARNINGS[code] ?? [];
  const text = el("span", {}, el("b", {}, "Warning: "), meaning(code), particulars(code, names, market), ` ${remedy}`);
  const line = el("p", { class: "controls" }, text, ...ways.map((way) => way(code, market)));
  return el("li", { "data-code": code }, line, ...(code === "index_suspect" ? heldValues(market) : []));
}

/** @param {Market} market @param {CoverageProblem[]} problems */
export function showWarnings(market, problems) {
  fill("warnings", ...problems.map((problem) => problemItem(problem, market)), ...market.warnings.map((code) => warningItem(code, market, problems)));
}
