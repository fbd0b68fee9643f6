//! A drill's controls.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Answer, Kind, Result, bounded};
use crate::market::Timestamp;
use crate::service::{Caller, Playback, Role, Service};

/// What is left out stays as it is.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"speed": 60}))]
pub struct ControlDrill {
    pub paused: Option<bool>,
    /// Market seconds in a real second.
    #[schema(minimum = 1, maximum = 1000000)]
    pub speed: Option<u32>,
    /// Plays everything up to this instant at once.
    pub skip_to: Option<Timestamp>,
}

pub fn get(service: &Service) -> Result<Answer<Playback>> {
    let playback = service.playback.borrow().clone();
    let playback = playback.ok_or_else(|| {
        Kind::NotFound
            .because("no_drill", "this server is not playing a day; `haltline drill` starts one that is")
    })?;
    let (state, now) = service.present()?;
    Ok(Answer::new(&state, now, playback))
}

pub fn control(service: &Service, caller: &Caller, request: &ControlDrill) -> Result<Answer<Playback>> {
    caller.require(Role::Operator, "controlling the drill")?;
    let speed = bounded("speed", request.speed, get(service)?.body.speed, 1..=Playback::SPEED_MAX)?;
    service.playback.send_modify(|playback| {
        if let Some(playback) = playback {
            playback.speed = speed;
            playback.paused = request.paused.unwrap_or(playback.paused);
            playback.skip_to = request.skip_to.or(playback.skip_to);
        }
    });
    get(service)
}
