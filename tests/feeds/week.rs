//! Thursday to Monday on two live nodes, from an empty database and a sources file. It only asks questions.

use std::process::Command;
use std::sync::Arc;
use std::time::Instant;

use crate::exchange::{Exchange, Line};
use crate::support::clock::WallClock;
use crate::support::mocks::{VENDOR_KEY, nyse_halts, other_listed};
use crate::support::packets::{cts, itch, utdf};
use crate::support::server::{Database, Server, haltline, stdout};

const NAME: &str = "week::two_nodes_run_from_thursday_to_monday_unattended";
const INSIDE: &str = "HALTLINE_IN_A_NAMESPACE";

#[test]
fn two_nodes_run_from_thursday_to_monday_unattended() {
    if std::env::var_os(INSIDE).is_none() {
        return in_a_namespace();
    }
    let run = |arguments: &str| stdout(&Command::new("ip").args(arguments.split(' ')).output().unwrap());
    assert_eq!(run("-o link show up"), "", "a new namespace has no way out");
    run("link set lo up multicast on");
    run("route add 224.0.0.0/4 dev lo");

    let mut week = Week::begin();
    week.thursday();
    week.friday();
    week.weekend_and_monday();
    week.look_back();
}

/// Runs this test again in a network namespace of its own.
fn in_a_namespace() {
    let as_user: &[&str] =
        if nix::unistd::Uid::effective().is_root() { &[] } else { &["--map-current-user", "--keep-caps"] };
    let mut command = Command::new("unshare");
    command.arg("--net").args(as_user).arg(std::env::current_exe().unwrap()).args([
        "--exact",
        NAME,
        "--nocapture",
    ]);
    let output = command.env(INSIDE, "1").output().expect("unshare comes with util-linux");
    let said = stdout(&output);
    assert!(said.contains("1 passed"), "{said}");
    println!("{said}");
}

/// NYSE's list while it shows SPLT's overnight halt. One that lacked the halt would put its end in doubt (H7).
fn split_listed(resumed_on: &str, resumed_at: &str) -> String {
    nyse_halts(&[["2026-12-10", "19:50:00", "SPLT", "Corporate Action", resumed_on, resumed_at]])
}

/// A day's edition of the short sale list. An older one would fail as stale (K9).
fn no_short_sales(date: &str) -> String {
    format!("Symbol,Security Name,Market Category,Trigger Time\n{}003000\n", date.replace('-', ""))
}

struct Week {
    exchange: Arc<Exchange>,
    nodes: [Server; 2],
    /// The node that has been killed.
    dead: Option<usize>,
}

impl Week {
    fn begin() -> Self {
        let database = Database::postgres();
        let exchange = Exchange::open(WallClock::new(database.folder.path(), "2026-12-10 00:30"));
        exchange.site.publish("/halts.csv", nyse_halts(&[]));
        exchange.site.publish("/otherlisted.txt", other_listed(&["IBM", "SPLT", "GONE"]));
        exchange.site.publish("/shorthalts.txt", no_short_sales("2026-12-10"));
        let environment = [exchange.clock.environment(), vec![("KEY", VENDOR_KEY.to_owned())]].concat();
        // The wall clock skips the idle hours, and Postgres keeps the real time.
        let flags = ["--max-clock-skew", "4000000000", "--unknown-when", "source-gap,source-silent"];
        let nodes =
            [(); 2].map(|()| Server::with_sources(&database, &exchange.sources_file(), &flags, &environment));
        Self { exchange, nodes, dead: None }
    }

    fn living(&self) -> impl Iterator<Item = &Server> {
        self.nodes.iter().enumerate().filter(|(place, _)| self.dead != Some(*place)).map(|(_, node)| node)
    }

    #[track_caller]
    fn expect(&self, symbol: &str, expectations: &str) {
        for node in self.living() {
            node.awaits_of(symbol, expectations);
        }
    }

    #[track_caller]
    fn expect_at(&self, route: &str, expectations: &str) {
        for node in self.living() {
            node.awaits(route, expectations);
        }
    }

    /// `listed` has each CTS security's symbol, close, and flags for IPO, short sale and halt.
    fn morning(&self, date: &str, listed: &[[&str; 3]], nasdaqs: &[[&str; 2]], levels: [&str; 3]) {
        let exchange = &self.exchange;
        exchange.skip_to(&format!("{date} 01:30"));
        exchange.site.publish("/shorthalts.txt", no_short_sales(date));
        exchange.start_day();
        for [symbol, close, flags] in listed {
            let (line, tier) = if *symbol == "IBM" { (Line::TapeA, "1") } else { (Line::TapeB, "2") };
            exchange.send(line, |_| vec![cts::reference(symbol, close, tier, 1_000_000, flags)]);
        }
        exchange.send(Line::Itch, |now| vec![itch::system(now, "O")]);
        for [symbol, close] in nasdaqs {
            exchange.send(Line::Utdf, |now| vec![utdf::directory(now, symbol, "P", close)]);
            exchange.send(Line::Itch, |now| {
                vec![itch::directory(now, symbol, "Q", "1"), itch::action(now, symbol, "T", "")]
            });
        }
        exchange.send(Line::Itch, |now| vec![itch::system(now, "S")]);
        self.expect_at("/v1/securities/AAPL", &format!("tier=1 prior_close={}", nasdaqs[0][1]));
        self.expect_at("/v1/securities/IBM", &format!("tier=1 prior_close={}", listed[0][1]));
        exchange.skip_to(&format!("{date} 07:00"));
        for line in [Line::TapeA, Line::TapeB] {
            exchange.send(line, |_| vec![cts::levels(levels)]);
        }
        exchange.send(Line::Utdf, |now| vec![utdf::levels(now, levels)]);
        self.expect_at(
            "/v1/market",
            &format!("status=trading levels.0.value={} levels_source=published", levels[0]),
        );
    }

