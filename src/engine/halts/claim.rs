//! What one source said about a halt, kept as it was said (H1).

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::engine::is_default;
use crate::market::{Note, Party, Price, Reason, Source, Symbol, Timestamp, Venue};

/// Two sources' times for one start or one end may be this far apart.
pub(in crate::engine) const SAME_HALT_WITHIN: Duration = Duration::from_mins(1);
/// A list's end is actual in an edition from this long after it (H11).
const CONFIRMED_AFTER: Duration = Duration::from_mins(1);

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
    /// The venue that sent a resumption of the primary. It ends that venue's own halt too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) also_on: Option<Venue>,
    /// When a stop ends with no message, since its feed's day is over.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) lapses_at: Option<Timestamp>,
    /// Set if it was imported from a recording of a feed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) recording: Option<Recording>,
    pub(crate) says: Says,
}

/// What a recording of a feed says besides.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Recording {
    /// The feed's own word for the reason.
    pub code: Source,
    /// It is of today, rather than history.
    pub current: bool,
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
    /// A complete list of this time lacked the halt, whose source had had a gap (H14).
    Absent { at: Timestamp },
    /// An operator annulled the halt whose stops and rows had these stamps and reasons (A13).
    Voided { starts: Vec<Timestamp>, reasons: Vec<Reason> },
}

/// The evidence behind a halt.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Trigger {
    /// The value received.
    pub value: Price,
    /// Its source's stamp.
    pub at: Timestamp,
    /// The level or band that it reached, or the price that it moved from.
    pub threshold: Price,
    /// Who sent it.
    pub source: Source,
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
    /// A claim of the primary, by a sender that names no source.
    pub(in crate::engine) fn new(heard: u64, heard_at: Timestamp, source: Source, says: Says) -> Self {
        Self {
            heard,
            heard_at,
            source,
            named: false,
            sequence: 0,
            unstamped: false,
            by_operator: false,
            party: Party::Primary,
            venue: None,
            spelled: None,
            note: None,
            also_on: None,
            lapses_at: None,
            recording: None,
            says,
        }
    }

    /// The time and reason with which it says that a halt began.
    pub(in crate::engine) fn start(&self) -> Option<(Timestamp, Reason)> {
        match &self.says {
            Says::Stopped { at, reason, .. } => Some((*at, *reason)),
            _ => self.row().map(|row| (row.started_at, row.reason)),
        }
    }

    /// The time at which it says that trading goes on.
    pub(in crate::engine) fn end(&self) -> Option<Timestamp> {
        match &self.says {
            Says::Resumed { at, .. } | Says::Traded { at, .. } => Some(*at),
            _ => self.row()?.ends_at,
        }
    }

    pub(in crate::engine) fn row(&self) -> Option<&Row> {
        if let Says::Row(row) = &self.says { Some(row) } else { None }
    }

    pub(in crate::engine) fn absent_at(&self) -> Option<Timestamp> {
        if let Says::Absent { at } = self.says { Some(at) } else { None }
    }

    /// The feed's own word for the reason, if it was imported.
    pub(in crate::engine) fn code(&self) -> Option<&Source> {
        self.row().map(|row| &row.code).or(self.recording.as_ref().map(|recording| &recording.code))
    }

    pub(crate) fn is_halt(&self) -> bool {
        matches!(self.says, Says::Stopped { .. })
    }

    /// A stop that was not imported, and so binds at once.
    pub(in crate::engine) fn is_declaration(&self) -> bool {
        self.is_halt() && self.recording.is_none()
    }

    /// A resumption or a trade, which can arrive before its halt as a row's end cannot.
    pub(in crate::engine) fn is_resumption(&self) -> bool {
        matches!(self.says, Says::Resumed { .. } | Says::Traded { .. })
    }

    /// When its source said it, at the latest. A recording tells of each thing at its time.
    pub(in crate::engine) fn known_at(&self) -> Timestamp {
        match (&self.recording, &self.says) {
            (Some(_), Says::Stopped { at, .. } | Says::Resumed { at, .. }) => *at,
            (_, Says::Row(Row { published_at: Some(at), .. })) => self.heard_at.min(*at),
            _ => self.heard_at,
        }
    }

    /// Whether this edition of a row shows that its end has happened (H11).
    pub(in crate::engine) fn confirms_its_end(&self) -> bool {
        self.end().is_some_and(|end| end + CONFIRMED_AFTER <= self.known_at())
    }

    /// Whose halts it bears on. A pause that we computed is the primary's to end (M15, H8).
    pub(in crate::engine) fn authority(&self) -> (Party, Option<Venue>) {
        (if self.party == Party::Rule { Party::Primary } else { self.party }, self.venue)
    }

    /// Whether the two resumptions would end the same halts.
    pub(in crate::engine) fn has_the_subject_of(&self, other: &Self) -> bool {
        let is_the_same = match (&self.says, &other.says) {
            (Says::Resumed { picks: Some(one), .. }, Says::Resumed { picks: Some(two), .. }) => {
                one.started_at == two.started_at
            }
            (Says::Resumed { reason: one, .. }, Says::Resumed { reason: two, .. }) => {
                one.is_none() || two.is_none() || one == two
            }
            _ => false,
        };
        is_the_same && (self.authority(), self.spelled) == (other.authority(), other.spelled)
    }

    /// Whether it was sent after `other`, if one source's numbers say. Feeds number each day afresh.
    pub(in crate::engine) fn is_numbered_after(&self, other: &Self) -> Option<bool> {
        let are_numbered = self.sequence != 0 && other.sequence != 0 && self.sequence != other.sequence;
        let is_after = self.sequence > other.sequence;
        let is_sure = is_after == (self.heard > other.heard) || self.heard_at.date() == other.heard_at.date();
        (are_numbered && self.source == other.source && is_sure).then_some(is_after)
    }

    /// Whether it is the stop or resumption `known`, sent again (H3, H9).
    pub(in crate::engine) fn repeats(&self, known: &Self) -> bool {
        let is_the_same = self.says == known.says
            && (&self.source, self.party, self.venue) == (&known.source, known.party, known.venue)
            && self.by_operator == known.by_operator;
        let renumbered = self.sequence != 0
            && self.sequence != known.sequence
            && self.heard_at.date() == known.heard_at.date();
        is_the_same && !self.unstamped && !renumbered
    }
}

