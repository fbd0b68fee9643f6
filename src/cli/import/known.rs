//! The service's directory, which a fund's holdings and `--tier` are checked against.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use reqwest::Method;
use serde::Deserialize;

use crate::cli::client::Client;
use crate::market::{Listing, Symbol, Tier};

const PAGE_ROWS: &str = "5000";

#[derive(Deserialize)]
struct Page {
    securities: Vec<Security>,
    next_cursor: Option<Symbol>,
}

#[derive(Deserialize)]
struct Security {
    symbol: Symbol,
    #[serde(flatten)]
    listing: Listing,
    /// Absent from a service that delists nothing.
    listed: Option<bool>,
}

/// Every security that is listed or has a halt, and has not been deleted.
pub async fn securities(service: &Client) -> Result<BTreeMap<Symbol, Listing>> {
    let listed = all(service).await?.into_iter().filter(|security| security.listed != Some(false));
    Ok(listed.map(|security| (security.symbol, security.listing)).collect())
}

/// Each stored tier, also of a deleted security, which may be listed again.
pub async fn tiers(service: &Client) -> Result<BTreeMap<Symbol, Tier>> {
    let all = all(service).await?.into_iter();
    Ok(all.filter_map(|security| Some((security.symbol, security.listing.tier?))).collect())
}

async fn all(service: &Client) -> Result<Vec<Security>> {
    let (mut known, mut cursor) = (Vec::new(), None::<Symbol>);
    loop {
        let mut request = service.request(Method::GET, &["v1", "securities"]).query(&[("limit", PAGE_ROWS)]);
        if let Some(cursor) = cursor {
            request = request.query(&[("cursor", cursor.as_str())]);
        }
        let page: Page = service.send(request).await.context("cannot read the service's directory")?;
        known.extend(page.securities);
        cursor = page.next_cursor;
        if cursor.is_none() {
            return Ok(known);
        }
    }
}
