//! May this security trade now; if not, why, and when? (M14, A14-A16)
//!
//! Answers compare deadlines with the instant asked about, so a halt ends on time even when its timer is late.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{CoverageTopic, NoBands, ShortSaleUnknown, Warning};
use crate::engine::{BandState, Bands, Halt, Refusal, Reopening, State, Trigger};
use crate::market::{ParseError, Party, Reason, Source, Symbol, Timestamp, Venue, named, serde_as_text};

named! {
    /// Whether trading is allowed. When several apply, the first in this list is given.
    pub enum Status {
        /// A halt is in force.
        Halted = "halted",
        /// A single-stock pause is in force.
        Paused = "paused",
        /// No session is open.
        Closed = "closed",
        /// A halt may have been missed, so the answer is no.
        Unknown = "unknown",
        /// A timed halt has ended, and the primary has not reopened (A15).
        Reopening = "reopening",
        /// Trading is allowed.
        Trading = "trading",
    }
}

named! {
    /// Why a security may trade again after a halt.
    pub enum Basis {
        /// The primary listing market gave notice.
        PrimaryReopened = "primary_reopened",
        /// The primary gave none, and the time to wait for it has passed (M14).
        FallbackElapsed = "fallback_elapsed",
        /// The halt's term has run out, and no notice is needed (A16).
        AssumedOpen = "assumed_open",
        /// This exchange or a regulator ended its own halt.
        Resumed = "resumed",
    }
}

/// What blocks trading: a halt's reason, `market_closed`, or the warning that makes the status unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A halt, or the wait for the primary after it.
    Halt(Reason),
    /// No session is open.
    MarketClosed,
    /// We cannot know that there is no halt.
    Warning(Warning),
    /// At this past instant, no node could answer.
    Outage,
    /// Nothing watched this past instant, so a halt then may not be on record.
    NotWatched,
}

/// One reason why a security may not trade.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Block {
    /// A halt's reason, `market_closed`, or the warning that makes the status unknown. About the past, also `outage`
    /// or `not_watched`.
    #[cfg_attr(feature = "server", schema(value_type = String, example = "mwcb_l1"))]
    pub reason: Cause,
    /// The id of the rule behind the block.
    pub rule: String,
    /// The status that this block alone would give.
    pub status: Status,
    /// Its start, if it has one.
    pub since: Option<Timestamp>,
    /// Its end, or null if that needs a notice.
    pub until: Option<Timestamp>,
    /// The halt behind the block.
    pub halt_id: Option<u64>,
    /// For `not_covered`, the topic that no source covers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub topic: Option<CoverageTopic>,
    /// For `not_covered`, the sources that should cover it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sources: Option<Vec<Source>>,
}

/// Whether one security may trade at one instant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Eligibility {
    /// The security that was found, in tape symbology.
    pub symbol: Symbol,
    /// True only when the status is `trading`.
    pub may_trade: bool,
    /// The status of the most severe block.
    pub status: Status,
    /// Everything that blocks the security. All must clear (A14).
    pub blocks: Vec<Block>,
    /// When the security may trade if no further message arrives. Null if it may now, or if that needs a notice.
    pub eligible_at: Option<Timestamp>,
    /// Why the security may trade, on the day that a halt cleared.
    pub basis: Option<Basis>,
    /// Whether short sales must be priced above the best bid (R2).
    pub short_sale_restricted: bool,
    /// Set if Haltline cannot tell whether short sales are restricted, with the reason (U1).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub short_sale_unknown: Option<ShortSaleUnknown>,
    /// Its price bands.
    pub bands: Option<Bands>,
    /// Why the security has no bands.
    pub no_bands: Option<NoBands>,
    /// The security resumed without its bands. No order executes until they arrive, or until this instant (U3).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bands_awaited_until: Option<Timestamp>,
    /// When the current limit state becomes a pause, if it lasts. The security may trade until then (L14).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pauses_at: Option<Timestamp>,
    /// The evidence for a computed pause of the last five minutes, when those are advisory.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub advised_pause: Option<Trigger>,
    /// The topics that no source watches for this security, and that you must watch yourself (K2).
    #[serde(default)]
    pub unchecked: Vec<CoverageTopic>,
    /// How the security will reopen, while it is halted or waits for its primary (O1).
    pub reopening: Option<Reopening>,
}

