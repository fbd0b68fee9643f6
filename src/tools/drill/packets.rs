//! Numbers and frames a drill's messages, as one line of a feed.

use std::collections::VecDeque;

use crate::inputs::feeds::message::FeedMessage;
use crate::inputs::feeds::packet::{Protocol, SessionName};
use crate::inputs::feeds::{cts, itch, mold, utdf};
use crate::market::{Calendar, Symbol, Timestamp};

pub struct Packets {
    protocol: Protocol,
    /// The drill's time.
    pub now: Timestamp,
    /// The session, and the number of its next message.
    session: Option<(SessionName, u64)>,
    /// The last timestamp sent, since a feed's timestamps never go back.
    sent_at: Timestamp,
    pub ready: VecDeque<Vec<u8>>,
}

impl Packets {
    pub fn new(protocol: Protocol) -> Self {
        let never = Calendar::FIRST_DATE.start();
        Self { protocol, now: never, session: None, sent_at: never, ready: VecDeque::new() }
    }

    /// Ends the last day, if there was one, and starts today.
    pub fn start_day(&mut self) {
        match (self.protocol, self.session) {
            (_, None) => {}
            (Protocol::Cts, Some((_, next))) => self.control("CZ", next, self.sent_at),
            (Protocol::Utdf | Protocol::Itch, Some((name, next))) => {
                self.ready.push_back(mold::end_of_session(&name, next))
            }
        }
        let name = format!("DR{}", self.now.date().to_string().replace('-', ""));
        self.session = Some((name.as_bytes().try_into().expect("it is ten bytes"), 1));
        match self.protocol {
            Protocol::Cts => self.control("CA", 0, self.now),
            Protocol::Utdf => self.send(self.now, utdf::write::control("CI", self.now)),
            Protocol::Itch => self.send(self.now, itch::write::system(b'O', self.now)),
        }
    }

    pub fn heartbeat(&mut self) {
        let Some((name, next)) = self.session else { return };
        match self.protocol {
            Protocol::Cts if self.now.date() == self.sent_at.date() => self.control("CT", next - 1, self.now),
            Protocol::Cts => self.control("CT", next - 1, self.sent_at),
            Protocol::Utdf | Protocol::Itch => self.ready.push_back(mold::write(&name, next, &[])),
        }
    }

    /// Sends nothing if the feed has no such message. `locate` gives a security's stock locate code on ITCH.
    pub fn write(&mut self, message: &FeedMessage, locate: impl Fn(Symbol) -> u16) {
        let bytes = match self.protocol {
            Protocol::Cts => cts::write::message(message),
            Protocol::Utdf => utdf::write::message(message),
            Protocol::Itch => itch::write::message(message, locate),
        };
        if let Some(bytes) = bytes {
            self.send(message.at, bytes);
        }
    }

    fn send(&mut self, at: Timestamp, message: Vec<u8>) {
        let Some((name, next)) = &mut self.session else { return };
        self.sent_at = self.sent_at.max(at);
        self.ready.push_back(match self.protocol {
            Protocol::Cts => cts::write::block(*next, self.sent_at, &message),
            Protocol::Utdf | Protocol::Itch => mold::write(name, *next, &[message]),
        });
        *next += 1;
    }

    fn control(&mut self, kind: &str, number: u64, at: Timestamp) {
        self.sent_at = self.sent_at.max(at);
        let message = cts::write::control(kind, self.sent_at);
        self.ready.push_back(cts::write::block(number, self.sent_at, &message));
    }
}
