//! A synthetic stand-in for each source of the shipped files. Each works until it is told to fail.
//!
//! IBM and GE are NYSE's listings, and AAPL and MSFT are Nasdaq's. The day is 12 June 2024, after a close of 4000.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use haltline::market::Timestamp;
use serde_json::{Value, json};
use toml::Table;

use super::tapes::{Line, Soup};
use crate::support::clock::WallClock;
use crate::support::mocks::{Dialect, Publisher, VENDOR_KEY, Vendor, nyse_halts, other_listed};
use crate::support::packets::{cts, itch, utdf};
use crate::support::server::{Database, Server, eventually, stdout};
use crate::support::sources::at;

const BEAT_EVERY: Duration = Duration::from_millis(200);

/// The `[[source]]` tables of `deploy/sources-NAME.toml`.
pub fn shipped(name: &str) -> Vec<Table> {
    let path = format!("{}/deploy/sources-{name}.toml", env!("CARGO_MANIFEST_DIR"));
    let file: Table = std::fs::read_to_string(path).unwrap().parse().unwrap();
    file["source"].clone().try_into().unwrap()
}

pub fn name_of(source: &Table) -> &str {
    source["name"].as_str().unwrap()
}

pub fn only(file: &str, names: &[&str]) -> Vec<Table> {
    shipped(file).into_iter().filter(|source| names.contains(&name_of(source))).collect()
}

pub struct Rig {
    pub database: Arc<Database>,
    pub clock: WallClock,
    pub site: Publisher,
    pub massive: Vendor,
    pub alpaca: Vendor,
    streams: Mutex<Streams>,
}

pub struct Streams {
    pub cts: Line,
    pub utdf: Line,
    pub itch: Soup,
    /// What Massive sends at each beat. `None` is nothing but pongs.
    pub index: Option<&'static str>,
    pub alpaca_sends_bands: bool,
    failed: BTreeSet<String>,
    has_begun: bool,
}

impl Rig {
    pub fn at(time: &str) -> Arc<Self> {
        Self::on(Database::sqlite(), time)
    }

    pub fn on(database: Arc<Database>, time: &str) -> Arc<Self> {
        let streams = Streams {
            cts: Line::new(),
            utdf: Line::new(),
            itch: Soup::new(),
            index: Some("3990"),
            alpaca_sends_bands: true,
            failed: BTreeSet::new(),
            has_begun: false,
        };
        let rig = Arc::new(Self {
            clock: WallClock::new(database.folder.path(), &format!("2024-06-12 {time}")),
            database,
            site: Publisher::start(),
            massive: Vendor::start(Dialect::Massive),
            alpaca: Vendor::start(Dialect::Alpaca),
            streams: Mutex::new(streams),
        });
        rig.publish_lists();
        let weak = Arc::downgrade(&rig);
        std::thread::spawn(move || {
            while weak.upgrade().map(|rig| rig.beat()).is_some() {
                std::thread::sleep(BEAT_EVERY);
            }
        });
        rig
    }

    pub fn streams(&self) -> MutexGuard<'_, Streams> {
        self.streams.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    pub fn now(&self) -> Timestamp {
        self.clock.now()
    }

    pub fn set_clock(&self, time: &str) {
        self.clock.set(&format!("2024-06-12 {time}"));
    }

    /// A node with no sources file.
    pub fn serve_bare(&self, flags: &[&str]) -> Server {
        let environment = self.clock.environment();
        let environment: Vec<_> = environment.iter().map(|(name, value)| (*name, value.as_str())).collect();
        Server::start_with(&self.database, &with_any_skew(flags), &environment)
    }

    pub fn serve(&self, sources: &[Table], flags: &[&str]) -> Server {
        self.serve_with_key(sources, flags, VENDOR_KEY)
    }

