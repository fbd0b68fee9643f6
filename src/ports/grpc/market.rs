//! `MarketService`: every read.

use tonic::{Request, Response};

use super::fields::{choice, count, instant, optional, required};
use super::servers::market_service_server::MarketService;
use super::{Port, Reply};
use crate::api::eligibility::{AskMany, AskOne, AskOrder, SymbolResult};
use crate::api::halts::HaltsQuery;
use crate::api::index::IndexQuery;
use crate::api::key::Key;
use crate::api::levels::{DateRange, LevelsQuery};
use crate::api::readiness::Check;
use crate::api::securities::{ObligationQuery, SecuritiesQuery};
use crate::api::{self, Amount, Answer, AsOf};
use crate::node::SourceHealth;
use crate::tools::report::Format;
use crate::wire::{ProtoEnum, each, pb, text, texts, timestamp};

#[tonic::async_trait]
impl MarketService for Port {
    async fn get_market(&self, request: Request<pb::GetMarketRequest>) -> Reply<pb::GetMarketResponse> {
        let (poller, request) = self.poll(request)?;
        api::reach(&self.0, request.min_sequence).await?;
        let Answer { context, body } =
            api::market::get(&self.0, AsOf { at: instant("at", request.at)? }).await?;
        poller.note_delivery(body.halt_ids());
        Ok(Response::new(pb::GetMarketResponse::new(context, body)))
    }

