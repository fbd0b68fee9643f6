//! A backtest as SVG: how far each day fell, against the levels. Floats here only place marks.

use std::collections::{BTreeMap, BTreeSet};

use maud::{Markup, html};

use super::{Day, Report};
use crate::inputs::files::prices::{Prices, Tick};
use crate::market::{Calendar, Date, Price, Timestamp};

const WIDTH: f64 = 1100.0;
const PANEL_HEIGHT: f64 = 380.0;
const LEFT: f64 = 60.0;
const PLOT_WIDTH: f64 = WIDTH - LEFT - 80.0;
const TOP: f64 = 60.0;
const PLOT_HEIGHT: f64 = PANEL_HEIGHT - TOP - 40.0;
/// Up to this many days, each one's path is drawn rather than its low.
const PATH_DAYS_MAX: usize = 12;
const LEVEL_COLOURS: [&str; 3] = ["#b26a00", "#c62828", "#6a1b9a"];

/// One panel for each report, under its title.
pub fn draw(reports: &[(String, Report)], prices: &Prices) -> String {
    let all = || reports.iter().flat_map(|(_, report)| &report.days);
    let dates = Vec::from_iter(all().map(|day| day.date).collect::<BTreeSet<_>>());
    let ticks = match prices {
        Prices::Intraday { days, .. } if dates.len() <= PATH_DAYS_MAX => Some(days),
        _ => None,
    };
    let lowest = all().map(|day| percent(day.low.min(day.level_1), day));
    let frame = Frame {
        dates,
        ticks,
        top: if ticks.is_some() { 3.0 } else { 0.0 },
        bottom: (lowest.fold(-5.0, f64::min) - 2.0).floor(),
    };
    let subject = if ticks.is_some() {
        "The index against its prior close; halts are shaded"
    } else {
        "Each day's low against its prior close"
    };
    let view = format!("0 0 {WIDTH} {}", PANEL_HEIGHT * reports.len() as f64);
    // The braces of an empty element close it, as XML requires.
    let svg = html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox=(view) font-family="sans-serif" font-size="12" {
            rect width="100%" height="100%" fill="white" {}
            @for (position, (title, report)) in reports.iter().enumerate() {
                g transform={ "translate(0 " (PANEL_HEIGHT * position as f64) ")" } {
                    // XML has no way to write a control character.
                    text x=(LEFT) y="26" font-size="16" font-weight="bold" { (title.replace(char::is_control, " ")) }
                    text x=(LEFT) y="44" fill="#555" { (subject) }
                    (frame.axes())
                    (frame.falls(&report.days))
                    @for position in 0..LEVEL_COLOURS.len() { (frame.level(position, &report.days)) }
                    (frame.marks(&report.days))
                }
            }
        }
    };
    svg.into_string() + "\n"
}

fn tenths(length: f64) -> String {
    format!("{length:.1}")
}

fn percent(price: Price, day: &Day) -> f64 {
    (price.millionths() as f64 / day.prior_close.millionths() as f64 - 1.0) * 100.0
}

/// Each day has an equal slot, and all panels share the scales.
struct Frame<'a> {
    dates: Vec<Date>,
    ticks: Option<&'a BTreeMap<Date, Vec<Tick>>>,
    top: f64,
    bottom: f64,
}

