//! CTS, on a drill's clock, which follows the stamps.

use std::net::SocketAddr;

use serde_json::json;

use crate::audit::assert_sound;
use crate::support::mocks::{Publisher, nyse_halts};
use crate::support::packets::cts::{block, breach, levels, luld, message, reference, status, trade};
use crate::support::server::{Database, Server};
use crate::support::sources::{at, free_address, send};

struct Tape {
    server: Server,
    copies: [SocketAddr; 2],
    next: u64,
    date: &'static str,
}

impl Tape {
    /// At 09:30 on Wednesday 12 June 2024, with IBM and GE listed and the levels of a close of 4000.
    fn open(more_sources: &str, flags: &[&str]) -> Self {
        let copies = [free_address(), free_address()];
        let sources = format!(
            "[[source]]\nname = 'cts'\nkind = 'cts'\nlines = [['{}', '{}']]\n{more_sources}",
            copies[0], copies[1]
        );
        let server = Server::with_sources(
            &Database::sqlite(),
            &sources,
            &[&["--clock", "manual"], flags].concat(),
            &[],
        );
        let mut tape = Self { server, copies, next: 1, date: "2024-06-12" };
        tape.control("01:30", "CA", 0);
        tape.send(
            "01:30",
            &[reference("IBM", "200", "1", 1_000_000, "0  "), reference("GE", "100", "2", 3_000_000, "0C ")],
        );
        tape.send("07:00", &[levels(["3720", "3480", "3200"])]);
        tape.send(
            "09:30",
            &[trade("N", "IBM", 201_000_000, " O", "D"), luld("IBM", "A", "190.95", "211.05")],
        );
        tape.server.awaits_of("IBM", "may_trade=true bands.lower=190.95 bands.source=published");
        tape
    }

    fn block(&mut self, time: &str, messages: &[Vec<u8>]) -> Vec<u8> {
        self.next += messages.len() as u64;
        block(self.next - messages.len() as u64, at(&format!("{} {time}", self.date)), messages)
    }

    fn send(&mut self, time: &str, messages: &[Vec<u8>]) {
        let block = self.block(time, messages);
        self.copies.iter().for_each(|copy| send(*copy, &block));
    }

    fn control(&self, time: &str, kind: &str, number: u64) {
        let block = block(number, at(&format!("{} {time}", self.date)), &[message(&format!("{kind}S"), &[])]);
        self.copies.iter().for_each(|copy| send(*copy, &block));
    }

    /// Waits until all that was sent has been decided.
    fn beat(&self, time: &str) {
        self.control(time, "CT", self.next - 1);
        self.server.awaits("/v1/market", &format!("as_of={}", at(&format!("{} {time}", self.date))));
    }
}

// H8.
#[test]
fn a_day_needs_nothing_but_the_line() {
    let mut tape = Tape::open("", &[]);
    tape.server.awaits("/v1/market", "levels.0.value=3720.00 levels_source=published warnings!source");
    tape.server.awaits("/v1/securities/GE", "tier=2 leverage=3.00 listing_market=NYSE");
    tape.server.awaits_of("GE", "short_sale_restricted=true");

    // Only the listing market's auction counts, and an odd lot sets no price.
    tape.send(
        "09:31",
        &[trade("K", "IBM", 150_000_000, "   I", "A"), trade("P", "GE", 100_000_000, " O", "D")],
    );
    tape.beat("09:32");
    tape.server.awaits_of("IBM", "short_sale_restricted=false");
    tape.server.awaits_of("GE", "no_bands=no_reference");

    tape.send("10:00", &[status("N", "IBM", "2P"), status("B", "GE", "2X")]);
    tape.send("10:05", &[status("K", "IBM", "3"), status("N", "GE", "E D")]);
    tape.beat("10:06");
    tape.server.awaits_of("IBM", "status=halted blocks.0.reason=news_pending");
    tape.server.awaits_of("GE", "may_trade=true short_sale_restricted=false");
    tape.server.awaits_of("GE?venue=XBOS", "status=halted");
    tape.send("10:10", &[status("N", "IBM", "3"), status("B", "GE", "3")]);
    tape.server.awaits_of("GE?venue=XBOS", "may_trade=true");
    tape.server
        .awaits("/v1/halts?symbol=IBM", "halts.#=1 halts.0.sources~cts halts.0.ends_at=2024-06-12T14:10:00Z");

    // The breach, and each security's word of it, are one halt.
    tape.send("11:00", &[breach("1"), status("N", "IBM", "21"), status("N", "GE", "21")]);
    tape.send("11:15:02", &[status("N", "IBM", "3")]);
    tape.server.awaits_of("IBM", "may_trade=true basis=primary_reopened");
    tape.server.awaits_of("GE", "status=reopening");

    tape.send(
        "16:00:01",
        &[trade("N", "IBM", 195_000_000, " 6", "D"), trade("N", "IBM", 195_010_000, "   M", "A")],
    );
    tape.beat("16:01");
    tape.server.awaits("/v1/securities/IBM", "prior_close=195.01");
    tape.server.awaits("/v1/sources", "sources.0.state=live sources.0.gaps=0 sources.0.kind=cts");
    assert_sound(&tape.server.database);
}

