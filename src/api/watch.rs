//! The stream of events.

use std::sync::Arc;

use serde::Serialize;

use super::{Answer, Kind, Problem, Result};
use crate::engine::{Entry, Halt, Market, State};
use crate::market::{Symbol, Timestamp};
use crate::service::{Filter, Service, Start, Subscription, Topic};

pub struct Watch {
    pub start: Start,
    /// The revision that it folds, if it is a gate.
    pub gate_revision: Option<u32>,
    /// The journal that the cursor belongs to.
    pub journal: Option<String>,
    /// Our time in the message that gave the cursor. After a restore, its number belongs to a later event.
    pub heard_at: Option<Timestamp>,
    pub symbols: Vec<String>,
    pub topics: Vec<String>,
}

/// Where a stream starts.
#[derive(Serialize)]
pub struct Snapshot {
    pub journal: String,
    pub market: Market,
    /// The halts in force that the subscriber's symbols pass.
    pub halts: Vec<Halt>,
}

/// An event, as subscribers get it.
#[derive(Serialize)]
pub struct Envelope {
    pub sequence: u64,
    pub kind: &'static str,
    pub topic: Topic,
    pub symbol: Option<Symbol>,
    /// The source's time.
    pub at: Timestamp,
    /// Ours.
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

pub async fn subscribe(service: &Arc<Service>, request: Watch) -> Result<Subscription> {
    super::eligibility::check_count(&request.symbols)?;
    let mut topics = Vec::new();
    for name in &request.topics {
        match name.as_str() {
            "all" => topics.extend(Topic::ALL),
            "default" => topics.extend(Topic::ALL.iter().filter(|topic| topic.is_default())),
            _ => topics.push(Problem::parse("topics", name)?),
        }
    }
    topics.extend(Topic::ALL.iter().filter(|topic| request.topics.is_empty() && topic.is_default()));
    topics.sort();
    topics.dedup();
    // Every reading is kept, since the directory may yet learn of another.
    let spellings = request
        .symbols
        .iter()
        .map(|text| Problem::parse::<Symbol>("symbols", text))
        .collect::<Result<Vec<_>>>()?;
    let readings = spellings.iter().flat_map(|spelling| spelling.readings());
    let symbols = (!spellings.is_empty()).then(|| readings.collect());

    service.present()?;
    if let Start::After(after) = request.start {
        let unknown = |cause| {
            Kind::Conflict.because("unknown_cursor", format!("after: {cause}; start again with no cursor"))
        };
        if request.journal.is_some_and(|journal| journal != service.journal_id) {
            return Err(unknown("it belongs to another journal".to_owned()));
        }
        if !service.reaches(after).await {
            return Err(unknown(format!(
                "the journal has no event {after}; its last is {}",
                service.present()?.0.sequence()
            )));
        }
        if let Some(heard_at) = request.heard_at.filter(|_| after > 0)
            && recorded_at(service, after).await? > Some(heard_at)
        {
            return Err(unknown(format!(
                "event {after} came after {heard_at}, so the journal has lost writes"
            )));
        }
    }
    let full = || {
        Kind::Unavailable.because(
            "too_many_subscribers",
            format!("this node has its limit of {} subscribers", service.streams.subscribers_max),
        )
    };
    service
        .subscribe(request.start, Filter { topics, symbols }, request.gate_revision)
        .await?
        .ok_or_else(full)
}

async fn recorded_at(service: &Service, sequence: u64) -> Result<Option<Timestamp>> {
    let last = service.present().map(|(state, _)| (state.sequence(), state.recorded_at()))?;
    if last.0 == sequence {
        return Ok(Some(last.1));
    }
    let entries = service.next_entries(sequence - 1, sequence).await?;
    Ok(entries.first().map(|entry| entry.recorded_at))
}

pub fn snapshot(subscription: &Subscription, state: &State, now: Timestamp) -> Answer<Snapshot> {
    let halts = state.halts_in_force(now).filter(|halt| subscription.filter.covers(halt)).cloned().collect();
    Answer::new(
        state,
        now,
        Snapshot { journal: subscription.service.journal_id.clone(), market: state.market(now), halts },
    )
}
