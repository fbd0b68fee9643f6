//! Answers from the stream's messages. A newer node may send names that this release lacks: such a status or
//! reason becomes `unknown`, and such a warning is left out.

use std::str::FromStr;

use crate::engine::{
    BandState, Bands, BandsSource, Basis, Block, Cause, Collars, Context, Dispute, Eligibility, Halt,
    HeldValue, Imbalance, IndexNow, IndexValue, LevelNow, LevelState, LevelsSource, LevelsWarning, Market,
    Members, Mode, NextSession, OrderLimits, Phase, PriceBands, Reopening, SourceWarning, Status, Trigger,
};
use crate::market::{Level, Party, Reason, Session, Symbol, Timestamp};
use crate::wire::{ProtoEnum, instant, pb};

pub fn status(number: i32) -> Status {
    Status::from_number(number).unwrap_or(Status::Unknown)
}

/// The status is `trading` only if `status` and `may_trade` agree, and there is no error.
pub fn status_of(answer: Option<&pb::Eligibility>) -> Status {
    match answer.map(|answer| (status(answer.status), answer.may_trade && answer.error.is_none())) {
        None | Some((Status::Trading, false)) => Status::Unknown,
        Some((status, _)) => status,
    }
}

pub fn context(message: &pb::Context) -> Option<Context> {
    let source_warning = |message: &pb::SourceWarning| {
        Some(SourceWarning { warning: message.warning.parse().ok()?, source: message.source.parse().ok()? })
    };
    Some(Context {
        mode: Mode::from_number(message.mode)?,
        as_of: time(message.as_of)?,
        sequence: message.sequence,
        warnings: names(&message.warnings),
        source_warnings: message.source_warnings.iter().filter_map(source_warning).collect(),
        what_if: message.what_if,
    })
}

pub fn eligibility(symbol: Symbol, message: &pb::Eligibility) -> Eligibility {
    let status = status_of(Some(message));
    Eligibility {
        symbol,
        may_trade: status == Status::Trading,
        status,
        blocks: message.blocks.iter().map(block).collect(),
        eligible_at: time(message.eligible_at),
        basis: Basis::from_number(message.basis),
        short_sale_restricted: message.short_sale_restricted,
        short_sale_unknown: parsed(&message.short_sale_unknown),
        bands: message.bands.as_ref().and_then(bands),
        no_bands: parsed(&message.no_bands),
        bands_awaited_until: time(message.bands_awaited_until),
        pauses_at: time(message.pauses_at),
        advised_pause: message.advised_pause.as_ref().and_then(trigger),
        unchecked: names(&message.unchecked),
        reopening: message.reopening.as_ref().map(reopening),
    }
}

/// `None` if a band cannot be read, since an order must not pass for the lack of one.
pub fn order_limits(message: &pb::OrderLimits) -> Option<OrderLimits> {
    let bands = match &message.bands {
        Some(bands) => Some(PriceBands {
            rule: bands.rule.clone(),
            lower: bands.lower.parse().ok()?,
            upper: bands.upper.parse().ok()?,
        }),
        None => None,
    };
    Some(OrderLimits {
        blocked_by: message.blocked_by.clone(),
        bands,
        short_sale_rule: message.short_sale_rule.clone(),
        unchecked: message.unchecked.clone(),
        unchecked_sell_short: message.unchecked_sell_short.clone(),
        market_order_cautions: message.market_order_cautions.clone(),
    })
}

fn reopening(message: &pb::Reopening) -> Reopening {
    Reopening {
        phase: message.phase.parse().unwrap_or(Phase::Halted),
        next_at: time(message.next_at),
        extensions: message.extensions,
        collars: message.collars.as_ref().map(|collars| Collars {
            reference: parsed(&collars.reference),
            lower: parsed(&collars.lower),
            upper: parsed(&collars.upper),
            source: BandsSource::from_number(collars.source).unwrap_or(BandsSource::Published),
        }),
        indicative_price: parsed(&message.indicative_price),
        imbalance: message.imbalance.as_ref().and_then(|imbalance| {
            Some(Imbalance { side: imbalance.side.parse().ok()?, shares: imbalance.shares })
        }),
        limit: parsed(&message.limit),
    }
}

fn block(message: &pb::Block) -> Block {
    Block {
        reason: message.reason.parse().unwrap_or(Cause::Halt(Reason::Unknown)),
        rule: message.rule.clone(),
        status: status(message.status),
        since: time(message.since),
        until: time(message.until),
        halt_id: message.halt_id,
        topic: parsed(&message.topic),
        sources: message.topic.is_some().then(|| names(&message.sources)),
    }
}

