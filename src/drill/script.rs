//! What happens in a drill, and when.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};

use crate::engine::TickKind;
use crate::formats::prices::{Prices, Series, Tick, closing_value};
use crate::market::{Calendar, Date, Index, Price, Rulebook, Symbol, Timestamp};

/// Levels are set this long before the open.
const LEVELS_LEAD: Duration = Duration::from_mins(90);

pub struct Script {
    pub name: String,
    pub title: String,
    pub synthetic: bool,
    /// Whose values it plays, if that is known.
    pub index: Option<Index>,
    /// In place of the day's own.
    pub rulebook: Option<Arc<Rulebook>>,
    /// What comes before this is played at once.
    pub starts_at: Timestamp,
    /// In order of time.
    pub cues: Vec<(Timestamp, Cue)>,
}

#[derive(Clone, Debug)]
pub enum Cue {
    Levels {
        date: Date,
        prior_close: Price,
        points: Vec<Price>,
    },
    Index(Price),
    /// A Tier 1 security enters the directory, with this prior close.
    List(Symbol, Price),
    Trade(Symbol, Price, TickKind),
    Quote(Symbol, Price, Price),
    /// The primary's notice for a security, after this halt.
    Reopen(&'static str, u64),
    /// Nothing but time passing.
    Wait,
}

/// The cues of one day, from its levels to its last value.
pub(super) fn day_cues(
    date: Date,
    prior_close: Option<Price>,
    points: &[Price],
    ticks: &[Tick],
) -> Vec<(Timestamp, Cue)> {
    let Some(hours) = Calendar::default().hours(date) else { return Vec::new() };
    let levels = prior_close.map(|prior_close| {
        (hours.opens_at - LEVELS_LEAD, Cue::Levels { date, prior_close, points: points.to_vec() })
    });
    let values =
        ticks.iter().filter(|tick| hours.measure(tick.at)).map(|tick| (tick.at, Cue::Index(tick.value)));
    levels.into_iter().chain(values).collect()
}

impl Script {
    /// Plays it under `rulebook` and with a quarter's `points`, where those are given.
    pub fn play_under(&mut self, rulebook: Option<Arc<Rulebook>>, given: &[Price]) {
        self.rulebook = rulebook.or(self.rulebook.take());
        let own_points_apply = self.rulebook.as_ref().is_none_or(|rulebook| rulebook.is_quarterly());
        for (_, cue) in &mut self.cues {
            if let Cue::Levels { points, .. } = cue
                && (!given.is_empty() || !own_points_apply)
            {
                *points = given.to_vec();
            }
        }
    }

    /// The days that have values and no prior close, on which nothing can halt.
    pub fn days_without_levels(&self) -> Vec<Date> {
        let (mut days, mut last) = (Vec::new(), None);
        for (at, cue) in &self.cues {
            if last.replace(at.date()) != Some(at.date()) && !matches!(cue, Cue::Levels { .. }) {
                days.push(at.date());
            }
        }
        days
    }

    /// A user's file, from `date` or from its first day that has a prior close.
    pub fn from_file(
        name: &str,
        series: &Series,
        date: Option<Date>,
        prior_close: Option<Price>,
    ) -> Result<Self> {
        let Prices::Intraday { days, from_bars } = &series.prices else {
            bail!("the file has one row a day, and a drill needs minute bars or ticks");
        };
        let calendar = Calendar::default();
        let close_before = |date: Date| {
            let previous = calendar.previous_trading_day(date);
            closing_value(previous, days.get(&previous)?, *from_bars)
        };
        let mut wanted = days
            .keys()
            .copied()
            .filter(|day| calendar.is_trading_day(*day) && date.is_none_or(|date| *day == date))
            .peekable();
        wanted.peek().context("the file has no values for that trading day")?;
        let wanted: Vec<Date> =
            wanted.skip_while(|day| prior_close.is_none() && close_before(*day).is_none()).collect();
        let first = *wanted
            .first()
            .context("the file does not hold the close before the day to play: give --prior-close")?;

        let close = |day: Date| prior_close.filter(|_| day == first).or_else(|| close_before(day));
        let cues: Vec<_> =
            wanted.iter().flat_map(|day| day_cues(*day, close(*day), &[], &days[day])).collect();
        let first_value = cues
            .iter()
            .find(|(_, cue)| matches!(cue, Cue::Index(_)))
            .context("the file has no values in regular hours")?;
        Ok(Self {
            name: name.to_owned(),
            title: format!("{name}, from {first}"),
            synthetic: false,
            index: series.index(),
            rulebook: None,
            starts_at: first_value.0 - Duration::from_secs(5),
            cues,
        })
    }
}
