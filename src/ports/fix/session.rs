//! The session layer: numbers, heartbeats, rejects and logouts. It does no I/O, and is handed its time.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::message::Message;
use super::outbox::{Body, Outbox, Version};
use super::refusals::{Refusal, shown};
use super::tags::*;
use super::validation::{self, Fault};
use crate::market::Timestamp;

const CLOCK_ERROR_MAX: Duration = Duration::from_mins(2);
const HEARTBEAT_SECONDS: std::ops::RangeInclusive<u64> = 1..=300;
const COMP_ID_BYTES_MAX: usize = 64;
/// Messages that may wait for those before them to be sent again.
const EARLY_MAX: usize = 64;
/// The value of DefaultApplVerID for 5.0 SP2.
const SP2: &str = "9";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Open,
    /// We have sent a Logout, and give the client a moment to answer it.
    LoggingOut,
    Closed,
}

pub struct Session {
    pub out: Outbox,
    pub phase: Phase,
    pub client: String,
    /// Why the latest Logon was refused, until it is logged.
    pub refusal: Option<Refusal>,
    own_id: String,
    expected: u64,
    early: BTreeMap<u64, Message>,
    heartbeat: Duration,
    received_at: Instant,
    /// When something was last sent, and the number after it.
    sent: (Instant, u64),
    is_tested: bool,
}

impl Session {
    /// An error unless this is a valid Logon for us. The standard then has the connection dropped with no reply.
    pub fn of_logon(logon: &Message, own_id: &str, now: Timestamp, steady: Instant) -> Result<Self, Refusal> {
        let (version, client) = check_logon(logon, own_id, now)?;
        let route = Body::default().with(SENDER_COMP_ID, own_id).with(TARGET_COMP_ID, client);
        Ok(Self {
            out: Outbox::new(version, route, now),
            phase: Phase::Open,
            client: client.to_owned(),
            refusal: None,
            own_id: own_id.to_owned(),
            expected: 1,
            early: BTreeMap::new(),
            heartbeat: Duration::from_secs(1),
            received_at: steady,
            sent: (steady, 1),
            is_tested: false,
        })
    }

    /// Answers a Logon, or logs out with the reason why not.
    pub fn accept(&mut self, logon: Message) {
        let seconds = logon.number(HEART_BT_INT).unwrap_or_default();
        if !HEARTBEAT_SECONDS.contains(&seconds) {
            return self.refuse("heartbeat", "HeartBtInt must be from 1 to 300");
        }
        if logon.get(ENCRYPT_METHOD) != Some("0") {
            return self.refuse("encrypt_method", "EncryptMethod must be 0");
        }
        let is_sp2 = self.out.version == Version::Sp2;
        if is_sp2 && logon.get(DEFAULT_APPL_VER_ID) != Some(SP2) {
            return self.refuse("version", "DefaultApplVerID must be 9");
        }
        self.heartbeat = Duration::from_secs(seconds);
        let body = Body::default().with(ENCRYPT_METHOD, 0).with(HEART_BT_INT, seconds);
        let body = body.with_some(RESET_SEQ_NUM_FLAG, logon.is_set(RESET_SEQ_NUM_FLAG).then_some("Y"));
        self.out.send("A", &body.with_some(DEFAULT_APPL_VER_ID, is_sp2.then_some(SP2)));
        match logon.number(MSG_SEQ_NUM) {
            Some(number) if number > self.expected => self.hold(number, logon),
            _ => self.expected += 1,
        }
    }

    /// Returns the application messages that are now in sequence.
    pub fn take(&mut self, message: Message, now: Timestamp, steady: Instant) -> Vec<Message> {
        (self.received_at, self.is_tested) = (steady, false);
        if self.phase != Phase::Open {
            if message.kind() == "5" {
                self.phase = Phase::Closed;
            }
            return Vec::new();
        }
        let mut requests =
            Vec::from_iter(self.check(message, now).and_then(|message| self.take_in_turn(message)));
        while self.phase == Phase::Open
            && let Some(first) = self.early.first_entry().filter(|first| *first.key() <= self.expected)
        {
            let (number, message) = first.remove_entry();
            if number == self.expected {
                requests.extend(self.take_in_turn(message));
            }
        }
        requests
    }

