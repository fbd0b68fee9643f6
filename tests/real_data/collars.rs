//! Nasdaq's five real collar messages (ITCH `J`), against the computed collars and through `import capture`.

use std::time::Duration;

use haltline::market::Timestamp;
use serde_json::{Value, json};

use crate::data;
use crate::support::server::{Database, Server, instant_on, stdout};

const COLLARS: &str = "feeds/itch50_J_luld_auction_collar_2023.pcap";
const PAUSES: &str = "feeds/itch50_H_trading_action_2023.pcap";
const PCAP_HEADER_BYTES: usize = 24;
/// A pcap record's header, Ethernet with a VLAN tag, IPv4, UDP, MoldUDP64 and the message's length.
const BEFORE_THE_MESSAGE: usize = 16 + 18 + 20 + 8 + 20 + 2;
const PACKET_BYTES: usize = BEFORE_THE_MESSAGE + 35;

/// Prices are in ten-thousandths of a dollar.
struct Packet {
    at: Timestamp,
    symbol: String,
    reference: u64,
    upper: u64,
    lower: u64,
    extensions: u64,
}

impl Packet {
    /// The near collar is a step beyond the band that was hit.
    fn is_limit_down(&self) -> bool {
        self.reference - self.lower < self.upper - self.reference
    }

    #[track_caller]
    fn assert_is_answered(&self, server: &Server, source: &str) {
        let reopening = reopening(server, &self.symbol);
        let [reference, lower, upper] = [self.reference, self.lower, self.upper].map(dollars);
        assert_eq!(
            json!([reopening["collars"], reopening["extensions"], reopening["limit"], reopening["phase"]]),
            json!([
                {"reference": reference, "lower": lower, "upper": upper, "source": source},
                self.extensions,
                if self.is_limit_down() { "down" } else { "up" },
                "quote_only",
            ]),
            "{} at {}",
            self.symbol,
            self.at
        );
    }
}

/// Reads the capture by ITCH 5.0's layout, with none of Haltline's decoders.
fn packets() -> Vec<Packet> {
    let file = std::fs::read(data(COLLARS)).unwrap();
    assert_eq!(file.len(), PCAP_HEADER_BYTES + 5 * PACKET_BYTES);
    let read = |packet: &[u8]| {
        let message = &packet[BEFORE_THE_MESSAGE..];
        assert_eq!(message[0], b'J');
        let number = |offset: usize, size: usize| {
            message[offset..offset + size].iter().fold(0, |number, byte| (number << 8) | u64::from(*byte))
        };
        Packet {
            at: instant_on("2023-08-22", "00:00") + Duration::from_nanos(number(5, 6)),
            symbol: str::from_utf8(&message[11..19]).unwrap().trim_end().to_owned(),
            reference: number(19, 4),
            upper: number(23, 4),
            lower: number(27, 4),
            extensions: number(31, 4),
        }
    };
    file[PCAP_HEADER_BYTES..].chunks(PACKET_BYTES).map(read).collect()
}

fn dollars(price: u64) -> String {
    assert_eq!(price % 100, 0, "it is in whole cents");
    format!("{}.{:02}", price / 10_000, price / 100 % 100)
}

fn reopening(server: &Server, symbol: &str) -> Value {
    server.get(&format!("/v1/securities/{symbol}/eligibility"))["reopening"].take()
}

/// The captures have no directory message, so this gives the listing market.
fn server_listing(packets: &[Packet]) -> Server {
    let server = Server::drill(&Database::sqlite());
    server.set_clock("2023-08-22 09:30");
    for Packet { symbol, .. } in packets {
        server.put(&format!("/v1/securities/{symbol}"), json!({"listing_market": "Nasdaq", "tier": 2}));
    }
    server
}

// O4. No capture has these pauses' bands, so they are taken from each first message: the band that was hit is its
// reference, and the other band is its far collar. Those two are inputs, which the engine only has to put in the
// right places. The near collar is computed, and so is the extension, which is given nothing of its own message.
#[test]
fn the_computed_collars_equal_the_real_ones() {
    let packets = packets();
    for packet in &packets {
        let first = packets.iter().find(|first| first.symbol == packet.symbol).unwrap();
        assert_eq!(first.extensions, 0);
        let Packet { symbol, reference, .. } = first;
        let ([lower, upper], [bid, ask]) = if first.is_limit_down() {
            ([*reference, first.upper].map(dollars), [reference - 100, *reference].map(dollars))
        } else {
            ([first.lower, *reference].map(dollars), [*reference, reference + 100].map(dollars))
        };
        let (server, limit_at) = (server_listing(&packets), first.at - Duration::from_secs(15));
        server.put("/v1/clock", json!({"now": limit_at}));
        server.put(&format!("/v1/securities/{symbol}/bands"), json!({"lower": lower, "upper": upper}));
        server.post(
            "/v1/quotes",
            json!({"quotes": [{"symbol": symbol, "bid": bid, "ask": ask, "at": limit_at}]}),
        );

        // With no message, an extension is known only once its chance has been missed by three seconds (O2).
        let wait = Duration::from_secs(if packet.extensions == 0 { 0 } else { 3 });
        server.put("/v1/clock", json!({"now": packet.at + wait}));
        packet.assert_is_answered(&server, "computed");
    }
}

// O5.
#[test]
fn the_real_collars_reach_the_answer_before_or_after_their_pauses() {
    let (packets, whole) = (packets(), std::fs::read(data(COLLARS)).unwrap());
    let [zxzzt, zvzzt, ltry, shlt, extension] = &packets[..] else { panic!("the capture has five") };
    for pauses_come_first in [true, false] {
        for (count, answered) in [(4, [zxzzt, zvzzt, ltry]), (5, [zxzzt, extension, ltry])] {
            // The fifth message replaces the second, so the capture is also imported without it.
            let server = server_listing(&packets);
            let collars = server.file("collars.pcap", &whole[..PCAP_HEADER_BYTES + count * PACKET_BYTES]);
            let files = if pauses_come_first { [data(PAUSES), collars] } else { [collars, data(PAUSES)] };
            for file in files {
                stdout(&server.run(&["import", "capture", &file, "--kind", "itch"]));
            }
            answered.iter().for_each(|packet| packet.assert_is_answered(&server, "published"));

            // The capture of pauses ends before SHLT's. Its collar implies no pause, and waits for one.
            assert_eq!(reopening(&server, &shlt.symbol), Value::Null);
            server.post("/v1/halts", json!({"symbol": shlt.symbol, "reason": "luld_pause", "at": shlt.at}));
            shlt.assert_is_answered(&server, "published");
        }
    }
}

#[test]
fn an_opening_cross_indicates_no_reopening() {
    let server = Server::drill(&Database::sqlite());
    server.set_clock("2023-08-22 09:00");
    server.post("/v1/halts", json!({"symbol": "MDC", "reason": "news_pending"}));
    server.set_clock("2023-08-22 09:30");
    let output =
        server.run(&["import", "capture", &data("more/itch50_I_opening_2023.pcap"), "--kind", "itch"]);
    assert!(stdout(&output).contains("5 read, 5 skipped"), "{output:?}");
    server.awaits_of("MDC", "reopening.phase=halted reopening.indicative_price=null");
}
