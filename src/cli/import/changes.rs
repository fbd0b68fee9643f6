//! What a stretch of a recorded feed asks the service to do. Its halts go as a list's rows, so a past day is history.

use std::collections::BTreeMap;

use anyhow::Result;
use reqwest::Method;
use serde_json::{Value, json};

use super::parts::{PART_ROWS, add, describe, send, send_halts, send_securities};
use crate::api::imports::ImportHalts;
use crate::client::Client;
use crate::engine::{HaltRow, ListingUpdate, ShortSaleNotice, Tally, TradingRow};
use crate::formats::itch::is_rounded_leverage;
use crate::market::{Calendar, Date, Listing, Price, Reason, Rulebook, Source, Symbol, Timestamp, Venue};
use crate::sources::{News, Says, venues};
use std::sync::Arc;

pub struct Changes {
    /// The service's directory, and what the feed has added to it.
    known: BTreeMap<Symbol, Listing>,
    /// The halts that have not been resumed.
    open: BTreeMap<(Symbol, Option<Venue>), HaltRow>,
    source: Option<Source>,
    securities: Vec<ListingUpdate>,
    levels: BTreeMap<Date, [Price; 3]>,
    halts: Vec<HaltRow>,
    trading: Vec<TradingRow>,
    short_sales: BTreeMap<Symbol, ShortSaleNotice>,
    /// What became of the securities, the halts and the short sale notices.
    tallies: [Tally; 3],
}

impl Changes {
    pub fn new(known: BTreeMap<Symbol, Listing>, source: Option<Source>) -> Self {
        Self {
            known,
            open: BTreeMap::new(),
            source,
            securities: Vec::new(),
            levels: BTreeMap::new(),
            halts: Vec::new(),
            trading: Vec::new(),
            short_sales: BTreeMap::new(),
            tallies: Default::default(),
        }
    }

    /// False if it is not news of the directory, the levels, a halt or a short sale restriction.
    pub fn take(&mut self, News { at, says }: &News) -> bool {
        let at = *at;
        match *says {
            Says::Listing { ref update, whole_leverage } => {
                let mut update = ListingUpdate::clone(update);
                let stored = self.known.get(&update.symbol).and_then(|listing| listing.leverage);
                update.listing.leverage.take_if(|given| {
                    whole_leverage && stored.is_some_and(|stored| is_rounded_leverage(*given, stored))
                });
                // The date serves only these, and a file may be given one that does not trade.
                update.date.take_if(|_| update.prior_close.is_none() && !update.first_day);
                self.known.entry(update.symbol).or_insert_with(|| update.listing.clone());
                self.securities.push(update);
            }
            Says::Close(symbol, close) => self.securities.push(ListingUpdate {
                prior_close: Some(close),
                date: Some(Calendar::default().next_trading_day(at.date())),
                ..ListingUpdate::new(symbol, Listing::default())
            }),
            Says::Levels(levels) => drop(self.levels.insert(Calendar::feed_date(at), levels)),
            Says::Breach(level) => {
                let is_known = |row: &HaltRow| {
                    (row.symbol, row.reason, row.started_at.date()) == (None, level.reason(), at.date())
                };
                // A breach message after the cut-off halts nothing (M23).
                let halts =
                    |rulebook: &Arc<Rulebook>| rulebook.term(level, at, &Calendar::default()).is_some();
                if !self.halts.iter().any(is_known) && Rulebook::of_date(at.date()).is_none_or(halts) {
                    self.halts.push(HaltRow::whole_market(level.reason(), at));
                }
            }
            Says::Deleted(symbol) => self.halts.push(HaltRow::security(symbol, Reason::Deleted, at)),
            Says::Halt(symbol, reason, ref code) => {
                self.stop(symbol, HaltRow { code: code.clone(), ..HaltRow::security(symbol, reason, at) })
            }
            Says::StillHalted(symbol, reason) => {
                if !self.open.contains_key(&(symbol, None)) {
                    self.stop(symbol, HaltRow::security(symbol, reason, at));
                }
            }
            Says::VenueHalt(symbol, reason, venue) => {
                self.stop(symbol, HaltRow { venue: Some(venue), ..HaltRow::security(symbol, reason, at) })
            }
            Says::NasdaqHalt(symbol) => {
                let venue = venues::of_nasdaqs_halt(self.known.get(&symbol));
                self.stop(symbol, HaltRow { venue, ..HaltRow::security(symbol, Reason::Operational, at) });
            }
            Says::Resume(symbol, venue) => {
                self.resume(symbol, venue, at);
                self.resume(symbol, None, at);
                self.trading.push(TradingRow { symbol, at });
            }
            Says::StartsUnhalted(symbol) => self.resume(symbol, None, Calendar::feed_start(at)),
            Says::VenueResume(symbol, venue) => self.resume(symbol, Some(venue), at),
            Says::ShortSale(symbol, status) => {
                let source = self.source.clone().unwrap_or_default();
                self.short_sales
                    .insert(symbol, ShortSaleNotice { symbol, status, at: Some(at), source, sequence: 0 });
            }
            _ => return false,
        }
        true
    }

