//! `MarketService`: every read.

use tonic::{Request, Response};

use super::fields::{decode, instant, optional, required};
use super::servers::market_service_server::MarketService;
use super::{Port, Reply, reply};
use crate::api::auctions::AuctionsQuery;
use crate::api::connections::ConnectionsQuery;
use crate::api::eligibility::{AskMany, AskOne, AskOrder};
use crate::api::halts::HaltsQuery;
use crate::api::index::IndexQuery;
use crate::api::key::Key;
use crate::api::levels::{DateRange, LevelsQuery};
use crate::api::lookbacks::{AskExecution, AskLookback};
use crate::api::securities::{ObligationQuery, SecuritiesQuery};
use crate::api::timeline::TimelineQuery;
use crate::api::{self, Answer, AsOf};
use crate::tools::report::Format;
use crate::wire::{ToField, pb};

#[tonic::async_trait]
impl MarketService for Port {
    async fn get_market(&self, request: Request<pb::GetMarketRequest>) -> Reply<pb::GetMarketResponse> {
        let (poller, request) = self.poll(request)?;
        api::reach(&self.0, request.min_sequence).await?;
        let Answer { context, body } =
            api::market::get(&self.0, decode!(request => AsOf { at, view })).await?;
        poller.note_delivery(body.halt_ids());
        Ok(Response::new(pb::GetMarketResponse::new(context, body)))
    }

