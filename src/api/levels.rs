//! Daily levels.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::body::ITEMS_MAX;
use super::{Amount, Answer, Class, EngineAction, Kind, Occasion, Operation, Problem, ROWS_MAX, Result};
use crate::desk::DryRun;
use crate::engine::{
    ClosesImport, Engine, Event, Input, Levels, LevelsUpdate, RefusalCode, State, Tally, View,
};
use crate::market::{Date, Index, Note, Timestamp};
use crate::node::{Caller, Role, Service, When};
use crate::store::Subject;

const DAYS_MAX: usize = 1_000;
const REVISIONS_MAX: u32 = 1_000;

pub const GET: Operation = Operation::read(Class::Question, "GET /v1/levels/{date}", "GetLevels");
pub const LIST: Operation = Operation::read(Class::List, "GET /v1/levels", "ListLevels");
pub const SET: Operation =
    Operation::write("PUT /v1/levels/{date}", "SetLevels", Role::Feed, "setting levels")
        .lists(&[("points", ROWS_MAX)])
        .example(r#"{"prior_close": "The official close"}"#);
pub const IMPORT: Operation =
    Operation::write("POST /v1/closes", "ImportCloses", Role::Feed, "setting levels")
        .file()
        .lists(&[("closes", ITEMS_MAX)])
        .example(r#"{"index": "sp500", "closes": []}"#);

/// A prior close, published levels, or both.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SetLevels {
    /// The index's official close on the trading day before.
    pub prior_close: Option<Amount>,
    pub level_1: Option<Amount>,
    pub level_2: Option<Amount>,
    pub level_3: Option<Amount>,
    /// The quarter's three falls in points, under the Dow Jones rule of 1998 to 2013.
    pub points: Option<Vec<Amount>>,
    /// Allows a change after the open, or a close 30% or more from the last one. Needs a note.
    #[serde(default)]
    pub confirm: bool,
    pub note: Option<Note>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct LevelsQuery {
    /// Also list every revision.
    #[serde(default)]
    pub revisions: bool,
    /// A past instant: the levels as they were known then.
    pub at: Option<Timestamp>,
    /// `known`, the default, is what Haltline would have answered at `at`. `actual` is what was so.
    #[param(inline)]
    pub view: Option<View>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct DayLevels {
    #[serde(flatten)]
    pub levels: Levels,
    /// Every revision, oldest first, on request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revisions: Option<Vec<Levels>>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct DateRange {
    /// The first date.
    pub from: Option<Date>,
    /// The last date.
    pub to: Option<Date>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct LevelsPage {
    /// Up to 1,000 days, oldest first.
    pub levels: Vec<Levels>,
    /// The `from` of the next page.
    pub next_from: Option<Date>,
}

/// Official closes, taken all or not at all.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ImportCloses {
    pub index: Index,
    pub closes: Vec<Close>,
    /// Allows changes to the levels of days that have opened. Needs a note.
    #[serde(default)]
    pub confirm: bool,
    pub note: Option<Note>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Close {
    /// The day that closed at this value.
    pub date: Date,
    pub close: Amount,
}

pub async fn import(service: &Service, caller: &Caller, request: ImportCloses) -> Result<Answer<Tally>> {
    authorize(&IMPORT, caller, request.confirm)?;
    let mut closes = std::collections::BTreeMap::new();
    for Close { date, close: Amount(close) } in request.closes {
        if closes.insert(date, close).is_some_and(|other| other != close) {
            return Err(Problem::invalid(format!("closes: {date} has two different closes")));
        }
    }
    let import = ClosesImport { index: request.index, closes, confirm: request.confirm, note: request.note };
    Ok(service.submit(caller, Input::Closes(import)).await?.into())
}

fn authorize(operation: &Operation, caller: &Caller, confirm: bool) -> Result<()> {
    operation.admit(caller)?;
    if confirm {
        caller.require(Role::Operator, "confirming a change of levels")?;
    }
    Ok(())
}

pub async fn set(
    service: &Service,
    caller: &Caller,
    date: Date,
    request: SetLevels,
) -> Result<Answer<DayLevels>> {
    authorize(&SET, caller, request.confirm)?;
    let given = [request.level_1, request.level_2, request.level_3];
    let published: Vec<_> = given.into_iter().map_while(|level| Some(level?.0)).collect();
    if published.len() != given.iter().flatten().count() {
        return Err(Problem::invalid(format!(
            "level_{}: it is missing, and a higher level is given",
            published.len() + 1
        )));
    }
    let update = LevelsUpdate {
        date,
        prior_close: request.prior_close.map(|close| close.0),
        published: Some(published).filter(|published| !published.is_empty()),
        points: request.points.map(|points| points.into_iter().map(|points| points.0).collect()),
        confirm: request.confirm,
        note: request.note,
    };
    let committed = service.submit(caller, Input::Levels(update)).await?;
    day_levels(&committed.state, committed.now, date)
}

pub async fn get(service: &Service, date: Date, query: LevelsQuery) -> Result<Answer<DayLevels>> {
    // A relay holds only the coming days.
    service.require_a_node()?;
    // A checkpoint holds the levels of its own day and later ones.
    let subject = || if query.at.is_none_or(|at| at.date() <= date) { Subject::Market } else { Subject::All };
    let mut answer = service
        .answer(When { at: query.at, view: query.view }, subject, |state, now| day_levels(state, now, date))
        .await??;
    if query.revisions {
        let entries = service
            .history(async |store| store.entries_about(date, "levels_set", 0, REVISIONS_MAX).await)
            .await?;
        let known = entries
            .into_iter()
            .filter(|entry| query.view == Some(View::Actual) || entry.sequence <= answer.context.sequence);
        let revisions = known
            .filter_map(|entry| if let Event::LevelsSet(levels) = entry.event { Some(levels) } else { None });
        answer.body.revisions = Some(revisions.collect());
    }
    Ok(answer)
}

pub fn list(service: &Service, range: &DateRange) -> Result<Answer<LevelsPage>> {
    check_order(range.from, range.to)?;
    service.require_a_node()?;
    let (state, now) = service.present()?;
    let from = range.from.unwrap_or(Date::constant(1700, 1, 1));
    let mut days = state.levels_from(from).take_while(|levels| range.to.is_none_or(|to| levels.date <= to));
    let levels = days.by_ref().take(DAYS_MAX).cloned().collect();
    Ok(Answer::new(&state, now, LevelsPage { levels, next_from: days.next().map(|levels| levels.date) }))
}

pub(super) fn check_order(from: Option<Date>, to: Option<Date>) -> Result<()> {
    match from.zip(to) {
        Some((from, to)) if from > to => Err(Problem::invalid(format!("from: {from} is after `to`, {to}"))),
        _ => Ok(()),
    }
}

fn day_levels(state: &State, now: Timestamp, date: Date) -> Result<Answer<DayLevels>> {
    let levels = state
        .levels(date)
        .ok_or_else(|| Kind::NotFound.because("no_levels", format!("no levels are stored for {date}")))?;
    Ok(Answer::new(state, now, DayLevels { levels: levels.clone(), revisions: None }))
}

/// A prior close, published levels, or both.
#[derive(Clone, Serialize, Deserialize, ToSchema, clap::Args)]
#[serde(deny_unknown_fields)]
#[command(group(clap::ArgGroup::new("values").required(true).multiple(true)))]
pub struct LevelsAction {
    /// The trading day. The default is today until the close, and then the next.
    pub date: Option<Date>,
    /// The index's official close on the trading day before.
    #[arg(long, value_name = "VALUE", group = "values")]
    pub prior_close: Option<Amount>,
    /// The published levels, mildest first, such as 2764.30,2585.96,2377.89.
    #[serde(default)]
    #[arg(long, value_name = "VALUES", value_delimiter = ',', group = "values")]
    pub levels: Vec<Amount>,
    /// The quarter's three falls in points, under the Dow Jones rule of 1998 to 2013.
    #[serde(default)]
    #[arg(long, value_delimiter = ',', group = "values")]
    pub points: Vec<Amount>,
}

impl EngineAction for LevelsAction {
    fn summary(&self) -> String {
        "Set the levels".to_owned()
    }

    fn input(&self, occasion: Occasion<'_>) -> Result<Input> {
        let prices = |amounts: &[Amount]| {
            (!amounts.is_empty()).then(|| amounts.iter().map(|amount| amount.0).collect())
        };
        Ok(Input::Levels(LevelsUpdate {
            date: self.date.unwrap_or_else(|| occasion.state.coming_trading_day(occasion.now)),
            prior_close: self.prior_close.map(|close| close.0),
            published: prices(&self.levels),
            points: prices(&self.points),
            confirm: true,
            note: Some(occasion.note),
        }))
    }

    fn caution(&self, run: &DryRun, input: &Input) -> Option<String> {
        let Input::Levels(update) = input else { return None };
        // An action implies `confirm`, so show the warning that the engine would have given a feed.
        let mut engine = Engine::from_state(run.before.clone());
        match engine.decide(&Input::Levels(LevelsUpdate { confirm: false, ..update.clone() }), run.now) {
            Err(refusal) if refusal.code == RefusalCode::ConfirmationNeeded => {
                let doubt = refusal.message.split(';').next()?.replace("prior_close: ", "the prior close ");
                Some(format!("Check this: {doubt}."))
            }
            _ => {
                let ours = engine.state().levels(update.date).filter(|levels| levels.suspect)?.our_close?;
                Some(format!("Check this: the close is over 1% from our own last value, {ours}."))
            }
        }
    }
}
