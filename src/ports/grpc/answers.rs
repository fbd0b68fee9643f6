//! The API's answers as messages.

use tonic::{Response, Status};

use crate::api::actions::{Preview, Taken};
use crate::api::auctions::{Auctions, MarketReopening, SecurityAuction};
use crate::api::calendar::CalendarDay;
use crate::api::clock::AcceptedClock;
use crate::api::connections::ConnectionsPage;
use crate::api::coverage::{Coverage, CoveredTopic};
use crate::api::eligibility::{Results, SymbolResult};
use crate::api::feed_imports::FeedImported;
use crate::api::halts::HaltsPage;
use crate::api::index::IndexPage;
use crate::api::key::Key;
use crate::api::levels::{DayLevels, LevelsPage};
use crate::api::lookbacks::{JudgedExecution, Lookback};
use crate::api::readiness::{Check, Readiness};
use crate::api::securities::{SecuritiesPage, Security, SecurityBands};
use crate::api::sources::Sources;
use crate::api::timeline::Timeline;
use crate::api::webhooks::{ShownWebhook, Tested, Webhooks};
use crate::api::{self, Answer, ProblemDocument, Receipt};
use crate::desk::coverage::CoverageProblem;
use crate::desk::{Assessment, Finding};
use crate::engine::{
    AutoQuote, Enforcement, QuoteObligation, Side, Span, Tally, Test, TwoSided, Verdict, View,
};
use crate::market::{Listing, PriorClose, SecurityKind, Tier};
use crate::node::{Playback, Role, SourceHealth, SourceState};
use crate::wire::pb::get_quote_obligation_response as obligation;
use crate::wire::{ProtoEnum, ToField, fields, messages, pb};

pub type Reply<T> = Result<Response<T>, Status>;

pub fn reply<M>(answer: api::Result<impl Into<M>>) -> Reply<M> {
    Ok(Response::new(answer?.into()))
}

/// As `messages!`, for the body of an `Answer`. The message also has the answer's context.
macro_rules! answers {
    ($($body:ty => $message:ty { $($field:ident),+ })+) => {$(
        impl From<Answer<$body>> for $message {
            fn from(Answer { context, body }: Answer<$body>) -> Self {
                Self { context: context.to_field(), $($field: body.$field.to_field()),+ }
            }
        }
    )+};
}

answers! {
    Receipt => pb::Receipt { outcome, halt }
    Tally => pb::Tally { added, changed, unchanged, skipped, kept_open, delisted }
    Results => pb::ListEligibilityResponse { results }
    Timeline => pb::Timeline { symbol, date, view, spans, unchecked }
    Lookback => pb::LookbackResponse { journal, executions }
    HaltsPage => pb::ListHaltsResponse { halts, total, next_cursor }
    DayLevels => pb::GetLevelsResponse { levels, revisions }
    DayLevels => pb::SetLevelsResponse { levels }
    LevelsPage => pb::ListLevelsResponse { levels, next_from }
    IndexPage => pb::ListIndexValuesResponse { date, values, voided, next_cursor }
    SecuritiesPage => pb::ListSecuritiesResponse { securities, total, next_cursor }
    SecurityBands => pb::SecurityBands { symbol, bands }
    SecurityAuction => pb::SecurityAuction { outcome, symbol, reopening }
    Auctions => pb::ListAuctionsResponse { securities, total, market_wide }
    QuoteObligation => pb::GetQuoteObligationResponse {
        in_force, designated_percent, defined_limit_percent, entry, resting, compliant, auto_quote
    }
    Playback => pb::Drill { name, title, synthetic, speed, paused, finished, skip_to, securities, can_restart }
    Readiness => pb::Readiness { ready, date, checks }
    ConnectionsPage => pb::ListConnectionsResponse { date, connections, next_cursor }
    Coverage => pb::Coverage { enforcement, topics, problems }
    Sources => pb::ListSourcesResponse { sources }
    Preview => pb::Preview { effects, cautions, market_wide, changes_nothing, halts_to_annul, token }
    Taken => pb::TakeActionResponse { effects, halt, webhook }
}

messages! {
    ProblemDocument => pb::Error { candidates, code, detail, retryable }
    CalendarDay => pb::CalendarDay {
        date, trading_day, opens_at, closes_at, early_close, previous_trading_day, next_trading_day
    }
    Security => pb::Security { symbol, listing, prior_close, prior_closes, status, listed }
    Listing => pb::Listing { name, tier, leverage, listing_market, kind, index_weight, test_issue }
    PriorClose => pb::security::PriorClose { date, price }
    MarketReopening => pb::list_auctions_response::MarketReopening { halt_id, reopened, securities }
    TwoSided => obligation::TwoSided { bid, offer }
    AutoQuote => obligation::AutoQuote { designated_percent, defined_limit_percent, bid, offer, reprice }
    Check => pb::readiness::Check { name, ok, detail, fix, caveat }
    CoveredTopic => pb::coverage::Topic { topic, listings, symbols, required, covered, by, detail }
    CoverageProblem => pb::coverage::Problem { source, stops_trading, message, remedy, warnings }
    SourceHealth => pb::SourceHealth { name, kind, state, last_heard_at, messages, gaps, skipped, detail }
    Span => pb::timeline::Span { from, until, status, reason, rule, halt_id }
    JudgedExecution => pb::lookback_response::Execution { id, time, symbol, price, side, venue, bid, assessment }
    Assessment => pb::lookback_response::Assessment { verdict, finding, rule, known, halt_id, unchecked, evidence }
    Key => pb::Key { name, role }
    AcceptedClock => pb::AcceptClockResponse { now, jump_seconds }
    ShownWebhook => pb::Webhook {
        id, kind, host, topics, symbols, created_by, delivered_through, failures, last_error, secret,
        backlog_seconds, disabled, set_aside, dropped, last_refusal, note
    }
    Webhooks => pb::ListWebhooksResponse { webhooks }
    Tested => pb::TestWebhookResponse { delivered, error }
}

fields! {
    Enforcement, Role, SecurityKind, SourceState => String, |value| value.to_string();
    Finding, Side, Test, Verdict, View => String, |value| value.to_string();
    Tier => u32, |tier| u8::from(tier).into();
    SymbolResult => pb::Eligibility, Into::into;
}

impl From<SymbolResult> for pb::Eligibility {
    fn from(result: SymbolResult) -> Self {
        match result {
            SymbolResult::Answered(answer) => {
                Self { order: answer.order.to_field(), ..answer.eligibility.into() }
            }
            SymbolResult::Unanswered(unanswered) => Self {
                symbol: unanswered.symbol,
                status: unanswered.status.number(),
                error: unanswered.error.to_field(),
                ..Self::default()
            },
        }
    }
}

impl From<Answer<FeedImported>> for pb::FeedImported {
    fn from(Answer { context, body }: Answer<FeedImported>) -> Self {
        let [securities, halts, short_sales, bands, trades, auctions] =
            [body.securities, body.halts, body.short_sales, body.bands, body.trades, body.auctions]
                .map(|body| Some(Answer { context: context.clone(), body }.into()));
        Self { securities, halts, short_sales, bands, trades, auctions, refusals: body.refusals }
    }
}