    async fn get_eligibility(
        &self,
        request: Request<pb::GetEligibilityRequest>,
    ) -> Reply<pb::GetEligibilityResponse> {
        let (poller, request) = self.poll(request)?;
        api::reach(&self.0, request.min_sequence).await?;
        let query = AskOne {
            at: instant("at", request.at)?,
            side: optional("side", &request.side)?,
            price: optional("price", &request.price)?,
            bid: optional("bid", &request.bid)?,
            ask: optional("ask", &request.ask)?,
            venue: optional("venue", &request.venue)?,
        };
        let Answer { context, body } =
            api::eligibility::one(&self.0, required("symbol", &request.symbol)?, query).await?;
        poller.note_delivery(body.eligibility.halt_ids());
        Ok(Response::new(pb::GetEligibilityResponse {
            context: Some(context.into()),
            eligibility: Some(body.eligibility.into()),
            order: body.order.map(Into::into),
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
            Ok(AskOrder {
                side: required("side", &order.side)?,
                price: optional("price", &order.price)?.map(Amount),
                bid: optional("bid", &order.bid)?.map(Amount),
                ask: optional("ask", &order.ask)?.map(Amount),
                symbol: order.symbol,
            })
        };
        let request = AskMany {
            symbols: Some(request.symbols),
            orders: Some(request.orders.into_iter().map(order).collect::<api::Result<_>>()?),
            at: instant("at", request.at)?,
            venue: optional("venue", &request.venue)?,
        };
        let Answer { context, body } = api::eligibility::many(&self.0, request).await?;
        poller.note_delivery(body.halt_ids());
        Ok(Response::new(pb::ListEligibilityResponse {
            context: Some(context.into()),
            results: each(body.results),
        }))
    }

    async fn get_halt(&self, request: Request<pb::GetHaltRequest>) -> Reply<pb::GetHaltResponse> {
        let request = self.read(request)?;
        let Answer { context, body } = api::halts::get(&self.0, request.id).await?;
        Ok(Response::new(pb::GetHaltResponse { context: Some(context.into()), halt: Some(body.into()) }))
    }

    async fn list_halts(&self, request: Request<pb::ListHaltsRequest>) -> Reply<pb::ListHaltsResponse> {
        let request = self.read(request)?;
        let query = HaltsQuery {
            from: optional("from", &request.from)?,
            to: optional("to", &request.to)?,
            symbol: optional("symbol", &request.symbol)?,
            scope: optional("scope", &request.scope)?,
            reason: optional("reason", &request.reason)?,
            active: request.active,
            order: optional("order", &request.order)?,
            at: instant("at", request.at)?,
            limit: count(request.limit),
            cursor: optional("cursor", &request.cursor)?,
        };
        let Answer { context, body } = api::halts::list(&self.0, &query).await?;
        Ok(Response::new(pb::ListHaltsResponse {
            context: Some(context.into()),
            halts: each(body.halts),
            total: body.total,
            next_cursor: body.next_cursor,
        }))
    }

    async fn get_levels(&self, request: Request<pb::GetLevelsRequest>) -> Reply<pb::GetLevelsResponse> {
        let request = self.read(request)?;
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
        let request = self.read(request)?;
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
        let request = self.read(request)?;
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
            voided: each(body.voided),
            next_cursor: body.next_cursor,
        }))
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
        let query = AsOf { at: instant("at", request.at)? };
        let Answer { context, body } =
            api::securities::get(&self.0, required("symbol", &request.symbol)?, query).await?;
        Ok(Response::new(pb::GetSecurityResponse {
            context: Some(context.into()),
            security: Some(body.into()),
        }))
    }

    async fn list_securities(
        &self,
        request: Request<pb::ListSecuritiesRequest>,
    ) -> Reply<pb::ListSecuritiesResponse> {
        let request = self.read(request)?;
        let query = SecuritiesQuery {
            status: choice("status", request.status)?,
            limit: count(request.limit),
            cursor: optional("cursor", &request.cursor)?,
            at: instant("at", request.at)?,
        };
        let Answer { context, body } = api::securities::list(&self.0, query).await?;
        Ok(Response::new(pb::ListSecuritiesResponse {
            context: Some(context.into()),
            securities: each(body.securities),
            total: body.total,
            next_cursor: text(body.next_cursor),
        }))
    }

    async fn get_bands(&self, request: Request<pb::GetBandsRequest>) -> Reply<pb::SecurityBands> {
        let request = self.read(request)?;
        let query = AsOf { at: instant("at", request.at)? };
        Ok(Response::new(
            api::securities::bands(&self.0, required("symbol", &request.symbol)?, query).await?.into(),
        ))
    }

    async fn get_quote_obligation(
        &self,
        request: Request<pb::GetQuoteObligationRequest>,
    ) -> Reply<pb::GetQuoteObligationResponse> {
        let request = self.read(request)?;
        let query = ObligationQuery {
            bid: optional("bid", &request.bid)?,
            ask: optional("ask", &request.ask)?,
            last_sale: optional("last_sale", &request.last_sale)?,
            my_bid: optional("my_bid", &request.my_bid)?,
            my_offer: optional("my_offer", &request.my_offer)?,
            at: instant("at", request.at)?,
        };
        Ok(Response::new(
            api::securities::obligation(&self.0, required("symbol", &request.symbol)?, query).await?.into(),
        ))
    }

    async fn get_drill(&self, request: Request<pb::GetDrillRequest>) -> Reply<pb::Drill> {
        self.read(request)?;
        Ok(Response::new(api::drill::get(&self.0)?.into()))
    }

    async fn get_readiness(&self, request: Request<pb::GetReadinessRequest>) -> Reply<pb::Readiness> {
        self.read(request)?;
        let Answer { context, body } = api::readiness::get(&self.0).await?;
        let check =
            |Check { name, ok, detail, fix, caveat }| pb::readiness::Check { name, ok, detail, fix, caveat };
        Ok(Response::new(pb::Readiness {
            context: Some(context.into()),
            ready: body.ready,
            date: body.date.to_string(),
            checks: body.checks.into_iter().map(check).collect(),
        }))
    }

    async fn get_report(&self, request: Request<pb::GetReportRequest>) -> Reply<pb::Report> {
        let (caller, request) = (self.identify(request.metadata())?, self.read(request)?);
        let format = optional("format", &request.format)?.unwrap_or(Format::Json);
        let text = api::reports::get(&self.0, &caller, required("date", &request.date)?, format).await?;
        Ok(Response::new(pb::Report { media_type: format.media_type().to_owned(), text }))
    }

    async fn get_key(&self, request: Request<pb::GetKeyRequest>) -> Reply<pb::Key> {
        let (caller, _) = (self.identify(request.metadata())?, self.read(request)?);
        let Key { name, role } = Key::of(&caller, &self.0);
        Ok(Response::new(pb::Key { name, role: role.to_string() }))
    }

    async fn vouch(&self, request: Request<pb::VouchRequest>) -> Reply<pb::VouchResponse> {
        self.grant_freshness_lease(request)
    }

    async fn pass_on(&self, request: Request<pb::PassOnRequest>) -> Reply<pb::PassOnResponse> {
        self.read_for_a_relay(request).await
    }

    async fn get_coverage(&self, request: Request<pb::GetCoverageRequest>) -> Reply<pb::Coverage> {
        self.read(request)?;
        let Answer { context, body } = api::coverage::get(&self.0)?;
        let topics = body.topics.into_iter().map(|row| pb::coverage::Topic {
            topic: row.topic.to_string(),
            listings: row.listings,
            symbols: texts(&row.symbols),
            required: row.required,
            covered: row.covered,
            by: texts(&row.by),
            detail: row.detail,
        });
        let problems = body.problems.into_iter().map(|problem| pb::coverage::Problem {
            source: text(problem.source),
            stops_trading: problem.stops_trading,
            message: problem.message,
            remedy: problem.remedy,
            warnings: texts(&problem.warnings),
        });
        Ok(Response::new(pb::Coverage {
            context: Some(context.into()),
            enforcement: body.enforcement.to_string(),
            topics: topics.collect(),
            problems: problems.collect(),
        }))
    }

    async fn list_sources(&self, request: Request<pb::ListSourcesRequest>) -> Reply<pb::ListSourcesResponse> {
        self.read(request)?;
        let Answer { context, body } = api::sources::list(&self.0)?;
        Ok(Response::new(pb::ListSourcesResponse {
            context: Some(context.into()),
            sources: each(body.sources),
        }))
    }

    async fn get_calendar_day(
        &self,
        request: Request<pb::GetCalendarDayRequest>,
    ) -> Reply<pb::GetCalendarDayResponse> {
        let request = self.read(request)?;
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
            SymbolResult::Answered(answer) => {
                Self { order: answer.order.map(Into::into), ..answer.eligibility.into() }
            }
            SymbolResult::Unanswered(unanswered) => Self {
                symbol: unanswered.symbol,
                status: unanswered.status.number(),
                error: Some(unanswered.error.into()),
                ..Self::default()
            },
        }
    }
}

impl From<SourceHealth> for pb::SourceHealth {
    fn from(health: SourceHealth) -> Self {
        Self {
            name: health.name.to_string(),
            kind: health.kind.to_owned(),
            state: health.state.to_string(),
            last_heard_at: timestamp(health.last_heard_at),
            messages: health.messages,
            gaps: health.gaps,
            skipped: health.skipped,
            detail: health.detail,
        }
    }
}
