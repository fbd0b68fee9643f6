// Polls the market, and decides when the last answer is too old to show.

import { ask, FRESH_MS, Refusal } from "./api.js";

/** @import {Market} from "./types.js" */

const POLL_MS = 500;
/** With slower answers, each would be too old before the next came. */
const QUICK_MS = (FRESH_MS - POLL_MS) / 2;
/** A slow link is trusted again after this many quick answers in a row, so that the page does not flip. */
const QUICK_IN_A_ROW = 3;
const LOST_MS = 4000;
const GIVE_UP_MS = 10000;

/** Both clocks, because the steady one may stop while a computer sleeps and the other may be set back. */
function stopwatch() {
  const [steady, wall] = [performance.now(), Date.now()];
  return () => Math.max(performance.now() - steady, Date.now() - wall);
}

/**
 * @param {object} on
 * @param {(market: Market) => void} on.answer
 * @param {(tookMs: number, late?: Market) => void} on.slow
 * @param {(silentMs: number, refusal?: Refusal) => void} on.lost
 * @param {() => void} on.locked
 */
export function follow(on) {
  /** Time since the last answer was requested, and since that answer was received. */
  let [age, silence] = [stopwatch(), stopwatch()];
  let [tookMs, quickOwed, state] = [0, 0, "up"];
  /** @type {Refusal | undefined} */
  let refusal;

  function check() {
    if (state === "locked") return;
    if (state === "lost" || silence() > Math.max(LOST_MS, 2 * tookMs)) {
      state = "lost";
      on.lost(silence(), refusal);
    } else if (state === "up" && age() > FRESH_MS) {
      state = "slow";
      on.slow(tookMs);
    }
  }

  async function poll() {
    const waited = stopwatch();
    try {
      /** @type {Market} */
      const market = await ask("market", { timeout: GIVE_UP_MS });
      [age, silence, tookMs, refusal] = [waited, stopwatch(), Math.min(waited(), GIVE_UP_MS), undefined];
      quickOwed = tookMs > QUICK_MS ? QUICK_IN_A_ROW : Math.max(0, quickOwed - 1);
      state = quickOwed > 0 ? "slow" : "up";
      if (state === "up") on.answer(market);
      else on.slow(tookMs, market);
    } catch (error) {
      refusal = error instanceof Refusal ? error : undefined;
      state = refusal?.status === 401 ? "locked" : "lost";
      if (state === "locked") {
        silence = stopwatch();
        on.locked();
      }
      check();
    }
    setTimeout(poll, POLL_MS);
  }

  setInterval(check, 100);
  document.addEventListener("visibilitychange", check);
  addEventListener("pageshow", check);
  void poll();
}
