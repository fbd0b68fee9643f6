//! A drill's controls.

use std::time::Duration;

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Answer, Class, Kind, Operation, Result, bounded};
use crate::market::{Calendar, Timestamp};
use crate::node::{Caller, Playback, Role, Service};

const SKIP_SECONDS_MAX: u32 = 7 * 86_400;

pub const GET: Operation = Operation::read(Class::Question, "GET /v1/drill", "GetDrill");
pub const CONTROL: Operation =
    Operation::write("PUT /v1/drill", "ControlDrill", Role::Operator, "controlling the drill");

/// What is left out stays as it is.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ControlDrill {
    pub paused: Option<bool>,
    /// Market seconds in a real second.
    #[schema(minimum = 1, maximum = 1000000)]
    pub speed: Option<u32>,
    /// Plays everything up to this instant at once. One over a week past the drill's end stops at that end.
    pub skip_to: Option<Timestamp>,
    /// The same for this many seconds more, after any skip that is under way.
    #[schema(minimum = 1, maximum = 604800)]
    pub skip_seconds: Option<u32>,
    /// Plays the day again from its start, on a new journal.
    #[serde(default)]
    pub restart: bool,
}

pub fn get(service: &Service) -> Result<Answer<Playback>> {
    service.require_a_node()?;
    let playback = service.playback.borrow().clone();
    let playback = playback.ok_or_else(|| {
        Kind::NotFound
            .because("no_drill", "this server is not playing a day; `haltline drill` starts one that is")
    })?;
    let (state, now) = service.present()?;
    Ok(Answer::new(&state, now, playback))
}

pub fn control(service: &Service, caller: &Caller, request: &ControlDrill) -> Result<Answer<Playback>> {
    CONTROL.admit(caller)?;
    let Playback { speed, can_restart, .. } = get(service)?.body;
    let speed = bounded("speed", request.speed, speed, 1..=Playback::SPEED_MAX)?;
    let skip_seconds = bounded("skip_seconds", request.skip_seconds, 1, 1..=SKIP_SECONDS_MAX)?;
    if request.restart && !can_restart {
        let cause = "restart: this drill keeps its evidence with --database, and its clock never goes back";
        return Err(Kind::Conflict.because("cannot_restart", cause));
    }
    service.playback.send_modify(|playback| {
        let Some(playback) = playback else { return };
        playback.speed = speed;
        playback.paused = request.paused.unwrap_or(playback.paused);
        playback.skip_to = request.skip_to.max(playback.skip_to);
        if request.skip_seconds.is_some() {
            let from = playback.skip_to.map_or(service.now(), |at| at.max(service.now()));
            playback.skip_to =
                Some(from.min(Calendar::LAST_DATE.start()) + Duration::from_secs(skip_seconds.into()));
        }
        playback.restart_is_asked |= request.restart;
    });
    get(service)
}
