//! How long a circuit breaker halt lasts, as a rulebook writes it.

use std::fmt;
use std::str::FromStr;

use crate::market::{ParseError, serde_as_text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Length {
    Minutes(u16),
    RestOfDay,
    UntilNextOpen,
    UntilNextPreMarket,
}

impl Length {
    pub(super) const NAMED: [(&str, Self); 3] = [
        ("rest of day", Self::RestOfDay),
        ("until next open", Self::UntilNextOpen),
        ("until next pre-market", Self::UntilNextPreMarket),
    ];
}

impl FromStr for Length {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let count = text.strip_suffix(" minutes").or(text.strip_suffix(" minute"));
        let timed = count.and_then(|count| count.parse().ok()).filter(|count| *count > 0);
        let named = Self::NAMED.iter().find(|(name, _)| *name == text).map(|(_, length)| *length);
        let cause = r#"is not a halt's length: use "N minutes", "rest of day", "until next open" or "until next pre-market""#;
        timed.map(Self::Minutes).or(named).ok_or_else(|| ParseError::new(text, cause))
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Minutes(count) => write!(f, "{count} minutes"),
            _ => f.write_str(Self::NAMED.iter().find(|(_, length)| length == self).ok_or(fmt::Error)?.0),
        }
    }
}

serde_as_text!(Length, "a halt's length");
