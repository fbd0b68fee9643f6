//! Index values.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Amount, Answer, Problem, Receipt, Result, bounded};
use crate::engine::{Entry, Event, IndexUpdate, IndexValue, Input, ReleaseIndex};
use crate::market::{Date, Hours, Note, Source, Timestamp};
use crate::service::{Caller, Pending, Role, Service};
use crate::store::{Store, StoreError};

const PAGE: u32 = 25_000;

/// One value of the index.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"value": "2764.21", "at": "2020-03-09T09:34:13-04:00"}))]
pub struct PublishIndex {
    pub value: Amount,
    /// The source's stamp. The default is now.
    pub at: Option<Timestamp>,
    pub source: Option<Source>,
    /// The source's own number. A repeat has the same source, sequence and stamp. 0 is none.
    pub sequence: Option<u64>,
}

/// An operator's verdict on a held value.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Release {
    /// Whose value. Needed when several sources have one held.
    pub source: Option<Source>,
    /// Which value. Needed when one source has two held.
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
}

/// Queues a value, so that a stream can read the next while this one commits.
pub async fn enqueue(service: &Service, caller: &Caller, request: PublishIndex) -> Result<Pending> {
    caller.require(Role::Feed, "sending index values")?;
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
    caller.require(Role::Operator, "releasing a held value")?;
    let Release { source, value, discard, note } = request;
    Ok(service
        .submit(
            caller,
            Input::Release(ReleaseIndex { source, value: value.map(|value| value.0), discard, note }),
        )
        .await?
        .into())
}

pub async fn list(service: &Service, query: IndexQuery) -> Result<Answer<IndexPage>> {
    let (context, date, hours) = {
        let (state, now) = service.present()?;
        let date = query.date.unwrap_or(now.date());
        (state.context(now), date, state.calendar().hours(date))
    };
    let (values, next_cursor) = match (query.points, query.cursor) {
        (Some(_), Some(_)) => {
            return Err(Problem::invalid("cursor: a thinned day is one page, so leave it out"));
        }
        (Some(_), None) => {
            let points = bounded("points", query.points, 0, 2..=10_000)?;
            (service.history(async |store| thinned(store, date, hours, points).await).await?, None)
        }
        (None, cursor) => service.history(async |store| page(store, date, cursor.unwrap_or(0)).await).await?,
    };
    Ok(Answer {
        context,
        body: IndexPage { date, values, next_cursor: next_cursor.map(|cursor| cursor.to_string()) },
    })
}

async fn page(
    store: &Store,
    date: Date,
    after: u64,
) -> std::result::Result<(Vec<IndexValue>, Option<u64>), StoreError> {
    let entries = store.entries_about(date, "index_accepted", after, PAGE).await?;
    let next = entries.last().map(|entry| entry.sequence).filter(|_| entries.len() == PAGE as usize);
    let value = |entry: Entry| if let Event::IndexAccepted(index) = entry.event { Some(index) } else { None };
    Ok((entries.into_iter().filter_map(value).collect(), next))
}

/// The lowest value of each equal stretch of regular hours, since a low is what halts.
async fn thinned(
    store: &Store,
    date: Date,
    hours: Option<Hours>,
    points: u32,
) -> std::result::Result<Vec<IndexValue>, StoreError> {
    let (start, end) = hours.map_or((date.start(), date.end()), |hours| (hours.opens_at, hours.closes_at));
    let stretches = u128::from(points - 1);
    let stretch = |at: Timestamp| {
        (at.since(start).as_nanos() * stretches / end.since(start).as_nanos()).min(stretches - 1)
    };

    let (mut lows, mut last) = (BTreeMap::<u128, IndexValue>::new(), None::<IndexValue>);
    let mut cursor = Some(0);
    while let Some(after) = cursor {
        let values;
        (values, cursor) = page(store, date, after).await?;
        for index in values {
            let low = lows.entry(stretch(index.at)).or_insert_with(|| index.clone());
            if index.value < low.value {
                *low = index.clone();
            }
            if last.as_ref().is_none_or(|last| last.at <= index.at) {
                last = Some(index);
            }
        }
    }
    let mut values: Vec<IndexValue> = lows.into_values().chain(last).collect();
    values.dedup();
    Ok(values)
}
