// Tells a new operator what to load first.

import { hasKey } from "./api.js";
import { byId, el, fill } from "./dom.js";

/** @param {string} text @param {string} method @param {string} path @param {object} body */
function step(text, method, path, body) {
  const key = hasKey() ? ' -H "authorization: Bearer $KEY"' : "";
  const command = `curl -X ${method} ${location.origin}/v1/${path}${key} -H 'content-type: application/json'`;
  return el("li", {}, text, el("pre", {}, `${command} -d '${JSON.stringify(body)}'`));
}

/** @param {import("./types.js").Market} market */
export function showFirstSteps({ levels, index, warnings, trading_date }) {
  byId("empty").hidden = levels.length > 0;
  if (levels.length > 0) return;
  const unset = warnings.includes("clock_unset");
  const date = unset ? "2024-06-12" : trading_date;
  fill(
    "empty-steps",
    unset && step("Set the drill's clock.", "PUT", "clock", { now: `${date}T09:31:00-04:00` }),
    step("Load the index's prior close, which sets the levels.", "PUT", `levels/${date}`, { prior_close: "CLOSE" }),
    !index && step("Feed the index. One value looks like this.", "POST", "index", { value: "VALUE" }),
  );
}
