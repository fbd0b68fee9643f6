//! `haltline backtest`

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use clap::ValueEnum;

use super::output::{eastern, print, table};
use super::reading::{self, Reading};
use super::rulebooks;
use crate::backtest::{self, Day, Halted, Plan, Report, Rule, chart};
use crate::formats::prices::{Options, Prices};
use crate::formats::spreadsheet::{cell, csv_rows};
use crate::market::{Date, Index, Price, Rulebook};

#[derive(clap::Args)]
pub struct Args {
    /// Daily bars, daily closes, minute bars or ticks. `-` is standard input
    file: PathBuf,
    /// Judge every day by this rulebook [default: each day's own]
    #[arg(long, env = "HALTLINE_RULEBOOK", value_name = "NAME|FILE", value_parser = rulebooks::find)]
    rulebook: Option<Arc<Rulebook>>,
    /// Set this rulebook beside the first
    #[arg(long, env = "HALTLINE_COMPARE", value_name = "NAME|FILE", value_parser = rulebooks::find)]
    compare: Option<Arc<Rulebook>>,
    /// The file's index: sp500 or djia [default: inferred from its values and name]
    #[arg(long, env = "HALTLINE_INDEX")]
    index: Option<Index>,
    /// The first day to judge
    #[arg(long, env = "HALTLINE_FROM", value_name = "DATE")]
    from: Option<Date>,
    /// The last day to judge
    #[arg(long, env = "HALTLINE_TO", value_name = "DATE")]
    to: Option<Date>,
    /// List every day, not only those that reach a level
    #[arg(long, env = "HALTLINE_ALL_DAYS")]
    all_days: bool,
    /// With csv and json, the summary goes to standard error
    #[arg(long, env = "HALTLINE_FORMAT", default_value = "table")]
    format: Format,
    /// Also draw the result
    #[arg(long, env = "HALTLINE_CHART", value_name = "FILE.svg")]
    chart: Option<PathBuf>,
    /// The close before the first day judged
    #[arg(long, env = "HALTLINE_PRIOR_CLOSE", value_name = "VALUE")]
    prior_close: Option<Price>,
    /// A file of official daily closes, for an intraday file
    #[arg(long, env = "HALTLINE_CLOSES", value_name = "FILE")]
    closes: Option<PathBuf>,
    /// The three falls of a quarterly rulebook, such as 1050,2150,3200
    #[arg(long, env = "HALTLINE_POINTS", value_delimiter = ',')]
    points: Option<Vec<Price>>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

/// One date under each rule. A rule may have left it out.
type Row<'a> = (Date, Vec<Option<&'a Day>>);

