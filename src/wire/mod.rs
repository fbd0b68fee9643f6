//! The protobuf messages, and the engine's types as those messages.

mod fields;
mod messages;
pub mod time;

pub use time::{instant, timestamp};

pub use fields::ToField;
pub(crate) use fields::{fields, messages};

use crate::engine::{
    BandState, BandsSource, Basis, Entry, LevelState, LevelsSource, Mode, Outcome, Status, TickKind,
};
use crate::market::{Party, Session};

#[allow(clippy::all, reason = "generated code")]
pub mod pb {
    tonic::include_proto!("haltline.v1");
}

pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The header of a stream that gives the service's time.
pub const OPENED_AT: &str = "haltline-opened-at";

/// Pairs an enum with its protobuf counterpart, so that a variant missing from either fails to compile.
macro_rules! proto_enums {
    ($($type:ident { $($variant:ident),+ })+) => {$(
        impl From<$type> for pb::$type {
            fn from(value: $type) -> Self {
                match value {
                    $($type::$variant => Self::$variant,)+
                }
            }
        }

        fields!($type => i32, ProtoEnum::number;);

        impl ToField<i32> for Option<$type> {
            fn to_field(self) -> i32 {
                self.map_or(0, ProtoEnum::number)
            }
        }

        impl ProtoEnum for $type {
            fn number(self) -> i32 {
                pb::$type::from(self).into()
            }

            fn from_number(number: i32) -> Option<Self> {
                [$(Self::$variant),+].into_iter().find(|variant| variant.number() == number)
            }
        }
    )+};
}

/// An enum that travels as a protobuf number.
pub trait ProtoEnum: Sized {
    fn number(self) -> i32;
    fn from_number(number: i32) -> Option<Self>;
}

proto_enums! {
    BandState { Normal, Limit, Straddle }
    BandsSource { Published, Computed }
    TickKind { Regular, Opening, Reopening, Closing, Ineligible }
    Basis { PrimaryReopened, FallbackElapsed, AssumedOpen, Resumed }
    LevelState { Armed, Triggered, Breached, Expired }
    LevelsSource { Published, Computed, Provisional }
    Mode { Live, Drill }
    Outcome { Accepted, Duplicate, Held, Ignored }
    Party { Primary, Exchange, Regulator, Rule }
    Session { PreMarket, Regular, PostMarket, Closed, Overnight }
    Status { Halted, Paused, Closed, Unknown, Reopening, Trading }
}

/// An event of the stream, as the journal has it.
pub fn entry(event: &pb::Event) -> Result<Entry, String> {
    let recorded_at = event.recorded_at.and_then(instant).ok_or("an event has no time")?;
    let read = serde_json::from_str(&format!("{{\"{}\":{}}}", event.kind, event.data));
    Ok(Entry { sequence: event.sequence, recorded_at, event: read.map_err(|error| error.to_string())? })
}

pub fn text(value: Option<impl ToString>) -> Option<String> {
    value.map(|value| value.to_string())
}

pub fn texts(values: &[impl ToString]) -> Vec<String> {
    values.iter().map(ToString::to_string).collect()
}

pub fn each<T: Into<M>, M>(values: Vec<T>) -> Vec<M> {
    values.into_iter().map(Into::into).collect()
}
