//! Declaring, resuming and annulling halts, and their history.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::levels::check_order;
use super::{Answer, Problem, Receipt, Result, bounded};
use crate::engine::{AnnulHalt, DeclareHalt, Halt, Input, RefusalCode, Resumption, State};
use crate::market::{Date, Note, Party, Reason, Source, Symbol, Timestamp, Venue, named};
use crate::node::{Caller, Role, Service};
use crate::store::{HaltFilter, HaltPosition};

pub const PAGE_MAX: u32 = 10_000;
const PAGE_DEFAULT: u32 = 1_000;

named! {
    /// All securities. It must be spelled out, so that a missing symbol never halts the market.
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

/// A halt of one `symbol`, or of the `scope` "market".
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Declare {
    pub symbol: Option<Symbol>,
    pub scope: Option<Scope>,
    pub reason: Reason,
    /// Its start. The default is now.
    pub at: Option<Timestamp>,
    /// The default is the primary listing market.
    pub declared_by: Option<Party>,
    pub note: Option<Note>,
    /// The one venue whose own halt it is. It blocks only questions about that venue.
    pub venue: Option<Venue>,
    /// The feed or list that says so. The default is the name of your key.
    pub source: Option<Source>,
    /// The source's own number for it, which says which of its words is newer. 0 is none.
    pub sequence: Option<u64>,
}

/// A resumption of one `symbol`, or of the `scope` "market".
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Resume {
    pub symbol: Option<Symbol>,
    pub scope: Option<Scope>,
    /// When trading resumes, which may lie ahead. The default is now.
    pub at: Option<Timestamp>,
    /// The default is the primary listing market.
    pub declared_by: Option<Party>,
    /// Picks the halt when several are open.
    pub reason: Option<Reason>,
    /// Picks the halt when several are open.
    pub halt_id: Option<u64>,
    /// The primary cannot reopen a paused security, so its bands are set wide around the limit price.
    #[serde(default)]
    pub systems_failure: bool,
    pub note: Option<Note>,
    /// The one venue whose own halt it ends.
    pub venue: Option<Venue>,
    /// The feed or list that says so. With one, it ends every earlier halt of its party, and is kept if it
    /// overtakes them. With none, it ends one halt, in the name of your key.
    pub source: Option<Source>,
    /// The source's own number for it, which says which of its words is newer. 0 is none.
    pub sequence: Option<u64>,
}

/// Why a halt is void.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Annul {
    pub note: Note,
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
    /// A past instant: the halts in force then, as known then.
    pub at: Option<Timestamp>,
    /// The default is oldest first.
    #[param(inline)]
    pub order: Option<HaltsOrder>,
    /// The default is 1,000.
    #[param(minimum = 1, maximum = 10000)]
    pub limit: Option<u32>,
    /// The last page's `next_cursor`.
    #[param(pattern = "^-?[0-9]{1,19}_[0-9]{1,19}$")]
    pub cursor: Option<String>,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct HaltsPage {
    pub halts: Vec<Halt>,
    pub next_cursor: Option<String>,
    /// Of the halts in force, how many match on all pages.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub total: Option<u64>,
}

pub async fn declare(service: &Service, caller: &Caller, request: Declare) -> Result<Answer<Receipt>> {
    let declaration = DeclareHalt {
        symbol: target(caller, request.symbol, request.scope)?,
        reason: request.reason,
        at: request.at,
        declared_by: request.declared_by.unwrap_or_default(),
        note: request.note,
        venue: request.venue,
        source: request.source.unwrap_or_default(),
        sequence: request.sequence.unwrap_or(0),
        by_operator: caller.is_operator(),
        is_breach_message: false,
        lapses_at: None,
        code: Source::default(),
        is_continued: false,
    };
    Ok(service.submit_with_history(caller, Input::Halt(declaration)).await?.into())
}

pub async fn resume(service: &Service, caller: &Caller, request: Resume) -> Result<Answer<Receipt>> {
    let resumption = Resumption {
        symbol: target(caller, request.symbol, request.scope)?,
        at: request.at,
        declared_by: request.declared_by.unwrap_or_default(),
        reason: request.reason,
        halt_id: request.halt_id,
        systems_failure: request.systems_failure,
        note: request.note,
        venue: request.venue,
        source: request.source.unwrap_or_default(),
        sequence: request.sequence.unwrap_or(0),
        by_feed: !caller.is_operator(),
        ..Resumption::default()
    };
    Ok(service.submit_with_history(caller, Input::Resume(resumption)).await?.into())
}

pub async fn annul(
    service: &Service,
    caller: &Caller,
    halt_id: u64,
    request: Annul,
) -> Result<Answer<Receipt>> {
    caller.require(Role::Operator, "annulling a halt")?;
    let archived = service.stored_halt(halt_id).await?;
    let annulment = AnnulHalt { halt_id, note: request.note, archived: archived.map(Box::new) };
    Ok(service.submit_with_history(caller, Input::Annul(annulment)).await?.into())
}

pub async fn get(service: &Service, id: u64) -> Result<Answer<Halt>> {
    let (context, recent) =
        service.answer(None, |state, now| (state.context(now), state.halt(id).cloned())).await?;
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
    let (context, filter, in_force) = service.answer(query.at, read).await??;
    let total = in_force.as_ref().map(|halts| halts.len() as u64);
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
        reason: query.reason,
        ended_by,
        after: after.transpose()?,
        newest_first: query.order == Some(HaltsOrder::Newest),
    })
}

/// The security that a write names, or `None` for all of them, if the caller may write to it.
pub(super) fn target(
    caller: &Caller,
    symbol: Option<Symbol>,
    scope: Option<Scope>,
) -> Result<Option<Symbol>> {
    caller.require(Role::Feed, "halting or resuming")?;
    match (symbol, scope) {
        (Some(_), None) => {}
        (None, Some(Scope::Market)) => {
            caller.require(Role::Operator, "halting or resuming the whole market")?
        }
        _ => return Err(Problem::invalid("give either `symbol` or `scope: \"market\"`")),
    }
    Ok(symbol)
}
