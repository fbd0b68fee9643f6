//! One bad stamp must not cost a batch its other trades or quotes.

use crate::engine::decide::check_not_ahead;
use crate::engine::provenance::CLOCK_SKEW_MAX;
use crate::engine::{Input, Mode, Refusal, State, input};
use crate::market::{Calendar, Timestamp};

impl State {
    /// Takes out the trades or quotes that are stamped past the calendar's end, or more than 2 seconds ahead
    /// of a live clock, and gives their number. [`Engine::decide`](crate::engine::Engine::decide) refuses a
    /// batch that still has one, so that what is stored never puts such a stamp back on the tape.
    ///
    /// # Errors
    /// If every stamp is bad. The refusal names the cause, and `ticks` is left as it was.
    pub(crate) fn leave_out_bad_timestamps(&self, ticks: &mut Input, now: Timestamp) -> Result<u64, Refusal> {
        let Some(latest) = ticks.latest_tick() else { return Ok(0) };
        let calendar_ends_at = Calendar::LAST_DATE.end();
        // A drill's clock follows its stamps, so none is ahead of it.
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

/// Gives the number that it took out. If none is good, it takes none.
fn keep_good<T>(ticks: &mut Vec<T>, is_good: impl Fn(&T) -> bool) -> u64 {
    let sent = ticks.len();
    if ticks.iter().any(&is_good) {
        ticks.retain(is_good);
    }
    (sent - ticks.len()) as u64
}