    async fn get_eligibility(
        &self,
        request: Request<pb::GetEligibilityRequest>,
    ) -> Reply<pb::GetEligibilityResponse> {
        let (poller, request) = self.poll(request)?;
        api::reach(&self.0, request.min_sequence).await?;
        let query = decode!(request => AskOne { at, view, side, price, bid, ask, r#type, displayed_above_bid, venue });
        let Answer { context, body } =
            api::eligibility::one(&self.0, required("symbol", &request.symbol)?, query).await?;
        poller.note_delivery(body.eligibility.halt_ids());
        Ok(Response::new(pb::GetEligibilityResponse {
            context: context.to_field(),
            eligibility: body.eligibility.to_field(),
            order: body.order.to_field(),
        }))
    }

    async fn list_eligibility(
        &self,
        request: Request<pb::ListEligibilityRequest>,
    ) -> Reply<pb::ListEligibilityResponse> {
        let (poller, request) = self.poll(request)?;
        // First, so that too many are not held through the wait.
        api::eligibility::check_count(request.symbols.len() + request.orders.len())?;
        api::reach(&self.0, request.min_sequence).await?;
        let order = |order: pb::Order| {
            Ok(decode!(order => AskOrder { side, price, bid, ask, r#type, displayed_above_bid, symbol }))
        };
        let request = AskMany {
            symbols: Some(request.symbols),
            orders: Some(request.orders.into_iter().map(order).collect::<api::Result<_>>()?),
            at: instant("at", request.at)?,
            view: optional("view", &request.view)?,
            venue: optional("venue", &request.venue)?,
        };
        let answer = api::eligibility::many(&self.0, request).await?;
        poller.note_delivery(answer.body.halt_ids());
        Ok(Response::new(answer.into()))
    }

    async fn get_timeline(&self, request: Request<pb::GetTimelineRequest>) -> Reply<pb::Timeline> {
        let request = self.read(request)?;
        let query = decode!(request => TimelineQuery { date, view, venue });
        reply(api::timeline::get(&self.0, required("symbol", &request.symbol)?, query).await)
    }

    async fn lookback(&self, request: Request<pb::LookbackRequest>) -> Reply<pb::LookbackResponse> {
        let request = self.read(request)?;
        let execution = |row: pb::lookback_request::Execution| {
            Ok(
                decode!(row => AskExecution { time, symbol, id, price, side, venue, bid, ask, auction, displayed_above_bid }),
            )
        };
        let executions = request.executions.into_iter().map(execution).collect::<api::Result<_>>()?;
        let request = decode!(request => AskLookback { tolerance; executions: executions });
        reply(api::lookbacks::post(&self.0, request).await)
    }

    async fn get_halt(&self, request: Request<pb::GetHaltRequest>) -> Reply<pb::GetHaltResponse> {
        let request = self.read(request)?;
        let Answer { context, body } = api::halts::get(&self.0, request.id).await?;
        Ok(Response::new(pb::GetHaltResponse { context: context.to_field(), halt: body.to_field() }))
    }

    async fn list_halts(&self, request: Request<pb::ListHaltsRequest>) -> Reply<pb::ListHaltsResponse> {
        let request = self.read(request)?;
        let query = decode!(request => HaltsQuery { from, to, symbol, scope, reason, active, order, at, view, limit, cursor, count });
        reply(api::halts::list(&self.0, &query).await)
    }

    async fn get_levels(&self, request: Request<pb::GetLevelsRequest>) -> Reply<pb::GetLevelsResponse> {
        let request = self.read(request)?;
        let query = decode!(request => LevelsQuery { revisions, at, view });
        reply(api::levels::get(&self.0, required("date", &request.date)?, query).await)
    }

    async fn list_levels(&self, request: Request<pb::ListLevelsRequest>) -> Reply<pb::ListLevelsResponse> {
        let request = self.read(request)?;
        let query = decode!(request => DateRange { from, to });
        reply(api::levels::list(&self.0, &query))
    }

    async fn list_index_values(
        &self,
        request: Request<pb::ListIndexValuesRequest>,
    ) -> Reply<pb::ListIndexValuesResponse> {
        let request = self.read(request)?;
        let query = decode!(request => IndexQuery { date, points, cursor });
        reply(api::index::list(&self.0, query).await)
    }

    type WatchStatusStream = super::watch::Responses;

    async fn watch_status(&self, request: Request<pb::WatchStatusRequest>) -> Reply<Self::WatchStatusStream> {
        self.follow(request)
    }

    type WatchStream = super::watch::Responses;

    async fn watch(&self, request: Request<pb::WatchRequest>) -> Reply<Self::WatchStream> {
        self.subscribe(request).await
    }

    async fn get_security(&self, request: Request<pb::GetSecurityRequest>) -> Reply<pb::GetSecurityResponse> {
        let request = self.read(request)?;
        let query = decode!(request => AsOf { at, view });
        let Answer { context, body } =
            api::securities::get(&self.0, required("symbol", &request.symbol)?, query).await?;
        Ok(Response::new(pb::GetSecurityResponse { context: context.to_field(), security: body.to_field() }))
    }

    async fn list_securities(
        &self,
        request: Request<pb::ListSecuritiesRequest>,
    ) -> Reply<pb::ListSecuritiesResponse> {
        let request = self.read(request)?;
        let query = decode!(request => SecuritiesQuery { status, limit, cursor, at, view });
        reply(api::securities::list(&self.0, query).await)
    }

    async fn list_auctions(
        &self,
        request: Request<pb::ListAuctionsRequest>,
    ) -> Reply<pb::ListAuctionsResponse> {
        let request = self.read(request)?;
        reply(api::auctions::list(&self.0, decode!(request => AuctionsQuery { limit, at, view })).await)
    }

    async fn get_bands(&self, request: Request<pb::GetBandsRequest>) -> Reply<pb::SecurityBands> {
        let request = self.read(request)?;
        let query = decode!(request => AsOf { at, view });
        reply(api::securities::bands(&self.0, required("symbol", &request.symbol)?, query).await)
    }

    async fn get_quote_obligation(
        &self,
        request: Request<pb::GetQuoteObligationRequest>,
    ) -> Reply<pb::GetQuoteObligationResponse> {
        let request = self.read(request)?;
        let query = decode!(request => ObligationQuery { bid, ask, last_sale, my_bid, my_offer, at, view });
        reply(api::securities::obligation(&self.0, required("symbol", &request.symbol)?, query).await)
    }

    async fn get_drill(&self, request: Request<pb::GetDrillRequest>) -> Reply<pb::Drill> {
        self.read(request)?;
        reply(api::drill::get(&self.0))
    }

    async fn get_readiness(&self, request: Request<pb::GetReadinessRequest>) -> Reply<pb::Readiness> {
        self.read(request)?;
        reply(api::readiness::get(&self.0).await)
    }

    async fn get_report(&self, request: Request<pb::GetReportRequest>) -> Reply<pb::Report> {
        let (caller, request) = (self.identify(request.metadata())?, self.read(request)?);
        let format = optional("format", &request.format)?.unwrap_or(Format::Json);
        let text = api::reports::get(&self.0, &caller, required("date", &request.date)?, format).await?;
        Ok(Response::new(pb::Report { media_type: format.media_type().to_owned(), text }))
    }

    async fn list_connections(
        &self,
        request: Request<pb::ListConnectionsRequest>,
    ) -> Reply<pb::ListConnectionsResponse> {
        let (caller, request) = (self.identify(request.metadata())?, self.read(request)?);
        let query = decode!(request => ConnectionsQuery { date, key, at, limit, cursor });
        reply(api::connections::list(&self.0, &caller, &query).await)
    }

    async fn get_key(&self, request: Request<pb::GetKeyRequest>) -> Reply<pb::Key> {
        let (caller, _) = (self.identify(request.metadata())?, self.read(request)?);
        Ok(Response::new(Key::of(&caller, &self.0).into()))
    }

    async fn vouch(&self, request: Request<pb::VouchRequest>) -> Reply<pb::VouchResponse> {
        self.grant_freshness_lease(request)
    }

    async fn pass_on(&self, request: Request<pb::PassOnRequest>) -> Reply<pb::PassOnResponse> {
        self.read_for_a_relay(request).await
    }

    async fn record_connections(
        &self,
        request: Request<pb::RecordConnectionsRequest>,
    ) -> Reply<pb::RecordConnectionsResponse> {
        self.save_for_a_relay(request).await
    }

    async fn get_coverage(&self, request: Request<pb::GetCoverageRequest>) -> Reply<pb::Coverage> {
        self.read(request)?;
        reply(api::coverage::get(&self.0))
    }

    async fn list_sources(&self, request: Request<pb::ListSourcesRequest>) -> Reply<pb::ListSourcesResponse> {
        self.read(request)?;
        reply(api::sources::list(&self.0))
    }

    async fn get_calendar_day(
        &self,
        request: Request<pb::GetCalendarDayRequest>,
    ) -> Reply<pb::GetCalendarDayResponse> {
        let request = self.read(request)?;
        let Answer { context, body } = api::calendar::get(&self.0, required("date", &request.date)?)?;
        Ok(Response::new(pb::GetCalendarDayResponse { context: context.to_field(), day: body.to_field() }))
    }
}
