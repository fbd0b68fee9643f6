//! No input makes a decoder panic, and what a drill writes is read back. `fuzz/` goes further.

use super::feeds::decoder::Decoder;
use super::feeds::itch::Dating;
use super::feeds::message::{FeedMessage, Payload};
use super::feeds::packet::Protocol;
use super::feeds::{cts, itch, mold, utdf, venues};
use super::fuzzing;
use crate::engine::{ListingUpdate, ShortSaleStatus, TickKind};
use crate::market::{Level, Listing, Price, Reason, Timestamp};

/// A synthetic message of each kind that a drill sends.
fn samples() -> Vec<FeedMessage> {
    let (symbol, price) = ("DRLA".parse().unwrap(), |text: &str| text.parse::<Price>().unwrap());
    let at: Timestamp = "2026-04-07T14:00:00.5Z".parse().unwrap();
    let all = [
        Payload::Levels(["6149", "5752.29", "5289.46"].map(price)),
        Payload::Breach(Level::THREE),
        Payload::Halt(symbol, Reason::LuldPause, "LUDP".parse().unwrap()),
        Payload::Resume(symbol, Some(venues::nasdaq())),
        Payload::Bands { symbol, lower: price("47.5").into(), upper: price("52.5") },
        Payload::ShortSale(symbol, ShortSaleStatus::Triggered),
        Payload::Trade { symbol, price: price("50.01"), shares: 100, kind: TickKind::Reopening },
        Payload::Listing {
            update: Box::new(ListingUpdate::new(symbol, Listing::default())),
            whole_leverage: false,
        },
    ];
    all.into_iter().map(|payload| FeedMessage { at, payload }).collect()
}

fn packet(protocol: Protocol, number: u64, message: &FeedMessage) -> Option<Vec<u8>> {
    Some(match protocol {
        Protocol::Cts => cts::write::block(number, message.at, &cts::write::message(message)?),
        Protocol::Utdf => mold::write(b"SYNTHETIC1", number, &[utdf::write::message(message)?]),
        Protocol::Itch => mold::write(b"SYNTHETIC1", number, &[itch::write::message(message, |_| 1)?]),
    })
}

#[test]
fn what_a_drill_writes_is_read_back() {
    for (protocol, count) in [(Protocol::Cts, 8), (Protocol::Utdf, 8), (Protocol::Itch, 6)] {
        let written: Vec<_> = samples()
            .into_iter()
            .filter_map(|message| Some((packet(protocol, 1, &message)?, message)))
            .collect();
        assert_eq!(written.len(), count);
        for (bytes, sent) in written {
            let (mut decoder, mut read) = (Decoder::new(protocol, Dating::On(sent.at.date())), Vec::new());
            let packet = decoder.packet(&bytes).unwrap();
            decoder.message(&packet, packet.messages[0], &mut read).unwrap();
            let is_it = |message: &FeedMessage| {
                message.at == sent.at && message.payload.to_string().starts_with(&sent.payload.to_string())
            };
            assert!(read.iter().any(is_it), "{protocol}: {sent:?} gave {read:?}");
        }
    }
}

#[test]
fn the_example_files_are_sound() {
    for (name, count) in [("lists", 5), ("vendors", 7), ("exchange", 6)] {
        let text =
            std::fs::read_to_string(format!("{}/deploy/sources-{name}.toml", env!("CARGO_MANIFEST_DIR")))
                .unwrap();
        assert_eq!(
            crate::inputs::config::read(&text, false, &|_| Some("secret".to_owned())).unwrap().len(),
            count
        );
    }
}

#[test]
fn mangled_packets_and_frames_are_read_or_skipped() {
    let line = |protocol| {
        let packets: Vec<_> =
            (1..).zip(samples()).filter_map(|(number, message)| packet(protocol, number, &message)).collect();
        packets.join(&b"||"[..])
    };
    let seed = |name: &str| {
        std::fs::read(format!("{}/fuzz/seeds/synthetic-{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    let readers = [
        (fuzzing::cts as fn(&[u8]), line(Protocol::Cts)),
        (fuzzing::utdf, line(Protocol::Utdf)),
        (fuzzing::mold_itch, line(Protocol::Itch)),
        (fuzzing::soup, seed("soup.bin")),
        (fuzzing::vendors, seed("vendors.json")),
        (fuzzing::capture, seed("capture.pcap")),
        (fuzzing::sources_file, seed("sources.toml")),
    ];
    for seed in 0..4_200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (read, sample) = &readers[seed as usize % readers.len()];
        let mut bytes = sample.clone();
        for _ in 0..random.usize(0..6) {
            let (offset, byte) = (random.usize(0..bytes.len()), random.u8(..));
            let length = random.usize(1..9).min(bytes.len() - offset);
            let fill = random.choice([0, 0xFF, 0x7F, b'9', byte]).unwrap();
            bytes.splice(offset..offset + length, vec![fill; if random.u8(0..8) == 0 { 1 } else { length }]);
        }
        assert!(std::panic::catch_unwind(|| read(&bytes)).is_ok(), "seed {seed}: {}", bytes.escape_ascii());
    }
}
