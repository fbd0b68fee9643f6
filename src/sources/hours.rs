//! When the exchange feeds are real. At other times their production lines may carry test data.

use crate::market::{Calendar, Timestamp, WallTime};

/// A feed that runs at night sends its bands at about 20:55, and tests could start at 20:30.
const NIGHT_DATA_FROM: WallTime = WallTime::constant(20, 45);

/// From midnight to 20:15 on a trading day. With `nights`, from 20:45 on its eve.
pub fn is_real(at: Timestamp, calendar: &Calendar, nights: bool) -> bool {
    let (date, feed_date) = (at.date(), Calendar::feed_date(at));
    calendar.is_trading_day(feed_date) && (date == feed_date || (nights && at >= date.at(NIGHT_DATA_FROM)))
}

/// Whether it is before 04:00 of the feed's day, when the feeds state each security's standing.
pub fn is_before_the_day(at: Timestamp) -> bool {
    at < Calendar::night_before(Calendar::feed_date(at)).end
}
