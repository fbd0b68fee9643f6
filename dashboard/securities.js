// The securities that are halted, paused or waiting for their primary.

import { ask, explain, FRESH_MS } from "./api.js";
import { badge, el, fill, muted, symbolButton } from "./dom.js";
import { when } from "./format.js";
import { panel } from "./panel.js";
import * as words from "./words.js";

/** @import {Eligibility, HaltsPage, Market, SecuritiesPage} from "./types.js" */

const STATUSES = ["halted", "paused", "reopening"];
const LIMIT = "100";

/** @type {Market} */
let market;

async function load() {
  const timeout = FRESH_MS;
  /** @type {[HaltsPage, ...SecuritiesPage[]]} */
  const [active, ...pages] = await Promise.all([
    ask("halts", { query: { active: "true", limit: LIMIT }, timeout }),
    ...STATUSES.map((status) => ask("securities", { query: { status, limit: LIMIT }, timeout })),
  ]);
  const names = new Map(pages.flatMap((page) => page.securities).map(({ symbol, name }) => [symbol, name]));
  // A halt may name a security that nobody listed. In a market-wide halt, only those with their own are news.
  const own = active.halts.flatMap(({ symbol }) => symbol ?? []);
  const symbols = [...new Set(market.status === "halted" ? own : [...own, ...names.keys()])];
  /** @type {{results: Eligibility[], as_of: string}} */
  const { results, as_of } = symbols.length
    ? await ask("eligibility", { method: "POST", body: { symbols }, timeout })
    : { results: [], as_of: market.as_of };
  const cut = active.next_cursor !== null || pages.some((page) => page.total > page.securities.length);
  return { rows: results.filter((row) => !row.may_trade), names, as_of, cut, totals: pages.map((page) => page.total) };
}

/** @param {Awaited<ReturnType<typeof load>>} data */
function show({ rows, names, as_of, cut, totals }) {
  const items = rows.map(({ symbol, status, blocks = [], eligible_at }) => {
    const causes = blocks.map((block) => (block.status === "reopening" ? "Waits for its primary" : words.reason(block.reason)));
    const until = eligible_at ? `until ${when(eligible_at, as_of)}` : "until notice";
    const line = el("div", { class: "controls" }, symbolButton(symbol), badge(status, words.plain(status)), names.get(symbol));
    return el("li", {}, line, muted([...causes, until].join(" · ")));
  });
  const counts = STATUSES.flatMap((status, i) => (totals[i] ? `${totals[i]} ${status}` : []));
  fill(
    "securities",
    market.status === "halted" && el("p", {}, el("b", {}, "All securities are halted.")),
    market.status === "reopening" &&
      el("p", {}, "Every security waits until its primary reopens it. Listed ones show here; look up any other."),
    counts.length > 0 && muted(`Listed securities: ${counts.join(", ")}.`),
    items.length > 0 ? el("ul", { class: "rows" }, ...items) : muted("No security has a halt or pause of its own."),
    cut && muted(`At most ${LIMIT} of each kind are shown. The history below has every halt.`),
  );
}

const reader = panel({
  gapMs: 1500,
  load,
  show,
  fail: (error) => fill("securities", el("p", { class: "error" }, `The list could not be read. ${explain(error)}`)),
  clear: () => fill("securities"),
});

export const resetSecurities = reader.reset;

/** @param {Market} latest */
export function updateSecurities(latest) {
  market = latest;
  void reader.update(market.status, `${market.sequence} ${market.as_of}`);
}
