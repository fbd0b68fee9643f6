// Past halts: filters, the evidence behind each, and the CSV file.

import { ask, explain, request } from "./api.js";
import { byId, el, field, fill, muted, onSubmit, setText } from "./dom.js";
import { price, when } from "./format.js";
import { panel } from "./panel.js";
import * as words from "./words.js";

/** @import {Halt, HaltsPage, Market} from "./types.js" */

/** @type {Record<string, string>} */
let filters = {};
let pages = 1;
let followedDate = "";

function applyFilters() {
  const form = new FormData(/** @type {HTMLFormElement} */ (byId("history-form")));
  filters = Object.fromEntries([...form].map(([name, value]) => [name, String(value).trim()]));
  pages = 1;
}

async function load() {
  const [query, wanted] = [{ ...filters, limit: "100", cursor: "" }, pages];
  const halts = [];
  for (let page = 0; page < wanted && (page === 0 || query.cursor); page++) {
    /** @type {HaltsPage} */
    const answer = await ask("halts", { query });
    halts.push(...answer.halts);
    query.cursor = answer.next_cursor ?? "";
  }
  return { halts, more: query.cursor !== "" };
}

/** @param {Halt} halt */
function evidence({ id, rule, declared_by, trigger, fallback_at, closing_auction_at, duties, replaced, annulment, imported, note }) {
  const facts = {
    Rule: words.rule(rule),
    "Declared by": `The ${declared_by}`,
    Trigger: trigger && `${price(trigger.value)} against ${price(trigger.threshold)}, at ${when(trigger.at)} from ${trigger.source}`,
    Fallback: fallback_at && when(fallback_at),
    "Closing auction": closing_auction_at && when(closing_auction_at),
    Duties: duties.map(words.plain).join(", "),
    Replaced: replaced && `By halt ${replaced.by}`,
    Annulled: annulment && `${when(annulment.at)}: ${annulment.note}`,
    "Feed code": imported && `${imported.code}${imported.end_inferred ? " (end inferred)" : ""}`,
    Note: note,
    "Halt id": String(id),
  };
  return el("dl", {}, ...Object.entries(facts).flatMap(([name, fact]) => (fact ? [el("dt", {}, name), el("dd", {}, fact)] : [])));
}

/** @param {Halt} halt */
function row(halt) {
  const open = byId("history").querySelector(`details[open][data-id="${halt.id}"]`);
  const end = halt.ends_at ? `to ${when(halt.ends_at, halt.started_at)}` : "until notice";
  const summary = el(
    "summary",
    {},
    el("b", {}, halt.symbol ?? "All securities"),
    el("span", {}, words.reason(halt.reason)),
    el("span", { class: "muted" }, `${when(halt.started_at)} ${end}`),
    halt.annulment && el("b", {}, "Annulled"),
    halt.what_if && el("b", {}, "What-if"),
  );
  return el("details", { "data-id": halt.id, ...(open && { open: "" }) }, summary, evidence(halt));
}

/** @param {unknown} error */
const fail = (error) => setText("history-error", explain(error));

const reader = panel({
  gapMs: 3000,
  load,
  show({ halts, more }) {
    setText("history-error", "");
    fill("history", ...halts.map(row), halts.length === 0 && muted("No halts match."));
    byId("history-more").hidden = !more;
  },
  fail,
  clear() {
    fill("history");
    byId("history-more").hidden = true;
  },
});

/** Fetched rather than linked, because a link cannot carry the key or the Accept header. */
async function download() {
  const response = await request("halts", { query: filters, accept: "text/csv", timeout: 60000 });
  const href = URL.createObjectURL(await response.blob());
  el("a", { href, download: "halts.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export const resetHistory = reader.reset;

/** @param {Market} market @param {string} date The day that the chart shows. */
export function updateHistory(market, date) {
  if (date !== followedDate) {
    followedDate = field("history-from").value = field("history-to").value = date;
    applyFilters();
  }
  // Only "in force" changes with the clock alone.
  const version = `${market.sequence} ${pages} ${filters.active && market.as_of}`;
  void reader.update(JSON.stringify(filters), version);
}

/** @param {() => void} changed */
export function startHistory(changed) {
  byId("history-reason").append(...Object.entries(words.REASONS).map(([value, name]) => el("option", { value }, name)));
  onSubmit("history-form", () => {
    applyFilters();
    changed();
  });
  byId("history-csv").addEventListener("click", () => {
    applyFilters();
    changed();
    download().catch(fail);
  });
  byId("history-more").addEventListener("click", () => {
    pages += 1;
    reader.hurry();
    changed();
  });
}
