//! What is covered, by what, and what is not.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Answer, Class, EngineAction, Kind, Occasion, Operation, Receipt, Result};
use crate::desk::DryRun;
use crate::desk::coverage::{self, CoverageProblem};
use crate::engine::{
    CloseGaps, CoverageTopic, Enforcement, Input, Listings, SourceKind, SourceReport, State,
};
use crate::market::{Source, Symbol, Timestamp};
use crate::node::{Caller, Role, Service};

pub const GET: Operation = Operation::read(Class::Question, "GET /v1/coverage", "GetCoverage");
pub const HEARTBEAT: Operation =
    Operation::write("POST /v1/sources/{name}/heartbeat", "SendHeartbeat", Role::Feed, "sending a heartbeat");

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Coverage {
    /// What a lack of coverage does: `advisory` under `--unknown-when never`, and `off` in a drill with no sources.
    pub enforcement: Enforcement,
    pub topics: Vec<CoveredTopic>,
    /// One for each source at fault, and for each doubt that no source accounts for. Those that block trading are first.
    pub problems: Vec<CoverageProblem>,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct CoveredTopic {
    pub topic: CoverageTopic,
    /// `all`, `nasdaq`, `others`, or `symbols` for a subscription to some.
    pub listings: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub symbols: Vec<Symbol>,
    pub required: bool,
    pub covered: bool,
    /// The sources that cover the topic now. `(index)` is an index that is sent over the API.
    pub by: Vec<Source>,
    pub detail: String,
}

pub fn get(service: &Service) -> Result<Answer<Coverage>> {
    let (state, now) = service.present()?;
    let topics = state.coverage(now).into_iter().map(|row| {
        let symbols = match &row.listings {
            Listings::Symbols(symbols) => symbols.iter().copied().collect(),
            Listings::All | Listings::Nasdaq | Listings::Others => Vec::new(),
        };
        let listings = row.listings.name();
        let detail = coverage::detail(&row, &state);
        let (topic, required, covered, by) = (row.topic, row.required, row.covered, row.by);
        CoveredTopic { topic, listings: listings.to_owned(), symbols, required, covered, by, detail }
    });
    let body = Coverage {
        enforcement: state.settings().coverage,
        topics: topics.collect(),
        problems: problems(service, &state, now),
    };
    Ok(Answer::new(&state, now, body))
}

pub(super) fn problems(service: &Service, state: &State, now: Timestamp) -> Vec<CoverageProblem> {
    let sources = service.source_health();
    coverage::problems(state, now, |name| sources.iter().find(|source| source.name == *name)?.detail.clone())
}

/// A sender's confirmation that it is running, and has sent everything that it knows.
pub async fn heartbeat(service: &Service, caller: &Caller, name: Source) -> Result<Answer<Receipt>> {
    HEARTBEAT.admit(caller)?;
    let (state, now) = service.last_view();
    if !state.profiles().any(|(own, profile)| *own == name && profile.kind == SourceKind::Sender) {
        let cause = format!("name: the sources file has no source named {name} of the kind `sender`");
        return Err(Kind::NotFound.because("unknown_source", cause));
    }
    Ok(service.submit(caller, Input::SourceReport(SourceReport::heartbeat(name, now))).await?.into())
}

/// Your confirmation that no halt was missed while a source was not received.
#[derive(Clone, Serialize, Deserialize, ToSchema, clap::Args)]
#[serde(deny_unknown_fields)]
pub struct GapChoice {
    /// Its name in the sources file. The default is every source and the index.
    pub source: Option<Source>,
}

impl EngineAction for GapChoice {
    fn summary(&self) -> String {
        "Close a gap".to_owned()
    }

    fn input(&self, occasion: Occasion<'_>) -> Result<Input> {
        Ok(Input::CloseGaps(CloseGaps { source: self.source.clone(), note: occasion.note }))
    }

    fn caution(&self, run: &DryRun, _: &Input) -> Option<String> {
        let caution = "Haltline cannot check this. Compare its halts with the exchanges' own pages first.";
        (!run.entries.is_empty()).then(|| caution.to_owned())
    }
}
