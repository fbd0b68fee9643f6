//! Synthetic CTS, UTDF and ITCH senders, which keep their own sequence numbers.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};

use haltline::market::Timestamp;

use crate::support::packets::{cts, mold};
use crate::support::sources::{free_address, send};

pub struct Line {
    pub address: SocketAddr,
    next: u64,
}

impl Line {
    pub fn new() -> Self {
        Self { address: free_address(), next: 1 }
    }

    /// The numbers of `count` messages pass with nothing sent.
    pub fn lose(&mut self, count: usize) {
        self.next += count as u64;
    }

    pub fn start_cts_day(&self, now: Timestamp) {
        send(self.address, &cts::block(0, now, &[cts::message("CAS", &[])]));
    }

    /// With no message, it is a heartbeat.
    pub fn send_cts(&mut self, now: Timestamp, messages: &[Vec<u8>]) {
        match messages {
            [] => send(self.address, &cts::block(self.next - 1, now, &[cts::message("CTS", &[])])),
            _ => send(self.address, &cts::block(self.next, now, messages)),
        }
        self.next += messages.len() as u64;
    }

    pub fn send_mold(&mut self, messages: &[Vec<u8>]) {
        send(self.address, &mold("DAY1", self.next, messages));
        self.next += messages.len() as u64;
    }
}

/// A `SoupBinTCP` server for one login, from the day's first message.
pub struct Soup {
    listener: TcpListener,
    client: Option<TcpStream>,
}

impl Soup {
    pub fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        Self { listener, client: None }
    }

    pub fn address(&self) -> SocketAddr {
        self.listener.local_addr().unwrap()
    }

    pub fn has_client(&self) -> bool {
        self.client.is_some()
    }

    /// Takes a waiting login, and sends a heartbeat.
    pub fn beat(&mut self) {
        if let Ok((mut stream, _)) = self.listener.accept()
            && stream.read_exact(&mut [0; 49]).is_ok()
        {
            self.client = Some(stream);
            self.write("A", format!("{:>10}{:>20}", "DAY1", 1).as_bytes());
        }
        self.write("H", &[]);
    }

    pub fn send(&mut self, message: &[u8]) {
        self.write("S", message);
    }

    fn write(&mut self, kind: &str, payload: &[u8]) {
        let frame = [&(1 + payload.len() as u16).to_be_bytes()[..], kind.as_bytes(), payload].concat();
        self.client.take_if(|stream| stream.write_all(&frame).is_err());
    }
}
