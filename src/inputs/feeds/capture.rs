//! A pcap or pcapng of a feed, read by the decoder of the live line.

use std::collections::{HashMap, HashSet, VecDeque};
use std::hash::BuildHasher;
use std::io::{Cursor, Read};
use std::net::IpAddr;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use etherparse::{EtherType, NetSlice, SlicedPacket, TransportSlice};
use pcap_file::DataLink;
use pcap_file::pcap::PcapReader;
use pcap_file::pcapng::{Block, PcapNgReader};

use super::decoder::Decoder;
use super::hours::{self, Hours, Traffic};
use super::itch::Dating;
use super::line::DecodedBatch;
use super::message::{FeedMessage, Skip};
use super::packet::{Control, Packet, Protocol, SessionName};
use crate::inputs::files::{itch, text};
use crate::market::{Calendar, Date, Timestamp};

/// A packet's other copy comes within this many packets.
const COPIES_WITHIN: usize = 100_000;
const DESTINATIONS_MAX: usize = 4_096;

enum Frames<'a> {
    Pcap(PcapReader<Box<dyn Read + 'a>>),
    PcapNg(PcapNgReader<Box<dyn Read + 'a>>),
}

pub struct Capture<'a> {
    frames: Frames<'a>,
    decoder: Decoder,
    date: Option<Date>,
    hours: Hours,
    /// Messages from 20:45 on, without `nights`. They are kept until the next day shows whether they were real.
    evening: Vec<(SessionName, FeedMessage)>,
    batch: DecodedBatch,
    /// The last packets' hashes. A capture does not say which lines are copies, and copies are the same bytes.
    recent: (HashSet<u64>, VecDeque<u64>),
    /// The next number of each destination's session.
    next: HashMap<(IpAddr, u16, SessionName), u64>,
    packets: u64,
    copies: u64,
    others: u64,
    gaps: u64,
    layouts: Layouts,
}

/// How many messages have each layout.
#[derive(Default)]
struct Layouts {
    all: u64,
    of_this_feed: u64,
    of_nasdaqs_others: u64,
}

impl<'a> Capture<'a> {
    /// `date` is that of ITCH's messages, in place of the capture's own.
    pub fn open(bytes: impl Read + 'a, protocol: Protocol, date: Option<Date>, nights: bool) -> Result<Self> {
        let (mut bytes, mut magic) = (text::unzip(bytes)?, [0; 4]);
        bytes.read_exact(&mut magic).context("it is empty, or cut short")?;
        let whole: Box<dyn Read + 'a> = Box::new(Cursor::new(magic).chain(bytes));
        let frames = match magic {
            [0x0A, 0x0D, 0x0D, 0x0A] => PcapNgReader::new(whole).map(Frames::PcapNg).ok(),
            _ => PcapReader::new(whole).map(Frames::Pcap).ok(),
        };
        Ok(Self {
            frames: frames.context("it is not a pcap or a pcapng")?,
            decoder: Decoder::new(protocol, Dating::On(Calendar::FIRST_DATE)),
            date,
            hours: Hours::new(nights),
            evening: Vec::new(),
            batch: DecodedBatch::default(),
            recent: Default::default(),
            next: HashMap::new(),
            packets: 0,
            copies: 0,
            others: 0,
            gaps: 0,
            layouts: Layouts::default(),
        })
    }

