//! An operator's commands.

mod actions;
mod check;
mod confirm;
mod report;
mod webhooks;

use anyhow::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Set or correct a day's levels
    Levels(actions::Levels),
    /// Halt a security, or the whole market
    Halt(actions::Halt),
    /// End a declared halt, or record the primary's reopening
    Resume(actions::Resume),
    /// Void a halt that was made in error
    Annul(actions::Annul),
    /// Act on an index value that is held
    Release(actions::Held),
    /// Drop an index value that is held
    Discard(actions::Held),
    /// Announce a closure, a late open or an early close
    Calendar(actions::Calendar),
    /// Stop a security that is no longer listed
    Delist(actions::Delist),
    /// Record that no halt was missed while a source was not heard
    CloseGap(actions::CloseGap),
    /// List, add, test and delete webhooks
    Webhooks(webhooks::Args),
    /// Ready for the open? The exit status is 0 if the coming session can open
    Check(check::Args),
    /// Write the account of one day
    Report(report::Args),
}

pub async fn run(command: Command) -> Result<()> {
    let (action, confirmation) = match command {
        Command::Levels(args) => args.action(),
        Command::Halt(args) => args.action(),
        Command::Resume(args) => args.action(),
        Command::Annul(args) => args.action(),
        Command::Release(args) => args.action(false),
        Command::Discard(args) => args.action(true),
        Command::Calendar(args) => args.action(),
        Command::Delist(args) => args.action(),
        Command::CloseGap(args) => args.action(),
        Command::Webhooks(args) => return webhooks::run(args).await,
        Command::Check(args) => return check::run(args).await,
        Command::Report(args) => return report::run(args).await,
    };
    confirmation.run(action).await
}
