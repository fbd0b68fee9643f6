//! `MarketService`: every read.

use tonic::{Request, Response};

use super::fields::{count, instant, optional, required};
use super::{Port, Reply};
use crate::api::eligibility::{AskMany, SymbolResult};
use crate::api::halts::HaltsQuery;
use crate::api::index::IndexQuery;
use crate::api::levels::{DateRange, LevelsQuery};
use crate::api::{self, Answer, AsOf};
use crate::wire::pb::market_service_server::MarketService;
use crate::wire::{Twin, each, pb, text};

#[tonic::async_trait]
impl MarketService for Port {
    async fn get_market(&self, request: Request<pb::GetMarketRequest>) -> Reply<pb::GetMarketResponse> {
        let (_, request) = self.open(request)?;
        let Answer { context, body } = api::market(&self.0, AsOf { at: instant("at", request.at)? }).await?;
        Ok(Response::new(pb::GetMarketResponse::new(context, body)))
    }

    async fn get_eligibility(
        &self,
        request: Request<pb::GetEligibilityRequest>,
    ) -> Reply<pb::GetEligibilityResponse> {
        let (_, request) = self.open(request)?;
        let query = AsOf { at: instant("at", request.at)? };
        let Answer { context, body } =
            api::eligibility::one(&self.0, required("symbol", &request.symbol)?, query).await?;
        Ok(Response::new(pb::GetEligibilityResponse {
            context: Some(context.into()),
            eligibility: Some(body.into()),
        }))
    }

    async fn list_eligibility(
        &self,
        request: Request<pb::ListEligibilityRequest>,
    ) -> Reply<pb::ListEligibilityResponse> {
        let (_, request) = self.open(request)?;
        let request = AskMany { symbols: request.symbols, at: instant("at", request.at)? };
        let Answer { context, body } = api::eligibility::many(&self.0, request).await?;
        Ok(Response::new(pb::ListEligibilityResponse {
            context: Some(context.into()),
            results: each(body.results),
        }))
    }

    async fn get_halt(&self, request: Request<pb::GetHaltRequest>) -> Reply<pb::GetHaltResponse> {
        let (_, request) = self.open(request)?;
        let Answer { context, body } = api::halts::get(&self.0, request.id).await?;
        Ok(Response::new(pb::GetHaltResponse { context: Some(context.into()), halt: Some(body.into()) }))
    }

    async fn list_halts(&self, request: Request<pb::ListHaltsRequest>) -> Reply<pb::ListHaltsResponse> {
        let (_, request) = self.open(request)?;
        let query = HaltsQuery {
            from: optional("from", &request.from)?,
            to: optional("to", &request.to)?,
            symbol: optional("symbol", &request.symbol)?,
            scope: optional("scope", &request.scope)?,
            reason: optional("reason", &request.reason)?,
            active: request.active,
            at: instant("at", request.at)?,
            limit: count(request.limit),
            cursor: optional("cursor", &request.cursor)?,
        };
        let Answer { context, body } = api::halts::list(&self.0, &query).await?;
        Ok(Response::new(pb::ListHaltsResponse {
            context: Some(context.into()),
            halts: each(body.halts),
            next_cursor: body.next_cursor,
        }))
    }

    async fn get_levels(&self, request: Request<pb::GetLevelsRequest>) -> Reply<pb::GetLevelsResponse> {
        let (_, request) = self.open(request)?;
        let query = LevelsQuery { revisions: request.revisions, at: instant("at", request.at)? };
        let Answer { context, body } =
            api::levels::get(&self.0, required("date", &request.date)?, query).await?;
        let revisions = each(body.revisions.unwrap_or_default());
        Ok(Response::new(pb::GetLevelsResponse {
            context: Some(context.into()),
            levels: Some(body.levels.into()),
            revisions,
        }))
    }

    async fn list_levels(&self, request: Request<pb::ListLevelsRequest>) -> Reply<pb::ListLevelsResponse> {
        let (_, request) = self.open(request)?;
        let range = DateRange { from: optional("from", &request.from)?, to: optional("to", &request.to)? };
        let Answer { context, body } = api::levels::list(&self.0, &range)?;
        Ok(Response::new(pb::ListLevelsResponse {
            context: Some(context.into()),
            levels: each(body.levels),
            next_from: text(body.next_from),
        }))
    }

    async fn list_index_values(
        &self,
        request: Request<pb::ListIndexValuesRequest>,
    ) -> Reply<pb::ListIndexValuesResponse> {
        let (_, request) = self.open(request)?;
        let query = IndexQuery {
            date: optional("date", &request.date)?,
            points: count(request.points),
            cursor: optional("cursor", &request.cursor)?,
        };
        let Answer { context, body } = api::index::list(&self.0, query).await?;
        Ok(Response::new(pb::ListIndexValuesResponse {
            context: Some(context.into()),
            date: body.date.to_string(),
            values: each(body.values),
            next_cursor: body.next_cursor,
        }))
    }

    async fn get_drill(&self, request: Request<pb::GetDrillRequest>) -> Reply<pb::Drill> {
        self.open(request)?;
        Ok(Response::new(api::drill::get(&self.0)?.into()))
    }

    async fn get_calendar_day(
        &self,
        request: Request<pb::GetCalendarDayRequest>,
    ) -> Reply<pb::GetCalendarDayResponse> {
        let (_, request) = self.open(request)?;
        let Answer { context, body } = api::calendar::get(&self.0, required("date", &request.date)?)?;
        Ok(Response::new(pb::GetCalendarDayResponse {
            context: Some(context.into()),
            day: Some(body.into()),
        }))
    }
}

impl From<SymbolResult> for pb::Eligibility {
    fn from(result: SymbolResult) -> Self {
        match result {
            SymbolResult::Answered(eligibility) => eligibility.into(),
            SymbolResult::Unanswered(unanswered) => Self {
                symbol: unanswered.symbol,
                status: unanswered.status.number(),
                error: Some(unanswered.error.into()),
                ..Self::default()
            },
        }
    }
}
