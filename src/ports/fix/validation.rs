//! Whether a message is well formed. A request may carry fields that we do not use, since clients describe securities at length.

use super::message::Message;
use super::tags::*;

const HEADER_AND_TRAILER: &[Tag] = &[
    8, 9, 34, 35, 43, 49, 50, 52, 56, 57, 89, 90, 91, 93, 97, 115, 116, 122, 128, 129, 142, 143, 144, 145,
    212, 213, 347, 369, 370, 627, 628, 629, 630, 1128, 1129, 1156,
];
/// The last tag of FIX 4.4. Past it, a tag in a session's own message is not one that the standard has for sessions.
const STANDARD_TAG_MAX: Tag = 956;

/// A Reject's reason, and the tag at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    InvalidTag(Tag),
    Missing(Tag),
    NotOfThisType(Tag),
    Empty(Tag),
    OutOfRange(Option<Tag>),
    Format(Tag),
    CompId,
    SendingTime,
    MsgType,
}

impl Fault {
    pub fn describe(self) -> (u8, Option<Tag>, &'static str) {
        match self {
            Self::InvalidTag(tag) => (0, Some(tag), "Invalid tag number"),
            Self::Missing(tag) => (1, Some(tag), "Required tag missing"),
            Self::NotOfThisType(tag) => (2, Some(tag), "Tag not defined for this message type"),
            Self::Empty(tag) => (4, Some(tag), "Tag specified without a value"),
            Self::OutOfRange(tag) => (5, tag, "Value is incorrect (out of range) for this tag"),
            Self::Format(tag) => (6, Some(tag), "Incorrect data format for value"),
            Self::CompId => (9, None, "CompID problem"),
            Self::SendingTime => (10, None, "SendingTime accuracy problem"),
            Self::MsgType => (11, None, "Invalid MsgType"),
        }
    }
}

pub fn check(message: &Message) -> Result<(), Fault> {
    let kind = message.kind();
    if !(1..=3).contains(&kind.len()) || !kind.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return Err(Fault::MsgType);
    }
    // The fields that each type must have, and for a session's own message, the others that it may.
    let (required, optional): (&[Tag], Option<&[Tag]>) = match kind {
        "0" => (&[], Some(&[TEST_REQ_ID])),
        "1" => (&[TEST_REQ_ID], Some(&[])),
        "2" => (&[BEGIN_SEQ_NO, END_SEQ_NO], Some(&[])),
        "4" => (&[NEW_SEQ_NO], Some(&[GAP_FILL_FLAG])),
        "A" => (&[ENCRYPT_METHOD, HEART_BT_INT], None),
        "e" => (&[SECURITY_STATUS_REQ_ID, SUBSCRIPTION_REQUEST_TYPE], None),
        "g" => (&[TRAD_SES_REQ_ID, SUBSCRIPTION_REQUEST_TYPE], None),
        _ => (&[], None),
    };
    for (tag, value) in &message.0 {
        let is_foreign = optional.is_some_and(|optional| {
            ![HEADER_AND_TRAILER, required, optional].iter().any(|tags| tags.contains(tag))
        });
        if *tag <= 0 || (is_foreign && *tag > STANDARD_TAG_MAX) {
            return Err(Fault::InvalidTag(*tag));
        }
        if value.is_empty() {
            return Err(Fault::Empty(*tag));
        }
        if is_foreign {
            return Err(Fault::NotOfThisType(*tag));
        }
        if [BEGIN_SEQ_NO, END_SEQ_NO, NEW_SEQ_NO, HEART_BT_INT].contains(tag) && value.parse::<u32>().is_err()
        {
            return Err(Fault::Format(*tag));
        }
    }
    let header = [SENDER_COMP_ID, TARGET_COMP_ID, SENDING_TIME];
    if let Some(tag) = header.iter().chain(required).find(|tag| message.get(**tag).is_none()) {
        return Err(Fault::Missing(*tag));
    }
    if message.time(SENDING_TIME).is_none() {
        return Err(Fault::Format(SENDING_TIME));
    }
    match message.get(SUBSCRIPTION_REQUEST_TYPE) {
        Some("0" | "1" | "2") | None => Ok(()),
        Some(_) => Err(Fault::OutOfRange(Some(SUBSCRIPTION_REQUEST_TYPE))),
    }
}
