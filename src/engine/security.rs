//! What is known about one security.

use serde::{Deserialize, Serialize};

use super::halt::{Halt, Reopening};

/// The halts of one security, or of the whole market, that still bear on answers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Scope {
    pub halts: Vec<Halt>,
    pub reopening: Option<Reopening>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Security {
    pub scope: Scope,
}

impl Security {
    pub fn is_blank(&self) -> bool {
        *self == Self::default()
    }
}
