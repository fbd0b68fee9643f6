//! Who a caller is, so that a page can offer only what its key may do.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Class, Operation};
use crate::node::{Caller, Role, Service};

pub const GET: Operation = Operation::read(Class::Question, "GET /v1/key", "GetKey");

/// The caller's own key.
#[derive(Serialize, ToSchema)]
pub struct Key {
    /// `(anyone)` while no key was ever created.
    pub name: String,
    /// On a relay, every key is a reader's.
    pub role: Role,
}

impl Key {
    pub fn of(caller: &Caller, service: &Service) -> Self {
        let role = if service.require_a_node().is_ok() { caller.role() } else { Role::Reader };
        Self { name: caller.name.to_string(), role }
    }
}
