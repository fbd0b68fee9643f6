//! The one translator from a feed's decoded messages to the engine's inputs. It is pure, and remembers nothing:
//! whether a security is already halted is the engine's to judge, when it decides the input.

use std::time::Duration;

use super::message::{FeedMessage, Payload};
use super::{hours, levels, venues};
use crate::engine::{
    Auction, AuctionFacts, AuctionNotice, Claim, DeclareHalt, IndexUpdate, Input, LevelsUpdate,
    LimitStateNotice, ListingUpdate, Mode, PublishBands, Resumption, ShortSaleNotice, ShortSaleStatus, State,
    TickKind, Trade, WithdrawBands,
};
use crate::inputs::files::itch::is_rounded_leverage;
use crate::market::{Calendar, Decimal, Listing, Reason, Source, Symbol, Timestamp, Venue};

/// Good clocks differ by less. A timestamp this far ahead is kept, so that every node and list gives the message one
/// time.
const AHEAD_TAKEN: Duration = Duration::from_secs(1);
/// A timestamp up to this far ahead is a clock error, and is taken as now. One further ahead is refused.
const AHEAD_MAX: Duration = Duration::from_mins(1);
/// Older bands would override newer ones that we computed.
const BANDS_AGE_MAX: Duration = Duration::from_mins(1);

/// Where messages come from, and when they are read.
pub struct Origin<'a> {
    pub source: &'a Source,
    pub state: &'a State,
    pub now: Timestamp,
    /// The messages come from a file, so their times are not checked against the clock.
    pub is_recording: bool,
    pub takes_trades: bool,
    /// No earlier message of the source can still come.
    pub is_in_order: bool,
    /// Some of the source's halts may not be in `state` yet.
    pub has_halts_in_flight: bool,
}

/// An input, and the time of its last message.
pub type Translated = (Input, Timestamp);

/// Why a message gives no input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Untranslated {
    /// No rule needs the message.
    Unused,
    Refused(&'static str),
    /// The message may have been a halt or a resumption, so only a list of halts can make up for it.
    Lost(&'static str),
}

/// Adds the inputs for one message, if it has any. A run of trades is one input.
pub fn translate(
    decoded: FeedMessage,
    origin: &Origin<'_>,
    inputs: &mut Vec<Translated>,
) -> Result<(), Untranslated> {
    let is_live = !origin.is_recording && origin.state.mode() == Mode::Live;
    if is_live && decoded.at > origin.now + AHEAD_MAX {
        return Err(Untranslated::Lost("its timestamps are over a minute ahead of this node's clock"));
    }
    let at = if is_live && decoded.at > origin.now + AHEAD_TAKEN { origin.now } else { decoded.at };
    match decoded.payload {
        Payload::Trade { symbol, price, kind, .. } if origin.takes_trades && kind != TickKind::Ineligible => {
            let trade = Trade { symbol, price, at, kind };
            match inputs.last_mut() {
                Some((Input::Trades(batch), last_at)) => {
                    batch.rows.push(trade);
                    *last_at = at;
                }
                _ => inputs.push((Input::Trades(vec![trade].into()), at)),
            }
        }
        Payload::Bands { .. } if is_live && origin.now.since(at) > BANDS_AGE_MAX => {
            return Err(Untranslated::Refused("bands that are over a minute old are not used"));
        }
        payload => {
            let message = Message { origin, sent_at: decoded.at, at };
            // A pause and a circuit breaker halt take quotes from their start, so there this says nothing new (O2).
            if let Payload::QuotationOnly(symbol, reason) = payload
                && !reason.is_pause()
                && !reason.is_of_a_breaker()
            {
                inputs.push((message.auction(symbol, AuctionFacts::quotes_from(at)), at));
            }
            inputs.extend(message.input(payload)?.map(|input| (input, at)));
        }
    }
    Ok(())
}

struct Message<'a> {
    origin: &'a Origin<'a>,
    /// By the source's clock.
    sent_at: Timestamp,
    /// `sent_at`, but never far ahead of a live clock.
    at: Timestamp,
}

