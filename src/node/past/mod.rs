//! Answers about the past, in either view (B1, B2).

mod checkpoints;
mod days;

use std::time::Duration;

pub use checkpoints::Checkpoints;
pub use days::{Days, JournalReading};

use super::{Service, ServiceError};
use crate::engine::{DayReplay, RefusalCode, State, View};
use crate::market::{Date, Timestamp};
use crate::store::{Moment, Store, Subject};

/// The instant that a question is about, and its view. The default is the present.
#[derive(Clone, Copy, Debug, Default)]
pub struct When {
    pub at: Option<Timestamp>,
    pub view: Option<View>,
}

impl Service {
    /// Answers from the present state, or from a past one that holds `subject`.
    pub async fn answer<T>(
        &self,
        when: When,
        subject: impl FnOnce() -> Subject,
        answer: impl FnOnce(&State, Timestamp) -> T,
    ) -> Result<T, ServiceError> {
        let (through, mode, at) = {
            let (state, now) = self.present()?;
            let at = when.at.unwrap_or(now);
            if at > now {
                return Err(RefusalCode::InFuture
                    .because(format!("at: {at} has not come yet; the clock reads {now}"))
                    .into());
            }
            // Since the last event, only an outage can have made the answer differ. A drill has none.
            let is_present = at == now || (at >= state.recorded_at() && !state.has_a_live_clock());
            if is_present && when.view != Some(View::Actual) {
                return Ok(answer(&state, at));
            }
            (state.sequence(), state.mode(), at)
        };
        let (store, subject) = (self.tables()?.clone(), subject());
        let moment = Moment { mode, through, at };
        let known = self.known_state(store.clone(), moment, subject.clone());
        if when.view != Some(View::Actual) {
            let (state, outages) = tokio::try_join!(known, self.outages(at, at + Duration::from_nanos(1)))?;
            let was_down = !outages.is_empty() || self.precedes_the_first_node(&state, at).await?;
            return Ok(answer(&if was_down { state.in_an_outage() } else { state }, at));
        }

        let (known, reading) = (known.await?, self.reading()?);
        let days = self.days.clone();
        let actual = async move {
            let (date, symbols) = (at.date(), subject.symbols());
            let record = reading.record(date, symbols.as_ref(), &known, false).await?;
            let mut replay = DayReplay::new(known.clone());
            match (&symbols, &subject) {
                (Some(symbols), _) => {
                    let later = store.rest_of_day(symbols, date, known.sequence(), moment.through).await?;
                    later.into_iter().for_each(|entry| replay.add(entry));
                }
                (None, Subject::Securities(_)) => {
                    let mut days = days.lock().await;
                    return Ok(record.actual_state(
                        &known,
                        days.replay(&reading, date, &Subject::All).await?,
                        at,
                    ));
                }
                // A list of halts, securities or auctions is not about bands that came late.
                (None, _) => {}
            }
            Ok(record.actual_state(&known, &replay, at))
        };
        Ok(answer(&self.in_background(actual).await?, at))
    }

    async fn precedes_the_first_node(&self, state: &State, at: Timestamp) -> Result<bool, ServiceError> {
        // A node's first write turns coverage on, which spares nearly every question this query.
        if !state.has_a_live_clock() || state.follows_coverage() {
            return Ok(false);
        }
        Ok(Some(at) < self.history(async |store| store.first_answered_at().await).await?)
    }

    async fn known_state(
        &self,
        store: Store,
        moment: Moment,
        subject: Subject,
    ) -> Result<State, ServiceError> {
        let replays = self.replays.clone();
        let read = async move {
            let _turn = replays.acquire().await;
            store.past_state(moment, &subject).await
        };
        self.in_background(read).await
    }

    /// For reading past days as the journal now stands.
    pub fn reading(&self) -> Result<JournalReading, ServiceError> {
        let (present, now) = self.present().map(|(state, now)| (state.clone(), now))?;
        Ok(JournalReading {
            store: self.tables()?.clone(),
            present,
            now,
            unstored: self.view.uptime.unstored(),
        })
    }

    /// Refuses a day that has not begun.
    pub fn check_has_begun(&self, date: Date) -> Result<(), ServiceError> {
        if date > self.present()?.1.date() {
            return Err(RefusalCode::InFuture.because(format!("date: {date} has not come yet")).into());
        }
        Ok(())
    }
}
