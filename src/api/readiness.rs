//! Whether the coming session can open, and how to fix what prevents that.

use std::sync::atomic::Ordering;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Answer, Class, Operation};
use crate::desk::Advice;
use crate::desk::coverage::{self, CoverageProblem};
use crate::desk::words::{counted, eastern, listed, name};
use crate::engine::{
    Context, CoverageTopic, Enforcement, Halt, LevelsSource, Mode, SourceKind, State, Survey, TopicCoverage,
    Warning,
};
use crate::market::{Date, Symbol, Timestamp};
use crate::node::{Service, ServiceError, SourceHealth, SourceState};

/// The most symbols that a check names. The rest are counted.
const NAMED_MAX: usize = 8;
/// How far back a list's last load is looked for.
const LOAD_DAYS: i64 = 14;
pub const DIRECTORY: &str = "directory";
pub const SHORT_SALES: &str = "short_sales";

pub const GET: Operation = Operation::read(Class::List, "GET /v1/readiness", "GetReadiness");

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Readiness {
    /// Every check is ok.
    pub ready: bool,
    /// The coming trading day: today until its close.
    pub date: Date,
    pub checks: Vec<Check>,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Check {
    /// Such as `levels`, or `source:NAME`.
    pub name: String,
    pub ok: bool,
    /// What was found.
    pub detail: String,
    /// How to fix a check that is not ok.
    pub fix: Option<String>,
    /// The check is ok, but `detail` names what you must watch yourself.
    #[serde(default)]
    pub caveat: bool,
}

/// What was found, and with an error, how to fix it.
type Finding = Result<String, (String, String)>;

fn fault(detail: impl Into<String>, fix: impl Into<String>) -> Finding {
    Err((detail.into(), fix.into()))
}

struct Inspection<'a> {
    service: &'a Service,
    state: &'a State,
    context: &'a Context,
    now: Timestamp,
    date: Date,
    survey: Survey,
    sources: Vec<SourceHealth>,
    problems: Vec<CoverageProblem>,
}

/// Answers even when the view is not trusted, since that is when the checks are most needed.
pub async fn get(service: &Service) -> super::Result<Answer<Readiness>> {
    service.require_a_node()?;
    let (state, now) = service.last_view();
    let (context, date) = (state.context(now), state.coming_trading_day(now));
    let (survey, sources) = (state.survey(date, now), service.source_health());
    let problems = super::coverage::problems(service, &state, now);
    let look = Inspection { service, state: &state, context: &context, now, date, survey, sources, problems };
    let mut findings = vec![("levels".to_owned(), look.levels())];
    findings
        .extend(look.sources.iter().map(|source| (format!("source:{}", source.name), look.source(source))));
    let others = [
        ("directory", look.directory().await),
        ("tiers", look.tiers()),
        ("closes", look.closes()),
        ("short_sales", look.short_sales().await),
        ("market", look.market()),
        ("unlisted_halts", look.unlisted_halts()),
        ("settings", look.settings()),
        ("clock", look.clock()),
        ("database", look.database()),
    ];
    findings.extend(others.map(|(name, finding)| (name.to_owned(), finding)));
    let check = |(name, finding): (String, Finding)| match finding {
        Ok(detail) => Check { name, ok: true, detail, fix: None, caveat: false },
        Err((detail, fix)) => Check { name, ok: false, detail, fix: Some(fix), caveat: false },
    };
    let checks: Vec<Check> = look.coverage().into_iter().chain(findings.into_iter().map(check)).collect();
    Ok(Answer { context, body: Readiness { ready: checks.iter().all(|check| check.ok), date, checks } })
}

