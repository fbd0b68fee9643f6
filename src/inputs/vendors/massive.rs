//! Massive, once Polygon: the S&P 500, and bands.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;

use super::{Dialect, Step, amount, read_objects};
use crate::inputs::feeds::connection::Ended;
use crate::inputs::feeds::line::DecodedBatch;
use crate::inputs::feeds::message::{FeedMessage, Payload, Skip};
use crate::market::{Date, Price, Reason, Timestamp};

pub const INDEX: &str = "I:SPX";
const HALTED: u32 = 17;
const REOPENED: u32 = 18;

pub struct Massive {
    key: String,
    topics: BTreeSet<String>,
    acknowledged: usize,
}

#[derive(Deserialize)]
struct Event<'a> {
    ev: String,
    status: Option<String>,
    message: Option<String>,
    #[serde(rename = "T")]
    ticker: Option<String>,
    t: Option<i64>,
    #[serde(borrow)]
    val: Option<&'a RawValue>,
    #[serde(borrow)]
    h: Option<&'a RawValue>,
    #[serde(borrow)]
    l: Option<&'a RawValue>,
    /// A list of indicators on `LULD`, and an id on a trade.
    #[serde(borrow)]
    i: Option<&'a RawValue>,
}

impl Massive {
    pub fn new(key: &str, topics: &[String]) -> Self {
        Self { key: key.to_owned(), topics: topics.iter().cloned().collect(), acknowledged: 0 }
    }

    fn status(&mut self, event: &Event<'_>) -> Option<Step> {
        let message = event.message.as_deref().unwrap_or_default();
        Some(match event.status.as_deref()? {
            "connected" => Step::Send(json!({"action": "auth", "params": self.key}).to_string()),
            "auth_success" => {
                let topics: Vec<&str> = self.topics.iter().map(String::as_str).collect();
                Step::Send(json!({"action": "subscribe", "params": topics.join(",")}).to_string())
            }
            "success" => {
                self.acknowledged += 1;
                return (self.acknowledged == self.topics.len()).then_some(Step::Subscribed);
            }
            "auth_failed" => Step::End(Ended::Refused(format!(
                "the key is refused, or its plan lacks this market: {message}"
            ))),
            "max_connections" => {
                Step::End(Ended::Displaced(format!("another program uses this account: {message}")))
            }
            "auth_timeout" => Step::End(Ended::Lost(format!("the login came too late: {message}"))),
            "error" if self.acknowledged < self.topics.len() => {
                Step::End(Ended::Refused(format!("a topic is refused: {message}")))
            }
            _ => return None,
        })
    }
}

impl Dialect for Massive {
    fn read(&mut self, text: &str, batch: &mut DecodedBatch) -> Vec<Step> {
        read_objects(text, batch, |object, batch| {
            let read = match serde_json::from_str::<Event<'_>>(object.get()) {
                Ok(event) if event.ev == "status" => return self.status(&event),
                Ok(event) => data(&event, &mut batch.decoded),
                Err(_) => Err(Skip::Unreadable("an event cannot be read")),
            };
            batch.count(read);
            None
        })
    }
}

fn data(event: &Event<'_>, decoded: &mut Vec<FeedMessage>) -> Result<(), Skip> {
    let ticker = event.ticker.as_deref().unwrap_or_default();
    let at = || event.t.and_then(timestamp).ok_or(Skip::Unreadable("an event has no time"));
    match event.ev.as_str() {
        "V" if ticker == INDEX => {
            let value = Price::from_millionths(amount(event.val)?.millionths());
            decoded.push(FeedMessage {
                at: at()?,
                payload: Payload::Index(value.ok_or(Skip::Unreadable("an index value is zero"))?),
            });
        }
        "LULD" => {
            let (at, symbol) =
                (at()?, ticker.parse().map_err(|_| Skip::Unreadable("a symbol cannot be read"))?);
            let indicators: Vec<u32> =
                event.i.and_then(|list| serde_json::from_str(list.get()).ok()).unwrap_or_default();
            if indicators.contains(&HALTED) {
                decoded.push(FeedMessage { at, payload: Payload::StillHalted(symbol, Reason::Unknown) });
                return Ok(());
            }
            let bands = Payload::bands(symbol, amount(event.l)?, amount(event.h)?);
            if indicators.contains(&REOPENED) {
                decoded.push(FeedMessage { at, payload: Payload::Resume(symbol, None) });
            } else if matches!(bands, Payload::Bands { .. }) {
                decoded.push(FeedMessage { at, payload: Payload::HasBandsAgain(symbol) });
            }
            decoded.push(FeedMessage { at, payload: bands });
        }
        _ => return Err(Skip::Unused),
    }
    Ok(())
}

/// `LULD` timestamps are not in the documented unit, so the unit is inferred from the magnitude.
fn timestamp(number: i64) -> Option<Timestamp> {
    let nanos_each = match number {
        ..1_000_000_000 => return None,
        1_000_000_000..100_000_000_000 => 1_000_000_000,
        100_000_000_000..100_000_000_000_000 => 1_000_000,
        100_000_000_000_000..100_000_000_000_000_000 => 1_000,
        _ => 1,
    };
    Timestamp::from_unix_nanos(number.checked_mul(nanos_each)?)
}

/// The day and the close in an answer to `/v2/aggs/ticker/I:SPX/prev`.
pub fn previous_close(body: &[u8]) -> Option<(Date, Price)> {
    #[derive(Deserialize)]
    struct Answer<'a> {
        #[serde(borrow)]
        results: Vec<Bar<'a>>,
    }
    #[derive(Deserialize)]
    struct Bar<'a> {
        #[serde(borrow)]
        c: &'a RawValue,
        t: i64,
    }
    let answer: Answer<'_> = serde_json::from_slice(body).ok()?;
    let bar = answer.results.first()?;
    Some((timestamp(bar.t)?.date(), Price::from_millionths(amount(Some(bar.c)).ok()?.millionths())?))
}
