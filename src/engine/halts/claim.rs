//! What one source said about a halt, kept as it was said (H1).

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::Trigger;
use crate::engine::decide::{CLOCK_SKEW_MAX, Draft};
use crate::engine::is_default;
use crate::market::{Note, Party, Reason, Source, Symbol, Timestamp, Venue};

/// One source's word about a halt. A security's halts follow from its claims.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Claim {
    /// The journal's next sequence when it came. It orders claims by arrival.
    pub(crate) heard: u64,
    /// When it came.
    pub(crate) heard_at: Timestamp,
    /// The feed, list or key that said it.
    pub(crate) source: Source,
    /// The write named its source, rather than taking its key's name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) named: bool,
    /// The source's own number for it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) sequence: u64,
    /// It gave no time, so its time is that of its arrival.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) unstamped: bool,
    /// An operator said it for this exchange or a regulator. Only an operator ends such a halt (M15).
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) by_operator: bool,
    /// Whose halt it is about.
    pub(crate) party: Party,
    /// The one venue that it is about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) venue: Option<Venue>,
    /// The source's spelling, if it may mean the preferred rather than this class.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) spelled: Option<Symbol>,
    /// The sender's words, or a list's name for the security.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) note: Option<Note>,
    pub(crate) says: Says,
}

/// What a claim says. More kinds may be added.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub(crate) enum Says {
    /// Trading stopped.
    Stopped {
        at: Timestamp,
        reason: Reason,
        /// The evidence for a pause that Haltline computed.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        trigger: Option<Trigger>,
        #[serde(default, skip_serializing_if = "is_default")]
        what_if: bool,
    },
    /// Trading resumed, or will.
    Resumed {
        at: Timestamp,
        /// It ends only halts of this reason.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reason: Option<Reason>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        picks: Option<Picks>,
    },
    /// The security was seen trading.
    Traded {
        at: Timestamp,
        /// It was the primary's auction, which ends a pause and no other halt (A14).
        auction: bool,
    },
    /// A list had a row for it.
    Row(Row),
    /// An operator annulled the halt whose stops and rows had these stamps and reasons (A13).
    Voided { starts: Vec<Timestamp>, reasons: Vec<Reason> },
}

/// The one halt that a resumption was sent for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Picks {
    pub started_at: Timestamp,
    /// The start of the next halt of that reason, which it leaves alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub before: Option<Timestamp>,
}

/// One version of a list's row.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Row {
    pub started_at: Timestamp,
    pub ends_at: Option<Timestamp>,
    pub reason: Reason,
    /// The list's own word for the reason.
    pub code: Source,
    pub list: List,
    /// The list says that a later halt took its place.
    #[serde(default, skip_serializing_if = "is_default")]
    pub superseded: bool,
    /// The end that the importer gave to rows of history that nothing else ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub assumed_end: Option<Timestamp>,
    /// When the list was published.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub published_at: Option<Timestamp>,
}

/// The kind of list that shows a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub(crate) enum List {
    /// A history, in which a row with no resumption may be long over.
    History,
    /// A list of the present, or part of one.
    Current,
    /// A whole list of the present.
    Complete,
    /// That source's whole list no longer has the row (H7).
    Left,
}

impl Claim {
    /// The time and reason with which it says that a halt began.
    pub(in crate::engine) fn start(&self) -> Option<(Timestamp, Reason)> {
        match &self.says {
            Says::Stopped { at, reason, .. } => Some((*at, *reason)),
            Says::Row(row) => Some((row.started_at, row.reason)),
            Says::Resumed { .. } | Says::Traded { .. } | Says::Voided { .. } => None,
        }
    }

    /// The time at which it says that trading goes on. A blank end is no opinion (H3).
    pub(super) fn end(&self) -> Option<Timestamp> {
        match &self.says {
            Says::Resumed { at, .. } | Says::Traded { at, .. } => Some(*at),
            Says::Row(row) => row.ends_at,
            Says::Stopped { .. } | Says::Voided { .. } => None,
        }
    }

    pub(super) fn row(&self) -> Option<&Row> {
        match &self.says {
            Says::Row(row) => Some(row),
            _ => None,
        }
    }

    pub(in crate::engine) fn is_stop(&self) -> bool {
        matches!(self.says, Says::Stopped { .. })
    }

    /// A resumption or a trade, which can overtake its halt as a row's end cannot.
    pub(super) fn is_resumption(&self) -> bool {
        matches!(self.says, Says::Resumed { .. } | Says::Traded { .. })
    }

    /// Whether its end still lay ahead when it came.
    pub(super) fn was_scheduled(&self) -> bool {
        let is_trade = matches!(self.says, Says::Traded { .. });
        !is_trade && self.end().is_some_and(|end| end > self.heard_at + CLOCK_SKEW_MAX)
    }

