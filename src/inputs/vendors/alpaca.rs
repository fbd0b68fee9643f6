//! Alpaca: statuses and bands, in the letters of the tape that each security is on.

use std::collections::{BTreeMap, HashMap};

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::json;
use serde_json::value::RawValue;

use super::{Dialect, Step, amount, read_objects};
use crate::engine::ShortSaleStatus;
use crate::inputs::feeds::connection::Ended;
use crate::inputs::feeds::line::DecodedBatch;
use crate::inputs::feeds::message::{FeedMessage, Payload, Skip};
use crate::inputs::feeds::{cts, utdf};
use crate::market::{Date, Symbol, Timestamp, WallTime};

/// More than any directory has.
const VENUE_HALTS_MAX: usize = 100_000;
const REGULAR_HOURS_FROM: WallTime = WallTime::constant(9, 30);

pub struct Alpaca {
    login: String,
    /// The symbols of each channel.
    channels: BTreeMap<String, Vec<String>>,
    /// The securities that one venue has halted and not resumed, and the day.
    venue_halts: HashMap<Symbol, Date>,
}

#[derive(Deserialize)]
struct Event<'a> {
    #[serde(rename = "T")]
    kind: String,
    msg: Option<String>,
    code: Option<u32>,
    #[serde(rename = "S")]
    symbol: Option<String>,
    t: Option<String>,
    z: Option<String>,
    sc: Option<String>,
    rc: Option<String>,
    #[serde(borrow)]
    u: Option<&'a RawValue>,
    #[serde(borrow)]
    d: Option<&'a RawValue>,
    /// An indicator on bands, and an id on a trade.
    #[serde(borrow)]
    i: Option<&'a RawValue>,
}

/// The acknowledgement of a subscription.
#[derive(Deserialize)]
struct Channels {
    statuses: Option<Vec<IgnoredAny>>,
    lulds: Option<Vec<IgnoredAny>>,
}

/// `statuses` is every symbol's, and `lulds.IBM` is one's.
pub fn channel_and_symbol(topic: &str) -> (&str, &str) {
    topic.split_once(['.', ':']).unwrap_or((topic, "*"))
}

impl Alpaca {
    pub fn new(key: &str, secret: &str, topics: &[String]) -> Self {
        let mut channels: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for (channel, symbol) in topics.iter().map(|topic| channel_and_symbol(topic)) {
            channels.entry(channel.to_owned()).or_default().push(symbol.to_owned());
        }
        let login = json!({"action": "auth", "key": key, "secret": secret}).to_string();
        Self { login, channels, venue_halts: HashMap::new() }
    }

    fn control(&self, event: &Event<'_>, object: &RawValue) -> Option<Step> {
        let message = event.msg.as_deref().unwrap_or_default();
        Some(match (event.kind.as_str(), message) {
            ("success", "connected") => Step::Send(self.login.clone()),
            ("success", "authenticated") => {
                let mut request = json!(self.channels);
                request["action"] = json!("subscribe");
                Step::Send(request.to_string())
            }
            ("subscription", _) => {
                let lists: Channels = serde_json::from_str(object.get()).ok()?;
                let is_missing = |channel: &&String| {
                    let symbols = if *channel == "statuses" { &lists.statuses } else { &lists.lulds };
                    symbols.as_ref().is_none_or(Vec::is_empty)
                };
                match self.channels.keys().find(is_missing) {
                    Some(channel) => Step::End(Ended::Refused(format!("the subscription lacks {channel}"))),
                    None => Step::Subscribed,
                }
            }
            ("error", _) => {
                let code = event.code.unwrap_or_default();
                let cause = format!("error {code}: {message}");
                // With 406 the newcomer is the one refused, so trying again evicts nobody.
                Step::End(if matches!(code, 400..=403 | 405 | 409..=411) {
                    Ended::Refused(cause)
                } else {
                    Ended::Lost(cause)
                })
            }
            _ => return None,
        })
    }
}

impl Dialect for Alpaca {
    fn read(&mut self, text: &str, batch: &mut DecodedBatch) -> Vec<Step> {
        read_objects(text, batch, |object, batch| {
            let Ok(event) = serde_json::from_str::<Event<'_>>(object.get()) else {
                batch.count(Err(Skip::LostStatus("an event cannot be read")));
                return None;
            };
            let read = match event.kind.as_str() {
                "s" => status(&event, &mut self.venue_halts, &mut batch.decoded).map_err(Skip::of_a_status),
                "l" => bands(&event, &mut batch.decoded),
                "success" | "subscription" | "error" => return self.control(&event, object),
                _ => Err(Skip::Unused),
            };
            batch.count(read);
            None
        })
    }
}

impl Event<'_> {
    fn subject(&self) -> Result<(Symbol, Timestamp), Skip> {
        let symbol = self.symbol.as_deref().and_then(|text| text.parse().ok());
        let at = self.t.as_deref().and_then(|text| text.parse().ok());
        symbol.zip(at).ok_or(Skip::Unreadable("an event's symbol or time cannot be read"))
    }

    fn is_of_cts(&self) -> bool {
        matches!(self.z.as_deref(), Some("A" | "B"))
    }
}

fn letter(text: Option<&str>) -> u8 {
    text.and_then(|text| text.bytes().next()).unwrap_or(b' ')
}

fn status(
    event: &Event<'_>,
    venue_halts: &mut HashMap<Symbol, Date>,
    decoded: &mut Vec<FeedMessage>,
) -> Result<(), Skip> {
    let ((symbol, at), code) = (event.subject()?, event.rc.as_deref());
    let payload = match letter(event.sc.as_deref()) {
        // A status names no venue, so one venue's own halt, and its end, cannot be attributed.
        b'2' if cts::is_one_venues(letter(code)) => {
            if venue_halts.len() < VENUE_HALTS_MAX {
                venue_halts.insert(symbol, at.date());
            }
            return Err(Skip::Unused);
        }
        b'2' => Payload::halt(symbol, cts::reason(letter(code)), code.unwrap_or_default()),
        b'3' => match venue_halts.remove(&symbol) {
            _ if cts::is_one_venues(letter(code)) => return Err(Skip::Unused),
            Some(date) if date == at.date() => Payload::UnplacedResume(symbol),
            _ => Payload::Resume(symbol, None),
        },
        state @ (b'H' | b'P' | b'Q' | b'T') => utdf::action(symbol, state, code.unwrap_or_default()),
        // `E` may begin or end the restriction, so it is taken to restrict. Only regular hours can trigger one.
        b'E' if event.is_of_cts() => {
            let is_carried_over = at.wall_time() < REGULAR_HOURS_FROM;
            let status =
                if is_carried_over { ShortSaleStatus::Continued } else { ShortSaleStatus::Triggered };
            Payload::ShortSale(symbol, status)
        }
        _ => return Err(Skip::Unused),
    };
    decoded.push(FeedMessage { at, payload });
    Ok(())
}

fn bands(event: &Event<'_>, decoded: &mut Vec<FeedMessage>) -> Result<(), Skip> {
    let ((symbol, at), indicator) =
        (event.subject()?, letter(event.i.map(|text| text.get().trim_matches('"'))));
    let (lower, upper) = (amount(event.d)?, amount(event.u)?);
    if event.is_of_cts() {
        return cts::luld(symbol, indicator, lower, upper, &mut |payload| {
            decoded.push(FeedMessage { at, payload })
        });
    }
    decoded.push(FeedMessage { at, payload: utdf::bands(symbol, indicator, lower, upper) });
    Ok(())
}
