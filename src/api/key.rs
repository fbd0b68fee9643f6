//! Who a caller is, so that a page can offer only what its key may do.

use serde::Serialize;
use utoipa::ToSchema;

use crate::service::{Caller, Role};

/// The caller's own key.
#[derive(Serialize, ToSchema)]
pub struct Key {
    /// `(anyone)` while no key was ever created.
    pub name: String,
    pub role: Role,
}

impl From<&Caller> for Key {
    fn from(caller: &Caller) -> Self {
        Self { name: caller.name.to_string(), role: caller.role() }
    }
}