pub fn run(args: Args) -> Result<()> {
    let dates =
        args.from.unwrap_or(Date::constant(1700, 1, 1))..=args.to.unwrap_or(Date::constant(2200, 12, 31));
    if dates.is_empty() {
        bail!("--from is after --to");
    }
    if args.chart.as_ref().is_some_and(|chart| {
        !chart.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
    }) {
        bail!("--chart: the chart is SVG, so its name must end in .svg");
    }
    let series = reading::read(&args.file, &args.reading.into())?;
    let index = args.index.or_else(|| series.index());
    let official_closes = args
        .closes
        .map(|path| reading::read(&path, &Options::default())?.into_daily().context("--closes"))
        .transpose()?;

    let mut notes = vec![caveat(&series.prices, official_closes.is_some()).to_owned()];
    notes.extend(
        index
            .filter(|_| args.index.is_none())
            .map(|index| format!("The file was taken to be the {}; --index says otherwise.", name(index))),
    );
    notes.extend(series.notes.iter().cloned());
    let first = args.rulebook.map(Rule::Named).or(index.map(Rule::OfTheDay));
    let first = first.context("it is not clear which index the file holds: give --index sp500 or --index djia, or name a --rulebook")?;
    let plan = Plan {
        dates,
        prior_close: args.prior_close,
        official_closes: official_closes.unwrap_or_default(),
        points: args.points,
    };

    let mut reports = Vec::new();
    for rule in [Some(first), args.compare.map(Rule::Named)].into_iter().flatten() {
        let mut report = backtest::run(&series.prices, &rule, &plan);
        let title = match &rule {
            Rule::OfTheDay(_) => "each day's own rule".to_owned(),
            Rule::Named(rulebook) => {
                if index != Some(rulebook.index()) {
                    let holds = index.map_or("may hold something else".to_owned(), |index| {
                        format!("holds the {}", name(index))
                    });
                    notes.push(format!(
                        "Warning: {} measures the {}, and this file {holds}.",
                        rulebook.name(),
                        name(rulebook.index())
                    ));
                    report.days.iter_mut().for_each(|day| day.what_if |= index.is_some());
                }
                rulebook.name().to_owned()
            }
        };
        notes.extend(report.notes.iter().filter(|note| !notes.contains(note)).cloned().collect::<Vec<_>>());
        reports.push((title, report));
    }

    let rows = rows(&reports, args.all_days);
    let summary: String = reports.iter().map(summarize).chain(notes).map(|line| line + "\n").collect();
    match args.format {
        Format::Table if rows.is_empty() => print(&summary)?,
        Format::Table => print(&format!("{}\n{summary}", for_a_person(&rows, &reports)))?,
        Format::Csv => print(&as_csv(&rows, reports.len()))?,
        Format::Json => print(&as_json(&rows)?)?,
    }
    if args.format != Format::Table {
        eprint!("{summary}");
    }
    if let Some(path) = args.chart {
        let file = args.file.file_name().unwrap_or_default().to_string_lossy();
        let titled: Vec<_> = reports
            .into_iter()
            .map(|(title, report)| (format!("{file} under {title}{}", what_if(&report)), report))
            .collect();
        std::fs::write(&path, chart::draw(&titled, &series.prices))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

pub fn name(index: Index) -> &'static str {
    match index {
        Index::Sp500 => "S&P 500",
        Index::Djia => "Dow Jones Industrial Average",
    }
}

fn caveat(prices: &Prices, official_closes: bool) -> &'static str {
    match prices {
        Prices::Daily(bars) if bars.iter().all(|bar| bar.low.is_none()) => {
            "The file has closes only, so it misses intraday lows: more days may have reached a level. It cannot tell whether a fall came before the cut-off."
        }
        Prices::Daily(_) => {
            "A daily bar cannot tell whether a level was reached before its cut-off, so not every day listed would have halted."
        }
        Prices::Intraday { .. } if official_closes => {
            "A bar's prices all count at its stamp. Values outside regular hours do not count."
        }
        Prices::Intraday { .. } => {
            "Prior closes are the file's last values, which can differ from the official ones; --closes gives those. A bar's prices all count at its stamp."
        }
    }
}

fn what_if(report: &Report) -> &'static str {
    if report.days.iter().any(|day| day.what_if) { " (what-if)" } else { "" }
}

fn summarize((title, report): &(String, Report)) -> String {
    let (Some(first), Some(last)) = (report.days.first(), report.days.last()) else {
        return format!("Under {title}: no day could be judged.");
    };
    let reached = |level| report.days.iter().filter(|day| day.level >= level).count();
    let halts = first
        .halts
        .as_ref()
        .map(|_| format!(" Halts: {}.", report.days.iter().flat_map(|day| &day.halts).flatten().count()));
    format!(
        "Under {title}{}: of {} days from {} to {}, {} reached Level 1, {} Level 2 and {} Level 3.{}",
        what_if(report),
        report.days.len(),
        first.date,
        last.date,
        reached(1),
        reached(2),
        reached(3),
        halts.unwrap_or_default()
    )
}

fn rows(reports: &[(String, Report)], all_days: bool) -> Vec<Row<'_>> {
    let mut rows = BTreeMap::new();
    for (place, (_, report)) in reports.iter().enumerate() {
        for day in &report.days {
            rows.entry(day.date).or_insert_with(|| vec![None; reports.len()])[place] = Some(day);
        }
    }
    rows.into_iter().filter(|(_, days)| all_days || days.iter().flatten().any(|day| day.level > 0)).collect()
}