impl Frame<'_> {
    fn x(&self, date: Date, fraction: f64) -> f64 {
        LEFT + PLOT_WIDTH * (self.dates.partition_point(|earlier| *earlier < date) as f64 + fraction)
            / self.dates.len() as f64
    }

    fn x_at(&self, date: Date, at: Timestamp) -> f64 {
        let Some(hours) = Calendar::default().hours(date) else { return self.x(date, 0.0) };
        let length = hours.closes_at.since(hours.opens_at);
        self.x(date, at.since(hours.opens_at).div_duration_f64(length).min(1.0))
    }

    fn y(&self, percent: f64) -> f64 {
        TOP + PLOT_HEIGHT * (self.top - percent.clamp(self.bottom, self.top)) / (self.top - self.bottom)
    }

    fn axes(&self) -> Markup {
        let bottom = TOP + PLOT_HEIGHT;
        html! {
            @for fall in (0..=-self.bottom as i32).step_by(if self.bottom < -15.0 { 5 } else { 2 }) {
                @let y = self.y(-f64::from(fall));
                path d=(format!("M{LEFT} {y:.1}h{PLOT_WIDTH}")) stroke="#e4e4e4" {}
                text x=(LEFT - 6.0) y=(tenths(y + 4.0)) text-anchor="end" { (-fall) "%" }
            }
            @for date in self.dates.iter().step_by(self.dates.len().div_ceil(10).max(1)) {
                @let x = tenths(self.x(*date, 0.5));
                path d=(format!("M{x} {bottom}v5")) stroke="#555" {}
                text x=(x) y=(bottom + 19.0) text-anchor="middle" { (date) }
            }
        }
    }

    fn falls(&self, days: &[Day]) -> Markup {
        let (mut path, mut width, mut halts) = (String::new(), 1.2, Vec::new());
        for day in days {
            let Some((ticks, hours)) =
                self.ticks.and_then(|ticks| ticks.get(&day.date)).zip(Calendar::default().hours(day.date))
            else {
                width = (0.7 * PLOT_WIDTH / self.dates.len() as f64).clamp(0.4, 30.0);
                let (x, low) = (self.x(day.date, 0.5), self.y(percent(day.low, day)));
                path += &format!("M{x:.1} {:.1}V{low:.1}", self.y(0.0));
                continue;
            };
            let x = |at| self.x_at(day.date, at);
            halts.extend(day.halts.iter().flatten().map(|halt| (x(halt.started_at), x(halt.ends_at))));
            let ticks: Vec<&Tick> = ticks.iter().filter(|tick| hours.measure(tick.at)).collect();
            let lows = ticks
                .chunks(ticks.len().div_ceil(600).max(1))
                .filter_map(|stretch| stretch.iter().min_by_key(|tick| tick.value));
            for (position, tick) in lows.enumerate() {
                let command = if position == 0 { 'M' } else { 'L' };
                path += &format!("{command}{:.1} {:.1}", x(tick.at), self.y(percent(tick.value, day)));
            }
        }
        html! {
            @for (from, to) in halts {
                rect x=(tenths(from)) y=(TOP) width=(tenths(to - from)) height=(PLOT_HEIGHT) fill="#f8d7d7" {}
            }
            path d=(path) fill="none" stroke="#35618f" stroke-width=(tenths(width)) {}
        }
    }

    fn level(&self, position: usize, days: &[Day]) -> Markup {
        let (mut path, mut last, colour) = (String::new(), None, LEVEL_COLOURS[position]);
        for day in days {
            let level = [Some(day.level_1), day.level_2, day.level_3][position]
                .map(|level| percent(level, day))
                .filter(|fall| *fall > self.bottom);
            let y = level.map(|fall| self.y(fall).round());
            if let Some(y) = y {
                let command = if last.is_some() { 'L' } else { 'M' };
                path += &format!("{command}{:.1} {y}H{:.1}", self.x(day.date, 0.0), self.x(day.date, 1.0));
            }
            last = y;
        }
        html! {
            path d=(path) fill="none" stroke=(colour) {}
            @if let Some(y) = last {
                text x=(LEFT + PLOT_WIDTH + 8.0) y=(y + 4.0) fill=(colour) { "Level " (position + 1) }
            }
        }
    }

    /// A dot on each day that reached a level. The deepest get their date, where there is room.
    fn marks(&self, days: &[Day]) -> Markup {
        let mut reached: Vec<&Day> = days.iter().filter(|day| day.level > 0).collect();
        reached.sort_by_key(|day| day.low_percent);
        let mut labelled: Vec<f64> = Vec::new();
        let mut mark = |day: &Day| {
            let low_tick =
                self.ticks.and_then(|ticks| ticks.get(&day.date)?.iter().find(|tick| tick.value == day.low));
            let x = low_tick.map_or(self.x(day.date, 0.5), |tick| self.x_at(day.date, tick.at));
            let y = self.y(percent(day.low, day));
            let has_room = labelled.iter().all(|other| (other - x).abs() > 75.0);
            if has_room {
                labelled.push(x);
            }
            html! {
                circle cx=(tenths(x)) cy=(tenths(y)) r="3.5" fill=(LEVEL_COLOURS[usize::from(day.level - 1)]) {
                    title { (day.date) ": " (day.low_percent) "%, Level " (day.level) }
                }
                @if has_room { text x=(tenths(x)) y=(tenths(y + 17.0)) text-anchor="middle" { (day.date) } }
            }
        };
        html! { @for day in reached { (mark(day)) } }
    }
}
