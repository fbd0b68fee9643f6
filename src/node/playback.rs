//! What a drill's player and its controls share.

use serde::Serialize;
use utoipa::ToSchema;

use crate::market::{Symbol, Timestamp};

/// The day that `haltline drill` is playing.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Playback {
    pub name: String,
    pub title: String,
    /// Whether its values are generated, not the market's own.
    pub synthetic: bool,
    /// Market seconds in a real second.
    pub speed: u32,
    pub paused: bool,
    pub finished: bool,
    /// The instant that the drill is skipping to.
    pub skip_to: Option<Timestamp>,
    /// The invented securities that the drill lists.
    pub securities: Vec<Symbol>,
    /// False if the drill keeps its evidence in a database of yours.
    pub can_restart: bool,
    #[serde(skip)]
    pub restart_is_asked: bool,
}

impl Playback {
    pub const SPEED_MAX: u32 = 1_000_000;
}