fn halts(day: &Day, describe: impl Fn(&Halted) -> String) -> String {
    day.halts.iter().flatten().map(describe).collect::<Vec<_>>().join("; ")
}

fn for_a_person(rows: &[Row<'_>], reports: &[(String, Report)]) -> String {
    let verdict = |day: &Day| {
        let end = |halt: &Halted| {
            if halt.ends_at == day.date.end() {
                "the day's end".to_owned()
            } else {
                eastern(halt.ends_at, halt.started_at)
            }
        };
        match (
            day.level,
            halts(day, |halt| {
                format!("{} halt {} to {}", halt.level, eastern(halt.started_at, halt.started_at), end(halt))
            }),
        ) {
            (0, _) => "none".to_owned(),
            (level, _) if day.halts.is_none() => format!("Level {level}"),
            (level, halts) if day.halts.iter().flatten().any(|halt| halt.level.number() == level) => halts,
            (level, halts) => {
                format!("{halts}{}Level {level} with no halt", if halts.is_empty() { "" } else { "; " })
            }
        }
    };
    let mut header = ["Date", "Prior close", "Low", "Change"].map(str::to_owned).to_vec();
    match reports {
        [_] => header.extend(["Level 1", "Rulebook", "Reached"].map(str::to_owned)),
        _ => header.extend(reports.iter().map(|(title, report)| format!("Under {title}{}", what_if(report)))),
    }
    let line = |(date, days): &Row<'_>| {
        let day = days.iter().flatten().next().expect("a row has a day");
        let mut line = vec![
            date.to_string(),
            day.prior_close.to_string(),
            day.low.to_string(),
            format!("{}%", day.low_percent),
        ];
        match days[..] {
            [_] => line.extend([
                day.level_1.to_string(),
                format!("{}{}", day.rulebook, if day.what_if { " (what-if)" } else { "" }),
                verdict(day),
            ]),
            _ => line.extend(days.iter().map(|day| day.map_or("not judged".to_owned(), verdict))),
        }
        line
    };
    table(&[header].into_iter().chain(rows.iter().map(line)).collect::<Vec<_>>())
}

fn as_csv(rows: &[Row<'_>], rules: usize) -> String {
    const COLUMNS: [&str; 10] = [
        "prior_close",
        "level_1",
        "level_2",
        "level_3",
        "low",
        "low_percent",
        "level",
        "halts",
        "rulebook",
        "what_if",
    ];
    let cells = |day: &Day| {
        let prices =
            [Some(day.prior_close), Some(day.level_1), day.level_2, day.level_3, Some(day.low)].map(cell);
        let halts =
            halts(day, |halt| format!("{} {}/{}", halt.level.number(), halt.started_at, halt.ends_at));
        [
            &prices[..],
            &[
                day.low_percent.to_string(),
                day.level.to_string(),
                halts,
                cell(Some(&day.rulebook)),
                day.what_if.to_string(),
            ],
        ]
        .concat()
    };
    let names =
        ["", "compare_"][..rules].iter().flat_map(|prefix| COLUMNS.map(|column| format!("{prefix}{column}")));
    let line = |(date, days): &Row<'_>| {
        let each = days.iter().flat_map(|day| day.map_or(vec![String::new(); COLUMNS.len()], cells));
        [date.to_string()].into_iter().chain(each).collect::<Vec<_>>()
    };
    csv_rows(
        [["date".to_owned()].into_iter().chain(names).collect()].into_iter().chain(rows.iter().map(line)),
    )
}

fn as_json(rows: &[Row<'_>]) -> Result<String> {
    let item = |(date, days): &Row<'_>| {
        let mut item = days[0].map_or(serde_json::json!({"date": date}), |day| serde_json::json!(day));
        if let Some(compared) = days.get(1) {
            item["compare"] = serde_json::json!(compared);
        }
        item
    };
    Ok(serde_json::to_string_pretty(&rows.iter().map(item).collect::<Vec<_>>())? + "\n")
}