    /// The next frame's messages, if it has any. `None` at the end.
    pub fn next_packet(&mut self) -> Result<Option<Vec<FeedMessage>>> {
        let count = self.packets + self.copies + self.others;
        let frame = self
            .frames
            .next()
            .with_context(|| format!("it is cut short or damaged after {count} packets"))?;
        let Some((link, captured, bytes)) = frame else { return Ok(None) };
        let Some((address, port, payload)) = datagram(link, &bytes)? else {
            self.others += 1;
            return Ok(Some(Vec::new()));
        };
        let packet = match self.decoder.packet(payload) {
            Ok(packet) => packet,
            Err(cause) => {
                (self.others, self.batch.fault) = (self.others + 1, Some(cause));
                return Ok(Some(Vec::new()));
            }
        };
        let expected = self.next.get(&(address, port, packet.session)).copied();
        let goes_on = packet.control != Some(Control::StartOfDay)
            && expected.is_some_and(|next| 1 < next && next <= packet.first);
        self.count_gap(address, port, &packet);
        if self.is_copy(payload) {
            self.copies += 1;
            return Ok(Some(Vec::new()));
        }
        self.packets += 1;
        self.count_layouts(&packet);
        let captured_at = i64::try_from(captured.as_nanos()).ok().and_then(Timestamp::from_unix_nanos);
        let date =
            self.date.or(captured_at.map(Timestamp::date)).filter(|date| *date >= Calendar::FIRST_DATE);
        match date {
            Some(date) => self.decoder.itch.dating = Dating::On(date),
            None if self.decoder.protocol == Protocol::Itch => bail!("its packets have no date: give --date"),
            None => {}
        }
        self.read(&packet, goes_on);
        Ok(Some(std::mem::take(&mut self.batch.decoded)))
    }

    /// `goes_on` means that the packet continues its session's sequence numbers.
    fn read(&mut self, packet: &Packet<'_>, goes_on: bool) {
        let Some(at) = self.decoder.timestamp(packet) else {
            let skip = Skip::Unreadable("a message has no time");
            return packet.messages.iter().for_each(|_| self.batch.count(Err(skip)));
        };
        self.decoder.itch.is_whole = self.gaps == 0;
        match self.hours.traffic(at, &Calendar::default()) {
            Traffic::Real => {
                let evening = std::mem::take(&mut self.evening);
                let real = evening.into_iter().filter(|(session, _)| goes_on && *session == packet.session);
                self.batch.decoded.extend(real.map(|(_, message)| message));
                for message in &packet.messages {
                    let read = self.decoder.message(packet, message, &mut self.batch.decoded);
                    self.batch.count(read);
                }
                self.batch.decoded.extend(packet.control_message());
                self.batch.decoded.iter().for_each(|message| self.hours.follow(message));
            }
            Traffic::Evening if self.decoder.protocol != Protocol::Itch => {
                // What came before a start of day was a test.
                if packet.control == Some(Control::StartOfDay) {
                    self.evening.clear();
                }
                let mut decoded = Vec::new();
                for message in &packet.messages {
                    // The message counts as skipped either way.
                    let _ = self.decoder.message(packet, message, &mut decoded);
                }
                let lasting = decoded.into_iter().filter(hours::outlasts_the_night);
                self.evening.extend(lasting.map(|message| (packet.session, message)));
                self.batch.skip_test_data(packet.messages.len());
            }
            Traffic::Evening | Traffic::Test => self.batch.skip_test_data(packet.messages.len()),
        }
    }

    fn count_layouts(&mut self, packet: &Packet<'_>) {
        for message in &packet.messages {
            let size_in_itch = message.first().and_then(|kind| itch::size(*kind));
            self.layouts.all += 1;
            self.layouts.of_this_feed += u64::from(self.decoder.is_of_this_feed(message));
            self.layouts.of_nasdaqs_others += u64::from(size_in_itch == Some(message.len() + 2));
        }
    }

    fn count_gap(&mut self, address: IpAddr, port: u16, packet: &Packet<'_>) {
        if packet.retransmitted || packet.first == 0 || self.next.len() >= DESTINATIONS_MAX {
            return;
        }
        let next = self.next.entry((address, port, packet.session)).or_insert(packet.first);
        match packet.control {
            Some(Control::StartOfDay) => *next = packet.first,
            Some(Control::Reset | Control::BackupSite | Control::EndOfDay) => *next = packet.first + 1,
            Some(Control::Heartbeat) | None => {
                self.gaps += u64::from(packet.first > *next);
                *next = (packet.first + packet.messages.len() as u64).max(*next);
            }
        }
    }

