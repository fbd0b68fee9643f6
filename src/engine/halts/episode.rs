//! The stops and rows that tell of one halt, and which resumptions come after them (H2).

use std::cmp::Ordering;

use super::claim::{Claim, List, Row, Says, newest_of_each_source};
use crate::market::{Party, Reason, Symbol, Timestamp, Venue};

/// A stop or a row: one source's word that a halt began.
#[derive(Clone, Copy)]
pub(super) struct Start<'a> {
    pub at: Timestamp,
    pub reason: Reason,
    pub claim: &'a Claim,
    /// The halt before it resumed at this very stamp, so that resumption is not its own.
    pub follows_at_once: bool,
}

/// One halt as its sources tell it.
pub(super) struct Episode<'a> {
    /// In order of their stamps. There is at least one.
    pub starts: Vec<Start<'a>>,
    pub annulment: Option<&'a Claim>,
}

impl<'a> Start<'a> {
    pub fn of(claim: &'a Claim) -> Option<Self> {
        let (at, reason) = claim.start()?;
        Some(Self { at, reason, claim, follows_at_once: false })
    }

    pub fn is_stop(&self) -> bool {
        self.claim.is_stop()
    }

    /// Whether the end that `word` gives is known to come after this start. In doubt it does not.
    pub fn is_covered_by(&self, word: &Claim) -> bool {
        let Some(end) = word.end() else { return false };
        if let Some(row) = word.row()
            && row.started_at.same_second(self.at)
        {
            // Lists cut times to the second, so a row from 10:00:00 to 10:00:00 leaves a stop at 10:00:00.4 open.
            return !self.is_stop() || self.at <= end;
        }
        let heard_first = self.claim.heard < word.heard;
        if self.at > end || (self.claim.unstamped && !heard_first && self.at >= word.heard_at) {
            return false;
        }
        if let Says::Resumed { picks: Some(picks), .. } = word.says {
            if picks.before.is_some_and(|next| self.at >= next) {
                return false;
            }
            if picks.started_at == self.at {
                return true;
            }
        }
        if word.was_scheduled() {
            // "Resumes at 10:30", announced at 10:20, knows nothing of a stop at 10:25.
            return match word.order_by_sequence(self.claim) {
                Some(order) if word.heard_at.date() == self.claim.heard_at.date() => {
                    order == Ordering::Greater
                }
                _ => (heard_first || self.at <= word.heard_at) && self.at < end,
            };
        }
        if !self.at.same_second(end) || (word.unstamped && heard_first) {
            return true;
        }
        self.is_covered_within_its_second(word, end)
    }

    /// A stop at 10:25 calls off "resumes at 10:30". It is still one halt, as it is if we hear of that end late.
    fn calls_off(&self, word: &Claim) -> bool {
        let is_before = word.end().is_some_and(|end| self.at.unix_second() < end.unix_second());
        self.is_stop() && is_before && word.was_scheduled() && !self.is_covered_by(word)
    }

    /// Whether trading had resumed by this start, as `word` tells it.
    fn comes_after(&self, word: &Claim) -> bool {
        !self.is_covered_by(word) && !self.calls_off(word)
    }

    fn is_covered_within_its_second(&self, word: &Claim, end: Timestamp) -> bool {
        // A stamp of 10:05:00 may stand for 10:05:00.9, which is after another's resumption at 10:05:00.1.
        let coarse = self.at.is_whole_second() && !self.claim.unstamped;
        let same_clock = self.is_stop() && word.is_resumption() && word.source == self.claim.source;
        if coarse && !same_clock {
            return false;
        }
        if self.at < end {
            return true;
        }
        match word.order_by_sequence(self.claim) {
            Some(order) => order == Ordering::Greater,
            None => word.is_resumption() && !self.follows_at_once,
        }
    }
}

