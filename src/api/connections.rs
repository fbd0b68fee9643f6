//! When each key's streams and FIX sessions were connected and current.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Answer, Class, Operation, Problem, Result, bounded};
use crate::engine::RefusalCode;
use crate::market::{Date, Source, Timestamp};
use crate::node::{Caller, Role, Service};
use crate::store::{ConnectionFilter, ConnectionRecords, ConnectionSpan};

const PAGE_MAX: u32 = 10_000;
const PAGE_DEFAULT: u32 = 1_000;

pub const LIST: Operation = Operation::read(Class::List, "GET /v1/connections", "ListConnections");
/// A relay takes this call too, and passes it on, so the ports treat it as a read.
pub const RECORD: Operation = Operation::read(Class::List, "", "RecordConnections")
    .role(Role::Relay, "relaying")
    .lists(&[("records", ConnectionRecords::SPANS_MAX)]);

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ConnectionsQuery {
    /// The default is the date of `at`, or else today.
    pub date: Option<Date>,
    /// A key's name. The default is every key for an operator or an auditor, and the caller's own for any other role.
    pub key: Option<Source>,
    /// A past instant: only the spans that hold it.
    pub at: Option<Timestamp>,
    /// The default is 1,000.
    #[param(minimum = 1, maximum = 10000)]
    pub limit: Option<u32>,
    /// The last page's `next_cursor`.
    #[param(pattern = "^-?[0-9]{1,19}_[0-9]{1,19}$")]
    pub cursor: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct ConnectionsPage {
    pub date: Date,
    /// In order of their starts.
    pub connections: Vec<ConnectionSpan>,
    pub next_cursor: Option<String>,
}

pub async fn list(
    service: &Service,
    caller: &Caller,
    query: &ConnectionsQuery,
) -> Result<Answer<ConnectionsPage>> {
    let limit = bounded("limit", query.limit, PAGE_DEFAULT, 1..=PAGE_MAX)? as usize;
    let (context, now) = service.present().map(|(state, now)| (state.context(now), now))?;
    let filter = ConnectionFilter {
        date: date(query, now)?,
        key: key(query, caller)?,
        at: query.at,
        after: query.cursor.as_deref().map(position).transpose()?,
    };
    let mut connections = service.history(async |store| store.connections(&filter, limit + 1).await).await?;
    let has_more = connections.len() > limit;
    connections.truncate(limit);
    let next_cursor =
        connections.last().filter(|_| has_more).map(|last| format!("{}_{}", last.from.unix_nanos(), last.id));
    Ok(Answer { context, body: ConnectionsPage { date: filter.date, connections, next_cursor } })
}

fn date(query: &ConnectionsQuery, now: Timestamp) -> Result<Date> {
    let date = query.date.unwrap_or(query.at.unwrap_or(now).date());
    match query.at {
        Some(at) if at.date() != date => {
            Err(Problem::invalid(format!("at: it is on {} in New York, and `date` is {date}", at.date())))
        }
        Some(at) if at > now => Err(RefusalCode::InFuture
            .because(format!("at: {at} has not come yet; the clock reads {now}"))
            .into()),
        _ if date > now.date() => {
            Err(RefusalCode::InFuture.because(format!("date: {date} has not come yet")).into())
        }
        _ => Ok(date),
    }
}

/// `None` is every key.
fn key(query: &ConnectionsQuery, caller: &Caller) -> Result<Option<String>> {
    let asked = query.key.as_ref().map(Source::as_str).filter(|name| !name.is_empty());
    match asked {
        None if caller.reads_everything() => Ok(None),
        None => Ok(Some(caller.name.to_string())),
        Some(name) => {
            if name != &*caller.name {
                caller.require(Role::Auditor, "reading another key's connections")?;
            }
            Ok(Some(name.to_owned()))
        }
    }
}

fn position(cursor: &str) -> Result<(i64, u64)> {
    let read = cursor.split_once('_').and_then(|(from_ns, id)| from_ns.parse().ok().zip(id.parse().ok()));
    read.ok_or_else(|| Problem::invalid("cursor: it is not a page's `next_cursor`"))
}
