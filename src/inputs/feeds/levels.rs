//! A feed's circuit breaker levels. UTDF does not state their scale, so they are checked before they are used.

use crate::engine::{LevelsSource, LevelsUpdate, State};
use crate::market::{Calendar, Decimal, Price, Source, Timestamp};

/// The S&P 500 has been within these since the rule began. A wrong scale is out by 100 times.
const LEVEL_1_RANGE: std::ops::Range<i64> = 500_000_000..50_000_000_000;
/// How far Level 1 may be from what is stored for the day.
const DIFFERENCE_MAX_PERCENT: Decimal = Decimal::whole(10);

pub fn update(
    published: [Price; 3],
    at: Timestamp,
    source: &Source,
    state: &State,
) -> Result<LevelsUpdate, &'static str> {
    let date = Calendar::feed_date(at);
    let stored = state.levels(date);
    let is_far = stored.is_some_and(|stored| {
        stored.prior_close.is_some() && published[0].differs_by(DIFFERENCE_MAX_PERCENT, stored.level_1)
    });
    if is_far || !LEVEL_1_RANGE.contains(&published[0].millionths()) {
        return Err("its levels are far from those that the prior close gives, and were not used");
    }
    // The latest levels apply, even if they arrive after the open.
    let has_opened =
        state.calendar().hours(date).is_some_and(|hours| state.recorded_at().max(at) >= hours.opens_at);
    let corrects = stored
        .is_some_and(|stored| stored.source != LevelsSource::Provisional && stored.thresholds() != published);
    let note =
        (has_opened && corrects).then(|| format!("published by {source}").parse().expect("a name is short"));
    Ok(LevelsUpdate { confirm: note.is_some(), note, ..LevelsUpdate::published(date, published.to_vec()) })
}