    pub fn serve_with_key(&self, sources: &[Table], flags: &[&str], key: &str) -> Server {
        let tables: Vec<Table> = sources.iter().map(|source| self.on_loopback(source.clone())).collect();
        let file = toml::to_string(&Table::from_iter([("source".to_owned(), tables.into())])).unwrap();
        let mut environment = self.clock.environment();
        environment.extend(["MASSIVE_KEY", "ALPACA_KEY", "ALPACA_SECRET"].map(|name| (name, key.to_owned())));
        environment.push(("ITCH_PASSWORD", "sesame".to_owned()));
        let server = Server::with_sources(&self.database, &file, &with_any_skew(flags), &environment);
        self.begin_the_tapes();
        server
    }

    /// A list gives 503, and a stream goes dead with its socket open.
    pub fn set_failed(&self, name: &str, is_failed: bool) {
        match name {
            "index" => self.massive.set_frozen(is_failed),
            "alpaca" => self.alpaca.set_frozen(is_failed),
            "short-sales" => self.site.set_down("/short-sales20240612", is_failed),
            list => self.site.set_down(&format!("/{list}"), is_failed),
        }
        let failed = &mut self.streams().failed;
        if is_failed {
            failed.insert(name.to_owned())
        } else {
            failed.remove(name)
        };
    }

    /// Both publishers list these as halted since `time`, and no others.
    pub fn list_halts(&self, time: &str, symbols: &[&str]) {
        let rows: Vec<_> =
            symbols.iter().map(|symbol| ["2024-06-12", time, symbol, "News pending", "", ""]).collect();
        self.site.publish("/nyse", nyse_halts(&rows));
        self.site.publish("/nasdaq", nasdaq_halts(time, symbols));
    }

    /// Each source that works tells of a halt of GE and of MSFT, as far as it would.
    pub fn halt_ge_and_msft(&self, time: &str) {
        self.list_halts(time, &["GE", "MSFT"]);
        let (now, mut streams) = (self.now(), self.streams());
        self.alpaca
            .send(json!([self.status("GE", "A", "2", "P"), self.status("MSFT", "C", "H", "T1")]).to_string());
        if !streams.failed.contains("cts") {
            streams.cts.send_cts(now, &[cts::status("N", "GE", "2P")]);
        }
        if !streams.failed.contains("utdf") {
            streams.utdf.send_mold(&[utdf::action(now, "MSFT", "H", "T1")]);
        }
        if !streams.failed.contains("itch") {
            streams.itch.send(&itch::action(now, "GE", "H", "T1"));
            streams.itch.send(&itch::action(now, "MSFT", "H", "T1"));
        }
    }

    /// One of Alpaca's statuses.
    pub fn status(&self, symbol: &str, tape: &str, status: &str, reason: &str) -> Value {
        json!({"T": "s", "S": symbol, "z": tape, "sc": status, "rc": reason, "t": self.now()})
    }

    fn on_loopback(&self, mut source: Table) -> Table {
        let (name, streams) = (name_of(&source).to_owned(), self.streams());
        let line = |line: &Line| vec![vec![line.address.to_string()]];
        let mut set = |key: &str, value: toml::Value| source.insert(key.to_owned(), value);
        match name.as_str() {
            "cts" => set("lines", line(&streams.cts).into()),
            "utdf" => set("lines", line(&streams.utdf).into()),
            "itch" => set("soup", streams.itch.address().to_string().into()),
            "alpaca" => set("url", format!("ws://{}/v2/sip", self.alpaca.address()).into()),
            "index" => {
                set("rest_url", self.site.url().into());
                set("url", format!("ws://{}/indices", self.massive.address()).into())
            }
            "own" => None,
            list => {
                let date = if list == "short-sales" { "{date}" } else { "" };
                set("url", format!("{}/{list}{date}", self.site.url()).into());
                set("every", 1.into())
            }
        };
        source.remove("rerequest");
        source
    }

