// Limit states and coming auctions, soonest first, and how far the market has reopened. The market view has the first few.

import { ask, explain } from "./api.js";
import { badge, byId, el, fill, muted } from "./dom.js";
import { count, span, when } from "./format.js";
import { panel } from "./panel.js";
import { collarsSource, sentence } from "./reopening.js";
import { current, link, symbolLink } from "./views.js";
import * as words from "./words.js";

/** @import {AuctionRow, Auctions, Market} from "./types.js" */

const FEW = 3;
const PAGE = 10;
/** Past this, the look-up has the rest. */
const SHOWN_MAX = 160;
const [GAP_MS, GAP_MAX_MS] = [1500, 10000];

/** @type {Market} */
let market;
/** @type {Auctions | null} */
let reading = null;
let wanted = PAGE;

const isBrief = () => current().view === "market";
const box = () => (isBrief() ? "soonest" : "auctions");

/** A security in a limit state may trade, but a row can be seconds old and so never says that. @param {AuctionRow} answer @param {string} now */
function row({ symbol, status, may_trade, reopening, pauses_at }, now) {
  const source = reopening && collarsSource(reopening);
  const mark = may_trade ? badge("limit", "Limit state") : badge(status, words.plain(status));
  return el(
    "li",
    {},
    el("div", { class: "controls" }, symbolLink(symbol), mark, source && el("span", { class: "muted" }, `${words.plain(source)} collars`)),
    el("p", {}, reopening ? sentence(status, reopening, now) : pauses_at && `It pauses in ${span(now, pauses_at)} if its limit state lasts.`),
  );
}

/** @param {NonNullable<Auctions["market_wide"]>} marketWide */
function progress({ reopened, securities }) {
  if (securities === 0) return muted("The directory is empty, so reopened securities are not counted.");
  const text = `${count(reopened)} of ${count(securities)} securities ${reopened === 1 ? "has" : "have"} reopened.`;
  const bar = el("progress", { value: reopened, max: securities, "aria-label": "Securities reopened" });
  return el("div", { class: "reopened" }, el("p", {}, el("b", {}, text)), bar);
}

/** @param {number} shown */
function more(shown) {
  if (isBrief()) return link("See more auctions", "securities");
  return shown < SHOWN_MAX ? el("button", { "data-more": "" }, "Show more auctions") : "Look up any other by its symbol.";
}

function draw() {
  if (!reading) return;
  const { securities, total, market_wide, as_of } = reading;
  // The market's answers come more often than the list's, and keep the countdowns running.
  const now = Date.parse(market.as_of) > Date.parse(as_of) ? market.as_of : as_of;
  const isCut = securities.length < total;
  const extent = isCut ? `The first ${securities.length} of ${count(total)}` : `${count(total)} in all`;
  fill(
    box(),
    market_wide && progress(market_wide),
    muted(total > 0 ? `${extent}, soonest first, as of ${when(as_of, now)}.` : "No limit state or coming auction is known."),
    el("ul", { class: "rows" }, ...securities.map((answer) => row(answer, now))),
    isCut && el("p", {}, more(securities.length)),
  );
}

const reader = panel({
  // In a market-wide halt the server sorts every security for each reading, so a slow reading is repeated less often.
  gapMs: (tookMs) => Math.min(GAP_MAX_MS, Math.max(GAP_MS, 5 * tookMs)),
  load: () => /** @type {Promise<Auctions>} */ (ask("auctions", { query: { limit: String(isBrief() ? FEW : wanted) } })),
  show(latest) {
    reading = latest;
    draw();
  },
  fail(error) {
    reading = null;
    fill(box(), el("p", { class: "error" }, `The list could not be read. ${explain(error)}`));
  },
  clear() {
    reading = null;
    for (const id of ["soonest", "auctions"]) fill(id);
  },
});

export const resetAuctions = reader.reset;

/** @param {Market} latest */
export function updateAuctions(latest) {
  market = latest;
  void reader.update(`${box()} ${market.status}`, `${market.sequence} ${market.as_of} ${wanted}`);
  draw();
}

/** @param {() => void} changed */
export function startAuctions(changed) {
  byId("auctions").addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLElement) || !("more" in target.dataset)) return;
    wanted = Math.min(SHOWN_MAX, wanted * 2);
    reader.hurry();
    changed();
  });
}
