//! Each operation once, for both ports: check the request and the role, call the service, shape
//! the answer. HTTP and gRPC only translate, so they cannot disagree.

mod action;
pub mod actions;
pub mod auctions;
pub mod body;
pub mod calendar;
pub mod clock;
pub mod connections;
pub mod coverage;
pub mod delisting;
pub mod drill;
pub mod eligibility;
pub mod feed_imports;
pub mod halts;
pub mod imports;
pub mod index;
pub mod key;
pub mod levels;
pub mod long_read;
pub mod lookbacks;
pub mod market;
mod numbers;
mod operation;
pub mod operations;
mod problem;
pub mod readiness;
pub mod reports;
pub mod securities;
pub mod sources;
pub mod status;
pub mod ticks;
pub mod timeline;
pub mod trading_actions;
pub mod watch;
pub mod webhooks;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

pub use action::{EngineAction, Occasion, unlisted_symbol};
pub use numbers::{Amount, Figure, QuoteSide};
pub use operation::{Class, MESSAGE_BYTES_MAX, Operation};
pub use problem::{Kind, Problem, ProblemDocument, json_cause};

use crate::engine::{Context, Halt, Outcome, State, Tally, View};
use crate::market::Timestamp;
use crate::node::{Committed, Service, When};

/// Rows in one import, which bounds how long a halt can wait behind it.
pub const ROWS_MAX: usize = 5_000;

pub type Result<T> = std::result::Result<T, Problem>;

/// An answer, with its context.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Answer<T> {
    #[serde(flatten)]
    pub context: Context,
    #[serde(flatten)]
    pub body: T,
}

impl<T> Answer<T> {
    fn new(state: &State, now: Timestamp, body: T) -> Self {
        Self { context: state.context(now), body }
    }

    /// For a write's answer, which is given even when the view is stale.
    fn of_last_view(service: &Service, body: T) -> Self {
        let (state, now) = service.last_view();
        Self::new(&state, now, body)
    }
}

/// What became of a write.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Receipt {
    pub outcome: Outcome,
    /// The halt that the write started, changed or repeated.
    pub halt: Option<Halt>,
}

impl From<Committed> for Answer<Receipt> {
    fn from(Committed { outcome, halt, state, now, .. }: Committed) -> Self {
        Self::new(&state, now, Receipt { outcome, halt })
    }
}

impl From<Committed> for Answer<Tally> {
    fn from(committed: Committed) -> Self {
        Self::new(&committed.state, committed.now, committed.tally)
    }
}

#[derive(Debug, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct AsOf {
    /// A past instant.
    pub at: Option<Timestamp>,
    /// `known`, the default, is what Haltline would have answered at `at`. `actual` is what was so.
    #[param(inline)]
    pub view: Option<View>,
}

impl From<AsOf> for When {
    fn from(AsOf { at, view }: AsOf) -> Self {
        Self { at, view }
    }
}

/// Waits a little for this node to have the event `sequence`, so that a caller can read its own write.
pub async fn reach(service: &Service, sequence: u64) -> Result<()> {
    if !service.reaches(sequence).await {
        // A node that is in touch with the journal would have it by now, if it existed.
        let last = service.present()?.0.sequence();
        return Err(Kind::Conflict.because(
            "unknown_sequence",
            format!("min_sequence: the journal ends at {last}, before {sequence}"),
        ));
    }
    Ok(())
}

pub fn check_length(field: &str, count: usize, max: usize) -> Result<()> {
    if count > max {
        return Err(Problem::invalid(format!("{field}: {count} were sent, and the limit is {max}")));
    }
    Ok(())
}

/// A count within its limits, or the default.
fn bounded(
    name: &str,
    asked: Option<u32>,
    default: u32,
    range: std::ops::RangeInclusive<u32>,
) -> Result<u32> {
    let size = asked.unwrap_or(default);
    if !range.contains(&size) {
        return Err(Problem::invalid(format!(
            "{name}: {size} is not from {} to {}",
            range.start(),
            range.end()
        )));
    }
    Ok(size)
}
