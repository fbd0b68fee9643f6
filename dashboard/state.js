// The top of the page: the market's state, the countdown, the banner, warnings and the tab's title.

import { byId, el, fill, setText } from "./dom.js";
import { duration, price, span, when } from "./format.js";
import * as words from "./words.js";

/** @import {Market} from "./types.js" */

let title = { status: "connecting", text: "Haltline" };

/** A hidden tab may be frozen without notice, so its title never says "trading". */
function showTitle() {
  document.title = document.hidden && title.status === "trading" ? "Haltline" : title.text;
}
document.addEventListener("visibilitychange", showTitle);

/** @param {string} status @param {string} name @param {string} detail @param {string[]} figure */
function show(status, name, detail, [label = "", value = "", note = ""] = []) {
  byId("state").dataset.status = status;
  setText("state-name", name);
  setText("state-detail", detail);
  setText("figure-label", label);
  setText("figure", value);
  setText("figure-note", note);
  const mode = byId("banner").hidden ? "" : `[${byId("banner-name").textContent}] `;
  title = { status, text: `${mode}${name.toUpperCase()} · Haltline` };
  showTitle();
}

/** @param {Market} market */
function detailOf({ status, halt, session, as_of }) {
  if (status === "reopening") return "Each security waits for its primary market to reopen it.";
  if (status === "unknown") return "A halt may have been missed. Do not trade on this service's word.";
  if (status !== "halted" || !halt) return words.session(session);
  const duties = halt.duties.map((duty) => ` · ${words.plain(duty)}`).join("");
  return `${words.reason(halt.reason)} · all securities, since ${when(halt.started_at, as_of)}${duties}`;
}

/** @param {Market} market */
function figureOf({ status, halt, levels, as_of }) {
  if (halt && status === "halted") {
    if (!halt.ends_at) return ["Halted for", span(halt.started_at, as_of), "until further notice"];
    return ["Halt ends in", span(as_of, halt.ends_at), `at ${when(halt.ends_at, as_of)}`];
  }
  if (halt?.fallback_at && status === "reopening") {
    return ["Fallback in", span(as_of, halt.fallback_at), `at ${when(halt.fallback_at, as_of)}`];
  }
  const next = levels.find((level) => level.state === "armed");
  if (status !== "trading" || !next?.distance) return [];
  return [`Points to Level ${next.level}`, price(next.distance), `at ${price(next.value)}`];
}

/** @param {string} code @param {Market} market */
function particulars(code, { held, paused_members, as_of, source_warnings = [] }) {
  const sources = source_warnings.filter(({ warning }) => warning === code).map(({ source }) => source);
  if (sources.length > 0) return ` Source: ${sources.join(", ")}.`;
  if (code === "members_paused") return ` ${paused_members.count} paused, ${paused_members.weight}% of the index.`;
  if (code !== "index_suspect") return "";
  const shown = held.slice(0, 3).map(
    ({ index, cause }) => ` ${price(index.value)} from ${index.source} at ${when(index.at, as_of)} (${cause}).`,
  );
  return shown.join("") + (held.length > 3 ? ` And ${held.length - 3} more.` : "");
}

/** @param {Market} market */
export function showMarket(market) {
  const modes = [];
  if (market.mode !== "live") modes.push(["DRILL", "A rehearsal. This is not the real market."]);
  if (market.what_if) modes.push(["WHAT-IF", "These are not the rules in force on this date."]);
  byId("banner").hidden = modes.length === 0;
  setText("banner-name", modes.map(([name]) => name).join(" · "));
  setText("banner-text", modes.map(([, text]) => text).join(" "));
  setText("clock", market.warnings.includes("clock_unset") ? "Clock not set" : when(market.as_of));
  show(market.status, words.plain(market.status), detailOf(market), figureOf(market));
  fill(
    "warnings",
    ...market.warnings.map((code) =>
      el("li", { "data-code": code }, el("b", {}, "Warning: "), words.warning(code), particulars(code, market)),
    ),
  );
}

/** @param {number} silentMs @param {string | undefined} lastHeard @param {Error} [refusal] */
export function showLost(silentMs, lastHeard, refusal) {
  const cause = refusal ? ` The server says: ${refusal.message}` : "";
  show("lost", "Server lost", `The market's state is not known. This page keeps trying.${cause}`, [
    "No answer for",
    duration(silentMs),
    lastHeard ? `last heard ${when(lastHeard, lastHeard)}` : "",
  ]);
}

/** @param {boolean} refused */
export function showLocked(refused) {
  show("locked", "Key needed", refused ? "The server refused that key." : "This server answers only to an API key.");
}
