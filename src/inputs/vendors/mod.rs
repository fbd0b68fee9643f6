//! Vendors' websockets, for a firm with no exchange line. Each dialect is read with no I/O.

pub mod account;
pub mod alpaca;
pub mod massive;
mod prior_close;
mod socket;
pub mod subscription;

use std::fmt;

use serde::Deserializer;
use serde::de::{SeqAccess, Visitor};
use serde_json::value::RawValue;

pub use socket::Vendor;

use super::feeds::connection::Ended;
use super::feeds::line::DecodedBatch;
use super::feeds::message::Skip;
use super::files::prices::DecimalMark;
use crate::market::Decimal;

/// What a vendor's message asks of the connection.
#[derive(Debug, PartialEq, Eq)]
pub enum Step {
    Send(String),
    /// Every topic has been acknowledged.
    Subscribed,
    End(Ended),
}

pub trait Dialect: Send + Sync {
    /// Reads one frame.
    fn read(&mut self, text: &str, batch: &mut DecodedBatch) -> Vec<Step>;
}

/// A frame's control messages ask for a step or two. More are repeats, and each would be answered.
const STEPS_MAX: usize = 8;

/// Reads the objects of a frame one at a time, so that a bad one costs no other and none is kept.
fn read_objects(
    text: &str,
    batch: &mut DecodedBatch,
    mut read: impl FnMut(&RawValue, &mut DecodedBatch) -> Option<Step>,
) -> Vec<Step> {
    struct Each<F>(F);
    impl<'de, F: FnMut(&RawValue)> Visitor<'de> for Each<F> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an array")
        }

        fn visit_seq<A: SeqAccess<'de>>(mut self, mut objects: A) -> Result<(), A::Error> {
            while let Some(object) = objects.next_element()? {
                self.0(object);
            }
            Ok(())
        }
    }
    let Ok(frame) = serde_json::from_str::<&RawValue>(text) else {
        batch.count(Err(Skip::LostStatus("a frame is not JSON")));
        return Vec::new();
    };
    let mut steps = Vec::new();
    let mut take = |object: &RawValue| {
        let step = read(object, batch);
        steps.extend(step.filter(|_| steps.len() < STEPS_MAX));
    };
    if frame.deserialize_seq(Each(&mut take)).is_err() {
        take(frame);
    }
    steps
}

/// A number, from its text and never through a float. None is zero.
fn amount(number: Option<&RawValue>) -> Result<Decimal, Skip> {
    let text = number.map_or("0", |number| number.get().trim_matches('"'));
    let price =
        DecimalMark::Point.read(text.as_bytes()).map_err(|_| Skip::Unreadable("a price cannot be read"))?;
    Ok(price.map(Decimal::from).unwrap_or_default())
}
