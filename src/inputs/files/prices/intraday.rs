//! Ticks and bars within the day, as index values in time order.

use std::collections::BTreeMap;
use std::io::Read;
use std::ops::Range;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};

use super::bars::{self, Tick};
use super::daily::list_dates;
use super::rows::{Row, Rows};
use crate::inputs::files::numbers::without_noise;
use crate::inputs::files::timestamps::{MINUTE, Zone};
use crate::market::{Calendar, Date, Price, Timestamp};

const MINUTES_PER_DAY: usize = 24 * 60;

/// Turns rows into ticks.
pub struct Ticker {
    zone: Zone,
    /// The New York date of the last row, its span and its open.
    day: Option<(Date, Range<Timestamp>, Option<Timestamp>)>,
    /// How many rows with no zone fall in each minute of the day.
    unzoned: Vec<u64>,
}

impl Ticker {
    pub fn new(zone: Option<Zone>) -> Self {
        Self { zone: zone.unwrap_or_else(Zone::new_york), day: None, unzoned: vec![0; MINUTES_PER_DAY] }
    }

    /// The row's instant and its date in New York.
    #[inline(always)]
    pub fn time_of(&mut self, row: &Row, line: impl Fn() -> u64) -> Result<(Timestamp, Date)> {
        let time = row
            .time
            .ok_or_else(|| anyhow!("line {}: it has a date but no time, unlike the other rows", line()))?;
        let at = self
            .zone
            .instant(row.date, time)
            .ok_or_else(|| anyhow!("line {}: its time is out of range", line()))?;
        if time.offset_seconds.is_none() {
            self.unzoned[(time.nanos / MINUTE) as usize % MINUTES_PER_DAY] += 1;
        }
        let date = match &self.day {
            Some((date, span, _)) if span.contains(&at) => *date,
            _ => {
                let date = at.date();
                let opens_at = Calendar::default().hours(date).map(|hours| hours.opens_at);
                self.day = Some((date, date.start()..date.end(), opens_at));
                date
            }
        };
        Ok((at, date))
    }

    /// A bar's prices have no times, so all count at its timestamp. In the opening bar all but the first count a second
    /// later, since a value at the open itself cannot halt (A5).
    #[inline(always)]
    pub fn push(&self, row: &Row, at: Timestamp, ticks: &mut Vec<Tick>) {
        if row.low.is_none() && row.open.is_none() {
            return ticks.push(Tick { at, value: without_noise(row.close) });
        }
        let opening = self.day.as_ref().is_some_and(|(_, _, opens_at)| *opens_at == Some(at));
        let later = if opening { at + Duration::from_secs(1) } else { at };
        let mut last = None;
        for (at, price) in [(at, row.open), (later, row.high), (later, row.low), (later, Some(row.close))] {
            let tick = price.map(|price| Tick { at, value: without_noise(price) });
            if tick.is_some() && tick != last {
                ticks.extend(tick);
                last = tick;
            }
        }
    }

