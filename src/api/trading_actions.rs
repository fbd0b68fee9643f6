//! Declaring, resuming and annulling a halt, directly or as an operator's action.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::halts::Scope;
use super::{Answer, EngineAction, Occasion, Operation, Problem, Receipt, Result, unlisted_symbol};
use crate::desk::DryRun;
use crate::desk::words::subject;
use crate::engine::{AnnulHalt, DeclareHalt, Input, LevelState, Resumption};
use crate::market::{Note, Party, Reason, Source, Symbol, Timestamp, Venue};
use crate::node::{Caller, Role, Service};

pub const DECLARE: Operation =
    Operation::write("POST /v1/halts", "DeclareHalt", Role::Feed, "halting or resuming")
        .example(r#"{"symbol": "ZVZZT", "reason": "news_pending", "note": "A test symbol"}"#);
pub const RESUME: Operation =
    Operation::write("POST /v1/resumptions", "Resume", Role::Feed, "halting or resuming")
        .example(r#"{"symbol": "ZVZZT"}"#);
pub const ANNUL: Operation =
    Operation::write("POST /v1/halts/{id}/annulment", "AnnulHalt", Role::Operator, "annulling a halt")
        .example(r#"{"note": ""}"#);

/// A halt of one `symbol`, or of the `scope` "market".
#[derive(Clone, Serialize, Deserialize, ToSchema, clap::Args)]
#[serde(deny_unknown_fields)]
#[command(group(clap::ArgGroup::new("target").required(true)))]
pub struct Declare {
    /// The security.
    #[arg(group = "target")]
    pub symbol: Option<Symbol>,
    #[arg(
        long = "market",
        help = "All securities",
        num_args = 0,
        default_missing_value = "market",
        group = "target"
    )]
    pub scope: Option<Scope>,
    /// Such as news_pending, luld_pause or operational. For the market, mwcb_l1 declares a Level 1 halt.
    #[arg(long)]
    pub reason: Reason,
    /// Its start. The default is now.
    #[arg(long, value_name = "INSTANT")]
    pub at: Option<Timestamp>,
    /// Who declared the halt: primary, exchange or regulator. The default is the primary listing market.
    #[arg(long, value_name = "PARTY")]
    pub declared_by: Option<Party>,
    /// In an action, the action's own note is used instead.
    #[arg(skip)]
    pub note: Option<Note>,
    /// The venue, for a halt of one venue alone. Such a halt blocks only questions about that venue.
    #[arg(long)]
    pub venue: Option<Venue>,
    /// The feed or list that sent it. The default is the name of your key.
    #[arg(long)]
    pub source: Option<Source>,
    /// The source's sequence number, which orders its messages. 0 is none.
    #[arg(long)]
    pub sequence: Option<u64>,
}

/// A resumption of one `symbol`, or of the `scope` "market".
#[derive(Clone, Serialize, Deserialize, ToSchema, clap::Args)]
#[serde(deny_unknown_fields)]
#[command(group(clap::ArgGroup::new("target").required(true)))]
pub struct Resume {
    /// The security.
    #[arg(group = "target")]
    pub symbol: Option<Symbol>,
    #[arg(
        long = "market",
        help = "All securities",
        num_args = 0,
        default_missing_value = "market",
        group = "target"
    )]
    pub scope: Option<Scope>,
    /// When trading resumes, which may lie ahead, such as 2020-03-09T10:00:00-04:00. The default is now.
    #[arg(long, value_name = "INSTANT")]
    pub at: Option<Timestamp>,
    /// The party whose halt ends. The default is the primary listing market or, in an action, the party of `halt_id`.
    #[arg(long, value_name = "PARTY")]
    pub declared_by: Option<Party>,
    /// Picks the halt when several are open.
    #[arg(long)]
    pub reason: Option<Reason>,
    /// Picks the halt when several are open.
    #[arg(long, value_name = "ID")]
    pub halt_id: Option<u64>,
    /// The primary cannot reopen a paused security, so its bands are set wide around the limit price.
    #[serde(default)]
    #[arg(long)]
    pub systems_failure: bool,
    /// In an action, the action's own note is used instead.
    #[arg(skip)]
    pub note: Option<Note>,
    /// The venue, to end a halt of that venue alone.
    #[arg(long)]
    pub venue: Option<Venue>,
    /// The feed or list that sent it. With a source, the resumption ends every earlier halt of its party, and is kept if it
    /// arrives before them. With none, the resumption ends one halt, in the name of your key.
    #[arg(long)]
    pub source: Option<Source>,
    /// The source's sequence number, which orders its messages. 0 is none.
    #[arg(long)]
    pub sequence: Option<u64>,
}

/// Why a halt is void.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Annul {
    pub note: Note,
}

#[derive(Clone, Serialize, Deserialize, clap::Args)]
#[serde(transparent)]
pub struct AnnulAction {
    /// The halt's id, which `haltline status` shows.
    pub id: u64,
}

