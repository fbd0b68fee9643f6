//! Reads a datagram and its messages by its feed's protocol.

use super::message::{FeedMessage, Skip};
use super::packet::{Packet, Protocol};
use super::{cts, itch, mold, utdf};
use crate::inputs::files::itch::size as itch_size;
use crate::market::Timestamp;

/// Reads one protocol's packets, and keeps the little that ITCH needs between them.
pub struct Decoder {
    pub protocol: Protocol,
    pub itch: itch::Decoder,
}

impl Decoder {
    pub fn new(protocol: Protocol, dating: itch::Dating) -> Self {
        Self { protocol, itch: itch::Decoder::new(dating) }
    }

    pub fn packet<'a>(&self, bytes: &'a [u8]) -> Result<Packet<'a>, &'static str> {
        match self.protocol {
            Protocol::Cts => cts::block(bytes),
            Protocol::Utdf | Protocol::Itch => mold::packet(bytes),
        }
    }

    /// Whether the message has this feed's layout. Many feeds share MoldUDP64, so a packet alone does not show that.
    pub fn is_of_this_feed(&self, message: &[u8]) -> bool {
        match (self.protocol, message) {
            (Protocol::Cts, _) => true,
            (Protocol::Utdf, [b'0'..=b'9', b'A'..=b'Z', b'A'..=b'Z', ..]) => {
                utdf::timestamp(message).is_some()
            }
            (Protocol::Itch, [kind, ..]) => itch_size(*kind).is_some_and(|size| message.len() >= size),
            (Protocol::Utdf | Protocol::Itch, _) => false,
        }
    }

    /// When the packet was sent, by the feed's clock.
    pub fn timestamp(&mut self, packet: &Packet<'_>) -> Option<Timestamp> {
        match self.protocol {
            Protocol::Cts => packet.at,
            Protocol::Utdf => packet.messages.iter().find_map(|message| utdf::timestamp(message)),
            Protocol::Itch => packet.messages.iter().find_map(|message| self.itch.timestamp(message)),
        }
    }

    pub fn message(
        &mut self,
        packet: &Packet<'_>,
        message: &[u8],
        decoded: &mut Vec<FeedMessage>,
    ) -> Result<(), Skip> {
        match self.protocol {
            Protocol::Cts => cts::message(message, packet.at.expect("a block has a time"), decoded),
            Protocol::Utdf => utdf::message(message, decoded),
            Protocol::Itch => self.itch.message(message, decoded),
        }
    }
}
