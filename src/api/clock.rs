//! An operator's confirmation that a node's clock is right after a jump.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Operation, Problem, Result};
use crate::market::{Note, Timestamp};
use crate::node::{Caller, Role, Service};

pub const ACCEPT: Operation =
    Operation::write("POST /v1/clock/acceptance", "AcceptClock", Role::Operator, "accepting a clock")
        .example(r#"{"note": ""}"#);

/// Why the clock is right.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AcceptClock {
    pub note: Note,
}

/// The clock of the node that was asked.
#[derive(Debug, Serialize, ToSchema)]
pub struct AcceptedClock {
    pub now: Timestamp,
    /// How far the clock had jumped. Ahead is positive.
    pub jump_seconds: i64,
}

/// Not journalled, since the clock belongs to one node's machine.
pub fn accept(service: &Service, caller: &Caller, request: &AcceptClock) -> Result<AcceptedClock> {
    ACCEPT.admit(caller)?;
    if request.note.is_blank() {
        return Err(Problem::invalid("note: say why the clock is right"));
    }
    let clock = &service.view.clock;
    let reading = clock.reading();
    let (now, jump_seconds) = (reading.wall, clock.jump_ns(reading) / 1_000_000_000);
    clock.trust(clock.anchor());
    tracing::warn!(by = &*caller.name, note = request.note.as_str(), %now, jump_seconds, "the clock was accepted");
    let action = format!("Accepted a node's clock, which had jumped by {jump_seconds} s");
    service.note_action(caller, &action, Some(request.note.as_str()));
    Ok(AcceptedClock { now, jump_seconds })
}
