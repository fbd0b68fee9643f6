//! `haltline feed`

mod feeder;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};
use reqwest::Url;
use tokio::sync::mpsc;

use feeder::{Feeder, Tally, WINDOW};

use super::output::{eastern, print};
use super::reading::{self, Reading};
use super::remote::{self, Credentials};
use crate::desk::words::counted;
use crate::inputs::files::prices::{self, Options, Tick};
use crate::inputs::files::text;
use crate::market::{Date, Source};
use crate::wire::instant;
use crate::wire::pb::PublishIndexResponse;

#[derive(clap::Args)]
pub struct Args {
    /// Rows of time and value, or bars. `-` reads standard input and sends each row as it comes
    file: PathBuf,
    /// The service's gRPC address. Given several, the next is tried when one fails
    #[arg(long, env = "HALTLINE_GRPC", value_name = "URL", default_value = "http://127.0.0.1:50051", value_delimiter = ',', value_parser = remote::grpc_url)]
    grpc: Vec<Url>,
    /// The name that the journal records for these values [default: the file's name]
    #[arg(long, env = "HALTLINE_SOURCE")]
    source: Option<Source>,
    /// Send only this day's values
    #[arg(long, env = "HALTLINE_DATE")]
    date: Option<Date>,
    /// Give up after this long without an acknowledgement
    #[arg(long, env = "HALTLINE_RETRY_FOR", value_name = "SECONDS", default_value_t = 30)]
    retry_for: u64,
    #[command(flatten)]
    credentials: Credentials,
    #[command(flatten)]
    reading: Reading,
}

pub async fn run(args: Args) -> Result<()> {
    let file_name = args.file.file_name().and_then(|name| name.to_str()?.parse().ok());
    let source = args.source.or(file_name).unwrap_or_default();
    let (sender, ticks) = mpsc::channel(WINDOW);
    let (file, date, options) = (args.file, args.date, Options::from(args.reading));
    let reader = tokio::task::spawn_blocking(move || read(&file, &options, date, &sender));

    let mut feeder = Feeder::new(args.grpc, args.credentials, source, Duration::from_secs(args.retry_for));
    let show_halt = |response: &PublishIndexResponse| {
        if let Some(halt) = &response.halt
            && let Some(start) = halt.started_at.and_then(instant)
        {
            let end = halt
                .ends_at
                .and_then(instant)
                .map(|end| format!(" to {}", eastern(end, start)))
                .unwrap_or_default();
            // A closed pipe must not stop the feed.
            let _ = print(&format!(
                "Level {} halt: {} {}{end}\n",
                halt.level(),
                start.date(),
                eastern(start, start)
            ));
        }
    };
    feeder.send(ticks, show_halt).await?;
    let unreadable = reader.await??;

    let Tally { accepted, duplicate, held, ignored, refused } = feeder.tally;
    let total = accepted + duplicate + held + ignored + refused;
    print(&format!(
        "Sent {}: {accepted} accepted, {duplicate} duplicate, {held} held, {ignored} ignored, {refused} refused\n",
        counted(total, "value", "values")
    ))?;
    if ignored > 0 {
        eprintln!(
            "note: a value is ignored outside regular hours, or when the service's day is a later one; past days need `serve --clock manual`"
        );
    }
    if feeder.judged_without_levels {
        eprintln!(
            "warning: the service had no levels for some of these values, so they could not halt; PUT the prior close to /v1/levels/DATE"
        );
    }
    if refused + unreadable > 0 {
        bail!(
            "{} refused, and {} could not be read",
            counted(refused, "value was", "values were"),
            counted(unreadable, "row", "rows")
        );
    }
    Ok(())
}

/// Passes on the file's values, and returns how many rows could not be read. A file is checked whole
/// before anything is sent. A pipe may be live, so its bad rows are reported and passed over.
fn read(
    file: &std::path::Path,
    options: &Options,
    date: Option<Date>,
    sender: &mpsc::Sender<Tick>,
) -> Result<u64> {
    let wanted = |tick: &Tick| date.is_none_or(|date| tick.at.date() == date);
    let mut unreadable = 0;
    if let Some(pipe) = text::pipe(file)? {
        for row in prices::follow(pipe, options)? {
            match row {
                Ok(ticks) => {
                    ticks.into_iter().filter(wanted).try_for_each(|tick| sender.blocking_send(tick))?
                }
                Err(error) => {
                    unreadable += 1;
                    eprintln!("error: {error}");
                }
            }
        }
        return Ok(unreadable);
    }
    let series = reading::read(file, options)?;
    series.notes.iter().for_each(|note| eprintln!("note: {note}"));
    let mut ticks = series.into_ticks()?.filter(wanted).peekable();
    if ticks.peek().is_none() {
        bail!(
            "{} has no values{}",
            file.display(),
            date.map(|date| format!(" for {date}")).unwrap_or_default()
        );
    }
    ticks.try_for_each(|tick| sender.blocking_send(tick))?;
    Ok(0)
}
