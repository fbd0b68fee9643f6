// The top of the page: the market's state, the countdown, the banner and the tab's title.

import { explain } from "./api.js";
import { byId, setText } from "./dom.js";
import { coming, duration, endsTheDay, price, span, timeOf, when } from "./format.js";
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
  if (status === "reopening") return "The halt is over. Each security waits for its primary market to reopen it.";
  if (status === "unknown") return "A halt may have been missed. Do not rely on this service to trade.";
  if (status !== "halted" || !halt) return words.session(session);
  const term = endsTheDay(halt.ends_at, as_of) ? ", for the rest of the day" : "";
  const duties = (halt.duties ?? []).map((duty) => ` · ${words.plain(duty)}`).join("");
  return `${words.reason(halt.reason)} · all securities, since ${when(halt.started_at, as_of)}${term}${duties}`;
}

/** A time to come, as the large figure. @param {string} label @param {string} at @param {string} now */
function comingFigure(label, at, now) {
  const [time, ...day] = coming(at, now).split(" ");
  return [label, time, day.join(" ")];
}

/** @param {Market} market */
function figureOf({ status, halt, levels, as_of, eligible_at, next_session }) {
  if (halt && status === "halted") {
    if (!halt.ends_at) return ["Halted for", span(halt.started_at, as_of), "until further notice"];
    if (endsTheDay(halt.ends_at, as_of)) return eligible_at ? comingFigure("Trading resumes at", eligible_at, as_of) : [];
    return ["Halt ends in", span(as_of, halt.ends_at), `at ${when(halt.ends_at, as_of)}`];
  }
  if (halt?.fallback_at && status === "reopening") {
    return ["The wait ends in", span(as_of, halt.fallback_at), `at ${when(halt.fallback_at, as_of)}, except for those with halts of their own`];
  }
  if (next_session && (status === "closed" || status === "trading")) {
    return comingFigure(`${words.session(next_session.session)} starts at`, next_session.starts_at, as_of);
  }
  const next = levels.find((level) => level.state === "armed");
  if (status !== "trading" || !next?.distance) return [];
  return [`Points to Level ${next.level}`, price(next.distance), `at ${price(next.value)}`];
}

/** @param {Market} market */
function showBanner(market) {
  const modes = [];
  if (market.mode !== "live") modes.push(["DRILL", "A rehearsal. This is not the real market."]);
  if (market.what_if) modes.push(["WHAT-IF", "These are not the rules in force on this date."]);
  byId("banner").hidden = modes.length === 0;
  setText("banner-name", modes.map(([name]) => name).join(" · "));
  setText("banner-text", modes.map(([, text]) => text).join(" "));
}

/** @param {Market} market */
export function showMarket(market) {
  showBanner(market);
  const isUnset = market.warnings.includes("clock_unset");
  setText("clock", isUnset ? "Clock not set" : when(market.as_of));
  show(market.status, words.plain(market.status), detailOf(market), isUnset ? [] : figureOf(market));
}

/** A late answer may show a halt, but never that the market is trading. @param {number} tookMs @param {Market} [late] */
export function showSlow(tookMs, late) {
  if (late) showBanner(late);
  const lastHalt = late?.status === "halted" ? ` At ${timeOf(late.as_of)} ET all securities were halted.` : "";
  const figure = tookMs < 500 ? [] : ["Answers take", `${(tookMs / 1000).toFixed(1)}s`];
  show("slow", "Slow link", `Answers come too late to rely on, so the market's state is not shown.${lastHalt}`, figure);
}

/** @param {number} silentMs @param {string | undefined} lastReceived @param {Error} [refusal] */
export function showLost(silentMs, lastReceived, refusal) {
  const cause = refusal ? ` ${explain(refusal)}` : "";
  show("lost", "Server lost", `The market's state is not known. This page keeps trying.${cause}`, [
    "No answer for",
    duration(silentMs),
    lastReceived ? `last received ${when(lastReceived, lastReceived)}` : "",
  ]);
}

/** @param {boolean} refused */
export function showLocked(refused) {
  show("locked", "Key needed", refused ? "The server refused that key." : "This server answers only to an API key.");
}
