//! Rehearsals: a day's script, played into a real server through its gRPC port.

mod built_in;
mod emitter;
mod packets;
mod player;
mod script;

pub use built_in::{built_in, built_in_titles};
pub use emitter::Emitter;
pub use player::Player;
pub use script::{Script, securities};
