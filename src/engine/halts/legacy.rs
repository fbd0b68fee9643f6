//! Halts recorded in format 1 have no claims. This module reconstructs equivalent ones.

use super::claim::{Claim, List, Row, Says};
use super::halt::Halt;
use super::lapses::WAIT_FOR_PRIMARY;
use crate::market::{Party, Timestamp};

const SOURCE: &str = "legacy";

pub(in crate::engine) fn is_legacy(claim: &Claim) -> bool {
    claim.source.as_str() == SOURCE && !claim.named
}

/// Format 1 did not record who gave an end, so a `resumption` of `halt` that names no source may move that end.
pub(in crate::engine) fn drop_replaced_ends(claims: &mut Vec<Claim>, resumption: &Claim, halt: &Halt) {
    if resumption.named {
        return;
    }
    claims.retain(|known| !is_legacy(known) || !resumption.has_the_subject_of(known));
    for known in claims.iter_mut().filter(|known| is_legacy(known) && known.heard == halt.id) {
        if let Says::Row(row) = &mut known.says {
            row.ends_at = None;
        }
    }
}

/// A halt's own claims, or else reconstructed ones. `others` are the halts of the same security.
pub(in crate::engine) fn claims_of(halt: &Halt, others: &[Halt]) -> Vec<Claim> {
    if !halt.claims.is_empty() {
        return halt.claims.clone();
    }
    let claim = |heard_at: Timestamp, says: Says| Claim {
        // The declarer is not known, and the safe guess is an operator.
        by_operator: matches!(halt.declared_by, Party::Exchange | Party::Regulator),
        party: halt.declared_by,
        spelled: halt.spelled,
        note: halt.note.clone(),
        ..Claim::new(halt.id, heard_at, SOURCE.parse().expect("it is a source's name"), says)
    };
    let (reason, started_at) = (halt.reason, halt.started_at);
    let declared = |at| Says::Stopped { at, reason, trigger: halt.trigger.clone(), what_if: halt.what_if };
    let (end, inferred_end) = reported_and_inferred_end(halt);
    let mut claims = Vec::new();

    // A list that showed a declared halt left its fallback and its trigger as they were.
    if halt.imported.is_none() || halt.fallback_at.is_some() || halt.trigger.is_some() {
        let heard_at = halt.fallback_at.map_or(started_at, |fallback| fallback - WAIT_FOR_PRIMARY);
        claims.push(claim(heard_at, declared(started_at)));
    }
    claims.extend(halt.repeated_at.map(|at| claim(at, declared(at))));
    if let Some(imported) = &halt.imported {
        let row = Row {
            started_at,
            ends_at: end,
            reason,
            code: imported.code.clone(),
            list: if imported.current { List::Current } else { List::History },
            superseded: imported.superseded,
            assumed_end: inferred_end,
            published_at: None,
        };
        claims.push(claim(halt.updated_at, Says::Row(row)));
    }
    if let Some(annulment) = &halt.annulment {
        let voided = Claim {
            heard: halt.id + 1,
            note: Some(annulment.note.clone()),
            ..claim(annulment.at, Says::voiding(&claims))
        };
        claims.push(voided);
    }
    if let (Some(at), None) = (end, &halt.imported) {
        let says = Says::Resumed { at, reason: Some(reason), picks: Some(halt.picked_among(others)) };
        claims.push(Claim { heard: halt.id + 1, spelled: None, note: None, ..claim(halt.updated_at, says) });
    }
    claims
}

/// The end that a source gave, and the inferred end. Other ends are derived from the rules again.
fn reported_and_inferred_end(halt: &Halt) -> (Option<Timestamp>, Option<Timestamp>) {
    let end = match &halt.replaced {
        Some(replaced) => replaced.original_ends_at,
        None => halt.ends_at,
    };
    let cut_by_annulment = halt.annulment.as_ref().is_some_and(|annulment| end >= Some(annulment.at));
    if halt.imported.as_ref().is_some_and(|imported| imported.end_inferred) {
        (None, end)
    } else if cut_by_annulment || end == halt.fallback_at {
        (None, None)
    } else {
        (end, None)
    }
}
