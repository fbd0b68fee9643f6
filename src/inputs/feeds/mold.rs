//! MoldUDP64: a session's name, the first message's number, a count, and messages behind their lengths.

use super::fields::Fields;
use super::packet::{Control, Packet, SessionName};

const HEADER_BYTES: usize = 20;
const END_OF_SESSION: u16 = 0xFFFF;
/// No feed comes near it, and sums of numbers below it cannot overflow.
pub const NUMBER_MAX: u64 = 1 << 62;

pub fn packet(bytes: &[u8]) -> Result<Packet<'_>, &'static str> {
    let header = Fields::of(bytes, HEADER_BYTES).map_err(|_| "a packet is shorter than its header")?;
    let (first, count) = (header.number(10, 8), header.number(18, 2) as u16);
    if first > NUMBER_MAX {
        return Err("a packet's sequence number is out of range");
    }
    let control = match count {
        0 => Some(Control::Heartbeat),
        END_OF_SESSION => Some(Control::EndOfDay),
        _ => None,
    };
    let (mut rest, mut messages) = (&bytes[HEADER_BYTES..], Vec::new());
    for _ in 0..if control.is_some() { 0 } else { count } {
        // With no checksum, a packet whose lengths do not add up cannot be trusted at all.
        let cut = "a packet ends inside a message";
        let (length, after) = rest.split_first_chunk().ok_or(cut)?;
        let (message, after) = after.split_at_checked(u16::from_be_bytes(*length).into()).ok_or(cut)?;
        messages.push(message);
        rest = after;
    }
    let session = header.bytes(0, 10).try_into().expect("it is ten bytes");
    Ok(Packet { session, first, messages, at: None, control, retransmitted: false })
}

/// A heartbeat, if there are no messages.
pub fn write(session: &SessionName, first: u64, messages: &[Vec<u8>]) -> Vec<u8> {
    let mut packet = header(session, first, messages.len() as u16);
    for message in messages {
        packet.extend((message.len() as u16).to_be_bytes());
        packet.extend(message);
    }
    packet
}

pub fn end_of_session(session: &SessionName, next: u64) -> Vec<u8> {
    header(session, next, END_OF_SESSION)
}

/// Asks for `count` messages again. The reply holds as many as fit one datagram.
pub fn request(session: &SessionName, first: u64, count: u64) -> Vec<u8> {
    header(session, first, count.min(u64::from(END_OF_SESSION - 1)) as u16)
}

fn header(session: &SessionName, first: u64, count: u16) -> Vec<u8> {
    [&session[..], &first.to_be_bytes(), &count.to_be_bytes()].concat()
}
