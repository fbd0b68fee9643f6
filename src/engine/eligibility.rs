//! May this security trade now; if not, why, and when? (M14, A14-A16)
//!
//! Answers compare deadlines with the instant asked about, so a halt ends on time even when its timer is late.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::day::Day;
use super::past::Viewpoint;
use super::{CoverageTopic, Enforcement, NoBands, ShortSaleUnknown, Warning};
use crate::engine::{BandState, Bands, Halt, Refusal, Reopening, State, Trigger};
use crate::market::{
    ParseError, Party, Reason, Session, Source, Symbol, Timestamp, Venue, named, serde_as_text,
};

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

/// A block, borrowed, so that a status can be found without allocating.
enum Restraint<'a> {
    Halt {
        halt: &'a Halt,
        status: Status,
        until: Option<Timestamp>,
    },
    /// A limit state that has become a pause, which is not recorded yet.
    Limit(Timestamp),
    Closed,
    /// A warning, and the rule by which it blocks trading.
    Unknown(Warning, &'static str),
    NotCovered(CoverageTopic),
    /// A halt may have been missed, so the security waits for its own sign of trading until this instant (K6).
    AwaitsSign(Timestamp),
    Outage,
    NotWatched,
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

    /// When `restraint` clears, or `None` if that needs a notice.
    fn clears_at(
        &self,
        restraint: &Restraint<'_>,
        symbol: Option<Symbol>,
        now: Timestamp,
    ) -> Option<Timestamp> {
        match restraint {
            Restraint::Halt { halt, .. } => {
                self.lifts_at(halt, symbol).or(halt.expected_at.filter(|at| now < *at))
            }
            Restraint::Closed => Some(self.next_session_from(now)),
            Restraint::AwaitsSign(until) => Some(*until),
            Restraint::Limit(_)
            | Restraint::Unknown(..)
            | Restraint::NotCovered(_)
            | Restraint::Outage
            | Restraint::NotWatched => None,
        }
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

    /// The status that `halt` gives a security at `now`, and until when.
    pub(super) fn restraint(
        &self,
        halt: &Halt,
        symbol: Option<Symbol>,
        now: Timestamp,
    ) -> Option<(Status, Option<Timestamp>)> {
        if halt.is_in_force(now) {
            return Some((
                if halt.reason.is_pause() { Status::Paused } else { Status::Halted },
                halt.lapses_at(),
            ));
        }
        if let Some(morning) = self.held_through_the_night(halt) {
            return (halt.has_begun(now) && now < morning).then_some((Status::Reopening, Some(morning)));
        }
        if halt.level.is_none() || !halt.stands() || !halt.has_begun(now) {
            return None;
        }
        match self.lifts_at(halt, symbol) {
            Some(lifted_at) if lifted_at <= now => None,
            until => Some((Status::Reopening, until)),
        }
    }

    fn each_restraint<'a>(
        &'a self,
        symbol: Option<Symbol>,
        venue: Option<Venue>,
        now: Timestamp,
        mut found: impl FnMut(Restraint<'a>),
    ) {
        if matches!(self.viewpoint, Viewpoint::Outage) {
            return found(Restraint::Outage);
        }
        let security = symbol.and_then(|symbol| self.securities.get(&symbol));
        let own = security.map_or(&[][..], |security| &security.scope.halts);
        for halt in self.market.halts.iter().chain(own).chain(self.ambiguous_halts(symbol)) {
            if halt.stands()
                && halt.applies_to(venue)
                && let Some((status, until)) = self.restraint(halt, symbol, now)
            {
                found(Restraint::Halt { halt, status, until });
            }
        }
        if security.is_some_and(|security| security.is_in_a_limit_state())
            && let Some(since) = symbol.and_then(|symbol| self.unrecorded_pause_at(symbol, now))
        {
            found(Restraint::Limit(since));
        }
        let day = self.day_at(now);
        if self.session(&day.frame, now) == Session::Closed {
            return found(Restraint::Closed);
        }
        match &self.viewpoint {
            Viewpoint::Actual(watch) if watch.saw(symbol, now) => {}
            Viewpoint::Actual(_) => found(Restraint::NotWatched),
            _ => self.each_doubt(symbol, &day, now, self.settings.coverage == Enforcement::Required, found),
        }
    }

    /// Whether any doubt applies, even if the settings let a lack of coverage pass.
    pub(super) fn may_have_missed_a_halt(&self, symbol: Option<Symbol>, now: Timestamp) -> bool {
        let mut has_doubt = false;
        self.each_doubt(symbol, &self.day_at(now), now, self.follows_coverage(), |_| has_doubt = true);
        has_doubt
    }

    /// Each reason why a halt may have been missed.
    fn each_doubt<'a>(
        &'a self,
        symbol: Option<Symbol>,
        day: &Day,
        now: Timestamp,
        needs_coverage: bool,
        mut found: impl FnMut(Restraint<'a>),
    ) {
        let session = self.session(&day.frame, now);
        if needs_coverage {
            self.topics_not_covered(symbol, day, now).for_each(|topic| found(Restraint::NotCovered(topic)));
        }
        if let Some(until) = symbol.and_then(|symbol| self.awaits_own_sign(symbol, day, now)) {
            found(Restraint::AwaitsSign(until));
        }
        if self.unanswered_breach(day, now).is_some() {
            found(Restraint::Unknown(Warning::BreachUnconfirmed, "K7"));
        }
        if self.unanswered_spike(day, now).is_some() {
            found(Restraint::Unknown(Warning::IndexSuspect, "M20"));
        }
        for &warning in &self.settings.unknown_when {
            let is_excused = || warning == Warning::LevelsMissing && self.can_do_without_levels(day);
            if warning.counts_in(session) && self.warns(warning, day, now) && !is_excused() {
                found(Restraint::Unknown(warning, warning.rule()));
            }
        }
    }

    fn block(&self, restraint: &Restraint<'_>, symbol: Symbol, now: Timestamp) -> Block {
        let status = restraint.status();
        let bare = |reason, rule: &str, until| Block {
            reason,
            rule: rule.to_owned(),
            status,
            since: None,
            until,
            halt_id: None,
            topic: None,
            sources: None,
        };
        let not_covered = |topic, rule, until| Block {
            topic: Some(topic),
            sources: Some(self.sources_lacking(topic, symbol, now)),
            ..bare(Cause::Warning(Warning::NotCovered), rule, until)
        };
        match *restraint {
            Restraint::Halt { halt, until, .. } => {
                let (rule, since) = if status == Status::Reopening {
                    (wait_rule(halt), halt.ends_at)
                } else {
                    (&*halt.rule, Some(halt.started_at))
                };
                Block { since, halt_id: Some(halt.id), ..bare(Cause::Halt(halt.reason), rule, until) }
            }
            Restraint::Limit(since) => {
                Block { since: Some(since), ..bare(Cause::Halt(Reason::LuldPause), "L14", None) }
            }
            Restraint::Closed => bare(Cause::MarketClosed, "C1", Some(self.next_session_from(now))),
            Restraint::Unknown(warning, rule) => bare(Cause::Warning(warning), rule, None),
            Restraint::NotCovered(topic) => not_covered(topic, "K1", None),
            Restraint::AwaitsSign(until) => not_covered(CoverageTopic::MarketHalts, "K6", Some(until)),
            Restraint::Outage => bare(Cause::Outage, "B2", None),
            Restraint::NotWatched => bare(Cause::NotWatched, "B5", None),
        }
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

pub(super) fn wait_rule(halt: &Halt) -> &'static str {
    if halt.symbol.is_some() {
        return "N2";
    }
    match (halt.awaits_primary, halt.fallback_at) {
        (true, Some(_)) => "M14",
        (true, None) => "V8",
        (false, _) => "A16",
    }
}

impl Restraint<'_> {
    fn status(&self) -> Status {
        match self {
            Self::Halt { status, .. } => *status,
            Self::Limit(_) => Status::Paused,
            Self::Closed => Status::Closed,
            Self::Unknown(..)
            | Self::NotCovered(_)
            | Self::AwaitsSign(_)
            | Self::Outage
            | Self::NotWatched => Status::Unknown,
        }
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
