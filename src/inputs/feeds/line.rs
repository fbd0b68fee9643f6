//! One line of a feed: decodes datagrams from either copy, and yields each message once. It does no I/O.

use std::ops::Range;
use std::time::Duration;

use tokio::time::Instant;

use super::decoder::Decoder;
use super::hours::{self, Hours, Traffic};
use super::message::{FeedMessage, Skip};
use super::packet::{Control, Packet, Protocol, SessionName};
use super::sequence::{Moment, Sequence, Span};
use crate::market::{Calendar, Timestamp};

/// A copy that lags may still send an earlier session's packets.
const SESSIONS_MAX: usize = 4;
/// Messages of an evening that are kept aside: several times the directory. More are a gap.
const EVENING_MESSAGES_MAX: usize = 200_000;
/// An evening's session that skips numbers still counts as the same if it has been quiet for no longer than this.
const EVENING_QUIET_MAX: Duration = Duration::from_mins(5);

/// The messages decoded from some packets, with counts and faults.
#[derive(Default)]
pub struct DecodedBatch {
    pub decoded: Vec<FeedMessage>,
    pub messages: u64,
    pub skipped: u64,
    /// The last reason for a skip that a person should know of.
    pub fault: Option<&'static str>,
    /// A message that may have been a halt could not be read.
    pub lost: bool,
    /// The timestamp of the last packet that was not a duplicate.
    pub sent_at: Option<Timestamp>,
    /// An earlier message is missing, and may yet come.
    pub has_holes: bool,
}

impl DecodedBatch {
    /// Counts a message, and any failure to decode it.
    pub fn count(&mut self, read: Result<(), Skip>) {
        self.messages += 1;
        self.skipped += u64::from(read.is_err());
        if let Err(Skip::Unreadable(cause) | Skip::LostStatus(cause)) = read {
            self.fault = Some(cause);
        }
        self.lost |= matches!(read, Err(Skip::LostStatus(_)));
    }

    /// Counts a message that was not used. If it `may_halt`, a halt may have been missed.
    pub fn skip(&mut self, cause: &'static str, may_halt: bool) {
        self.skipped += 1;
        self.fault = Some(cause);
        self.lost |= may_halt;
    }

    pub fn skip_test_data(&mut self, messages: usize) {
        self.skipped += messages as u64;
        if messages > 0 {
            self.fault = Some("messages with a timestamp out of hours are taken for test data");
        }
    }
}

struct Session {
    name: SessionName,
    sequence: Sequence,
    /// The timestamp of the last start of day or reset. The other copy repeats that packet.
    reset_at: Option<Timestamp>,
    /// The latest timestamp of any packet.
    latest_at: Option<Timestamp>,
    has_ended: bool,
    /// The session began by day, and the previous session's end was never received.
    follows_a_loss: bool,
}

#[derive(Default)]
pub struct Line {
    /// The current session is last.
    sessions: Vec<Session>,
    /// When the last packet came, if that was test data or a heartbeat out of hours.
    idle_at: Option<Timestamp>,
    hours: Hours,
    evening: Option<Box<Evening>>,
}

/// Messages received since 20:45, without `nights`. They are test data, unless the processor has started its day.
struct Evening {
    line: Line,
    decoded: Vec<FeedMessage>,
    last_at: Timestamp,
}

impl Line {
    pub fn new(nights: bool) -> Self {
        Self { hours: Hours::new(nights), ..Self::default() }
    }

    /// True if the datagram shows that the line works. A `reply` answers our own request.
    pub fn take(
        &mut self,
        decoder: &mut Decoder,
        (bytes, reply): (&[u8], bool),
        moment: Moment,
        calendar: &Calendar,
        batch: &mut DecodedBatch,
    ) -> bool {
        let mut packet = match decoder.packet(bytes) {
            Ok(packet) => packet,
            Err(cause) => {
                batch.skip(cause, false);
                return false;
            }
        };
        packet.retransmitted |= reply;
        let sent_at = decoder.timestamp(&packet);
        let (traffic, traffic_now) = (
            self.hours.traffic(sent_at.unwrap_or(moment.now), calendar),
            self.hours.traffic(moment.now, calendar),
        );
        // A MoldUDP64 heartbeat has no timestamp, and one of a session that we follow is real at any hour.
        let is_known =
            sent_at.is_none() && self.sessions.iter().any(|session| session.name == packet.session);
        if traffic != Traffic::Real && !is_known {
            // The night session of Nasdaq's own book is another feed.
            if traffic == Traffic::Evening && decoder.protocol != Protocol::Itch {
                self.keep_aside(decoder, &packet, moment);
            }
            batch.skip_test_data(packet.messages.len());
            // In the feed's hours, a line that carries only test data is as good as dead.
            let is_idle = traffic_now != Traffic::Real && calendar.next_session_from(moment.now) > moment.now;
            self.idle_at = is_idle.then_some(moment.now);
            return is_idle;
        }
        if traffic == Traffic::Real {
            self.end_evening(&packet, moment, batch);
        }
        self.read(decoder, &packet, moment, batch);
        true
    }

