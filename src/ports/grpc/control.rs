//! `ControlService`: every write but market data.

use tonic::{Request, Response};

use super::fields::{count, every, instant, missing, optional, present, required};
use super::servers::control_service_server::ControlService;
use super::{Port, Reply, actions, securities};
use crate::api::actions::{Preview, TakeAction};
use crate::api::calendar::{SetClock, SetDay};
use crate::api::clock::AcceptClock;
use crate::api::delisting::{Delete, RollBack};
use crate::api::drill::ControlDrill;
use crate::api::index::Release;
use crate::api::levels::{Close, ImportCloses, SetLevels};
use crate::api::securities::{SetBands, SetSecurities, ShortSales};
use crate::api::trading_actions::Annul;
use crate::api::webhooks::{ShownWebhook, Tested};
use crate::api::{self, Answer, Receipt};
use crate::wire::{ProtoEnum, each, pb, texts, timestamp};

#[tonic::async_trait]
impl ControlService for Port {
    async fn send_heartbeat(&self, request: Request<pb::SendHeartbeatRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        reply(api::coverage::heartbeat(&self.0, &caller, required("name", &request.name)?).await)
    }

    async fn set_levels(&self, request: Request<pb::SetLevelsRequest>) -> Reply<pb::SetLevelsResponse> {
        let (caller, request) = self.open(request)?;
        let levels = SetLevels {
            prior_close: optional("prior_close", &request.prior_close)?,
            level_1: optional("level_1", &request.level_1)?,
            level_2: optional("level_2", &request.level_2)?,
            level_3: optional("level_3", &request.level_3)?,
            points: Some(every("points", &request.points)?).filter(|points| !points.is_empty()),
            confirm: request.confirm,
            note: optional("note", &request.note)?,
        };
        let Answer { context, body } =
            api::levels::set(&self.0, &caller, required("date", &request.date)?, levels).await?;
        Ok(Response::new(pb::SetLevelsResponse {
            context: Some(context.into()),
            levels: Some(body.levels.into()),
        }))
    }

    async fn import_closes(&self, request: Request<pb::ImportClosesRequest>) -> Reply<pb::Tally> {
        let (caller, request) = self.open(request)?;
        let close = |row: &pb::import_closes_request::Close| {
            Ok(Close { date: required("date", &row.date)?, close: required("close", &row.close)? })
        };
        let import = ImportCloses {
            index: required("index", &request.index)?,
            closes: request.closes.iter().map(close).collect::<api::Result<_>>()?,
            confirm: request.confirm,
            note: optional("note", &request.note)?,
        };
        Ok(Response::new(api::levels::import(&self.0, &caller, import).await?.into()))
    }

    async fn create_webhook(&self, request: Request<pb::CreateWebhookRequest>) -> Reply<pb::Webhook> {
        let (caller, request) = self.open(request)?;
        Ok(Response::new(
            api::webhooks::create(&self.0, &caller, actions::webhook(request)?, None).await?.body.into(),
        ))
    }

    async fn preview_action(&self, request: Request<pb::Action>) -> Reply<pb::Preview> {
        let (caller, request) = self.open(request)?;
        let Answer { context, body } =
            api::actions::preview(&self.0, &caller, &actions::action(Some(request))?).await?;
        let Preview { effects, cautions, market_wide, changes_nothing, halts_to_annul, token } = body;
        let context = Some(context.into());
        Ok(Response::new(pb::Preview {
            context,
            effects,
            cautions,
            market_wide,
            changes_nothing,
            halts_to_annul,
            token,
        }))
    }

    async fn take_action(&self, request: Request<pb::TakeActionRequest>) -> Reply<pb::TakeActionResponse> {
        let (caller, pb::TakeActionRequest { action, note, token }) = self.open(request)?;
        let request = TakeAction { action: actions::action(action)?, note: required("note", &note)?, token };
        let Answer { context, body } = api::actions::take(&self.0, &caller, request).await?;
        Ok(Response::new(pb::TakeActionResponse {
            context: Some(context.into()),
            effects: body.effects,
            halt: body.halt.map(Into::into),
            webhook: body.webhook.map(Into::into),
        }))
    }

