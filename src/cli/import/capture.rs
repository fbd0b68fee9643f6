//! `haltline import capture`

use std::path::PathBuf;

use anyhow::{Context, Result};
use reqwest::Method;
use serde_json::{Value, json};

use super::parts::{PART_ROWS, unreadable, warn};
use super::recording::Recording;
use crate::cli::client::Client;
use crate::cli::output::print;
use crate::engine::{Mode, Tally};
use crate::inputs::feeds::capture::Capture;
use crate::inputs::feeds::message::FeedMessage;
use crate::inputs::feeds::packet::Protocol;
use crate::inputs::files::text;
use crate::market::{Date, Timestamp};

#[derive(clap::Args)]
pub struct Args {
    /// Plain or gzip. `-` is standard input
    file: PathBuf,
    /// The feed in the capture: cts, utdf or itch
    #[arg(long, env = "HALTLINE_CAPTURE_KIND")]
    kind: Protocol,
    /// The date of ITCH's messages, which carry none [default: the day on which each was captured]
    #[arg(long, env = "HALTLINE_DATE")]
    date: Option<Date>,
    /// Take messages from 20:45 on the eve of a trading day as real, and not as test data
    #[arg(long, env = "HALTLINE_NIGHTS")]
    nights: bool,
    /// Print each decoded message, and load nothing. Needs no service
    #[arg(long, env = "HALTLINE_LIST")]
    list: bool,
}

pub async fn run(service: &Client, args: Args) -> Result<()> {
    let cannot_read = || unreadable(&args.file);
    let mut capture = Capture::open(text::open(&args.file)?, args.kind, args.date, args.nights)
        .with_context(cannot_read)?;
    let mut loader = if args.list { None } else { Some(Loader::new(service, args.kind).await?) };
    // What came before the damage is still loaded.
    let ended = loop {
        let messages = match capture.next_packet() {
            Ok(Some(messages)) => messages,
            ended => break ended,
        };
        for message in messages {
            match &mut loader {
                Some(loader) => loader.take(message).await?,
                None => print(&format!("{}  {}\n", message.at, message.payload))?,
            }
        }
    };
    if let Some(loader) = &mut loader {
        loader.send().await?;
        warn(&loader.recording.done.refusals);
        print(&loader.summary())?;
    }
    print(&capture.summary())?;
    ended.with_context(cannot_read)?;
    capture.check_feed().with_context(cannot_read)
}

struct Loader<'a> {
    service: &'a Client,
    recording: Recording<'a>,
    /// A drill's time. A live service has its own.
    drill_now: Option<Timestamp>,
}

impl<'a> Loader<'a> {
    async fn new(service: &'a Client, kind: Protocol) -> Result<Self> {
        let context = service.market(Default::default()).await?.context;
        let drill_now = (context.mode == Mode::Drill).then_some(context.as_of);
        Ok(Self { service, recording: Recording::new(service, kind.as_str().parse().ok()), drill_now })
    }

    async fn take(&mut self, message: FeedMessage) -> Result<()> {
        // A drill's clock goes through the day with the capture, so that nothing is judged long after its time.
        let waiting = &self.recording.waiting;
        let is_another_minute =
            waiting.last().is_some_and(|last| last.at.unix_second() / 60 != message.at.unix_second() / 60);
        if waiting.len() >= PART_ROWS || (self.drill_now.is_some() && is_another_minute) {
            self.send().await?;
        }
        self.recording.take(message);
        Ok(())
    }

    async fn send(&mut self) -> Result<()> {
        let latest = self.recording.waiting.iter().map(|message| message.at).max();
        if self.drill_now.is_some() && latest > self.drill_now {
            let request = self.service.request(Method::PUT, &["v1", "clock"]).json(&json!({"now": latest}));
            self.service.send::<Value>(request).await.context("cannot move the drill's clock")?;
            self.drill_now = latest;
        }
        self.recording.send().await
    }

    fn summary(&self) -> String {
        let (bands, Tally { added, unchanged, skipped, .. }) =
            (self.recording.done.bands, self.recording.done.trades);
        format!(
            "{}Bands: {} sent, {} of no use\nTrades: {added} added, {unchanged} unchanged, {skipped} of no use\n",
            self.recording.summary(),
            bands.added,
            bands.skipped
        )
    }
}