    /// Times with no zone are New York's, unless they lie where New York's would not.
    fn check_zone(&self, bars: bool, bar_length: Duration, notes: &mut Vec<String>) -> Result<()> {
        const REGULAR: Range<usize> = 9 * 60 + 30..16 * 60 + 1;
        const OVERNIGHT: Range<usize> = 20 * 60 + 1..28 * 60;
        let within = |minutes: Range<usize>, shift: usize| {
            minutes.map(|minute| self.unzoned[(minute + shift) % MINUTES_PER_DAY]).sum::<u64>()
        };
        // An hourly bar timed 09:00 belongs to the session.
        let early_minutes = (bar_length.as_secs() / 60).saturating_sub(1) as usize;
        let session = |shift| within(REGULAR.start.saturating_sub(early_minutes)..REGULAR.end, shift);
        let (all, eastern) = (within(0..MINUTES_PER_DAY, 0), session(0));
        if all == 0 {
            return Ok(());
        }
        let elsewhere = (1..24).map(|hours| session(hours * 60)).max().unwrap_or(0);
        let mostly_outside = 2 * eastern < all && 2 * elsewhere > 3 * eastern;
        let shifted = all >= 30 && 10 * eastern < 9 * all && 100 * elsewhere >= 93 * all;
        // A run of bars in the early afternoon could as well be the morning, in UTC.
        let reaches_close = within(REGULAR.end - 6..REGULAR.end, 0) > 0;
        let utc_morning = bars && all >= 10 && !reaches_close && 10 * within(REGULAR, 4 * 60) >= 7 * all;
        if mostly_outside || shifted || utc_morning || 20 * within(OVERNIGHT, 0) > all {
            bail!(
                "its times name no time zone, and they do not look like a day in New York: \
                 give --timezone, such as --timezone UTC or --timezone America/New_York"
            );
        }
        let starts_at_open = within(REGULAR.start..REGULAR.start + 2, 0) > 0
            && within(OVERNIGHT.end..REGULAR.start + MINUTES_PER_DAY, 0) == 0;
        if !(starts_at_open && reaches_close) {
            notes.push("The times name no time zone, and were read as New York's. If they are not, give --timezone, such as --timezone UTC.".to_owned());
        }
        Ok(())
    }
}

/// Each New York date's ticks, in time order, and the length of a bar. A tick takes 16 bytes.
pub fn read(
    rows: &mut Rows<impl Read>,
    zone: Option<Zone>,
    notes: &mut Vec<String>,
) -> Result<(BTreeMap<Date, Vec<Tick>>, Duration)> {
    let (zone_given, mut ticker) = (zone.is_some(), Ticker::new(zone));
    let mut days = BTreeMap::<Date, Vec<Tick>>::new();
    // Consecutive rows of one date. The buffer is reused, so that each day is allocated once.
    let (mut run, mut run_date) = (Vec::new(), None);
    let mut end_run = |run: &mut Vec<Tick>, date: Option<Date>| {
        if let Some(date) = date {
            days.entry(date).or_default().append(run);
        }
    };
    while let Some(row) = rows.next()? {
        let (at, date) = ticker.time_of(&row, || rows.table.line())?;
        if run_date != Some(date) {
            end_run(&mut run, run_date.replace(date));
        }
        ticker.push(&row, at, &mut run);
    }
    end_run(&mut run, run_date);
    let single_values = rows.layout.columns.low.is_none() && rows.layout.columns.open.is_none();
    for ticks in days.values_mut().filter(|ticks| !ticks.is_sorted_by_key(|tick| tick.at)) {
        // In a file that runs newest first, so do the ticks that share a timestamp.
        if single_values && ticks.is_sorted_by(|a, b| a.at >= b.at) {
            ticks.reverse();
        }
        ticks.sort_by_key(|tick| tick.at);
    }
    let bar_length = if single_values { Duration::ZERO } else { bars::usual_length(&days) };
    if !zone_given {
        ticker.check_zone(!single_values, bar_length, notes)?;
    }
    let mut moved = Vec::new();
    for (date, ticks) in &mut days {
        if bars::move_to_open(*date, ticks, bar_length, rows.layout.columns.open.is_some()) {
            moved.push(*date);
        }
    }
    if !moved.is_empty() {
        notes.push(format!(
            "A bar that starts before the open and ends after it counts at the open, on {}.",
            list_dates(&moved)
        ));
    }
    Ok((days, bar_length))
}

/// The day's last value in regular hours, if it is near enough to the close to stand in for it:
/// within a minute, or within one bar.
pub fn closing_value(date: Date, ticks: &[Tick], bar_length: Duration) -> Option<Price> {
    let hours = Calendar::default().hours(date)?;
    let regular = &ticks[..ticks.partition_point(|tick| tick.at <= hours.closes_at)];
    let last = regular.last()?;
    let margin = bar_length.max(Duration::from_mins(1));
    (last.at + margin >= hours.closes_at).then_some(last.value)
}
