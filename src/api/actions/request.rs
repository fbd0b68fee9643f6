//! What an operator can do with a preview, and the engine's input for each.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::api::halts::{Scope, target};
use crate::api::webhooks::CreateWebhook;
use crate::api::{Amount, Result, calendar};
use crate::desk::words::subject;
use crate::engine::{
    AnnulHalt, CalendarUpdate, CloseGaps, DeclareHalt, Delisting, Input, LevelsUpdate, ReleaseIndex,
    Resumption,
};
use crate::market::{Date, Note, Party, Price, Reason, Source, Symbol, Timestamp, Venue, WallTime};
use crate::node::{Caller, Service};

/// One of these, such as `{"annul": 17}`.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Levels(LevelsAction),
    Halt(HaltAction),
    Resume(ResumeAction),
    /// A halt's id.
    Annul(u64),
    Release(HeldChoice),
    Discard(HeldChoice),
    Delist(Symbol),
    Calendar(CalendarAction),
    CloseGap(GapChoice),
    AddWebhook(CreateWebhook),
    /// A webhook's id.
    DeleteWebhook(u64),
}

/// A prior close, published levels, or both.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LevelsAction {
    /// The default is today until the close, and then the next trading day.
    pub date: Option<Date>,
    pub prior_close: Option<Amount>,
    /// The published levels, mildest first.
    #[serde(default)]
    pub levels: Vec<Amount>,
    /// The quarter's three falls in points, under the Dow Jones rule of 1998 to 2013.
    #[serde(default)]
    pub points: Vec<Amount>,
}

/// A halt of one `symbol`, or of the `scope` "market", from now.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HaltAction {
    pub symbol: Option<Symbol>,
    pub scope: Option<Scope>,
    pub reason: Reason,
    /// The default is the primary listing market.
    pub declared_by: Option<Party>,
    pub venue: Option<Venue>,
}

/// A resumption of one `symbol`, or of the `scope` "market".
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ResumeAction {
    pub symbol: Option<Symbol>,
    pub scope: Option<Scope>,
    /// The default is now.
    pub at: Option<Timestamp>,
    /// The default is the party of the halt that `halt_id` picks, or else the primary listing market.
    pub declared_by: Option<Party>,
    /// Picks the halt when several are open.
    pub halt_id: Option<u64>,
    pub venue: Option<Venue>,
}

/// Either picks the value when several are held.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HeldChoice {
    pub source: Option<Source>,
    pub value: Option<Amount>,
}

/// Your word that no halt was missed while a source was not heard.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GapChoice {
    /// The default is every source and the index.
    pub source: Option<Source>,
}

/// A closure, a late open or an early close.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CalendarAction {
    pub date: Date,
    /// False alone returns the day to the calendar's rules. With `closes_at` it opens a holiday.
    pub closed: Option<bool>,
    /// New York's time, such as `11:00`.
    #[schema(value_type = Option<String>)]
    pub opens_at: Option<WallTime>,
    /// New York's time, such as `13:00`.
    #[schema(value_type = Option<String>)]
    pub closes_at: Option<WallTime>,
}

impl Action {
    /// For the day's report. It holds nothing of a webhook's address.
    pub(super) fn summary(&self) -> String {
        match self {
            Self::Levels(_) => "Set the levels".to_owned(),
            Self::Halt(halt) => format!("Halt {}", subject(halt.symbol)),
            Self::Resume(resume) => format!("Resume {}", subject(resume.symbol)),
            Self::Annul(id) => format!("Annul halt {id}"),
            Self::Release(_) => "Release a held value".to_owned(),
            Self::Discard(_) => "Discard a held value".to_owned(),
            Self::Delist(symbol) => format!("Delist {symbol}"),
            Self::Calendar(day) => format!("Change the calendar of {}", day.date),
            Self::CloseGap(_) => "Close a gap".to_owned(),
            Self::AddWebhook(_) => "Add a webhook".to_owned(),
            Self::DeleteWebhook(id) => format!("Delete webhook {id}"),
        }
    }

    /// The engine's input, or `None` for a webhook, which is no part of the journal.
    pub(super) async fn input(
        &self,
        service: &Service,
        caller: &Caller,
        note: &Note,
    ) -> Result<Option<Input>> {
        let ((state, now), note) = (service.last_view(), note.clone());
        Ok(Some(match self {
            Self::Levels(levels) => Input::Levels(LevelsUpdate {
                date: levels.date.unwrap_or_else(|| state.coming_trading_day(now)),
                prior_close: levels.prior_close.map(|close| close.0),
                published: prices(&levels.levels),
                points: prices(&levels.points),
                confirm: true,
                note: Some(note),
            }),
            Self::Halt(halt) => Input::Halt(DeclareHalt {
                symbol: target(caller, halt.symbol, halt.scope)?,
                declared_by: halt.declared_by.unwrap_or_default(),
                venue: halt.venue,
                note: Some(note),
                by_operator: true,
                ..DeclareHalt::whole_market(halt.reason)
            }),
            Self::Resume(resume) => {
                let picked = resume.halt_id.and_then(|id| state.halt(id));
                let its_party = picked.map(|halt| halt.declared_by).filter(|party| *party != Party::Rule);
                Input::Resume(Resumption {
                    symbol: target(caller, resume.symbol, resume.scope)?,
                    at: resume.at,
                    declared_by: resume.declared_by.or(its_party).unwrap_or_default(),
                    halt_id: resume.halt_id,
                    venue: resume.venue.or(picked.and_then(|halt| halt.venue)),
                    note: Some(note),
                    ..Resumption::default()
                })
            }
            &Self::Annul(halt_id) => {
                let archived = service.stored_halt(halt_id).await?.map(Box::new);
                Input::Annul(AnnulHalt { halt_id, note, archived })
            }
            Self::Release(held) | Self::Discard(held) => Input::Release(ReleaseIndex {
                source: held.source.clone(),
                value: held.value.map(|value| value.0),
                discard: matches!(self, Self::Discard(_)),
                note: Some(note),
            }),
            &Self::Delist(symbol) => Input::Delist(Delisting { symbol, note: Some(note) }),
            &Self::Calendar(CalendarAction { date, closed, opens_at, closes_at }) => {
                let change = calendar::change(state.calendar(), date, closed, opens_at, closes_at)?;
                Input::Calendar(CalendarUpdate { date, change, note })
            }
            Self::CloseGap(gap) => Input::CloseGaps(CloseGaps { source: gap.source.clone(), note }),
            Self::AddWebhook(_) | Self::DeleteWebhook(_) => return Ok(None),
        }))
    }
}

fn prices(amounts: &[Amount]) -> Option<Vec<Price>> {
    (!amounts.is_empty()).then(|| amounts.iter().map(|amount| amount.0).collect())
}
