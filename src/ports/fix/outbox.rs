//! Numbering and framing what is sent.

use std::fmt::{Display, Write as _};
use std::io::Write as _;

use super::message::{SOH, checksum, time};
use super::tags::{GAP_FILL_FLAG, NEW_SEQ_NO, ORIG_SENDING_TIME, POSS_DUP_FLAG, TEXT, Tag};
use crate::market::Timestamp;

/// Room for a status, so that its fields are written with one allocation.
const BODY_BYTES_USUAL: usize = 96;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Version {
    Fix42,
    Fix44,
    /// 5.0 SP2, carried by FIXT.1.1.
    Sp2,
}

impl Version {
    pub fn of(begin_string: &str) -> Option<Self> {
        [Self::Fix42, Self::Fix44, Self::Sp2]
            .into_iter()
            .find(|version| version.begin_string() == begin_string)
    }

    pub fn begin_string(self) -> &'static str {
        match self {
            Self::Fix42 => "FIX.4.2",
            Self::Fix44 => "FIX.4.4",
            Self::Sp2 => "FIXT.1.1",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Body(String);

impl Body {
    /// A value is never empty, and never holds the separator: either would cost the client the whole message.
    pub fn with(mut self, tag: Tag, value: impl Display) -> Self {
        if self.0.is_empty() {
            self.0.reserve(BODY_BYTES_USUAL);
        }
        let field_start = self.0.len();
        write!(self.0, "{tag}=").expect("writing to a string cannot fail");
        let value_start = self.0.len();
        write!(self.0, "{value}").expect("writing to a string cannot fail");
        if self.0.as_bytes()[value_start..].contains(&SOH) {
            let value = self.0.split_off(value_start).replace('\x01', " ");
            self.0.push_str(&value);
        }
        if self.0.len() == value_start {
            self.0.truncate(field_start);
        } else {
            self.0.push('\x01');
        }
        self
    }

    pub fn with_some(self, tag: Tag, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.with(tag, value),
            None => self,
        }
    }

    pub fn and(mut self, more: &Self) -> Self {
        self.0.push_str(&more.0);
        self
    }
}

pub struct Outbox {
    pub version: Version,
    /// The fields that name both ends.
    route: Body,
    pub next: u64,
    pub bytes: Vec<u8>,
    /// The real time, also in a drill.
    now: String,
}

impl Outbox {
    pub fn new(version: Version, route: Body, now: Timestamp) -> Self {
        Self { version, route, next: 1, bytes: Vec::new(), now: time(now) }
    }

    pub fn set_time(&mut self, now: Timestamp) {
        self.now = time(now);
    }

    pub fn send(&mut self, kind: &str, body: &Body) {
        self.frame(kind, self.next, body);
        self.next += 1;
    }

    pub fn log_out(&mut self, why: &str) {
        self.send("5", &Body::default().with(TEXT, why));
    }

    /// An old status is never sent again, so the client is told to go on from `up_to`.
    pub fn fill_gap(&mut self, from: u64, up_to: u64) {
        let header = Body::default().with(POSS_DUP_FLAG, "Y").with(ORIG_SENDING_TIME, &self.now);
        self.frame("4", from, &header.with(NEW_SEQ_NO, up_to).with(GAP_FILL_FLAG, "Y"));
    }

    fn frame(&mut self, kind: &str, number: u64, body: &Body) {
        let number = number.to_string();
        let fields =
            ["35=", kind, "\x0134=", &number, "\x01", &self.route.0, "52=", &self.now, "\x01", &body.0]
                .concat();
        let start = self.bytes.len();
        write!(self.bytes, "8={}\x019={}\x01{fields}", self.version.begin_string(), fields.len())
            .expect("it is in memory");
        let sum = checksum(&self.bytes[start..]);
        write!(self.bytes, "10={sum:03}\x01").expect("it is in memory");
    }
}
