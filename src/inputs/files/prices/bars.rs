//! Bars that straddle the open. An hourly bar timed 09:00 holds the session's first half hour.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::market::{Calendar, Date, Price, Timestamp};

/// A file's bars are all of one length, so its first steps are enough to find that length.
const STEPS_MAX: usize = 1_000;

/// The median step between a day's timestamps, or zero if no day has two. The ticks are in time order.
pub fn usual_length(days: &BTreeMap<Date, Vec<Tick>>) -> Duration {
    let steps_of = |(date, ticks): (&Date, &Vec<Tick>)| {
        // The opening bar's later prices count a second after the open, which is no step.
        let opens_at = Calendar::default().hours(*date).map(|hours| hours.opens_at);
        let start_of_bar = |tick: &Tick| {
            opens_at.filter(|open| tick.at == *open + Duration::from_secs(1)).unwrap_or(tick.at)
        };
        let steps = ticks.windows(2).map(|pair| start_of_bar(&pair[1]).since(start_of_bar(&pair[0])));
        steps.filter(|step| !step.is_zero()).take(STEPS_MAX).collect::<Vec<_>>()
    };
    let mut steps: Vec<Duration> = days.iter().flat_map(steps_of).take(STEPS_MAX).collect();
    steps.sort();
    steps.get(steps.len().saturating_sub(1) / 2).copied().unwrap_or_default()
}

/// Makes the bar that straddles the open the day's opening bar. False if there is none.
pub fn move_to_open(date: Date, ticks: &mut Vec<Tick>, bar_length: Duration, has_open: bool) -> bool {
    let Some(hours) = Calendar::default().hours(date) else { return false };
    let end = ticks.partition_point(|tick| tick.at <= hours.opens_at);
    let Some(timestamp) = ticks[..end].last().map(|tick| tick.at) else { return false };
    if timestamp == hours.opens_at || timestamp + bar_length <= hours.opens_at {
        return false;
    }
    let start = ticks.partition_point(|tick| tick.at < timestamp);
    // A value at the open itself cannot halt at Level 1 or 2 (A5).
    for tick in &mut ticks[start..end] {
        tick.at = hours.opens_at + Duration::from_secs(1);
    }
    if has_open {
        ticks.insert(start, Tick { at: hours.opens_at, ..ticks[start] });
    }
    // A stray row may fall within that first second.
    ticks.sort_by_key(|tick| tick.at);
    true
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tick {
    pub at: Timestamp,
    pub value: Price,
}
