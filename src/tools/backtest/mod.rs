//! What a rule would have done on the days of a file. The rulebook sets the levels and the engine
//! decides the halts, as they do live.

pub mod chart;
pub mod day;
mod gaps;
mod replay;

pub use day::{Day, Halted};

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use gaps::Gaps;

use crate::engine::Settings;
use crate::inputs::files::prices::{Bar, Prices, Tick, closing_value, missing_between};
use crate::market::{Calendar, Date, Index, Level, Price, Rulebook};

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

pub struct Report {
    /// Every day that was judged, in order.
    pub days: Vec<Day>,
    /// What was left out or assumed, in sentences.
    pub notes: Vec<String>,
}

/// A day, its low, and its ticks if it has any.
type Session<'a> = (Date, Price, &'a [Tick]);

pub fn run(prices: &Prices, rule: &Rule, plan: &Plan) -> Report {
    let (sessions, mut closes): (Vec<Session<'_>>, BTreeMap<Date, Price>) = match prices {
        Prices::Daily(bars) => bars
            .iter()
            .map(|bar| ((bar.date, bar.low.unwrap_or(bar.close), &[][..]), (bar.date, bar.close)))
            .unzip(),
        Prices::Intraday { days, bar_length } => (
            days.iter().filter_map(|(date, ticks)| regular_hours(*date, ticks)).collect(),
            days.iter()
                .filter_map(|(date, ticks)| Some((*date, closing_value(*date, ticks, *bar_length)?)))
                .collect(),
        ),
    };
    closes.extend(plan.official_closes.iter().map(|bar| (bar.date, bar.close)));

    let (mut days, mut gaps) = (Vec::new(), Gaps::default());
    if let Prices::Intraday { days, .. } = prices {
        let judged = |date: &Date| sessions.binary_search_by_key(date, |session| session.0).is_ok();
        gaps.no_hours =
            days.keys().copied().filter(|date| plan.dates.contains(date) && !judged(date)).collect();
    }
    let suspect_percent = Settings::default().suspect_percent;
    for (position, &(date, low, ticks)) in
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
        let day_before = position.checked_sub(1).map(|position| sessions[position].0);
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
        if day.level > 0 && !ticks.is_empty() && replay::replay(&mut day, rulebook, thresholds, ticks) {
            gaps.held.push(date);
        } else if low.differs_by(suspect_percent, prior_close) {
            gaps.implausible.push(date);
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
