//! Index values.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Amount, Answer, Class, EngineAction, Occasion, Operation, Problem, Receipt, Result, bounded};
use crate::desk::DryRun;
use crate::engine::{HoldCause, IndexUpdate, IndexValue, Input, ReleaseIndex};
use crate::market::{Date, Note, Source, Timestamp};
use crate::node::{Caller, Pending, Role, Service};

pub const LIST: Operation = Operation::read(Class::List, "GET /v1/index", "ListIndexValues");
pub const PUBLISH: Operation = Operation::feed("POST /v1/index", "PublishIndex", "sending index values")
    .example(r#"{"value": "359.69", "at": "1990-01-02T16:00:00-05:00", "source": "example"}"#);
pub const RELEASE: Operation =
    Operation::write("POST /v1/index/release", "ReleaseIndex", Role::Operator, "releasing a held value")
        .example(r#"{"source": "example", "discard": true, "note": "A bad tick"}"#);

/// One value of the index.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PublishIndex {
    pub value: Amount,
    /// The source's timestamp. The default is now.
    pub at: Option<Timestamp>,
    pub source: Option<Source>,
    /// The source's sequence number. A repeat has the same source, sequence and timestamp. 0 is none.
    pub sequence: Option<u64>,
}

/// An operator's verdict on a held value.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Release {
    /// Whose value. Needed when several sources have one held.
    pub source: Option<Source>,
    /// Which value. A release needs it, and so does a discard when one source has two held.
    pub value: Option<Amount>,
    /// Drop the value instead of acting on it.
    #[serde(default)]
    pub discard: bool,
    pub note: Option<Note>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct IndexQuery {
    /// The default is today.
    pub date: Option<Date>,
    /// Thins the day to this many values: each stretch's low, and the last value.
    #[param(minimum = 2, maximum = 10000)]
    pub points: Option<u32>,
    /// The last page's `next_cursor`.
    #[param(value_type = Option<String>, pattern = "^[0-9]{1,18}$")]
    pub cursor: Option<u64>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct IndexPage {
    pub date: Date,
    /// Up to 25,000 accepted values, in the order received. Thinned values are in time order.
    pub values: Vec<IndexValue>,
    pub next_cursor: Option<String>,
    /// The values that caused an annulled halt, and that are still below that halt's level.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub voided: Vec<IndexValue>,
}

/// Queues a value, so that a stream can read the next while this one commits.
pub async fn enqueue(service: &Service, caller: &Caller, request: PublishIndex) -> Result<Pending> {
    PUBLISH.admit(caller)?;
    let PublishIndex { value, at, source, sequence } = request;
    let update = IndexUpdate {
        value: value.0,
        at,
        source: source.unwrap_or_default(),
        sequence: sequence.unwrap_or(0),
    };
    Ok(service.enqueue(caller, Input::Index(update)).await?)
}

pub async fn release(service: &Service, caller: &Caller, request: Release) -> Result<Answer<Receipt>> {
    RELEASE.admit(caller)?;
    let Release { source, value, discard, note } = request;
    if value.is_none() && !discard {
        return Err(Problem::invalid("value: a release may halt the market, so name the held value"));
    }
    let release = ReleaseIndex { source, value: value.map(|value| value.0), discard, note };
    Ok(service.submit(caller, Input::Release(release)).await?.into())
}

pub async fn list(service: &Service, query: IndexQuery) -> Result<Answer<IndexPage>> {
    let (state, now) = service.present().map(|(state, now)| (state.clone(), now))?;
    let date = query.date.unwrap_or(now.date());
    let hours = state.calendar().hours(date);
    let (values, next_cursor) = match (query.points, query.cursor) {
        (Some(_), Some(_)) => {
            return Err(Problem::invalid("cursor: a thinned day is one page, so leave it out"));
        }
        (Some(_), None) => {
            let points = bounded("points", query.points, 0, 2..=10_000)?;
            (service.history(async |store| store.thinned_index(date, hours, points).await).await?, None)
        }
        (None, cursor) => {
            service.history(async |store| store.index_page(date, cursor.unwrap_or(0)).await).await?
        }
    };
    let halts = service.history(async |store| store.market_halts(date).await).await?;
    let is_void = |index: &&IndexValue| halts.iter().any(|halt| state.voids(halt, index));
    let voided = values.iter().filter(is_void).cloned().collect();
    let next_cursor = next_cursor.map(|cursor| cursor.to_string());
    Ok(Answer::new(&state, now, IndexPage { date, values, next_cursor, voided }))
}

/// Either field picks the value when several are held.
#[derive(Clone, Serialize, Deserialize, ToSchema, clap::Args)]
#[serde(deny_unknown_fields)]
pub struct HeldChoice {
    /// Whose value.
    #[arg(long)]
    pub source: Option<Source>,
    /// Which value.
    pub value: Option<Amount>,
}

pub struct HeldAction<'a> {
    pub choice: &'a HeldChoice,
    pub discard: bool,
}

impl EngineAction for HeldAction<'_> {
    fn summary(&self) -> String {
        if self.discard { "Discard a held value" } else { "Release a held value" }.to_owned()
    }

    fn input(&self, occasion: Occasion<'_>) -> Result<Input> {
        let (source, value) = (self.choice.source.clone(), self.choice.value.map(|value| value.0));
        Ok(Input::Release(ReleaseIndex { source, value, discard: self.discard, note: Some(occasion.note) }))
    }

    fn caution(&self, run: &DryRun, _: &Input) -> Option<String> {
        let (held, market) = (run.held_value().filter(|_| !self.discard)?.0, run.before.market(run.now));
        let (value, cause) = (held.index.value, held.cause);
        let fall = market.prior_close.map_or(String::new(), |close| {
            format!(" It is {}% from the prior close, {close}.", value.percent_change_from(close))
        });
        let why = match cause {
            HoldCause::Implausible => "it is far from both the last value and the prior close",
            HoldCause::Late => "it came too late to act on by itself",
            HoldCause::Unconfirmed => "nothing has confirmed it",
            HoldCause::Spike => "it lies over 2% below the last value, and no other has confirmed it",
        };
        Some(format!("{value} was held because {why}.{fall} Compare it with another source first."))
    }
}
