// Joins the link to the parts of the page.

import { startActions } from "./action.js";
import { forgetKey, hasKey, keepKey } from "./api.js";
import { resetAuctions, startAuctions, updateAuctions } from "./auctions.js";
import { resetCoverage, updateCoverage } from "./coverage.js";
import { resetDay, startDay, updateDay } from "./day.js";
import { resetDesk, startDesk, updateDesk } from "./desk.js";
import { byId, field, fill, onSubmit } from "./dom.js";
import { resetDrill, startDrill, updateDrill } from "./drill.js";
import { showFirstSteps, startFirstSteps } from "./empty.js";
import { resetHistory, startHistory, updateHistory } from "./history.js";
import { follow } from "./link.js";
import { resetLookup, startLookup, updateLookup } from "./lookup.js";
import { resetReport, startReport, updateReport } from "./report.js";
import { resetRole, updateRole } from "./role.js";
import { resetSecurities, startSecurities, updateSecurities } from "./securities.js";
import { resetSources, updateSources } from "./sources.js";
import { showLocked, showLost, showMarket, showSlow } from "./state.js";
import { resetTimeline, startTimeline, updateTimeline } from "./timeline.js";
import { current, startViews } from "./views.js";
import { showWarnings } from "./warnings.js";

const THEME = "haltline-theme";

/** @type {import("./types.js").Market | undefined} */
let market;

function resetPresent() {
  for (const reset of [resetAuctions, resetDay, resetLookup, resetSecurities]) reset();
  fill("warnings");
}

/** @param {"up" | "slow" | "lost" | "locked"} link */
function setLink(link) {
  byId("forget-key").hidden = !hasKey();
  if (document.body.dataset.link === link) return;
  resetPresent();
  resetCoverage();
  document.body.dataset.link = link;
  byId("key-form").hidden = link !== "locked";
  if (link !== "locked") return;
  for (const reset of [resetRole, resetDesk, resetDrill, resetHistory, resetReport, resetSources, resetTimeline]) reset();
  field("key").focus();
}

/** The parts that show whether anything may trade need a fresh answer. The others are most wanted during an outage. */
function update() {
  const [{ view }, { link }] = [current(), document.body.dataset];
  if (link === "locked" || link === "connecting") return;
  updateRole();
  if (market && link === "up") {
    showMarket(market);
    updateCoverage(market, (latest, coverage) => {
      showWarnings(latest, coverage?.problems ?? []);
      showFirstSteps(latest, coverage);
    });
    if (view === "market") updateDay(market);
    if (view === "securities") updateLookup(market);
    if (view === "market" || view === "securities") {
      updateAuctions(market);
      updateSecurities(market);
    }
  }
  if (view === "sources") updateSources();
  if (view === "desk") updateDesk(market);
  if (!market) return;
  if (view === "history") {
    updateTimeline(market);
    updateHistory(market);
  }
  if (view === "reports") updateReport(market);
  updateDrill(market);
}

function startTheme() {
  const root = document.documentElement;
  root.dataset.theme = localStorage.getItem(THEME) ?? "";
  byId("theme").addEventListener("click", () => {
    const dark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    root.dataset.theme = dark ? "light" : "dark";
    localStorage.setItem(THEME, root.dataset.theme);
  });
}

onSubmit("key-form", () => {
  keepKey(field("key").value.trim());
  field("key").value = "";
});
byId("forget-key").addEventListener("click", forgetKey);
startTheme();
startViews(() => {
  // A view that was out of sight has not been kept current.
  resetPresent();
  resetSources();
  update();
});
for (const start of [startAuctions, startDay, startSecurities, startHistory]) start(update);
for (const start of [startActions, startDesk, startDrill, startFirstSteps, startLookup, startReport, startTimeline]) start();
follow({
  answer(latest) {
    market = latest;
    setLink("up");
    update();
  },
  slow(tookMs, late) {
    market = late ?? market;
    setLink("slow");
    showSlow(tookMs, market);
    update();
  },
  lost(silentMs, refusal) {
    setLink("lost");
    showLost(silentMs, market?.as_of, refusal);
    update();
  },
  locked() {
    setLink("locked");
    showLocked(hasKey());
  },
});
