// Keeps one part of the page current without flooding the server.

/**
 * A new `subject` makes the data on screen wrong, so the panel is cleared and loaded at once.
 * A new `version` only makes the data old, so the panel is reloaded at most every `gapMs`.
 *
 * @template T
 * @param {object} parts
 * @param {number | ((tookMs: number) => number)} parts.gapMs It may depend on how long the last load took.
 * @param {() => Promise<T>} parts.load
 * @param {(data: T) => void} parts.show
 * @param {(error: unknown) => void} parts.fail
 * @param {() => void} parts.clear
 */
export function panel({ gapMs, load, show, fail, clear }) {
  /** @type {{subject: string, version?: string, busy: boolean, readAt: number} | null} */
  let current = null;
  let tookMs = 0;
  return {
    /** @param {string} subject @param {string} version */
    async update(subject, version) {
      if (current?.subject !== subject) {
        current = { subject, busy: false, readAt: -Infinity };
        clear();
      }
      const mine = current;
      const [startedAt, gap] = [performance.now(), typeof gapMs === "number" ? gapMs : gapMs(tookMs)];
      if (mine.busy || mine.version === version || startedAt - mine.readAt < gap) return;
      Object.assign(mine, { busy: true, version, readAt: startedAt });
      try {
        const data = await load();
        if (current === mine) show(data);
      } catch (error) {
        mine.version = undefined;
        if (current === mine) fail(error);
      }
      tookMs = performance.now() - startedAt;
      mine.busy = false;
    },
    /** Lets the next update skip the gap, because a person is waiting. */
    hurry() {
      if (current) current.readAt = -Infinity;
    },
    /** Also drops any answer that is still on its way. */
    reset() {
      current = null;
      clear();
    },
  };
}
