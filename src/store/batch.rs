//! One commit: inputs, the events that they gave, and the rows derived from those.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{signed, tick_encoding};
use crate::engine::{Decision, Engine, Entry, Halt, Input, REVISION, Refusal, TradeBatch};
use crate::market::Timestamp;

/// The last batch of a journal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Head {
    pub number: u64,
    pub last_sequence: u64,
    pub hash: Vec<u8>,
}

/// An input, and the name of the key that sent it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Evidence {
    pub by: Arc<str>,
    pub input: Input,
    /// The revision of the rules that decided it.
    #[serde(default = "first_revision")]
    pub revision: u32,
    /// The input was decided without the tape, while the last five minutes of trades were being reloaded.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub without_tape: bool,
    /// The token of the preview that an operator confirmed. The writer checks it, and it is not stored.
    #[serde(skip)]
    pub previewed: Option<String>,
}

impl Evidence {
    /// The inputs that a person sends, by their stored names. The rest are market data.
    pub(super) const DESK_INPUTS: [&str; 14] = [
        "close_gaps",
        "calendar",
        "levels",
        "closes",
        "release",
        "halt",
        "resume",
        "annul",
        "delist",
        "restore",
        "listings",
        "directory",
        "halts",
        "short_sales",
    ];

    /// Whether the input is one of `DESK_INPUTS`.
    fn is_of_the_desk(&self) -> bool {
        matches!(
            self.input.bare(),
            Input::CloseGaps(_)
                | Input::Calendar(_)
                | Input::Levels(_)
                | Input::Closes(_)
                | Input::Release(_)
                | Input::Halt(_)
                | Input::Resume(_)
                | Input::Annul(_)
                | Input::Delist(_)
                | Input::Restore(_)
                | Input::Listings(_)
                | Input::Directory(_)
                | Input::Halts(_)
                | Input::ShortSales(_)
        )
    }

    pub fn new(by: Arc<str>, input: Input) -> Self {
        Self { by, input, revision: REVISION, without_tape: false, previewed: None }
    }

    /// Decides the input. The writer and the audit share this, so that they agree.
    pub fn decide(&self, engine: &mut Engine, clock: Timestamp) -> std::result::Result<Decision, Refusal> {
        if self.without_tape && self.input.tick_count().is_none() {
            engine.decide_without_tape(&self.by, &self.input, clock)
        } else {
            engine.decide_from(&self.by, &self.input, clock)
        }
    }
}

/// Puts a batch's trades and quotes back in the places that its stored `inputs` kept for them.
pub(super) fn restore_ticks(inputs: &mut [Evidence], data: &[u8]) -> super::Result<()> {
    let placeholders = inputs.iter_mut().filter(|evidence| evidence.input.tick_count().is_some());
    placeholders.zip(tick_encoding::decode(data)?).for_each(|(evidence, input)| evidence.input = input);
    Ok(())
}

fn first_revision() -> u32 {
    1
}

