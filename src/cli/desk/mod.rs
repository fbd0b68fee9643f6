//! An operator's commands.

mod check;
mod confirm;
mod report;
mod webhooks;

use anyhow::Result;
use clap::{ArgMatches, Args, FromArgMatches, Subcommand};

use crate::api::actions::Action;
use confirm::Confirmation;

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Action(ConfirmedAction),
    /// List, add, test and delete webhooks
    Webhooks(webhooks::Args),
    /// Ready for the open? The exit status is 0 if the coming session can open
    Check(check::Args),
    /// Write the account of one day
    Report(report::Args),
}

pub async fn run(command: Command) -> Result<()> {
    match command {
        Command::Action(ConfirmedAction(action, confirmation)) => confirmation.run(action).await,
        Command::Webhooks(args) => webhooks::run(args).await,
        Command::Check(args) => check::run(args).await,
        Command::Report(args) => report::run(args).await,
    }
}

/// Each action as a command, with the flags that confirm it. None of an action's own arguments is read from the
/// environment, where a forgotten one would act unseen.
pub struct ConfirmedAction(Action, Confirmation);

impl Subcommand for ConfirmedAction {
    fn augment_subcommands(command: clap::Command) -> clap::Command {
        let actions = Action::augment_subcommands(clap::Command::default());
        let confirmed = |action: &clap::Command| Confirmation::augment_args(action.clone());
        command.subcommands(actions.get_subcommands().map(confirmed))
    }

    fn augment_subcommands_for_update(command: clap::Command) -> clap::Command {
        Self::augment_subcommands(command)
    }

    fn has_subcommand(name: &str) -> bool {
        Action::has_subcommand(name)
    }
}

impl FromArgMatches for ConfirmedAction {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let flags = matches.subcommand().map_or(matches, |(_, flags)| flags);
        Ok(Self(Action::from_arg_matches(matches)?, Confirmation::from_arg_matches(flags)?))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
