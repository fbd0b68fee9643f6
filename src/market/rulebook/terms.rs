//! Whether reaching a level halts, for how long, and what follows (M7-M10, D6-D9, V4-V8).

use std::time::Duration;

use super::length::Length;
use super::{Duty, Rulebook, Slot};
use crate::market::{Calendar, Decimal, Hours, Level, Source, Timestamp};

/// All that a rulebook says about one circuit breaker halt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Term {
    pub rule: String,
    pub ends_at: Timestamp,
    pub awaits_primary: bool,
    pub fallback_at: Option<Timestamp>,
    pub closing_auction_at: Option<Timestamp>,
    pub duties: Vec<Duty>,
    pub cancel_order_types: Vec<Source>,
}

impl Rulebook {
    /// Whether a value timestamped `at` is measured against `level` at all.
    pub(crate) fn measures(&self, level: Level, at: Timestamp, hours: &Hours) -> bool {
        let rule = self.levels.get(level.position());
        hours.measure(at) && rule.is_some_and(|rule| !rule.only_after_open || at > hours.opens_at)
    }

    /// The last instant at which reaching `level` halts.
    pub(crate) fn cut_off(&self, level: Level, hours: &Hours) -> Option<Timestamp> {
        let last = self.levels.get(level.position())?.halts.last()?;
        Some(if self.late_breach_ends_day(level) { hours.closes_at } else { last.last_instant(hours) })
    }

    /// The halt for reaching `level` at `at`, or `None` past the cut-off.
    pub(crate) fn term(&self, level: Level, at: Timestamp, calendar: &Calendar) -> Option<Term> {
        let cut_off = self.cut_off(level, &calendar.hours(at.date())?)?;
        self.declared_term(level, at, calendar).filter(|_| at <= cut_off)
    }

    /// The halt that someone declared at `at`. It stands even past the cut-off.
    pub(crate) fn declared_term(&self, level: Level, at: Timestamp, calendar: &Calendar) -> Option<Term> {
        let (level_rule, date, variants) = (self.levels.get(level.position())?, at.date(), &self.variants);
        let hours = calendar.hours(date)?;
        let (rule, length) = match level_rule.halts.iter().find(|slot| at <= slot.last_instant(&hours)) {
            None if self.late_breach_ends_day(level) => ("V5", Length::RestOfDay),
            slot => (level_rule.rule.as_str(), slot.or(level_rule.halts.last())?.lasts),
        };
        let ends_at = match length {
            Length::Minutes(length) if at + minutes(length) < hours.closes_at => at + minutes(length),
            // A timed halt that runs to the close ends the day (D3).
            Length::Minutes(_) | Length::RestOfDay => date.end(),
            Length::UntilNextOpen => calendar.next_hours(date).opens_at,
            Length::UntilNextPreMarket => calendar.next_hours(date).starts_at,
        };
        let (timed, last_level) = (ends_at < hours.closes_at, level == Level::THREE);
        let fallback_at = level_rule.fallback_minutes.filter(|_| timed).map(|wait| ends_at + minutes(wait));
        let advises_cancelling = variants.cancel_orders_from_level.is_some_and(|from| level >= from);
        let owed = |duty: &Duty| match duty {
            Duty::CancelOpenOrders => self.duties.contains(duty) || advises_cancelling,
            Duty::PriceIndications => self.duties.contains(duty) && timed,
        };
        Some(Term {
            rule: rule.to_owned(),
            ends_at,
            awaits_primary: fallback_at.is_some() || (last_level && variants.wait_for_primary_after_level_3),
            fallback_at,
            closing_auction_at: variants
                .closing_auction_minutes
                .filter(|_| last_level)
                .map(|wait| at + minutes(wait)),
            duties: [Duty::CancelOpenOrders, Duty::PriceIndications].into_iter().filter(owed).collect(),
            cancel_order_types: if advises_cancelling {
                variants.cancel_order_types.clone()
            } else {
                Vec::new()
            },
        })
    }

    pub(crate) fn halts_on_stopped_members(&self, count: u32, weight: Decimal) -> bool {
        self.variants.halt_on_stopped_members.is_some_and(|least| count >= least.get())
            || self.variants.halt_on_stopped_weight.is_some_and(|least| weight >= least.into())
    }

    fn late_breach_ends_day(&self, level: Level) -> bool {
        self.variants.late_breach_ends_day_from_level.is_some_and(|from| level >= from)
    }
}

impl Slot {
    pub(super) fn last_instant(&self, hours: &Hours) -> Timestamp {
        let by_close = hours.closes_at - minutes(self.through_minutes_before_close.unwrap_or(0));
        self.before.map_or(by_close, |before| {
            by_close.min(hours.opens_at.date().at(before) - Duration::from_nanos(1))
        })
    }
}

fn minutes(count: u16) -> Duration {
    Duration::from_mins(count.into())
}
