//! Judging executions against the record (B4, B5).

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Amount, Answer, Class, Figure, Kind, MESSAGE_BYTES_MAX, Operation, Problem, Result, check_length,
};
use crate::desk::Assessment;
use crate::engine::{Execution, Side};
use crate::inputs::files::executions::InstantReader;
use crate::market::{Price, Symbol, Timestamp, Venue};
use crate::node::{HISTORY_WAIT, Service, ServiceError};
use crate::tools::lookback::{Tolerance, judge};

pub const EXECUTIONS_MAX: usize = 10_000;

pub const JUDGE: Operation = Operation::read(Class::List, "POST /v1/lookbacks", "Lookback")
    .lists(&[("executions", EXECUTIONS_MAX)])
    .body_bytes_max(MESSAGE_BYTES_MAX)
    .example(r#"{"executions": [{"time": "2024-06-12 10:03:07", "symbol": "IBM", "price": "170.25", "side": "buy"}]}"#);

#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AskLookback {
    #[schema(max_items = 10000)]
    pub executions: Vec<AskExecution>,
    /// Seconds on each side of a halt's start or end in which the verdict is `cannot_tell`. The default is 1.
    pub tolerance: Option<Figure>,
}

/// One fill.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AskExecution {
    /// An instant, to the second or finer. With no zone, it is New York's time.
    pub time: String,
    pub symbol: Symbol,
    /// Your own name for it, which is sent back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<Amount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub side: Option<Side>,
    /// Where it traded, so that that venue's own halts count too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub venue: Option<Venue>,
    /// The national best bid then, which a restricted short sale must be above.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bid: Option<Amount>,
    /// The national best offer then, which shows whether the market was crossed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ask: Option<Amount>,
    /// It is the primary's opening, reopening or closing print.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub auction: bool,
    /// The short sale was above the best bid when it was first displayed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub displayed_above_bid: bool,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Lookback {
    /// The id of the journal that the verdicts rest on, through the answer's `sequence`.
    pub journal: String,
    /// In the order in which they were sent.
    pub executions: Vec<JudgedExecution>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct JudgedExecution {
    pub id: Option<String>,
    pub time: Timestamp,
    pub symbol: Symbol,
    pub price: Option<Price>,
    pub side: Option<Side>,
    pub venue: Option<Venue>,
    pub bid: Option<Price>,
    #[serde(flatten)]
    pub assessment: Assessment,
}

pub async fn post(service: &Service, request: AskLookback) -> Result<Answer<Lookback>> {
    check_length("executions", request.executions.len(), EXECUTIONS_MAX)?;
    let tolerance = request.tolerance.map(|seconds| Tolerance::try_from(seconds.0)).transpose();
    let tolerance =
        tolerance.map_err(|cause| Problem::invalid(format!("tolerance: {cause}")))?.unwrap_or_default();
    let mut instants = InstantReader::default();
    let executions = request.executions.iter().enumerate().map(|(position, asked)| {
        asked
            .execution(&mut instants)
            .map_err(|cause| Problem::invalid(format!("executions[{position}].time: {cause}")))
    });
    let executions = executions.collect::<Result<Vec<_>>>()?;

    let reading = service.reading()?;
    let judged = async { judge(&mut *service.days.lock().await, &reading, &executions, tolerance).await };
    let Ok(assessments) = tokio::time::timeout(HISTORY_WAIT, judged).await else {
        // What was read is kept, so the next try goes on from there.
        let cause = "those days' events are still being read; send it again, or with fewer days";
        return Err(Kind::Unavailable.because("unavailable", cause));
    };
    let rows = request.executions.into_iter().zip(executions).zip(assessments.map_err(ServiceError::from)?);
    let executions =
        rows.map(|((asked, Execution { at, symbol, price, side, venue, bid, .. }), assessment)| {
            JudgedExecution { id: asked.id, time: at, symbol, price, side, venue, bid, assessment }
        });
    let lookback = Lookback { journal: service.journal_id.clone(), executions: executions.collect() };
    Ok(Answer::new(&reading.present, reading.now, lookback))
}

impl AskExecution {
    fn execution(&self, instants: &mut InstantReader) -> std::result::Result<Execution, String> {
        let [price, bid, ask] = [self.price, self.bid, self.ask].map(|amount| amount.map(|amount| amount.0));
        let Self { symbol, side, venue, auction, displayed_above_bid, .. } = *self;
        let at = instants.read(&self.time)?;
        Ok(Execution { at, symbol, price, side, venue, bid, ask, auction, displayed_above_bid })
    }
}

impl From<&Execution> for AskExecution {
    fn from(execution: &Execution) -> Self {
        let Execution { at, symbol, price, side, venue, bid, ask, auction, displayed_above_bid } = *execution;
        let [price, bid, ask] = [price, bid, ask].map(|price| price.map(Amount));
        Self {
            time: at.to_string(),
            symbol,
            id: None,
            price,
            side,
            venue,
            bid,
            ask,
            auction,
            displayed_above_bid,
        }
    }
}