    async fn list_webhooks(
        &self,
        request: Request<pb::ListWebhooksRequest>,
    ) -> Reply<pb::ListWebhooksResponse> {
        let (caller, _) = self.open(request)?;
        let webhooks = each(api::webhooks::list(&self.0, &caller).await?.body.webhooks);
        Ok(Response::new(pb::ListWebhooksResponse { webhooks }))
    }

    async fn delete_webhook(&self, request: Request<pb::WebhookRequest>) -> Reply<pb::Webhook> {
        let (caller, request) = self.open(request)?;
        Ok(Response::new(api::webhooks::delete(&self.0, &caller, request.id, None).await?.body.into()))
    }

    async fn test_webhook(&self, request: Request<pb::WebhookRequest>) -> Reply<pb::TestWebhookResponse> {
        let (caller, request) = self.open(request)?;
        let Tested { delivered, error } = api::webhooks::test(&self.0, &caller, request.id).await?.body;
        Ok(Response::new(pb::TestWebhookResponse { delivered, error }))
    }

    async fn control_drill(&self, request: Request<pb::ControlDrillRequest>) -> Reply<pb::Drill> {
        let (caller, request) = self.open(request)?;
        let control = ControlDrill {
            paused: request.paused,
            speed: count(request.speed),
            skip_to: instant("skip_to", request.skip_to)?,
            skip_seconds: count(request.skip_seconds),
            restart: request.restart,
        };
        Ok(Response::new(api::drill::control(&self.0, &caller, &control)?.into()))
    }

    async fn declare_halt(&self, request: Request<pb::DeclareHaltRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        reply(api::trading_actions::declare(&self.0, &caller, actions::declare(request)?).await)
    }

    async fn resume(&self, request: Request<pb::ResumeRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        reply(api::trading_actions::resume(&self.0, &caller, actions::resume(request)?).await)
    }

    async fn import_halts(&self, request: Request<pb::ImportHaltsRequest>) -> Reply<pb::Tally> {
        let (caller, request) = self.open(request)?;
        Ok(Response::new(api::imports::halts(&self.0, &caller, securities::import(&request)?).await?.into()))
    }

    async fn import_feed(&self, request: Request<pb::ImportFeedRequest>) -> Reply<pb::FeedImported> {
        let (caller, request) = self.open(request)?;
        let read = |json: &String| {
            serde_json::from_str(json).map_err(|error| api::Problem::invalid(error.to_string()))
        };
        let import = api::feed_imports::ImportFeed {
            source: optional("source", &request.source)?,
            messages: securities::rows("messages", &request.messages, read)?,
        };
        let api::Answer { context, body } = api::feed_imports::import(&self.0, &caller, import).await?;
        let [securities, halts, short_sales, bands, trades] =
            [body.securities, body.halts, body.short_sales, body.bands, body.trades]
                .map(|body| Some(api::Answer { context: context.clone(), body }.into()));
        Ok(Response::new(pb::FeedImported {
            securities,
            halts,
            short_sales,
            bands,
            trades,
            refusals: body.refusals,
        }))
    }

    async fn set_securities(&self, request: Request<pb::SetSecuritiesRequest>) -> Reply<pb::Tally> {
        let (caller, request) = self.open(request)?;
        let securities = SetSecurities {
            securities: securities::rows("securities", &request.securities, securities::update)?,
            complete: request.complete,
            confirm: request.confirm,
        };
        Ok(Response::new(api::securities::set_many(&self.0, &caller, securities).await?.into()))
    }

    async fn delete_security(&self, request: Request<pb::DeleteSecurityRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        let delete = Delete { forget: request.forget, note: optional("note", &request.note)? };
        reply(api::delisting::delete(&self.0, &caller, required("symbol", &request.symbol)?, delete).await)
    }

    async fn roll_back_directory(&self, request: Request<pb::RollBackDirectoryRequest>) -> Reply<pb::Tally> {
        let (caller, pb::RollBackDirectoryRequest { after, through }) = self.open(request)?;
        Ok(Response::new(
            api::delisting::roll_back(&self.0, &caller, RollBack { after, through }).await?.into(),
        ))
    }

