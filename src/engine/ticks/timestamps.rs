//! Drops ticks with bad timestamps, so that the rest of their batch is still accepted.

use crate::engine::decide::check_not_ahead;
use crate::engine::provenance::CLOCK_SKEW_MAX;
use crate::engine::{Input, Mode, Refusal, State, input};
use crate::market::{Calendar, Timestamp};

impl State {
    /// Removes the trades or quotes timestamped past the calendar's end, or more than 2 seconds ahead of a live
    /// clock, and returns their count. [`Engine::decide`](crate::engine::Engine::decide) refuses a batch that still
    /// has one, so that a stored batch never puts such a timestamp back on the tape.
    ///
    /// # Errors
    /// If every timestamp is bad. The refusal names the cause, and `ticks` is left as it was.
    pub(crate) fn leave_out_bad_timestamps(&self, ticks: &mut Input, now: Timestamp) -> Result<u64, Refusal> {
        let Some(latest) = ticks.latest_tick() else { return Ok(0) };
        let calendar_ends_at = Calendar::LAST_DATE.end();
        // A drill's clock follows the timestamps, so none is ahead of the clock.
        let is_good =
            |at: Timestamp| at < calendar_ends_at && (self.mode == Mode::Drill || at <= now + CLOCK_SKEW_MAX);
        if is_good(latest) {
            return Ok(0);
        }
        let left_out = match ticks {
            Input::Trades(batch) => keep_good(&mut batch.rows, |trade| is_good(trade.at)),
            Input::Quotes(quotes) => keep_good(quotes, |quote| is_good(quote.at)),
            _ => 0,
        };
        if left_out == 0 {
            input::check_date(latest.date())?;
            check_not_ahead(latest, now)?;
        }
        Ok(left_out)
    }
}

/// Returns how many ticks were removed. If none is good, removes nothing.
fn keep_good<T>(ticks: &mut Vec<T>, is_good: impl Fn(&T) -> bool) -> u64 {
    let sent = ticks.len();
    if ticks.iter().any(&is_good) {
        ticks.retain(is_good);
    }
    (sent - ticks.len()) as u64
}
