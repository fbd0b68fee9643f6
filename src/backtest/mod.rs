//! What a rule would have done on the days of a file. The rulebook sets the levels and the engine
//! decides the halts, as they do live.

pub mod chart;
mod replay;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::Serialize;

use crate::formats::prices::{Bar, Prices, Tick, closing_value, list_dates, missing_between};
use crate::market::{Calendar, Date, Decimal, Index, Level, Price, Rulebook, Timestamp};

/// With fewer of its base month's closes, a quarter's points are not worth computing.
const BASE_CLOSES_MIN: usize = 15;

/// Which rule judges a day.
#[derive(Clone)]
pub enum Rule {
    Named(Arc<Rulebook>),
    /// Each day's own, if it measures this index (A25).
    OfTheDay(Index),
}

pub struct Plan {
    pub dates: RangeInclusive<Date>,
    /// For the first day, which has no day before it in the file.
    pub prior_close: Option<Price>,
    /// Official closes, which take the place of an intraday file's last values.
    pub official_closes: Vec<Bar>,
    /// For a quarterly rulebook, in place of the calculation.
    pub points: Option<Vec<Price>>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Day {
    pub date: Date,
    pub rulebook: String,
    pub what_if: bool,
    pub prior_close: Price,
    pub level_1: Price,
    pub level_2: Option<Price>,
    pub level_3: Option<Price>,
    /// The lowest value, or the close if that is all the file has.
    pub low: Price,
    pub low_percent: Decimal,
    /// The highest reached, or 0.
    pub level: u8,
    /// Only values with times can give these.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub halts: Option<Vec<Halted>>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Halted {
    pub level: Level,
    pub started_at: Timestamp,
    pub ends_at: Timestamp,
    pub value: Price,
}

pub struct Report {
    /// Every day that was judged, in order.
    pub days: Vec<Day>,
    /// What was left out or assumed, in sentences.
    pub notes: Vec<String>,
}

/// The days that could not be judged, or not well, by cause.
#[derive(Default)]
struct Gaps {
    no_rule: Vec<Date>,
    first: Option<Date>,
    missing: Vec<Date>,
    no_close: Vec<Date>,
    no_levels: Vec<Date>,
    no_points: Vec<Date>,
    rough_points: BTreeSet<Date>,
    held: Vec<Date>,
}

/// A day, its low, and its ticks if it has any.
type Session<'a> = (Date, Price, &'a [Tick]);

pub fn run(prices: &Prices, rule: &Rule, plan: &Plan) -> Report {
    let (sessions, mut closes): (Vec<Session<'_>>, BTreeMap<Date, Price>) = match prices {
        Prices::Daily(bars) => bars
            .iter()
            .map(|bar| ((bar.date, bar.low.unwrap_or(bar.close), &[][..]), (bar.date, bar.close)))
            .unzip(),
        Prices::Intraday { days, from_bars } => (
            days.iter().filter_map(|(date, ticks)| regular_hours(*date, ticks)).collect(),
            days.iter()
                .filter_map(|(date, ticks)| Some((*date, closing_value(*date, ticks, *from_bars)?)))
                .collect(),
        ),
    };
    closes.extend(plan.official_closes.iter().map(|bar| (bar.date, bar.close)));

    let (mut days, mut gaps) = (Vec::new(), Gaps::default());
    for (place, &(date, low, ticks)) in
        sessions.iter().enumerate().filter(|(_, (date, ..))| plan.dates.contains(date))
    {
        let rulebook = match rule {
            Rule::Named(rulebook) => Some(rulebook),
            Rule::OfTheDay(index) => Rulebook::of_date(date).filter(|rulebook| rulebook.index() == *index),
        };
        let Some(rulebook) = rulebook else {
            gaps.no_rule.push(date);
            continue;
        };
        let day_before = place.checked_sub(1).map(|place| sessions[place].0);
        let given = plan.prior_close.filter(|_| day_before.is_none_or(|before| before < *plan.dates.start()));
        let Some(prior_close) = given.or_else(|| prior_close(date, day_before, &closes, &mut gaps)) else {
            continue;
        };
        let points = rulebook
            .is_quarterly()
            .then(|| plan.points.clone().or_else(|| points(date, rulebook, &closes, &mut gaps)));
        if points == Some(None) {
            gaps.no_points.push(date);
            continue;
        }
        let Some(thresholds) = rulebook.thresholds(prior_close, points.flatten().as_deref()) else {
            gaps.no_levels.push(date);
            continue;
        };
        let mut day = Day {
            date,
            rulebook: rulebook.name().to_owned(),
            what_if: rulebook.is_what_if_on(date),
            prior_close,
            level_1: thresholds[0],
            level_2: thresholds.get(1).copied(),
            level_3: thresholds.get(2).copied(),
            low,
            low_percent: low.percent_change_from(prior_close),
            level: Level::reached_by(low, &thresholds).next_back().map_or(0, Level::number),
            halts: (!ticks.is_empty()).then(Vec::new),
        };
        if day.level > 0
            && !ticks.is_empty()
            && replay::replay(&mut day, rulebook, thresholds, ticks).held_any
        {
            gaps.held.push(date);
        }
        days.push(day);
    }
    Report { days, notes: gaps.sentences() }
}