impl Inspection<'_> {
    /// A check for each topic, and one for each doubt that no source accounts for.
    fn coverage(&self) -> Vec<Check> {
        if self.state.settings().coverage == Enforcement::Off {
            return Vec::new();
        }
        let of_doubts =
            self.problems.iter().filter(|problem| problem.source.is_none()).map(|problem| Check {
                name: "market_doubt".to_owned(),
                ok: false,
                detail: problem.message.clone(),
                fix: Some(problem.remedy.clone()),
                caveat: false,
            });
        self.state.coverage(self.now).iter().map(|row| self.topic(row)).chain(of_doubts).collect()
    }

    fn topic(&self, row: &TopicCoverage) -> Check {
        let is_of_the_market = row.topic == CoverageTopic::MarketHalts;
        let is_in_doubt = is_of_the_market && self.problems.iter().any(|problem| problem.source.is_none());
        let fix = if row.covered {
            None
        } else if is_of_the_market && row.sources.is_empty() && self.state.mode() == Mode::Live {
            Some("Send the index with its levels, or start with --sources FILE or --sources public")
        } else if !row.required {
            None
        } else if is_in_doubt {
            Some("A halt may have been missed. The check of that doubt says why, and what to do")
        } else {
            Some("Restore one of those sources. Its own check says how")
        };
        // Before the open the index has no values to cover with, and that is no fault.
        let awaits_the_open = is_of_the_market && !row.required && !row.sources.is_empty();
        Check {
            name: format!("coverage:{}", row.topic),
            ok: fix.is_none(),
            detail: coverage::detail(row, self.state),
            caveat: fix.is_none()
                && ((!row.covered && !awaits_the_open) || coverage::rests_on_lists(row, self.state)),
            fix: fix.map(str::to_owned),
        }
    }

    fn levels(&self) -> Finding {
        let date = self.date;
        if self.state.levels(date).is_none() && !self.state.uses_levels(self.now) {
            return Ok("None are set, and no index is sent that they would judge.".to_owned());
        }
        if self.context.warnings.contains(&Warning::ClockUnset) {
            return fault("The drill has no day yet.", "Set its clock first, and then that day's levels");
        }
        let Some(levels) = self.state.levels(date) else {
            return fault(format!("{date} has no levels."), Advice::remedy_on(Warning::LevelsMissing, date));
        };
        let found = format!("{date}: {}", listed(levels.thresholds()));
        let warning = match levels.source {
            LevelsSource::Provisional => Warning::LevelsProvisional,
            _ if levels.suspect => Warning::CloseSuspect,
            _ if levels.computed.is_some() => Warning::LevelsDiffer,
            LevelsSource::Published => return Ok(format!("{found}, as published.")),
            LevelsSource::Computed => return Ok(format!("{found}, from the official close.")),
        };
        fault(format!("{found}, but {}.", Advice::from(warning).meaning), Advice::remedy_on(warning, date))
    }

    fn source(&self, source: &SourceHealth) -> Finding {
        let received = source.last_heard_at.map_or("This node never received it.".to_owned(), |at| {
            format!("This node last received it at {}.", eastern(at, self.now))
        });
        let problem = self.problems.iter().find(|problem| problem.source.as_ref() == Some(&source.name));
        let is_optional =
            self.state.profiles().any(|(name, profile)| *name == source.name && profile.optional);
        let cause = source.detail.as_ref().map_or(String::new(), |detail| format!(" ({detail})"));
        let trouble = match source.state {
            SourceState::Failed => format!("has failed{cause}"),
            state => format!("is {state}{cause}"),
        };
        match (problem, source.state) {
            (Some(problem), _) => fault(&problem.message, &problem.remedy),
            (None, SourceState::Live | SourceState::Gap) => Ok(received),
            // The journal knows of a sender's first write before this node's own record does.
            (None, _) if source.kind == SourceKind::Sender.as_str() => Ok("It is sending.".to_owned()),
            (None, SourceState::Standby) => Ok("Another node serves it.".to_owned()),
            (None, _) if is_optional => Ok(format!("It is optional, and {trouble}. {received}")),
            (None, _) => fault(
                format!("On this node it {trouble}. Trading is not affected so far. {received}"),
                "Check this node's route to it, and its address in the sources file",
            ),
        }
    }

    async fn directory(&self) -> Finding {
        const FIX: &str =
            "Load today's: haltline import securities FILE. Or add a directory to the sources file";
        if !self.state.has_directory() {
            return Ok("None is loaded, so any symbol gets the market's answer.".to_owned());
        }
        let (count, polled) = (
            counted(self.survey.listed, "security", "securities"),
            self.last_received(&["directory", "cts", "utdf", "itch"]),
        );
        match self.service.last_load(DIRECTORY, LOAD_DAYS).await.map(|loaded| loaded.max(polled)) {
            Ok(Some(at)) if at >= self.eve() => Ok(format!("{count}, as of {}.", eastern(at, self.now))),
            Ok(Some(at)) => fault(format!("{count}, last loaded on {}.", at.date()), FIX),
            Ok(None) => fault(format!("{count}, and no file of the directory in {LOAD_DAYS} days."), FIX),
            Err(cause) => {
                fault(format!("Its age is not known: {cause}."), "Fix the database, and check again")
            }
        }
    }

    /// A halt with no end, or one that outlasts the open.
    fn market(&self) -> Finding {
        let opens_at =
            self.state.calendar().hours(self.date).map(|hours| hours.opens_at).filter(|at| *at > self.now);
        let stops_the_open = |halt: &&Halt| {
            (halt.symbol, halt.venue) == (None, None)
                && halt.ends_at.is_none_or(|end| opens_at.is_some_and(|open| end > open))
        };
        match self.state.halts_in_force(self.now).find(stops_the_open) {
            None => Ok("No market-wide halt stands in the way of the open.".to_owned()),
            Some(halt) => fault(
                format!("Trading is blocked by {}.", name(halt)),
                format!("If it is over: haltline resume --market --halt-id {}", halt.id),
            ),
        }
    }

    fn tiers(&self) -> Finding {
        match some_of(&self.survey.without_tier).filter(|_| self.state.has_directory()) {
            None => Ok("No listed security lacks its tier.".to_owned()),
            Some(some) if !self.computes_from_trades() => {
                Ok(format!("{some} no tier, which published bands do not need."))
            }
            Some(some) => fault(
                format!("{some} no tier, so no bands can be computed."),
                "Load the list of Tier 1: haltline import securities FILE --tier 1. \
                 Then give Tier 2 to the rest of the directory: haltline import securities FILE --tier 2",
            ),
        }
    }

    fn closes(&self) -> Finding {
        if let Some(some) = some_of(&self.state.traded_without_close(self.now)) {
            return fault(
                format!("{some} traded today with no prior close."),
                format!(
                    "Load the official closes: haltline import securities FILE --date {}",
                    self.now.date()
                ),
            );
        }
        match some_of(&self.survey.without_close).filter(|_| self.state.has_directory()) {
            None => Ok("No listed security lacks its prior close.".to_owned()),
            Some(some) if !self.computes_from_trades() => {
                Ok(format!("{some} no prior close. Only the official notices restrict their short sales."))
            }
            Some(some) => fault(
                format!("{some} no prior close for {}.", self.date),
                "Load the official closes: haltline import securities FILE",
            ),
        }
    }

    /// A restriction lasts through the next trading day, so some source must have reported yesterday's.
    async fn short_sales(&self) -> Finding {
        let loaded = self.service.last_load(SHORT_SALES, LOAD_DAYS).await.unwrap_or_default();
        let notice = self.survey.short_sale_notice_at.max(loaded);
        let reported = notice.max(self.last_received(&["short_sale_list", "cts", "utdf", "itch"]));
        let traded = self.state.tape_heard_at().filter(|at| *at >= self.eve() && at.date() < self.date);
        match (reported.filter(|at| *at >= self.eve()), traded) {
            (Some(at), _) => Ok(format!("The primaries' list is as of {}.", eastern(at, self.now))),
            (None, Some(_)) => {
                Ok("Restrictions were computed from the last trading day's trades.".to_owned())
            }
            _ if notice.is_none() && !self.state.has_directory() => Ok("No list is in use.".to_owned()),
            _ => fault(
                "No source has reported the restrictions that carry over from the last trading day.",
                "Load the list: haltline import short-sales FILE. Or add a short sale list to the sources file",
            ),
        }
    }

    fn unlisted_halts(&self) -> Finding {
        let unlisted = self.state.halts_in_force(self.now).filter(|halt| halt.unlisted);
        match some_of(&unlisted.filter_map(|halt| halt.symbol).collect::<Vec<_>>()) {
            None => Ok("No halt has left its lists with no resumption.".to_owned()),
            Some(some) => fault(
                format!("{some} a halt that the lists no longer show."),
                Advice::remedy_on(Warning::HaltUnlisted, self.date),
            ),
        }
    }

    fn settings(&self) -> Finding {
        const FIX: &str = "Restart the nodes with the same flags and sources file";
        let differences = self.service.view.settings_that_differ();
        if !differences.is_empty() {
            return fault(format!("Another node has changed them. {}.", differences.join("; ")), FIX);
        }
        if self.service.peers.another_differs.load(Ordering::Relaxed) {
            return fault("Another node was started with other settings. Its own check says which.", FIX);
        }
        Ok("No node has other settings than those in force.".to_owned())
    }

    fn clock(&self) -> Finding {
        if let Err(ServiceError::Clock(cause)) = self.service.present() {
            return fault(format!("It is not trusted: {cause}."), "Set this machine's clock right, with NTP");
        }
        if self.context.warnings.contains(&Warning::ClockUnset) {
            return fault("The drill's clock is not set.", Advice::remedy_on(Warning::ClockUnset, self.date));
        }
        Ok(match (self.state.mode(), self.service.view.clock.skew()) {
            (Mode::Drill, _) => "It is a drill's own.".to_owned(),
            (Mode::Live, Some(skew)) => {
                format!("It is within {} ms of the database's.", skew.as_millis() + 1)
            }
            (Mode::Live, None) => "It has not jumped. SQLite has no clock to compare it with.".to_owned(),
        })
    }

    fn database(&self) -> Finding {
        match self.service.present() {
            Ok(_) | Err(ServiceError::Clock(_)) => Ok("This node is in touch with it.".to_owned()),
            Err(cause) => fault(
                format!("The node cannot answer: {cause}."),
                "Fix the database. The node's log has its error",
            ),
        }
    }

    /// False for a firm that follows the official notices, and for one whose sources bring no trades.
    fn computes_from_trades(&self) -> bool {
        let kinds = || self.state.profiles().map(|(_, profile)| profile.kind);
        let has_only_lists = kinds().next().is_some() && kinds().all(SourceKind::is_list);
        let gets_trades = !has_only_lists || self.state.tape_heard_at().is_some();
        gets_trades && !self.state.settings().follow_official
    }

    /// The start of the trading day before the coming one.
    fn eve(&self) -> Timestamp {
        self.state.calendar().previous_trading_day(self.date).start()
    }

    /// When any node last received from a source of these kinds.
    fn last_received(&self, kinds: &[&str]) -> Option<Timestamp> {
        let received = |source: &SourceHealth| {
            source.last_heard_at.max(self.state.health(&source.name).and_then(|health| health.through))
        };
        self.sources.iter().filter(|source| kinds.contains(&source.kind)).filter_map(received).max()
    }
}

/// Such as `AAA, BBB and 3 more have`.
fn some_of(symbols: &[Symbol]) -> Option<String> {
    let mut names: Vec<String> = symbols.iter().take(NAMED_MAX).map(ToString::to_string).collect();
    if symbols.len() > NAMED_MAX {
        names.push(format!("{} more", symbols.len() - NAMED_MAX));
    }
    (!symbols.is_empty())
        .then(|| format!("{} {}", listed(names), if symbols.len() == 1 { "has" } else { "have" }))
}
