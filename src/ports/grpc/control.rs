//! `ControlService`: every write but market data.

use tonic::{Request, Response};

use super::fields::{FromField, decode, required};
use super::servers::control_service_server::ControlService;
use super::{Port, Reply, actions, reply, securities};
use crate::api::actions::TakeAction;
use crate::api::auctions::SetAuction;
use crate::api::calendar::{SetClock, SetDay};
use crate::api::clock::AcceptClock;
use crate::api::delisting::{Delete, RollBack};
use crate::api::drill::ControlDrill;
use crate::api::feed_imports::ImportFeed;
use crate::api::index::Release;
use crate::api::levels::{Close, ImportCloses, SetLevels};
use crate::api::securities::{SetBands, SetSecurities, ShortSales};
use crate::api::trading_actions::{Annul, Declare, Resume};
use crate::api::{self, Answer, Problem};
use crate::wire::{ToField, pb};

#[tonic::async_trait]
impl ControlService for Port {
    async fn send_heartbeat(&self, request: Request<pb::SendHeartbeatRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        reply(api::coverage::heartbeat(&self.0, &caller, required("name", &request.name)?).await)
    }

    async fn set_levels(&self, request: Request<pb::SetLevelsRequest>) -> Reply<pb::SetLevelsResponse> {
        let (caller, request) = self.open(request)?;
        let points =
            Some(Vec::from_field("points", request.points)?).filter(|points: &Vec<_>| !points.is_empty());
        let levels = decode!(request => SetLevels { prior_close, level_1, level_2, level_3, confirm, note; points: points });
        reply(api::levels::set(&self.0, &caller, required("date", &request.date)?, levels).await)
    }

    async fn import_closes(&self, request: Request<pb::ImportClosesRequest>) -> Reply<pb::Tally> {
        let (caller, request) = self.open(request)?;
        let close = |row: pb::import_closes_request::Close| Ok(decode!(row => Close { date, close }));
        let closes = request.closes.into_iter().map(close).collect::<api::Result<_>>()?;
        let import = decode!(request => ImportCloses { index, confirm, note; closes: closes });
        reply(api::levels::import(&self.0, &caller, import).await)
    }

    async fn create_webhook(&self, request: Request<pb::CreateWebhookRequest>) -> Reply<pb::Webhook> {
        let (caller, request) = self.open(request)?;
        let created = api::webhooks::create(&self.0, &caller, actions::webhook(request)?, None).await?;
        Ok(Response::new(created.body.into()))
    }

    async fn preview_action(&self, request: Request<pb::Action>) -> Reply<pb::Preview> {
        let (caller, request) = self.open(request)?;
        reply(api::actions::preview(&self.0, &caller, &actions::action(Some(request))?).await)
    }

    async fn take_action(&self, request: Request<pb::TakeActionRequest>) -> Reply<pb::TakeActionResponse> {
        let (caller, request) = self.open(request)?;
        let take = decode!(request => TakeAction { note, token; action: actions::action(request.action)? });
        reply(api::actions::take(&self.0, &caller, take).await)
    }

    async fn list_webhooks(
        &self,
        request: Request<pb::ListWebhooksRequest>,
    ) -> Reply<pb::ListWebhooksResponse> {
        let (caller, _) = self.open(request)?;
        Ok(Response::new(api::webhooks::list(&self.0, &caller).await?.body.into()))
    }

    async fn delete_webhook(&self, request: Request<pb::WebhookRequest>) -> Reply<pb::Webhook> {
        let (caller, request) = self.open(request)?;
        Ok(Response::new(api::webhooks::delete(&self.0, &caller, request.id, None).await?.body.into()))
    }

    async fn test_webhook(&self, request: Request<pb::WebhookRequest>) -> Reply<pb::TestWebhookResponse> {
        let (caller, request) = self.open(request)?;
        Ok(Response::new(api::webhooks::test(&self.0, &caller, request.id).await?.body.into()))
    }

    async fn control_drill(&self, request: Request<pb::ControlDrillRequest>) -> Reply<pb::Drill> {
        let (caller, request) = self.open(request)?;
        let control = decode!(request => ControlDrill { paused, speed, skip_to, skip_seconds, restart });
        reply(api::drill::control(&self.0, &caller, &control))
    }

    async fn declare_halt(&self, request: Request<pb::DeclareHaltRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        let halt = decode!(request => Declare { symbol, scope, reason, at, declared_by, note, venue, source, sequence });
        reply(api::trading_actions::declare(&self.0, &caller, halt).await)
    }

