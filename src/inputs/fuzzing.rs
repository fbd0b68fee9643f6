//! Each decoder as a function of bytes, for the fuzzer and the seeded test. It may skip, never panic.

use std::time::Duration;

use tokio::time::Instant;

use super::config;
use super::feeds::capture::Capture;
use super::feeds::decoder::Decoder;
use super::feeds::itch::Dating;
use super::feeds::line::{DecodedBatch, Line};
use super::feeds::packet::Protocol;
use super::feeds::sequence::Moment;
use super::feeds::{cts, soup};
use super::vendors::Dialect;
use super::vendors::alpaca::Alpaca;
use super::vendors::massive::{self, Massive};
use crate::market::{Calendar, Date};

/// Packets of CTS, split at each pair of `|`. Most checksums are fixed, or the fuzzer would get no further.
pub fn cts(bytes: &[u8]) {
    line(Protocol::Cts, bytes, |packet| {
        if packet.len() > 20 && packet[0] != 9 {
            let size = packet.len() as u16;
            packet[1..3].copy_from_slice(&size.to_be_bytes());
            let sum = cts::checksum(packet);
            packet[18..20].copy_from_slice(&sum.to_be_bytes());
        }
    });
}

/// Packets of UTDF, split in the same way.
pub fn utdf(bytes: &[u8]) {
    line(Protocol::Utdf, bytes, |_| {});
}

/// Packets of ITCH, split in the same way.
pub fn mold_itch(bytes: &[u8]) {
    line(Protocol::Itch, bytes, |_| {});
}

fn line(protocol: Protocol, mut bytes: &[u8], fix: impl Fn(&mut Vec<u8>)) {
    let mut moment = Moment { now: Date::constant(2026, 4, 7).start(), steady: Instant::now() };
    let (mut line, mut batch) = (Line::default(), DecodedBatch::default());
    let mut decoder = Decoder::new(protocol, Dating::From(moment.now.date()));
    while !bytes.is_empty() {
        let end = bytes.windows(2).position(|pair| pair == b"||").unwrap_or(bytes.len());
        let mut packet = bytes[..end].to_vec();
        bytes = bytes.get(end + 2..).unwrap_or_default();
        fix(&mut packet);
        line.take(&mut decoder, (&packet, false), moment, &Calendar::default(), &mut batch);
        moment.steady += Duration::from_millis(300);
        let _ =
            (line.find_gaps(Duration::from_millis(500), moment.steady), line.ask(moment.steady), line.span());
    }
    batch.decoded.iter().for_each(|message| drop(message.payload.to_string()));
}

/// A SoupBinTCP stream.
pub fn soup(mut bytes: &[u8]) {
    while let Some((_, size)) = soup::frames::next(bytes) {
        bytes = &bytes[size..];
    }
}

/// A frame of either vendor, or Massive's prior close.
pub fn vendors(bytes: &[u8]) {
    let (text, topics) = (String::from_utf8_lossy(bytes), ["statuses".to_owned()]);
    Massive::new("key", &topics).read(&text, &mut DecodedBatch::default());
    Alpaca::new("key", "secret", &topics).read(&text, &mut DecodedBatch::default());
    massive::previous_close(bytes);
}

/// A pcap or a pcapng.
pub fn capture(bytes: &[u8]) {
    for protocol in [Protocol::Cts, Protocol::Itch] {
        let Ok(mut capture) = Capture::open(bytes, protocol, None, false) else { return };
        while let Ok(Some(_)) = capture.next_packet() {}
    }
}

/// A sources file.
pub fn sources_file(bytes: &[u8]) {
    drop(config::read(&String::from_utf8_lossy(bytes), false, &|_| Some("secret".to_owned())));
}
