//! Regulation SHO's Rule 201: what triggers the restriction, how long it lasts, and the primary's notices (R1, R3, H10, U1, U2).

use super::input::{ShortSaleNotice, ShortSaleStatus};
use super::security::Low;
use super::{Draft, Event, Outcome, Provenance, Refusal, State, Trade};
use crate::market::{Calendar, Date, Price, Session, Symbol, Timestamp, named};

named! {
    /// Why Haltline cannot tell whether the short sale restriction is in force (U1).
    pub enum ShortSaleUnknown {
        /// The security has no notice today, and lacks the trades or the prior close to judge by.
        NotFollowed = "not_followed",
        /// The security has traded today with no prior close, so short sales are checked as if restricted.
        TradedWithoutClose = "traded_without_close",
        /// Every source of its notices is failing, so short sales are checked as if restricted (K9).
        SourcesFailing = "sources_failing",
    }
}

impl State {
    pub(super) fn restricts_short_sales(&self, triggered_at: Timestamp, now: Timestamp) -> bool {
        now < self.restriction_ends_at(triggered_at)
    }

    /// The restriction lasts through the end of the next trading day (R3, A24).
    pub(super) fn restriction_ends_at(&self, triggered_at: Timestamp) -> Timestamp {
        self.calendar.next_trading_day(triggered_at.date()).end()
    }

    /// Today's trigger price. `None` once triggered, with no prior close, or on a first day (U5).
    pub(super) fn short_sale_trigger(&self, symbol: Symbol) -> Option<Price> {
        let (frame, security) = (&self.today.frame, self.securities.get(&symbol)?);
        if security.restricted_at >= Some(frame.starts_at) || self.is_first_day(symbol, frame.date) {
            return None;
        }
        self.stock_rules(frame.date).short_sale_trigger(security.prior_close(frame.date)?)
    }

    /// With no prior close, the price below which a trade is today's new low (U2).
    pub(super) fn low_to_beat(&self, symbol: Symbol) -> Option<Low> {
        let (frame, security) = (&self.today.frame, self.securities.get(&symbol)?);
        let needs_a_close =
            self.stock_rules(frame.date).has_short_sale_rule() && !self.is_first_day(symbol, frame.date);
        if !needs_a_close || security.prior_close(frame.date).is_some() {
            return None;
        }
        match security.low {
            Some((price, at)) if frame.contains(at) => Some(Low::At(price)),
            _ => Some(Low::NoneYet),
        }
    }

    /// For a security that is not known to be restricted.
    pub(super) fn short_sale_unknown(&self, symbol: Symbol, now: Timestamp) -> Option<ShortSaleUnknown> {
        let day = self.day_at(now);
        let frame = day.frame;
        let date = self.trading_date(&frame, now);
        let is_shut = frame.hours.is_none() && self.session(&frame, now) == Session::Closed;
        if is_shut || !self.stock_rules(date).has_short_sale_rule() {
            return None;
        }
        if self.closes_missing.contains(&symbol) && self.today.frame.contains(now) {
            return Some(ShortSaleUnknown::TradedWithoutClose);
        }
        if self.short_sale_sources_fail(symbol, &day, now) {
            return Some(ShortSaleUnknown::SourcesFailing);
        }
        if let Some(is_covered) = self.short_sales_are_covered(symbol, &day, now) {
            return (!is_covered).then_some(ShortSaleUnknown::NotFollowed);
        }
        let Some(security) = self.securities.get(&symbol) else { return Some(ShortSaleUnknown::NotFollowed) };
        let is_judged_here = security.prior_close(frame.date).is_some()
            && security.traded.is_some_and(|marked| frame.contains(marked.1));
        if is_judged_here || self.has_notice_of(symbol, date) || self.is_first_day(symbol, date) {
            return None;
        }
        Some(ShortSaleUnknown::NotFollowed)
    }

    /// Keeps `closes_missing` in step with one security.
    pub(super) fn recount_close(&mut self, symbol: Symbol) {
        let date = self.today.frame.date;
        let has_no_close = self.securities.get(&symbol).is_some_and(|security| {
            security.low.is_some_and(|(_, at)| self.today.frame.contains(at))
                && security.prior_close(date).is_none()
                && security.first_day != Some(date)
        });
        if has_no_close && !self.has_notice_of(symbol, date) {
            self.closes_missing.insert(symbol);
        } else if !self.closes_missing.is_empty() {
            self.closes_missing.remove(&symbol);
        }
    }

    fn has_notice_of(&self, symbol: Symbol, date: Date) -> bool {
        let notice = self.securities.get(&symbol).and_then(|security| security.short_sale_notice.as_deref());
        notice.is_some_and(|(provenance, _)| {
            provenance.at.date() == date || Calendar::feed_date(provenance.at) == date
        })
    }
}

