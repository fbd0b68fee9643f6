//! One datagram of a numbered feed, and the protocols that read it.

use super::message::{FeedMessage, Payload};
use crate::market::{Timestamp, named};

named! {
    /// A feed that comes as numbered datagrams.
    pub enum Protocol {
        /// The Consolidated Tape System, for tapes A and B.
        Cts = "cts",
        /// The UTP Trade Data Feed, for tape C, over MoldUDP64.
        Utdf = "utdf",
        /// Nasdaq TotalView-ITCH 5.0, over MoldUDP64.
        Itch = "itch",
    }
}

/// Messages are numbered from 1 within one of these.
pub type SessionName = [u8; 10];

#[derive(Debug)]
pub struct Packet<'a> {
    pub session: SessionName,
    /// The number of its first message or, if it has none, of the next to be sent.
    pub first: u64,
    pub messages: Vec<&'a [u8]>,
    /// CTS timestamps each block. MoldUDP64 has no packet timestamp.
    pub at: Option<Timestamp>,
    pub control: Option<Control>,
    /// The packet answers someone's request, so it does not show the line's current position.
    pub retransmitted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    Heartbeat,
    StartOfDay,
    /// The count goes on from `first`, or from one more.
    Reset,
    /// May or may not use up the number `first`.
    BackupSite,
    /// May or may not use up the number `first`.
    EndOfDay,
}

impl Packet<'_> {
    /// The message for a control packet that has a timestamp.
    pub fn control_message(&self) -> Option<FeedMessage> {
        let payload = if self.control? == Control::EndOfDay { Payload::EndOfDay } else { Payload::Time };
        Some(FeedMessage { at: self.at?, payload })
    }
}