    fn publish_lists(&self) {
        self.list_halts("", &[]);
        self.site.publish("/other-listed", other_listed(&["IBM", "GE"]));
        self.site.publish(
            "/nasdaq-listed",
            "Symbol|Security Name|Market Category|Test Issue|Financial Status|Round Lot Size|ETF|NextShares\n\
             AAPL|Synthetic Inc.|Q|N|N|100|N|N\nMSFT|Synthetic Inc.|Q|N|N|100|N|N\nFile Creation Time: 0612202403:03|||||||\n",
        );
        self.site.publish(
            "/short-sales20240612",
            "Symbol,Security Name,Market Category,Trigger Time\n20240612041500\n",
        );
        let closed_at = at("2024-06-11 16:00").unix_nanos() / 1_000_000;
        let close = json!({"results": [{"T": "I:SPX", "c": 4000, "t": closed_at}], "status": "OK"});
        self.site.publish("/v2/aggs/ticker/I:SPX/prev", close.to_string());
    }

    /// Each tape's first messages, which list its securities.
    fn begin_the_tapes(&self) {
        let (now, mut streams) = (self.now(), self.streams());
        if !std::mem::replace(&mut streams.has_begun, true) {
            streams.cts.start_cts_day(now);
            streams.cts.send_cts(
                now,
                &["IBM", "GE"].map(|symbol| cts::reference(symbol, "200", "1", 1_000_000, "0  ")),
            );
            streams.cts.send_cts(now, &[cts::levels(["3720", "3480", "3200"])]);
            streams.utdf.send_mold(&["AAPL", "MSFT"].map(|symbol| utdf::directory(now, symbol, "P", "200")));
        }
    }

    fn beat(&self) {
        let (now, mut streams) = (self.now(), self.streams());
        let works = |streams: &Streams, name: &str| streams.has_begun && !streams.failed.contains(name);
        if works(&streams, "cts") {
            streams.cts.send_cts(now, &[]);
        }
        if works(&streams, "utdf") {
            streams.utdf.send_mold(&[]);
        }
        if works(&streams, "itch") {
            let is_new = !streams.itch.has_client();
            streams.itch.beat();
            if is_new {
                streams.itch.send(&itch::system(now, "O"));
            }
        }
        if let Some(value) = streams.index.filter(|_| works(&streams, "index")) {
            self.massive.send(format!(
                r#"[{{"ev":"V","val":{value},"T":"I:SPX","t":{}}}]"#,
                now.unix_nanos() / 1_000_000
            ));
        }
        if streams.alpaca_sends_bands && works(&streams, "alpaca") {
            self.alpaca.send(
                json!([{"T": "l", "S": "IBM", "z": "A", "u": 210, "d": 190, "i": "B", "t": now}]).to_string(),
            );
        }
    }
}

/// The database keeps the real time.
fn with_any_skew<'a>(flags: &[&'a str]) -> Vec<&'a str> {
    [&["--max-clock-skew", "4000000000"], flags].concat()
}

/// Nasdaq's feed of halts, with no time of its own.
fn nasdaq_halts(time: &str, symbols: &[&str]) -> String {
    let item = |symbol: &&str| {
        format!(
            "<item><ndaq:HaltDate>06/12/2024</ndaq:HaltDate><ndaq:HaltTime>{time}</ndaq:HaltTime>\
             <ndaq:IssueSymbol>{symbol}</ndaq:IssueSymbol><ndaq:ReasonCode>T1</ndaq:ReasonCode></item>"
        )
    };
    format!(
        "<?xml version=\"1.0\"?><rss xmlns:ndaq=\"urn:n\"><channel><ndaq:numItems>{}</ndaq:numItems>{}</channel></rss>",
        symbols.len(),
        symbols.iter().map(item).collect::<String>()
    )
}

impl Server {
    /// A vendor's start is a gap, and the lists here give no time, so they would close it only after a minute (K5).
    pub fn close_the_first_gap(&self) {
        self.awaits("/v1/coverage", "problems~gap problems!delivered");
        // Another source that comes up between the preview and the action changes the market's status.
        eventually("the state holds still for a preview", || {
            let output = self.run(&["close-gap", "alpaca", "--note", "checked", "--yes"]);
            let has_moved = String::from_utf8_lossy(&output.stderr).contains("the state has moved");
            (!has_moved).then(|| stdout(&output))
        });
    }
}
