//! The health of this node's sources.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Answer, Class, Operation, Result};
use crate::node::{Service, SourceHealth};

pub const LIST: Operation = Operation::read(Class::Question, "GET /v1/sources", "ListSources");

#[derive(Debug, Serialize, ToSchema)]
pub struct Sources {
    /// In the order of the sources file.
    pub sources: Vec<SourceHealth>,
}

pub fn list(service: &Service) -> Result<Answer<Sources>> {
    service.require_a_node()?;
    let (state, now) = service.present()?;
    Ok(Answer::new(&state, now, Sources { sources: service.source_health() }))
}
