//! A halt of one security or of all.

use serde::{Deserialize, Serialize};

use super::claim::{Claim, Picks, Trigger};
use crate::engine::is_default;
use crate::market::{Duty, Level, Note, Party, Reason, Source, Symbol, Timestamp, Venue};

/// A halt. It runs from `started_at` up to, and not including, `ends_at` (A8).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Halt {
    /// The sequence number of the event that started the halt.
    pub id: u64,
    /// The security, or null for all of them.
    pub symbol: Option<Symbol>,
    /// The symbol as declared, if it could mean this class or the preferred of that letter. The halt covers both.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spelled: Option<Symbol>,
    /// The one venue that is halted. Only queries about that venue are blocked (H8).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub venue: Option<Venue>,
    /// The reason for the halt.
    pub reason: Reason,
    /// The level, for a market-wide circuit breaker halt.
    pub level: Option<Level>,
    /// The id of the rule behind the halt.
    pub rule: String,
    /// Who declared it.
    pub declared_by: Party,
    /// Its start.
    pub started_at: Timestamp,
    /// When the halt was last declared again. If it proves to have ended before that, a second halt starts there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeated_at: Option<Timestamp>,
    /// Its end, or null until a resumption gives one.
    pub ends_at: Option<Timestamp>,
    /// The end that another source has scheduled. The halt stays in force until a source confirms the end (H11).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected_at: Option<Timestamp>,
    /// The earlier end that another source gives. The later one stands (H3).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub disputed_from: Option<Timestamp>,
    /// The halt has left every complete list that showed it, with no resumption. It is still in force (H7).
    #[serde(default, skip_serializing_if = "is_default")]
    pub unlisted: bool,
    /// Whether each security then waits for its primary to reopen it (A15).
    pub awaits_primary: bool,
    /// When others may trade although the primary has not reopened (M14, P6, L19).
    pub fallback_at: Option<Timestamp>,
    /// When a closing auction is held during the halt (V6).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub closing_auction_at: Option<Timestamp>,
    /// What an exchange must do during the halt (D9), or is advised to do (V4).
    #[serde(default)]
    pub(crate) duties: Vec<Duty>,
    /// The only types of order to cancel. Absent means all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) cancel_order_types: Vec<Source>,
    /// The value that caused the halt.
    pub trigger: Option<Trigger>,
    /// Set when a circuit breaker halt replaced this one (M12, A14).
    pub(crate) replaced: Option<Replacement>,
    /// The halt that this one proved to be part of. Lists of halts leave a merged record out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) merged_into: Option<u64>,
    /// Set when an operator annulled the halt.
    pub(crate) annulment: Option<Annulment>,
    /// Set if the halt came in a feed's list of halts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) imported: Option<Imported>,
    /// The declarer's note, or a feed's name for the security.
    pub(crate) note: Option<Note>,
    /// Whether a rulebook other than that day's official one produced the halt.
    pub what_if: bool,
    /// When this record last changed.
    pub updated_at: Timestamp,
    /// The feeds, lists and keys that have reported the halt.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<Source>,
    /// The sources' messages, in order of arrival. A circuit breaker halt has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) claims: Vec<Claim>,
}

/// What a feed's list reported about a halt.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Imported {
    /// The feed's own reason code.
    pub code: Source,
    /// A current list had the halt, rather than only a historical one.
    pub current: bool,
    /// The feed marked the halt as superseded by a later one.
    pub superseded: bool,
    /// The feed gave no resumption, and `ends_at` is Haltline's inference.
    pub end_inferred: bool,
}

/// The halt that replaced another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Replacement {
    /// Its id.
    pub by: u64,
    /// When the replaced halt would have ended otherwise.
    pub original_ends_at: Option<Timestamp>,
}

/// An operator's record that a halt was made in error.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Annulment {
    /// When the halt was annulled.
    pub at: Timestamp,
    /// Why the halt was annulled.
    pub note: Note,
    /// Whether the index value that triggered the halt was voided too. Absent in formats 1 and 2, which also voided
    /// every later value at or below the level.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub voids_trigger: Option<bool>,
}

impl Halt {
    /// A halt with no end. The id is given when it starts.
    pub(crate) fn open(
        symbol: Option<Symbol>,
        reason: Reason,
        rule: &str,
        declared_by: Party,
        at: Timestamp,
    ) -> Self {
        Self {
            id: 0,
            symbol,
            spelled: None,
            reason,
            level: None,
            rule: rule.to_owned(),
            declared_by,
            started_at: at,
            repeated_at: None,
            ends_at: None,
            awaits_primary: false,
            fallback_at: None,
            closing_auction_at: None,
            duties: Vec::new(),
            cancel_order_types: Vec::new(),
            trigger: None,
            replaced: None,
            annulment: None,
            imported: None,
            note: None,
            what_if: false,
            updated_at: at,
            venue: None,
            expected_at: None,
            disputed_from: None,
            unlisted: false,
            merged_into: None,
            sources: Vec::new(),
            claims: Vec::new(),
        }
    }

