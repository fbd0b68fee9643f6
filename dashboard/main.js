// Joins the link to the parts of the page.

import { forgetKey, hasKey, keepKey } from "./api.js";
import { resetDay, shownDate, startDay, updateDay } from "./day.js";
import { byId, field, onSubmit } from "./dom.js";
import { resetDrill, startDrill, updateDrill } from "./drill.js";
import { showFirstSteps } from "./empty.js";
import { resetHistory, startHistory, updateHistory } from "./history.js";
import { follow } from "./link.js";
import { resetLookup, startLookup, updateLookup } from "./lookup.js";
import { resetSecurities, updateSecurities } from "./securities.js";
import { showLocked, showLost, showMarket } from "./state.js";

const THEME = "haltline-theme";

/** @type {import("./types.js").Market | undefined} */
let market;

/** @param {"up" | "lost" | "locked"} link */
function setLink(link) {
  byId("forget-key").hidden = !hasKey();
  if (document.body.dataset.link === link) return;
  document.body.dataset.link = link;
  for (const reset of [resetDay, resetDrill, resetHistory, resetLookup, resetSecurities]) reset();
  byId("key-form").hidden = link !== "locked";
  if (link === "locked") field("key").focus();
}

function update() {
  if (!market || document.body.dataset.link !== "up") return;
  showMarket(market);
  showFirstSteps(market);
  updateLookup(market);
  updateSecurities(market);
  updateDay(market);
  updateHistory(market, shownDate());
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
startDay(update);
startLookup(update);
startHistory(update);
startDrill();
follow({
  answer(latest) {
    market = latest;
    setLink("up");
    update();
  },
  lost(silentMs, refusal) {
    setLink("lost");
    showLost(silentMs, market?.as_of, refusal);
  },
  locked() {
    setLink("locked");
    showLocked(hasKey());
  },
});