    async fn resume(&self, request: Request<pb::ResumeRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        let resumption = decode! {
            request => Resume { symbol, scope, at, declared_by, reason, halt_id, systems_failure, note, venue, source, sequence }
        };
        reply(api::trading_actions::resume(&self.0, &caller, resumption).await)
    }

    async fn import_halts(&self, request: Request<pb::ImportHaltsRequest>) -> Reply<pb::Tally> {
        let (caller, request) = self.open(request)?;
        reply(api::imports::halts(&self.0, &caller, securities::import(request)?).await)
    }

    async fn import_feed(&self, request: Request<pb::ImportFeedRequest>) -> Reply<pb::FeedImported> {
        let (caller, request) = self.open(request)?;
        let read =
            |json: String| serde_json::from_str(&json).map_err(|error| Problem::invalid(error.to_string()));
        let messages = securities::rows("messages", request.messages, read)?;
        let import = decode!(request => ImportFeed { source; messages: messages });
        reply(api::feed_imports::import(&self.0, &caller, import).await)
    }

    async fn set_securities(&self, request: Request<pb::SetSecuritiesRequest>) -> Reply<pb::Tally> {
        let (caller, request) = self.open(request)?;
        let rows = securities::rows("securities", request.securities, securities::update)?;
        let securities = decode!(request => SetSecurities { complete, confirm; securities: rows });
        reply(api::securities::set_many(&self.0, &caller, securities).await)
    }

    async fn delete_security(&self, request: Request<pb::DeleteSecurityRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        let delete = decode!(request => Delete { forget, note });
        reply(api::delisting::delete(&self.0, &caller, required("symbol", &request.symbol)?, delete).await)
    }

    async fn roll_back_directory(&self, request: Request<pb::RollBackDirectoryRequest>) -> Reply<pb::Tally> {
        let (caller, request) = self.open(request)?;
        let stretch = decode!(request => RollBack { after, through });
        reply(api::delisting::roll_back(&self.0, &caller, stretch).await)
    }

    async fn set_bands(&self, request: Request<pb::SetBandsRequest>) -> Reply<pb::SecurityBands> {
        let (caller, request) = self.open(request)?;
        let bands = decode!(request => SetBands { lower, upper, reference, at, source, sequence });
        reply(api::securities::set_bands(&self.0, &caller, required("symbol", &request.symbol)?, bands).await)
    }

    async fn set_auction(&self, request: Request<pb::SetAuctionRequest>) -> Reply<pb::SecurityAuction> {
        let (caller, request) = self.open(request)?;
        let auction = decode! {
            request => SetAuction { reference, lower, upper, extensions, indicative_price, imbalance, quotes_from, at, source }
        };
        reply(api::auctions::set(&self.0, &caller, required("symbol", &request.symbol)?, auction).await)
    }

    async fn set_short_sales(&self, request: Request<pb::SetShortSalesRequest>) -> Reply<pb::Tally> {
        let (caller, request) = self.open(request)?;
        let rows = securities::rows("notices", request.notices, securities::notice)?;
        let notices = decode!(request => ShortSales { source, sequence; notices: rows });
        reply(api::securities::short_sales(&self.0, &caller, notices).await)
    }

    async fn annul_halt(&self, request: Request<pb::AnnulHaltRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        let annulment = decode!(request => Annul { note });
        reply(api::trading_actions::annul(&self.0, &caller, request.id, annulment).await)
    }

    async fn release_index(&self, request: Request<pb::ReleaseIndexRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        let release = decode!(request => Release { source, value, discard, note });
        reply(api::index::release(&self.0, &caller, release).await)
    }

    async fn set_calendar_day(
        &self,
        request: Request<pb::SetCalendarDayRequest>,
    ) -> Reply<pb::SetCalendarDayResponse> {
        let (caller, request) = self.open(request)?;
        let day = decode!(request => SetDay { closed, opens_at, closes_at, note });
        let Answer { context, body } =
            api::calendar::set(&self.0, &caller, required("date", &request.date)?, day).await?;
        Ok(Response::new(pb::SetCalendarDayResponse { context: context.to_field(), day: body.to_field() }))
    }

    async fn accept_clock(&self, request: Request<pb::AcceptClockRequest>) -> Reply<pb::AcceptClockResponse> {
        let (caller, request) = self.open(request)?;
        reply(api::clock::accept(&self.0, &caller, &decode!(request => AcceptClock { note })))
    }

    async fn set_clock(&self, request: Request<pb::SetClockRequest>) -> Reply<pb::Receipt> {
        let (caller, request) = self.open(request)?;
        reply(api::calendar::set_clock(&self.0, &caller, decode!(request => SetClock { now })).await)
    }
}
