//! `haltline import`

use std::path::PathBuf;

use anyhow::{Context, Result};
use reqwest::Method;
use serde_json::json;

use super::backtest::name;
use super::import_lists;
use super::output::print;
use super::reading::{self, Reading};
use super::remote::Http;
use crate::api::Answer;
use crate::engine::Tally;
use crate::formats::prices::{list_dates, missing_between};
use crate::market::{Calendar, Index, Note};

/// A whole file is one commit, which can take a while.
const IMPORT_WAIT: std::time::Duration = std::time::Duration::from_mins(5);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    service: Http,
    #[command(subcommand)]
    kind: Kind,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// Daily closes of an index. Each sets the next trading day's levels
    Closes(Closes),
    /// NYSE's halts CSV or Nasdaq Trader's halts RSS
    Halts(import_lists::Halts),
    /// Nasdaq's symbol directory files, or a table with a `symbol` column
    Securities(import_lists::Securities),
    /// Nasdaq TotalView-ITCH 5.0
    Itch(import_lists::Itch),
}

#[derive(clap::Args)]
struct Closes {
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

pub async fn run(args: Args) -> Result<()> {
    match args.kind {
        Kind::Closes(closes) => import_closes(&args.service, closes).await,
        Kind::Halts(halts) => import_lists::halts(&args.service, halts).await,
        Kind::Securities(securities) => import_lists::securities(&args.service, securities).await,
        Kind::Itch(itch) => import_lists::itch(&args.service, itch).await,
    }
}

pub async fn send(service: &Http, route: &[&str], body: &impl serde::Serialize) -> Result<Tally> {
    let answer: Answer<Tally> =
        service.send(service.request(Method::POST, route)?.timeout(IMPORT_WAIT).json(body)).await?;
    Ok(answer.body)
}

async fn import_closes(service: &Http, args: Closes) -> Result<()> {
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

    let closes: Vec<_> = bars.iter().map(|bar| json!({"date": bar.date, "close": bar.close})).collect();
    let body =
        json!({"index": index, "closes": closes, "confirm": args.confirm.is_some(), "note": args.confirm});
    let tally = send(service, &["v1", "closes"], &body).await.map_err(|error| {
        anyhow::anyhow!(
            "nothing was imported: {}",
            super::output::causes(&error).replace("send `confirm: true` and a `note`", "add --confirm NOTE")
        )
    })?;
    print(&format!("Closes of the {}: {}\n", name(index), import_lists::describe(tally)))?;
    let skipped = tally.skipped + early.len() as u64;
    if skipped > 0 {
        eprintln!(
            "note: Left out {skipped} closes: no rule measured this index on the next day, or the day has not closed yet."
        );
    }
    Ok(())
}