// H14.
#[test]
fn a_limit_state_whose_end_is_lost_becomes_no_pause() {
    let mut tape = Tape::open("", &[]);
    tape.send("10:00:00", &[luld("IBM", "E", "0", "0")]);
    tape.server.awaits_of("IBM", "bands.state=limit");
    let _lost = tape.block("10:00:03", &[luld("IBM", "F", "0", "0")]);
    tape.beat("10:00:10");
    tape.server.awaits("/v1/sources", "sources.0.state=gap");
    tape.beat("10:00:20");
    tape.server.awaits("/v1/market", "as_of=2024-06-12T14:00:20Z");
    tape.server.awaits("/v1/halts?active=true", "halts.#=0");
}

// L14, U9.
#[test]
fn an_announced_limit_state_becomes_a_pause_unless_it_ends() {
    let mut tape = Tape::open("", &[]);
    tape.send("10:00:00", &[luld("IBM", "E", "0", "0")]);
    tape.server.awaits_of("IBM", "may_trade=true bands.state=limit");
    tape.send("10:00:10", &[luld("IBM", "B", "190.95", "211.05")]);
    tape.beat("10:00:20");
    tape.server.awaits_of("IBM", "may_trade=true bands.state=normal");

    tape.send("10:01:00", &[luld("IBM", "C", "0", "0")]);
    let late = tape.block("10:01:14", &[luld("IBM", "D", "0", "0")]);
    tape.beat("10:01:15");
    tape.server.awaits_of("IBM", "status=paused");
    send(tape.copies[1], &late);
    tape.server.awaits_of("IBM", "may_trade=true");

    tape.send("10:02:00", &[luld("IBM", "E", "0", "0")]);
    tape.send("10:02:15.002", &[status("N", "IBM", "2M"), luld("IBM", "A", "0", "0")]);
    tape.beat("10:03");
    tape.server.awaits_of("IBM", "status=paused blocks.#=1");
    tape.send("10:07:15", &[status("N", "IBM", "3"), luld("IBM", "A", "180.50", "199.50")]);
    tape.server.awaits_of("IBM", "may_trade=true bands.upper=199.50");
}

#[test]
fn bad_packets_and_test_data_change_nothing_and_stop_nothing() {
    let mut tape = Tape::open("", &[]);
    tape.send("10:00", &[status("N", "IBM", "2P")]);
    let resumption = block(tape.next, at("2024-06-12 10:01"), &[status("N", "IBM", "3")]);
    let mut damaged = resumption.clone();
    damaged[90] ^= 1;
    for packet in [&damaged[..], &resumption[..60], b"", b"hello"] {
        send(tape.copies[0], packet);
    }
    // The evening's tests, and Saturday's.
    send(tape.copies[0], &block(1, at("2024-06-12 21:30"), &[status("N", "IBM", "3")]));
    send(tape.copies[0], &block(1, at("2024-06-15 11:00"), &[breach("3")]));
    // A type that is new, and a message that has grown.
    let longer = message("TSN", &[status("N", "GE", "2?")[26..].to_vec(), vec![0; 9]]);
    let block = tape.block("10:02", &[message("ZZS", &[vec![7; 11]]), longer]);
    send(tape.copies[0], &block);
    tape.server.awaits_of("GE", "status=halted blocks.0.reason=unknown blocks.#=1");
    tape.server.awaits_of("IBM", "status=halted as_of=2024-06-12T14:02:00Z");
    tape.server.awaits("/v1/sources", "sources.0.state=live sources.0.skipped=7 sources.0.gaps=0");
}

#[test]
fn a_reset_and_a_new_day_are_no_gap_and_a_resumption_may_overtake_its_halt() {
    let mut tape = Tape::open("", &[]);
    tape.control("10:00", "CL", 5_000);
    tape.next = 5_000;
    let halt = tape.block("10:01", &[status("N", "IBM", "2P")]);
    tape.send("10:02", &[status("N", "IBM", "3")]);
    send(tape.copies[1], &halt);
    tape.server.awaits("/v1/halts?symbol=IBM", "halts.#=1 halts.0.ends_at=2024-06-12T14:02:00Z");

    // Its resumption never comes. The next morning's reference data shows that it is over, and that IBM's goes on.
    tape.send("15:00", &[status("N", "GE", "2P"), status("N", "IBM", "2D")]);
    tape.control("20:05", "CZ", tape.next);
    (tape.date, tape.next) = ("2024-06-13", 1);
    tape.send(
        "01:30",
        &[reference("IBM", "200", "1", 1_000_000, "0 D"), reference("GE", "100", "2", 3_000_000, "0  ")],
    );
    tape.beat("04:00");
    tape.server.awaits_of("GE", "may_trade=true short_sale_restricted=false");
    tape.server.awaits_of("IBM", "status=halted blocks.#=1");
    tape.server.awaits("/v1/sources", "sources.0.gaps=0 warnings!source");
}

