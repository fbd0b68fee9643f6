//! A look-back: each of a firm's executions judged against the record, and a summary of them all (B4, B5).

mod html;
mod output;
mod summary;
mod tolerance;

pub use output::Output;
pub use summary::{Journal, Summary};
pub use tolerance::Tolerance;

use crate::desk::Assessment;
use crate::engine::Execution;
use crate::market::Symbol;
use crate::node::{Days, JournalReading};
use crate::store::{StoreError, Subject};

/// An assessment of each execution, in the same order.
pub async fn judge(
    days: &mut Days,
    reading: &JournalReading,
    executions: &[Execution],
    tolerance: Tolerance,
) -> Result<Vec<Assessment>, StoreError> {
    let mut by_time: Vec<(usize, &Execution)> = executions.iter().enumerate().collect();
    by_time.sort_by_key(|(_, execution)| execution.at);
    let mut assessments = vec![None; executions.len()];
    let mut rest = &by_time[..];
    while let Some((_, first)) = rest.first() {
        let (date, end) = (first.at.date(), first.at.date().end());
        let of_the_day = rest.split_off(..rest.partition_point(|(_, execution)| execution.at < end));
        let of_the_day = of_the_day.expect("the point is within them");
        let mut symbols: Vec<Symbol> = of_the_day.iter().map(|(_, execution)| execution.symbol).collect();
        symbols.sort_unstable();
        symbols.dedup();
        let (replay, record) = days.load(reading, date, &Subject::Securities(symbols)).await?;
        let mut judge = record.judge(replay, tolerance.0, reading.now);
        for (position, execution) in of_the_day {
            assessments[*position] = Some(Assessment::new(execution, judge(execution)));
        }
    }
    Ok(assessments.into_iter().flatten().collect())
}
