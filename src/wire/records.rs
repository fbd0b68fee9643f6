//! Stored records as messages.

use super::{ProtoEnum, each, pb, text, texts, timestamp};
use crate::engine::{Bands, Claim, Halt, HeldValue, IndexValue, Levels, Says, Trigger};

impl From<Halt> for pb::Halt {
    fn from(halt: Halt) -> Self {
        Self {
            id: halt.id,
            symbol: text(halt.symbol),
            reason: halt.reason.to_string(),
            level: halt.level.map(|level| level.number().into()),
            rule: halt.rule,
            declared_by: halt.declared_by.number(),
            started_at: timestamp(halt.started_at),
            ends_at: timestamp(halt.ends_at),
            fallback_at: timestamp(halt.fallback_at),
            trigger: halt.trigger.map(Into::into),
            replaced: halt.replaced.map(|replaced| pb::Replacement {
                by: replaced.by,
                original_ends_at: timestamp(replaced.original_ends_at),
            }),
            annulment: halt.annulment.map(|annulment| pb::Annulment {
                at: timestamp(annulment.at),
                note: annulment.note.to_string(),
                voids_trigger: annulment.voids_trigger,
            }),
            note: text(halt.note),
            what_if: halt.what_if,
            updated_at: timestamp(halt.updated_at),
            imported: halt.imported.map(|imported| pb::Imported {
                code: imported.code.to_string(),
                current: imported.current,
                superseded: imported.superseded,
                end_inferred: imported.end_inferred,
            }),
            spelled: text(halt.spelled),
            repeated_at: timestamp(halt.repeated_at),
            awaits_primary: halt.awaits_primary,
            closing_auction_at: timestamp(halt.closing_auction_at),
            duties: texts(&halt.duties),
            cancel_order_types: texts(&halt.cancel_order_types),
            venue: text(halt.venue),
            expected_at: timestamp(halt.expected_at),
            disputed_from: timestamp(halt.disputed_from),
            unlisted: halt.unlisted,
            merged_into: halt.merged_into,
            sources: texts(&halt.sources),
            claims: each(halt.claims),
        }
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

impl From<Trigger> for pb::Trigger {
    fn from(trigger: Trigger) -> Self {
        Self {
            value: trigger.value.to_string(),
            at: timestamp(trigger.at),
            threshold: trigger.threshold.to_string(),
            source: trigger.source.to_string(),
        }
    }
}

impl From<Levels> for pb::Levels {
    fn from(levels: Levels) -> Self {
        Self {
            date: levels.date.to_string(),
            prior_close: text(levels.prior_close),
            level_1: levels.level_1.to_string(),
            level_2: text(levels.level_2),
            level_3: text(levels.level_3),
            source: levels.source.number(),
            computed: texts(&levels.computed.unwrap_or_default()),
            our_close: text(levels.our_close),
            suspect: levels.suspect,
            revision: levels.revision,
            recorded_at: timestamp(levels.recorded_at),
            note: text(levels.note),
            points: texts(&levels.points.unwrap_or_default()),
        }
    }
}

impl From<IndexValue> for pb::IndexValue {
    fn from(index: IndexValue) -> Self {
        Self {
            value: index.value.to_string(),
            at: timestamp(index.at),
            source: index.source.to_string(),
            sequence: index.sequence,
        }
    }
}

impl From<HeldValue> for pb::HeldValue {
    fn from(held: HeldValue) -> Self {
        Self { index: Some(held.index.into()), cause: held.cause.to_string() }
    }
}

impl From<Bands> for pb::Bands {
    fn from(bands: Bands) -> Self {
        Self {
            lower: bands.lower.to_string(),
            upper: bands.upper.to_string(),
            reference: text(bands.reference),
            source: bands.source.number(),
            state: bands.state.number(),
            state_since: timestamp(bands.state_since),
        }
    }
}
