//! An operator's action, from its message.

use super::fields::{choice, every, instant, missing, optional, present, required};
use crate::api::Result;
use crate::api::actions::{
    Action, CalendarAction, GapChoice, HaltAction, HeldChoice, LevelsAction, ResumeAction,
};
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
        Kind::Halt(halt) => Action::Halt(HaltAction {
            symbol: optional("symbol", &halt.symbol)?,
            scope: optional("scope", &halt.scope)?,
            reason: required("reason", &halt.reason)?,
            declared_by: choice("declared_by", halt.declared_by)?,
            venue: optional("venue", &halt.venue)?,
        }),
        Kind::Resume(resume) => Action::Resume(ResumeAction {
            symbol: optional("symbol", &resume.symbol)?,
            scope: optional("scope", &resume.scope)?,
            at: instant("at", resume.at)?,
            declared_by: choice("declared_by", resume.declared_by)?,
            halt_id: resume.halt_id,
            venue: optional("venue", &resume.venue)?,
        }),
        Kind::Annul(id) => Action::Annul(id),
        Kind::Release(value) => Action::Release(held(value)?),
        Kind::Discard(value) => Action::Discard(held(value)?),
        Kind::Delist(symbol) => Action::Delist(required("delist", &symbol)?),
        Kind::Calendar(day) => Action::Calendar(CalendarAction {
            date: required("date", &day.date)?,
            closed: day.closed,
            opens_at: optional("opens_at", &day.opens_at)?,
            closes_at: optional("closes_at", &day.closes_at)?,
        }),
        Kind::CloseGap(gap) => Action::CloseGap(GapChoice { source: optional("source", &gap.source)? }),
        Kind::AddWebhook(request) => Action::AddWebhook(webhook(request)?),
        Kind::DeleteWebhook(id) => Action::DeleteWebhook(id),
    })
}

pub fn webhook(request: pb::CreateWebhookRequest) -> Result<CreateWebhook> {
    let pb::CreateWebhookRequest { url, kind, topics, symbols, routing_key } = request;
    let (kind, routing_key) =
        (optional("kind", &kind)?.unwrap_or_default(), Some(routing_key).filter(|key| !key.is_empty()));
    Ok(CreateWebhook { url, kind, topics, symbols, routing_key })
}
