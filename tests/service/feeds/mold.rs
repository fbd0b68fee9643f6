//! UTDF and ITCH over MoldUDP64, on a drill's clock.

use std::net::UdpSocket;
use std::time::Duration;

use crate::support::packets::{itch, mold, utdf};
use crate::support::server::{Database, Server};
use crate::support::sources::{at, free_address, send};

fn on(time: &str) -> haltline::market::Timestamp {
    at(&format!("2024-06-12 {time}"))
}

#[test]
fn utdf_gives_the_day_and_is_asked_again_for_what_was_lost() {
    let (line, requests) = (free_address(), UdpSocket::bind("127.0.0.1:0").unwrap());
    requests.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    let sources = format!(
        "[[source]]\nname = 'utp'\nkind = 'utdf'\nlines = [['{line}']]\nrerequest = ['{}']",
        requests.local_addr().unwrap()
    );
    let server = Server::with_sources(&Database::sqlite(), &sources, &["--clock", "manual"], &[]);
    let day = [
        utdf::directory(on("03:58"), "AAPL", "P", "250"),
        utdf::directory(on("03:58"), "GONE", "P", "5"),
        // In ITCH's scale.
        utdf::levels(on("06:59"), ["372000", "348000", "320000"]),
        utdf::levels(on("07:00"), ["3720", "3480", "3200"]),
        utdf::bands(on("09:30"), "AAPL", "A", "237.50", "262.50"),
        utdf::trade(on("09:40"), "P", "AAPL", "200", "@  I"),
        utdf::action(on("10:00"), "AAPL", "P", "LUDP"),
        utdf::venue_action(on("10:00"), "GONE", "H", "K"),
        utdf::action(on("10:01"), "AAPL", "Q", ""),
        utdf::action(on("10:05"), "AAPL", "T", ""),
        utdf::trade(on("10:06"), "P", "AAPL", "225", "@F  "),
        utdf::closes(on("16:30"), "AAPL", "226.01"),
        utdf::directory(on("19:50"), "GONE", "X", "5"),
    ];
    let packet = |first: usize, last: usize| mold("DAY1", first as u64, &day[first - 1..last]);
    send(line, &packet(1, 6));
    server.awaits_of("AAPL", "may_trade=true bands.upper=262.50 short_sale_restricted=false");
    server.awaits("/v1/levels/2024-06-12", "level_1=3720.00 revision=1");

    // A heartbeat shows that three were lost. Each reply holds only a part.
    send(line, &mold("DAY1", 10, &[]));
    for (first, count, last) in [(7, 3, 8), (9, 1, 9)] {
        let wanted = [&b"DAY1      "[..], &(first as u64).to_be_bytes(), &[0, count]].concat();
        let mut request = [0; 64];
        let asker = loop {
            let (length, asker) = requests.recv_from(&mut request).unwrap();
            if request[..length] == wanted {
                break asker;
            }
        };
        requests.send_to(&packet(first, last), asker).unwrap();
    }
    server.awaits_of("AAPL", "status=paused blocks.#=1 blocks.0.since=2024-06-12T14:00:00Z");
    server.awaits_of("GONE?venue=EDGX", "status=halted");

    // It overlaps what was seen.
    send(line, &packet(7, 13));
    server.awaits_of("GONE", "status=halted blocks.0.reason=deleted");
    server.awaits_of("AAPL", "may_trade=true short_sale_restricted=true");
    server.awaits("/v1/securities/AAPL", "prior_close=226.01 listing_market=Nasdaq");
    server.awaits("/v1/sources", "sources.0.state=live sources.0.messages=13 warnings!source");

    // The next morning's run of actions resumes no deleted security.
    let morning = at("2024-06-13 03:58");
    send(
        line,
        &mold(
            "DAY2",
            1,
            &[utdf::directory(morning, "GONE", "P", "5"), utdf::action(morning, "GONE", "T", "")],
        ),
    );
    server.awaits_of("GONE", "status=halted as_of=2024-06-13T07:58:00Z");
    server.awaits("/v1/sources", "sources.0.messages=15");
}

