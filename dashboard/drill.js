// The controls of a drill that plays a day.

import { absent, ask, explain } from "./api.js";
import { byId, el, field, fill, onSubmit, setText } from "./dom.js";
import { dateOf, instantOf } from "./format.js";
import { panel } from "./panel.js";

/** @import {Market, Playback} from "./types.js" */

const SPEEDS = [1, 5, 10, 30, 60, 300];

/** @type {Playback | null | undefined} Null once the server has said that it plays no day. */
let playback;
let now = "";

/** @param {Playback | null} latest */
function show(latest) {
  playback = latest;
  byId("drill").hidden = !latest;
  if (!latest) return;
  const speeds = [...new Set([...SPEEDS, latest.speed])].sort((a, b) => a - b);
  fill("drill-speed", ...speeds.map((value) => el("option", { value, ...(value === latest.speed && { selected: "" }) }, `${value}×`)));
  setText("drill-pause", latest.paused ? "Play" : "Pause");
  const state = latest.finished ? "Finished" : latest.paused ? "Drill paused" : "Playing";
  setText("drill-state", `${state} · ${latest.title}${latest.synthetic ? " (synthetic values)" : ""}`);
  for (const control of byId("drill").querySelectorAll("button, select, input")) {
    control.toggleAttribute("disabled", latest.finished);
  }
}

const reader = panel({
  gapMs: 1000,
  load: () => /** @type {Promise<Playback | null>} */ (ask("drill").catch(absent)),
  show,
  fail: (error) => setText("drill-state", explain(error)),
  clear() {},
});

/** @param {{paused?: boolean, speed?: number, skip_to?: string}} body */
async function control(body) {
  setText("drill-error", "");
  try {
    /** @type {Playback} */
    const answer = await ask("drill", { method: "PUT", body });
    // A read that began before this write must not undo it on screen.
    reader.reset();
    show(answer);
  } catch (error) {
    setText("drill-error", explain(error));
    field("drill-speed").value = String(playback?.speed);
  }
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
  if (market.mode === "drill" && playback !== null) void reader.update("drill", String(performance.now()));
}

export function startDrill() {
  byId("drill-pause").addEventListener("click", () => control({ paused: !playback?.paused }));
  byId("drill-speed").addEventListener("change", () => control({ speed: Number(field("drill-speed").value) }));
  byId("drill-step").addEventListener("click", () => control({ skip_to: new Date(Date.parse(now) + 300000).toISOString() }));
  onSubmit("drill-skip", () => {
    const skip_to = instantOf(dateOf(now), field("drill-time").value);
    if (Date.parse(skip_to) > Date.parse(now)) void control({ skip_to });
    else setText("drill-error", "A drill only moves forward.");
  });
}
