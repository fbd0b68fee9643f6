//! `import capture`, on synthetic files. `tests/real_data` has the real ones.

use crate::support::packets::cts::{block, levels, luld, reference, status, trade};
use crate::support::packets::{mold, pcap, utdf};
use crate::support::server::{Database, Server, complaint, stdout};
use crate::support::sources::at;

#[test]
fn a_capture_of_both_copies_loads_once_and_a_damaged_one_loads_up_to_the_damage() {
    let on = |time: &str| at(&format!("2024-06-12 {time}"));
    let blocks = [
        block(
            1,
            on("01:30"),
            &[reference("IBM", "200", "1", 0, "0  "), reference("GE", "100", "2", 0, "0  ")],
        ),
        block(3, on("07:00"), &[levels(["3720", "3480", "3200"])]),
        block(4, on("09:40"), &[trade("N", "IBM", 180_000_000, "", "D"), luld("IBM", "A", "171", "189")]),
        block(6, on("10:00"), &[status("N", "GE", "2P")]),
        block(7, on("10:30"), &[status("N", "GE", "3")]),
    ];
    let file = pcap(
        blocks
            .iter()
            .flat_map(|block| [(45_001, on("10:00"), &block[..]), (45_101, on("10:00"), &block[..])]),
    );
    let server = Server::drill(&Database::sqlite());

    let cut = server.file("cut.pcap", &file[..file.len() - 200]);
    let said = complaint(&server.run(&["import", "capture", &cut, "--kind", "cts"]));
    assert!(said.contains("cut short or damaged after 8 packets"), "{said}");
    server.awaits_of("GE", "status=halted");
    server.awaits_of("IBM", "may_trade=true bands.lower=171.00 short_sale_restricted=true");

    let whole = server.file("whole.pcap", &file);
    let said = stdout(&server.run(&["import", "capture", &whole, "--kind", "cts"]));
    assert!(said.contains("Packets: 5 read, 5 repeated, 0 not of this feed, 0 gaps"), "{said}");
    server.awaits("/v1/halts?symbol=GE", "halts.#=1 halts.0.ends_at=2024-06-12T14:30:00Z");
    let answers =
        || (server.get("/v1/halts")["halts"].clone(), server.get("/v1/securities")["securities"].clone());
    let before = answers();
    stdout(&server.run(&["import", "capture", &whole, "--kind", "cts"]));
    assert_eq!(answers(), before);

    let said = complaint(&server.run(&["import", "capture", &whole, "--kind", "itch"]));
    assert!(said.contains("holds no packet of itch"), "{said}");
}

/// Imports UTDF packets, each with one message, into a drill at 11:00 on 12 June 2024.
fn import_utdf(files: &[&[(&str, u64, Vec<u8>)]]) -> Server {
    let server = Server::morning(&Database::sqlite());
    server.set_clock("2024-06-12 11:00");
    for messages in files {
        let packets: Vec<_> = messages
            .iter()
            .map(|(session, number, message)| mold(session, *number, std::slice::from_ref(message)))
            .collect();
        let file = pcap(packets.iter().map(|packet| (45_001, at("2024-06-12 11:00"), &packet[..])));
        stdout(&server.run(&["import", "capture", &server.file("day.pcap", &file), "--kind", "utdf"]));
    }
    server
}

// M22.
#[test]
fn two_securities_halted_for_a_level_in_a_capture_halt_the_market() {
    let halt = |symbol| utdf::action(at("2024-06-12 10:55"), symbol, "H", "MWC1");
    let server = import_utdf(&[&[("DAY", 1, halt("AAA")), ("DAY", 2, halt("BBB"))]]);
    server.awaits_of("CCC", "status=halted blocks.0.reason=mwcb_l1");
}

#[test]
fn a_quotation_only_period_of_an_earlier_day_leaves_no_halt() {
    let action =
        |time, symbol, state, reason| utdf::action(at(&format!("2024-05-01 {time}")), symbol, state, reason);
    let server = import_utdf(&[&[
        ("DAY", 1, action("10:00", "AAA", "H", "MWC1")),
        ("DAY", 2, action("10:10", "AAA", "Q", "MWCQ")),
        ("DAY", 3, action("15:56", "CCC", "P", "LUDP")),
        ("DAY", 4, action("15:57", "CCC", "Q", "")),
    ]]);
    server.awaits("/v1/halts?active=true", "halts.#=0");
    server.awaits("/v1/halts", "halts.#=2");
}

// H1.
#[test]
fn a_resumption_may_be_imported_before_its_halt() {
    let server = import_utdf(&[
        &[("SECOND", 1, utdf::action(at("2024-06-11 09:00"), "AAA", "T", ""))],
        &[("FIRST", 1, utdf::action(at("2024-06-10 19:50"), "AAA", "H", "T1"))],
    ]);
    server.awaits("/v1/halts", "halts.#=1 halts.0.ends_at=2024-06-11T13:00:00Z");
}

#[test]
fn of_an_evening_only_the_session_that_runs_past_midnight_is_imported() {
    let halt = |time, symbol| utdf::action(at(time), symbol, "H", "T1");
    let server = import_utdf(&[&[
        ("TEST", 1, halt("2024-06-11 20:50", "AAA")),
        ("DAY", 1, halt("2024-06-11 22:00", "BBB")),
        ("DAY", 2, utdf::levels(at("2024-06-12 07:00"), ["3720", "3480", "3200"])),
    ]]);
    server.awaits("/v1/halts", "halts.#=1 halts.0.symbol=BBB");
}