impl Eligibility {
    /// The ids of the halts in this answer.
    pub(crate) fn halt_ids(&self) -> impl Iterator<Item = u64> {
        self.blocks.iter().filter_map(|block| block.halt_id)
    }
}

impl State {
    /// Whether `raw_symbol`, in any symbology, may trade at `now`.
    ///
    /// # Errors
    /// If the symbol does not name exactly one security.
    pub fn eligibility(&self, raw_symbol: Symbol, now: Timestamp) -> Result<Eligibility, Refusal> {
        self.eligibility_on(None, raw_symbol, now)
    }

    /// [`Self::eligibility`] on one venue, whose own halts also count (H8).
    ///
    /// # Errors
    /// If the symbol does not name exactly one security.
    pub fn eligibility_on(
        &self,
        venue: Option<Venue>,
        raw_symbol: Symbol,
        now: Timestamp,
    ) -> Result<Eligibility, Refusal> {
        let symbol = self.find(raw_symbol)?;
        self.check_not_a_halted_lookalike(symbol, now)?;
        Ok(self.answer(venue, symbol, now))
    }

    /// The answer for a security of which nothing is known. Its symbol is empty.
    pub(crate) fn eligibility_of_others(&self, now: Timestamp) -> Eligibility {
        self.answer(None, Symbol::EMPTY, now)
    }

    /// The answer on each venue whose own halt blocks `symbol`, which must be in tape symbology (H8).
    pub(crate) fn eligibility_by_venue(&self, symbol: Symbol, now: Timestamp) -> Vec<(Venue, Eligibility)> {
        let halts = self.market.halts.iter().chain(self.halts_of(Some(symbol)));
        let venues: BTreeSet<Venue> = halts
            .chain(self.ambiguous_halts(Some(symbol)))
            .filter(|halt| halt.venue.is_some() && halt.stands())
            .filter(|halt| self.restraint(halt, Some(symbol), now).is_some())
            .filter_map(|halt| halt.venue)
            .collect();
        venues.into_iter().map(|venue| (venue, self.answer(Some(venue), symbol, now))).collect()
    }

    fn answer(&self, venue: Option<Venue>, symbol: Symbol, now: Timestamp) -> Eligibility {
        let bands = self.bands(symbol, now);
        let restricted_at = self.securities.get(&symbol).and_then(|security| security.restricted_at);
        let restricted = restricted_at.is_some_and(|at| self.restricts_short_sales(at, now));
        let mut blocks = Vec::new();
        let mut clear_at = Some(now);
        self.each_restraint(Some(symbol), venue, now, |restraint| {
            clear_at = clear_at.zip(self.clears_at(&restraint, Some(symbol), now)).map(|(a, b)| a.max(b));
            blocks.push(self.block(&restraint, symbol, now));
        });
        blocks.sort_by_key(|block| block.status);
        let status = blocks.first().map_or(Status::Trading, |block| block.status);
        let may_trade = status == Status::Trading;
        let (eligible_at, basis) = if may_trade {
            (None, self.basis(symbol, now))
        } else {
            (clear_at.map(|at| self.next_session_from(at)), None)
        };
        Eligibility {
            symbol,
            may_trade,
            status,
            blocks,
            eligible_at,
            basis,
            short_sale_restricted: restricted,
            short_sale_unknown: if restricted { None } else { self.short_sale_unknown(symbol, now) },
            bands_awaited_until: if may_trade && bands.is_err() {
                self.bands_awaited_until(symbol, now)
            } else {
                None
            },
            pauses_at: match bands {
                Ok(bands) if may_trade && bands.state == BandState::Limit => self.limit_deadline(symbol),
                _ => None,
            },
            bands: bands.ok(),
            no_bands: bands.err(),
            advised_pause: self.advised_pause(symbol, now).cloned(),
            unchecked: self.unchecked_topics(symbol, now),
            reopening: if may_trade { None } else { self.reopening(symbol, now) },
        }
    }

