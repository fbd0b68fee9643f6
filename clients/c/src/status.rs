//! May this security trade?

use std::ffi::c_char;

use haltline::engine;

use super::gate::{Gate, usable};
use super::panics::contain;
use super::text::Text;

/// Whether trading is allowed. Treat a value that you do not know as no.
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The gate is out of touch, the symbol is unknown or ambiguous, or a halt may have been missed.
    Unknown = 0,
    /// Trading is allowed.
    Trading = 1,
    /// A halt is in force.
    Halted = 2,
    /// A single-stock pause is in force.
    Paused = 3,
    /// No session is open.
    Closed = 4,
    /// A timed halt has ended, and the primary has not reopened.
    Reopening = 5,
}

impl From<engine::Status> for Status {
    #[inline]
    fn from(status: engine::Status) -> Self {
        match status {
            engine::Status::Trading => Self::Trading,
            engine::Status::Halted => Self::Halted,
            engine::Status::Paused => Self::Paused,
            engine::Status::Closed => Self::Closed,
            engine::Status::Reopening => Self::Reopening,
            // Outside its own crate, a match on `engine::Status` needs this arm.
            _ => Self::Unknown,
        }
    }
}

/// Whether the security's status is `HALTLINE_STATUS_TRADING`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_may_trade(gate: *const Gate, symbol: Text) -> bool {
    // SAFETY: both functions have one contract.
    unsafe { haltline_gate_status(gate, symbol) == Status::Trading }
}

/// The same on one venue, whose own halts also count. `venue` is a MIC such as `XBOS`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_may_trade_on(gate: *const Gate, venue: Text, symbol: Text) -> bool {
    // SAFETY: both functions have one contract.
    unsafe { haltline_gate_status_on(gate, venue, symbol) == Status::Trading }
}

/// A security's status. It takes no lock, and allocates nothing for a symbol as the tape writes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_status(gate: *const Gate, symbol: Text) -> Status {
    let status = || {
        // SAFETY: the header asks for NULL or a live gate, and NULL or valid text.
        let (gate, symbol) = unsafe { (usable(gate)?, symbol.ascii()?) };
        Some(gate.status(symbol))
    };
    contain(status).flatten().map_or(Status::Unknown, Status::from)
}

/// The same on one venue, whose own halts also count. `venue` is a MIC such as `XBOS`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_status_on(gate: *const Gate, venue: Text, symbol: Text) -> Status {
    let status = || {
        // SAFETY: the header asks for NULL or a live gate, and NULL or valid texts.
        let (gate, venue, symbol) = unsafe { (usable(gate)?, venue.ascii()?, symbol.ascii()?) };
        Some(gate.status_on(venue.parse().ok()?, symbol))
    };
    contain(status).flatten().map_or(Status::Unknown, Status::from)
}

/// The status of the market as a whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_market_status(gate: *const Gate) -> Status {
    // SAFETY: the header asks for NULL or a live gate.
    let status = || Some(unsafe { usable(gate) }?.market_status());
    contain(status).flatten().map_or(Status::Unknown, Status::from)
}

/// The API's name for a `haltline_status`, such as `halted`. Any other number gives `unknown`. Do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn haltline_status_name(status: u32) -> *const c_char {
    let names = [
        (Status::Trading, c"trading"),
        (Status::Halted, c"halted"),
        (Status::Paused, c"paused"),
        (Status::Closed, c"closed"),
        (Status::Reopening, c"reopening"),
    ];
    let name = || names.into_iter().find(|(known, _)| *known as u32 == status);
    contain(name).flatten().map_or(c"unknown", |(_, name)| name).as_ptr()
}
