//! `haltline import halts` and `securities`. A file is read whole before any of it is sent.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::parts::{describe, report, send_halts, send_securities, unreadable, warn};
use super::{known, whole};
use crate::api::imports::ImportHalts;
use crate::cli::client::Client;
use crate::cli::output::print;
use crate::inputs::files::prices::DecimalMark;
use crate::inputs::files::{directory, halts, holdings, text};
use crate::market::{Date, Decimal, Source, Tier};

#[derive(clap::Args)]
pub struct Halts {
    /// `-` is standard input
    file: PathBuf,
    /// The file lists current halts, so a row with no resumption is in force whatever comes after it [default: so for
    /// the current RSS, and for a file with "current" in its name]
    #[arg(long, env = "HALTLINE_CURRENT", conflicts_with = "end_open")]
    current: bool,
    /// The file is history: end its open halts at the end of its last day
    #[arg(long, env = "HALTLINE_END_OPEN")]
    end_open: bool,
    /// The file lists every current halt, so an open halt that it no longer shows raises halt_unlisted [default: so for
    /// the current RSS, and for NYSE's CSV with "current" in its name]
    #[arg(long, env = "HALTLINE_COMPLETE", conflicts_with = "end_open")]
    complete: bool,
    /// The list's source. A list corrects only its own earlier rows [default: nasdaq, nyse, or your key's name]
    #[arg(long, env = "HALTLINE_LIST_SOURCE", value_name = "NAME")]
    source: Option<Source>,
}

#[derive(clap::Args)]
pub struct Securities {
    /// `-` is standard input
    file: PathBuf,
    /// The tier of rows that give none
    #[arg(long, env = "HALTLINE_TIER", value_parser = |text: &str| Tier::try_from(text.parse().unwrap_or(0)))]
    tier: Option<Tier>,
    /// The file's securities are members of the index. Rows with no weight get zero
    #[arg(long, env = "HALTLINE_INDEX_MEMBERS")]
    index_members: bool,
    /// The trading day that the file's closes serve [default: today until the close, then the next]
    #[arg(long, env = "HALTLINE_DATE")]
    date: Option<Date>,
    /// The decimal mark: point or comma
    #[arg(long, env = "HALTLINE_DECIMAL", value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// The file has every security of the listing markets that it names, so delist the others
    #[arg(long, env = "HALTLINE_COMPLETE")]
    complete: bool,
    /// Allow --complete to delist over a tenth of them
    #[arg(long, env = "HALTLINE_CONFIRM_DELISTING", requires = "complete")]
    confirm: bool,
}

pub async fn halts(service: &Client, args: Halts) -> Result<()> {
    let list = halts::read(text::open(&args.file)?).with_context(|| unreadable(&args.file))?;
    let named_current =
        args.file.file_name().is_some_and(|name| name.to_string_lossy().to_lowercase().contains("current"));
    let current = !args.end_open && (args.current || args.complete || list.current || named_current);
    let last_day = list.rows.iter().map(|row| row.started_at.date()).max();
    let (rows, open_rows) = (list.rows.len(), list.rows.iter().any(|row| row.ends_at.is_none()));
    let is_published_whole = current && list.publisher.is_some() && (list.current || named_current);
    let whole = ImportHalts {
        rows: list.rows,
        current,
        // A row that could not be read has not left the list.
        complete: (args.complete || is_published_whole) && list.faults.is_empty(),
        end_open_at: if args.end_open { last_day.map(Date::end) } else { None },
        at: list.published_at,
        source: args.source.or_else(|| list.publisher?.parse().ok()),
        ..ImportHalts::default()
    };
    let tally = send_halts(service, whole).await?;
    print(&format!("Halts from {rows} rows: {}\n", describe(tally)))?;
    if open_rows && !current && !args.end_open {
        eprintln!(
            "note: A halt with no resumption and no later row stays in force. GET /v1/halts?active=true lists them, and --end-open ends them."
        );
    }
    warn(&list.warnings);
    report(&list.faults)
}

pub async fn securities(service: &Client, args: Securities) -> Result<()> {
    let mut directory =
        directory::read(text::open(&args.file)?, args.decimal).with_context(|| unreadable(&args.file))?;
    if args.complete && directory.is_holdings {
        bail!("--complete: a fund's holdings are not a whole directory");
    }
    if directory.is_holdings {
        holdings::match_tickers(&mut directory, &known::securities(service).await?);
    }
    // A weight makes a security a member of the index, and the fund may follow another one.
    if directory.is_holdings && !args.index_members {
        directory.securities.iter_mut().for_each(|update| update.listing.index_weight = None);
        directory.warnings.push(
            "the fund's weights were not loaded: if it follows the index, add --index-members".to_owned(),
        );
    }
    for update in &mut directory.securities {
        update.listing.tier = update.listing.tier.or(args.tier);
        update.listing.index_weight =
            update.listing.index_weight.or(args.index_members.then(Decimal::default));
        update.date = update.date.or(args.date);
    }
    let after = whole::sequence(service).await?;
    let tally = send_securities(service, &directory.securities).await?;
    print(&format!("Securities: {}\n", describe(tally)))?;
    let mut delisting = Ok(());
    if args.complete && directory.faults.is_empty() {
        delisting = whole::delist_the_absent(service, &directory.securities, args.confirm).await;
    } else if args.complete {
        directory.warnings.push("nothing was delisted, since some rows could not be read".to_owned());
    }
    // A refused delisting leaves the facts loaded, and suggests that the file was the wrong one.
    whole::print_how_to_undo(service, after).await?;
    warn(&directory.warnings);
    delisting?;
    report(&directory.faults)
}