    /// Returns a valid message that has the expected number, and handles every other here.
    fn check(&mut self, message: Message, now: Timestamp) -> Option<Message> {
        if message.get(BEGIN_STRING) != Some(self.out.version.begin_string()) {
            self.log_out("Incorrect BeginString");
            return None;
        }
        let Some(number) = message.number(MSG_SEQ_NUM) else {
            self.close("MsgSeqNum is missing");
            return None;
        };
        if let Err(fault) = validation::check(&message) {
            self.reject(&message, fault);
            self.expected += u64::from(number == self.expected);
            return None;
        }
        let is_ours = message.get(SENDER_COMP_ID) == Some(&self.client)
            && message.get(TARGET_COMP_ID) == Some(&self.own_id);
        if !is_ours || !is_timely(&message, now) {
            self.reject(&message, if is_ours { Fault::SendingTime } else { Fault::CompId });
            self.log_out("");
            return None;
        }
        // These four types are processed whatever their numbers.
        match message.kind() {
            "5" => self.close(""),
            "A" if message.is_set(RESET_SEQ_NUM_FLAG) => {
                (self.expected, self.out.next) = (1, 1);
                self.early.clear();
                self.accept(message);
            }
            "4" if !message.is_set(GAP_FILL_FLAG) => self.move_on(&message),
            "2" => {
                self.resend(&message);
                return (number == self.expected).then_some(message);
            }
            _ if number > self.expected => self.hold(number, message),
            _ if number < self.expected => self.take_repeat(&message, number),
            _ => return Some(message),
        }
        None
    }

    fn take_in_turn(&mut self, message: Message) -> Option<Message> {
        match message.kind() {
            "4" if message.number(NEW_SEQ_NO) > Some(self.expected) => self.move_on(&message),
            "1" => {
                self.out.send("0", &Body::default().with_some(TEST_REQ_ID, message.get(TEST_REQ_ID)));
                self.expected += 1;
            }
            "0" | "2" | "3" | "4" | "A" | "j" => self.expected += 1,
            _ => {
                self.expected += 1;
                return Some(message);
            }
        }
        None
    }

    fn hold(&mut self, number: u64, message: Message) {
        if self.early.is_empty() {
            self.out.send("2", &Body::default().with(BEGIN_SEQ_NO, self.expected).with(END_SEQ_NO, 0));
        }
        // The ResendRequest is open-ended, so a message that is dropped here comes again.
        if self.early.len() < EARLY_MAX {
            self.early.insert(number, message);
        }
    }

    fn take_repeat(&mut self, message: &Message, number: u64) {
        if !message.is_set(POSS_DUP_FLAG) {
            return self
                .close(&format!("MsgSeqNum too low, expecting {} but received {number}", self.expected));
        }
        match message.time(ORIG_SENDING_TIME) {
            None if message.kind() != "4" => self.reject(message, Fault::Missing(ORIG_SENDING_TIME)),
            first if first > message.time(SENDING_TIME) => {
                self.reject(message, Fault::SendingTime);
                self.log_out("");
            }
            _ => {}
        }
    }

    fn move_on(&mut self, reset: &Message) {
        match reset.number(NEW_SEQ_NO) {
            Some(number) if number >= self.expected => self.expected = number,
            _ => self.reject(reset, Fault::OutOfRange(None)),
        }
    }

    fn resend(&mut self, request: &Message) {
        let from = request.number(BEGIN_SEQ_NO).unwrap_or_default().max(1);
        let up_to = request
            .number(END_SEQ_NO)
            .filter(|end| *end != 0)
            .map_or(self.out.next, |end| self.out.next.min(end + 1));
        if from < up_to {
            self.out.fill_gap(from, up_to);
        }
    }

    fn reject(&mut self, message: &Message, fault: Fault) {
        if message.kind() == "A" {
            self.refusal = Some(malformed(fault));
        }
        let (reason, tag, text) = fault.describe();
        let body = Body::default()
            .with_some(REF_SEQ_NUM, message.number(MSG_SEQ_NUM))
            .with(TEXT, text)
            .with_some(REF_TAG_ID, tag);
        self.out.send("3", &body.with(REF_MSG_TYPE, message.kind()).with(SESSION_REJECT_REASON, reason));
    }