fn regular_hours(date: Date, ticks: &[Tick]) -> Option<Session<'_>> {
    let hours = Calendar::default().hours(date).filter(|_| date >= Calendar::FIRST_DATE)?;
    let ticks = &ticks[ticks.partition_point(|tick| tick.at < hours.opens_at)
        ..ticks.partition_point(|tick| tick.at <= hours.closes_at)];
    Some((date, ticks.iter().map(|tick| tick.value).min()?, ticks))
}

/// The previous trading day's close. An older day's is never used.
fn prior_close(
    date: Date,
    day_before: Option<Date>,
    closes: &BTreeMap<Date, Price>,
    gaps: &mut Gaps,
) -> Option<Price> {
    let last_close = closes.range(..date).next_back();
    let Some(last_day) = day_before.max(last_close.map(|(day, _)| *day)) else {
        gaps.first = Some(date);
        return None;
    };
    let missing = missing_between(last_day, date);
    let close = closes.get(&last_day).copied().filter(|_| missing.is_empty());
    if close.is_none() {
        gaps.no_close.push(date);
        gaps.missing.extend(missing);
    }
    close
}

fn points(
    date: Date,
    rulebook: &Rulebook,
    closes: &BTreeMap<Date, Price>,
    gaps: &mut Gaps,
) -> Option<Vec<Price>> {
    let (first, last) = Rulebook::base_month(date);
    let month: Vec<Price> = closes.range(first..=last).map(|(_, close)| *close).collect();
    let points = rulebook.quarterly_points(&month).filter(|_| month.len() >= BASE_CLOSES_MIN)?;
    if first >= Calendar::FIRST_DATE
        && month.len() < missing_between(first.plus_days(-1), last.plus_days(1)).len()
    {
        gaps.rough_points.insert(last.plus_days(1));
    }
    Some(points)
}

impl Gaps {
    fn sentences(self) -> Vec<String> {
        let span = |dates: &[Date]| match dates {
            [first, .., last] => format!("{} days from {first} to {last}", dates.len()),
            _ => list_dates(dates),
        };
        let (first, rough) = (Vec::from_iter(self.first), Vec::from_iter(self.rough_points));
        let say = |dates: &[Date], sentence: String| (!dates.is_empty()).then_some(sentence);
        [
            say(&self.no_rule, format!("Left out {}, when no rule measured this index; --rulebook judges them as a what-if.", span(&self.no_rule))),
            say(&first, format!("Left out the first day, {}, which has no prior close; --prior-close gives one.", list_dates(&first))),
            say(&self.missing, format!("Trading days are missing from the file: {}.", list_dates(&self.missing))),
            say(&self.no_close, format!("Left out days whose previous trading day has no close in the file: {}.", list_dates(&self.no_close))),
            say(&self.no_points, format!("Left out {}: the file lacks the month before their quarter; --points gives the falls.", span(&self.no_points))),
            say(&rough, format!("Some closes of the month before are missing, so the points may be off for the quarters from {}.", list_dates(&rough))),
            say(&self.no_levels, format!("Left out {}, whose prior close is too small for this rulebook's levels.", span(&self.no_levels))),
            say(&self.held, format!("Values 30% or more from the prior close were held, as they would be live, on {}.", list_dates(&self.held))),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}