fn bands(message: &pb::Bands) -> Option<Bands> {
    Some(Bands {
        lower: message.lower.parse().ok()?,
        upper: message.upper.parse().ok()?,
        reference: parsed(&message.reference),
        source: BandsSource::from_number(message.source).unwrap_or(BandsSource::Published),
        state: BandState::from_number(message.state).unwrap_or(BandState::Normal),
        state_since: time(message.state_since),
    })
}

fn trigger(message: &pb::Trigger) -> Option<Trigger> {
    Some(Trigger {
        value: message.value.parse().ok()?,
        at: time(message.at)?,
        threshold: message.threshold.parse().ok()?,
        source: message.source.parse().ok()?,
    })
}

pub fn market(message: &pb::GetMarketResponse) -> Option<Market> {
    let members = message.paused_members.as_ref()?;
    Some(Market {
        trading_date: message.trading_date.parse().ok()?,
        session: Session::from_number(message.session)?,
        status: status(message.status),
        rulebook: message.rulebook.clone(),
        index: message.index.as_ref().and_then(index),
        index_age_seconds: message.index_age_seconds,
        prior_close: parsed(&message.prior_close),
        levels_source: LevelsSource::from_number(message.levels_source),
        levels: message.levels.iter().filter_map(level).collect(),
        halt: message.halt.as_ref().and_then(halt),
        held: message.held.iter().filter_map(held).collect(),
        paused_members: Members { count: members.count, weight: members.weight.parse().ok()? },
        eligible_at: time(message.eligible_at),
        next_session: message.next_session.and_then(|next| {
            Some(NextSession {
                session: Session::from_number(next.session)?,
                starts_at: time(next.starts_at)?,
            })
        }),
        levels_warnings: message.levels_warnings.iter().filter_map(levels_warning).collect(),
        halts_without_cause: message.halts_without_cause.clone(),
        disputes: message.disputes.iter().filter_map(dispute).collect(),
    })
}

fn dispute(message: &pb::Dispute) -> Option<Dispute> {
    Some(Dispute {
        halt_id: message.halt_id,
        symbol: parsed(&message.symbol),
        source: message.source.parse().ok()?,
    })
}

fn levels_warning(message: &pb::LevelsWarning) -> Option<LevelsWarning> {
    Some(LevelsWarning { warning: message.warning.parse().ok()?, date: message.date.parse().ok()? })
}

fn index(message: &pb::IndexNow) -> Option<IndexNow> {
    Some(IndexNow {
        value: message.value.parse().ok()?,
        at: time(message.at)?,
        source: message.source.parse().ok()?,
        change_percent: parsed(&message.change_percent),
    })
}

fn level(message: &pb::LevelNow) -> Option<LevelNow> {
    Some(LevelNow {
        level: level_numbered(message.level)?,
        value: message.value.parse().ok()?,
        distance: parsed(&message.distance),
        state: LevelState::from_number(message.state)?,
        cut_off_at: time(message.cut_off_at),
    })
}

fn held(message: &pb::HeldValue) -> Option<HeldValue> {
    let index = message.index.as_ref()?;
    let (value, source) = (index.value.parse().ok()?, index.source.parse().ok()?);
    let index = IndexValue { at: time(index.at)?, source, sequence: index.sequence, value };
    Some(HeldValue { index, cause: message.cause.parse().ok()? })
}

/// A market-wide halt that is in force, or whose reopening is awaited, without its sources' claims.
fn halt(message: &pb::Halt) -> Option<Halt> {
    let reason = message.reason.parse().unwrap_or(Reason::Unknown);
    let party = Party::from_number(message.declared_by)?;
    Some(Halt {
        id: message.id,
        level: message.level.and_then(level_numbered),
        ends_at: time(message.ends_at),
        awaits_primary: message.awaits_primary,
        fallback_at: time(message.fallback_at),
        closing_auction_at: time(message.closing_auction_at),
        duties: names(&message.duties),
        cancel_order_types: names(&message.cancel_order_types),
        trigger: message.trigger.as_ref().and_then(trigger),
        note: parsed(&message.note),
        what_if: message.what_if,
        updated_at: time(message.updated_at)?,
        sources: names(&message.sources),
        ..Halt::open(None, reason, &message.rule, party, time(message.started_at)?)
    })
}

fn level_numbered(number: u32) -> Option<Level> {
    u8::try_from(number).ok()?.try_into().ok()
}

fn time(timestamp: Option<prost_types::Timestamp>) -> Option<Timestamp> {
    instant(timestamp?)
}

fn parsed<T: FromStr>(text: &Option<String>) -> Option<T> {
    text.as_ref()?.parse().ok()
}

fn names<T: FromStr>(texts: &[String]) -> Vec<T> {
    texts.iter().filter_map(|text| text.parse().ok()).collect()
}
