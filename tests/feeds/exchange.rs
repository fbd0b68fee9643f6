//! A synthetic exchange: multicast lines whose A copy loses packets, a vendor's index, and lists.

use std::net::UdpSocket;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use crate::support::server::instant_on;
use haltline::market::{Calendar, Timestamp};

use crate::support::clock::WallClock;
use crate::support::mocks::{Dialect, Publisher, Vendor};
use crate::support::packets::{cts, mold};

/// The two lines of CTS share a port, as its two tapes do.
#[derive(Clone, Copy, PartialEq)]
pub enum Line {
    TapeA,
    TapeB,
    Utdf,
    Itch,
}

const LINES: [Line; 4] = [Line::TapeA, Line::TapeB, Line::Utdf, Line::Itch];

impl Line {
    fn copies(self) -> [String; 2] {
        let port = [45_001, 45_001, 55_630, 26_477][self as usize];
        [1, 2].map(|copy| format!("239.255.{copy}.{}:{port}", self as usize + 1))
    }

    fn is_cts(self) -> bool {
        matches!(self, Self::TapeA | Self::TapeB)
    }
}

struct Floor {
    socket: UdpSocket,
    random: fastrand::Rng,
    /// The day's name, while the feeds are up.
    session: Option<String>,
    next: [u64; 4],
    index: &'static str,
    dropped: u32,
}

pub struct Exchange {
    pub clock: WallClock,
    pub vendor: Vendor,
    pub site: Publisher,
    floor: Mutex<Floor>,
}

impl Exchange {
    pub fn open(clock: WallClock) -> Arc<Self> {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        let floor = Floor {
            socket,
            random: fastrand::Rng::with_seed(1),
            session: None,
            next: [1; 4],
            index: "6990",
            dropped: 0,
        };
        let exchange = Arc::new(Self {
            clock,
            vendor: Vendor::start(Dialect::Massive),
            site: Publisher::start(),
            floor: Mutex::new(floor),
        });
        let weak: Weak<Self> = Arc::downgrade(&exchange);
        std::thread::spawn(move || {
            while let Some(exchange) = weak.upgrade() {
                exchange.beat();
                std::thread::sleep(Duration::from_millis(100));
            }
        });
        exchange
    }

    pub fn sources_file(&self) -> String {
        let (site, [a, b, utdf, itch]) = (self.site.url(), LINES.map(Line::copies));
        format!(
            "[[source]]\nname = 'cts'\nkind = 'cts'\nlines = [{a:?}, {b:?}]\n\
             [[source]]\nname = 'utp'\nkind = 'utdf'\nlines = [{utdf:?}]\n\
             [[source]]\nname = 'nasdaq'\nkind = 'itch'\nlines = [{itch:?}]\n\
             [[source]]\nname = 'index'\nkind = 'massive'\nurl = 'ws://{}/indices'\nkey_env = 'KEY'\ntopics = ['V.I:SPX']\n\
             [[source]]\nname = 'nyse'\nkind = 'halt_list'\nurl = '{site}/halts.csv'\n\
             [[source]]\nname = 'directory'\nkind = 'directory'\nurl = '{site}/otherlisted.txt'\n\
             [[source]]\nname = 'ssr'\nkind = 'short_sale_list'\nurl = '{site}/shorthalts.txt'\n",
            self.vendor.address()
        )
    }

    /// Moves every clock, between two heartbeats.
    pub fn skip_to(&self, time: &str) {
        let _floor = self.floor.lock().unwrap();
        self.clock.set(time);
    }

    pub fn start_day(&self) {
        let (mut floor, now) = (self.floor.lock().unwrap(), self.clock.now());
        (floor.session, floor.next) = (Some(now.date().to_string()), [1; 4]);
        for line in [Line::TapeA, Line::TapeB] {
            floor.emit(line, &cts::block(0, now, &[cts::message("CAS", &[])]));
        }
    }

    pub fn end_day(&self) {
        let (mut floor, now) = (self.floor.lock().unwrap(), self.clock.now());
        let session = floor.session.take().unwrap();
        for line in LINES {
            let next = floor.next[line as usize];
            let end = [&mold(&session, next, &[])[..18], &[0xFF, 0xFF]].concat();
            floor.emit(
                line,
                &if line.is_cts() { cts::block(next, now, &[cts::message("CZS", &[])]) } else { end },
            );
        }
    }

    /// Each message in a packet of its own, so that more of them are lost.
    pub fn send(&self, line: Line, messages: impl FnOnce(Timestamp) -> Vec<Vec<u8>>) {
        let mut floor = self.floor.lock().unwrap();
        let now = self.clock.now();
        for message in messages(now) {
            floor.send(line, now, message);
        }
    }

    pub fn set_index(&self, value: &'static str) {
        self.floor.lock().unwrap().index = value;
    }

    pub fn dropped(&self) -> u32 {
        self.floor.lock().unwrap().dropped
    }

    fn beat(&self) {
        let mut floor = self.floor.lock().unwrap();
        let now = self.clock.now();
        if Calendar::default().is_trading_day(now.date())
            && (instant_on(now.date(), "09:30")..instant_on(now.date(), "16:00")).contains(&now)
        {
            let (value, millis) = (floor.index, now.unix_nanos() / 1_000_000);
            self.vendor.send(format!(r#"[{{"ev":"V","val":{value},"T":"I:SPX","t":{millis}}}]"#));
        }
        let Some(session) = floor.session.clone() else { return };
        for line in LINES {
            let next = floor.next[line as usize];
            let beat = if line.is_cts() {
                cts::block(next - 1, now, &[cts::message("CTS", &[])])
            } else {
                mold(&session, next, &[])
            };
            floor.emit(line, &beat);
        }
    }
}

impl Floor {
    fn send(&mut self, line: Line, now: Timestamp, message: Vec<u8>) {
        let next = self.next[line as usize];
        self.next[line as usize] += 1;
        let session = self.session.as_deref().unwrap_or("TEST");
        let packet =
            if line.is_cts() { cts::block(next, now, &[message]) } else { mold(session, next, &[message]) };
        self.emit(line, &packet);
    }

    fn emit(&mut self, line: Line, packet: &[u8]) {
        let [a, b] = line.copies();
        if self.random.u8(0..100) < 5 {
            self.dropped += 1;
        } else {
            self.socket.send_to(packet, a).unwrap();
        }
        self.socket.send_to(packet, b).unwrap();
    }
}
