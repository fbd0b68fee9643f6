//! `haltline backtest`

mod render;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use clap::ValueEnum;

use render::{as_csv, as_json, for_a_person, rows, summarize, what_if};

use super::output::{index_name, print};
use super::reading::{self, Reading};
use super::rulebooks;
use crate::inputs::files::prices::{Bar, Options, Prices};
use crate::market::{Date, Index, Level, Price, Rulebook};
use crate::tools::backtest::{self, Plan, Rule, chart};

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
    let official_closes =
        args.closes.map(|path| read_closes(&path, index)).transpose().context("--closes")?;
    let quarterly =
        [&args.rulebook, &args.compare].into_iter().flatten().find(|rulebook| rulebook.is_quarterly());
    let needed = quarterly.map_or(Level::ALL.len(), |rulebook| rulebook.level_count());
    if args.points.as_ref().is_some_and(|points| points.len() != needed || !points.is_sorted_by(|a, b| a < b))
    {
        bail!("--points: give {needed}, each larger than the one before");
    }

    let mut notes = vec![caveat(&series.prices, official_closes.is_some()).to_owned()];
    notes.extend(
        index.filter(|_| args.index.is_none()).map(|index| {
            format!("The file was taken to be the {}; --index says otherwise.", index_name(index))
        }),
    );
    notes.extend(series.notes.iter().cloned());
    let first = args.rulebook.map(Rule::Named).or(index.map(Rule::OfTheDay));
    let first = first.context(
        "it is not clear which index the file holds: \
         give --index sp500 or --index djia, or name a --rulebook",
    )?;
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
                if let Some(warning) = rulebooks::mismatch(rulebook, index) {
                    notes.push(warning);
                    report.days.iter_mut().for_each(|day| day.what_if |= index.is_some());
                }
                rulebooks::title(rulebook)
            }
        };
        let same = reports.iter().any(|(first, _)| *first == title);
        let title = if same { format!("{title} from --compare") } else { title };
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

fn read_closes(path: &Path, index: Option<Index>) -> Result<Vec<Bar>> {
    let closes = reading::read(path, &Options::default())?;
    if let Some((theirs, ours)) = closes.index().zip(index).filter(|(theirs, ours)| theirs != ours) {
        bail!("it holds the {}, and the file to judge holds the {}", index_name(theirs), index_name(ours));
    }
    closes.into_daily()
}

fn caveat(prices: &Prices, official_closes: bool) -> &'static str {
    match prices {
        Prices::Daily(bars) if bars.iter().all(|bar| bar.low.is_none()) => {
            "The file has closes only, so it misses intraday lows: more days may have reached a level. \
             It cannot tell whether a fall came before the cut-off."
        }
        Prices::Daily(_) => {
            "A daily bar cannot tell whether a level was reached before its cut-off, \
             so not every day listed would have halted."
        }
        Prices::Intraday { .. } if official_closes => {
            "A bar's prices all count at its timestamp. Values outside regular hours do not count."
        }
        Prices::Intraday { .. } => {
            "Prior closes are the file's last values, which can differ from the official ones; \
             --closes gives those. A bar's prices all count at its timestamp."
        }
    }
}
