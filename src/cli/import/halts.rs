//! `haltline import halts`. A file is read whole before any of it is sent.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::parts::{describe, report, send_halts, unreadable, warn};
use crate::api::imports::ImportHalts;
use crate::cli::client::Client;
use crate::cli::output::print;
use crate::desk::words::counted;
use crate::engine::{HaltRow, Tally};
use crate::inputs::files::halts::{self, HaltList};
use crate::inputs::files::text;
use crate::market::{Date, Source};

/// A list of current halts is never this old, and shows no resumption from this long before its last halt.
const CURRENT_DAYS_MAX: i64 = 7;
/// A resumption this long after a history's last day is mistyped, as it would be in a current list (H12).
const END_AHEAD_DAYS_MAX: i64 = 30;

#[derive(clap::Args)]
pub struct Args {
    /// `-` is standard input
    file: PathBuf,
    /// The file lists current halts, so a row with no resumption is in force whatever comes after it [default: so for
    /// the current RSS, and for a file with "current" in its name]
    #[arg(long, env = "HALTLINE_CURRENT", conflicts_with = "end_open")]
    current: bool,
    /// The file is history: end its open halts at the end of its last day [default: so for a file that is over a week
    /// old, or has older resumptions, or has "histor" in its name]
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

pub async fn run(service: &Client, args: Args) -> Result<()> {
    let file = text::open(&args.file)?;
    let today = service.market(Default::default()).await?.context.as_of.date();
    let list = halts::read(file, Some(today)).with_context(|| unreadable(&args.file))?;
    let name = args.file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let seems_current = list.current || name.contains("current");
    let current = !args.end_open && (args.current || args.complete || seems_current);
    let is_history =
        !current && (args.end_open || name.contains("histor") || is_plainly_history(&list.rows, today));
    if !current && !is_history {
        check_no_earlier_halt_is_open(&list.rows, today)?;
    }

    let HaltList { rows, faults, warnings, publisher, published_at, .. } = list;
    let row_count = rows.len();
    let whole = ImportHalts {
        rows,
        current,
        // A row that could not be read has not left the list.
        complete: (args.complete || (current && seems_current && publisher.is_some())) && faults.is_empty(),
        at: published_at,
        source: args.source.or_else(|| publisher?.parse().ok()),
        ..ImportHalts::default()
    };
    let has_open_rows = whole.rows.iter().any(|row| row.ends_at.is_none());
    let tally = if is_history {
        send_history(service, whole, today).await?
    } else {
        send_halts(service, whole).await?
    };
    print(&format!("Halts from {}: {}\n", counted(row_count, "row", "rows"), describe(tally)))?;
    if has_open_rows && is_history {
        eprintln!(
            "note: The file is history, so a halt with no resumption has an inferred end, by the end of the file's \
             last day. If it lists the halts that are in force now, import it again with --current."
        );
    }
    warn(&warnings);
    report(&faults)
}

fn last_day(rows: &[HaltRow]) -> Option<Date> {
    rows.iter().map(|row| row.started_at.date()).max()
}

/// NYSE's history and its list of current halts have the same columns, so only their dates tell them apart.
fn is_plainly_history(rows: &[HaltRow], today: Date) -> bool {
    let Some(last_day) = last_day(rows) else { return false };
    let ended_long_before =
        |row: &HaltRow| row.ends_at.is_some_and(|end| last_day.days_since(end.date()) > CURRENT_DAYS_MAX);
    today.days_since(last_day) > CURRENT_DAYS_MAX || rows.iter().any(ended_long_before)
}

/// For a file that could be either. To keep such a halt may stop trading for no cause, and to end it may miss a halt.
fn check_no_earlier_halt_is_open(rows: &[HaltRow], today: Date) -> Result<()> {
    if let Some(row) = rows.iter().find(|row| row.ends_at.is_none() && row.started_at.date() < today) {
        bail!(
            "nothing was imported: the halt of {} from {} has no resumption, and the file could be history or the \
             current list. Add --current to put such halts in force, or --end-open to record them as over",
            row.symbol.map_or("the market".to_owned(), |symbol| symbol.to_string()),
            row.started_at.eastern()
        );
    }
    Ok(())
}

/// Ends the open halts with the file's last day. Those of earlier days end before today, so that none is in force.
async fn send_history(service: &Client, mut whole: ImportHalts, today: Date) -> Result<Tally> {
    let mut rows = std::mem::take(&mut whole.rows);
    let Some(last_day) = last_day(&rows) else { return Ok(Tally::default()) };
    for row in &mut rows {
        row.ends_at.take_if(|end| end.date().days_since(last_day) > END_AHEAD_DAYS_MAX && end.date() > today);
    }
    let (earlier, from_today) = rows.into_iter().partition(|row| row.started_at.date() < today);
    let mut tally = Tally::default();
    for (rows, end) in [(earlier, last_day.end().min(today.start())), (from_today, last_day.end())] {
        tally += send_halts(service, ImportHalts { rows, end_open_at: Some(end), ..whole.clone() }).await?;
    }
    Ok(tally)
}