pub async fn declare(service: &Service, caller: &Caller, request: Declare) -> Result<Answer<Receipt>> {
    DECLARE.admit(caller)?;
    Ok(service.submit_with_history(caller, request.into_input(caller)?).await?.into())
}

pub async fn resume(service: &Service, caller: &Caller, request: Resume) -> Result<Answer<Receipt>> {
    RESUME.admit(caller)?;
    Ok(service.submit_with_history(caller, request.into_input(caller)?).await?.into())
}

pub async fn annul(
    service: &Service,
    caller: &Caller,
    halt_id: u64,
    request: Annul,
) -> Result<Answer<Receipt>> {
    ANNUL.admit(caller)?;
    let archived = service.stored_halt(halt_id).await?.map(Box::new);
    let annulment = AnnulHalt { halt_id, note: request.note, archived };
    Ok(service.submit_with_history(caller, Input::Annul(annulment)).await?.into())
}

impl Declare {
    fn into_input(self, caller: &Caller) -> Result<Input> {
        Ok(Input::Halt(DeclareHalt {
            symbol: target(caller, self.symbol, self.scope)?,
            at: self.at,
            declared_by: self.declared_by.unwrap_or_default(),
            note: self.note,
            venue: self.venue,
            source: self.source.unwrap_or_default(),
            sequence: self.sequence.unwrap_or(0),
            by_operator: caller.is_operator(),
            ..DeclareHalt::whole_market(self.reason)
        }))
    }
}

impl Resume {
    fn into_input(self, caller: &Caller) -> Result<Input> {
        Ok(Input::Resume(Resumption {
            symbol: target(caller, self.symbol, self.scope)?,
            at: self.at,
            declared_by: self.declared_by.unwrap_or_default(),
            reason: self.reason,
            halt_id: self.halt_id,
            systems_failure: self.systems_failure,
            note: self.note,
            venue: self.venue,
            source: self.source.unwrap_or_default(),
            sequence: self.sequence.unwrap_or(0),
            by_feed: !caller.is_operator(),
            ..Resumption::default()
        }))
    }
}

impl EngineAction for Declare {
    fn summary(&self) -> String {
        format!("Halt {}", subject(self.symbol))
    }

    fn input(&self, occasion: Occasion<'_>) -> Result<Input> {
        Self { note: Some(occasion.note), ..self.clone() }.into_input(occasion.caller)
    }

    fn caution(&self, run: &DryRun, _: &Input) -> Option<String> {
        unlisted_symbol(run)
    }
}

impl EngineAction for Resume {
    fn summary(&self) -> String {
        format!("Resume {}", subject(self.symbol))
    }

    fn input(&self, occasion: Occasion<'_>) -> Result<Input> {
        let picked = self.halt_id.and_then(|id| occasion.state.halt(id));
        let its_party = picked.map(|halt| halt.declared_by).filter(|party| *party != Party::Rule);
        let (declared_by, venue) =
            (self.declared_by.or(its_party), self.venue.or(picked.and_then(|halt| halt.venue)));
        Self { declared_by, venue, note: Some(occasion.note), ..self.clone() }.into_input(occasion.caller)
    }

    fn caution(&self, run: &DryRun, _: &Input) -> Option<String> {
        unlisted_symbol(run)
    }
}

impl EngineAction for AnnulAction {
    fn summary(&self) -> String {
        format!("Annul halt {}", self.id)
    }

    fn input(&self, occasion: Occasion<'_>) -> Result<Input> {
        Ok(Input::Annul(AnnulHalt { halt_id: self.id, note: occasion.note, archived: None }))
    }

    fn caution(&self, run: &DryRun, _: &Input) -> Option<String> {
        // Under a halt that wrong levels caused, the index may have reached a true level. An annulment forgets that.
        run.before.halt(self.id).filter(|halt| run.before.rests_on_old_levels(halt))?;
        let level = run.before.level_of_the_low()?;
        run.after
            .market(run.now)
            .levels
            .iter()
            .find(|now| now.level == level && now.state == LevelState::Armed)?;
        Some(format!(
            "The index did reach {level}, and no halt would stand for that. If the market is halted, declare it: \
         haltline halt --market --reason {}",
            level.reason()
        ))
    }
}

/// The security that a write names, or `None` for all of them, if the caller may write to it.
fn target(caller: &Caller, symbol: Option<Symbol>, scope: Option<Scope>) -> Result<Option<Symbol>> {
    match (symbol, scope) {
        (Some(_), None) => {}
        (None, Some(Scope::Market)) => {
            caller.require(Role::Operator, "halting or resuming the whole market")?
        }
        _ => return Err(Problem::invalid("give either `symbol` or `scope: \"market\"`")),
    }
    Ok(symbol)
}
