//! `haltline import halts`, `securities` and `itch`. A file is read whole before any of it is sent,
//! and then goes in parts, so that a halt never waits long behind it.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use reqwest::Method;
use serde_json::{Value, json};

use super::import::send;
use super::output::print;
use super::remote::Http;
use crate::api::Answer;
use crate::api::imports::ImportHalts;
use crate::engine::{HaltRow, ListingUpdate, Market, Tally};
use crate::formats::prices::DecimalMark;
use crate::formats::{directory, halts, itch, text};
use crate::market::{Date, Decimal, Tier, Timestamp};

const PART_ROWS: usize = 1_000;
const FAULTS_SHOWN_MAX: usize = 20;
/// How long a pipe's messages are gathered before they are sent.
const PIPE_WAIT: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
pub struct Halts {
    /// `-` is standard input
    file: PathBuf,
    /// It lists the halts of the present, so a row with no resumption is in force whatever comes after it
    /// [default: so for the current RSS, and for a file with "current" in its name]
    #[arg(long, env = "HALTLINE_CURRENT", conflicts_with = "end_open")]
    current: bool,
    /// It is history: end the halts that nothing in it ends, at the end of its last day
    #[arg(long, env = "HALTLINE_END_OPEN")]
    end_open: bool,
}

#[derive(clap::Args)]
pub struct Securities {
    /// `-` is standard input
    file: PathBuf,
    /// The tier of rows that give none
    #[arg(long, env = "HALTLINE_TIER", value_parser = |text: &str| Tier::try_from(text.parse().unwrap_or(0)))]
    tier: Option<Tier>,
    /// Its securities are members of the index. Rows with no weight get zero
    #[arg(long, env = "HALTLINE_INDEX_MEMBERS")]
    index_members: bool,
    /// The trading day that its closes serve [default: today until the close, then the next]
    #[arg(long, env = "HALTLINE_DATE")]
    date: Option<Date>,
    /// The decimal mark: point or comma
    #[arg(long, env = "HALTLINE_DECIMAL", value_name = "MARK")]
    decimal: Option<DecimalMark>,
}

#[derive(clap::Args)]
pub struct Itch {
    /// Plain or gzip. `-` reads standard input, and sends messages as they come
    file: PathBuf,
    /// The day of the messages, which ITCH does not say [default: the service's trading day]
    #[arg(long, env = "HALTLINE_DATE")]
    date: Option<Date>,
}

fn open(path: &Path) -> Result<Box<dyn Read>> {
    text::pipe(path)?.map_or_else(
        || {
            Ok(
                Box::new(
                    std::fs::File::open(path).with_context(|| format!("cannot open {}", path.display()))?,
                ) as _,
            )
        },
        Ok,
    )
}

fn unreadable(path: &Path) -> String {
    format!("cannot read {}", path.display())
}

pub async fn halts(service: &Http, args: Halts) -> Result<()> {
    let list = halts::read(open(&args.file)?).with_context(|| unreadable(&args.file))?;
    let named_current =
        args.file.file_name().is_some_and(|name| name.to_string_lossy().to_lowercase().contains("current"));
    let current = !args.end_open && (args.current || list.current || named_current);
    let last_day = list.rows.iter().map(|row| row.started_at.date()).max();
    let (rows, open_rows) = (list.rows.len(), list.rows.iter().any(|row| row.ends_at.is_none()));
    let tally =
        send_halts(service, list.rows, current, last_day.filter(|_| args.end_open).map(Date::end)).await?;
    print(&format!("Halts from {rows} rows: {}\n", describe(tally)))?;
    if open_rows && !current && !args.end_open {
        eprintln!(
            "note: A halt with no resumption and no later row stays in force. GET /v1/halts?active=true lists them, and --end-open ends them."
        );
    }
    report(&list.faults)
}

pub async fn securities(service: &Http, args: Securities) -> Result<()> {
    let mut directory =
        directory::read(open(&args.file)?, args.decimal).with_context(|| unreadable(&args.file))?;
    for update in &mut directory.securities {
        update.listing.tier = update.listing.tier.or(args.tier);
        update.listing.index_weight =
            update.listing.index_weight.or(args.index_members.then(Decimal::default));
        update.date = update.date.or(args.date);
    }
    print(&format!("Securities: {}\n", describe(send_securities(service, &directory.securities).await?)))?;
    report(&directory.faults)
}

pub async fn itch(service: &Http, args: Itch) -> Result<()> {
    let market: Answer<Market> = service.send(service.request(Method::GET, &["v1", "market"])?).await?;
    let date = args.date.unwrap_or(market.body.trading_date);
    let is_pipe = args.file.as_os_str() == "-" || args.file.metadata().is_ok_and(|file| !file.is_file());
    let (sender, messages) = sync_channel(PART_ROWS);
    let path = args.file.clone();
    let reading = std::thread::spawn(move || {
        let mut reader = itch::open(open(&path)?)?;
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
            send_changes(service, std::mem::take(&mut session.changes), date, current, &mut tallies).await?;
            due = Instant::now() + PIPE_WAIT;
        }
    }
    let faults =
        reading.join().expect("the reader does not panic").with_context(|| unreadable(&args.file))?;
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
    add(halts, send_halts(service, changes.halts, current, None).await?);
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

async fn send_halts(
    service: &Http,
    rows: Vec<HaltRow>,
    current: bool,
    end_open_at: Option<Timestamp>,
) -> Result<Tally> {
    let mut tally = Tally::default();
    for rows in halts::by_security(rows, PART_ROWS).into_iter().filter(|rows| !rows.is_empty()) {
        add(
            &mut tally,
            send(
                service,
                &["v1", "halt-imports"],
                &ImportHalts { rows, current, end_open_at, trading: Vec::new() },
            )
            .await?,
        );
    }
    if tally.skipped > 0 {
        eprintln!(
            "warning: {} market-wide halts were not taken: they lie ahead of the service's clock, or their level is spent",
            tally.skipped
        );
    }
    Ok(tally)
}

async fn send_securities(service: &Http, securities: &[ListingUpdate]) -> Result<Tally> {
    let row = |update: &ListingUpdate| {
        let mut row = json!(update.listing);
        (row["symbol"], row["prior_close"], row["date"]) =
            (json!(update.symbol), json!(update.prior_close), json!(update.date));
        row
    };
    let mut tally = Tally::default();
    for part in securities.chunks(PART_ROWS) {
        add(
            &mut tally,
            send(
                service,
                &["v1", "securities"],
                &json!({"securities": part.iter().map(row).collect::<Vec<_>>()}),
            )
            .await?,
        );
    }
    Ok(tally)
}

fn add(sum: &mut Tally, part: Tally) {
    sum.skipped += part.skipped;
    (sum.added, sum.changed, sum.unchanged) =
        (sum.added + part.added, sum.changed + part.changed, sum.unchanged + part.unchanged);
}

pub fn describe(tally: Tally) -> String {
    format!("{} added, {} changed, {} unchanged", tally.added, tally.changed, tally.unchanged)
}

fn report(faults: &[String]) -> Result<()> {
    faults.iter().take(FAULTS_SHOWN_MAX).for_each(|fault| eprintln!("{fault}"));
    if !faults.is_empty() {
        bail!(
            "{} could not be read; the rest were loaded",
            if faults.len() == 1 { "1 row".to_owned() } else { format!("{} rows", faults.len()) }
        );
    }
    Ok(())
}
