//! The commands.

mod audit;
mod backtest;
pub mod client;
mod database;
mod desk;
mod drill;
mod feed;
mod health;
mod import;
mod instant;
mod keys;
mod lookback;
mod output;
mod ports;
mod reading;
mod relay;
mod remote;
mod rulebooks;
mod serve;
pub mod server;
mod serving;
mod settings;
mod status;
mod watch;

use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

/// Circuit breakers and trading halts for US equities
#[derive(Parser)]
#[command(name = "haltline", version, max_term_width = 100)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the service
    Serve(serve::Args),
    /// Serve the present and the streams from another node, with no database
    Relay(relay::Args),
    /// Stream a file of index values or bars into a running service
    Feed(feed::Args),
    /// Show the market, or one security
    Status(status::Args),
    /// Print the events as they happen
    Watch(watch::Args),
    #[command(flatten)]
    Desk(desk::Command),
    /// Judge a file of executions: did any fall in a halt, outside the bands, or against Rule 201?
    Lookback(lookback::Args),
    /// Load a file into a running service. Loading it again changes nothing
    Import(import::Args),
    /// Show what a rule would have done on the days of a file
    Backtest(backtest::Args),
    /// Serve a rehearsal: a day played through the service's own feed
    Drill(drill::Args),
    /// List the built-in rulebooks, or print one
    Rulebooks(rulebooks::Args),
    /// Check a journal. The exit status is 0 if it is sound
    Audit(audit::Args),
    /// Create, list and revoke API keys
    Keys(keys::Args),
    /// Ask whether the node or relay on this machine can answer. The exit status is 0 if it can
    Health(health::Args),
    /// Print a shell's completions
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the command on this process's command line.
pub fn main() -> ExitCode {
    let command = parse().unwrap_or_else(|error| without_secrets(error).exit()).command;
    let done = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let done = runtime.block_on(run(command));
        // A thread that waits on standard input must not hold up the exit.
        runtime.shutdown_background();
        done
    });
    match done {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if output::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {}", output::causes(&error));
            ExitCode::FAILURE
        }
    }
}

fn parse() -> Result<CommandLine, clap::Error> {
    CommandLine::from_arg_matches(&hiding_variables(CommandLine::command()).try_get_matches()?)
}

/// `--help` names each environment variable and never shows its value, which may hold a secret.
fn hiding_variables(command: clap::Command) -> clap::Command {
    command.mut_args(|argument| argument.hide_env_values(true)).mut_subcommands(hiding_variables)
}

/// The parser quotes what it refuses. An address may hold a password or a token, and so may a key that lacks its flag.
fn without_secrets(mut error: clap::Error) -> clap::Error {
    for kind in [ContextKind::InvalidValue, ContextKind::InvalidArg, ContextKind::InvalidSubcommand] {
        if let Some(ContextValue::String(text)) = error.get(kind)
            && ["://", "@", "?", "hl_"].iter().any(|mark| text.contains(mark))
        {
            error.insert(kind, ContextValue::String("(hidden)".to_owned()));
            error.remove(ContextKind::Suggested);
        }
    }
    error
}

async fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Serve(args) => serve::run(args).await,
        Command::Feed(args) => feed::run(args).await,
        Command::Status(args) => status::run(args).await,
        Command::Desk(command) => desk::run(command).await,
        Command::Lookback(args) => lookback::run(args).await,
        Command::Import(args) => import::run(args).await,
        Command::Backtest(args) => backtest::run(args),
        Command::Drill(args) => drill::run(args).await,
        Command::Rulebooks(args) => rulebooks::run(args),
        Command::Watch(args) => watch::run(args).await,
        Command::Audit(args) => audit::run(args).await,
        Command::Keys(args) => keys::run(args).await,
        Command::Relay(args) => relay::run(args).await,
        Command::Health(args) => health::run(args).await,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "haltline", &mut script);
            output::print(&String::from_utf8(script)?)
        }
    }
}
