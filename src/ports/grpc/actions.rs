//! An operator's action, and the requests that it shares with the direct methods, from their messages.

use super::fields::{choice, every, instant, missing, optional, present, required};
use crate::api::Result;
use crate::api::actions::Action;
use crate::api::calendar::CalendarAction;
use crate::api::coverage::GapChoice;
use crate::api::delisting::DelistAction;
use crate::api::index::HeldChoice;
use crate::api::levels::LevelsAction;
use crate::api::trading_actions::{AnnulAction, Declare, Resume};
use crate::api::webhooks::CreateWebhook;
use crate::wire::pb::{self, action::Kind};

pub fn action(message: Option<pb::Action>) -> Result<Action> {
    let held = |held: pb::action::HeldValue| {
        Result::Ok(HeldChoice {
            source: present("source", held.source)?,
            value: optional("value", &held.value)?,
        })
    };
    Ok(match message.and_then(|action| action.kind).ok_or_else(|| missing("action"))? {
        Kind::Levels(levels) => Action::Levels(LevelsAction {
            date: optional("date", &levels.date)?,
            prior_close: optional("prior_close", &levels.prior_close)?,
            levels: every("levels", &levels.levels)?,
            points: every("points", &levels.points)?,
        }),
        Kind::Halt(pb::action::Halt { symbol, scope, reason, declared_by, venue, at, source, sequence }) => {
            let note = String::new();
            Action::Halt(declare(pb::DeclareHaltRequest {
                symbol,
                scope,
                reason,
                at,
                declared_by,
                note,
                venue,
                source,
                sequence,
            })?)
        }
        Kind::Resume(action) => Action::Resume(resume(pb::ResumeRequest {
            symbol: action.symbol,
            scope: action.scope,
            at: action.at,
            declared_by: action.declared_by,
            reason: action.reason,
            halt_id: action.halt_id,
            systems_failure: action.systems_failure,
            note: String::new(),
            venue: action.venue,
            source: action.source,
            sequence: action.sequence,
        })?),
        Kind::Annul(id) => Action::Annul(AnnulAction { id }),
        Kind::Release(value) => Action::Release(held(value)?),
        Kind::Discard(value) => Action::Discard(held(value)?),
        Kind::Delist(symbol) => Action::Delist(DelistAction { symbol: required("delist", &symbol)? }),
        Kind::Calendar(day) => Action::Calendar(CalendarAction {
            date: required("date", &day.date)?,
            closed: day.closed,
            open: false,
            opens_at: optional("opens_at", &day.opens_at)?,
            closes_at: optional("closes_at", &day.closes_at)?,
        }),
        Kind::CloseGap(gap) => Action::CloseGap(GapChoice { source: optional("source", &gap.source)? }),
        Kind::AddWebhook(request) => Action::AddWebhook(webhook(request)?),
        Kind::DeleteWebhook(id) => Action::DeleteWebhook(id),
    })
}

pub fn declare(request: pb::DeclareHaltRequest) -> Result<Declare> {
    Ok(Declare {
        symbol: optional("symbol", &request.symbol)?,
        scope: optional("scope", &request.scope)?,
        reason: required("reason", &request.reason)?,
        at: instant("at", request.at)?,
        declared_by: choice("declared_by", request.declared_by)?,
        note: optional("note", &request.note)?,
        venue: optional("venue", &request.venue)?,
        source: optional("source", &request.source)?,
        sequence: Some(request.sequence),
    })
}

pub fn resume(request: pb::ResumeRequest) -> Result<Resume> {
    Ok(Resume {
        symbol: optional("symbol", &request.symbol)?,
        scope: optional("scope", &request.scope)?,
        at: instant("at", request.at)?,
        declared_by: choice("declared_by", request.declared_by)?,
        reason: optional("reason", &request.reason)?,
        halt_id: request.halt_id,
        systems_failure: request.systems_failure,
        note: optional("note", &request.note)?,
        venue: optional("venue", &request.venue)?,
        source: optional("source", &request.source)?,
        sequence: Some(request.sequence),
    })
}

pub fn webhook(request: pb::CreateWebhookRequest) -> Result<CreateWebhook> {
    let pb::CreateWebhookRequest { url, kind, topics, symbols, routing_key } = request;
    let (kind, routing_key) =
        (optional("kind", &kind)?.unwrap_or_default(), Some(routing_key).filter(|key| !key.is_empty()));
    Ok(CreateWebhook { url, kind, topics, symbols, routing_key })
}
