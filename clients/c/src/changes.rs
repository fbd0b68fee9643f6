//! Status changes, for a program that must react to a halt.

use std::ptr;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use haltline::market::Symbol;

use super::error::{Error, bad_argument, reported};
use super::gate::{Gate, NO_GATE, this_process, usable};
use super::panics::contain;
use super::process::Process;
use super::status::Status;
use super::text::{Name, Text, array, terminated};

/// As many securities as a service holds.
const SYMBOLS_MAX: usize = 200_000;

/// A subscription to statuses: first their current values, and then each change. A slow reader gets the latest, and
/// no backlog. It may outlive its gate, whose end makes every status unknown.
pub struct Changes {
    changes: Mutex<haltline::gate::Changes>,
    made_in: Process,
}

/// A status that differs from the last one reported.
#[repr(C)]
pub struct Change {
    /// The security as you asked for it, without padding. It is empty for the market.
    pub symbol: Name,
    /// Its status now.
    pub status: Status,
}

/// Follows the market's status, and those of up to 200,000 `symbols`. Gives NULL if one is malformed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_changes(
    gate: *const Gate,
    symbols: *const Text,
    symbol_count: usize,
    error: *mut Error,
) -> *mut Changes {
    let subscribe = || {
        // SAFETY: the header asks for NULL or a live gate, and NULL or `symbol_count` texts.
        let (gate, texts) = unsafe { (usable(gate), array(symbols, symbol_count, SYMBOLS_MAX)) };
        let gate = gate.ok_or_else(|| bad_argument(NO_GATE))?;
        let texts =
            texts.ok_or_else(|| bad_argument(format!("symbols is NULL, or there are over {SYMBOLS_MAX}")))?;
        // SAFETY: the header asks for NULL or valid texts.
        let symbols: Option<Vec<&str>> = texts.iter().map(|text| unsafe { text.ascii() }).collect();
        let symbols = symbols.ok_or_else(|| bad_argument("a symbol is NULL, too long or not ASCII"))?;
        Ok(Box::new(Changes { changes: Mutex::new(gate.changes(symbols)?), made_in: this_process()? }))
    };
    // SAFETY: the header asks for NULL or a valid error.
    unsafe { reported(error, subscribe) }.map_or(ptr::null_mut(), Box::into_raw)
}

/// Waits for the next change, and writes it to `change`. Gives false, and leaves `change` alone, at the timeout or on
/// an error. Threads that share a subscription take turns, and each one's timeout starts with its turn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_changes_next(
    changes: *const Changes,
    timeout_ms: u32,
    change: *mut Change,
    error: *mut Error,
) -> bool {
    let wait = || {
        // SAFETY: the header asks for NULL or a live subscription.
        let handle = unsafe { subscription(changes) };
        let handle =
            handle.ok_or_else(|| bad_argument("the subscription is NULL, or was made before a fork"))?;
        if change.is_null() {
            return Err(bad_argument("change is NULL"));
        }
        let mut changes = handle.changes.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(next) = changes.next_within(Duration::from_millis(timeout_ms.into())) else {
            return Ok(false);
        };
        let symbol = terminated(next.symbol.as_ref().map_or("", Symbol::as_str));
        // SAFETY: `change` is not NULL, so the header asks that it may be written.
        unsafe { change.write(Change { symbol, status: next.status.into() }) };
        Ok(true)
    };
    // SAFETY: the header asks for NULL or a valid error.
    unsafe { reported(error, wait) }.unwrap_or(false)
}

/// Ends a subscription. No thread may be waiting on it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_changes_free(changes: *mut Changes) {
    contain(|| {
        // SAFETY: the header asks for NULL or a live subscription.
        if unsafe { subscription(changes) }.is_some() {
            // SAFETY: it came from `Box::into_raw`, and the header forbids any other use from now on.
            drop(unsafe { Box::from_raw(changes) });
        }
    });
}

/// `None` if `changes` is NULL, or was made before a fork.
///
/// # Safety
/// `changes` is NULL, or came from `haltline_gate_changes` and is not freed during `'a`.
unsafe fn subscription<'a>(changes: *const Changes) -> Option<&'a Changes> {
    // SAFETY: the caller has promised NULL or a live subscription.
    unsafe { changes.as_ref() }.filter(|handle| handle.made_in.is_current())
}
