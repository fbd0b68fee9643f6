//! `TS`: halts, resumptions, indications, bands, limit states and the short sale restriction.

use super::PROCESSOR;
use crate::engine::{AuctionFacts, LimitSide, ShortSaleStatus};
use crate::inputs::feeds::fields::Fields;
use crate::inputs::feeds::message::{Payload, Skip};
use crate::inputs::feeds::venues::venue;
use crate::market::{Decimal, Reason, Symbol};

pub(super) fn read(fields: Fields<'_>, emit: &mut impl FnMut(Payload)) -> Result<(), Skip> {
    check_equity(fields.byte(37))?;
    let (sender, code) = (fields.byte(4), fields.byte(71));
    let symbol = fields.symbol(26, 11);
    match fields.byte(70) {
        b'2' if is_one_venues(code) => {
            let venue = venue(sender).ok_or(Skip::Unreadable("a venue's own halt names no venue"))?;
            emit(Payload::VenueHalt(symbol?, reason(code), venue));
        }
        b'2' => emit(Payload::halt(symbol.map_err(Skip::of_a_status)?, reason(code), fields.text(71, 1))),
        // A resumption applies only to its sender, so only the primary's lifts a regulatory halt.
        b'3' if (sender == fields.byte(73) || sender == PROCESSOR) && !is_one_venues(code) => {
            emit(Payload::Resume(symbol?, venue(sender)));
        }
        b'3' => emit(Payload::VenueResume(symbol?, venue(sender).ok_or(Skip::Unused)?)),
        b'5' | b'6' if sender == fields.byte(73) || sender == PROCESSOR => {
            emit(indication(symbol?, fields.amount(54, 8)?, fields.amount(46, 8)?));
        }
        b'E' => {
            let status = match fields.byte(72) {
                b' ' => ShortSaleStatus::Off,
                letter => short_sale(letter, false).ok_or(Skip::Unused)?,
            };
            emit(Payload::ShortSale(symbol?, status));
        }
        b'F' => luld(symbol?, fields.byte(75), fields.amount(54, 8)?, fields.amount(46, 8)?, emit)?,
        _ => return Err(Skip::Unused),
    }
    Ok(())
}

/// The primary indicates a range, of which answers give the middle. With either price zero it indicates none.
fn indication(symbol: Symbol, low: Decimal, high: Decimal) -> Payload {
    let is_a_range = low.min(high) > Decimal::default();
    let middle = if is_a_range { i128::from(low.millionths().midpoint(high.millionths())) } else { 0 };
    Payload::Auction(symbol, Box::new(AuctionFacts::indication(Decimal::saturating(middle), None)))
}

/// Bands or a limit state, by the plan's indicator.
pub fn luld(
    symbol: Symbol,
    indicator: u8,
    lower: Decimal,
    upper: Decimal,
    emit: &mut impl FnMut(Payload),
) -> Result<(), Skip> {
    let has_prices = upper != Decimal::default();
    match indicator {
        b'C' | b'I' => emit(Payload::LimitState(symbol, Some(LimitSide::Up))),
        b'E' | b'J' => emit(Payload::LimitState(symbol, Some(LimitSide::Down))),
        // With both sides on their bands the market is crossed, which is no limit state (L12).
        b'D' | b'F' | b'G' | b'H' => emit(Payload::LimitState(symbol, None)),
        _ if has_prices => emit(Payload::bands(symbol, lower, upper)),
        b'A' | b'B' | b' ' => emit(Payload::NoBands(symbol)),
        _ => return Err(Skip::Unused),
    }
    Ok(())
}

/// "In effect" does not say since when. Taken as the day before's, it is renewed each morning while it lasts.
pub(super) fn short_sale(letter: u8, starts_the_day: bool) -> Option<ShortSaleStatus> {
    match letter {
        b'A' if !starts_the_day => Some(ShortSaleStatus::Triggered),
        b'A' | b'C' | b'E' => Some(ShortSaleStatus::Continued),
        b'D' => Some(ShortSaleStatus::Off),
        _ => None,
    }
}

/// Whether a halt for this reason applies only to the venue that sends it (H8).
pub fn is_one_venues(code: u8) -> bool {
    matches!(code, b'I' | b'X' | b'Y')
}

pub(super) const REASONS: [(u8, Reason); 16] = [
    (b'1', Reason::MwcbL1),
    (b'2', Reason::MwcbL2),
    (b'3', Reason::MwcbL3),
    (b'M', Reason::LuldPause),
    (b'P', Reason::NewsPending),
    (b'D', Reason::NewsReleased),
    (b'A', Reason::InfoRequested),
    (b'F', Reason::Etf),
    (b'V', Reason::Etf),
    (b'C', Reason::Regulatory),
    (b'X', Reason::Operational),
    (b'O', Reason::NewIssue),
    (b'N', Reason::CorporateAction),
    (b'E', Reason::Merger),
    (b'I', Reason::Imbalance),
    (b'Y', Reason::SubPenny),
];

/// A letter that we do not know is still a halt.
pub fn reason(code: u8) -> Reason {
    REASONS.iter().find(|(letter, _)| *letter == code).map_or(Reason::Unknown, |(_, reason)| *reason)
}

/// Local issues and bonds are no equities.
pub(super) fn check_equity(instrument: u8) -> Result<(), Skip> {
    if matches!(instrument, b'1'..=b'3') { Err(Skip::Unused) } else { Ok(()) }
}
