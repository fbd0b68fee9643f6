//! The engine's answers and records as messages.

use super::{ProtoEnum, ToField, fields, messages, pb, text, timestamp};
use crate::engine::{
    Annulment, Bands, Block, Claim, Collars, Context, Dispute, Eligibility, Halt, HeldValue, Imbalance,
    Imported, IndexNow, IndexValue, LevelNow, Levels, LevelsWarning, Market, Members, NextSession,
    OrderCheck, OrderLimits, PriceBands, Reopening, Replacement, Says, SourceWarning, Trigger,
};
use crate::market::Venue;

messages! {
    Context => pb::Context { mode, as_of, sequence, warnings, what_if, source_warnings }
    SourceWarning => pb::SourceWarning { warning, source }
    Market => pb::GetMarketResponse {
        trading_date, session, status, rulebook, index, index_age_seconds, prior_close, levels_source, levels, halt, held,
        paused_members, eligible_at, next_session, levels_warnings, halts_without_cause, disputes; context
    }
    Dispute => pb::Dispute { halt_id, symbol, source }
    LevelsWarning => pb::LevelsWarning { warning, date }
    Members => pb::Members { count, weight }
    NextSession => pb::NextSession { session, starts_at }
    IndexNow => pb::IndexNow { value, at, source, change_percent }
    LevelNow => pb::LevelNow { level, value, distance, state, cut_off_at }
    Eligibility => pb::Eligibility {
        symbol, may_trade, status, blocks, eligible_at, basis, short_sale_restricted, bands, no_bands, advised_pause,
        short_sale_unknown, bands_awaited_until, pauses_at, unchecked, reopening; error, order, order_limits
    }
    Block => pb::Block { reason, rule, status, since, until, halt_id, topic, sources }
    OrderCheck => pb::OrderCheck { may_execute, rule, detail, limited_to, unchecked, cautions }
    OrderLimits => pb::OrderLimits {
        blocked_by, bands, short_sale_rule, unchecked, unchecked_sell_short, market_order_cautions
    }
    PriceBands => pb::order_limits::PriceBands { rule, lower, upper }
    Reopening => pb::Reopening { phase, next_at, extensions, collars, indicative_price, imbalance, limit }
    Collars => pb::Collars { reference, lower, upper, source }
    Imbalance => pb::Imbalance { side, shares }

    Halt => pb::Halt {
        id, symbol, reason, level, rule, declared_by, started_at, ends_at, fallback_at, trigger, replaced, annulment, note,
        what_if, updated_at, imported, spelled, repeated_at, awaits_primary, closing_auction_at, duties, cancel_order_types,
        venue, expected_at, disputed_from, unlisted, merged_into, sources, claims
    }
    Replacement => pb::Replacement { by, original_ends_at }
    Annulment => pb::Annulment { at, note, voids_trigger }
    Imported => pb::Imported { code, current, superseded, end_inferred }
    Trigger => pb::Trigger { value, at, threshold, source }
    Levels => pb::Levels {
        date, prior_close, level_1, level_2, level_3, source, computed, our_close, suspect, revision, recorded_at, note, points
    }
    IndexValue => pb::IndexValue { value, at, source, sequence }
    HeldValue => pb::HeldValue { index, cause }
    Bands => pb::Bands { lower, upper, reference, source, state, state_since }
}

fields!(Claim => pb::Claim, Into::into;);

impl pb::GetMarketResponse {
    pub fn new(context: Context, market: Market) -> Self {
        Self { context: context.to_field(), ..market.into() }
    }
}

impl pb::Eligibility {
    /// An answer as the status stream carries it.
    pub fn with_order_limits(answer: Eligibility) -> Self {
        Self { order_limits: answer.order_limits().to_field(), ..answer.into() }
    }
}

impl From<(Venue, Eligibility)> for pb::VenueEligibility {
    fn from((venue, eligibility): (Venue, Eligibility)) -> Self {
        Self { venue: venue.to_field(), eligibility: Some(pb::Eligibility::with_order_limits(eligibility)) }
    }
}

impl From<Claim> for pb::Claim {
    fn from(claim: Claim) -> Self {
        let (says, started_at, ends_at, reason) = match claim.says {
            Says::Stopped { at, reason, .. } => ("stopped", Some(at), None, Some(reason)),
            Says::Resumed { at, reason, .. } => ("resumed", None, Some(at), reason),
            Says::Traded { at, .. } => ("traded", None, Some(at), None),
            Says::Row(row) => ("row", Some(row.started_at), row.ends_at, Some(row.reason)),
            Says::Absent { .. } => ("absent", None, None, None),
            Says::Voided { .. } => ("voided", None, None, None),
        };
        Self {
            source: claim.source.to_string(),
            sequence: claim.sequence,
            heard_at: timestamp(claim.heard_at),
            party: claim.party.number(),
            says: says.to_owned(),
            started_at: timestamp(started_at),
            ends_at: timestamp(ends_at),
            reason: text(reason),
            note: text(claim.note),
        }
    }
}
