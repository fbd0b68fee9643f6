//! One source's message about a halt, kept as received (H1).

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::engine::is_default;
use crate::market::{Note, Party, Price, Reason, Source, Symbol, Timestamp, Venue};

/// Two sources' times for one start or one end may be this far apart.
pub(in crate::engine) const SAME_HALT_WITHIN: Duration = Duration::from_mins(1);
/// A row's end is actual, not scheduled, in a list published at least this long after that end (H11).
const CONFIRMED_AFTER: Duration = Duration::from_mins(1);

/// One source's message about a halt. A security's halts are derived from its claims.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Claim {
    /// The order of arrival: the journal's next sequence number when the message was received.
    pub(crate) heard: u64,
    /// When the message was received.
    pub(crate) heard_at: Timestamp,
    /// The feed, list or key that sent the message.
    pub(crate) source: Source,
    /// The write named its source, rather than taking its key's name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) named: bool,
    /// The source's sequence number.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) sequence: u64,
    /// The message had no timestamp, so its time is that of its arrival.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) unstamped: bool,
    /// An operator declared the halt for this exchange or a regulator. Only an operator ends such a halt (M15).
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) by_operator: bool,
    /// The party whose halt this is.
    pub(crate) party: Party,
    /// The one venue that the message is about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) venue: Option<Venue>,
    /// The symbol as sent, if it is ambiguous and may mean the preferred rather than this class.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) spelled: Option<Symbol>,
    /// The sender's note, or a list's name for the security.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) note: Option<Note>,
    /// The venue that relayed the primary's resumption. That venue's own halt ends too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) also_on: Option<Venue>,
    /// When the halt ends with no message, since its feed's day is over.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) lapses_at: Option<Timestamp>,
    /// Set if the message was imported from a recorded feed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) recording: Option<Recording>,
    pub(crate) says: Says,
}

/// Extra fields of a message from a recorded feed.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Recording {
    /// The feed's own reason code.
    pub code: Source,
    /// The recording is of today, rather than history.
    pub current: bool,
}

/// The kind and content of a claim's message. More kinds may be added.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub(crate) enum Says {
    /// Trading was halted or paused.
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
        /// Only halts with this reason are ended.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reason: Option<Reason>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        picks: Option<Picks>,
    },
    /// The security was seen trading.
    Traded {
        at: Timestamp,
        /// The trade was the primary's auction, which ends a pause and no other halt (A14).
        auction: bool,
    },
    /// A list had a row for the halt.
    Row(Row),
    /// A complete list of this time lacked the halt, whose source had had a gap (H14).
    Absent { at: Timestamp },
    /// An operator annulled the halt whose declarations and rows had these start times and reasons (A13).
    Voided { starts: Vec<Timestamp>, reasons: Vec<Reason> },
}

/// The evidence behind a halt.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Trigger {
    /// The value received.
    pub value: Price,
    /// The source's timestamp.
    pub at: Timestamp,
    /// The level or band that the value reached, or the price that it moved from.
    pub threshold: Price,
    /// The sending source.
    pub source: Source,
}

/// The one halt that a resumption was sent for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Picks {
    pub started_at: Timestamp,
    /// The start of the next halt with that reason, which the resumption leaves alone.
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
    /// The list's own reason code.
    pub code: Source,
    pub list: List,
    /// The list marks the halt as superseded by a later one.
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
    /// A current list, or part of one.
    Current,
    /// A complete current list.
    Complete,
    /// That source's complete list no longer has the row (H7).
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

    /// The start time and reason, if the claim starts a halt.
    pub(in crate::engine) fn start(&self) -> Option<(Timestamp, Reason)> {
        match &self.says {
            Says::Stopped { at, reason, .. } => Some((*at, *reason)),
            _ => self.row().map(|row| (row.started_at, row.reason)),
        }
    }

    /// The time from which the claim shows trading, if any.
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

    /// The feed's own reason code, if the claim was imported.
    pub(in crate::engine) fn code(&self) -> Option<&Source> {
        self.row().map(|row| &row.code).or(self.recording.as_ref().map(|recording| &recording.code))
    }

    pub(crate) fn is_halt(&self) -> bool {
        matches!(self.says, Says::Stopped { .. })
    }

    /// Whether this is a halt message that was not imported, and so binds at once.
    pub(in crate::engine) fn is_declaration(&self) -> bool {
        self.is_halt() && self.recording.is_none()
    }

    /// Whether this is a resumption or a trade. Unlike a row's end, these can arrive before their halt.
    pub(in crate::engine) fn is_resumption(&self) -> bool {
        matches!(self.says, Says::Resumed { .. } | Says::Traded { .. })
    }

    /// The latest time at which the source could have sent the message. A recorded message counts at its event time.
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

    /// The party and venue whose halts the claim affects. The primary ends a pause that we computed (M15, H8).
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

    /// Whether this was sent after `other`, if one source's sequence numbers tell. Feeds reset their numbers daily.
    pub(in crate::engine) fn is_numbered_after(&self, other: &Self) -> Option<bool> {
        let are_numbered = self.sequence != 0 && other.sequence != 0 && self.sequence != other.sequence;
        let is_after = self.sequence > other.sequence;
        let is_sure = is_after == (self.heard > other.heard) || self.heard_at.date() == other.heard_at.date();
        (are_numbered && self.source == other.source && is_sure).then_some(is_after)
    }

    /// Whether this claim duplicates the halt or resumption `known` (H3, H9).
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
    /// The annulment of a halt that has these claims. A declaration that repeats the reason over a minute later
    /// is spared, since it may be a second, genuine halt.
    pub(in crate::engine) fn voiding(claims: &[Claim]) -> Self {
        let mut all: Vec<_> =
            claims.iter().filter_map(|claim| Some((claim.start()?, claim.is_halt()))).collect();
        all.sort();
        let (mut starts, mut reasons) = (Vec::new(), Vec::new());
        for &((at, reason), is_halt) in &all {
            // A list rewrites T1 to T3 in place, so its row does not show when the reason became T3.
            let has_changed = all.iter().any(|((first, other), _)| *other != reason && *first < at);
            let earlier = all.iter().any(|&((first, same), by_declaration)| {
                same == reason && first + SAME_HALT_WITHIN < at && (by_declaration || !has_changed)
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

/// A row's newest version: by sequence number, else publication time, else arrival (H3). If unsure, the later end wins.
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
