//! A security's day (B3).

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Answer, Class, Operation, Result};
use crate::engine::{CoverageTopic, Span, Spans, View};
use crate::market::{Date, Symbol, Venue};
use crate::node::{Days, Service};
use crate::store::Subject;

pub const GET: Operation =
    Operation::read(Class::List, "GET /v1/securities/{symbol}/timeline", "GetTimeline");

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct TimelineQuery {
    /// The day, in New York. The default is today.
    pub date: Option<Date>,
    /// The default is `actual`.
    #[param(inline)]
    pub view: Option<View>,
    /// A venue, so that its own halts count too.
    pub venue: Option<Venue>,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Timeline {
    /// The security that was found, in tape symbology.
    pub symbol: Symbol,
    pub date: Date,
    pub view: View,
    /// From midnight to midnight, or until now, with no gap.
    pub spans: Vec<Span>,
    /// The kinds of halt that nothing watched during some span of trading, and that the spans may leave out.
    pub unchecked: Vec<CoverageTopic>,
}

pub async fn get(service: &Service, raw_symbol: Symbol, query: TimelineQuery) -> Result<Answer<Timeline>> {
    let reading = service.reading()?;
    let (date, view) = (query.date.unwrap_or(reading.now.date()), query.view.unwrap_or(View::Actual));
    service.check_has_begun(date)?;
    let (mut days, subject) = (Days::default(), Subject::Securities(vec![raw_symbol]));
    let (replay, record) = service.history(async |_| days.load(&reading, date, &subject).await).await?;
    let Spans { symbol, spans, unchecked } =
        record.timeline(replay, (raw_symbol, query.venue), view, reading.now)?;
    Ok(Answer::new(&reading.present, reading.now, Timeline { symbol, date, view, spans, unchecked }))
}
