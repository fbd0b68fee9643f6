//! Sending rows to the service. Lists go in parts, so that a halt never waits long behind one.

use std::time::Duration;

use anyhow::{Result, bail};
use reqwest::Method;
use serde_json::json;

use crate::api::Answer;
use crate::api::imports::ImportHalts;
use crate::cli::client::Client;
use crate::desk::words::counted;
use crate::engine::{ListingUpdate, Tally};

pub const PART_ROWS: usize = 1_000;
/// A file of closes is one commit, which can take a while.
pub const IMPORT_WAIT: Duration = Duration::from_mins(5);
const FAULTS_SHOWN_MAX: usize = 20;

pub async fn send(service: &Client, route: &[&str], body: &impl serde::Serialize) -> Result<Tally> {
    let answer: Answer<Tally> =
        service.send(service.request(Method::POST, route).timeout(IMPORT_WAIT).json(body)).await?;
    Ok(answer.body)
}

pub async fn send_halts(service: &Client, whole: ImportHalts) -> Result<Tally> {
    let mut tally = Tally::default();
    for request in whole.in_parts(PART_ROWS) {
        tally += send(service, &["v1", "halt-imports"], &request).await?;
    }
    if tally.skipped > 0 {
        eprintln!(
            "warning: {} skipped, such as a market-wide halt that lies ahead of the service's clock",
            counted(tally.skipped, "row was", "rows were")
        );
    }
    Ok(tally)
}

pub async fn send_securities(service: &Client, securities: &[ListingUpdate]) -> Result<Tally> {
    let row = |update: &ListingUpdate| {
        let mut row = json!(update.listing);
        (row["symbol"], row["prior_close"], row["date"]) =
            (json!(update.symbol), json!(update.prior_close), json!(update.date));
        if update.first_day {
            row["first_day"] = json!(true);
        }
        row
    };
    let mut tally = Tally::default();
    for part in securities.chunks(PART_ROWS) {
        let body = json!({"securities": part.iter().map(row).collect::<Vec<_>>()});
        tally += send(service, &["v1", "securities"], &body).await?;
    }
    Ok(tally)
}

pub fn describe(tally: Tally) -> String {
    format!("{} added, {} changed, {} unchanged", tally.added, tally.changed, tally.unchanged)
}

/// Prints what was assumed or left out. The import still succeeds.
pub fn warn(warnings: &[String]) {
    warnings.iter().take(FAULTS_SHOWN_MAX).for_each(|warning| eprintln!("warning: {warning}"));
    if warnings.len() > FAULTS_SHOWN_MAX {
        eprintln!("warning: and {} more", warnings.len() - FAULTS_SHOWN_MAX);
    }
}

pub fn report(faults: &[String]) -> Result<()> {
    faults.iter().take(FAULTS_SHOWN_MAX).for_each(|fault| eprintln!("{fault}"));
    if !faults.is_empty() {
        let rows = counted(faults.len(), "row", "rows");
        bail!("{rows} could not be read; the rest were loaded");
    }
    Ok(())
}

pub fn unreadable(path: &std::path::Path) -> String {
    format!("cannot read {}", path.display())
}
