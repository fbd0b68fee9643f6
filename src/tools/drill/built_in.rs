//! The built-in days. Each is a few published facts, joined by a generated path.

use std::time::Duration;

use serde::Deserialize;

use super::script::{CENT, Cue, Script, day_cues};
use crate::engine::{AuctionFacts, Imbalance, ImbalanceSide, TickKind};
use crate::inputs::files::prices::Tick;
use crate::market::{Calendar, Date, Decimal, Price, Reason, Rulebook, Source, Symbol, Timestamp, WallTime};

const FILE: &str = include_str!("../../../drills/days.toml");
/// Often enough that the index is never stale.
const VALUE_EVERY: Duration = Duration::from_secs(5);
/// Often enough that the tape is never stale.
const QUOTE_EVERY: Duration = Duration::from_secs(55);

#[derive(Deserialize)]
struct Drills {
    drill: Vec<Drill>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Drill {
    name: String,
    title: String,
    rulebook: Option<String>,
    start: WallTime,
    listing_market: Option<Source>,
    day: Vec<Day>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Day {
    date: Date,
    prior_close: Price,
    #[serde(default)]
    points: Vec<Price>,
    path: Vec<(WallTime, Price)>,
    #[serde(default)]
    trades: Vec<(WallTime, Symbol, Price, TickKind)>,
    #[serde(default)]
    quotes: Vec<(WallTime, Symbol, Price, Price)>,
    #[serde(default)]
    collars: Vec<(WallTime, Symbol, Decimal, Decimal, Decimal, u32)>,
    #[serde(default)]
    indications: Vec<(WallTime, Symbol, Decimal, ImbalanceSide, u64)>,
    #[serde(default)]
    halts: Vec<(WallTime, Symbol, Reason)>,
    #[serde(default)]
    quotation_only: Vec<(WallTime, Symbol)>,
    #[serde(default)]
    resumptions: Vec<(WallTime, Symbol)>,
}

fn drills() -> Vec<Drill> {
    toml::from_str::<Drills>(FILE).expect("the built-in drills are valid").drill
}

/// Each name and title.
pub fn built_in_titles() -> Vec<(String, String)> {
    drills().into_iter().map(|drill| (drill.name, drill.title)).collect()
}

pub fn built_in(name: &str) -> Option<Script> {
    let drill = drills().into_iter().find(|drill| drill.name == name)?;
    let rulebook =
        Rulebook::built_in().iter().find(|rulebook| Some(rulebook.name()) == drill.rulebook.as_deref());
    Some(Script {
        index: rulebook.or(Rulebook::of_date(drill.day[0].date)).map(|rulebook| rulebook.index()),
        rulebook: rulebook.cloned(),
        calendar: Calendar::default(),
        starts_at: drill.day[0].date.at(drill.start),
        cues: drill.day.iter().flat_map(Day::cues).collect(),
        listing_market: drill.listing_market,
        name: drill.name,
        title: drill.title,
        synthetic: true,
    })
}

impl Day {
    fn cues(&self) -> Vec<(Timestamp, Cue)> {
        let mut cues = day_cues(self.date, Some(self.prior_close), &self.points, &self.ticks());
        // Cues of one instant are played in this order.
        let mut add = |time, cue| cues.push((self.date.at(time), cue));
        for &(time, symbol, reason) in &self.halts {
            add(time, Cue::Halt(symbol, reason));
        }
        for &(time, symbol) in &self.quotation_only {
            add(time, Cue::QuotationOnly(symbol));
        }
        for &(time, symbol, reference, lower, upper, extensions) in &self.collars {
            let facts = AuctionFacts::collars(reference, lower, upper, extensions);
            add(time, Cue::Auction(symbol, Box::new(facts.expect("the built-in collars are prices"))));
        }
        for &(time, symbol, price, side, shares) in &self.indications {
            let facts = AuctionFacts::indication(price, Some(Imbalance { side, shares: Some(shares) }));
            add(time, Cue::Auction(symbol, Box::new(facts)));
        }
        for &(time, symbol) in &self.resumptions {
            add(time, Cue::Resume(symbol));
        }
        for &(time, symbol, price, kind) in &self.trades {
            add(time, Cue::Trade(symbol, price, kind));
        }
        for &(time, symbol, bid, ask) in &self.quotes {
            add(time, Cue::Quote(symbol, bid, ask));
        }
        cues.extend(self.ordinary_quotes());
        cues.sort_by_key(|(at, _)| *at);
        cues
    }

    /// From the day's first trade to its last index value.
    fn ordinary_quotes(&self) -> impl Iterator<Item = (Timestamp, Cue)> {
        let first = self.trades.first().map(|(time, ..)| self.date.at(*time));
        let last = self.path.last().map(|(time, _)| self.date.at(*time));
        let times = std::iter::successors(first, |at| Some(*at + QUOTE_EVERY));
        times.take_while(move |at| Some(*at) <= last).map(|at| (at, Cue::OrdinaryQuote))
    }

    /// Straight lines through the path's points, with a ripple that only lifts, so that no level is
    /// reached early and the low is the one given. Between equal points, as in a halt, it is flat.
    fn ticks(&self) -> Vec<Tick> {
        let points: Vec<Tick> =
            self.path.iter().map(|(time, value)| Tick { at: self.date.at(*time), value: *value }).collect();
        let between = |from: Tick, to: Tick| {
            let steps = to.at.since(from.at).as_secs().div_ceil(VALUE_EVERY.as_secs()).cast_signed();
            let (start, rise) = (from.value.millionths(), to.value.millionths() - from.value.millionths());
            (0..steps).filter_map(move |step| {
                let wave = |period: i64| (step % (2 * period) - period).abs() * 100 / period;
                let ripple = rise.abs() / 12 * step.min(steps - step).min(40) / 40
                    * (3 * wave(131) + 2 * wave(37) + wave(7))
                    / 600;
                let value =
                    Price::from_millionths((start + rise * step / steps + ripple + CENT - 1) / CENT * CENT)?;
                Some(Tick { at: from.at + VALUE_EVERY * step as u32, value })
            })
        };
        points.windows(2).flat_map(|pair| between(pair[0], pair[1])).chain(points.last().copied()).collect()
    }
}
