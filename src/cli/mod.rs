//! The commands.

mod feed;
mod keys;
mod output;
mod reading;
mod remote;
mod serve;
mod status;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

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
    /// Stream a file of index values or bars into a running service
    Feed(feed::Args),
    /// Show the market, or one security
    Status(status::Args),
    /// Create, list and revoke API keys
    Keys(keys::Args),
}

/// Runs the command on this process's command line.
pub fn main() -> ExitCode {
    let command = CommandLine::parse().command;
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

async fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Serve(args) => serve::run(args).await,
        Command::Feed(args) => feed::run(args).await,
        Command::Status(args) => status::run(args).await,
        Command::Keys(args) => keys::run(args).await,
    }
}
