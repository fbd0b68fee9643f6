//! The history of halts.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::levels::check_order;
use super::{Answer, Class, Operation, Problem, Result, bounded};
use crate::engine::{Halt, RefusalCode, State, View};
use crate::market::{Date, Reason, Symbol, Timestamp, named};
use crate::node::{Service, When};
use crate::store::{HaltFilter, HaltPosition, Subject};

pub const PAGE_MAX: u32 = 10_000;
const PAGE_DEFAULT: u32 = 1_000;

pub const GET: Operation = Operation::read(Class::Question, "GET /v1/halts/{id}", "GetHalt");
pub const LIST: Operation = Operation::read(Class::List, "GET /v1/halts", "ListHalts");

named! {
    /// All securities. The scope must be explicit, so that a missing symbol never halts the market.
    pub enum Scope {
        /// All securities.
        Market = "market",
    }
}

named! {
    /// The order of a list, by each halt's start.
    pub enum HaltsOrder {
        /// Oldest first.
        Oldest = "oldest",
        /// Newest first.
        Newest = "newest",
    }
}

#[derive(Clone, Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct HaltsQuery {
    /// Halts in force on this date or later.
    pub from: Option<Date>,
    /// Halts in force on this date or earlier.
    pub to: Option<Date>,
    /// That security's own halts.
    pub symbol: Option<Symbol>,
    /// Only the halts of all securities.
    pub scope: Option<Scope>,
    pub reason: Option<Reason>,
    /// Only halts in force, or only those that are over.
    pub active: Option<bool>,
    /// A past instant: the halts in force then.
    pub at: Option<Timestamp>,
    /// `known`, the default, is what Haltline would have answered at `at`. `actual` is what was so.
    #[param(inline)]
    pub view: Option<View>,
    /// The default is oldest first.
    #[param(inline)]
    pub order: Option<HaltsOrder>,
    /// The default is 1,000.
    #[param(minimum = 1, maximum = 10000)]
    pub limit: Option<u32>,
    /// The last page's `next_cursor`.
    #[param(pattern = "^-?[0-9]{1,19}_[0-9]{1,19}$")]
    pub cursor: Option<String>,
    /// Gives `total` for stored halts too. In a long history, counting takes longer than a page.
    #[serde(default)]
    pub count: bool,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct HaltsPage {
    pub halts: Vec<Halt>,
    pub next_cursor: Option<String>,
    /// How many match on all pages. It is given for the halts in force, and with `count`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub total: Option<u64>,
}

pub async fn get(service: &Service, id: u64) -> Result<Answer<Halt>> {
    let (context, recent) = service
        .answer(When::default(), || Subject::All, |state, now| (state.context(now), state.halt(id).cloned()))
        .await?;
    let halt = match recent {
        Some(halt) => Some(halt),
        None => service.history(async |store| store.halt(id).await).await?,
    };
    Ok(Answer {
        context,
        body: halt.ok_or_else(|| RefusalCode::UnknownHalt.because(format!("no halt has the id {id}")))?,
    })
}

pub async fn list(service: &Service, query: &HaltsQuery) -> Result<Answer<HaltsPage>> {
    let limit = bounded("limit", query.limit, PAGE_DEFAULT, 1..=PAGE_MAX)? as usize;
    if query.at.is_some() && query.active == Some(false) {
        return Err(Problem::invalid("at: it lists the halts in force then, so `active` cannot be false"));
    }
    let from_memory = query.at.is_some() || query.active == Some(true);
    let read = |state: &State, now| {
        let filter = filter(query, state, now)?;
        let in_force = from_memory.then(|| {
            state.halts_in_force(now).filter(|halt| filter.matches(halt)).cloned().collect::<Vec<_>>()
        });
        Result::Ok((state.context(now), filter, in_force))
    };
    let subject = || match (query.symbol, query.scope) {
        (Some(symbol), _) => Subject::Securities(vec![symbol]),
        (None, Some(Scope::Market)) => Subject::Market,
        (None, None) => Subject::All,
    };
    let (context, filter, in_force) =
        service.answer(When { at: query.at, view: query.view }, subject, read).await??;
    let total = match &in_force {
        Some(halts) => Some(halts.len() as u64),
        None if query.count => Some(service.history(async |store| store.count_halts(&filter).await).await?),
        None => None,
    };
    let mut halts = match in_force {
        Some(halts) => halts.into_iter().filter(|halt| filter.is_past_the_cursor(halt)).collect(),
        None => service.history(async |store| store.halts(&filter, limit + 1).await).await?,
    };
    halts.sort_by_key(|halt| (halt.started_at, halt.id));
    if filter.newest_first {
        halts.reverse();
    }
    let more = halts.len() > limit;
    halts.truncate(limit);
    let next_cursor =
        halts.last().filter(|_| more).map(|last| format!("{}_{}", last.started_at.unix_nanos(), last.id));
    Ok(Answer { context, body: HaltsPage { halts, next_cursor, total } })
}

fn filter(query: &HaltsQuery, state: &State, now: Timestamp) -> Result<HaltFilter> {
    check_order(query.from, query.to)?;
    let position = |cursor: &str| -> Option<HaltPosition> {
        let (started_ns, id) = cursor.split_once('_')?;
        Some((started_ns.parse().ok()?, id.parse().ok()?))
    };
    let after = query.cursor.as_deref().map(|cursor| {
        position(cursor).ok_or_else(|| Problem::invalid("cursor: it is not a page's `next_cursor`"))
    });
    let symbol = match (query.symbol, query.scope) {
        (Some(_), Some(_)) => return Err(Problem::invalid("give `symbol` or `scope`, not both")),
        (Some(raw_symbol), None) => Some(Some(state.resolve(raw_symbol)?)),
        (None, scope) => scope.map(|Scope::Market| None),
    };
    let ended_by = (query.active == Some(false)).then_some(now);
    Ok(HaltFilter {
        from: query.from,
        to: query.to,
        symbol,
        or_symbol: query.symbol.and_then(|raw_symbol| state.other_reading(raw_symbol)),
        market_and: None,
        reason: query.reason,
        ended_by,
        after: after.transpose()?,
        newest_first: query.order == Some(HaltsOrder::Newest),
    })
}
