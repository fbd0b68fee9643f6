// Past halts: filters, the evidence behind each, and the CSV file.

import { ask, download, explain } from "./api.js";
import { byId, el, fill, muted, onSubmit, setText } from "./dom.js";
import { count, counted, from, price, until, when } from "./format.js";
import { panel } from "./panel.js";
import { actionButton } from "./role.js";
import { current, go } from "./views.js";
import * as words from "./words.js";

/** @import {Halt, HaltsPage, Market} from "./types.js" */

const form = /** @type {HTMLFormElement} */ (byId("history-form"));
const inputs = [.../** @type {NodeListOf<HTMLInputElement>} */ (form.querySelectorAll("[name]"))];

/** @type {Record<string, string>} */
let filters = {};
let pages = 1;
/** The form was refused, and the error stays until the form is submitted again. */
let isRefused = false;

/** @param {Record<string, string>} chosen */
async function loadPages(chosen) {
  const [query, wanted] = [{ ...chosen, order: "newest", limit: "100", cursor: "" }, pages];
  const halts = [];
  let total = 0;
  for (let page = 0; page < wanted && (page === 0 || query.cursor); page++) {
    /** @type {HaltsPage} */
    const answer = await ask("halts", { query: { ...query, count: String(page === 0) } });
    halts.push(...answer.halts);
    total = answer.total ?? total;
    query.cursor = answer.next_cursor ?? "";
  }
  return { halts, total, more: query.cursor !== "" };
}

/** A security's history includes the halts of all securities, since those stopped it too. */
async function load() {
  const parts = await Promise.all([loadPages(filters), ...(filters.symbol ? [loadPages({ ...filters, symbol: "", scope: "market" })] : [])]);
  const halts = parts.flatMap((part) => part.halts).sort((one, other) => Date.parse(other.started_at) - Date.parse(one.started_at));
  return { halts, total: parts.reduce((sum, part) => sum + part.total, 0), more: parts.some((part) => part.more) };
}

/** @param {Halt} halt */
function evidence({ id, rule, declared_by, trigger, fallback_at, closing_auction_at, duties = [], replaced, annulment, imported, note, sources = [] }) {
  const facts = {
    Rule: words.rule(rule),
    "Declared by": words.party(declared_by),
    Trigger: trigger && `${price(trigger.value)} against ${price(trigger.threshold)}, at ${when(trigger.at)}${from(trigger.source)}`,
    Sources: sources.join(", "),
    "Wait for the primary": fallback_at && `Until ${when(fallback_at)} at the latest`,
    "Closing auction": closing_auction_at && when(closing_auction_at),
    Duties: duties.map(words.plain).join(", "),
    Replaced: replaced && `By halt ${replaced.by}`,
    Annulled: annulment && `${when(annulment.at)}: ${annulment.note}`,
    "Feed code": imported?.code,
    Note: note,
    "Halt id": String(id),
  };
  return el("dl", {}, ...Object.entries(facts).flatMap(([name, fact]) => (fact ? [el("dt", {}, name), el("dd", {}, fact)] : [])));
}

/** @param {Halt} halt */
function row(halt) {
  const { id, symbol, ends_at, started_at, annulment } = halt;
  const open = byId("history").querySelector(`details[open][data-id="${id}"]`);
  const summary = el(
    "summary",
    {},
    el("b", {}, symbol ?? "All securities"),
    el("span", {}, words.reason(halt.reason) + (halt.venue ? `, on ${halt.venue} alone` : "")),
    el("span", { class: "muted" }, `${when(started_at)}, ${until(ends_at, started_at)}${halt.imported?.end_inferred ? " (end inferred)" : ""}`),
    annulment && el("b", {}, "Annulled"),
    halt.what_if && el("b", {}, "What-if"),
  );
  const controls = [
    !ends_at && actionButton("Resume", "resume", { symbol, scope: symbol ? null : "market", halt_id: id }),
    !annulment && actionButton("Annul", "annul", { id }),
  ];
  return el("details", { "data-id": id, ...(open && { open: "" }) }, summary, evidence(halt), el("p", { class: "controls" }, ...controls));
}

/** @param {unknown} error */
const fail = (error) => setText("history-error", explain(error));

const reader = panel({
  gapMs: 3000,
  load,
  show({ halts, total, more }) {
    if (!isRefused) setText("history-error", "");
    const shown = more ? ` The newest ${count(halts.length)} are shown.` : "";
    setText("history-count", total > 0 ? `${counted(total, "halt matches", "halts match")}.${shown}` : "");
    fill("history", ...halts.map(row), halts.length === 0 && muted("No halts match."));
    byId("history-more").hidden = !more;
  },
  fail,
  clear() {
    fill("history");
    setText("history-count", "");
    byId("history-more").hidden = true;
  },
});

export const resetHistory = reader.reset;

/** Puts the form in the address. A date such as 31 April reads as empty, so an invalid date is refused first. */
function applyForm() {
  const wrong = inputs.find((input) => !input.validity.valid);
  isRefused = wrong !== undefined;
  setText("history-error", wrong ? `"${words.plain(wrong.name)}" is not a date that exists.` : "");
  wrong?.focus();
  if (wrong) return null;
  // Empty dates are kept, since an address with no filter at all means today.
  const chosen = inputs.filter(({ value, type }) => value.trim() || type === "date");
  const choices = Object.fromEntries(chosen.map(({ name, value }) => [name, value.trim()]));
  go("history", choices);
  return choices;
}

/** @param {Market} market */
export function updateHistory(market) {
  const { choices } = current();
  const hasNoToday = market.warnings.includes("clock_unset");
  const asked = Object.keys(choices).length > 0 || hasNoToday ? choices : { from: market.trading_date, to: market.trading_date };
  const next = Object.fromEntries(inputs.map(({ name }) => [name, asked[name] ?? ""]));
  if (JSON.stringify(next) !== JSON.stringify(filters)) {
    [filters, pages] = [next, 1];
    for (const input of inputs) input.value = filters[input.name];
  }
  // Only "in force" changes with the clock alone.
  const version = `${market.sequence} ${pages} ${filters.active && market.as_of} ${document.body.dataset.role}`;
  void reader.update(JSON.stringify(filters), version);
}

/** @param {() => void} changed */
export function startHistory(changed) {
  byId("history-reason").append(...Object.entries(words.REASONS).map(([value, name]) => el("option", { value }, name)));
  onSubmit("history-form", applyForm);
  byId("history-csv").addEventListener("click", () => {
    const query = applyForm();
    if (query) download("halts", { query, accept: "text/csv" }).catch(fail);
  });
  byId("history-more").addEventListener("click", () => {
    pages += 1;
    reader.hurry();
    changed();
  });
}