// S1, S2.
#[test]
fn a_lost_halt_warns_until_the_lists_have_made_up_for_it_and_so_does_silence() {
    let lists = Publisher::start();
    lists.publish("/halts", nyse_halts(&[]));
    let list = format!(
        "silent_after = 4\n[[source]]\nname = 'nyse'\nkind = 'halt_list'\nurl = '{}/halts'\nevery = 3600",
        lists.url()
    );
    let mut tape = Tape::open(&list, &["--unknown-when", "source-gap"]);
    tape.server.awaits("/v1/sources", "sources.1.state=live");

    lists.publish("/halts", nyse_halts(&[["2024-06-12", "10:00:00", "IBM", "News pending", "", ""]]));
    tape.beat("10:00");
    tape.block("10:00", &[status("N", "IBM", "2P")]);
    tape.beat("10:00:05");
    tape.server.awaits("/v1/sources", "sources.0.state=gap sources.0.gaps=1");
    let answer = tape.server.awaits_of("GE", "status=unknown blocks~source_gap");
    assert_eq!(answer["source_warnings"][0], json!({"warning": "source_gap", "source": "cts"}));
    tape.server.awaits_of("IBM", "status=halted");
    assert_eq!(lists.requests("/halts").len(), 2);

    tape.server.awaits("/v1/sources", "sources.0.state=silent source_warnings~source_silent");
    let metrics = tape.server.get("/metrics").as_str().unwrap().to_owned();
    for line in [
        r#"source_state{source="cts",state="silent"} 1"#,
        r#"source_gaps_total{source="cts"} 1"#,
        r#"source_warning{source="cts",code="source_gap"} 1"#,
    ] {
        assert!(metrics.contains(line), "{line}\n{metrics}");
    }

    // A list with no time of its own may be a minute old.
    tape.beat("10:01:06");
    tape.server.post("/v1/halt-imports", json!({"current": true, "complete": true}));
    tape.server.awaits_of("GE", "blocks.#=1 blocks.0.topic=market_halts");
    tape.send("10:01:07", &[luld("GE", "B", "90", "110")]);
    tape.server.awaits_of("GE", "may_trade=true");
    assert_sound(&tape.server.database);
}

// N1, N2.
#[test]
fn the_night_has_its_own_start_of_day_and_bands() {
    let mut tape = Tape::open("", &["--overnight"]);
    tape.control("20:05", "CZ", tape.next);
    tape.control("20:50", "CA", 0);
    tape.next = 1;
    tape.send("20:50", &[reference("IBM", "195", "1", 1_000_000, "0C ")]);
    tape.send("20:55", &[luld("IBM", "A", "156", "234")]);
    tape.beat("23:00");
    tape.server.awaits_of("IBM", "may_trade=true bands.upper=234.00 warnings!source");
    tape.date = "2024-06-13";
    tape.beat("04:00");
    tape.server.awaits_of("IBM", "may_trade=true bands=null short_sale_restricted=true");
    tape.server.awaits("/v1/securities/IBM", "prior_close=195.00");
}

// H2, N1.
#[test]
fn at_night_repeated_reference_data_lifts_no_halt_and_a_resumption_may_overtake_one() {
    let mut tape = Tape::open("", &["--overnight"]);
    tape.control("20:05", "CZ", tape.next);
    tape.control("20:50", "CA", 0);
    tape.next = 1;
    let unhalted =
        [reference("IBM", "195", "1", 1_000_000, "0  "), reference("GE", "100", "2", 1_000_000, "0  ")];
    tape.send("20:50", &unhalted);
    tape.send("22:00", &[status("N", "IBM", "2P")]);
    let overtaken = tape.block("22:30", &[status("N", "GE", "2P")]);
    tape.send("22:30:00.01", &[status("N", "GE", "3")]);
    send(tape.copies[1], &overtaken);
    tape.server.awaits("/v1/halts?symbol=GE", "halts.#=1 halts.0.ends_at=2024-06-13T02:30:00.01Z");
    tape.send("23:00", &unhalted);
    tape.date = "2024-06-13";
    tape.beat("08:00");
    tape.server.awaits_of("IBM", "status=halted blocks.0.reason=news_pending");
    tape.server.awaits_of("GE", "may_trade=true");
}

// S1.
#[test]
fn a_line_that_carries_only_test_data_in_regular_hours_is_silent() {
    let tape = Tape::open("silent_after = 3", &[]);
    let test_data = block(tape.next, at("2024-06-11 20:30"), &[status("N", "IBM", "2P")]);
    crate::support::server::eventually("the source is silent", || {
        send(tape.copies[0], &test_data);
        (tape.server.get("/v1/sources")["sources"][0]["state"] == "silent").then_some(())
    });
    tape.server.awaits_of("IBM", "warnings~source_silent");
}

// S2.
#[test]
fn a_halt_that_cannot_be_read_is_a_gap() {
    let mut tape = Tape::open("", &[]);
    tape.send("10:00", &[status("N", "?", "2P")]);
    tape.server.awaits("/v1/sources", "sources.0.state=gap sources.0.gaps=1 warnings~source_gap");
}
