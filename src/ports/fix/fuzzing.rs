//! A client's bytes through the session layer, for the fuzzer and the seeded test. It may refuse, never panic.

use std::time::Instant;

use super::message::{self, Cut, checksum};
use super::session::Session;
use crate::market::Timestamp;

/// Each line is also framed as a message, with `|` for the separator, or the fuzzer would get no further.
pub fn fix(bytes: &[u8]) {
    let mut stream = Vec::new();
    for line in bytes.split(|byte| *byte == b'\n') {
        let body: Vec<u8> =
            line.iter().map(|byte| if *byte == b'|' { message::SOH } else { *byte }).collect();
        let framed = [format!("8=FIX.4.4\x019={}\x01", body.len()).as_bytes(), &body].concat();
        stream.extend([&framed, format!("10={:03}\x01", checksum(&framed)).as_bytes()].concat());
    }
    stream.extend(bytes);

    let (now, steady): (Timestamp, _) =
        ("2026-04-07T14:00:00Z".parse().expect("it is a time"), Instant::now());
    let (mut rest, mut session) = (&stream[..], None::<Session>);
    while let Some((cut, size)) = message::cut(rest) {
        rest = &rest[size..];
        let Cut::Message(message) = cut else { continue };
        match &mut session {
            Some(session) => drop(session.take(message, now, steady)),
            None => {
                session = Session::of_logon(&message, "HALTLINE", now, steady).ok();
                session.iter_mut().for_each(|session| session.accept(message.clone()));
            }
        }
    }
    // Whatever was sent, our own messages are sound.
    let mut sent = session.as_ref().map_or(&[][..], |session| &session.out.bytes);
    while let Some((cut, size)) = message::cut(sent) {
        assert!(matches!(cut, Cut::Message(_)), "{}", sent.escape_ascii());
        sent = &sent[size..];
    }
}

#[test]
fn mangled_messages_are_answered_or_passed_over() {
    let sample = include_bytes!("../../../fuzz/seeds/synthetic-fix.txt");
    for seed in 0..2_000 {
        let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), sample.to_vec());
        for _ in 0..random.usize(0..6) {
            let position = random.usize(0..bytes.len());
            let piece = random.choice(["", "|", "=", "0", "4294967295", "\n", "é", "95=3|96="]).unwrap();
            bytes.splice(position..bytes.len().min(position + random.usize(0..3)), piece.bytes());
        }
        assert!(std::panic::catch_unwind(|| fix(&bytes)).is_ok(), "seed {seed}: {}", bytes.escape_ascii());
    }
}
