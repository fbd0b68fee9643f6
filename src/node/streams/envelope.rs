//! An event, as subscribers and webhooks get it.

use serde::Serialize;

use crate::engine::Entry;
use crate::market::{Symbol, Timestamp};
use crate::node::Topic;

#[derive(Serialize)]
pub struct Envelope {
    pub sequence: u64,
    pub kind: &'static str,
    pub topic: Topic,
    pub symbol: Option<Symbol>,
    /// The event time, from the source.
    pub at: Timestamp,
    /// When the event was journalled.
    pub recorded_at: Timestamp,
    pub data: Box<serde_json::value::RawValue>,
}

impl From<&Entry> for Envelope {
    fn from(entry: &Entry) -> Self {
        let (event, json) =
            (&entry.event, serde_json::to_string(&entry.event).expect("events have only string keys"));
        // An event is `{"kind":data}`.
        let data = json[event.kind().len() + "{\"\":".len()..json.len() - 1].to_owned();
        let data = serde_json::value::RawValue::from_string(data).expect("it was just written");
        Self {
            sequence: entry.sequence,
            kind: event.kind(),
            topic: event.topic(),
            symbol: event.symbol(),
            at: entry.at(),
            recorded_at: entry.recorded_at,
            data,
        }
    }
}
