//! Cutting a stream into messages, and a message into fields.

use super::tags::{MSG_TYPE, Tag};
use crate::market::Timestamp;

pub const SOH: u8 = 1;
/// A client sends only logons and requests.
pub const BODY_BYTES_MAX: usize = 8 * 1024;
const START: &[u8] = b"8=FIX";
/// `10=`, three digits and a separator.
const TRAILER_BYTES: usize = 7;
/// Each tag that gives the length of a field that may hold any byte, and that field's tag.
const DATA_FIELDS: [(Tag, Tag); 6] = [(90, 91), (93, 89), (95, 96), (212, 213), (348, 349), (354, 355)];

#[derive(Clone, Debug)]
pub struct Message(pub Vec<(Tag, String)>);

#[derive(Debug)]
pub enum Cut {
    Message(Message),
    /// Its length, its checksum or the order of its first fields is wrong.
    Garbled,
}

impl Message {
    pub fn get(&self, tag: Tag) -> Option<&str> {
        self.0.iter().find(|(known, _)| *known == tag).map(|(_, value)| value.as_str())
    }

    pub fn number(&self, tag: Tag) -> Option<u64> {
        self.get(tag)?.parse::<u32>().ok().map(u64::from)
    }

    pub fn is_set(&self, tag: Tag) -> bool {
        self.get(tag) == Some("Y")
    }

    pub fn kind(&self) -> &str {
        self.get(MSG_TYPE).unwrap_or_default()
    }

    /// Such as `20240612-14:00:00.123`, in UTC.
    pub fn time(&self, tag: Tag) -> Option<Timestamp> {
        let time = jiff::civil::DateTime::strptime("%Y%m%d-%H:%M:%S%.f", self.get(tag)?).ok()?;
        Timestamp::from_jiff(jiff::tz::Offset::UTC.to_timestamp(time).ok()?)
    }
}

/// With milliseconds, which every version takes.
pub fn time(at: Timestamp) -> String {
    let instant =
        jiff::Timestamp::from_nanosecond(at.unix_nanos().into()).expect("every instant of ours is one");
    instant.strftime("%Y%m%d-%H:%M:%S%.3f").to_string()
}

pub fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

/// What `bytes` start with, and its size. `None` if more must be read.
pub fn cut(bytes: &[u8]) -> Option<(Cut, usize)> {
    // After garbled bytes, the next message starts at its BeginString.
    let garbled = || {
        let could_start =
            |index: &usize| bytes[*index..].iter().zip(START).all(|(byte, wanted)| byte == wanted);
        Some((Cut::Garbled, (1..bytes.len()).find(could_start).unwrap_or(bytes.len())))
    };
    if !bytes.starts_with(START) {
        return if START.starts_with(bytes) { None } else { garbled() };
    }
    let head = &bytes[..bytes.len().min(32)];
    let mut parts = head.splitn(3, |byte| *byte == SOH);
    let (Some(begin), Some(length), Some(_)) = (parts.next(), parts.next(), parts.next()) else {
        return if bytes.len() < 32 { None } else { garbled() };
    };
    let stated =
        length.strip_prefix(b"9=").and_then(|digits| str::from_utf8(digits).ok()?.parse::<usize>().ok());
    let Some(stated) = stated.filter(|length| *length <= BODY_BYTES_MAX) else { return garbled() };
    let end = begin.len() + length.len() + 2 + stated;
    let trailer = bytes.get(end..end + TRAILER_BYTES)?;
    if trailer != format!("10={:03}\x01", checksum(&bytes[..end])).as_bytes() {
        return garbled();
    }
    match fields(&bytes[..end]).filter(|fields| fields.get(2).is_some_and(|(tag, _)| *tag == MSG_TYPE)) {
        Some(fields) => Some((Cut::Message(Message(fields)), end + TRAILER_BYTES)),
        None => Some((Cut::Garbled, end + TRAILER_BYTES)),
    }
}

fn fields(mut bytes: &[u8]) -> Option<Vec<(Tag, String)>> {
    let mut fields: Vec<(Tag, String)> = Vec::new();
    while !bytes.is_empty() {
        let equals = bytes.iter().position(|byte| *byte == b'=')?;
        let (tag, rest): (Tag, _) =
            (str::from_utf8(&bytes[..equals]).ok()?.parse().ok()?, &bytes[equals + 1..]);
        let length = match fields.last() {
            Some((before, length)) if DATA_FIELDS.contains(&(*before, tag)) => length.parse().ok()?,
            _ => rest.iter().position(|byte| *byte == SOH)?,
        };
        let (value, rest) = rest.split_at_checked(length)?;
        fields.push((tag, String::from_utf8_lossy(value).into_owned()));
        bytes = rest.strip_prefix(&[SOH])?;
    }
    Some(fields)
}