impl Draft<'_> {
    /// A trade in regular hours at or below `threshold`, 90% of the prior close, triggers the restriction (R1).
    pub(super) fn judge_fall(&mut self, symbol: Symbol, trade: &Trade, threshold: Price) {
        let lifted_at = || {
            let security = self.state.securities.get(&symbol)?;
            let off = security.short_sale_notice.as_deref().filter(|(_, off)| *off);
            security.trigger_lifted_at.max(off.map(|(provenance, _)| provenance.at))
        };
        // Ignore a trade from before the primary lifted the restriction: the primary has already ruled on it (H10).
        if trade.price <= threshold && lifted_at() <= Some(trade.at) {
            let trigger = Some(trade.trigger(threshold));
            self.emit(Event::ShortSaleChanged {
                symbol,
                restricted_at: Some(trade.at),
                trigger,
                lifted_at: None,
            });
        }
    }

    /// Checks today's low against a late prior close: 190.00 at 10:00 triggers once 230.00 arrives at 10:02 (U2).
    pub(super) fn judge_low(&mut self, symbol: Symbol) {
        let (frame, security) = (&self.state.today.frame, &self.state.securities[&symbol]);
        let Some((price, at)) = security.low.filter(|(_, at)| frame.contains(*at)) else { return };
        if let Some(threshold) = self.state.short_sale_trigger(symbol) {
            self.judge_fall(symbol, &Trade::new(symbol, price, at), threshold);
        }
    }

    /// A bad notice is skipped, and is an error only if all are bad.
    pub(super) fn take_short_sale_notices(
        &mut self,
        notices: &[ShortSaleNotice],
    ) -> Result<Outcome, Refusal> {
        let mut faults = Vec::new();
        for notice in notices {
            match self.take_short_sale_notice(notice) {
                Ok(true) => self.tally.changed += 1,
                Ok(false) => self.tally.unchanged += 1,
                Err(refusal) => faults.push(refusal),
            }
        }
        if !faults.is_empty() && faults.len() == notices.len() {
            return Err(faults.swap_remove(0));
        }
        self.tally.skipped = faults.len() as u64;
        Ok(self.tally.outcome())
    }

    /// True if the restriction changed.
    fn take_short_sale_notice(&mut self, notice: &ShortSaleNotice) -> Result<bool, Refusal> {
        let (symbol, at) = (self.state.resolve(notice.symbol)?, self.event_time(notice.at)?);
        self.check_room(symbol)?;
        let provenance =
            Provenance { at, source: self.source_or_sender(&notice.source), sequence: notice.sequence };
        let off = notice.status == ShortSaleStatus::Off;
        let security = self.state.securities.get(&symbol);
        let known = security.and_then(|security| security.restricted_at);
        let newest = security.and_then(|security| security.short_sale_notice.as_deref());

        let is_older =
            newest.is_some_and(|(newest, _)| provenance.is_older_than(newest, notice.at.is_some()));
        // An older trigger may still lengthen a restriction that the newer notice confirms.
        if is_older && (off || newest.is_some_and(|(_, lifted)| *lifted)) {
            return Ok(false);
        }
        let triggered_by =
            |latest: Timestamp| known.filter(|known| known.date() >= latest.date()).unwrap_or(latest);
        let restricted_at = match notice.status {
            ShortSaleStatus::Off => known.filter(|known| *known > at),
            ShortSaleStatus::Triggered => Some(triggered_by(at)),
            ShortSaleStatus::Continued => {
                let day_before = self.state.calendar.previous_trading_day(Calendar::feed_date(at)).start();
                let is_withdrawn = notice.withdraws_trigger
                    && !is_older
                    && known.is_some_and(|known| known.date() == at.date() && known < at);
                Some(if is_withdrawn { day_before } else { triggered_by(day_before) })
            }
        };
        let is_over = |at| !self.state.restricts_short_sales(at, self.now);
        let changes =
            restricted_at != known && !(restricted_at.is_none_or(is_over) && known.is_none_or(is_over));

        // A notice with no timestamp or sequence number that matches the last one is a duplicate.
        let has_a_time = notice.at.is_some() || notice.sequence != 0;
        let is_change =
            newest.is_none_or(|(newest, lifted)| *lifted != off || (has_a_time && *newest != provenance));
        if !is_older && !is_over(at) && (changes || is_change) {
            self.emit(Event::ShortSaleNoticed { symbol, stamp: provenance, off });
        }
        if changes {
            let lifted_at = (restricted_at < known).then_some(at);
            self.emit(Event::ShortSaleChanged { symbol, restricted_at, trigger: None, lifted_at });
        }
        Ok(changes)
    }
}
