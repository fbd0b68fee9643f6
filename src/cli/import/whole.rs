//! Steps that apply to a whole import of securities: delisting the absent ones, and undoing the import.

use anyhow::{Result, anyhow};
use serde_json::json;

use super::parts::{describe, send};
use crate::cli::client::Client;
use crate::cli::output::{causes, print};
use crate::engine::ListingUpdate;

#[derive(clap::Args)]
pub struct Undo {
    /// The journal's sequence before the import
    after: u64,
    /// The journal's sequence after the import
    through: u64,
}

pub async fn undo(service: &Client, Undo { after, through }: Undo) -> Result<()> {
    let tally =
        send(service, &["v1", "directory-rollbacks"], &json!({"after": after, "through": through})).await?;
    print(&format!("Securities: {}\n", describe(tally)))
}

/// The listings' details have already been sent in parts, so this sends only symbols and listing markets.
pub async fn delist_the_absent(service: &Client, securities: &[ListingUpdate], confirm: bool) -> Result<()> {
    let row = |update: &ListingUpdate| json!({"symbol": update.symbol, "listing_market": update.listing.listing_market});
    let rows: Vec<_> = securities.iter().map(row).collect();
    let request = json!({"securities": rows, "complete": true, "confirm": confirm});
    let tally = send(service, &["v1", "securities"], &request).await.map_err(|error| {
        anyhow!("nothing was delisted: {}", causes(&error).replace("send `confirm: true`", "add --confirm"))
    })?;
    print(&format!("{} delisted, {} listed again\n", tally.delisted, tally.changed))
}

pub async fn print_how_to_undo(service: &Client, after: u64) -> Result<()> {
    let through = sequence(service).await?;
    if through > after {
        print(&format!("To take this back: haltline import undo {after} {through}\n"))?;
    }
    Ok(())
}

pub async fn sequence(service: &Client) -> Result<u64> {
    Ok(service.market(Default::default()).await?.context.sequence)
}