impl Says {
    /// The annulment of a halt that has these claims. A stop that said the same again over a minute later
    /// is spared, since it may be a second halt, and a true one.
    pub(in crate::engine) fn voiding(claims: &[Claim]) -> Self {
        let mut all: Vec<_> =
            claims.iter().filter_map(|claim| Some((claim.start()?, claim.is_halt()))).collect();
        all.sort();
        let (mut starts, mut reasons) = (Vec::new(), Vec::new());
        for &((at, reason), is_halt) in &all {
            // A list rewrites T1 to T3 in place, so its row does not say since when the reason was T3.
            let has_changed = all.iter().any(|((first, other), _)| *other != reason && *first < at);
            let earlier = all.iter().any(|&((first, same), by_stop)| {
                same == reason && first + SAME_HALT_WITHIN < at && (by_stop || !has_changed)
            });
            if !(is_halt && earlier) {
                starts.push(at);
                reasons.push(reason);
            }
        }
        starts.dedup();
        reasons.sort();
        reasons.dedup();
        Self::Voided { starts, reasons }
    }
}

/// The newest of a row's versions: by number, else by edition, else by arrival (H3). In doubt the later end stands.
pub(in crate::engine) fn newest<'a>(versions: impl Iterator<Item = &'a Claim>) -> Option<&'a Claim> {
    let mut by_arrival: Vec<&Claim> = versions.collect();
    by_arrival.sort();
    by_arrival.into_iter().reduce(|known, next| {
        let editions =
            next.row().and_then(|row| row.published_at).zip(known.row().and_then(|row| row.published_at));
        let has_restarted = (1..known.sequence).contains(&next.sequence);
        let is_newer = next.is_numbered_after(known).unwrap_or(match editions {
            Some((next, known)) if next != known => next > known,
            _ if has_restarted || next.heard == known.heard => next.end() > known.end(),
            _ => true,
        });
        if is_newer { next } else { known }
    })
}
