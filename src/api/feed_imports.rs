//! Importing part of a recorded feed, through the same translator as the live line.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Answer, Operation, ROWS_MAX, Result, check_length};
use crate::engine::{AuctionNotice, Input, LevelsUpdate, Outcome, RecordedActions, Tally, TradeBatch};
use crate::inputs::feeds::message::{FeedMessage, Payload};
use crate::inputs::feeds::translate::{Origin, Untranslated, translate};
use crate::market::{Source, Timestamp};
use crate::node::{Caller, Role, Service, ServiceError};

pub const IMPORT: Operation =
    Operation::write("POST /v1/feed-imports", "ImportFeed", Role::Feed, "importing a feed")
        .file()
        .lists(&[("messages", ROWS_MAX)])
        .example(r#"{"messages": []}"#);

/// Up to 5,000 messages, as `haltline import capture` and `haltline import itch` decode them.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ImportFeed {
    /// The feed. The default is the name of your key.
    pub source: Option<Source>,
    /// Their form belongs to those commands, and may change from one release to the next.
    #[schema(value_type = Vec<Object>)]
    pub messages: Vec<FeedMessage>,
}

/// What became of the messages.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct FeedImported {
    pub securities: Tally,
    pub halts: Tally,
    pub short_sales: Tally,
    pub bands: Tally,
    pub trades: Tally,
    /// Collars, indicative prices and quotation-only states.
    pub auctions: Tally,
    /// Why some were refused. A refusal does not affect the other messages.
    pub refusals: Vec<String>,
}

const REFUSALS_MAX: usize = 5;

pub async fn import(service: &Service, caller: &Caller, request: ImportFeed) -> Result<Answer<FeedImported>> {
    IMPORT.admit(caller)?;
    if request.messages.iter().any(|decoded| matches!(decoded.payload, Payload::Breach(_))) {
        caller.require(Role::Operator, "importing a market-wide halt")?;
    }
    check_length("messages", request.messages.len(), ROWS_MAX)?;
    service.require_a_node()?;
    let source = request.source.unwrap_or_else(|| caller.name.parse().unwrap_or_default());
    let mut import = Import { service, caller, source, done: FeedImported::default() };
    // The directory goes first, since what a halt means can depend on the listing market.
    let (listings, others) =
        request.messages.into_iter().partition(|decoded| matches!(decoded.payload, Payload::Listing { .. }));
    for messages in [listings, others] {
        for input in import.inputs(messages) {
            import.submit(input).await?;
        }
    }
    Ok(Answer::of_last_view(service, import.done))
}

struct Import<'a> {
    service: &'a Service,
    caller: &'a Caller,
    source: Source,
    done: FeedImported,
}

impl Import<'_> {
    /// One input for each kind of message, so that a stretch takes few commits.
    fn inputs(&mut self, messages: Vec<FeedMessage>) -> Vec<Input> {
        let (state, now) = self.service.last_view();
        let (source, mut translated) = (self.source.clone(), Vec::new());
        let origin = Origin {
            source: &source,
            state: &state,
            now,
            is_recording: true,
            takes_trades: true,
            is_in_order: true,
            has_halts_in_flight: false,
        };
        for decoded in messages {
            if let Err(Untranslated::Refused(cause) | Untranslated::Lost(cause)) =
                translate(decoded, &origin, &mut translated)
            {
                self.warn(cause.to_owned());
            }
        }
        let latest = translated.iter().map(|(_, at)| *at).max();
        let mut actions = RecordedActions {
            current: latest.map(Timestamp::date) >= Some(now.date()),
            ..Default::default()
        };
        let (mut listings, mut notices, mut trades) = (Vec::new(), Vec::new(), Vec::new());
        let (mut levels, mut bands, mut auctions) = (Vec::new(), BTreeMap::new(), Vec::new());
        for (input, _) in translated {
            match input {
                Input::Listings(rows) => listings.extend(rows),
                Input::Halt(halt) => actions.halts.push(halt),
                Input::Resume(resumption) => actions.resumptions.push(resumption),
                Input::ShortSales(rows) => notices.extend(rows),
                // No rule looks at an earlier day's trades, bands or auctions.
                Input::Trades(batch) if !actions.current => {
                    self.done.trades.skipped += batch.rows.len() as u64
                }
                Input::Bands(_) if !actions.current => self.done.bands.skipped += 1,
                Input::AuctionNotices(rows) if !actions.current => {
                    self.done.auctions.skipped += rows.len() as u64
                }
                Input::AuctionNotices(rows) => auctions.extend(rows),
                Input::Trades(batch) => trades.extend(batch.rows),
                Input::Bands(ref latest) => drop(bands.insert(latest.symbol, input)),
                Input::WithdrawBands(ref latest) if actions.current => {
                    drop(bands.insert(latest.symbol, input))
                }
                // Only an operator changes the levels of a day that has opened, and never as an import's side effect.
                Input::Levels(update) => {
                    levels.push(Input::Levels(LevelsUpdate { confirm: false, note: None, ..update }))
                }
                // A limit state whose end lies in the next stretch would become a false pause.
                _ => {}
            }
        }
        // A sequence from the event time makes a second import of the same file a duplicate.
        let sequence = latest.map_or(1, |at| at.unix_second().max(1).cast_unsigned());
        let batches = [
            (!listings.is_empty()).then_some(Input::Listings(listings)),
            (!actions.halts.is_empty() || !actions.resumptions.is_empty())
                .then_some(Input::Recording(actions)),
            (!notices.is_empty()).then_some(Input::ShortSales(notices)),
            (!trades.is_empty()).then_some(Input::Trades(TradeBatch { rows: trades, source, sequence })),
            (!auctions.is_empty()).then(|| Input::AuctionNotices(conflated(auctions))),
        ];
        levels.into_iter().chain(batches.into_iter().flatten()).chain(bands.into_values()).collect()
    }

    async fn submit(&mut self, input: Input) -> Result<()> {
        let committed = self.service.submit_with_history(self.caller, input.clone()).await;
        let tally = match committed {
            Ok(committed) => match (&input, committed.outcome) {
                (Input::Bands(_), Outcome::Ignored) => Tally { skipped: 1, ..Tally::default() },
                (Input::Bands(_), _) => Tally { added: 1, ..Tally::default() },
                _ => committed.tally,
            },
            Err(ServiceError::Refused(refusal))
                if !matches!(input, Input::Listings(_) | Input::Recording(_)) =>
            {
                self.warn(refusal.message);
                Tally { skipped: input.tick_count().unwrap_or(1) as u64, ..Tally::default() }
            }
            Err(error) => return Err(error.into()),
        };
        match input {
            Input::Listings(_) => self.done.securities += tally,
            Input::Recording(_) => self.done.halts += tally,
            Input::ShortSales(_) => self.done.short_sales += tally,
            Input::Bands(_) => self.done.bands += tally,
            Input::Trades(_) => self.done.trades += tally,
            Input::AuctionNotices(_) => self.done.auctions += tally,
            _ => {}
        }
        Ok(())
    }

    fn warn(&mut self, warning: String) {
        if self.done.refusals.len() < REFUSALS_MAX {
            self.done.refusals.push(warning);
        }
    }
}

/// Keeps only each security's last indicative price.
fn conflated(notices: Vec<AuctionNotice>) -> Vec<AuctionNotice> {
    let (indications, mut kept): (Vec<_>, Vec<_>) =
        notices.into_iter().partition(|notice| notice.facts.is_an_indication());
    let latest: BTreeMap<_, _> = indications.into_iter().map(|notice| (notice.symbol, notice)).collect();
    kept.extend(latest.into_values());
    kept
}
