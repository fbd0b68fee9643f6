//! A live source's feed handler: it translates the decoded messages, and queues their inputs and the source's health.

use std::collections::HashMap;
use std::sync::Arc;

use super::line::DecodedBatch;
use super::queues::{Priority, Queues};
use super::reporter::{Finding, Reporter};
use super::translate::{Origin, Untranslated, translate};
use crate::engine::{Input, Mode, State};
use crate::market::{Decimal, Price, Symbol, Timestamp};

/// More than any directory has. Beyond this the last bands are forgotten, which only costs repeats.
const BANDS_MAX: usize = 100_000;

pub struct FeedHandler {
    pub reporter: Reporter,
    pub queues: Queues,
    takes_trades: bool,
    /// Each security's last bands, which may not be in the view yet.
    last_bands: HashMap<Symbol, (Decimal, Price)>,
    levels_at: Option<Timestamp>,
}

impl FeedHandler {
    pub fn new(reporter: Reporter, takes_trades: bool) -> Self {
        let queues = Queues::start(&reporter.service, &reporter.monitor);
        Self { reporter, queues, takes_trades, last_bands: HashMap::new(), levels_at: None }
    }

    /// The report is queued behind the halts that came before it, so it never covers one that is not stored.
    pub fn report(&mut self, mut finding: Finding) {
        // A node that resumed from this position would miss what still waits in the reference queue.
        if let Finding::Received { position, .. } = &mut finding
            && !self.queues.has_stored_all(Priority::Reference)
        {
            let state = self.reporter.service.view.state();
            *position = state.health(&self.reporter.name).and_then(|known| known.position.clone());
        }
        // Other nodes would take a report from within the backlog to mean that everything is stored.
        let is_behind = self.queues.hold_an_outages_messages();
        if let Some(report) = self.reporter.report(finding).filter(|_| !is_behind) {
            self.queues.send(Priority::Urgent, report, None);
        }
    }

    /// Queues the decoded messages, and notes in `batch` what could not be queued.
    pub fn take(&mut self, batch: &mut DecodedBatch, now: Timestamp) {
        let (state, source) = (Arc::clone(&self.reporter.service.view.state()), self.reporter.name.clone());
        let mut origin = Origin {
            source: &source,
            state: &state,
            now,
            is_recording: false,
            takes_trades: self.takes_trades,
            is_in_order: !batch.has_holes,
            has_halts_in_flight: !self.queues.has_stored_all(Priority::Urgent),
        };
        let (mut messages, mut inputs) = (std::mem::take(&mut batch.decoded), Vec::new());
        for message in messages.drain(..) {
            match translate(message, &origin, &mut inputs) {
                Ok(()) => origin.has_halts_in_flight |= matches!(inputs.last(), Some((Input::Halt(_), _))),
                Err(Untranslated::Unused) => batch.skipped += 1,
                Err(Untranslated::Refused(cause)) => batch.skip(cause, false),
                Err(Untranslated::Lost(cause)) => batch.skip(cause, true),
            }
        }
        batch.decoded = messages;
        for (input, at) in inputs {
            if !self.is_superfluous(&input, at, &state, now) {
                self.queue(input, at, batch, &state, now);
            }
        }
        batch.lost |= self.queues.take_refusal_of_a_halt();
    }

    /// Bands are repeated every 30 seconds, and levels that come late must not undo their correction.
    fn is_superfluous(&mut self, input: &Input, at: Timestamp, state: &State, now: Timestamp) -> bool {
        match input {
            Input::Bands(bands) => {
                if self.last_bands.len() >= BANDS_MAX {
                    self.last_bands.clear();
                }
                let prices = (bands.lower, bands.upper);
                self.last_bands.insert(bands.symbol, prices) == Some(prices)
                    && state.mode() == Mode::Live
                    && state.has_bands_in_force(bands, now)
            }
            Input::WithdrawBands(withdrawal) => {
                self.last_bands.remove(&withdrawal.symbol);
                false
            }
            Input::LimitState(notice) => {
                self.last_bands.remove(&notice.symbol);
                false
            }
            Input::Levels(_) => {
                self.levels_at = self.levels_at.max(Some(at));
                Some(at) < self.levels_at
            }
            _ => false,
        }
    }

    fn queue(&self, input: Input, at: Timestamp, batch: &mut DecodedBatch, state: &State, now: Timestamp) {
        let priority = match input {
            // A drill's clock follows the feed, so there every message keeps its turn.
            Input::AuctionNotices(notices)
                if state.mode() == Mode::Live
                    && notices.iter().all(|notice| notice.facts.is_an_indication()) =>
            {
                for notice in notices {
                    self.queues.indications.offer(notice, |notice| state.knows_auction(notice, now));
                }
                return;
            }
            Input::Trades(trades) => {
                let count = trades.rows.len() as u64;
                if !self.queues.send_trades(trades.rows) {
                    batch.skipped += count;
                    batch.fault = Some("trades were dropped, since too many wait for the database");
                }
                return;
            }
            Input::Listings(_)
            | Input::ShortSales(_)
            | Input::Bands(_)
            | Input::WithdrawBands(_)
            | Input::AuctionNotices(_)
            | Input::LimitState(_) => Priority::Reference,
            _ => Priority::Urgent,
        };
        if !self.queues.send(priority, input, Some(at)) {
            batch.skip("too many messages wait for the database", true);
        }
    }
}