// H8.
#[test]
fn itch_tells_one_venues_halts_from_the_markets() {
    let line = free_address();
    let sources = format!("[[source]]\nname = 'nasdaq'\nkind = 'itch'\nlines = [['{line}']]");
    let server = Server::with_sources(&Database::sqlite(), &sources, &["--clock", "manual"], &[]);
    server.set_clock("2024-06-12 03:00");
    let morning = [
        itch::system(on("03:05"), "O"),
        itch::directory(on("03:10"), "AAPL", "Q", "1"),
        itch::directory(on("03:10"), "ABR-D", "N", "2"),
        itch::directory(on("03:10"), "LEFT", "Q", "2"),
        itch::action(on("03:11"), "AAPL", "T", ""),
        itch::action(on("03:11"), "ABR-D", "T", ""),
        itch::system(on("04:00"), "S"),
    ];
    send(line, &mold("DAY1", 1, &morning));
    server.awaits_of("LEFT", "status=halted");
    server.awaits("/v1/securities/ABRpD", "tier=2 listing_market=NYSE");

    send(
        line,
        &mold(
            "DAY1",
            8,
            &[itch::venue_action(on("08:00"), "AAPL", "BH"), itch::action(on("08:00"), "ABR-D", "H", "O1")],
        ),
    );
    server.awaits_of("ABRpD?venue=XNAS", "status=halted");
    server.awaits_of("AAPL?venue=XBOS", "status=halted");
    server.awaits_of("ABRpD", "may_trade=true");
    server.awaits_of("AAPL?venue=XNAS", "may_trade=true");

    let later = [itch::action(on("08:10"), "AAPL", "H", "O1"), itch::action(on("08:10"), "ABR-D", "T", "")];
    send(line, &mold("DAY1", 10, &later));
    server.awaits_of("ABRpD?venue=XNAS", "may_trade=true");
    server.awaits_of("AAPL", "status=halted");
}

// S2.
#[test]
fn a_node_that_joins_at_noon_knows_that_it_has_missed_the_morning() {
    let line = free_address();
    let sources = format!("[[source]]\nname = 'nasdaq'\nkind = 'itch'\nlines = [['{line}']]");
    let server = Server::with_sources(&Database::sqlite(), &sources, &["--clock", "manual"], &[]);
    server.set_clock("2024-06-12 12:00");
    send(line, &mold("DAY1", 90_000_000, &[itch::action(on("12:00"), "AAPL", "H", "T1")]));
    server.awaits_of("AAPL", "status=halted warnings~source_gap");
    server.awaits("/v1/sources", "sources.0.state=live sources.0.gaps=0");
}

// H2, H8.
#[test]
fn itch_halts_nothing_for_good_when_its_messages_change_places() {
    let line = free_address();
    let sources = format!("[[source]]\nname = 'nasdaq'\nkind = 'itch'\nlines = [['{line}']]");
    let server = Server::with_sources(&Database::sqlite(), &sources, &["--clock", "manual"], &[]);
    server.set_clock("2024-06-12 03:00");
    let send_as = |number, message| send(line, &mold("DAY1", number, &[message]));
    send_as(1, itch::system(on("03:05"), "O"));
    send_as(3, itch::action(on("03:11"), "IBM", "T", ""));
    send_as(2, itch::directory(on("03:10"), "IBM", "N", "1"));
    send_as(4, itch::system(on("04:00"), "S"));
    server.awaits("/v1/market", &format!("as_of={}", on("04:00")));
    server.awaits_of("IBM", "may_trade=true");

    send_as(6, itch::action(on("08:10"), "IBM", "T", ""));
    send_as(5, itch::action(on("08:00"), "IBM", "H", "O1"));
    server.awaits("/v1/halts?symbol=IBM", "halts.#=1 halts.0.ends_at=2024-06-12T12:10:00Z");
    server.awaits_of("IBM?venue=XNAS", "may_trade=true");
}
