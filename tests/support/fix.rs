//! A bare FIX client. In its texts, `|` stands for the byte between fields.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use haltline::market::Timestamp;
use serde_json::Value;

use super::server::Server;

pub type Fields = BTreeMap<String, String>;

pub trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

pub struct Fix {
    stream: BufReader<Box<dyn Stream>>,
    pub version: &'static str,
    pub sender: &'static str,
    pub next: u64,
    /// Seconds that its clock is ahead of the real one.
    pub clock_offset: i64,
}

/// A client's copy of the statuses, and the rule of `docs/fix.md`.
#[derive(Default)]
pub struct Statuses {
    market_allows: bool,
    ready: BTreeSet<String>,
}

impl Statuses {
    pub fn take(&mut self, message: &Fields) {
        match message["35"].as_str() {
            "h" => self.market_allows = message["340"] == "2" || message["58"] == "reopening",
            "f" if message["326"] == "17" => drop(self.ready.insert(message["55"].clone())),
            "f" => drop(self.ready.remove(&message["55"])),
            _ => {}
        }
    }

    /// The securities that the client may trade.
    pub fn tradable(&self) -> &BTreeSet<String> {
        static NONE: BTreeSet<String> = BTreeSet::new();
        if self.market_allows { &self.ready } else { &NONE }
    }
}

impl Server {
    /// The address of its FIX port.
    pub fn fix(&self) -> String {
        let log = self.log();
        let mut lines = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
        lines.find_map(|line| Some(line["fix"].as_str()?.to_owned())).expect("it has --fix")
    }
}

/// As a header has it, this many seconds from now.
pub fn sending_time(seconds: i64) -> String {
    let at = Timestamp::from_unix_nanos(Timestamp::now().unix_nanos() + seconds * 1_000_000_000)
        .unwrap()
        .to_string();
    format!("{}-{}", at[..10].replace('-', ""), &at[11..19])
}

pub fn fields(text: &str) -> Fields {
    let pairs = text.split(['|', '\x01']).filter_map(|field| field.split_once('='));
    pairs.map(|(tag, value)| (tag.to_owned(), value.to_owned())).collect()
}

/// Adds the length and the checksum, where `text` has none.
pub fn framed(text: &str) -> Vec<u8> {
    let mut text = text.to_owned();
    if !text.contains("|9=")
        && let Some(begin) = text.find("8=FIX")
    {
        let body = begin + text[begin..].find('|').unwrap() + 1;
        let end = text.find("|10=").map_or(text.len(), |end| end + 1);
        text.insert_str(body, &format!("9={}|", end - body));
    }
    let has_checksum = text.contains("|10=");
    let mut bytes = text.replace('|', "\x01").into_bytes();
    if !has_checksum {
        let sum = bytes.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte));
        bytes.extend(format!("10={sum:03}\x01").bytes());
    }
    bytes
}

pub fn socket(address: &str) -> TcpStream {
    let stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    stream.set_nodelay(true).unwrap();
    stream
}

impl Fix {
    pub fn over(stream: impl Stream + 'static, version: &'static str) -> Self {
        Self {
            stream: BufReader::with_capacity(1 << 16, Box::new(stream)),
            version,
            sender: "DESK",
            next: 1,
            clock_offset: 0,
        }
    }

    pub fn connect(address: &str, version: &'static str) -> Self {
        Self::over(socket(address), version)
    }

    /// In 4.4, with no key.
    pub fn logged_on(server: &Server) -> Self {
        let mut client = Self::connect(&server.fix(), "FIX.4.4");
        client.send("A", "98=0|108=300|");
        client.expect("35=A");
        client
    }

    /// The next message's text, whose number is then used up.
    pub fn text(&mut self, kind: &str, body: &str) -> String {
        self.next += 1;
        let Self { version, sender, next, .. } = &*self;
        format!(
            "8={version}|35={kind}|34={}|49={sender}|52={}|56=HALTLINE|{body}",
            *next - 1,
            sending_time(self.clock_offset)
        )
    }

    pub fn send(&mut self, kind: &str, body: &str) {
        let text = self.text(kind, body);
        self.write(&framed(&text));
    }

    /// A server that has closed the connection shows at the next read.
    pub fn write(&mut self, bytes: &[u8]) {
        let _ = self.stream.get_mut().write_all(bytes).and_then(|()| self.stream.get_mut().flush());
    }

    /// `None` once the server has closed the connection. The length and the checksum are checked.
    pub fn read_text(&mut self) -> Option<String> {
        let mut bytes = Vec::new();
        loop {
            let start = bytes.len();
            match self.stream.read_until(1, &mut bytes) {
                Ok(0) => return None,
                Err(error)
                    if matches!(error.kind(), ErrorKind::ConnectionReset | ErrorKind::UnexpectedEof) =>
                {
                    return None;
                }
                read => drop(read.expect("the server sends something, or closes the connection")),
            }
            if bytes[start..].starts_with(b"10=") {
                let text = String::from_utf8(bytes).unwrap();
                let sum = text[..start].bytes().fold(0u8, u8::wrapping_add);
                assert_eq!(text[start + 3..start + 6].parse(), Ok(sum), "{text}");
                let (length, body) =
                    text[..start].split_once("\x019=").unwrap().1.split_once('\x01').unwrap();
                assert_eq!(length.parse(), Ok(body.len()), "{text}");
                return Some(text);
            }
        }
    }

    pub fn read(&mut self) -> Option<Fields> {
        self.read_text().map(|text| fields(&text))
    }

    /// The next message must have these fields. A value of `-` means that the field is absent.
    #[track_caller]
    pub fn expect(&mut self, wanted: &str) -> Fields {
        let got = self.read().unwrap_or_else(|| panic!("the connection ended before {wanted}"));
        for (tag, value) in fields(wanted) {
            assert_eq!(got.get(&tag).map_or("-", String::as_str), value, "tag {tag} of {got:?}");
        }
        got
    }

    /// Nothing has been sent that is not yet read.
    #[track_caller]
    pub fn expect_nothing(&mut self) {
        self.send("1", "112=quiet|");
        self.expect("35=0|112=quiet");
    }
}
