// Tells a new operator what to load first. A step that is done stays in the list, ticked.

import { hasKey } from "./api.js";
import { badge, byId, el, fill, setText } from "./dom.js";
import { instantOf } from "./format.js";
import { actionButton } from "./role.js";

/** @import {Coverage, Market} from "./types.js" */

const DRILL_DATE = "2024-06-12";

/** @type {"unseen" | "shown" | "hidden"} */
let checklist = "unseen";

/**
 * On a live server the command asks for its figure, since a made-up one would be believed.
 * @param {string} method @param {string} path @param {Record<string, string>} body @param {string} [question]
 */
function command(method, path, body, question) {
  const key = hasKey() ? ' -H "authorization: Bearer $HALTLINE_KEY"' : "";
  const json = JSON.stringify(body).replace("FIGURE", `'"$figure"'`);
  const curl = `curl -sS -X ${method} ${location.origin}/v1/${path}${key} -H 'content-type: application/json' -d '${json}'`;
  return question ? `printf '${question}: '; read -r figure; ${curl}` : curl;
}

/** @param {boolean} isDone @param {string} text @param {string} line @param {import("./dom.js").Child} [button] */
const step = (isDone, text, line, button) =>
  el("li", {}, el("p", { class: "controls" }, isDone && badge("ok", "Done"), text, !isDone && button), !isDone && el("pre", {}, line));

/** @param {Market} market */
function steps({ mode, levels, index, warnings, trading_date, as_of }) {
  const [hasLevels, levelsText] = [levels.length > 0, "Give the index's prior close, which sets the levels."];
  const button = actionButton("Set the levels", "levels", { date: trading_date });
  if (mode === "live") {
    return [
      step(hasLevels, levelsText, command("PUT", `levels/${trading_date}`, { prior_close: "FIGURE" }, "Prior close"), button),
      step(Boolean(index), "Send an index value. It is taken only in regular hours.", command("POST", "index", { value: "FIGURE" }, "Index")),
    ];
  }
  const isUnset = warnings.includes("clock_unset");
  const date = isUnset ? DRILL_DATE : trading_date;
  const afterOpen = instantOf(date, "09:31");
  const timestamp = Date.parse(afterOpen) > Date.parse(as_of) && { at: afterOpen };
  return [
    step(!isUnset, "Set the drill's clock.", command("PUT", "clock", { now: instantOf(date, "09:00") })),
    step(hasLevels, levelsText, command("PUT", `levels/${date}`, { prior_close: "5000.00" }), !isUnset && button),
    step(Boolean(index), "Send an index value.", command("POST", "index", { value: "4990.00", ...timestamp })),
  ];
}

/** @param {Market} market @param {Coverage | null} coverage */
export function showFirstSteps(market, coverage) {
  // Levels and an index are not needed where a source reports market-wide halts without them (K8).
  const isCovered = coverage?.topics.some(({ topic, by }) => topic === "market_halts" && by.length > 0);
  const isDone = (market.levels.length > 0 && Boolean(market.index)) || (isCovered && !market.warnings.includes("clock_unset"));
  if (checklist === "unseen" && market.levels.length === 0) checklist = "shown";
  if (checklist === "shown" && isDone) checklist = "unseen";
  byId("empty").hidden = checklist !== "shown" || ["reader", "auditor"].includes(document.body.dataset.role ?? "");
  if (checklist !== "shown") return;
  fill("empty-steps", ...steps(market));
  const key = hasKey() ? "Put your key in HALTLINE_KEY first. " : "";
  setText("empty-note", `${key}With a sources file, Haltline does all of this by itself each day.`);
}

export function startFirstSteps() {
  byId("empty-hide").addEventListener("click", () => {
    checklist = "hidden";
    byId("empty").hidden = true;
  });
}
