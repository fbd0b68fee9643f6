//! Sends the decoded messages of a recorded feed to the service, which translates them.

use anyhow::Result;
use reqwest::Method;

use super::parts::{IMPORT_WAIT, PART_ROWS, describe};
use crate::api::feed_imports::{FeedImported, ImportFeed};
use crate::api::{Answer, ROWS_MAX};
use crate::cli::client::Client;
use crate::engine::{Tally, TickKind};
use crate::inputs::feeds::message::{FeedMessage, Payload};
use crate::market::Source;

pub struct Recording<'a> {
    service: &'a Client,
    source: Option<Source>,
    pub waiting: Vec<FeedMessage>,
    pub done: FeedImported,
}

impl<'a> Recording<'a> {
    pub fn new(service: &'a Client, source: Option<Source>) -> Self {
        Self { service, source, waiting: Vec::new(), done: FeedImported::default() }
    }

    /// Queues the message, unless no rule could use it.
    pub fn take(&mut self, message: FeedMessage) {
        if !matches!(
            message.payload,
            Payload::Time
                | Payload::EndOfDay
                | Payload::Aside { .. }
                | Payload::Trade { kind: TickKind::Ineligible, .. }
        ) {
            self.waiting.push(message);
        }
    }

    /// Sends the queued messages. One security's stay together, so that a halt goes with its resumption.
    pub async fn send(&mut self) -> Result<()> {
        let mut all = std::mem::take(&mut self.waiting);
        if all.len() > PART_ROWS {
            all.sort_by_key(|message| message.payload.symbol());
        }
        let mut part = Vec::new();
        for own in all.chunk_by(|one, next| one.payload.symbol() == next.payload.symbol()) {
            if part.len() + own.len() > PART_ROWS {
                self.send_part(&std::mem::take(&mut part)).await?;
            }
            part.extend_from_slice(own);
        }
        self.send_part(&part).await
    }

    async fn send_part(&mut self, part: &[FeedMessage]) -> Result<()> {
        for messages in part.chunks(ROWS_MAX) {
            let body = ImportFeed { source: self.source.clone(), messages: messages.to_vec() };
            let request = self.service.request(Method::POST, &["v1", "feed-imports"]).timeout(IMPORT_WAIT);
            let Answer::<FeedImported> { body: taken, .. } = self.service.send(request.json(&body)).await?;
            self.done.securities += taken.securities;
            self.done.halts += taken.halts;
            self.done.short_sales += taken.short_sales;
            self.done.bands += taken.bands;
            self.done.trades += taken.trades;
            self.done.auctions += taken.auctions;
            if self.done.refusals.len() < PART_ROWS {
                self.done.refusals.extend(taken.refusals);
            }
        }
        Ok(())
    }

    pub fn summary(&self) -> String {
        let [securities, halts, short_sales] =
            [self.done.securities, self.done.halts, self.done.short_sales].map(describe);
        let mut text =
            format!("Securities: {securities}\nHalts: {halts}\nShort sale restrictions: {short_sales}\n");
        if self.done.auctions != Tally::default() {
            text += &format!("Auction messages: {}\n", describe(self.done.auctions));
        }
        text
    }
}
