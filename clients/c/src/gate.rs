//! A gate's life: connecting, waiting and freeing.

use std::ptr;
use std::time::Duration;

use super::error::{Error, Failure, bad_argument, reported, setup_failed};
use super::options::{self, Options};
use super::panics::contain;
use super::process::{Process, SignalsBlocked};

/// In a result, a price, an instant or a count that is absent or not known.
pub const HALTLINE_NONE: i64 = -1;

/// A copy of the service's answers, which a thread of its own keeps current.
pub struct Gate {
    gate: haltline::gate::Gate,
    made_in: Process,
}

/// The header promises that threads may share a gate.
const _: () = {
    const fn is_shared_safely<T: Send + Sync>() {}
    is_shared_safely::<Gate>();
};

pub(super) const NO_GATE: &str = "the gate is NULL, or was made before a fork";

/// `None` if `gate` is NULL, or was made before a fork.
///
/// # Safety
/// `gate` is NULL, or came from `haltline_gate_connect` and is not freed during `'a`.
#[inline]
pub(super) unsafe fn usable<'a>(gate: *const Gate) -> Option<&'a haltline::gate::Gate> {
    // SAFETY: the caller has promised NULL or a live gate.
    let handle = unsafe { gate.as_ref() }?;
    handle.made_in.is_current().then_some(&handle.gate)
}

pub(super) fn this_process() -> Result<Process, Failure> {
    Process::current().ok_or_else(|| setup_failed("there is no memory with which to watch for forks"))
}

/// Starts following the service, and returns at once. The gate reconnects by itself from then on.
/// Gives NULL if an option is malformed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_connect(options: *const Options, error: *mut Error) -> *mut Gate {
    let connect = || {
        // SAFETY: the header asks for NULL or valid options.
        let options = unsafe { options::read(options) }?;
        let made_in = this_process()?;
        let _while_the_thread_starts = SignalsBlocked::new();
        Ok(Box::new(Gate { gate: haltline::gate::Gate::connect(options)?, made_in }))
    };
    // SAFETY: the header asks for NULL or a valid error.
    unsafe { reported(error, connect) }.map_or(ptr::null_mut(), Box::into_raw)
}

/// Disconnects. The gate's thread ends just afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_free(gate: *mut Gate) {
    contain(|| {
        // A forked child leaves the gate alone, since the parent's thread may have held its locks.
        // SAFETY: the header asks for NULL or a live gate.
        if unsafe { usable(gate) }.is_some() {
            // SAFETY: it came from `Box::into_raw`, and the header forbids any other use from now on.
            drop(unsafe { Box::from_raw(gate) });
        }
    });
}

/// Blocks until the gate has answers. Gives false, with the last cause, if it has none within the timeout.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_wait_until_ready(
    gate: *const Gate,
    timeout_ms: u32,
    error: *mut Error,
) -> bool {
    let wait = || {
        // SAFETY: the header asks for NULL or a live gate.
        let gate = unsafe { usable(gate) }.ok_or_else(|| bad_argument(NO_GATE))?;
        Ok(gate.wait_until_ready(Duration::from_millis(timeout_ms.into()))?)
    };
    // SAFETY: the header asks for NULL or a valid error.
    unsafe { reported(error, wait) }.is_some()
}

/// The journal's sequence through which the copy is complete, or `HALTLINE_NONE` while the gate is out of touch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_sequence(gate: *const Gate) -> i64 {
    let sequence = || {
        // SAFETY: the header asks for NULL or a live gate.
        let (context, _) = unsafe { usable(gate) }?.market().ok()?;
        i64::try_from(context.sequence).ok()
    };
    contain(sequence).flatten().unwrap_or(HALTLINE_NONE)
}
