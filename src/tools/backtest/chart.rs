//! A backtest as SVG: how far each day fell, against the levels. Floats here only place marks.

use std::collections::BTreeMap;
use std::fmt::{Result, Write};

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
    let mut svg = String::new();
    write_chart(&mut svg, reports, prices).expect("writing to a string cannot fail");
    svg
}

fn write_chart(svg: &mut String, reports: &[(String, Report)], prices: &Prices) -> Result {
    let height = PANEL_HEIGHT * reports.len() as f64;
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12">"#
    )?;
    writeln!(svg, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    let all = || reports.iter().flat_map(|(_, report)| &report.days);
    let dates: Vec<Date> =
        all().map(|day| day.date).collect::<std::collections::BTreeSet<_>>().into_iter().collect();
    let ticks = match prices {
        Prices::Intraday { days, .. } if dates.len() <= PATH_DAYS_MAX => Some(days),
        _ => None,
    };
    let lowest = all()
        .flat_map(|day| [day.low, day.level_1])
        .zip(all().flat_map(|day| [day, day]))
        .map(|(price, day)| percent(price, day));
    let frame = Frame {
        dates,
        ticks,
        top: if ticks.is_some() { 3.0 } else { 0.0 },
        bottom: (lowest.fold(-5.0, f64::min) - 2.0).floor(),
    };
    for (place, (title, report)) in reports.iter().enumerate() {
        writeln!(svg, r#"<g transform="translate(0 {})">"#, PANEL_HEIGHT * place as f64)?;
        let title = title.replace('&', "&amp;").replace('<', "&lt;").replace(char::is_control, " ");
        writeln!(svg, r#"<text x="{LEFT}" y="26" font-size="16" font-weight="bold">{title}</text>"#)?;
        let subject = if ticks.is_some() {
            "The index against its prior close; halts are shaded"
        } else {
            "Each day's low against its prior close"
        };
        writeln!(svg, r##"<text x="{LEFT}" y="44" fill="#555">{subject}</text>"##)?;
        frame.axes(svg)?;
        frame.falls(svg, &report.days)?;
        frame.levels(svg, &report.days)?;
        frame.marks(svg, &report.days)?;
        writeln!(svg, "</g>")?;
    }
    writeln!(svg, "</svg>")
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
        let hours = Calendar::default().hours(date);
        self.x(
            date,
            hours.map_or(0.0, |hours| {
                at.since(hours.opens_at).div_duration_f64(hours.closes_at.since(hours.opens_at)).min(1.0)
            }),
        )
    }

    fn y(&self, percent: f64) -> f64 {
        TOP + PLOT_HEIGHT * (self.top - percent.clamp(self.bottom, self.top)) / (self.top - self.bottom)
    }

    fn axes(&self, svg: &mut String) -> Result {
        for fall in (0..=-self.bottom as i32).step_by(if self.bottom < -15.0 { 5 } else { 2 }) {
            let y = self.y(-f64::from(fall));
            write!(svg, r##"<path d="M{LEFT} {y:.1}h{PLOT_WIDTH}" stroke="#e4e4e4"/>"##)?;
            writeln!(
                svg,
                r#"<text x="{}" y="{:.1}" text-anchor="end">{}%</text>"#,
                LEFT - 6.0,
                y + 4.0,
                -fall
            )?;
        }
        for date in self.dates.iter().step_by(self.dates.len().div_ceil(10).max(1)) {
            let (x, y) = (self.x(*date, 0.5), TOP + PLOT_HEIGHT);
            writeln!(
                svg,
                r##"<path d="M{x:.1} {y}v5" stroke="#555"/><text x="{x:.1}" y="{}" text-anchor="middle">{date}</text>"##,
                y + 19.0
            )?;
        }
        Ok(())
    }

    fn falls(&self, svg: &mut String, days: &[Day]) -> Result {
        let (mut path, mut width) = (String::new(), 1.2);
        for day in days {
            let Some((ticks, hours)) =
                self.ticks.and_then(|ticks| ticks.get(&day.date)).zip(Calendar::default().hours(day.date))
            else {
                width = (0.7 * PLOT_WIDTH / self.dates.len() as f64).clamp(0.4, 30.0);
                write!(
                    path,
                    "M{:.1} {:.1}V{:.1}",
                    self.x(day.date, 0.5),
                    self.y(0.0),
                    self.y(percent(day.low, day))
                )?;
                continue;
            };
            for halt in day.halts.iter().flatten() {
                let (from, to) = (self.x_at(day.date, halt.started_at), self.x_at(day.date, halt.ends_at));
                writeln!(
                    svg,
                    r##"<rect x="{from:.1}" y="{TOP}" width="{:.1}" height="{PLOT_HEIGHT}" fill="#f8d7d7"/>"##,
                    to - from
                )?;
            }
            let ticks: Vec<&Tick> = ticks.iter().filter(|tick| hours.measure(tick.at)).collect();
            let lows = ticks
                .chunks(ticks.len().div_ceil(600).max(1))
                .filter_map(|stretch| stretch.iter().min_by_key(|tick| tick.value));
            for (place, tick) in lows.enumerate() {
                write!(
                    path,
                    "{}{:.1} {:.1}",
                    if place == 0 { 'M' } else { 'L' },
                    self.x_at(day.date, tick.at),
                    self.y(percent(tick.value, day))
                )?;
            }
        }
        writeln!(svg, r##"<path d="{path}" fill="none" stroke="#35618f" stroke-width="{width:.1}"/>"##)
    }

    fn levels(&self, svg: &mut String, days: &[Day]) -> Result {
        for (place, colour) in LEVEL_COLOURS.into_iter().enumerate() {
            let (mut path, mut last) = (String::new(), None);
            for day in days {
                let level = [Some(day.level_1), day.level_2, day.level_3][place]
                    .map(|level| percent(level, day))
                    .filter(|fall| *fall > self.bottom);
                let y = level.map(|fall| self.y(fall).round());
                if let Some(y) = y {
                    write!(
                        path,
                        "{}{:.1} {y}H{:.1}",
                        if last.is_some() { 'L' } else { 'M' },
                        self.x(day.date, 0.0),
                        self.x(day.date, 1.0)
                    )?;
                }
                last = y;
            }
            writeln!(svg, r#"<path d="{path}" fill="none" stroke="{colour}"/>"#)?;
            if let Some(y) = last {
                writeln!(
                    svg,
                    r#"<text x="{}" y="{}" fill="{colour}">Level {}</text>"#,
                    LEFT + PLOT_WIDTH + 8.0,
                    y + 4.0,
                    place + 1
                )?;
            }
        }
        Ok(())
    }

    /// A dot on each day that reached a level. The deepest get their date, where there is room.
    fn marks(&self, svg: &mut String, days: &[Day]) -> Result {
        let mut reached: Vec<&Day> = days.iter().filter(|day| day.level > 0).collect();
        reached.sort_by_key(|day| day.low_percent);
        let mut labelled: Vec<f64> = Vec::new();
        for day in reached {
            let low_tick =
                self.ticks.and_then(|ticks| ticks.get(&day.date)?.iter().find(|tick| tick.value == day.low));
            let (x, y) = (
                low_tick.map_or(self.x(day.date, 0.5), |tick| self.x_at(day.date, tick.at)),
                self.y(percent(day.low, day)),
            );
            let (colour, date, fall) = (LEVEL_COLOURS[usize::from(day.level - 1)], day.date, day.low_percent);
            writeln!(
                svg,
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{colour}"><title>{date}: {fall}%, Level {}</title></circle>"#,
                day.level
            )?;
            if labelled.iter().all(|other| (other - x).abs() > 75.0) {
                labelled.push(x);
                writeln!(svg, r#"<text x="{x:.1}" y="{:.1}" text-anchor="middle">{date}</text>"#, y + 17.0)?;
            }
        }
        Ok(())
    }
}
