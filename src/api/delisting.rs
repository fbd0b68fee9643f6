//! Taking securities out of the directory: delisting one, forgetting one, or undoing an import.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Answer, EngineAction, Occasion, Operation, Problem, Receipt, Result, unlisted_symbol};
use crate::desk::DryRun;
use crate::engine::{Delisting, Input, Restoration, Tally};
use crate::market::{Note, Symbol};
use crate::node::{Caller, Role, Service};

/// Several times the events of the largest import, with a busy market's between them.
const ROLLED_BACK_MAX: u64 = 200_000;

pub const DELETE: Operation = Operation::write(
    "DELETE /v1/securities/{symbol}",
    "DeleteSecurity",
    Role::Operator,
    "deleting a security",
);
pub const ROLL_BACK: Operation = Operation::write(
    "POST /v1/directory-rollbacks",
    "RollBackDirectory",
    Role::Operator,
    "rolling the directory back",
)
.example(r#"{"after": 0, "through": 0}"#);

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Delete {
    /// Removes the security from the directory as if it had never been there, instead of delisting it.
    #[serde(default)]
    pub forget: bool,
    /// Why the security is delisted.
    pub note: Option<Note>,
}

/// A stretch of up to 200,000 events. `haltline import securities` prints its own.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RollBack {
    /// The sequence before the wrong import.
    pub after: u64,
    /// The sequence in its last answer.
    pub through: u64,
}

pub async fn delete(
    service: &Service,
    caller: &Caller,
    raw_symbol: Symbol,
    request: Delete,
) -> Result<Answer<Receipt>> {
    DELETE.admit(caller)?;
    let input = if request.forget {
        let mut restoration = Restoration::default();
        restoration.forget(service.present()?.0.resolve(raw_symbol)?);
        Input::Restore(restoration)
    } else {
        Input::Delist(Delisting { symbol: raw_symbol, note: request.note })
    };
    Ok(service.submit(caller, input).await?.into())
}

pub async fn roll_back(service: &Service, caller: &Caller, request: RollBack) -> Result<Answer<Tally>> {
    ROLL_BACK.admit(caller)?;
    let RollBack { after, through } = request;
    let last = service.present()?.0.sequence();
    if through > last {
        return Err(Problem::invalid(format!("through: the journal ends at {last}, before {through}")));
    }
    if after >= through || through - after > ROLLED_BACK_MAX {
        return Err(Problem::invalid(format!(
            "after: it must be from 1 to {ROLLED_BACK_MAX} events before `through`"
        )));
    }
    let before = service.state_after(after).await?;
    let (mut restoration, mut read) = (Restoration::default(), after);
    while read < through {
        for entry in service.next_entries(read, through).await? {
            restoration.undo(&entry, &before);
            read = entry.sequence;
        }
    }
    Ok(service.submit(caller, Input::Restore(restoration)).await?.into())
}

#[derive(Clone, Serialize, Deserialize, clap::Args)]
#[serde(transparent)]
pub struct DelistAction {
    /// The security.
    pub symbol: Symbol,
}

impl EngineAction for DelistAction {
    fn summary(&self) -> String {
        format!("Delist {}", self.symbol)
    }

    fn input(&self, occasion: Occasion<'_>) -> Result<Input> {
        Ok(Input::Delist(Delisting { symbol: self.symbol, note: Some(occasion.note) }))
    }

    fn caution(&self, run: &DryRun, _: &Input) -> Option<String> {
        unlisted_symbol(run)
    }
}