    fn thursday(&mut self) {
        let listed = [["IBM", "200.00", "0  "], ["SPLT", "0.50", "0  "], ["GONE", "10", "0  "]];
        self.morning(
            "2026-12-10",
            &listed,
            &[["AAPL", "250.00"], ["DELD", "5"]],
            ["6510.00", "6090", "5600"],
        );
        let exchange = self.exchange.clone();
        exchange.skip_to("2026-12-10 09:30:01");
        exchange.send(Line::TapeA, |_| {
            vec![cts::trade("N", "IBM", 200_000_000, " O", "D"), cts::luld("IBM", "A", "190", "210")]
        });
        exchange.send(Line::TapeA, |_| vec![cts::trade("K", "IBM", 200_010_000, "", "D"); 200]);
        exchange.send(Line::Utdf, |now| vec![utdf::trade(now, "Q", "AAPL", "250", "@O X")]);
        self.expect("IBM", "may_trade=true bands.source=published bands.lower=190.00");
        self.expect("AAPL", "may_trade=true bands.source=computed bands.lower=237.50");

        exchange.skip_to("2026-12-10 10:00");
        exchange.send(Line::Utdf, |now| vec![utdf::action(now, "AAPL", "P", "LUDP")]);
        exchange.send(Line::Itch, |now| vec![itch::action(now, "AAPL", "P", "LUDP")]);
        self.expect("AAPL", "status=paused blocks.0.reason=luld_pause");
        self.expect("IBM", "may_trade=true");
        exchange.skip_to("2026-12-10 10:05");
        exchange.send(Line::Utdf, |now| {
            vec![utdf::action(now, "AAPL", "T", ""), utdf::bands(now, "AAPL", "E", "228", "252")]
        });
        exchange.send(Line::Itch, |now| vec![itch::action(now, "AAPL", "T", "")]);
        self.expect("AAPL", "may_trade=true bands.upper=252.00");

        // The node that has the vendor and the lists dies, and the index falls while the other takes over.
        exchange.skip_to("2026-12-10 11:00");
        let holder = usize::from(self.nodes[0].get("/v1/sources")["sources"][3]["state"] == "standby");
        self.nodes[holder].kill();
        let killed_at = Instant::now();
        self.dead = Some(holder);
        exchange.set_index("6500");
        self.expect_at("/v1/market", "status=halted halt.reason=mwcb_l1 halt.sources~index");
        println!("From the kill to a halt by the other node's index: {:?}", killed_at.elapsed());
        exchange.send(Line::TapeA, |_| vec![cts::breach("1"), cts::status("N", "IBM", "21")]);
        self.expect_at("/v1/market", "halt.declared_by=primary");
        // Sent before the market's halt is declared, this would be kept as a halt of AAPL's own.
        exchange.send(Line::Utdf, |now| vec![utdf::action(now, "AAPL", "H", "MWC1")]);
        exchange.set_index("6600");
        exchange.skip_to("2026-12-10 11:16");
        exchange.send(Line::TapeA, |_| vec![cts::status("N", "IBM", "3")]);
        self.expect("IBM", "may_trade=true basis=primary_reopened");
        self.expect("AAPL", "status=reopening");
        exchange.send(Line::Utdf, |now| vec![utdf::action(now, "AAPL", "T", "")]);
        self.expect("AAPL", "may_trade=true");

        // The survivor stores the trades now.
        exchange.skip_to("2026-12-10 14:00");
        exchange.send(Line::TapeA, |_| vec![cts::trade("K", "IBM", 180_000_000, "", "D")]);
        self.expect("IBM", "may_trade=true short_sale_restricted=true");
        self.nodes[holder].restart();
        self.dead = None;
        self.expect_at(
            "/v1/sources",
            "sources.0.state=live sources.1.state=live sources.2.state=live warnings!source",
        );

        exchange.skip_to("2026-12-10 16:00:01");
        exchange.send(Line::TapeB, |_| vec![cts::trade("N", "SPLT", 500_000, " 6", "D")]);
        self.expect_at("/v1/securities/SPLT", "prior_close=0.50");
        exchange.skip_to("2026-12-10 19:50");
        exchange.site.publish("/halts.csv", split_listed("", ""));
        exchange.send(Line::TapeB, |_| vec![cts::status("N", "SPLT", "2N")]);
        exchange.send(Line::Utdf, |now| vec![utdf::directory(now, "DELD", "X", "5")]);
        self.expect("SPLT", "status=halted blocks.0.reason=corporate_action");
        self.expect("DELD", "status=halted blocks.0.reason=deleted");
        exchange.skip_to("2026-12-10 20:05");
        exchange.end_day();

        exchange.site.publish("/otherlisted.txt", other_listed(&["IBM", "SPLT"]));
        exchange.skip_to("2026-12-10 21:30");
        exchange.send(Line::TapeA, |_| vec![cts::status("N", "IBM", "2P")]);
        self.expect("IBM", "status=closed");
    }

