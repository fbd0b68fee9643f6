//! Free text that callers supply. It is bounded and holds no control characters, so it stays text
//! in a log, a terminal or a database.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::{ParseError, serde_as_text};

macro_rules! bounded_text {
    ($(#[$meta:meta])* $visibility:vis $type:ident, $characters_max:tt) => {
        $(#[$meta])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        #[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
        #[cfg_attr(feature = "server", schema(value_type = String, max_length = $characters_max))]
        #[cfg_attr(feature = "server", schema(pattern = r"^[^\x00-\x1f\x7f-\x9f]*$"))]
        $visibility struct $type(Arc<str>);

        impl $type {
            /// The text.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $type {
            type Err = ParseError;

            fn from_str(text: &str) -> Result<Self, ParseError> {
                if text.chars().count() > $characters_max {
                    Err(ParseError::new(text, concat!("is longer than ", $characters_max, " characters")))
                } else if text.chars().any(char::is_control) {
                    Err(ParseError::new(text, "holds a line break or another control character"))
                } else {
                    Ok(Self(text.into()))
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.0)
            }
        }

        serde_as_text!($type, "text");
    };
}

bounded_text! {
    /// The name that a feed gives itself. It may be empty.
    pub Source, 64
}

bounded_text! {
    /// A one-line note, stored with the action that it explains.
    pub(crate) Note, 500
}

impl Source {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Note {
    pub(crate) fn is_blank(&self) -> bool {
        self.0.trim().is_empty()
    }
}
