//! A halt that format 1 recorded has no claims. These are the claims that would give it.

use super::Halt;
use super::annul::voided;
use super::claim::{Claim, List, Picks, Row, Says};
use super::pauses::WAIT_FOR_PRIMARY;
use crate::market::{Party, Timestamp};

const SOURCE: &str = "legacy";

pub(super) fn is_legacy(claim: &Claim) -> bool {
    claim.source.as_str() == SOURCE && !claim.named
}

/// Format 1 let any sender move an announced end, and a sender that names no source still can.
pub(super) fn drop_revised_end(announced: &mut Vec<&Claim>) {
    if announced.iter().any(|word| !word.named && !is_legacy(word)) {
        announced.retain(|word| !is_legacy(word));
    }
}

/// `others` are the halts of the same security.
pub(super) fn claims(halt: &Halt, others: &[Halt]) -> Vec<Claim> {
    let claim = |heard_at: Timestamp, says: Says| Claim {
        heard: halt.id,
        heard_at,
        source: SOURCE.parse().expect("it is a source's name"),
        named: false,
        sequence: 0,
        unstamped: false,
        // Who declared it is not known, and the safe guess is an operator.
        by_operator: matches!(halt.declared_by, Party::Exchange | Party::Regulator),
        party: halt.declared_by,
        venue: None,
        spelled: halt.spelled,
        note: halt.note.clone(),
        says,
    };
    let (reason, started_at) = (halt.reason, halt.started_at);
    let stop = |at| Says::Stopped { at, reason, trigger: halt.trigger.clone(), what_if: halt.what_if };
    let (end, inferred_end) = told_and_inferred_end(halt);
    let mut claims = Vec::new();

    // A list that showed a declared halt left its fallback and its trigger as they were.
    if halt.imported.is_none() || halt.fallback_at.is_some() || halt.trigger.is_some() {
        let heard_at = halt.fallback_at.map_or(started_at, |fallback| fallback - WAIT_FOR_PRIMARY);
        claims.push(claim(heard_at, stop(started_at)));
    }
    claims.extend(halt.repeated_at.map(|at| claim(at, stop(at))));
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
            ..claim(annulment.at, voided(&claims))
        };
        claims.push(voided);
    }
    if let (Some(at), None) = (end, &halt.imported) {
        let says = Says::Resumed { at, reason: Some(reason), picks: Some(Picks::of(halt, others)) };
        claims.push(Claim { heard: halt.id + 1, spelled: None, note: None, ..claim(halt.updated_at, says) });
    }
    claims
}

/// The end that a source gave, and the one that was inferred. Other ends follow from the rules again.
fn told_and_inferred_end(halt: &Halt) -> (Option<Timestamp>, Option<Timestamp>) {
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
