// The day's report: its summary, what operators did, and the files.

import { ask, download, explain } from "./api.js";
import { byId, el, field, fill, muted, onSubmit, setText, table } from "./dom.js";
import { dateOf, timeOf } from "./format.js";
import { panel } from "./panel.js";
import { current, go } from "./views.js";

/** @import {Market, Report} from "./types.js" */

const ACTIONS_SHOWN = 100;

let date = "";

/** @param {unknown} error */
const fail = (error) => setText("report-error", explain(error));

/** @param {Report} report */
function show({ summary, actions, journal }) {
  const rows = actions?.slice(-ACTIONS_SHOWN).map(({ at, key, action, note }) => [timeOf(at), key, action, note]) ?? [];
  setText("report-error", "");
  fill(
    "report",
    el("h3", {}, `Summary of ${date}`),
    el("ul", {}, ...summary.map((line) => el("li", {}, line))),
    actions && el("h3", {}, actions.length > rows.length ? `The last ${rows.length} of the operators' actions` : "Operators' actions"),
    actions && (rows.length > 0 ? table(["Time (ET)", "Key", "Action", "Note"], rows, "Actions") : muted("None.")),
    muted(`The files add the levels, the chart, each halt and each warning. The journal's head is ${journal.head}`),
  );
}

const reader = panel({
  gapMs: 15000,
  load: () => /** @type {Promise<Report>} */ (ask(`reports/${encodeURIComponent(date)}`)),
  show,
  fail,
  clear() {
    fill("report");
    setText("report-error", "");
  },
});

export const resetReport = reader.reset;

/** @param {Market} market */
export function updateReport(market) {
  const asked = current().choices.date ?? (market.warnings.includes("clock_unset") ? "" : dateOf(market.as_of));
  if (!asked) return fill("report", muted("The drill's clock is not set, so it has no day to report."));
  // Writing to a date field interrupts someone who is typing in it.
  if (asked !== date && asked !== field("report-date").value) field("report-date").value = asked;
  date = asked;
  void reader.update(date, String(market.sequence));
}

export function startReport() {
  const form = /** @type {HTMLFormElement} */ (byId("report-form"));
  onSubmit("report-form", () => {
    reader.reset();
    go("reports", { date: field("report-date").value });
  });
  field("report-date").addEventListener("change", () => form.checkValidity() && go("reports", { date: field("report-date").value }));
  // A tab that a script opens has this tab's key, and one that a link opens has not.
  byId("report-print").addEventListener("click", () => form.reportValidity() && open(`/dashboard/print.html?date=${field("report-date").value}`));
  addEventListener("hashchange", reader.reset);
  form.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLElement) || !target.dataset.format || !form.reportValidity()) return;
    download(`reports/${field("report-date").value}`, { query: { format: target.dataset.format } }).catch(fail);
  });
}
