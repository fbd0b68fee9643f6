//! `haltline import closes`

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::json;

use super::parts::{describe, send};
use crate::cli::client::Client;
use crate::cli::output::{causes, index_name, print};
use crate::cli::reading::{self, Reading};
use crate::inputs::files::prices::{list_dates, missing_between};
use crate::market::{Calendar, Date, Index, Note, Rulebook};

#[derive(clap::Args)]
pub struct Args {
    /// Daily bars or closes. `-` is standard input
    file: PathBuf,
    /// The file's index: sp500 or djia [default: inferred from its values and name]
    #[arg(long, env = "HALTLINE_INDEX")]
    index: Option<Index>,
    /// Replace closes that differ from the stored ones, and record this reason
    #[arg(long, env = "HALTLINE_CONFIRM", value_name = "NOTE")]
    confirm: Option<Note>,
    #[command(flatten)]
    reading: Reading,
}

pub async fn run(service: &Client, args: Args) -> Result<()> {
    let series = reading::read(&args.file, &args.reading.into())?;
    let index = args
        .index
        .or_else(|| series.index())
        .context("it is not clear which index the file holds: give --index sp500 or --index djia")?;
    series.notes.iter().for_each(|note| eprintln!("note: {note}"));
    let bars = series.into_daily()?;
    let (early, bars) =
        bars.split_at(bars.partition_point(|bar| bar.date.plus_days(1) < Calendar::FIRST_DATE));
    let missing: Vec<_> =
        bars.windows(2).flat_map(|pair| missing_between(pair[0].date, pair[1].date)).collect();
    if !missing.is_empty() {
        eprintln!(
            "warning: trading days are missing from the file, so the days after them get no levels: {}",
            list_dates(&missing)
        );
    }

    for (first, last) in quarters_without_points(&missing, index) {
        eprintln!(
            "warning: the quarter from {} has no levels, since closes of {first} to {last} are missing: \
             PUT its `points` with one day's prior close, and import again",
            last.plus_days(1)
        );
    }

    let closes: Vec<_> = bars.iter().map(|bar| json!({"date": bar.date, "close": bar.close})).collect();
    let body =
        json!({"index": index, "closes": closes, "confirm": args.confirm.is_some(), "note": args.confirm});
    let tally = send(service, &["v1", "closes"], &body).await.map_err(|error| {
        anyhow::anyhow!(
            "nothing was imported: {}",
            causes(&error).replace("send `confirm: true` and a `note`", "add --confirm NOTE")
        )
    })?;
    print(&format!("Closes of the {}: {}\n", index_name(index), describe(tally)))?;
    let skipped = tally.skipped + early.len() as u64;
    if skipped > 0 {
        eprintln!(
            "note: Left out {skipped} closes: no rule measured this index on the next day, \
             or the day has not closed yet."
        );
    }
    Ok(())
}

/// The base months that lack a close, of quarters whose points they would fix (D5).
fn quarters_without_points(missing: &[Date], index: Index) -> BTreeSet<(Date, Date)> {
    let month = |date: &Date| {
        let (first, last) = Rulebook::base_month(date.plus_days(31));
        // The rule's first quarter began two weeks late.
        let rulebook = Rulebook::of_date(last.plus_days(31))?;
        ((first..=last).contains(date) && rulebook.is_quarterly() && rulebook.index() == index)
            .then_some((first, last))
    };
    missing.iter().filter_map(month).collect()
}
