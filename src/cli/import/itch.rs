//! `haltline import itch`

use std::path::PathBuf;
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use reqwest::Method;
use serde_json::{Value, json};

use super::known;
use super::parts::{PART_ROWS, add, describe, report, send, send_halts, send_securities, unreadable};
use crate::api::Answer;
use crate::api::imports::ImportHalts;
use crate::cli::output::print;
use crate::cli::remote::Http;
use crate::engine::{Market, Tally};
use crate::formats::{itch, text};
use crate::market::Date;

/// How long a pipe's messages are gathered before they are sent.
const PIPE_WAIT: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
pub struct Args {
    /// Plain or gzip. `-` reads standard input, and sends messages as they come
    file: PathBuf,
    /// The day of the messages, which ITCH does not say [default: the service's trading day]
    #[arg(long, env = "HALTLINE_DATE")]
    date: Option<Date>,
}

pub async fn run(service: &Http, args: Args) -> Result<()> {
    let market: Answer<Market> = service.send(service.request(Method::GET, &["v1", "market"])?).await?;
    let date = args.date.unwrap_or(market.body.trading_date);
    let known = known::securities(service).await?;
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

    let (mut session, mut tallies) = (itch::Session::new(date), [Tally::default(); 3]);
    let current = date >= market.context.as_of.date();
    let mut due = Instant::now() + PIPE_WAIT;
    loop {
        match messages.recv_timeout(PIPE_WAIT) {
            Ok((time, message)) => session.take(time, message),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if is_pipe && Instant::now() >= due {
            session.changes.keep_exact_leverage(&known);
            send_changes(service, std::mem::take(&mut session.changes), date, current, &mut tallies).await?;
            due = Instant::now() + PIPE_WAIT;
        }
    }
    let faults =
        reading.join().expect("the reader does not panic").with_context(|| unreadable(&args.file))?;
    session.changes.keep_exact_leverage(&known);
    send_changes(service, session.changes, date, current, &mut tallies).await?;
    let [securities, halts, short_sales] = tallies.map(describe);
    print(&format!(
        "ITCH of {date}\nSecurities: {securities}\nHalts: {halts}\nShort sale restrictions: {short_sales}\n"
    ))?;
    report(&faults)
}

async fn send_changes(
    service: &Http,
    changes: itch::Changes,
    date: Date,
    current: bool,
    [securities, halts, short_sales]: &mut [Tally; 3],
) -> Result<()> {
    add(securities, send_securities(service, &changes.securities).await?);
    if let Some([level_1, level_2, level_3]) = changes.levels {
        let request = service.request(Method::PUT, &["v1", "levels", &date.to_string()])?;
        // Levels that are refused must not cost the halts that follow them.
        if let Err(error) = service
            .send::<Value>(request.json(&json!({"level_1": level_1, "level_2": level_2, "level_3": level_3})))
            .await
        {
            eprintln!("warning: the levels {level_1}, {level_2} and {level_3} were not set: {error}");
        }
    }
    add(
        halts,
        send_halts(service, ImportHalts { rows: changes.halts, current, ..ImportHalts::default() }).await?,
    );
    for trading in changes.trading.chunks(PART_ROWS) {
        add(
            halts,
            send(
                service,
                &["v1", "halt-imports"],
                &ImportHalts { trading: trading.to_vec(), ..ImportHalts::default() },
            )
            .await?,
        );
    }
    for notices in changes.short_sales.into_values().collect::<Vec<_>>().chunks(PART_ROWS) {
        add(
            short_sales,
            send(service, &["v1", "short-sale-restrictions"], &json!({"notices": notices})).await?,
        );
    }
    Ok(())
}