    async fn set_bands(&self, request: Request<pb::SetBandsRequest>) -> Reply<pb::SecurityBands> {
        let (caller, request) = self.open(request)?;
        let bands = SetBands {
            lower: required("lower", &request.lower)?,
            upper: required("upper", &request.upper)?,
            reference: optional("reference", &request.reference)?,
            at: instant("at", request.at)?,
            source: optional("source", &request.source)?,
            sequence: Some(request.sequence),
        };
        Ok(Response::new(
            api::securities::set_bands(&self.0, &caller, required("symbol", &request.symbol)?, bands)
                .await?
                .into(),
        ))
    }

    async fn set_short_sales(&self, request: Request<pb::SetShortSalesRequest>) -> Reply<pb::Tally> {
        let (caller, request) = self.open(request)?;
        let notices = securities::rows("notices", &request.notices, securities::notice)?;
        let notices = ShortSales {
            notices,
            source: optional("source", &request.source)?,
            sequence: Some(request.sequence),
        };
        Ok(Response::new(api::securities::short_sales(&self.0, &caller, notices).await?.into()))
    }

    async fn annul_halt(&self, request: Request<pb::AnnulHaltRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        reply(
            api::trading_actions::annul(
                &self.0,
                &caller,
                request.id,
                Annul { note: required("note", &request.note)? },
            )
            .await,
        )
    }

    async fn release_index(&self, request: Request<pb::ReleaseIndexRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        let source = present("source", request.source)?;
        let release = Release {
            source,
            value: optional("value", &request.value)?,
            discard: request.discard,
            note: optional("note", &request.note)?,
        };
        reply(api::index::release(&self.0, &caller, release).await)
    }

    async fn set_calendar_day(
        &self,
        request: Request<pb::SetCalendarDayRequest>,
    ) -> Reply<pb::SetCalendarDayResponse> {
        let (caller, request) = self.open(request)?;
        let day = SetDay {
            closed: request.closed,
            opens_at: instant("opens_at", request.opens_at)?,
            closes_at: instant("closes_at", request.closes_at)?,
            note: required("note", &request.note)?,
        };
        let Answer { context, body } =
            api::calendar::set(&self.0, &caller, required("date", &request.date)?, day).await?;
        Ok(Response::new(pb::SetCalendarDayResponse {
            context: Some(context.into()),
            day: Some(body.into()),
        }))
    }

    async fn accept_clock(&self, request: Request<pb::AcceptClockRequest>) -> Reply<pb::AcceptClockResponse> {
        let (caller, request) = self.open(request)?;
        let accepted =
            api::clock::accept(&self.0, &caller, &AcceptClock { note: required("note", &request.note)? })?;
        Ok(Response::new(pb::AcceptClockResponse {
            now: timestamp(accepted.now),
            jump_seconds: accepted.jump_seconds,
        }))
    }

    async fn set_clock(&self, request: Request<pb::SetClockRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        let now = instant("now", request.now)?.ok_or_else(|| missing("now"))?;
        reply(api::calendar::set_clock(&self.0, &caller, SetClock { now }).await)
    }
}

fn reply(answer: api::Result<Answer<Receipt>>) -> Reply<pb::Receipt> {
    let Answer { context, body } = answer?;
    Ok(Response::new(pb::Receipt {
        context: Some(context.into()),
        outcome: body.outcome.number(),
        halt: body.halt.map(Into::into),
    }))
}

impl From<ShownWebhook> for pb::Webhook {
    fn from(webhook: ShownWebhook) -> Self {
        let ShownWebhook {
            id,
            kind,
            host,
            topics,
            symbols,
            created_by,
            delivered_through,
            failures,
            last_error,
            secret,
        } = webhook;
        Self {
            id,
            kind,
            host,
            topics,
            symbols: texts(&symbols),
            created_by,
            delivered_through,
            failures,
            last_error,
            secret,
        }
    }
}