    fn is_copy(&mut self, payload: &[u8]) -> bool {
        let (known, in_order) = &mut self.recent;
        let hash = known.hasher().hash_one(payload);
        if !known.insert(hash) {
            return true;
        }
        in_order.push_back(hash);
        if in_order.len() > COPIES_WITHIN
            && let Some(oldest) = in_order.pop_front()
        {
            known.remove(&oldest);
        }
        false
    }

    /// An error if the capture was of another feed. A few of that feed's messages may fit this one by chance.
    pub fn check_feed(&self) -> Result<()> {
        let (kind, Layouts { all, of_this_feed, of_nasdaqs_others }) = (self.decoder.protocol, &self.layouts);
        if self.packets > 0 && 10 * of_this_feed >= *all {
            return Ok(());
        }
        if 2 * of_nasdaqs_others > *all {
            bail!("it holds no packet of {kind}: {}, which cannot be imported", itch::ANOTHER_FEED);
        }
        bail!("it holds no packet of {kind}: check --kind");
    }

    pub fn summary(&self) -> String {
        let Self {
            packets, copies, others, gaps, batch: DecodedBatch { messages, skipped, fault, .. }, ..
        } = self;
        let fault = fault.map_or(String::new(), |fault| format!("Last fault: {fault}\n"));
        format!(
            "Packets: {packets} read, {copies} repeated, {others} not of this feed, {gaps} gaps\n\
             Messages: {messages} read, {skipped} skipped\n{fault}"
        )
    }
}

impl Frames<'_> {
    /// The next frame, with its kind of link and the time at which it was captured.
    fn next(&mut self) -> Result<Option<(DataLink, Duration, Vec<u8>)>> {
        match self {
            Self::Pcap(reader) => {
                let link = reader.header().datalink;
                let packet = reader.next_packet().transpose()?;
                Ok(packet.map(|packet| (link, packet.timestamp(), packet.data().to_vec())))
            }
            Self::PcapNg(reader) => loop {
                let (interface, captured, bytes) = match reader.next_block().transpose()? {
                    None => return Ok(None),
                    Some((Block::EnhancedPacket(packet), _)) => {
                        (packet.interface_id, packet.timestamp, packet.data.into_owned())
                    }
                    Some((Block::SimplePacket(packet), _)) => (0, Duration::ZERO, packet.data.into_owned()),
                    Some(_) => continue,
                };
                let described =
                    reader.interfaces().get(interface as usize).context("a packet names no interface")?;
                return Ok(Some((described.linktype, captured, bytes)));
            },
        }
    }
}

/// The destination and the payload, if the frame is a whole UDP datagram.
fn datagram(link: DataLink, frame: &[u8]) -> Result<Option<(IpAddr, u16, &[u8])>> {
    let after = |length: usize| frame.get(length..).unwrap_or_default();
    let sliced = match link {
        DataLink::ETHERNET => SlicedPacket::from_ethernet(frame),
        DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => SlicedPacket::from_ip(frame),
        DataLink::NULL | DataLink::LOOP => SlicedPacket::from_ip(after(4)),
        // `tcpdump -i any` writes these.
        DataLink::LINUX_SLL => SlicedPacket::from_ether_type(ether_type(after(14)), after(16)),
        DataLink::LINUX_SLL2 => SlicedPacket::from_ether_type(ether_type(frame), after(20)),
        other => bail!("its link type, {other:?}, is not Ethernet, raw IP, loopback or Linux's cooked one"),
    };
    let Ok(SlicedPacket { net, transport: Some(TransportSlice::Udp(udp)), .. }) = sliced else {
        return Ok(None);
    };
    let address = match net {
        Some(NetSlice::Ipv4(ip)) => ip.header().destination_addr().into(),
        Some(NetSlice::Ipv6(ip)) => ip.header().destination_addr().into(),
        _ => return Ok(None),
    };
    Ok(Some((address, udp.destination_port(), udp.payload())))
}

fn ether_type(bytes: &[u8]) -> EtherType {
    EtherType(bytes.first_chunk().map_or(0, |bytes| u16::from_be_bytes(*bytes)))
}