impl Message<'_> {
    fn input(&self, payload: Payload) -> Result<Option<Input>, Untranslated> {
        let (&Origin { state, now, .. }, at) = (self.origin, self.at);
        let source = || self.origin.source.clone();
        Ok(Some(match payload {
            Payload::Halt(symbol, reason, code) => {
                Input::Halt(DeclareHalt { code, ..self.halt(symbol, reason, None) })
            }
            Payload::StillHalted(symbol, reason) | Payload::QuotationOnly(symbol, reason) => {
                Input::Halt(DeclareHalt { is_continued: true, ..self.halt(symbol, reason, None) })
            }
            Payload::VenueHalt(symbol, reason, venue) => Input::Halt(self.halt(symbol, reason, Some(venue))),
            Payload::VenueHaltForTheDay(symbol, venue) => {
                let lapses_at = Some(Calendar::feed_end(at));
                Input::Halt(DeclareHalt { lapses_at, ..self.halt(symbol, Reason::Operational, Some(venue)) })
            }
            Payload::NasdaqHalt(symbol) => {
                let venue = venues::of_nasdaqs_halt(state.listing(symbol).map(|(listing, _)| listing));
                Input::Halt(self.halt(symbol, Reason::Operational, venue))
            }
            Payload::Deleted(symbol) if state.is_deleted(symbol, now) => return Ok(None),
            Payload::Deleted(symbol) => Input::Halt(self.halt(symbol, Reason::Deleted, None)),
            Payload::Breach(level) => Input::Halt(DeclareHalt {
                at: Some(at),
                source: source(),
                is_breach_message: true,
                ..DeclareHalt::whole_market(level.reason())
            }),

            Payload::Resume(symbol, also_on) => {
                // Every security gets one each morning on ITCH, and after a circuit breaker halt on every feed.
                let is_routine = hours::is_before_the_day(at) || state.is_time_to_reopen(at);
                let only_if_halted = is_routine && self.origin.is_in_order;
                Input::Resume(Resumption { also_on, only_if_halted, ..self.resumption(symbol) })
            }
            Payload::VenueResume(symbol, venue) => {
                Input::Resume(Resumption { venue: Some(venue), ..self.resumption(symbol) })
            }
            // After a failure the morning's state is sent again, so it must end no halt that began since.
            Payload::StartsUnhalted(symbol) => {
                let at = Some(Calendar::feed_start(at));
                Input::Resume(Resumption { at, only_if_halted: true, ..self.resumption(symbol) })
            }
            Payload::UnplacedResume(symbol)
                if self.origin.has_halts_in_flight || state.has_open_halt(symbol, now) =>
            {
                return Err(Untranslated::Lost("a resumption may be one venue's, so it ends no halt"));
            }
            Payload::UnplacedResume(_) => return Ok(None),
            Payload::HasBandsAgain(symbol) => {
                let is_its_own = |claim: &Claim| claim.is_halt() && claim.source == *self.origin.source;
                if !state.open_halts(symbol, None, now).any(|halt| halt.claims.iter().any(is_its_own)) {
                    return Ok(None);
                }
                Input::Resume(Resumption { reason: Some(Reason::Unknown), ..self.resumption(symbol) })
            }
            Payload::Trade { symbol, kind: TickKind::Opening | TickKind::Reopening, .. }
                if state.has_open_halt(symbol, now) =>
            {
                Input::Auction(Auction { symbol, at, source: source() })
            }
            Payload::Trade { .. } | Payload::Aside { .. } => return Err(Untranslated::Unused),

            Payload::Index(value) => {
                Input::Index(IndexUpdate { value, at: Some(at), source: source(), sequence: self.number() })
            }
            Payload::IndexClose(date, close) => {
                Input::Levels(LevelsUpdate::prior_close(state.calendar().next_trading_day(date), close))
            }
            Payload::Levels(published) => Input::Levels(
                levels::update(published, at, self.origin.source, state).map_err(Untranslated::Refused)?,
            ),
            Payload::Listing { mut update, whole_leverage } => {
                let known = state.listing(update.symbol).and_then(|(listing, _)| listing.leverage);
                update.listing.leverage.take_if(|given| adds_nothing(*given, known, whole_leverage));
                update.official = !self.origin.is_recording;
                // The date matters only with these fields, and a file may be given a date that is no trading day.
                update
                    .date
                    .take_if(|_| !update.official && update.prior_close.is_none() && !update.first_day);
                Input::Listings(vec![*update])
            }
            Payload::Close(symbol, _) if state.listing(symbol).is_none() => return Ok(None),
            Payload::Close(symbol, close) => Input::Listings(vec![ListingUpdate {
                prior_close: Some(close),
                date: Some(state.calendar().next_trading_day(at.date())),
                closed_at: state.calendar().hours(at.date()).map(|hours| hours.closes_at),
                ..ListingUpdate::new(symbol, Listing::default())
            }]),

            Payload::ShortSale(symbol, status) => self.short_sale(ShortSaleNotice::new(symbol, status)),
            Payload::ShortSaleOfEarlierDay(symbol) => self.short_sale(ShortSaleNotice {
                withdraws_trigger: true,
                ..ShortSaleNotice::new(symbol, ShortSaleStatus::Continued)
            }),
            Payload::Bands { symbol, lower, upper } => Input::Bands(PublishBands {
                at: Some(at),
                source: source(),
                ..PublishBands::new(symbol, lower, upper)
            }),
            Payload::Auction(symbol, facts) => self.auction(symbol, *facts),
            Payload::NoBands(symbol) => Input::WithdrawBands(WithdrawBands { symbol, at, source: source() }),
            Payload::LimitState(symbol, limit) => {
                Input::LimitState(LimitStateNotice { symbol, limit, at, source: source() })
            }
            // A drill's clock follows the feed's.
            Payload::Time | Payload::EndOfDay if state.mode() == Mode::Drill => Input::Tick,
            Payload::Time | Payload::EndOfDay => return Ok(None),
        }))
    }

    fn halt(&self, symbol: Symbol, reason: Reason, venue: Option<Venue>) -> DeclareHalt {
        let (at, source, sequence) = (Some(self.at), self.origin.source.clone(), self.number());
        DeclareHalt { symbol: Some(symbol), at, venue, source, sequence, ..DeclareHalt::whole_market(reason) }
    }

    /// A resumption may lie ahead, so it keeps the source's timestamp and never lifts a halt early.
    fn resumption(&self, symbol: Symbol) -> Resumption {
        let (at, source, sequence) = (Some(self.sent_at), self.origin.source.clone(), self.number());
        Resumption { at, source, sequence, by_feed: true, ..Resumption::security(symbol) }
    }

    fn auction(&self, symbol: Symbol, facts: AuctionFacts) -> Input {
        Input::AuctionNotices(vec![AuctionNotice {
            symbol,
            at: Some(self.at),
            source: self.origin.source.clone(),
            facts,
        }])
    }

    fn short_sale(&self, notice: ShortSaleNotice) -> Input {
        let source = self.origin.source.clone();
        Input::ShortSales(vec![ShortSaleNotice { at: Some(self.at), source, ..notice }])
    }

    /// Orders a source's messages (H3). A line's own sequence numbers would restart each day.
    fn number(&self) -> u64 {
        self.sent_at.unix_nanos().max(0).cast_unsigned() / 1_000
    }
}

/// CTS gives no sign, so its 3 adds nothing to a known -3. ITCH rounds, so its 2 adds nothing to 1.75.
fn adds_nothing(given: Decimal, known: Option<Decimal>, is_whole: bool) -> bool {
    known.is_some_and(|known| {
        if is_whole {
            is_rounded_leverage(given, known)
        } else {
            given.millionths() == known.millionths().abs()
        }
    })
}