    /// Whose halts it bears on. A pause that we computed is the primary's to end (M15, H8).
    pub(super) fn lane(&self) -> (Party, Option<Venue>) {
        match self.party {
            Party::Rule => (Party::Primary, self.venue),
            party => (party, self.venue),
        }
    }

    /// Which of the two was sent first, if one source numbered both.
    pub(super) fn order_by_sequence(&self, other: &Self) -> Option<Ordering> {
        let numbered = self.sequence != 0 && other.sequence != 0;
        if numbered && self.source == other.source && self.sequence != other.sequence {
            Some(self.sequence.cmp(&other.sequence))
        } else {
            None
        }
    }

    /// Whether it is its source's newer word, given that it came no sooner than `earlier` (H3).
    pub(super) fn replaces(&self, earlier: &Self) -> bool {
        let ends_later = self.end() > earlier.end();
        match self.order_by_sequence(earlier) {
            Some(Ordering::Greater) => return true,
            Some(_) if self.heard_at.date() == earlier.heard_at.date() => return false,
            // Feeds number each day afresh, so overnight a lower number may be newer. The later end is safe.
            Some(_) => return ends_later,
            None => {}
        }
        let published = |claim: &Self| claim.row()?.published_at;
        match (published(self), published(earlier)) {
            (Some(this), Some(that)) if this != that => this > that,
            // Two rows of one file.
            _ if self.heard == earlier.heard => ends_later,
            _ => true,
        }
    }

    /// The resumption that its source sent later for a sooner time (H3). Number 4 for 10:02 withdraws
    /// number 2 for 10:05, which then ends no halt that began at 10:03.
    pub(super) fn brought_forward_by<'a>(&self, claims: &'a [Self]) -> Option<&'a Self> {
        let Says::Resumed { at, reason, picks: None } = self.says else { return None };
        if self.sequence == 0 {
            return None;
        }
        let own = |order| {
            claims.iter().filter(move |other| {
                other.lane() == self.lane() && other.order_by_sequence(self) == Some(order)
            })
        };
        own(Ordering::Greater).find(|newer| {
            let Says::Resumed { at: sooner, reason: same, picks: None } = newer.says else { return false };
            // Feeds number each day afresh.
            let is_newer = self.heard_at.date() <= newer.heard_at.date();
            // If its source had stopped the security again by then, the two are of different halts.
            let stopped_between = own(Ordering::Less)
                .any(|stop| stop.start().is_some_and(|(start, _)| (sooner..=at).contains(&start)));
            sooner < at && same == reason && is_newer && !stopped_between
        })
    }

    /// Whether it is the stop or resumption `known`, sent again (H3, H9).
    pub(super) fn repeats(&self, known: &Self) -> bool {
        let same_words = self.says == known.says
            && (&self.source, self.party, self.venue) == (&known.source, known.party, known.venue)
            && self.by_operator == known.by_operator;
        let renumbered = self.sequence != 0
            && self.sequence != known.sequence
            && self.heard_at.date() == known.heard_at.date();
        same_words && !self.unstamped && !renumbered
    }
}

/// The resumptions and trades among `claims`, less those that were brought forward.
pub(super) fn standing_resumptions(claims: &[Claim]) -> Vec<&Claim> {
    claims
        .iter()
        .filter(|claim| claim.is_resumption() && claim.brought_forward_by(claims).is_none())
        .collect()
}

/// Each source's newest word among `claims` (H3).
pub(super) fn newest_of_each_source<'a>(claims: impl Iterator<Item = &'a Claim>) -> Vec<&'a Claim> {
    let mut by_arrival: Vec<&Claim> = claims.collect();
    by_arrival.sort();
    let mut newest: Vec<&Claim> = Vec::new();
    for claim in by_arrival {
        match newest.iter_mut().find(|word| word.source == claim.source) {
            Some(word) if claim.replaces(word) => *word = claim,
            Some(_) => {}
            None => newest.push(claim),
        }
    }
    newest.sort_by_key(|claim| &claim.source);
    newest
}

impl Draft<'_> {
    /// A claim of the primary that is heard now. With no `source` it takes its key's name.
    pub(in crate::engine) fn claim(&self, source: &Source, says: Says) -> Claim {
        Claim {
            heard: self.state.sequence + 1,
            heard_at: self.now,
            source: self.source_or_sender(source),
            named: !source.is_empty(),
            sequence: 0,
            unstamped: false,
            by_operator: false,
            party: Party::Primary,
            venue: None,
            spelled: None,
            note: None,
            says,
        }
    }
}
