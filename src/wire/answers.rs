//! Answers as messages.

use super::{ProtoEnum, each, pb, text, texts, timestamp};
use crate::engine::{Block, Context, Eligibility, IndexNow, LevelNow, Market, OrderCheck, SourceWarning};
use crate::market::Venue;

impl From<Context> for pb::Context {
    fn from(context: Context) -> Self {
        Self {
            mode: context.mode.number(),
            as_of: timestamp(context.as_of),
            sequence: context.sequence,
            warnings: texts(&context.warnings),
            what_if: context.what_if,
            source_warnings: each(context.source_warnings),
        }
    }
}

impl From<SourceWarning> for pb::SourceWarning {
    fn from(SourceWarning { warning, source }: SourceWarning) -> Self {
        Self { warning: warning.to_string(), source: source.to_string() }
    }
}

impl pb::GetMarketResponse {
    pub fn new(context: Context, market: Market) -> Self {
        Self {
            context: Some(context.into()),
            trading_date: market.trading_date.to_string(),
            session: market.session.number(),
            status: market.status.number(),
            rulebook: market.rulebook,
            index: market.index.map(Into::into),
            index_age_seconds: market.index_age_seconds,
            prior_close: text(market.prior_close),
            levels_source: market.levels_source.map_or(0, ProtoEnum::number),
            levels: each(market.levels),
            halt: market.halt.map(Into::into),
            held: each(market.held),
            paused_members: Some(pb::Members {
                count: market.paused_members.count,
                weight: market.paused_members.weight.to_string(),
            }),
            eligible_at: timestamp(market.eligible_at),
            next_session: market.next_session.map(|next| pb::NextSession {
                session: next.session.number(),
                starts_at: timestamp(next.starts_at),
            }),
        }
    }
}

impl From<IndexNow> for pb::IndexNow {
    fn from(index: IndexNow) -> Self {
        Self {
            value: index.value.to_string(),
            at: timestamp(index.at),
            source: index.source.to_string(),
            change_percent: text(index.change_percent),
        }
    }
}

impl From<LevelNow> for pb::LevelNow {
    fn from(level: LevelNow) -> Self {
        Self {
            level: level.level.number().into(),
            value: level.value.to_string(),
            distance: text(level.distance),
            state: level.state.number(),
            cut_off_at: timestamp(level.cut_off_at),
        }
    }
}

impl From<Eligibility> for pb::Eligibility {
    fn from(eligibility: Eligibility) -> Self {
        Self {
            symbol: eligibility.symbol.to_string(),
            may_trade: eligibility.may_trade,
            status: eligibility.status.number(),
            blocks: each(eligibility.blocks),
            eligible_at: timestamp(eligibility.eligible_at),
            basis: eligibility.basis.map_or(0, ProtoEnum::number),
            error: None,
            order: None,
            short_sale_restricted: eligibility.short_sale_restricted,
            bands: eligibility.bands.map(Into::into),
            no_bands: text(eligibility.no_bands),
            advised_pause: eligibility.advised_pause.map(Into::into),
            short_sale_unknown: text(eligibility.short_sale_unknown),
            bands_awaited_until: timestamp(eligibility.bands_awaited_until),
            pauses_at: timestamp(eligibility.pauses_at),
            unchecked: texts(&eligibility.unchecked),
        }
    }
}

impl From<(Venue, Eligibility)> for pb::VenueEligibility {
    fn from((venue, eligibility): (Venue, Eligibility)) -> Self {
        Self { venue: venue.to_string(), eligibility: Some(eligibility.into()) }
    }
}

impl From<Block> for pb::Block {
    fn from(block: Block) -> Self {
        Self {
            reason: block.reason.to_string(),
            rule: block.rule,
            status: block.status.number(),
            since: timestamp(block.since),
            until: timestamp(block.until),
            halt_id: block.halt_id,
            topic: text(block.topic),
            sources: texts(&block.sources.unwrap_or_default()),
        }
    }
}

impl From<OrderCheck> for pb::OrderCheck {
    fn from(OrderCheck { may_execute, rule, detail, limited_to, unchecked }: OrderCheck) -> Self {
        Self { may_execute, rule, detail, limited_to: text(limited_to), unchecked: texts(&unchecked) }
    }
}
