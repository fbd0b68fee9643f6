//! Why the engine did not take an input or answer a question. A refusal changes nothing.

use crate::market::{Symbol, named};

named! {
    /// A stable name for each kind of refusal.
    pub enum RefusalCode {
        /// A field's value, or a combination of fields, makes no sense.
        InvalidValue = "invalid_value",
        /// The market does not open on that date.
        NotTradingDay = "not_trading_day",
        /// No market-wide rule covers that date.
        NoRulebook = "no_rulebook",
        /// The timestamp is more than 2 seconds ahead of the clock.
        InFuture = "in_future",
        /// The symbol matches several securities.
        AmbiguousSymbol = "ambiguous_symbol",
        /// The directory has no such security.
        UnknownSymbol = "unknown_symbol",
        /// The directory lacks a fact that the answer needs.
        ListingIncomplete = "listing_incomplete",
        /// A concurrent write came first. Send this one again.
        Overtaken = "overtaken",
        /// No halt has that id.
        UnknownHalt = "unknown_halt",
        /// The change needs `confirm` and a `note`.
        ConfirmationNeeded = "confirmation_needed",
        /// The same source, sequence and timestamp came with another value.
        ConflictingValue = "conflicting_value",
        /// A circuit breaker halt cannot be shortened.
        HaltInForce = "halt_in_force",
        /// More than one halt or held value fits.
        SeveralFit = "several_fit",
        /// No halt of that scope and party is open.
        NothingToResume = "nothing_to_resume",
        /// No index value is held.
        NothingHeld = "nothing_held",
        /// The clock cannot do that: it is live, unset, or already later.
        ClockConflict = "clock_conflict",
        /// A stated limit on what the engine holds is reached.
        LimitReached = "limit_reached",
        /// Only an operator may end that halt.
        Forbidden = "forbidden",
        /// An action would no longer do what its preview said.
        StateMoved = "state_moved",
    }
}

/// A refusal, with a message for a person.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Refusal {
    /// Its kind.
    pub code: RefusalCode,
    /// The input and the cause.
    pub message: String,
    /// The securities that a symbol may have meant.
    pub candidates: Vec<Symbol>,
}

impl RefusalCode {
    pub(crate) fn because(self, message: impl Into<String>) -> Refusal {
        Refusal { code: self, message: message.into(), candidates: Vec::new() }
    }
}
