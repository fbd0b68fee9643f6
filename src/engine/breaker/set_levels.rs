//! Setting a day's levels (M3, M4, A2, A11).

use crate::engine::RefusalCode::{ConfirmationNeeded, InvalidValue, NoRulebook, NotTradingDay};
use crate::engine::{Draft, Event, Levels, LevelsSource, LevelsUpdate, Outcome, Refusal, State};
use crate::market::{Date, Decimal, Price, Rulebook};

/// A close this far from the previous one is likelier a typo than a crash, since Level 3 ends the day.
const CLOSE_JUMP_PERCENT: Decimal = Decimal::whole(30);
/// Our last value is within a minute of the close, so an official one this far from it may be mistyped (U8).
const CLOSE_SUSPECT_PERCENT: Decimal = Decimal::whole(1);

/// Thresholds, and the quarter's points behind them if there are any.
type Computed = (Vec<Price>, Option<Vec<Price>>);

impl State {
    /// The levels that the close of `closed_on` gives for `date`, if both days use one index.
    pub(in crate::engine) fn levels_after(
        &self,
        closed_on: Date,
        date: Date,
        close: Price,
    ) -> Option<Computed> {
        (self.rulebook(closed_on)?.index() == self.rulebook(date)?.index())
            .then(|| self.compute_levels(date, close, None))?
    }

    fn levels_after_are_comparable(&self, date: Date) -> bool {
        let index = |date| self.rulebook(date).map(|rulebook| rulebook.index());
        index(self.today.frame.date) == index(date)
    }

    pub(in crate::engine) fn compute_levels(
        &self,
        date: Date,
        close: Price,
        points: Option<&[Price]>,
    ) -> Option<Computed> {
        let rulebook = self.rulebook(date)?;
        let points = rulebook
            .is_quarterly()
            .then(|| points.map(<[Price]>::to_vec).or_else(|| self.quarterly_points(date, close, rulebook)))
            .flatten();
        Some((rulebook.thresholds(close, points.as_deref())?, points))
    }
}

impl Draft<'_> {
    pub(in crate::engine) fn update_levels(&mut self, update: &LevelsUpdate) -> Result<Outcome, Refusal> {
        let date = update.date;
        if !self.state.calendar.is_trading_day(date) {
            let next = self.state.calendar.next_trading_day(date);
            return Err(
                NotTradingDay.because(format!("date: {date} is not a trading day; the next is {next}"))
            );
        }
        let rulebook = self.state.rulebook(date).cloned();
        let rulebook = rulebook.ok_or_else(|| {
            NoRulebook.because(format!("date: no rulebook covers {date}; name one with --rulebook"))
        })?;
        let stored = self.state.levels(date);
        let mut levels = self.merge(update, stored, &rulebook)?;
        let confirmed = update.confirm && update.note.as_ref().is_some_and(|note| !note.is_blank());
        let content = |levels: &Levels| (levels.prior_close, levels.thresholds(), levels.source);
        let clears_suspicion = confirmed && stored.is_some_and(|stored| stored.suspect);
        if stored.map(content) == Some(content(&levels)) && !clears_suspicion {
            return Ok(Outcome::Duplicate);
        }
        levels.our_close = self.our_close(date);
        levels.suspect = !confirmed && is_suspect(&levels, stored, &rulebook);
        if !confirmed && let Some(doubt) = self.doubt(&levels, stored, &rulebook) {
            return Err(ConfirmationNeeded
                .because(format!("{doubt}; if that is right, send `confirm: true` and a `note`")));
        }
        self.set_levels(levels);
        Ok(Outcome::Accepted)
    }

    pub(in crate::engine) fn set_provisional_levels(&mut self, closed_on: Date, date: Date, close: Price) {
        if let Some(computed) = self.state.levels_after(closed_on, date, close) {
            self.set_levels(self.revision(date, Some(close), computed, LevelsSource::Provisional));
        }
    }

    /// After a change of rulebook, levels that were computed under the old one are computed again.
    pub(in crate::engine) fn recompute_coming_levels(&mut self) {
        let coming: Vec<Levels> = self.state.levels_from(self.state.today.frame.date).cloned().collect();
        for levels in coming.into_iter().filter(|levels| levels.source != LevelsSource::Published) {
            let computed =
                levels.prior_close.and_then(|close| self.state.compute_levels(levels.date, close, None));
            if let Some(computed) = computed.filter(|(thresholds, _)| *thresholds != levels.thresholds()) {
                self.set_levels(self.revision(levels.date, levels.prior_close, computed, levels.source));
            }
        }
    }

    /// Our own record of the close behind `date`'s levels, even within the one-minute wait for late values.
    fn our_close(&self, date: Date) -> Option<Price> {
        let stored = self.state.levels(date);
        if let Some(levels) = stored.filter(|levels| levels.source == LevelsSource::Provisional) {
            return levels.prior_close;
        }
        let is_next =
            date == self.state.today.frame.next_trading_day && self.state.levels_after_are_comparable(date);
        let last_value = self.state.closing_value().filter(|_| is_next);
        stored.and_then(|levels| levels.our_close).or(last_value)
    }

    fn set_levels(&mut self, levels: Levels) {
        let governs_today = levels.date == self.state.today.frame.date;
        self.emit(Event::LevelsSet(levels));
        if governs_today {
            self.judge_latest_again();
        }
    }

    /// The stored levels with the update laid over them. Published levels outlive a later close.
    fn merge(
        &self,
        update: &LevelsUpdate,
        stored: Option<&Levels>,
        rulebook: &Rulebook,
    ) -> Result<Levels, Refusal> {
        if update.prior_close.is_none()
            && update.published.is_none()
            && (update.points.is_none() || stored.is_none())
        {
            return Err(InvalidValue.because(
                "prior_close: give the prior close, or the published levels from Level 1 on, or both",
            ));
        }
        let official = stored.filter(|levels| levels.source != LevelsSource::Provisional);
        let prior_close = update.prior_close.or(official.and_then(|levels| levels.prior_close));
        let kept = official.filter(|levels| levels.source == LevelsSource::Published).map(Levels::thresholds);
        if let Some(points) = &update.points {
            check_points(points, prior_close, rulebook)?;
        }
        let computed = prior_close
            .and_then(|close| self.state.compute_levels(update.date, close, update.points.as_deref()));

        let levels = match (update.published.clone().or(kept), computed) {
            (Some(published), computed) => {
                check_published(&published, prior_close, rulebook)?;
                let (computed, points) = computed.unzip();
                let computed = computed.filter(|computed| *computed != published);
                Levels {
                    computed,
                    ..self.revision(
                        update.date,
                        prior_close,
                        (published, points.flatten()),
                        LevelsSource::Published,
                    )
                }
            }
            (None, Some(computed)) => {
                self.revision(update.date, prior_close, computed, LevelsSource::Computed)
            }
            (None, None) if rulebook.is_quarterly() && update.points.is_none() => {
                let (first, last) = Rulebook::base_month(update.date);
                return Err(InvalidValue.because(format!(
                    "points: give the quarter's, or first store every close from {first} to {last}"
                )));
            }
            (None, None) => {
                return Err(
                    InvalidValue.because("prior_close: it is too small to give distinct levels above zero")
                );
            }
        };
        Ok(Levels { note: update.note.clone(), ..levels })
    }

    /// Why a person should look at these levels before they are used.
    fn doubt(&self, levels: &Levels, stored: Option<&Levels>, rulebook: &Rulebook) -> Option<String> {
        let date = levels.date;
        let opens_at = self.state.calendar.hours(date)?.opens_at;
        let moved = |stored: &Levels| {
            stored.source != LevelsSource::Provisional && stored.thresholds() != levels.thresholds()
        };
        if self.now >= opens_at && stored.is_some_and(moved) {
            return Some(format!("the levels of {date} would change after that day's open"));
        }

        let previous_day = self.state.calendar.previous_trading_day(date);
        let previous_rulebook =
            self.state.rulebook(previous_day).filter(|previous| previous.index() == rulebook.index())?;
        let previous = self.state.levels(previous_day)?.reference(previous_rulebook)?;
        let mut closes = [levels.prior_close, rulebook.implied_close(levels.level_1)].into_iter().flatten();
        let close = closes.find(|close| close.differs_by(CLOSE_JUMP_PERCENT, previous))?;
        Some(format!(
            "prior_close: {close} is 30% or more from {previous}, the one stored for {previous_day}"
        ))
    }

    fn revision(
        &self,
        date: Date,
        prior_close: Option<Price>,
        (thresholds, points): Computed,
        source: LevelsSource,
    ) -> Levels {
        Levels {
            date,
            prior_close,
            level_1: thresholds[0],
            level_2: thresholds.get(1).copied(),
            level_3: thresholds.get(2).copied(),
            points,
            source,
            computed: None,
            our_close: None,
            suspect: false,
            revision: self.state.levels(date).map_or(1, |levels| levels.revision + 1),
            recorded_at: self.now,
            note: None,
        }
    }
}