    /// SPLT's ten shares become one, and NEWCO lists before the directory has it.
    fn friday(&self) {
        let listed = [["IBM", "182.00", "0C "], ["SPLT", "5.00", "0 N"], ["NEWCO", "20", "1 O"]];
        self.morning("2026-12-11", &listed, &[["AAPL", "236.00"]], ["6138.00", "5742", "5280"]);
        self.expect("GONE", "status=halted blocks.0.reason=deleted");
        self.expect("DELD", "status=halted blocks.0.reason=deleted");
        self.expect("SPLT", "status=halted blocks.#=1");
        let exchange = &self.exchange;
        exchange.skip_to("2026-12-11 09:30:01");
        exchange.send(Line::TapeB, |_| {
            vec![cts::status("N", "SPLT", "3"), cts::trade("N", "SPLT", 5_000_000, " O", "D")]
        });
        exchange.site.publish("/halts.csv", split_listed("2026-12-11", "09:30:01"));
        self.expect("SPLT", "may_trade=true bands.lower=4.50 bands.upper=5.50 short_sale_restricted=false");
        self.expect("IBM", "may_trade=true short_sale_restricted=true");
        self.expect("NEWCO", "status=halted blocks.#=1 blocks.0.reason=new_issue");

        exchange.skip_to("2026-12-11 11:30");
        exchange.send(Line::TapeB, |_| {
            vec![cts::status("N", "NEWCO", "3"), cts::trade("N", "NEWCO", 15_000_000, " O", "D")]
        });
        self.expect("NEWCO", "may_trade=true bands.lower=13.50 short_sale_restricted=false");
        exchange.site.publish("/otherlisted.txt", other_listed(&["IBM", "SPLT", "NEWCO"]));
        exchange.skip_to("2026-12-11 20:05");
        exchange.end_day();
    }

    fn weekend_and_monday(&self) {
        let exchange = &self.exchange;
        exchange.skip_to("2026-12-12 11:00");
        exchange.send(Line::TapeA, |_| vec![cts::breach("3"), cts::status("N", "IBM", "2P")]);
        exchange.send(Line::Itch, |now| vec![itch::action(now, "AAPL", "H", "T1")]);
        self.expect_at("/v1/sources", "sources.2.detail~test");
        self.expect("IBM", "status=closed");

        let listed = [["IBM", "185.00", "0  "], ["SPLT", "5.10", "0  "], ["NEWCO", "16", "0  "]];
        self.morning("2026-12-14", &listed, &[["AAPL", "240.00"]], ["6140.00", "5744", "5282"]);
        exchange.skip_to("2026-12-14 09:30:01");
        for symbol in ["IBM", "SPLT", "NEWCO", "AAPL"] {
            self.expect(symbol, "may_trade=true short_sale_restricted=false warnings!source");
        }
        self.expect("GONE", "may_trade=false");
        self.expect("DELD", "may_trade=false");
    }

    /// No halt is false, missing or doubled, and nothing was written but by the sources.
    fn look_back(&self) {
        let halts = self.nodes[0].get("/v1/halts");
        let describe =
            |halt: &serde_json::Value| format!("{} {}", halt["symbol"], halt["reason"]).replace('"', "");
        let mut halts: Vec<String> = halts["halts"].as_array().unwrap().iter().map(describe).collect();
        halts.sort();
        let expected = [
            "AAPL luld_pause",
            "DELD deleted",
            "GONE deleted",
            "NEWCO new_issue",
            "SPLT corporate_action",
            "null mwcb_l1",
        ];
        assert_eq!(halts, expected);
        self.expect_at("/v1/sources", "sources.0.gaps=0 sources.1.gaps=0 sources.2.gaps=0");
        assert!(self.exchange.dropped() > 10);

        let database = &self.nodes[0].database;
        let senders =
            database.query("SELECT DISTINCT input->>'by' FROM batches, json_array_elements(inputs) AS input");
        assert!(senders.len() > 5 && senders.iter().all(|sender| sender.starts_with('(')), "{senders:?}");
        stdout(&haltline(&["audit", "--database", &database.url]).output().unwrap());
    }
}
