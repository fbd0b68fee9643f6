//! What happens in a drill, and when.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};

use crate::engine::{AuctionFacts, TickKind};
use crate::inputs::files::prices::{Prices, Series, Tick, closing_value};
use crate::market::{
    Calendar, Date, DayChange, Index, Price, Reason, Rulebook, Source, Symbol, Timestamp, WallTime,
};

/// Levels are set this long before the open.
const LEVELS_LEAD: Duration = Duration::from_mins(90);

/// The invented securities that every drill lists, and the seconds after a halt at which the primary of each
/// reopens it. That of `DRLZ` stays silent, so it waits for the fallback.
pub const SECURITIES: [(&str, Option<u64>); 4] =
    [("DRLA", Some(5)), ("DRLB", Some(45)), ("DRLC", Some(180)), ("DRLZ", None)];
pub const THEIR_CLOSE: Price = Price::from_millionths(50_000_000).expect("it is a price");
/// In millionths.
pub(super) const CENT: i64 = 10_000;

pub fn securities() -> impl Iterator<Item = Symbol> {
    SECURITIES.into_iter().map(|(text, _)| text.parse().expect("it is a symbol"))
}

#[derive(Clone)]
pub struct Script {
    pub name: String,
    pub title: String,
    pub synthetic: bool,
    /// The index whose values are played, if known.
    pub index: Option<Index>,
    /// In place of the day's own.
    pub rulebook: Option<Arc<Rulebook>>,
    /// That of the invented securities. Their collars and second chances depend on it (O2, O4).
    pub listing_market: Option<Source>,
    /// What comes before this is played at once.
    pub starts_at: Timestamp,
    /// Includes the days that the drill opens, such as a Saturday.
    pub calendar: Calendar,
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
    /// The day is opened, with the usual hours, and the drill's securities are listed for it.
    Morning,
    Trade(Symbol, Price, TickKind),
    Quote(Symbol, Price, Price),
    /// An ordinary quote of `DRLZ`, as a real tape has all day. Without it the tape would go stale (U7).
    OrdinaryQuote,
    /// The primary halts one security.
    Halt(Symbol, Reason),
    /// The primary starts to take quotes for a halted security.
    QuotationOnly(Symbol),
    /// The primary publishes collars, or an indicative price and its imbalance.
    Auction(Symbol, Box<AuctionFacts>),
    /// The primary ends its halt of one security.
    Resume(Symbol),
    /// The primary's notice for a security, after this market-wide halt.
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
    let morning = hours.opens_at - LEVELS_LEAD;
    let levels =
        prior_close.map(|prior_close| (morning, Cue::Levels { date, prior_close, points: points.to_vec() }));
    let values =
        ticks.iter().filter(|tick| hours.measure(tick.at)).map(|tick| (tick.at, Cue::Index(tick.value)));
    [(morning, Cue::Morning)].into_iter().chain(levels).chain(values).collect()
}

impl Script {
    /// Sets the `rulebook` and a quarter's points, where those are given.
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
        let has_levels = |day: &Date| {
            self.cues.iter().any(|(_, cue)| matches!(cue, Cue::Levels { date, .. } if date == day))
        };
        self.days().into_iter().filter(|day| !has_levels(day)).collect()
    }

    pub fn days(&self) -> Vec<Date> {
        self.cues.iter().filter(|(_, cue)| matches!(cue, Cue::Morning)).map(|(at, _)| at.date()).collect()
    }

    /// Adds the first hour of the next trading day, flat at the last value, unless it has a second day already.
    pub fn add_second_day(&mut self) {
        let last_value = self
            .cues
            .iter()
            .rev()
            .find_map(|(_, cue)| if let Cue::Index(value) = cue { Some(*value) } else { None });
        let (&[first], Some(close)) = (&self.days()[..], last_value) else { return };
        let points = self.cues.iter().find_map(|(_, cue)| {
            if let Cue::Levels { points, .. } = cue { Some(points.clone()) } else { None }
        });
        let opens_at = self.calendar.next_hours(first).opens_at;
        let flat: Vec<Tick> = (0..=720)
            .map(|step| Tick { at: opens_at + Duration::from_secs(5 * step), value: close })
            .collect();
        self.cues.extend(day_cues(opens_at.date(), Some(close), &points.unwrap_or_default(), &flat));
        self.synthetic = true;
    }

    /// Moves the first day to `date`, opening the market if need be, and the others to the trading days after that.
    pub fn move_to(&mut self, date: Date) {
        let mut moves = BTreeMap::new();
        let mut next = date;
        for day in self.days() {
            moves.insert(day, next);
            if self.calendar.hours(next).is_none_or(|hours| hours.early_close) {
                self.calendar.change(next, Some(DayChange::ClosesAt(WallTime::constant(16, 0))));
            }
            next = self.calendar.next_trading_day(next);
        }
        let moved = |at: Timestamp| moves[&at.date()].at(at.wall_time());
        self.starts_at = moved(self.starts_at);
        for (at, cue) in &mut self.cues {
            *at = moved(*at);
            if let Cue::Levels { date, .. } = cue {
                *date = at.date();
            }
        }
        self.title += &format!(", played on {date}");
    }

    /// A user's file, from `date` or from its first day that has a prior close.
    pub fn from_file(
        name: &str,
        series: &Series,
        date: Option<Date>,
        prior_close: Option<Price>,
    ) -> Result<Self> {
        let Prices::Intraday { days, bar_length } = &series.prices else {
            bail!("the file has one row a day, and a drill needs minute bars or ticks");
        };
        let calendar = Calendar::default();
        let close_before = |date: Date| {
            let previous = calendar.previous_trading_day(date);
            closing_value(previous, days.get(&previous)?, *bar_length)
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
            listing_market: None,
            calendar: Calendar::default(),
            starts_at: first_value.0 - Duration::from_secs(5),
            cues,
        })
    }
}
