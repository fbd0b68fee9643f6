//! Closures, late opens and early closes announced at run time (C7), and what follows from them.

use super::RefusalCode::InvalidValue;
use super::input::CalendarUpdate;
use super::{Draft, Event, Halt, LevelsSource, Outcome, Refusal};
use crate::market::{Calendar, Date, DayChange};

impl Draft<'_> {
    pub(super) fn change_calendar(&mut self, update: &CalendarUpdate) -> Result<Outcome, Refusal> {
        let CalendarUpdate { date, change, .. } = *update;
        if update.note.is_blank() {
            return Err(InvalidValue.because("note: say why the calendar changes"));
        }
        if let Some(fault) = change.and_then(|change| Calendar::fault_in(date, change)) {
            return Err(InvalidValue.because(fault));
        }
        if self.state.calendar.change_on(date) == change {
            return Ok(Outcome::Duplicate);
        }
        let traded = self.state.calendar.is_trading_day(date);
        let opened_at =
            self.state.calendar.hours(date).map(|hours| hours.opens_at).filter(|at| *at <= self.now);
        let is_live = self.state.today.latest.is_some() || self.state.tape_heard_at >= opened_at;
        let has_traded = opened_at.is_some() && date == self.state.today.frame.date && is_live;
        let would_close =
            change.map_or(!Calendar::default().is_trading_day(date), |change| change == DayChange::Closed);
        if has_traded && would_close {
            return Err(InvalidValue.because(format!(
                "closed: {date} has already traded; to end it early, give its closing time"
            )));
        }
        // Index values before a late open are ignored, so delaying the open after trading began could miss a halt.
        let open_under = |change| Calendar::regular_hours(date, change).0;
        if has_traded && open_under(change) > open_under(self.state.calendar.change_on(date)) {
            return Err(InvalidValue
                .because(format!("opens_at: {date} has already opened; halt the market to stop trading")));
        }
        self.emit(Event::CalendarChanged { date, change, note: update.note.clone() });
        match (traded, self.state.calendar.is_trading_day(date)) {
            (true, false) => self.carry_close_over(date),
            (false, true) => self.withdraw_provisional_levels(self.state.calendar.next_trading_day(date)),
            (true, true) if date == self.state.today.frame.date => {
                self.withdraw_provisional_levels(self.state.today.frame.next_trading_day)
            }
            _ => {}
        }
        self.move_overnight_halts();
        Ok(Outcome::Accepted)
    }

    /// After a closure the prior close is still that of the last day that traded (A12).
    fn carry_close_over(&mut self, closed: Date) {
        let calendar = &self.state.calendar;
        let (previous, next) = (calendar.previous_trading_day(closed), calendar.next_trading_day(closed));
        let close = self.state.levels(closed).and_then(|levels| levels.prior_close);
        if let Some(close) = close.filter(|_| self.state.levels(next).is_none()) {
            self.set_provisional_levels(previous, next, close);
        }
    }

    /// Withdraws provisional levels whose close turned out not to be the previous trading day's.
    pub(super) fn withdraw_provisional_levels(&mut self, date: Date) {
        if self.state.levels(date).is_some_and(|levels| levels.source == LevelsSource::Provisional) {
            self.emit(Event::LevelsWithdrawn { date });
        }
    }

    /// A halt that lasts until the next trading day follows that day when it moves (M17, M19).
    fn move_overnight_halts(&mut self) {
        for halt in self.state.market.halts.clone() {
            let date = halt.started_at.date();
            let overnight = halt.is_in_force(self.now) && halt.ends_at > Some(date.end());
            let rule = halt.level.filter(|_| overnight).zip(self.state.rulebook(date));
            let term = rule.and_then(|(level, rulebook)| {
                rulebook.declared_term(level, halt.started_at, &self.state.calendar)
            });
            if let Some(term) = term.filter(|term| Some(term.ends_at) != halt.ends_at) {
                self.change_halt(Halt { ends_at: Some(term.ends_at), ..halt });
            }
        }
    }
}
