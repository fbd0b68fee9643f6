// Polls the market, and decides when the last answer is too old to show.

import { ask, FRESH_MS, Refusal } from "./api.js";

const POLL_MS = 500;

/** Both clocks, because the steady one may stop while a computer sleeps and the other may be set back. */
function stopwatch() {
  const [steady, wall] = [performance.now(), Date.now()];
  return () => Math.max(performance.now() - steady, Date.now() - wall);
}

/**
 * @param {object} on
 * @param {(market: import("./types.js").Market) => void} on.answer
 * @param {(silentMs: number, refusal?: Refusal) => void} on.lost
 * @param {() => void} on.locked
 */
export function follow(on) {
  let silence = stopwatch();
  /** @type {Refusal | undefined} */
  let refusal;

  function check() {
    if (silence() > FRESH_MS) on.lost(silence(), refusal);
  }

  async function poll() {
    const waited = stopwatch();
    try {
      const market = await ask("market", { timeout: FRESH_MS });
      // An answer may have waited for a suspended tab.
      if (waited() <= FRESH_MS) {
        on.answer(market);
        silence = stopwatch();
        refusal = undefined;
      }
    } catch (error) {
      refusal = error instanceof Refusal ? error : undefined;
      if (refusal?.status === 401) {
        refusal = undefined;
        silence = stopwatch();
        on.locked();
      } else {
        on.lost(silence(), refusal);
      }
    }
    setTimeout(poll, POLL_MS);
  }

  setInterval(check, 200);
  document.addEventListener("visibilitychange", check);
  addEventListener("pageshow", check);
  void poll();
}
