//! A block: one datagram, with its checksum and its messages.

use super::{BLOCK_HEADER_BYTES, MESSAGE_HEADER_BYTES, NANOS_PER_SECOND};
use crate::inputs::feeds::fields::Fields;
use crate::inputs::feeds::packet::{Control, Packet, SessionName};
use crate::market::{Calendar, Timestamp};

pub fn block(bytes: &[u8]) -> Result<Packet<'_>, &'static str> {
    let header = Fields::of(bytes, BLOCK_HEADER_BYTES).map_err(|_| "a block is shorter than its header")?;
    let size = header.number(1, 2) as usize;
    let bytes = bytes
        .get(..size)
        .filter(|_| size >= BLOCK_HEADER_BYTES)
        .ok_or("a block is not of its stated size")?;
    if u64::from(checksum(bytes)) != header.number(18, 2) {
        return Err("a block's checksum is wrong");
    }
    if header.byte(3) != b'T' {
        return Err("a block is not of CTS");
    }
    let (seconds, nanos) = (header.number(10, 4), header.number(14, 4));
    let at = Timestamp::from_unix_nanos((seconds * NANOS_PER_SECOND + nanos).cast_signed());
    let at = at.filter(|_| nanos < NANOS_PER_SECOND).ok_or("a block's time cannot be read")?;

    let (mut rest, mut messages) = (&bytes[BLOCK_HEADER_BYTES..], Vec::with_capacity(header.byte(9).into()));
    for _ in 0..header.byte(9) {
        let length = rest.first_chunk().map_or(0, |length| usize::from(u16::from_be_bytes(*length)));
        let parts = rest.split_at_checked(length).filter(|_| length >= MESSAGE_HEADER_BYTES);
        let (message, after) = parts.ok_or("a block ends inside a message")?;
        messages.push(message);
        rest = after;
    }
    let number = header.number(5, 4);
    let (control, first) = match messages.first().filter(|_| messages.len() == 1).map(|only| &only[2..4]) {
        // A heartbeat has the number of the last message, and the start of day has 0.
        Some(b"CT") => (Some(Control::Heartbeat), number + 1),
        Some(b"CA") => (Some(Control::StartOfDay), 1),
        Some(b"CL") => (Some(Control::Reset), number),
        Some(b"CP") => (Some(Control::BackupSite), number),
        Some(b"CZ") => (Some(Control::EndOfDay), number),
        _ => (None, number),
    };
    if control.is_some() {
        messages.clear();
    }
    let retransmitted = header.byte(4) == b'V';
    Ok(Packet { session: session_of(at), first, messages, at: Some(at), control, retransmitted })
}

/// The sum of every byte but the checksum's own two.
pub fn checksum(block: &[u8]) -> u16 {
    let sum = |bytes: &[u8]| bytes.iter().fold(0_u16, |sum, byte| sum.wrapping_add((*byte).into()));
    sum(&block[..18]).wrapping_add(sum(&block[BLOCK_HEADER_BYTES..]))
}

/// CTS names no session. Its count starts again each day, even if we miss the message that says so.
fn session_of(at: Timestamp) -> SessionName {
    let mut name = [0; 10];
    name[..8].copy_from_slice(&Calendar::feed_date(at).days_since(Calendar::FIRST_DATE).to_be_bytes());
    name
}
