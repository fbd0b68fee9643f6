//! How each event changes state. No rule is judged here, so a corrected rule cannot rewrite history.

use std::sync::Arc;

use super::day::{AdvisedBreach, Day, Frame, Reach};
use super::security::{Marked, Scope, Security};
use super::state::Timer;
use super::{Entry, Event, HoldCause, State};
use crate::market::{Date, LIMIT_STATE_MAX, Level, Symbol, Timestamp};

impl State {
    /// Applies the next journal entry.
    pub(crate) fn apply(&mut self, entry: &Entry) {
        self.sequence = entry.sequence;
        self.recorded_at = entry.recorded_at;
        match &entry.event {
            Event::SettingsChanged(settings) => {
                let followed_coverage = self.follows_coverage();
                self.settings = Arc::new(settings.clone());
                // After an upgrade, an index value that the earlier release accepted today also counts as received.
                if let Some(latest) = self.today.latest.clone().filter(|_| !followed_coverage) {
                    self.note_index_received(&latest);
                }
                self.halt_feed_heard_at.take_if(|_| settings.halt_feed_silent_after_seconds.is_none());
                let feed_healths = std::mem::take(&mut self.feed_healths).into_iter();
                self.feed_healths =
                    feed_healths.filter(|(source, _)| settings.sources.contains_key(source)).collect();
            }
            Event::WarningRaised { warning } => self.raised.push(*warning),
            Event::WarningCleared { warning } => self.raised.retain(|raised| raised != warning),
            Event::ClockMoved {} => {}
            Event::DayStarted { date } => self.start_day(*date),
            Event::CalendarChanged { date, change, .. } => {
                for timer in self.late_pause_timers() {
                    self.timers.remove(&timer);
                }
                self.calendar.change(*date, *change);
                self.timers.extend(self.late_pause_timers());
                self.today.frame = Frame::new(self.today.frame.date, &self.calendar);
            }
            Event::LevelsSet(levels) => drop(self.levels.insert(levels.date, Arc::new(levels.clone()))),
            Event::CloseRecorded { date, close } => drop(self.spare_closes.insert(*date, *close)),
            Event::LevelsWithdrawn { date } => drop(self.levels.remove(date)),
            Event::IndexAccepted(index) => {
                self.note_index_received(index);
                self.today.accept(index);
            }
            Event::DoubtsChanged(doubts) => self.today.doubts = doubts.clone(),
            Event::SignOfTrading { symbol, at } => self.security_mut(*symbol).sign_at = Some(*at),
            Event::AuctionPublished { symbol, at, facts, .. } => {
                self.security_mut(*symbol).auction.get_or_insert_default().record(facts, *at)
            }
            Event::LastSalesRecorded { halt_id, sales, .. } => {
                self.last_sales.insert(*halt_id, Arc::new(sales.clone()));
            }
            Event::IndexHeld(held) => self.today.hold(held),
            Event::IndexReleased { index, .. } | Event::SpikeDecided { index, .. } => {
                self.today.held.retain(|held| held.index != *index)
            }
            Event::LevelReached { level, halt_id, .. } => {
                self.today.reached[level.position()] = Some(Reach { halt_id: *halt_id });
                if *level == Level::THREE {
                    self.today.held.retain(|held| held.cause != HoldCause::Unconfirmed);
                }
            }
            Event::HaltStarted(halt) => {
                self.record_halt(halt);
                self.timers.remove(&(halt.started_at, Timer::HaltStart(halt.id)));
            }
            Event::HaltChanged(halt) => self.record_halt(halt),
            Event::HaltImported(halt) => self.record_history(halt),
            Event::HaltFeedHeard { at } => self.halt_feed_heard_at = Some(*at),
            Event::ResumptionsKept { symbol, claims } => self.scope_mut(*symbol).waiting.clone_from(claims),
            Event::SecurityListed { symbol, facts } => {
                self.record_listing(*symbol, &facts.listing, &facts.prior_closes);
                let security = self.security_mut(*symbol);
                (security.stand_in_at, security.first_day) = (facts.stand_in_at, facts.first_day);
                (security.listed_for, security.reused_at) = (facts.listed_for, facts.reused_at);
                self.recount_close(*symbol);
            }
            Event::LowsWithoutClose { lows } => {
                for (symbol, low) in lows {
                    self.security_mut(*symbol).low = Some(*low);
                    self.recount_close(*symbol);
                }
            }
            Event::TapeHeard {} => self.tape_heard_at = Some(entry.recorded_at),
            Event::SecurityForgotten { symbol } => {
                self.forget_listing(*symbol);
                self.closes_missing.remove(symbol);
            }
            Event::ReferenceSet { symbol, reference, .. } => {
                let security = self.security_mut(*symbol);
                security.reference = mark(*reference, entry);
                security.auction_at = reference.auction.then_some(reference.since).max(security.auction_at);
            }
            Event::BandsPublished { symbol, bands, stamp } => {
                let security = self.security_mut(*symbol);
                security.published = mark(*bands, entry);
                security.published_stamp = stamp.clone().map(Box::new);
                security.bands_withdrawn = false;
            }
            Event::NightBandsPublished { symbol, date, bands, stamp } => {
                let security = self.security_mut(*symbol);
                security.night_bands = Some(Box::new((*date, *bands)));
                security.published_stamp = Some(Box::new(stamp.clone()));
            }
            Event::BandsWithdrawn { symbol, stamp } => {
                let security = self.security_mut(*symbol);
                (security.bands_withdrawn, security.night_bands) = (true, None);
                security.published_stamp = Some(Box::new(stamp.clone()));
            }
            Event::LimitStateNoticed { symbol, at, source } => {
                let security = self.security_mut(*symbol);
                (security.limit_noticed_at, security.limit_source) = (Some(*at), source.clone());
            }
            Event::BreachAdvised { level, .. } => {
                self.today.advised = Some(AdvisedBreach { level: *level, heard_at: entry.recorded_at });
            }
            Event::SourceHeard { source, health } | Event::SourceChanged { source, health } => {
                self.feed_healths.insert(source.clone(), health.clone());
            }
            Event::BandStateChanged { symbol, bands, limit_price } => {
                let before = self.limit_deadline(*symbol);
                let security = self.security_mut(*symbol);
                security.quoted = mark(*bands, entry);
                security.limit_price =
                    limit_price.and_then(|price| mark(price, entry)).or(security.limit_price);
                self.set_timer(Timer::LimitState(*symbol), before, self.limit_deadline(*symbol));
            }
            Event::TradingBegan { symbol } => self.security_mut(*symbol).traded = mark(true, entry),
            Event::ShortSaleChanged { symbol, restricted_at, lifted_at, .. } => {
                let security = self.security_mut(*symbol);
                security.restricted_at = *restricted_at;
                security.trigger_lifted_at = security.trigger_lifted_at.max(*lifted_at);
            }
            Event::ShortSaleNoticed { symbol, stamp, off } => {
                self.security_mut(*symbol).short_sale_notice = Some(Box::new((stamp.clone(), *off)));
                self.recount_close(*symbol);
            }
            Event::PauseAdvised { symbol, trigger, .. } => {
                self.security_mut(*symbol).advised = Some(Box::new(trigger.clone()));
                self.set_timer(Timer::LimitState(*symbol), self.limit_deadline(*symbol), None);
            }
            Event::EveningSale { symbol, sale } => self.security_mut(*symbol).evening_sale = Some(*sale),
            Event::HaltAnnulled(halt) => {
                self.record_halt(halt);
                self.rearm(halt);
            }
            Event::HaltEnded(halt) => {
                self.set_timer(Timer::HaltEnd(halt.id), halt.ends_at, None);
                self.doubts.forget(halt.id);
            }
            Event::FallbackElapsed(halt) => self.set_timer(Timer::Fallback(halt.id), halt.fallback_at, None),
            Event::Reopened { symbol, at, halt_id } => self.record_reopening(*symbol, *at, *halt_id),
        }
        if let Some(halt) = entry.event.halt() {
            self.note_change(halt);
        }
        match (entry.event.symbol(), &entry.event) {
            (
                _,
                Event::IndexAccepted(_)
                | Event::ReferenceSet { .. }
                | Event::TradingBegan { .. }
                | Event::LowsWithoutClose { .. }
                | Event::AuctionPublished { .. }
                | Event::LastSalesRecorded { .. }
                | Event::TapeHeard {}
                | Event::SourceHeard { .. }
                | Event::ClockMoved {},
            ) => {}
            (Some(symbol), _) => self.recount_member(symbol),
            (None, _) => self.recount_members(),
        }
    }

