//! The night session, under the setting `overnight` (N1, N2).

use super::day::Frame;
use super::{Halt, State};
use crate::market::{Calendar, Date, Party, Session, Timestamp};

impl State {
    /// The session at `now`, which lies in `frame`.
    pub(super) fn session(&self, frame: &Frame, now: Timestamp) -> Session {
        match frame.session(now) {
            Session::Closed if self.settings.overnight && frame.night_of(now).is_some() => Session::Overnight,
            session => session,
        }
    }

    /// The day that trades at `now`, or else the coming one. Thursday at 21:00 trades as Friday.
    pub(super) fn trading_date(&self, frame: &Frame, now: Timestamp) -> Date {
        if self.settings.overnight
            && let Some(date) = frame.night_of(now)
        {
            return date;
        }
        frame.trading_date()
    }

    /// The first instant from `at` that lies in a session.
    pub(super) fn next_session_from(&self, at: Timestamp) -> Timestamp {
        let by_day = self.calendar.next_session_from(at);
        if self.settings.overnight && by_day > at {
            return at.max(Calendar::night_before(by_day.date()).start);
        }
        by_day
    }

    /// The session that follows the one at `now`, and its start. `None` in regular hours.
    pub(super) fn next_session(&self, frame: &Frame, now: Timestamp) -> Option<(Session, Timestamp)> {
        let night = || Calendar::night_before(frame.next_trading_day);
        match (frame.hours, self.session(frame, now)) {
            (_, Session::Regular) => None,
            (Some(hours), Session::PreMarket) => Some((Session::Regular, hours.opens_at)),
            (Some(hours), _) if now < hours.starts_at => Some((Session::PreMarket, hours.starts_at)),
            (_, Session::PostMarket | Session::Closed) if self.settings.overnight => {
                Some((Session::Overnight, night().start))
            }
            _ => Some((Session::PreMarket, night().end)),
        }
    }

    /// The first instant after `now` at which the time of day changes every security's answer.
    pub(crate) fn next_edge(&self, now: Timestamp) -> Timestamp {
        let frame = self.day_at(now).frame;
        let night = Calendar::night_before(frame.next_trading_day).start;
        let edges = frame.hours.into_iter().flat_map(|hours| hours.edges()).chain([night]);
        edges.filter(|edge| *edge > now).fold(frame.ends_at, Ord::min)
    }

    /// A security that its primary resumes at 23:00 does not reopen until 04:00 (N2).
    pub(super) fn held_through_the_night(&self, halt: &Halt) -> Option<Timestamp> {
        if !self.settings.overnight || halt.symbol.is_none() || !halt.is_by(Party::Primary) || !halt.stands()
        {
            return None;
        }
        let end = halt.ends_at.filter(|_| halt.venue.is_none())?;
        let date = self.day_at(end).frame.night_of(end)?;
        Some(Calendar::night_before(date).end)
    }
}

impl Frame {
    /// The trading day in whose night `at` lies.
    pub fn night_of(&self, at: Timestamp) -> Option<Date> {
        if self.hours.is_some_and(|hours| at < hours.starts_at) {
            return Some(self.date);
        }
        let is_eve = self.next_trading_day == self.date.plus_days(1);
        if is_eve && Calendar::night_before(self.next_trading_day).contains(&at) {
            return Some(self.next_trading_day);
        }
        None
    }
}
