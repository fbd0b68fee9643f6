//! `haltline import itch`

use std::path::PathBuf;
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::parts::{PART_ROWS, report, unreadable, warn};
use super::recording::Recording;
use crate::cli::client::Client;
use crate::cli::output::print;
use crate::inputs::feeds::itch::{Dating, Decoder};
use crate::inputs::files::{itch, text};
use crate::market::Date;

/// How long a pipe's messages are gathered before they are sent.
const PIPE_WAIT: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
pub struct Args {
    /// Plain or gzip. `-` reads standard input, and sends messages as they come
    file: PathBuf,
    /// The date of the messages, which ITCH does not carry [default: the service's trading day]
    #[arg(long, env = "HALTLINE_DATE")]
    date: Option<Date>,
}

pub async fn run(service: &Client, args: Args) -> Result<()> {
    let market = service.market(Default::default()).await?;
    let date = args.date.unwrap_or(market.body.trading_date);
    let mut recording = Recording::new(service, "itch".parse().ok());
    let is_pipe = args.file.as_os_str() == "-" || args.file.metadata().is_ok_and(|file| !file.is_file());
    let (sender, messages) = sync_channel(PART_ROWS);
    let path = args.file.clone();
    let reading = std::thread::spawn(move || {
        let mut reader = itch::open(text::open(&path)?)?;
        while let Some(message) = reader.next()? {
            sender.send(message)?;
        }
        anyhow::Ok(reader.faults)
    });

    let (mut decoder, mut decoded) = (Decoder::new(Dating::On(date)), Vec::new());
    let mut due = Instant::now() + PIPE_WAIT;
    loop {
        match messages.recv_timeout(PIPE_WAIT) {
            Ok((time, message)) => {
                decoder.take(time, message, &mut decoded);
                decoded.drain(..).for_each(|message| recording.take(message));
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if is_pipe && Instant::now() >= due {
            recording.send().await?;
            due = Instant::now() + PIPE_WAIT;
        }
    }
    let faults =
        reading.join().expect("the reader does not panic").with_context(|| unreadable(&args.file))?;
    recording.send().await?;
    warn(&recording.done.refusals);
    print(&format!("ITCH of {date}\n{}", recording.summary()))?;
    report(&faults)
}
