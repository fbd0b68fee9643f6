//! An operator's action, from its message.

use super::fields::{decode, missing, optional, required};
use crate::api::Result;
use crate::api::actions::Action;
use crate::api::calendar::CalendarAction;
use crate::api::coverage::GapChoice;
use crate::api::delisting::DelistAction;
use crate::api::index::HeldChoice;
use crate::api::levels::LevelsAction;
use crate::api::trading_actions::{AnnulAction, Declare, Resume};
use crate::api::webhooks::CreateWebhook;
use crate::wire::pb;
use crate::wire::pb::action::Kind;

pub fn action(message: Option<pb::Action>) -> Result<Action> {
    Ok(match message.and_then(|action| action.kind).ok_or_else(|| missing("action"))? {
        Kind::Levels(set) => {
            Action::Levels(decode!(set => LevelsAction { date, prior_close, levels, points }))
        }
        Kind::Halt(halt) => Action::Halt(decode! {
            halt => Declare { symbol, scope, reason, at, declared_by, venue, source, sequence; note: None }
        }),
        Kind::Resume(resume) => Action::Resume(decode! {
            resume => Resume {
                symbol, scope, at, declared_by, reason, halt_id, systems_failure, venue, source, sequence; note: None
            }
        }),
        Kind::Annul(id) => Action::Annul(AnnulAction { id }),
        Kind::Release(held) => Action::Release(decode!(held => HeldChoice { source, value })),
        Kind::Discard(held) => Action::Discard(decode!(held => HeldChoice { source, value })),
        Kind::Delist(symbol) => Action::Delist(DelistAction { symbol: required("delist", &symbol)? }),
        Kind::Calendar(day) => Action::Calendar(
            decode!(day => CalendarAction { date, closed, opens_at, closes_at; open: false }),
        ),
        Kind::CloseGap(gap) => Action::CloseGap(decode!(gap => GapChoice { source })),
        Kind::AddWebhook(request) => Action::AddWebhook(webhook(request)?),
        Kind::DeleteWebhook(id) => Action::DeleteWebhook(id),
    })
}

pub fn webhook(request: pb::CreateWebhookRequest) -> Result<CreateWebhook> {
    let kind = optional("kind", &request.kind)?.unwrap_or_default();
    Ok(decode!(request => CreateWebhook { url, topics, symbols, routing_key; kind: kind }))
}
