//! Importing official closes, and computing a quarter's point thresholds from them (D5).

use crate::engine::{ClosesImport, Draft, Event, LevelsSource, LevelsUpdate, Mode, Outcome, Refusal, State};
use crate::market::{Calendar, Date, Price, Rulebook};

impl State {
    /// The points of the quarter that holds `date`: those already in use, else those that the
    /// official closes of its base month give, if every one is stored.
    pub(in crate::engine) fn quarterly_points(
        &self,
        date: Date,
        prior_close: Price,
        rulebook: &Rulebook,
    ) -> Option<Vec<Price>> {
        let (first, last) = Rulebook::base_month(date);
        let quarter = self
            .levels_from(last.plus_days(1))
            .take_while(|levels| Rulebook::base_month(levels.date).1 == last);
        let in_use = quarter
            .filter(|levels| levels.points.is_some() && levels.source != LevelsSource::Provisional)
            .max_by_key(|levels| (levels.recorded_at, levels.date <= date, levels.date));
        in_use.and_then(|levels| levels.points.clone()).or_else(|| {
            let days = (0..=last.days_since(first))
                .map(|day| first.plus_days(day))
                .filter(|day| self.calendar.is_trading_day(*day));
            // On a quarter's first day, the month's last close is the one just given.
            let close = |day| {
                if self.calendar.next_trading_day(day) == date {
                    Some(prior_close)
                } else {
                    self.official_close(day)
                }
            };
            rulebook.quarterly_points(&days.map(close).collect::<Option<Vec<_>>>()?)
        })
    }

    fn official_close(&self, date: Date) -> Option<Price> {
        let next = self
            .levels(self.calendar.next_trading_day(date))
            .filter(|levels| levels.source != LevelsSource::Provisional);
        next.and_then(|levels| levels.prior_close).or_else(|| self.spare_closes.get(&date).copied())
    }
}

impl Draft<'_> {
    pub(in crate::engine) fn import_closes(&mut self, import: &ClosesImport) -> Result<Outcome, Refusal> {
        for (&closed_on, &close) in &import.closes {
            let date = self.state.calendar.next_trading_day(closed_on);
            // A row for a day that is still trading holds a last price, not a close.
            let finished = |closes_at| self.state.mode == Mode::Drill || closes_at <= self.now;
            let traded = date > Calendar::FIRST_DATE
                && self.state.calendar.hours(closed_on).is_some_and(|hours| finished(hours.closes_at));
            let Some(rulebook) = self
                .state
                .rulebook(date)
                .filter(|rulebook| traded && rulebook.index() == import.index)
                .cloned()
            else {
                self.tally.skipped += 1;
                continue;
            };
            let known = self.state.official_close(closed_on);
            let changed =
                if rulebook.is_quarterly() && self.state.quarterly_points(date, close, &rulebook).is_none() {
                    self.record_spare_close(closed_on, close)
                } else {
                    let update = LevelsUpdate {
                        confirm: import.confirm,
                        note: import.note.clone(),
                        ..LevelsUpdate::prior_close(date, close)
                    };
                    let in_context = |refusal: Refusal| Refusal {
                        message: format!("the close of {closed_on}: {}", refusal.message),
                        ..refusal
                    };
                    self.update_levels(&update).map_err(in_context)? == Outcome::Accepted
                };
            match (changed, known) {
                (false, _) => self.tally.unchanged += 1,
                (true, None) => self.tally.added += 1,
                (true, Some(_)) => self.tally.changed += 1,
            }
        }
        Ok(self.tally.outcome())
    }

    fn record_spare_close(&mut self, date: Date, close: Price) -> bool {
        let new = self.state.spare_closes.get(&date) != Some(&close);
        if new {
            self.emit(Event::CloseRecorded { date, close });
        }
        new
    }
}
