//! Synthetic packets, built field by field in the order of the specifications, and with none of the product's code.

use haltline::market::{Decimal, Timestamp};

fn text(text: &str, length: usize) -> Vec<u8> {
    format!("{text:<length$}").into_bytes()
}

fn price(text: &str) -> Vec<u8> {
    text.parse::<Decimal>().unwrap().millionths().to_be_bytes().to_vec()
}

pub mod cts {
    use super::{Timestamp, price, text};

    pub fn block(sequence: u64, at: Timestamp, messages: &[Vec<u8>]) -> Vec<u8> {
        let mut body = messages.concat();
        body.resize(body.len().next_multiple_of(2), 0);
        let (seconds, nanos) =
            ((at.unix_nanos() / 1_000_000_000) as u32, (at.unix_nanos() % 1_000_000_000) as u32);
        let header = [
            &[2][..],
            &(20 + body.len() as u16).to_be_bytes(),
            b"TO",
            &(sequence as u32).to_be_bytes(),
            &[messages.len() as u8],
            &seconds.to_be_bytes(),
            &nanos.to_be_bytes(),
        ]
        .concat();
        let sum: u32 = header.iter().chain(&body).map(|byte| u32::from(*byte)).sum();
        [header, (sum as u16).to_be_bytes().to_vec(), body].concat()
    }

    /// `kind` is the category, the type and the participant, such as `TSN`.
    pub fn message(kind: &str, body: &[Vec<u8>]) -> Vec<u8> {
        let body = body.concat();
        [&(26 + body.len() as u16).to_be_bytes()[..], kind.as_bytes(), &[0; 8], &[1], &[0; 12], &body]
            .concat()
    }

    /// Listed on NYSE. `flags` are the IPO flag, the short sale status and the standing halt's reason.
    pub fn reference(symbol: &str, close: &str, tier: &str, leverage: u32, flags: &str) -> Vec<u8> {
        let (ipo, state) = flags.split_at(1);
        let facts =
            [text(symbol, 22), text("N", 1), price(close), price(close), vec![0, 100, b'1'], text(tier, 1)];
        let rest = [leverage.to_be_bytes().to_vec(), text(&format!("0{ipo}0{state}0"), 136)];
        message("ASS", &[facts.concat(), rest.concat()])
    }

    pub fn levels(levels: [&str; 3]) -> Vec<u8> {
        message("MKS", &[levels.map(price).concat(), vec![0]])
    }

    pub fn breach(level: &str) -> Vec<u8> {
        message("MLS", &[text(level, 2)])
    }

    /// Of an NYSE listing. `codes` are the status, the reason and the short sale status.
    pub fn status(sender: &str, symbol: &str, codes: &str) -> Vec<u8> {
        message(
            &format!("TS{sender}"),
            &[text(symbol, 11), text("0", 1), vec![0; 32], text(codes, 3), text("N0", 3)],
        )
    }

    pub fn luld(symbol: &str, indicator: &str, lower: &str, upper: &str) -> Vec<u8> {
        let prices = [price("0"), price(upper), price(lower), vec![0; 8]].concat();
        message("TSS", &[text(symbol, 11), text("0", 1), prices, text(&format!("F  N0{indicator}"), 6)])
    }

    /// The prices are the reference, the upper collar and the lower.
    pub fn collars(symbol: &str, prices: [&str; 3], extensions: u8) -> Vec<u8> {
        message(
            "TAN",
            &[text(symbol, 11), text("0", 1), prices.map(price).concat(), vec![extensions], text(" N", 65)],
        )
    }

    pub fn indication(sender: &str, symbol: &str, low: &str, high: &str) -> Vec<u8> {
        let prices = [price("0"), price(high), price(low), vec![0; 8]].concat();
        message(&format!("TS{sender}"), &[text(symbol, 11), text("0", 1), prices, text("5  N0", 6)])
    }

    pub fn trade(sender: &str, symbol: &str, millionths: i64, conditions: &str, last: &str) -> Vec<u8> {
        let sale =
            [text(conditions, 4), millionths.to_be_bytes().to_vec(), price("100"), vec![0; 12]].concat();
        message(
            &format!("TR{sender}"),
            &[text(symbol, 11), text("0", 1), sale, text(&format!(" N0 {last}{last}"), 6)],
        )
    }
}

pub fn mold(session: &str, sequence: u64, messages: &[Vec<u8>]) -> Vec<u8> {
    let framed =
        messages.iter().flat_map(|message| [&(message.len() as u16).to_be_bytes()[..], message].concat());
    let count = (messages.len() as u16).to_be_bytes().to_vec();
    [text(session, 10), sequence.to_be_bytes().to_vec(), count, framed.collect()].concat()
}

pub mod utdf {
    use super::{Timestamp, price, text};

    /// `kind` is the category, the type and the originator, such as `AHQ`.
    pub fn message(kind: &str, at: Timestamp, body: &[Vec<u8>]) -> Vec<u8> {
        [text(&format!("1{kind}"), 5), at.unix_nanos().to_be_bytes().to_vec(), vec![0; 16], body.concat()]
            .concat()
    }

    /// `authenticity` is P for a live security, and X for a deleted one.
    pub fn directory(at: Timestamp, symbol: &str, authenticity: &str, close: &str) -> Vec<u8> {
        let facts = [
            text(symbol, 22),
            text("Synthetic Inc.", 30),
            text(&format!("CZ Q{authenticity}N"), 6),
            vec![0, 100],
        ];
        message("AFQ", at, &[facts.concat(), text("NNN1T", 11), text("0", 1), price(close), price(close)])
    }