    /// A halt with no end, under the rule by which `party` declares it.
    pub(in crate::engine) fn declared(
        symbol: Option<Symbol>,
        reason: Reason,
        party: Party,
        at: Timestamp,
    ) -> Self {
        let rule = match (symbol, party, reason) {
            (None, Party::Primary, _) => "M13",
            (Some(_), Party::Primary, Reason::Deleted) => "H6",
            (Some(_), _, _) if reason.is_of_a_breaker() => "M22",
            (Some(_), Party::Primary, Reason::LuldPause) => "L14",
            (Some(_), Party::Primary, _) if reason.is_pause() => "P5",
            _ => "M15",
        };
        Self::open(symbol, reason, rule, party, at)
    }

    pub(crate) fn is_in_force(&self, now: Timestamp) -> bool {
        self.stands() && self.has_begun(now) && self.lapses_at().is_none_or(|end| now < end)
    }

    /// A declared halt binds at once, even if its source's clock runs ahead of ours. Only an
    /// imported one can lie ahead.
    pub(crate) fn has_begun(&self, now: Timestamp) -> bool {
        self.imported.is_none() || self.started_at <= now || self.claims.iter().any(Claim::is_declaration)
    }

    /// Its end, or a pause's fallback if that comes first.
    pub(crate) fn lapses_at(&self) -> Option<Timestamp> {
        [self.ends_at, self.fallback_at.filter(|_| !self.awaits_primary)].into_iter().flatten().min()
    }

    /// Whether this halt is `party`'s to end. The primary ends a pause that we computed.
    pub(in crate::engine) fn is_by(&self, party: Party) -> bool {
        match (self.declared_by, self.symbol) {
            (Party::Rule, Some(_)) => party == Party::Primary,
            (declarer, _) => party == declarer,
        }
    }

    /// Whether this is the primary's halt on exactly `venue`, with no end time.
    pub(in crate::engine) fn is_open(&self, venue: Option<Venue>) -> bool {
        self.venue == venue && self.is_by(Party::Primary) && self.ends_at.is_none()
    }

    /// Whether the halt has this reason, or any source gave this reason earlier.
    pub(in crate::engine) fn was_for(&self, reason: Reason) -> bool {
        self.reason == reason || self.claims.iter().filter_map(Claim::start).any(|(_, given)| given == reason)
    }

    /// Whether the halt applies on `venue`, or, with no venue, everywhere.
    pub(in crate::engine) fn applies_to(&self, venue: Option<Venue>) -> bool {
        self.venue.is_none() || self.venue == venue
    }

    /// Whether the halt is derived from claims, as all but the circuit breaker's are.
    pub(in crate::engine) fn rests_on_claims(&self) -> bool {
        self.level.is_none() && self.merged_into.is_none() && !self.is_for_stopped_members()
    }

    /// Whether the two differ only in their evidence.
    pub(in crate::engine) fn has_the_facts_of(&self, other: &Self) -> bool {
        let start = |halt: &Self| (halt.started_at, halt.reason, halt.declared_by, halt.spelled);
        let end = |halt: &Self| {
            (halt.ends_at, halt.fallback_at, halt.expected_at, halt.disputed_from, halt.unlisted)
        };
        let listed =
            |halt: &Self| halt.imported.as_ref().map(|row| (row.current, row.superseded, row.end_inferred));
        start(self) == start(other)
            && end(self) == end(other)
            && listed(self) == listed(other)
            && (&self.replaced, &self.annulment) == (&other.replaced, &other.annulment)
    }

    /// The selector by which a resumption ends this halt, and none of the security's `others`.
    pub(in crate::engine) fn picked_among(&self, others: &[Self]) -> Picks {
        let is_alike = |other: &&Self| {
            let same_party = other.is_by(self.declared_by) || self.is_by(other.declared_by);
            (other.reason, other.venue) == (self.reason, self.venue) && same_party
        };
        let later =
            others.iter().filter(is_alike).map(|other| other.started_at).filter(|at| *at > self.started_at);
        Picks { started_at: self.started_at, before: later.min() }
    }

    /// Neither annulled nor replaced.
    pub(in crate::engine) fn stands(&self) -> bool {
        self.annulment.is_none() && self.replaced.is_none()
    }

    /// When the halt no longer blocks anything, including the wait for the primary.
    pub(in crate::engine) fn clears_at(&self) -> Option<Timestamp> {
        if self.awaits_primary && self.stands() { self.fallback_at } else { self.lapses_at() }
    }

    /// Brings the end forward to `at`, but not before the start.
    pub(in crate::engine) fn cut_short(&mut self, at: Timestamp) {
        self.ends_at = Some(self.ends_at.map_or(at, |end| end.min(at)).max(self.started_at));
    }
}