    /// Resets the day, and evicts old halts and the securities that have no state worth keeping.
    fn start_day(&mut self, date: Date) {
        let undated =
            self.is_clock_unset(self.today.frame.starts_at).then_some(self.today.frame.next_trading_day);
        self.today = Day::new(date, &self.calendar);
        let horizon = self.horizon();
        self.forget_old_halts();
        self.closes_missing.clear();
        self.last_sales.clear();
        let recent = |at: Option<Timestamp>| at >= Some(horizon);
        let restricted = self.calendar.previous_trading_day(date).start();
        self.securities.retain(|symbol, security| {
            let limited = security.quoted.and_then(|marked| marked.0.state_since).is_some_and(|since| {
                self.timers.contains(&(since + LIMIT_STATE_MAX, Timer::LimitState(*symbol)))
            });
            security.is_known()
                || limited
                || security.night_bands.as_ref().is_some_and(|night| night.0 == date)
                || recent(security.scope.reopening.map(|reopening| reopening.at))
                || security.restricted_at >= Some(restricted)
                || security.short_sale_notice.as_ref().is_some_and(|notice| notice.0.at >= restricted)
                || !security.scope.waiting.is_empty()
        });
        // Closes loaded before a drill's clock was set belong to its first trading day.
        if let Some(undated) = undated {
            let first_day = self.today.frame.trading_date();
            for (_, security) in
                self.securities.iter_mut().filter(|(_, security)| security.prior_close(undated).is_some())
            {
                Arc::make_mut(security)
                    .prior_closes
                    .iter_mut()
                    .filter(|close| close.date == undated)
                    .for_each(|close| close.date = first_day);
            }
        }
    }

    pub(super) fn set_timer(&mut self, timer: Timer, before: Option<Timestamp>, after: Option<Timestamp>) {
        if before != after {
            if let Some(due) = before {
                self.timers.remove(&(due, timer));
            }
            self.timers.extend(after.map(|due| (due, timer)));
        }
    }

    pub(super) fn security_mut(&mut self, symbol: Symbol) -> &mut Security {
        Arc::make_mut(self.securities.entry(symbol).or_default())
    }

    pub(super) fn scope_mut(&mut self, symbol: Option<Symbol>) -> &mut Scope {
        match symbol {
            Some(symbol) => &mut self.security_mut(symbol).scope,
            None => Arc::make_mut(&mut self.market),
        }
    }
}

fn mark<T>(fact: T, entry: &Entry) -> Option<Marked<T>> {
    Some(Marked(fact, entry.recorded_at, entry.sequence))
}