    /// Answers a Logon with a Logout that says why.
    pub fn refuse(&mut self, cause: &'static str, why: &str) {
        self.refusal = Some(Refusal::new(cause, why));
        self.close(why);
    }

    pub fn log_out(&mut self, why: &str) {
        self.out.log_out(why);
        self.phase = Phase::LoggingOut;
    }

    pub fn close(&mut self, why: &str) {
        self.out.log_out(why);
        self.phase = Phase::Closed;
    }

    /// Sends a Heartbeat or a TestRequest if one is due, and gives up on a client that answers neither.
    pub fn keep_alive(&mut self, steady: Instant) {
        self.note_sending(steady);
        let silence = steady - self.received_at;
        if silence >= self.heartbeat * 12 / 5 {
            self.phase = Phase::Closed;
        }
        if self.is_tested || self.phase != Phase::Open {
            return;
        }
        if silence >= self.heartbeat * 6 / 5 {
            self.out.send("1", &Body::default().with(TEST_REQ_ID, "TEST"));
            self.is_tested = true;
        } else if steady - self.sent.0 >= self.heartbeat {
            self.out.send("0", &Body::default());
        }
        self.note_sending(steady);
    }

    fn note_sending(&mut self, steady: Instant) {
        if self.sent.1 != self.out.next {
            self.sent = (steady, self.out.next);
        }
    }
}

/// The version and the SenderCompID of a first message, if it is a valid Logon for us.
fn check_logon<'a>(logon: &'a Message, own_id: &str, now: Timestamp) -> Result<(Version, &'a str), Refusal> {
    let field = |tag| logon.get(tag).unwrap_or_default();
    let refuse = |cause, detail: String| Err(Refusal::new(cause, detail));
    let Some(version) = Version::of(field(BEGIN_STRING)) else {
        let given = shown(field(BEGIN_STRING));
        return refuse(
            "version",
            format!("BeginString is {given}, and must be FIX.4.2, FIX.4.4 or FIXT.1.1"),
        );
    };
    if logon.kind() != "A" {
        let given = shown(logon.kind());
        return refuse("no_logon", format!("The first message has MsgType {given}, and must be a Logon (A)"));
    }
    validation::check(logon).map_err(malformed)?;
    if field(TARGET_COMP_ID) != own_id {
        let given = shown(field(TARGET_COMP_ID));
        return refuse("target_comp_id", format!("TargetCompID is {given}, and --fix-comp-id is {own_id}"));
    }
    if field(SENDER_COMP_ID).len() > COMP_ID_BYTES_MAX {
        return refuse("sender_comp_id", format!("SenderCompID is over {COMP_ID_BYTES_MAX} bytes"));
    }
    if logon.number(MSG_SEQ_NUM) < Some(1) {
        return refuse("malformed", "MsgSeqNum (34) must be 1 or more".to_owned());
    }
    if let Some(sent_at) = logon.time(SENDING_TIME).filter(|_| !is_timely(logon, now)) {
        let (error, limit) = (sent_at.distance_to(now).as_secs(), CLOCK_ERROR_MAX.as_secs());
        let side = if sent_at < now { "behind" } else { "ahead of" };
        let detail =
            format!("SendingTime is {error} seconds {side} this node's clock, and the limit is {limit}");
        return refuse("sending_time", detail);
    }
    if version == Version::Sp2 && logon.get(DEFAULT_APPL_VER_ID).is_none() {
        return refuse("version", "DefaultApplVerID (1137) is missing, and must be 9".to_owned());
    }
    Ok((version, field(SENDER_COMP_ID)))
}

fn malformed(fault: Fault) -> Refusal {
    let (_, tag, text) = fault.describe();
    let Some(tag) = tag else { return Refusal::new("malformed", text) };
    let name = match tag {
        SENDER_COMP_ID => "SenderCompID",
        TARGET_COMP_ID => "TargetCompID",
        SENDING_TIME => "SendingTime",
        ENCRYPT_METHOD => "EncryptMethod",
        HEART_BT_INT => "HeartBtInt",
        _ => "tag",
    };
    Refusal::new("malformed", format!("{text}: {name} ({tag})"))
}

fn is_timely(message: &Message, now: Timestamp) -> bool {
    message.time(SENDING_TIME).is_some_and(|sent_at| sent_at.distance_to(now) <= CLOCK_ERROR_MAX)
}
