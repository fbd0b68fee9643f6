//! Instants in messages.

use crate::market::Timestamp;

pub(super) const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// An instant, or its absence, as a message field.
pub fn timestamp(at: impl Into<Option<Timestamp>>) -> Option<prost_types::Timestamp> {
    let nanos = at.into()?.unix_nanos();
    Some(prost_types::Timestamp {
        seconds: nanos.div_euclid(NANOS_PER_SECOND),
        nanos: nanos.rem_euclid(NANOS_PER_SECOND) as i32,
    })
}

/// `None` for a timestamp that is malformed or outside the years 1700 to 2200.
pub fn instant(timestamp: prost_types::Timestamp) -> Option<Timestamp> {
    let nanos = Some(i64::from(timestamp.nanos)).filter(|nanos| (0..NANOS_PER_SECOND).contains(nanos))?;
    Timestamp::from_unix_nanos(timestamp.seconds.checked_mul(NANOS_PER_SECOND)?.checked_add(nanos)?)
}
