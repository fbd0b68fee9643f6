//! Each operation once, for both ports: check the request and the role, call the service, shape
//! the answer. HTTP and gRPC only translate, so they cannot disagree.

pub mod calendar;
pub mod drill;
pub mod eligibility;
pub mod halts;
pub mod index;
pub mod levels;
mod problem;

use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::value::RawValue;
use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Schema, Type};
use utoipa::{IntoParams, PartialSchema, ToSchema};

pub use problem::{Kind, Problem, ProblemDocument};

use crate::engine::{Context, Halt, Market, Outcome, State, Tally};
use crate::market::{Price, Timestamp};
use crate::service::{Committed, Service};

pub type Result<T> = std::result::Result<T, Problem>;

/// An answer, with what it says about itself.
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
}

/// What became of a write.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Receipt {
    pub outcome: Outcome,
    /// The halt that it started, changed or repeated.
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
    /// A past instant: what the service knew and would have answered then.
    pub at: Option<Timestamp>,
}

pub async fn market(service: &Service, query: AsOf) -> Result<Answer<Market>> {
    Ok(service.answer(query.at, |state, now| Answer::new(state, now, state.market(now))).await?)
}

/// A price in a request. A JSON number is read from its digits, never through a float.
#[derive(Clone, Copy, Debug)]
pub struct Amount(pub Price);

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let raw = <&RawValue>::deserialize(deserializer)?.get();
        raw.trim_matches('"').parse().map(Self).map_err(de::Error::custom)
    }
}

impl std::str::FromStr for Amount {
    type Err = crate::market::ParseError;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        text.parse().map(Self)
    }
}

impl PartialSchema for Amount {
    fn schema() -> utoipa::openapi::RefOr<Schema> {
        let text = ObjectBuilder::new()
            .schema_type(Type::String)
            .pattern(Some(r"^[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?$"));
        let number = ObjectBuilder::new()
            .schema_type(Type::Number)
            .exclusive_minimum(Some(0))
            .exclusive_maximum(Some(1_000_000_000));
        let description = "Above zero and below one billion, with at most six decimal places.";
        OneOfBuilder::new()
            .item(text)
            .item(number)
            .description(Some(description))
            .examples(["4650.00"])
            .into()
    }
}

impl ToSchema for Amount {}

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
