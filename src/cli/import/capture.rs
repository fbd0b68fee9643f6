//! `haltline import capture`

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use reqwest::Method;
use serde_json::{Value, json};

use super::changes::Changes;
use super::known;
use super::parts::{PART_ROWS, add, send, unreadable};
use crate::cli::output::print;
use crate::client::Client;
use crate::engine::{Mode, Tally, TickKind};
use crate::formats::text;
use crate::market::{Date, Symbol, Timestamp};
use crate::sources::capture::Capture;
use crate::sources::{News, Protocol, Says};

#[derive(clap::Args)]
pub struct Args {
    /// Plain or gzip. `-` is standard input
    file: PathBuf,
    /// The feed that it holds: cts, utdf or itch
    #[arg(long, env = "HALTLINE_CAPTURE_KIND")]
    kind: Protocol,
    /// The day of ITCH's messages, which they do not say [default: the day on which each was captured]
    #[arg(long, env = "HALTLINE_DATE")]
    date: Option<Date>,
    /// Take what is stamped from 20:45 on the eve of a trading day as real, and not as test data
    #[arg(long, env = "HALTLINE_NIGHTS")]
    nights: bool,
    /// Print what each message says, and load nothing. It needs no service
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
        let all = match capture.next_packet() {
            Ok(Some(all)) => all,
            ended => break ended,
        };
        for news in all {
            match &mut loader {
                Some(loader) => loader.take(news).await?,
                None => print(&format!("{}  {}\n", news.at, news.says))?,
            }
        }
    };
    if let Some(loader) = &mut loader {
        loader.send().await?;
        print(&loader.summary())?;
    }
    print(&capture.summary())?;
    ended.with_context(cannot_read)?;
    if !capture.has_any_packet() {
        bail!("{} holds no packet of {}: check --kind", args.file.display(), args.kind);
    }
    Ok(())
}

struct Loader<'a> {
    service: &'a Client,
    kind: Protocol,
    changes: Changes,
    /// Each security's latest, as a request.
    bands: BTreeMap<Symbol, Value>,
    trades: Vec<Value>,
    waiting: usize,
    latest: Option<Timestamp>,
    is_drill: bool,
    /// The service's time.
    now: Timestamp,
    trades_tally: Tally,
    bands_taken: u64,
    bands_unused: u64,
}

impl<'a> Loader<'a> {
    async fn new(service: &'a Client, kind: Protocol) -> Result<Self> {
        let market = service.market(None).await?;
        Ok(Self {
            service,
            kind,
            changes: Changes::new(known::securities(service).await?, kind.as_str().parse().ok()),
            bands: BTreeMap::new(),
            trades: Vec::new(),
            waiting: 0,
            latest: None,
            is_drill: market.context.mode == Mode::Drill,
            now: market.context.as_of,
            trades_tally: Tally::default(),
            bands_taken: 0,
            bands_unused: 0,
        })
    }

    async fn take(&mut self, news: News) -> Result<()> {
        // A drill's clock goes through the day with the capture, so that nothing is judged long after its time.
        let is_another_minute =
            self.latest.is_some_and(|latest| latest.unix_second() / 60 != news.at.unix_second() / 60);
        if self.waiting >= PART_ROWS || (self.is_drill && is_another_minute && self.waiting > 0) {
            self.send().await?;
        }
        match news.says {
            _ if self.changes.take(&news) => {}
            Says::Bands { symbol, lower, upper } => {
                self.bands.insert(
                    symbol,
                    json!({"lower": lower, "upper": upper, "at": news.at, "source": self.kind}),
                );
            }
            Says::Trade { symbol, price, kind, .. } if kind != TickKind::Ineligible => {
                self.trades.push(json!({"symbol": symbol, "price": price, "at": news.at, "kind": kind}));
            }
            _ => return Ok(()),
        }
        (self.waiting, self.latest) = (self.waiting + 1, self.latest.max(Some(news.at)));
        Ok(())
    }

    async fn send(&mut self) -> Result<()> {
        let (service, Some(latest)) = (self.service, self.latest) else { return Ok(()) };
        if self.is_drill && latest > self.now {
            let request = service.request(Method::PUT, &["v1", "clock"]).json(&json!({"now": latest}));
            service.send::<Value>(request).await.context("cannot move the drill's clock")?;
            self.now = latest;
        }
        let is_current = latest.date() >= self.now.date();
        self.changes.send(service, is_current).await?;
        let (bands, trades) = (std::mem::take(&mut self.bands), std::mem::take(&mut self.trades));
        self.waiting = 0;
        // No rule looks at an earlier day's.
        if !is_current {
            self.bands_unused += bands.len() as u64;
            self.trades_tally.skipped += trades.len() as u64;
            return Ok(());
        }
        if !trades.is_empty() {
            // Its number makes a second import of the same file a repeat.
            let batch =
                json!({"trades": trades, "source": self.kind, "sequence": latest.unix_second().max(1)});
            add(&mut self.trades_tally, send(service, &["v1", "trades"], &batch).await?);
        }
        for (symbol, bands) in bands {
            let request = service.request(Method::PUT, &["v1", "securities", symbol.as_str(), "bands"]);
            match service.send::<Value>(request.json(&bands)).await {
                Ok(_) => self.bands_taken += 1,
                Err(error) if self.bands_unused == 0 => {
                    eprintln!("warning: the bands of {symbol} were not set: {error}");
                    self.bands_unused = 1;
                }
                Err(_) => self.bands_unused += 1,
            }
        }
        Ok(())
    }

    fn summary(&self) -> String {
        let Tally { added, unchanged, skipped, .. } = self.trades_tally;
        format!(
            "{}Bands: {} sent, {} of no use\nTrades: {added} added, {unchanged} unchanged, {skipped} of no use\n",
            self.changes.summary(),
            self.bands_taken,
            self.bands_unused
        )
    }
}
