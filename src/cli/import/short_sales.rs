//! `haltline import short-sales`

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::json;

use super::parts::{PART_ROWS, report, send, unreadable, warn};
use crate::cli::client::Client;
use crate::cli::output::print;
use crate::desk::words::counted;
use crate::engine::Tally;
use crate::inputs::files::{short_sales, text};

#[derive(clap::Args)]
pub struct Args {
    /// `-` is standard input
    file: PathBuf,
}

pub async fn run(service: &Client, args: Args) -> Result<()> {
    let file = text::open(&args.file)?;
    let now = service.market(Default::default()).await?.context.as_of;
    let mut list = short_sales::read(file, Some(now.date())).with_context(|| unreadable(&args.file))?;

    // A row that was rescinded gives two notices.
    let (mut notices, mut lines) = (Vec::new(), BTreeSet::new());
    for (line, notice) in list.notices {
        match notice.at {
            // The service would refuse every notice sent with this one.
            Some(at) if at > now => list.faults.push(format!(
                "line {line}: {} is ahead of the service's clock, {}",
                at.eastern(),
                now.eastern()
            )),
            _ => {
                notices.push(notice);
                lines.insert(line);
            }
        }
    }
    // A security that triggers again has two rows, and the later one decides (A24).
    notices.sort_by_key(|notice| notice.at);
    let mut tally = Tally::default();
    // A list with no rows is sent too, so that the service knows that it has been read.
    let empty = (notices.is_empty() && list.faults.is_empty()).then_some(&[][..]);
    for part in notices.chunks(PART_ROWS).chain(empty) {
        tally += send(service, &["v1", "short-sale-restrictions"], &json!({"notices": part})).await?;
    }
    print(&format!(
        "Short sale restrictions from {}: {} changed, {} unchanged or already over\n",
        counted(lines.len(), "row", "rows"),
        tally.added + tally.changed,
        tally.unchanged
    ))?;
    warn(&list.warnings);
    report(&list.faults)
}