    fn keep_aside(&mut self, decoder: &mut Decoder, packet: &Packet<'_>, moment: Moment) {
        self.evening.take_if(|evening| evening.last_at.date() != moment.now.date());
        let new = || Box::new(Evening { line: Self::new(true), decoded: Vec::new(), last_at: moment.now });
        let (evening, mut batch) = (self.evening.get_or_insert_with(new), DecodedBatch::default());
        // What came before a start of day was a test.
        let is_another = evening.line.sessions.last().is_some_and(|session| session.name != packet.session);
        if is_another
            || (packet.control == Some(Control::StartOfDay) && !evening.line.has_started_at(packet.at))
        {
            *evening = new();
        }
        evening.line.read(decoder, packet, moment, &mut batch);
        evening.last_at = moment.now;
        if batch.lost || evening.decoded.len() >= EVENING_MESSAGES_MAX {
            evening.line.note_loss(moment.now);
        } else {
            evening.decoded.extend(batch.decoded.into_iter().filter(hours::outlasts_the_night));
        }
    }

    fn has_started_at(&self, at: Option<Timestamp>) -> bool {
        self.sessions.last().is_some_and(|session| at <= session.reset_at)
    }

    /// Takes what was kept aside, if the first packet after midnight goes on with its session.
    fn end_evening(&mut self, packet: &Packet<'_>, moment: Moment, batch: &mut DecodedBatch) {
        let Some(mut evening) = self.evening.take() else { return };
        let Some(session) = evening.line.sessions.pop() else { return };
        let (next, is_recent) =
            (session.sequence.next(), moment.now.since(evening.last_at) <= EVENING_QUIET_MAX);
        let goes_on = packet.first == next || (packet.first > 1 && is_recent);
        if session.name == packet.session
            && !session.has_ended
            && packet.control != Some(Control::StartOfDay)
            && goes_on
        {
            self.sessions = vec![session];
            batch.decoded.append(&mut evening.decoded);
        }
    }

    fn read(&mut self, decoder: &mut Decoder, packet: &Packet<'_>, moment: Moment, batch: &mut DecodedBatch) {
        let sent_at = decoder.timestamp(packet);
        // Published samples have their numbers blanked.
        let is_numbered = packet.first > 0;
        let mut sequence = None;
        if is_numbered {
            sequence = self.sequence_for(packet, moment);
            decoder.itch.is_whole = sequence.as_ref().is_some_and(|sequence| sequence.is_whole());
            batch.has_holes |= !decoder.itch.is_whole;
        }
        for (number, message) in (packet.first..).zip(&packet.messages) {
            if !is_numbered || sequence.as_mut().is_some_and(|sequence| sequence.take(number)) {
                let read = decoder.message(packet, message, &mut batch.decoded);
                batch.count(read);
                let fills_a_hole = sequence.as_ref().is_some_and(|sequence| sequence.next() > number + 1);
                batch.sent_at = sent_at.filter(|_| !packet.retransmitted && !fills_a_hole).or(batch.sent_at);
            }
        }
        if let Some(message) = packet.control_message() {
            batch.sent_at = Some(message.at);
            batch.decoded.push(message);
        }
        batch.decoded.iter().for_each(|message| self.hours.follow(message));
    }

