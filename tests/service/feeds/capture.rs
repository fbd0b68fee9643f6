//! `import capture`, on synthetic files. `tests/real_data` has the real ones.

use crate::support::packets::cts::{block, levels, luld, reference, status, trade};
use crate::support::packets::pcap;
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