    /// A new code for a halt that goes on, such as T1 and then T2, is no new halt.
    fn stop(&mut self, symbol: Symbol, row: HaltRow) {
        let key = (symbol, row.venue);
        if self.open.get(&key).is_none_or(|open| open.reason.is_pause() != row.reason.is_pause()) {
            self.open.insert(key, row.clone());
            self.halts.push(row);
        }
    }

    fn resume(&mut self, symbol: Symbol, venue: Option<Venue>, at: Timestamp) {
        let Some(open) = self.open.remove(&(symbol, venue)) else { return };
        // Its row has been sent, and no row of `trading` ends one venue's halt.
        if venue.is_some() && !self.halts.contains(&open) {
            self.halts.push(open);
        }
        for row in &mut self.halts {
            if (row.symbol, row.venue, row.ends_at) == (Some(symbol), venue, None)
                && row.reason != Reason::Deleted
            {
                row.ends_at = Some(at.max(row.started_at));
            }
        }
    }

    /// Sends what has gathered. If the feed is `current`, a halt with no resumption is in force.
    pub async fn send(&mut self, service: &Client, current: bool) -> Result<()> {
        let [securities, halts, short_sales] = &mut self.tallies;
        add(securities, send_securities(service, &std::mem::take(&mut self.securities)).await?);
        for (date, [level_1, level_2, level_3]) in std::mem::take(&mut self.levels) {
            let request = service.request(Method::PUT, &["v1", "levels", &date.to_string()]);
            let levels = json!({"level_1": level_1, "level_2": level_2, "level_3": level_3});
            // Levels that are refused must not cost the halts that follow them.
            if let Err(error) = service.send::<Value>(request.json(&levels)).await {
                eprintln!("warning: the levels {level_1}, {level_2} and {level_3} were not set: {error}");
            }
        }
        let named = || ImportHalts { source: self.source.clone(), ..ImportHalts::default() };
        add(
            halts,
            send_halts(service, ImportHalts { rows: std::mem::take(&mut self.halts), current, ..named() })
                .await?,
        );
        for trading in std::mem::take(&mut self.trading).chunks(PART_ROWS) {
            add(
                halts,
                send(service, &["v1", "halt-imports"], &ImportHalts { trading: trading.to_vec(), ..named() })
                    .await?,
            );
        }
        let notices: Vec<_> = std::mem::take(&mut self.short_sales).into_values().collect();
        for notices in notices.chunks(PART_ROWS) {
            add(
                short_sales,
                send(service, &["v1", "short-sale-restrictions"], &json!({"notices": notices})).await?,
            );
        }
        Ok(())
    }

    pub fn summary(&self) -> String {
        let [securities, halts, short_sales] = self.tallies.map(describe);
        format!("Securities: {securities}\nHalts: {halts}\nShort sale restrictions: {short_sales}\n")
    }
}
