//! The day's index against its levels, as a drawing inside the page.

use std::ops::Range;
use std::time::Duration;

use maud::{Markup, html};

use super::market::Day;
use super::section::{Cell, Section};
use crate::engine::IndexValue;
use crate::market::{Hours, Price, Timestamp};
use crate::store::{Store, StoreError};

/// The low of each minute of regular hours, and the last value.
const POINTS: u32 = 391;
const RIGHT: f64 = 760.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 250.0;

pub struct Chart {
    hours: Option<Hours>,
    /// Each with whether an annulment voided it.
    values: Vec<(IndexValue, bool)>,
    lines: Vec<(String, Price)>,
    halts: Vec<(Timestamp, Timestamp)>,
    /// The parts of the day that no node saw.
    unseen: Vec<Range<Timestamp>>,
}

impl Chart {
    pub async fn read(store: &Store, day: &Day, unseen: Vec<Range<Timestamp>>) -> Result<Self, StoreError> {
        let hours = day.state.calendar().hours(day.date);
        let of_market = || day.halts.iter().filter(|halt| halt.symbol.is_none());
        let marked = |index| {
            let is_void = of_market().any(|halt| day.state.voids(halt, &index));
            (index, is_void)
        };
        let mut lines = Vec::new();
        if let Some(levels) = day.state.levels(day.date) {
            lines.extend(levels.prior_close.map(|close| ("Prior close".to_owned(), close)));
            lines.extend(
                (1..).zip(levels.thresholds()).map(|(level, value)| (format!("Level {level}"), value)),
            );
        }
        let standing = of_market().filter(|halt| halt.annulment.is_none());
        Ok(Self {
            hours,
            values: store.thinned_index(day.date, hours, POINTS).await?.into_iter().map(marked).collect(),
            lines,
            unseen,
            halts: standing.map(|halt| (halt.started_at, halt.ends_at.unwrap_or(day.date.end()))).collect(),
        })
    }

    pub fn section(&self) -> Section {
        let mut section =
            Section::new("index", "Index", &[("at", ""), ("value", ""), ("source", ""), ("voided", "")]);
        for (index, is_void) in &self.values {
            section.add([
                Cell::Time(index.at),
                Cell::of(index.value),
                Cell::of(&index.source),
                Cell::Flag(*is_void),
            ]);
        }
        section
    }

    pub fn draw(&self) -> Markup {
        let Some(hours) = self.hours.filter(|_| !self.values.is_empty()) else {
            return html! { p.none { "No index value is on record." } };
        };
        let sound = || self.values.iter().filter(|(_, is_void)| !is_void).map(|(index, _)| index);
        let prices = || sound().map(|index| index.value).chain(self.lines.iter().map(|line| line.1));
        let [low, high] =
            [prices().min(), prices().max()].map(|price| price.map_or(0, Price::millionths) as f64);
        let length = hours.closes_at.since(hours.opens_at).as_secs_f64();
        let x = |at: Timestamp| RIGHT * (at.since(hours.opens_at).as_secs_f64() / length).min(1.0);
        let y = |price: Price| {
            TOP + 6.0 + (BOTTOM - TOP - 12.0) * (high - price.millionths() as f64) / (high - low).max(1.0)
        };

        let tenths = |length: f64| format!("{length:.1}");
        let each_hour = (0..24).map(|hour| hours.opens_at.date().start() + Duration::from_hours(hour));
        let halts = self.halts.iter().map(|(from, to)| (x(*from), x(*to))).filter(|(_, to)| *to > 0.0);
        let unseen =
            self.unseen.iter().map(|span| (x(span.start), x(span.end))).filter(|(from, to)| from < to);
        html! {
            svg viewBox="0 0 900 272" role="img" aria-label="The index against its levels" {
                @for at in each_hour.filter(|at| hours.measure(*at)) {
                    path.grid d=(format!("M{:.1} {TOP}V{BOTTOM}", x(at))) {}
                    text.hour x=(tenths(x(at).max(18.0))) y="266" text-anchor="middle" {
                        (at.wall_time().to_string()[.."HH:MM".len()])
                    }
                }
                @for (from, to) in unseen {
                    rect.unseen x=(tenths(from)) y=(TOP) width=(tenths((to - from).max(1.5))) height=(BOTTOM - TOP) {}
                }
                @for (from, to) in halts {
                    rect.halt x=(tenths(from)) y=(TOP) width=(tenths((to - from).max(1.5))) height=(BOTTOM - TOP) {}
                }
                @for (name, price) in &self.lines {
                    path.level d=(format!("M0 {:.1}H{RIGHT}", y(*price))) {}
                    text x=(RIGHT + 6.0) y=(tenths(y(*price) + 4.0)) { (name) " " (price) }
                }
                polyline.path points={ @for index in sound() { (tenths(x(index.at))) "," (tenths(y(index.value))) " " } } {}
                @if let Some((index, _)) = self.values.iter().find(|(_, is_void)| *is_void) {
                    text.void x=(tenths(x(index.at))) y=(BOTTOM - 14.0) { "× " (index.value) ", voided" }
                }
            }
            p.none { "Each minute's lowest value. Market-wide halts are shaded red, and time that no node saw is grey." }
        }
    }
}
