//! The symbol directory. A whole one delists the securities that it lacks (H6).

use std::collections::BTreeSet;

use anyhow::Result;
use reqwest::Client;

use super::schedule::{LOOK_EVERY, Polled, Read};
use crate::engine::{Input, ListingUpdate, WholeDirectory};
use crate::inputs::files::directory;
use crate::market::{Listing, Symbol};
use crate::node::Lease;

/// Rows in one write, so that a halt never waits long behind the directory.
const PART_ROWS: usize = 500;

pub async fn poll_directory(mut polled: Polled, client: Client, mut lease: Lease) {
    let mut last = BTreeSet::new();
    loop {
        lease.take(|| polled.stand_by()).await;
        let poll = async {
            loop {
                if polled.is_due() {
                    let read = read(&mut polled, &client, &mut last).await;
                    polled.conclude(read).await;
                }
                tokio::time::sleep(LOOK_EVERY).await;
            }
        };
        lease.during::<()>(poll).await;
    }
}

/// `last` has the symbols of the previous poll.
async fn read(polled: &mut Polled, client: &Client, last: &mut BTreeSet<Symbol>) -> Result<Read> {
    let bytes = polled.download(client).await?;
    let today = polled.reporter.service.last_view().1.date();
    let list = tokio::task::spawn_blocking(move || directory::read(&bytes[..], None, Some(today))).await??;
    let service = &polled.reporter.service;
    for part in list.securities.chunks(PART_ROWS) {
        service.submit(&polled.caller, Input::Listings(part.to_vec())).await?;
    }
    // A row that could not be read has not left the directory.
    if polled.list.complete.unwrap_or(list.is_official) && list.faults.is_empty() {
        let bare = |symbol, listing_market| {
            ListingUpdate::new(symbol, Listing { listing_market, ..Listing::default() })
        };
        let mut rows: Vec<_> =
            list.securities.iter().map(|row| bare(row.symbol, row.listing.listing_market.clone())).collect();
        // A new listing can reach a feed before the directory, so delist only what the directory once had.
        let (state, now) = service.last_view();
        let date = state.calendar().previous_trading_day(now.date().plus_days(1));
        let shown: BTreeSet<Symbol> = rows.iter().map(|row| row.symbol).collect();
        let newcomers = state
            .officially_listed(date, now)
            .filter(|symbol| !last.contains(symbol) && !shown.contains(symbol));
        let newcomers: BTreeSet<Symbol> = newcomers.collect();
        rows.extend(newcomers.into_iter().map(|symbol| bare(symbol, None)));
        service
            .submit(&polled.caller, Input::Directory(WholeDirectory { securities: rows, confirm: false }))
            .await?;
        *last = shown;
    }
    Ok(Read { rows: list.securities.len(), faults: list.faults, published_at: None })
}
