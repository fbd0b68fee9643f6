//! When the exchange feeds are real. At other times their production lines may carry test data.

use std::time::Duration;

use super::message::{FeedMessage, Payload};
use crate::market::{Calendar, Timestamp, WallTime};

/// A feed that runs at night sends its bands at about 20:55, and tests could start at 20:30.
const NIGHT_DATA_FROM: WallTime = WallTime::constant(20, 45);
/// After an early close the processors end their day at about 17:16, which is 16 minutes after the last session.
const REPORTS_END_WITHIN: Duration = Duration::from_mins(20);

/// How a message is treated, given its timestamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Traffic {
    Real,
    /// From 20:45 on the eve of a trading day, without `nights`. Real only if its session runs past midnight.
    Evening,
    Test,
}

/// One line's hours.
#[derive(Default)]
pub struct Hours {
    nights: bool,
    /// The timestamp of the line's last end-of-day message.
    ended_at: Option<Timestamp>,
}

impl Hours {
    pub fn new(nights: bool) -> Self {
        Self { nights, ended_at: None }
    }

    /// A feed is real on a trading day from midnight until its day ends. With `nights`, from 20:45 on the eve.
    pub fn traffic(&self, at: Timestamp, calendar: &Calendar) -> Traffic {
        let (date, feed_date) = (at.date(), Calendar::feed_date(at));
        let Some(hours) = calendar.hours(feed_date) else { return Traffic::Test };
        let has_ended = self.ended_at.is_some_and(|end| end < at && Calendar::feed_date(end) == feed_date);
        if has_ended || at >= hours.ends_at() + REPORTS_END_WITHIN {
            Traffic::Test
        } else if date == feed_date {
            Traffic::Real
        } else if at < date.at(NIGHT_DATA_FROM) {
            Traffic::Test
        } else if self.nights {
            Traffic::Real
        } else {
            Traffic::Evening
        }
    }

    /// Notes an end-of-day message. One sent in the night ends a test, and not a real day.
    pub fn follow(&mut self, message: &FeedMessage) {
        if message.payload == Payload::EndOfDay && !is_before_the_day(message.at) {
            self.ended_at = Some(message.at);
        }
    }
}

/// Whether `at` is before 04:00 of the feed's day, when the feeds send each security's starting status.
pub fn is_before_the_day(at: Timestamp) -> bool {
    at < Calendar::night_before(Calendar::feed_date(at)).end
}

/// Whether an evening's message would still matter in the morning. Trades and bands would not.
pub fn outlasts_the_night(message: &FeedMessage) -> bool {
    !matches!(
        message.payload,
        Payload::Time
            | Payload::Trade { .. }
            | Payload::Aside { .. }
            | Payload::Bands { .. }
            | Payload::NoBands(_)
    )
}
