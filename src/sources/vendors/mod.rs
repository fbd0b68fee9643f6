//! Vendors' websockets, for a firm with no exchange line. Each dialect is read with no I/O.

pub mod alpaca;
pub mod massive;
mod prior_close;
mod socket;

use serde_json::value::RawValue;

pub use socket::Vendor;

use super::connection::Ended;
use super::line::Harvest;
use super::news::Skip;
use crate::formats::prices::DecimalMark;
use crate::market::Decimal;

/// What a vendor's message asks of the connection.
#[derive(Debug, PartialEq, Eq)]
pub enum Step {
    Send(String),
    /// Every topic has been acknowledged.
    Subscribed,
    End(Ended),
}

pub trait Dialect: Send + Sync {
    /// Reads one frame.
    fn read(&mut self, text: &str, harvest: &mut Harvest) -> Vec<Step>;
}

/// The objects of a frame, each unread, so that one bad one costs no other.
fn objects<'a>(text: &'a str, harvest: &mut Harvest) -> Vec<&'a RawValue> {
    let objects = serde_json::from_str(text).or_else(|_| serde_json::from_str(text).map(|only| vec![only]));
    objects.unwrap_or_else(|_| {
        harvest.count(Err(Skip::LostStatus("a frame is not JSON")));
        Vec::new()
    })
}

/// A number, from its text and never through a float. None is zero.
fn amount(number: Option<&RawValue>) -> Result<Decimal, Skip> {
    let text = number.map_or("0", |number| number.get().trim_matches('"'));
    let price =
        DecimalMark::Point.read(text.as_bytes()).map_err(|_| Skip::Unreadable("a price cannot be read"))?;
    Ok(price.map(Decimal::from).unwrap_or_default())
}
