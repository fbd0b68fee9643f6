//! How far an execution's clock may differ from a halt's.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::market::Decimal;

/// The time on each side of a halt's start or end in which an execution cannot be judged.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance(pub(super) Duration);

impl Default for Tolerance {
    fn default() -> Self {
        Self(Duration::from_secs(1))
    }
}

impl TryFrom<Decimal> for Tolerance {
    type Error = String;

    fn try_from(seconds: Decimal) -> Result<Self, String> {
        match u64::try_from(seconds.millionths()) {
            Ok(micros) if seconds <= Decimal::whole(300) => Ok(Self(Duration::from_micros(micros))),
            _ => Err(format!("{seconds} is not from 0 to 300 seconds")),
        }
    }
}

impl FromStr for Tolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse::<Decimal>().map_err(|cause| cause.to_string())?.try_into()
    }
}

/// In seconds.
impl fmt::Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_secs_f64().fmt(f)
    }
}
