//! The stream of events.

use std::sync::Arc;

use serde::Serialize;

use super::eligibility::SYMBOLS_MAX;
use super::{Answer, Class, Kind, Operation, Problem, ROWS_MAX, Result};
use crate::engine::{Halt, Market, REVISION, State};
use crate::market::{Symbol, Timestamp};
use crate::node::{Caller, Filter, Role, Service, Start, Subscription, Topic};

pub const SUBSCRIBE: Operation = Operation::read(Class::Stream, "GET /v1/events", "Watch")
    .lists(&[("symbols", SYMBOLS_MAX), ("topics", ROWS_MAX)]);
pub const RENEW_FRESHNESS: Operation =
    Operation::read(Class::Stream, "", "Vouch").role(Role::Relay, "relaying");
pub const PASS_ON: Operation = Operation::read(Class::List, "", "PassOn").role(Role::Relay, "relaying");

pub struct Watch {
    pub start: Start,
    pub is_relay: bool,
    /// The journal that the cursor belongs to.
    pub journal: Option<String>,
    /// The service's timestamp that came with the cursor. After a restore, that sequence belongs to a later event.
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

pub async fn subscribe(service: &Arc<Service>, request: Watch) -> Result<Subscription> {
    let (topics, raw_symbols) = choices(&request.topics, &request.symbols)?;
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
    let subscription =
        service.subscribe(request.start, Filter::new(topics, &raw_symbols), request.is_relay).await?;
    subscription.ok_or_else(|| too_many_subscribers(service))
}

/// A relay applies our events with its own rules, so it must have our revision of them.
pub fn admit_relay(caller: &Caller, revision: u32) -> Result<()> {
    if revision != REVISION {
        // The first release's gates sent no number.
        let cause = format!(
            "this node has revision {REVISION} of the rules, and the relay or Rust gate that asks has revision {}: \
             upgrade it to version {}",
            revision.max(1),
            env!("CARGO_PKG_VERSION")
        );
        return Err(Kind::Conflict.because("other_revision", cause));
    }
    RENEW_FRESHNESS.admit(caller)
}

/// The topics and the raw symbols that a request names.
pub(super) fn choices(names: &[String], symbols: &[String]) -> Result<(Vec<Topic>, Vec<Symbol>)> {
    super::eligibility::check_count(symbols.len())?;
    let mut topics = Vec::new();
    for name in names {
        match name.as_str() {
            "all" => topics.extend(Topic::ALL),
            "default" => topics.extend(Topic::ALL.iter().filter(|topic| topic.is_default())),
            _ => topics.push(Problem::parse("topics", name)?),
        }
    }
    topics.extend(Topic::ALL.iter().filter(|topic| names.is_empty() && topic.is_default()));
    topics.sort();
    topics.dedup();
    Ok((topics, symbols.iter().map(|text| Problem::parse("symbols", text)).collect::<Result<_>>()?))
}

pub(super) fn too_many_subscribers(service: &Service) -> Problem {
    let limit = service.streams.subscribers_max;
    Kind::Unavailable
        .because("too_many_subscribers", format!("this node has its limit of {limit} subscribers"))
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