/// Whether the close is more than 1% from ours. A confirmed close stays confirmed when published levels are added.
fn is_suspect(levels: &Levels, stored: Option<&Levels>, rulebook: &Rulebook) -> bool {
    let (Some(ours), Some(close)) = (levels.our_close, levels.reference(rulebook)) else { return false };
    if let Some(stored) =
        stored.filter(|stored| stored.our_close.is_some() && stored.reference(rulebook) == Some(close))
    {
        return stored.suspect;
    }
    // Cross-multiplied, since a division would round at the threshold.
    let gap = i128::from(close.millionths().abs_diff(ours.millionths()));
    gap * i128::from(Decimal::HUNDRED.millionths())
        > i128::from(ours.millionths()) * i128::from(CLOSE_SUSPECT_PERCENT.millionths())
}

fn check_published(
    published: &[Price],
    prior_close: Option<Price>,
    rulebook: &Rulebook,
) -> Result<(), Refusal> {
    let (given, needed) = (published.len(), rulebook.level_count());
    if given != needed {
        let name = rulebook.name();
        return Err(InvalidValue.because(format!(
            "level_{}: {name} has {needed} levels, and {given} were given",
            given.min(needed) + 1
        )));
    }
    let mut above = prior_close.map(|close| ("prior_close".to_owned(), close));
    for (number, value) in (1..).zip(published) {
        if let Some((name, limit)) = above.filter(|(_, limit)| value >= limit) {
            return Err(
                InvalidValue.because(format!("level_{number}: {value} must be below {name}, {limit}"))
            );
        }
        above = Some((format!("level_{number}"), *value));
    }
    Ok(())
}

fn check_points(points: &[Price], prior_close: Option<Price>, rulebook: &Rulebook) -> Result<(), Refusal> {
    let (name, needed) = (rulebook.name(), rulebook.level_count());
    let cause = if !rulebook.is_quarterly() {
        format!("{name} does not fix its falls each quarter")
    } else if prior_close.is_none() {
        "they need a `prior_close`".to_owned()
    } else if points.len() != needed || !points.is_sorted_by(|a, b| a < b) {
        format!("give {needed}, each larger than the one before")
    } else {
        return Ok(());
    };
    Err(InvalidValue.because(format!("points: {cause}")))
}