    /// The blocks of [`Self::eligibility_on`] alone, for a symbol in tape symbology.
    pub(super) fn blocks(&self, venue: Option<Venue>, symbol: Symbol, now: Timestamp) -> Vec<Block> {
        let mut blocks = Vec::new();
        self.each_restraint(Some(symbol), venue, now, |restraint| {
            blocks.push(self.block(&restraint, symbol, now))
        });
        blocks.sort_by_key(|block| block.status);
        blocks
    }

    /// When a security with no block of its own may trade, if no further message arrives.
    pub(super) fn market_eligible_at(&self, now: Timestamp) -> Option<Timestamp> {
        let mut clear_at = Some(now);
        self.each_restraint(None, None, now, |restraint| {
            clear_at = clear_at.zip(self.clears_at(&restraint, None, now)).map(|(a, b)| a.max(b));
        });
        clear_at.map(|at| self.next_session_from(at))
    }

    /// The status of one resolved security, or of the market.
    pub(crate) fn status(&self, symbol: Option<Symbol>, now: Timestamp) -> Status {
        self.status_on(None, symbol, now)
    }

    pub(super) fn status_on(&self, venue: Option<Venue>, symbol: Option<Symbol>, now: Timestamp) -> Status {
        let mut gravest = Status::Trading;
        self.each_restraint(symbol, venue, now, |restraint| gravest = gravest.min(restraint.status()));
        gravest
    }

    /// The primary's halts of the security on exactly `venue` that are in force and have no end time.
    pub(crate) fn open_halts(
        &self,
        symbol: Symbol,
        venue: Option<Venue>,
        now: Timestamp,
    ) -> impl Iterator<Item = &Halt> {
        self.halts_of(Some(symbol)).iter().filter(move |halt| halt.is_open(venue) && halt.is_in_force(now))
    }

    pub(crate) fn has_open_halt(&self, symbol: Symbol, now: Timestamp) -> bool {
        self.open_halts(symbol, None, now).next().is_some()
    }

    /// How the most recent halt cleared.
    fn basis(&self, symbol: Symbol, now: Timestamp) -> Option<Basis> {
        let cleared = self
            .market
            .halts
            .iter()
            .chain(self.halts_of(Some(symbol)))
            .filter(|halt| halt.stands() && halt.venue.is_none() && halt.has_begun(now));
        let halt = cleared.max_by_key(|halt| self.lifts_at(halt, Some(symbol)))?;
        Some(match (halt.level, halt.declared_by) {
            (Some(_), _) if self.reopened_at(halt, Some(symbol)).is_some_and(|at| at <= now) => {
                Basis::PrimaryReopened
            }
            (Some(_), _) if halt.fallback_at.is_some() => Basis::FallbackElapsed,
            (Some(_), _) => Basis::AssumedOpen,
            (None, _) if halt.fallback_at == halt.lapses_at() => Basis::FallbackElapsed,
            (None, Party::Rule) if halt.symbol.is_none() => Basis::AssumedOpen,
            (None, Party::Primary | Party::Rule) => Basis::PrimaryReopened,
            (None, Party::Exchange | Party::Regulator) => Basis::Resumed,
        })
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Halt(reason) => reason.as_str(),
            Self::MarketClosed => "market_closed",
            Self::Warning(warning) => warning.as_str(),
            Self::Outage => "outage",
            Self::NotWatched => "not_watched",
        })
    }
}

impl FromStr for Cause {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text {
            "market_closed" => Ok(Self::MarketClosed),
            "outage" => Ok(Self::Outage),
            "not_watched" => Ok(Self::NotWatched),
            _ => text.parse().map(Self::Warning).or_else(|_| text.parse().map(Self::Halt)),
        }
    }
}

serde_as_text!(Cause, "a block's reason");