impl<'a> Episode<'a> {
    pub fn first(&self) -> &Start<'a> {
        &self.starts[0]
    }

    pub fn last(&self) -> &Start<'a> {
        &self.starts[self.starts.len() - 1]
    }

    pub fn lane(&self) -> (Party, Option<Venue>) {
        self.first().claim.lane()
    }

    pub fn stops(&self) -> impl Iterator<Item = &Start<'a>> {
        self.starts.iter().filter(|start| start.is_stop())
    }

    pub fn rows(&self) -> impl Iterator<Item = &'a Row> {
        self.starts.iter().filter_map(|start| start.claim.row())
    }

    /// The claims of the rows that give an end.
    pub fn row_ends(&self) -> impl Iterator<Item = &'a Claim> {
        // The time that a list gives with a deletion is no reopening (H6).
        let counts = !self.is_deletion();
        self.starts.iter().map(|start| start.claim).filter(move |claim| counts && claim.end().is_some())
    }

    pub fn has_stop(&self) -> bool {
        self.stops().next().is_some()
    }

    pub fn has_reason(&self, reason: Reason) -> bool {
        self.starts.iter().any(|start| start.reason == reason)
    }

    /// Whether every reason that was given for it is a circuit breaker's (M22).
    pub fn is_of_a_breaker(&self) -> bool {
        self.starts.iter().all(|start| start.reason.is_of_a_breaker())
    }

    pub fn is_pause(&self) -> bool {
        self.starts.iter().any(|start| start.reason.is_pause())
    }

    pub fn is_deletion(&self) -> bool {
        self.has_reason(Reason::Deleted)
    }

    /// Only a history tells of it, so with no resumption it may still be long over.
    pub fn is_history(&self) -> bool {
        !self.has_stop() && self.rows().all(|row| row.list == List::History)
    }

    pub fn is_superseded(&self) -> bool {
        self.rows().any(|row| row.superseded)
    }

    /// It has left every complete list that showed it (H7).
    pub fn is_unlisted(&self) -> bool {
        self.rows().any(|row| row.list == List::Left) && self.rows().all(|row| row.list != List::Complete)
    }

    /// Whether a resumption or a trade ends it: it is of the right party and kind, and after every start.
    pub fn is_ended_by(&self, resumption: &Claim) -> bool {
        resumption.end() >= Some(self.last().at)
            && self.is_meant_by(resumption)
            && self.is_covered_by(resumption)
    }

    pub fn is_covered_by(&self, word: &Claim) -> bool {
        self.starts.iter().all(|start| {
            // A stop in a row's second gives that row its exact time.
            let has_exact_twin = !start.is_stop() && self.stops().any(|stop| stop.at.same_second(start.at));
            has_exact_twin || start.is_covered_by(word)
        })
    }

    /// Whether `word` gave it an end, which one of its later stops has called off.
    pub fn has_called_off(&self, word: &Claim) -> bool {
        self.stops().any(|stop| stop.calls_off(word))
            && self.first().is_covered_by(word)
            && (word.row().is_some() || self.is_meant_by(word))
    }

    /// Whether some source says that it resumed before `later`.
    pub fn resumed_before(&self, later: &Start<'_>, resumptions: &[&Claim]) -> bool {
        let by_row = newest_of_each_source(self.row_ends()).into_iter().any(|row| {
            let same_second = row.start().is_some_and(|(at, _)| at.same_second(later.at));
            !same_second && later.comes_after(row)
        });
        by_row || resumptions.iter().any(|word| later.comes_after(word) && self.is_ended_by(word))
    }

    fn is_meant_by(&self, resumption: &Claim) -> bool {
        let of_the_preferred = resumption.spelled.is_some();
        if resumption.lane() != self.lane() || (of_the_preferred && self.spelled().is_none()) {
            return false;
        }
        if !resumption.by_operator && self.stops().any(|stop| stop.claim.by_operator) {
            return false;
        }
        match resumption.says {
            // Only listing the symbol again ends a deletion (H6).
            Says::Resumed { reason, .. } if self.is_deletion() => reason == Some(Reason::Deleted),
            Says::Resumed { reason, .. } => reason.is_none_or(|reason| self.has_reason(reason)),
            Says::Traded { auction, .. } => {
                !self.is_deletion() && (self.is_pause() || self.is_of_a_breaker() || !auction)
            }
            Says::Stopped { .. } | Says::Row(_) | Says::Voided { .. } => false,
        }
    }

    /// A spelling under which it may be the preferred's halt, rather than this class's.
    pub fn spelled(&self) -> Option<Symbol> {
        self.starts.iter().filter_map(|start| start.claim.spelled).min()
    }
}
