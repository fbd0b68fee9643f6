// What is covered, by what, and what is not. The warnings and the first steps get their coverage from here too.

import { ask, explain, FRESH_MS } from "./api.js";
import { badge, el, fill, muted } from "./dom.js";
import { panel } from "./panel.js";
import * as words from "./words.js";

/** @import {Coverage, CoveredTopic, Market} from "./types.js" */
/** @typedef {(market: Market, coverage: Coverage | null) => void} Listener */

/** A source's fault can change while the market's warnings stay the same. */
const REREAD_MS = 2000;

/** @param {CoveredTopic} row */
function topicBadge({ covered, required }) {
  if (covered) return badge("ok", "Covered");
  return required ? badge("failed", "Not covered") : badge("unchecked", "Unchecked");
}

/** @param {CoveredTopic} row */
function topicRow(row) {
  const title = el("b", {}, words.topic(row.topic));
  const whose = row.listings !== "all" && el("span", { class: "muted" }, words.listings(row.listings));
  return el(
    "li",
    { "data-topic": row.topic },
    el("div", { class: "controls" }, topicBadge(row), title, whose),
    el("p", {}, row.detail),
  );
}

/** @param {Market} market */
const troubleOf = ({ status, warnings, source_warnings }) => JSON.stringify([status, warnings, source_warnings]);

/** @type {Market} */
let market;
/** @type {Listener} */
let onKnown;
/**
 * The last reading, with null coverage if the request failed, and the market's trouble at the time of the request.
 * @type {{trouble: string, coverage: Coverage | null} | undefined}
 */
let known;

const reader = panel({
  gapMs: 0,
  async load() {
    const trouble = troubleOf(market);
    return { trouble, coverage: /** @type {Coverage} */ (await ask("coverage", { timeout: FRESH_MS })) };
  },
  show(reading) {
    const { enforcement, topics } = reading.coverage;
    fill("coverage", muted(words.enforcement(enforcement)), el("ul", { class: "rows" }, ...topics.map(topicRow)));
    known = reading;
    onKnown(market, reading.coverage);
  },
  fail(error) {
    fill("coverage", el("p", { class: "error" }, explain(error)));
    known = { trouble: troubleOf(market), coverage: null };
    onKnown(market, null);
  },
  clear() {
    fill("coverage");
    known = undefined;
  },
});

export const resetCoverage = reader.reset;

/**
 * Calls `listener` with the coverage that explains this market, or with null if coverage cannot be read.
 * After a change in the warnings, the call waits for a new reading. Otherwise the general warnings would show
 * for a moment before the coverage problem that replaces them.
 *
 * @param {Market} latest @param {Listener} listener
 */
export function updateCoverage(latest, listener) {
  [market, onKnown] = [latest, listener];
  const trouble = troubleOf(market);
  void reader.update("now", `${trouble} ${Math.floor(performance.now() / REREAD_MS)}`);
  if (known?.trouble === trouble) onKnown(market, known.coverage);
}