#[derive(Clone)]
pub struct Batch {
    pub head: Head,
    pub(super) previous_hash: Vec<u8>,
    pub(super) clock_ns: i64,
    pub(super) inputs: String,
    /// Lets the day's report find operators' actions without reading market data.
    pub(super) has_desk_input: bool,
    /// The encoded trades and quotes, and the last instant that they concern.
    pub(super) ticks: Option<(Vec<u8>, i64)>,
    pub(super) ticks_hash: Option<Vec<u8>>,
    pub(super) events: Vec<EventRow>,
    pub(super) halts: Vec<HaltRow>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct EventRow {
    pub sequence: i64,
    pub recorded_ns: i64,
    pub kind: String,
    pub date: String,
    pub symbol: Option<String>,
    pub body: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct HaltRow {
    pub id: i64,
    pub symbol: Option<String>,
    pub reason: String,
    pub started_ns: i64,
    pub ends_ns: Option<i64>,
    pub overnight: bool,
    pub body: String,
}

impl Batch {
    /// The batch that follows `previous`. `clock` is the reading that the engine was handed,
    /// and `now` is the engine's time afterwards, which differs in a drill.
    pub fn new(
        previous: &Head,
        clock: Timestamp,
        now: Timestamp,
        evidence: &[&Evidence],
        entries: &[Entry],
    ) -> Self {
        let events: Vec<EventRow> = entries.iter().map(EventRow::new).collect();
        let halts: BTreeMap<u64, &Halt> =
            entries.iter().filter_map(|entry| entry.event.halt()).map(|halt| (halt.id, halt)).collect();
        let each_input = || evidence.iter().map(|evidence| &evidence.input);
        let ticks = tick_encoding::encode(each_input()).zip(tick_encoding::last_ns(each_input(), now));
        let ticks_hash = ticks.as_ref().map(|(data, _)| Sha256::digest(data).to_vec());
        // In `inputs`, trades and quotes leave an empty list that keeps their position and their sender.
        let listed = evidence.iter().map(|evidence| match evidence.input {
            Input::Trades(_) => {
                Cow::Owned(Evidence::new(evidence.by.clone(), Input::Trades(TradeBatch::default())))
            }
            Input::Quotes(_) => Cow::Owned(Evidence::new(evidence.by.clone(), Input::Quotes(Vec::new()))),
            _ => Cow::Borrowed(*evidence),
        });
        let (number, clock_ns, inputs) =
            (previous.number + 1, clock.unix_nanos(), json(&listed.collect::<Vec<_>>()));
        let last_sequence = entries.last().map_or(previous.last_sequence, |entry| entry.sequence);
        Self {
            head: Head {
                number,
                last_sequence,
                hash: chain(&previous.hash, number, clock_ns, &inputs, ticks_hash.as_deref(), &events),
            },
            previous_hash: previous.hash.clone(),
            clock_ns,
            inputs,
            has_desk_input: evidence.iter().any(|evidence| evidence.is_of_the_desk()),
            ticks,
            ticks_hash,
            events,
            halts: halts.into_values().map(HaltRow::new).collect(),
        }
    }
}

impl EventRow {
    pub fn new(entry: &Entry) -> Self {
        Self {
            sequence: signed(entry.sequence),
            recorded_ns: entry.recorded_at.unix_nanos(),
            kind: entry.event.kind().to_owned(),
            date: entry.date().to_string(),
            symbol: entry.event.symbol().map(|symbol| symbol.to_string()),
            body: json(&entry.event),
        }
    }
}

impl HaltRow {
    pub fn new(halt: &Halt) -> Self {
        Self {
            id: signed(halt.id),
            symbol: halt.symbol.map(|symbol| symbol.to_string()),
            reason: halt.reason.to_string(),
            started_ns: halt.started_at.unix_nanos(),
            ends_ns: halt.ends_at.map(Timestamp::unix_nanos),
            overnight: halt.ends_at.is_none_or(|end| end > halt.started_at.date().end()),
            body: json(halt),
        }
    }
}

/// SHA-256 over the previous hash and this batch. Each text is preceded by its length.
pub(super) fn chain<'a>(
    previous: &[u8],
    number: u64,
    clock_ns: i64,
    inputs: &str,
    ticks_hash: Option<&[u8]>,
    events: impl IntoIterator<Item = &'a EventRow>,
) -> Vec<u8> {
    let text =
        |hash: Sha256, text: &str| hash.chain_update((text.len() as u64).to_be_bytes()).chain_update(text);
    let start = Sha256::new()
        .chain_update(previous)
        .chain_update(number.to_be_bytes())
        .chain_update(clock_ns.to_be_bytes());
    let with_event = |hash: Sha256, event: &EventRow| {
        text(
            hash.chain_update(event.sequence.to_be_bytes()).chain_update(event.recorded_ns.to_be_bytes()),
            &event.body,
        )
    };
    events
        .into_iter()
        .fold(text(start, inputs).chain_update(ticks_hash.unwrap_or(&[0; 32])), with_event)
        .finalize()
        .to_vec()
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("the engine's types have only string keys")
}