    pub fn action(at: Timestamp, symbol: &str, state: &str, reason: &str) -> Vec<u8> {
        let stamp = at.unix_nanos().to_be_bytes().to_vec();
        message("AHQ", at, &[text(symbol, 11), text(state, 1), vec![0, 0, 0, 1], stamp, text(reason, 6)])
    }

    pub fn venue_action(at: Timestamp, symbol: &str, state: &str, venue: &str) -> Vec<u8> {
        message(
            "AKE",
            at,
            &[text(symbol, 11), text(state, 1), at.unix_nanos().to_be_bytes().to_vec(), text(venue, 1)],
        )
    }

    pub fn bands(at: Timestamp, symbol: &str, indicator: &str, lower: &str, upper: &str) -> Vec<u8> {
        message("APE", at, &[text(symbol, 11), text(indicator, 1), vec![0; 8], price(lower), price(upper)])
    }

    /// The prices are the reference, the upper collar and the lower.
    pub fn collars(at: Timestamp, symbol: &str, prices: [&str; 3], extensions: u8) -> Vec<u8> {
        message("AEQ", at, &[text(symbol, 11), vec![0; 4], prices.map(price).concat(), vec![extensions]])
    }

    pub fn levels(at: Timestamp, levels: [&str; 3]) -> Vec<u8> {
        message("ACE", at, &levels.map(price))
    }

    pub fn trade(at: Timestamp, sender: &str, symbol: &str, at_price: &str, conditions: &str) -> Vec<u8> {
        let sale = [price(at_price), price("100"), text(conditions, 4), vec![0; 5]].concat();
        message(&format!("TN{sender}"), at, &[vec![0; 8], text(symbol, 11), vec![0; 8], sale])
    }

    /// Another venue's entry comes before Nasdaq's.
    pub fn closes(at: Timestamp, symbol: &str, close: &str) -> Vec<u8> {
        let entry =
            |venue, close| [text(venue, 1), price(close), vec![0; 8], text("M", 1), vec![0; 16]].concat();
        message("AUE", at, &[text(symbol, 11), vec![0; 34], vec![0, 2], entry("P", "1"), entry("Q", close)])
    }
}

pub mod itch {
    use super::{Decimal, Timestamp, text};
    use crate::support::server::instant_on;

    pub fn message(kind: &str, at: Timestamp, body: &[Vec<u8>]) -> Vec<u8> {
        let nanos = at.since(instant_on(at.date(), "00:00")).as_nanos() as u64;
        [text(kind, 1), vec![0; 4], nanos.to_be_bytes()[2..].to_vec(), body.concat()].concat()
    }

    pub fn system(at: Timestamp, event: &str) -> Vec<u8> {
        message("S", at, &[text(event, 1)])
    }

    pub fn directory(at: Timestamp, symbol: &str, market: &str, tier: &str) -> Vec<u8> {
        let facts = text(&format!("NCZ PNN{tier}N"), 9);
        message(
            "R",
            at,
            &[text(symbol, 8), text(market, 2), vec![0, 0, 0, 100], facts, vec![0; 4], text("N", 1)],
        )
    }

    pub fn action(at: Timestamp, symbol: &str, state: &str, reason: &str) -> Vec<u8> {
        message("H", at, &[text(symbol, 8), text(state, 2), text(reason, 4)])
    }

    fn price(text: &str) -> Vec<u8> {
        ((text.parse::<Decimal>().unwrap().millionths() / 100) as u32).to_be_bytes().to_vec()
    }

    /// The prices are the reference, the upper collar and the lower.
    pub fn collars(at: Timestamp, symbol: &str, prices: [&str; 3], extensions: u32) -> Vec<u8> {
        message("J", at, &[text(symbol, 8), prices.map(price).concat(), extensions.to_be_bytes().to_vec()])
    }

    /// Of a reopening cross.
    pub fn imbalance(at: Timestamp, symbol: &str, side: &str, shares: u64, near: &str) -> Vec<u8> {
        let prices = ["0", near, "0"].map(price).concat();
        message(
            "I",
            at,
            &[
                vec![0; 8],
                shares.to_be_bytes().to_vec(),
                text(side, 1),
                text(symbol, 8),
                prices,
                text("H", 2),
            ],
        )
    }

    pub fn venue_action(at: Timestamp, symbol: &str, market_and_state: &str) -> Vec<u8> {
        message("h", at, &[text(symbol, 8), text(market_and_state, 2)])
    }
}

/// A classic pcap of raw IPv4. Each datagram comes with its port and the time at which it was captured.
pub fn pcap<'a>(datagrams: impl IntoIterator<Item = (u16, Timestamp, &'a [u8])>) -> Vec<u8> {
    let mut file = [0xA1B2_C3D4_u32, 0x0002_0004, 0, 0, 65_535, 101].map(u32::to_be_bytes).concat();
    for (port, at, payload) in datagrams {
        let size = 28 + payload.len() as u16;
        file.extend(
            [(at.unix_nanos() / 1_000_000_000) as u32, 0, size.into(), size.into()]
                .map(u32::to_be_bytes)
                .concat(),
        );
        file.extend(
            [0x4500, size, 0, 0, 0x4011, 0, 0x7F00, 1, 0x7F00, 1, port, port, size - 20, 0]
                .map(u16::to_be_bytes)
                .concat(),
        );
        file.extend(payload);
    }
    file
}
