//! What concerns an import of securities as a whole: delisting those that it lacks, and undoing it.

use anyhow::{Result, anyhow};
use reqwest::Method;
use serde_json::json;

use super::parts::{describe, send};
use crate::api::Answer;
use crate::cli::output::{causes, print};
use crate::cli::remote::Http;
use crate::engine::{ListingUpdate, Market};

#[derive(clap::Args)]
pub struct Undo {
    /// The journal's sequence before the import
    after: u64,
    /// Its sequence after it
    through: u64,
}

pub async fn undo(service: &Http, Undo { after, through }: Undo) -> Result<()> {
    let tally =
        send(service, &["v1", "directory-rollbacks"], &json!({"after": after, "through": through})).await?;
    print(&format!("Securities: {}\n", describe(tally)))
}

/// The facts have been sent in parts, so this sends only what says which securities there are.
pub async fn delist_the_absent(service: &Http, securities: &[ListingUpdate], confirm: bool) -> Result<()> {
    let row = |update: &ListingUpdate| json!({"symbol": update.symbol, "listing_market": update.listing.listing_market});
    let rows: Vec<_> = securities.iter().map(row).collect();
    let request = json!({"securities": rows, "complete": true, "confirm": confirm});
    let tally = send(service, &["v1", "securities"], &request).await.map_err(|error| {
        anyhow!("nothing was delisted: {}", causes(&error).replace("send `confirm: true`", "add --confirm"))
    })?;
    print(&format!("{} delisted, {} listed again\n", tally.delisted, tally.changed))
}

pub async fn say_how_to_undo(service: &Http, after: u64) -> Result<()> {
    let through = sequence(service).await?;
    if through > after {
        print(&format!("To take this back: haltline import undo {after} {through}\n"))?;
    }
    Ok(())
}

pub async fn sequence(service: &Http) -> Result<u64> {
    let market: Answer<Market> = service.send(service.request(Method::GET, &["v1", "market"])?).await?;
    Ok(market.context.sequence)
}
