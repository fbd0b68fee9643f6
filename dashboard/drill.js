// The controls of a drill that plays a day.

import { absent, ask, explain } from "./api.js";
import { byId, el, field, fill, onSubmit, setText } from "./dom.js";
import { coming, dateOf, instantOf } from "./format.js";
import { panel } from "./panel.js";
import { symbolLink } from "./views.js";

/** @import {CalendarDay, ControlDrill, Market, Playback} from "./types.js" */

const SPEEDS = [1, 5, 10, 30, 60, 300];
/** How often a server that plays no day is asked again. */
const ASK_AGAIN_MS = 5000;

/** @type {Playback | null | undefined} Null once the server has answered that no day is being played. */
let playback;
let now = "";

/** @param {Playback | null} latest */
function show(latest) {
  // A drill that is starting again plays no day for a moment.
  if (playback && !latest) return;
  playback = latest;
  byId("drill").hidden = !latest;
  if (!latest) return;
  const speeds = [...new Set([...SPEEDS, latest.speed])].sort((a, b) => a - b);
  fill("drill-speed", ...speeds.map((value) => el("option", { value, ...(value === latest.speed && { selected: "" }) }, `${value}×`)));
  setText("drill-pause", latest.paused ? "Play" : "Pause");
  const state = latest.finished ? "Finished" : latest.paused ? "Drill paused" : "Playing";
  setText("drill-state", `${state} · ${latest.title}${latest.synthetic ? " (synthetic values)" : ""}`);
  fill("drill-securities", "Its securities:", ...latest.securities.map(symbolLink));
  for (const id of ["drill-pause", "drill-speed"]) byId(id).toggleAttribute("disabled", latest.finished);
  byId("drill-restart").hidden = !latest.can_restart;
}

const reader = panel({
  gapMs: 1000,
  load: () => /** @type {Promise<Playback | null>} */ (ask("drill").catch(absent)),
  show,
  fail: (error) => setText("drill-state", explain(error)),
  clear() {},
});

/** @param {ControlDrill} body */
async function control(body) {
  setText("drill-error", "");
  fill("drill-later");
  try {
    /** @type {Playback} */
    const answer = await ask("drill", { method: "PUT", body });
    // A read that began before this write must not undo the write on screen.
    reader.reset();
    show(answer);
  } catch (error) {
    setText("drill-error", explain(error));
    field("drill-speed").value = String(playback?.speed);
  }
}

/** A time that has passed is the next trading day's. That cannot be undone, so the day is named first. @param {string} time */
async function skipTo(time) {
  const today = instantOf(dateOf(now), time);
  if (Date.parse(today) > Date.parse(now)) return control({ skip_to: today });
  /** @type {CalendarDay} */
  const { next_trading_day } = await ask(`calendar/${dateOf(now)}`);
  const later = instantOf(next_trading_day, time);
  fill(
    "drill-later",
    `${coming(today, now)} has passed. A skip to the next trading day plays the rest of today at once.`,
    el("button", { "data-skip": later }, `Skip to ${coming(later, now)}`),
    el("button", { "data-skip": "" }, "Stay"),
  );
  byId("drill-later").scrollIntoView({ block: "nearest" });
}

export function resetDrill() {
  reader.reset();
  playback = undefined;
  byId("drill").hidden = true;
}

/** @param {Market} market */
export function updateDrill(market) {
  now = market.as_of;
  // A pause from elsewhere leaves no trace in the market's answer, so every poll is a new version.
  const version = playback === null ? Math.floor(performance.now() / ASK_AGAIN_MS) : performance.now();
  if (market.mode !== "drill") resetDrill();
  else void reader.update("drill", String(version));
}

export function startDrill() {
  byId("drill-pause").addEventListener("click", () => control({ paused: !playback?.paused }));
  byId("drill-speed").addEventListener("change", () => control({ speed: Number(field("drill-speed").value) }));
  byId("drill-step").addEventListener("click", () => control({ skip_seconds: 300 }));
  byId("drill-restart").addEventListener("click", () => control({ restart: true }));
  byId("drill-later").addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLButtonElement)) return;
    if (target.dataset.skip) void control({ skip_to: target.dataset.skip });
    else fill("drill-later");
  });
  onSubmit("drill-skip", () => skipTo(field("drill-time").value).catch((error) => setText("drill-error", explain(error))));
}
