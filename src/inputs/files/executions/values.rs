//! The cells of an execution, as order systems write them.

use crate::engine::Side;
use crate::inputs::files::table::plain;
use crate::inputs::files::timestamps::{TimestampReader, WrittenDate, Zone};
use crate::market::Timestamp;

pub const NO_SECONDS: &str = "has no seconds, which a spreadsheet may have dropped";

/// Reads instants whose dates start with their year. With no zone, they are New York's time.
pub struct InstantReader {
    timestamps: TimestampReader,
    zone: Zone,
}

impl Default for InstantReader {
    fn default() -> Self {
        Self { timestamps: TimestampReader::default(), zone: Zone::new_york() }
    }
}

impl InstantReader {
    pub fn read(&mut self, text: &str) -> Result<Timestamp, String> {
        let at = match self.timestamps.read(text.trim().as_bytes()) {
            Some((WrittenDate::Plain(date), Some(time))) if has_seconds(text.as_bytes()) => {
                self.zone.instant(date, time)
            }
            _ => None,
        };
        at.ok_or_else(|| {
            format!("{} is not a date and a time to the second, such as 2024-06-12 10:03:07", quoted(text))
        })
    }
}

/// A time to the minute cannot be placed on either side of a halt's edge.
pub fn has_seconds(time: &[u8]) -> bool {
    match time.iter().position(|byte| *byte == b':') {
        Some(colon) => time.get(colon + 3) == Some(&b':'),
        // `HHMM` and `YYYYMMDDHHMM`.
        None => !matches!(time.len(), 0..=4 | 12),
    }
}

/// `YYYYMMDD-HH:MM:SS`, which is UTC in FIX and often local time in an export.
pub fn is_in_the_form_of_fix(time: &[u8]) -> bool {
    time.get(8) == Some(&b'-') && time[..8].iter().all(u8::is_ascii_digit)
}

/// A word, an abbreviation, or FIX's code.
pub fn side(text: &str) -> Option<Side> {
    Some(match plain(text).as_str() {
        "1" | "3" | "b" | "by" | "buy" | "bot" | "bought" | "bc" | "btc" | "cover" | "buytocover"
        | "buycover" => Side::Buy,
        "2" | "4" | "s" | "sl" | "sell" | "sld" | "sold" | "selllong" | "longsale" => Side::Sell,
        "5" | "ss" | "short" | "sshort" | "sellshort" | "shortsell" | "shortsale" | "soldshort" => {
            Side::SellShort
        }
        "6" | "sx" | "sse" | "ssx" | "sshortx" | "shortexempt" | "sellshortexempt" | "shortsellexempt"
        | "shortsaleexempt" => Side::SellShortExempt,
        _ => return None,
    })
}

/// An option or a future often has its underlying's symbol, and a price far outside that security's bands.
pub fn is_no_equity(kind: &str) -> bool {
    const KINDS: &str =
        "opt option options equityoption fut future futures fop oof mleg for fx fxspot forex corp bond";
    !kind.is_empty() && KINDS.split(' ').any(|own| own == plain(kind))
}

pub fn flag(text: &str) -> Option<bool> {
    match plain(text).as_str() {
        "1" | "y" | "yes" | "t" | "true" | "x" => Some(true),
        "" | "0" | "n" | "no" | "f" | "false" | "na" | "null" | "none" => Some(false),
        _ => None,
    }
}

/// A flag, or the kind of auction.
pub fn auction(text: &str) -> Option<bool> {
    match plain(text).as_str() {
        "auction" | "open" | "opening" | "reopen" | "reopening" | "halt" | "close" | "closing" => Some(true),
        "regular" | "continuous" => Some(false),
        _ => flag(text),
    }
}

pub fn quoted(text: &str) -> String {
    const SHOWN_MAX: usize = 48;
    format!("{:?}", text.chars().take(SHOWN_MAX).collect::<String>())
}
