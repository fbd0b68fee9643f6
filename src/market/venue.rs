//! Trading venues.

use std::fmt;
use std::str::FromStr;

use super::{ParseError, serde_as_text};

/// A venue, by its ISO 10383 market identifier code (MIC), such as `XBOS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(value_type = String, pattern = "^[A-Za-z0-9]{4}$", example = "XBOS"))]
pub struct Venue([u8; 4]);

impl Venue {
    /// The code, in capitals.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).expect("a code is ASCII")
    }
}

impl FromStr for Venue {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match <[u8; 4]>::try_from(text.as_bytes()) {
            Ok(code) if code.iter().all(u8::is_ascii_alphanumeric) => {
                Ok(Self(code.map(|byte| byte.to_ascii_uppercase())))
            }
            _ => Err(ParseError::new(
                text,
                "is not a venue: give its MIC, four letters or digits such as XBOS",
            )),
        }
    }
}

impl fmt::Display for Venue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

serde_as_text!(Venue, "a venue's code");
