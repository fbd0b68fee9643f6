//! What a processor sends outside its day, on a drill's clock, which follows the stamps.

use std::net::SocketAddr;

use crate::support::packets::{mold, pcap, utdf};
use crate::support::server::{Database, Server, stdout};
use crate::support::sources::{at, free_address, send};

struct Line {
    server: Server,
    address: SocketAddr,
    session: &'static str,
    next: u64,
}

impl Line {
    fn start(time: &str) -> Self {
        let address = free_address();
        let sources =
            format!("[[source]]\nname = 'utp'\nkind = 'utdf'\nlines = [['{address}']]\ntrades = false");
        let server = Server::with_sources(&Database::sqlite(), &sources, &["--clock", "manual"], &[]);
        server.set_clock(time);
        Self { server, address, session: "FIRST", next: 1 }
    }

    fn send(&mut self, messages: &[Vec<u8>]) {
        send(self.address, &mold(self.session, self.next, messages));
        self.next += messages.len() as u64;
    }

    /// Its levels show that all before them has been decided.
    fn morning(&mut self, date: &str) {
        self.send(&[utdf::levels(at(&format!("{date} 07:00")), ["3720", "3480", "3200"])]);
        self.server.awaits(&format!("/v1/levels/{date}"), "level_1=3720.00");
    }
}

#[test]
fn test_data_after_the_feeds_day_has_ended_is_ignored() {
    // Friday 29 November closes at 13:00. The end of the feed's day is lost in one run, and early in the other.
    for (ends_at, tests_at) in [(None, "17:30"), (Some("17:05"), "17:10")] {
        let on = |time: &str| at(&format!("2024-11-29 {time}"));
        let mut line = Line::start("2024-11-29 03:00");
        let listings = ["HELD", "FREE"].map(|symbol| utdf::directory(on("03:58"), symbol, "P", "10"));
        line.send(&listings);
        line.server.awaits("/v1/securities/FREE", "listed=true");
        line.send(&[utdf::action(on("10:00"), "HELD", "H", "H10"), utdf::closes(on("13:30"), "FREE", "11")]);
        ends_at.into_iter().for_each(|time| line.send(&[utdf::message("CJE", on(time), &[])]));
        let at = on(tests_at);
        line.send(&[
            utdf::action(at, "HELD", "T", ""),
            utdf::action(at, "FREE", "H", "T1"),
            utdf::closes(at, "FREE", "99"),
        ]);
        (line.session, line.next) = ("SECOND", 1);
        line.morning("2024-12-02");
        line.server.awaits_of("HELD", "status=halted");
        line.server.awaits_of("FREE", "may_trade=true");
        line.server.awaits("/v1/securities/FREE", "prior_close=11.00");
    }
}

#[test]
fn an_evening_counts_only_if_its_session_runs_past_midnight() {
    let evening = [
        utdf::message("CIE", at("2024-06-12 21:00"), &[]),
        utdf::action(at("2024-06-12 22:00"), "AAPL", "H", "T1"),
    ];
    for (session, next, status) in [("FIRST", 3, "halted"), ("FIRST", 1, "trading"), ("SECOND", 3, "unknown")]
    {
        let mut line = Line::start("2024-06-12 20:30");
        line.send(&evening);
        (line.session, line.next) = (session, next);
        line.morning("2024-06-13");
        line.server.awaits("/v1/halts", &format!("halts.#={}", u8::from(status == "halted")));

        let morning = [utdf::levels(at("2024-06-13 07:00"), ["3720", "3480", "3200"])];
        let packets = [mold("FIRST", 1, &evening), mold(session, next, &morning)];
        let server = Server::drill(&Database::sqlite());
        let file = server
            .file("night.pcap", pcap(packets.iter().map(|packet| (1, at("2024-06-13 07:00"), &packet[..]))));
        stdout(&server.run(&["import", "capture", &file, "--kind", "utdf"]));
        server.awaits("/v1/halts", &format!("halts.#={}", u8::from(status == "halted")));
    }
}

// H8.
#[test]
fn one_venues_halt_ends_with_the_feeds_day() {
    let on = |time: &str| at(&format!("2024-06-12 {time}"));
    let mut line = Line::start("2024-06-12 03:00");
    let states = [("H", "K"), ("W", "P"), ("O", "Z")];
    line.send(&states.map(|(state, venue)| utdf::venue_action(on("10:00"), "AAPL", state, venue)));
    line.server.awaits("/v1/halts", "halts.#=1 halts.0.venue=EDGX");
    line.morning("2024-06-13");
    line.server.awaits("/v1/halts", "halts.#=1 halts.0.ends_at=2024-06-13T00:15:00Z");
}

// H14.
#[test]
fn an_opening_trade_ends_a_halt_after_a_gap_though_trades_are_not_taken() {
    let mut line = Line::start("2024-06-12 03:00");
    line.send(&[utdf::action(at("2024-06-12 15:00"), "AAPL", "H", "T1")]);
    line.server.awaits_of("AAPL", "status=halted");
    line.server.set_clock("2024-06-13 06:00");
    (line.session, line.next) = ("SECOND", 500);
    line.morning("2024-06-13");
    line.server.awaits("/v1/market", "warnings~source_gap");
    line.send(&[utdf::trade(at("2024-06-13 09:30"), "Q", "AAPL", "200", "@O X")]);
    line.server.awaits("/v1/halts", "halts.0.ends_at=2024-06-13T13:30:00Z");
}

// H10.
#[test]
fn nasdaq_withdraws_a_second_trigger_and_its_extension() {
    let mut line = Line::start("2024-06-12 03:00");
    let notice = |time: &str, digit: u8| {
        utdf::message("AVQ", at(&format!("2024-06-12 {time}")), &[b"AAPL       ".to_vec(), vec![digit]])
    };
    line.send(&[notice("04:00", b'2'), notice("10:00", b'1'), notice("10:05", b'2')]);
    line.server.awaits_of("AAPL", "short_sale_restricted=true as_of=2024-06-12T14:05:00Z");
    line.morning("2024-06-13");
    line.server.awaits_of("AAPL", "short_sale_restricted=false");
}