    /// Advances the packet's session to the packet, and returns its sequence. `None` if the packet is to be ignored.
    fn sequence_for(&mut self, packet: &Packet<'_>, moment: Moment) -> Option<&mut Sequence> {
        let mut position = self.sessions.iter().position(|session| session.name == packet.session);
        if packet.retransmitted {
            return Some(&mut self.sessions[position?].sequence);
        }
        if let (None, Some(last)) = (position, self.sessions.last())
            && last.has_ended
            && packet.control == Some(Control::Heartbeat)
            && packet.first > 1
            && packet.first.abs_diff(last.sequence.next()) <= 1
        {
            // CTS keeps sending heartbeats with the old number after its day has ended.
            position = Some(self.sessions.len() - 1);
        }
        let mut position = position.unwrap_or_else(|| self.open(packet, moment));
        let numbers = packet.first..packet.first + packet.messages.len() as u64;
        // One stray packet must not displace the session that is still running.
        if numbers.end > self.sessions[position].sequence.next() && !self.sessions[position].has_ended {
            // Meanwhile the earlier session was wrongly reported as having no gap.
            if position + 1 < self.sessions.len() && self.sessions[position].follows_a_loss {
                self.sessions[position].sequence.note_loss(moment.now);
            }
            self.sessions[position..].rotate_left(1);
            position = self.sessions.len() - 1;
        }
        self.idle_at = None;

        let session = &mut self.sessions[position];
        session.latest_at = session.latest_at.max(packet.at);
        match packet.control {
            Some(Control::StartOfDay | Control::Reset) if packet.at <= session.reset_at => return None,
            // One copy lost the start of day, and has moved past it.
            Some(Control::StartOfDay) if packet.at < session.latest_at && session.reset_at.is_none() => {
                return None;
            }
            Some(Control::StartOfDay) => {
                (session.sequence, session.reset_at) = (Sequence::join(1, moment), packet.at);
                session.has_ended = false;
            }
            Some(Control::Reset) => {
                session.sequence.reset(packet.first, moment);
                session.reset_at = packet.at;
            }
            // From a copy that has yet to pass the reset, only what fills a hole is of use.
            _ if packet.at < session.reset_at && packet.first >= session.sequence.next() => return None,
            _ if packet.at < session.reset_at => {}
            Some(control @ (Control::BackupSite | Control::EndOfDay)) => {
                session.sequence.receive(numbers, moment);
                if packet.at.is_some() {
                    session.sequence.doubt(packet.first, moment);
                }
                session.has_ended |= control == Control::EndOfDay;
            }
            Some(Control::Heartbeat) | None => session.sequence.receive(numbers, moment),
        }
        Some(&mut session.sequence)
    }

    fn open(&mut self, packet: &Packet<'_>, moment: Moment) -> usize {
        let mut sequence = Sequence::join(packet.first, moment);
        // A feed that starts a session in the middle of the day may have lost the end of the last.
        let was_cut_short = self.sessions.last().is_some_and(|last| !last.has_ended);
        let follows_a_loss = was_cut_short && !hours::is_before_the_day(packet.at.unwrap_or(moment.now));
        if follows_a_loss {
            sequence.note_loss(moment.now);
        }
        if self.sessions.len() == SESSIONS_MAX {
            self.sessions.remove(0);
        }
        self.sessions.push(Session {
            name: packet.session,
            sequence,
            reset_at: None,
            latest_at: None,
            has_ended: false,
            follows_a_loss,
        });
        self.sessions.len() - 1
    }

    /// `None` until the line has had a packet in the feed's hours.
    pub fn span(&self) -> Option<Span> {
        let span = self.sessions.last()?.sequence.span();
        Some(Span { through: self.idle_at.unwrap_or(span.through), ..span })
    }

    pub fn has_lost_for_good(&self) -> bool {
        self.sessions.last().is_some_and(|session| session.sequence.broken_at.is_some())
    }

    pub fn whole_run(&self) -> Option<Range<u64>> {
        Some(self.sessions.last()?.sequence.whole_run())
    }

    pub fn gap_at(&self) -> Option<Timestamp> {
        self.sessions.last()?.sequence.gap_at()
    }

    pub fn note_loss(&mut self, now: Timestamp) {
        if let Some(session) = self.sessions.last_mut() {
            session.sequence.note_loss(now);
        }
    }

    pub fn find_gaps(&mut self, wait: Duration, steady: Instant) -> u64 {
        self.sessions.last_mut().map_or(0, |session| session.sequence.find_gaps(wait, steady))
    }

    /// The messages to ask for now, if any.
    pub fn ask(&mut self, steady: Instant) -> Option<(SessionName, Range<u64>)> {
        let session = self.sessions.last_mut()?;
        Some((session.name, session.sequence.ask(steady)?))
    }
}
