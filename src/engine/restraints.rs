//! Everything that keeps a security from trading at an instant: halts, the closed market, and doubts (A14, K1).

use super::day::Day;
use super::past::Viewpoint;
use super::{Block, Cause, CoverageTopic, Enforcement, Halt, State, Status, Warning};
use crate::market::{Reason, Session, Symbol, Timestamp, Venue};

/// A block, borrowed, so that a status can be found without allocating.
pub(super) enum Restraint<'a> {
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

    pub(super) fn each_restraint<'a>(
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

    pub(super) fn block(&self, restraint: &Restraint<'_>, symbol: Symbol, now: Timestamp) -> Block {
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

    /// When `restraint` clears, or `None` if that needs a notice.
    pub(super) fn clears_at(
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
    pub(super) fn status(&self) -> Status {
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
