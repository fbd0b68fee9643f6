//! Decodes UTDF's messages. The quote feed has the same status messages, so its packets can be read too.

use super::{HEADER_BYTES, NASDAQ};
use crate::engine::{ListingUpdate, ShortSaleStatus, TickKind};
use crate::inputs::feeds::fields::Fields;
use crate::inputs::feeds::message::{FeedMessage, Payload, Skip};
use crate::inputs::feeds::{hours, venues};
use crate::inputs::files::reasons::from_nasdaq;
use crate::market::{Calendar, Decimal, Level, Listing, Price, Reason, SecurityKind, Symbol, Timestamp};

/// The conditions of a trade that sets the last sale. All four must be among them.
const ELIGIBLE: &[u8] = b"@ ABDFKLOSXY156";

/// The processor's time.
pub fn timestamp(bytes: &[u8]) -> Option<Timestamp> {
    Fields::of(bytes, HEADER_BYTES).ok()?.timestamp(5)
}

pub fn message(bytes: &[u8], decoded: &mut Vec<FeedMessage>) -> Result<(), Skip> {
    let kind = bytes.get(1..3).ok_or(Skip::Unused)?;
    let read = read(kind, bytes, decoded);
    if matches!(kind, b"AH" | b"AD") { read.map_err(Skip::of_a_status) } else { read }
}

fn read(kind: &[u8], bytes: &[u8], decoded: &mut Vec<FeedMessage>) -> Result<(), Skip> {
    let sent_at = timestamp(bytes).ok_or(Skip::Unreadable("a message has no time"))?;
    // A halt that is sent again keeps the time of the action, which makes it the same halt.
    let action_at =
        |fields: Fields<'_>, at| fields.timestamp(at).filter(|at| *at <= sent_at).unwrap_or(sent_at);
    let mut emit = |payload| decoded.push(FeedMessage { at: sent_at, payload });
    match kind {
        b"TM" => {
            let fields = Fields::of(bytes, 64)?;
            emit(trade(fields, fields.symbol(37, 5)?, fields.price(50, 2)?, 52));
        }
        b"TN" => {
            let fields = Fields::of(bytes, 76)?;
            emit(trade(fields, fields.symbol(37, 11)?, fields.price(56, 8)?, 64));
        }
        b"AH" => {
            let fields = Fields::of(bytes, 59)?;
            let payload = action(fields.symbol(29, 11)?, fields.byte(40), fields.text(53, 6));
            decoded.push(FeedMessage { at: action_at(fields, 45), payload });
        }
        b"AK" => {
            let fields = Fields::of(bytes, 50)?;
            let venue = venues::venue(fields.byte(49))
                .ok_or(Skip::Unreadable("a venue's own halt names no venue"))?;
            let payload = match fields.byte(40) {
                b'T' => Payload::VenueResume(fields.symbol(29, 11)?, venue),
                // A wipe-out of its quotes, and its opening, need no resumption.
                b'W' | b'O' => return Err(Skip::Unused),
                _ => Payload::VenueHaltForTheDay(fields.symbol(29, 11)?, venue),
            };
            decoded.push(FeedMessage { at: action_at(fields, 41), payload });
        }
        b"AV" => {
            let fields = Fields::of(bytes, 41)?;
            emit(Payload::nasdaqs_short_sale(
                fields.symbol(29, 11)?,
                short_sale(fields.byte(40)).ok_or(Skip::Unused)?,
            ));
        }
        b"AP" => {
            let fields = Fields::of(bytes, 65)?;
            emit(bands(
                fields.symbol(29, 11)?,
                fields.byte(40),
                fields.amount(49, 8)?,
                fields.amount(57, 8)?,
            ));
        }
        b"AE" => {
            let fields = Fields::of(bytes, 69)?;
            let prices = [fields.amount(44, 8)?, fields.amount(60, 8)?, fields.amount(52, 8)?];
            emit(Payload::collars(fields.symbol(29, 11)?, prices, fields.byte(68))?);
        }
        b"AC" => {
            let fields = Fields::of(bytes, 53)?;
            emit(Payload::Levels([fields.price(29, 8)?, fields.price(37, 8)?, fields.price(45, 8)?]));
        }
        b"AD" => {
            let level = Level::try_from(Fields::of(bytes, 30)?.byte(29).wrapping_sub(b'0'));
            emit(Payload::Breach(level.map_err(|_| Skip::Unreadable("a breach names no level"))?));
        }
        b"AB" => directory(Fields::of(bytes, 90)?, false, sent_at, &mut emit)?,
        b"AF" | b"AG" => directory(Fields::of(bytes, 117)?, true, sent_at, &mut emit)?,
        b"CJ" | b"CZ" => emit(Payload::EndOfDay),
        b"AU" => emit(official_close(bytes)?),
        _ => return Err(Skip::Unused),
    }
    Ok(())
}

/// Nasdaq's trading action: T trades, Q only quotes, P is paused, and any other letter is halted.
pub fn action(symbol: Symbol, state: u8, code: &str) -> Payload {
    let reason = from_nasdaq(code);
    match state {
        b'T' => Payload::Resume(symbol, Some(venues::nasdaq())),
        b'Q' => Payload::QuotationOnly(symbol, reason),
        b'P' if !reason.is_pause() => Payload::halt(symbol, Reason::LuldPause, code),
        _ if reason == Reason::Operational => Payload::NasdaqHalt(symbol),
        _ if reason == Reason::MwcbResume => Payload::StillHalted(symbol, reason),
        _ => Payload::halt(symbol, reason, code),
    }
}

/// A halt suspends the bands. Any other letter with prices gives some, since the night's letter is not known.
pub fn bands(symbol: Symbol, indicator: u8, lower: Decimal, upper: Decimal) -> Payload {
    if indicator == b'D' { Payload::NoBands(symbol) } else { Payload::bands(symbol, lower, upper) }
}

fn short_sale(digit: u8) -> Option<ShortSaleStatus> {
    match digit {
        b'0' => Some(ShortSaleStatus::Off),
        b'1' => Some(ShortSaleStatus::Triggered),
        b'2' => Some(ShortSaleStatus::Continued),
        _ => None,
    }
}

/// The conditions follow the shares.
fn trade(fields: Fields<'_>, symbol: Symbol, price: Price, shares_at: usize) -> Payload {
    let (conditions, by_the_primary) = (fields.bytes(shares_at + 8, 4), fields.byte(3) == NASDAQ);
    let kind = match conditions[1] {
        _ if by_the_primary && conditions[3] == b'M' => return Payload::Close(symbol, price),
        b'O' if by_the_primary => TickKind::Opening,
        b'5' if by_the_primary => TickKind::Reopening,
        b'6' if by_the_primary => TickKind::Closing,
        _ if conditions.iter().all(|condition| ELIGIBLE.contains(condition)) => TickKind::Regular,
        _ => TickKind::Ineligible,
    };
    Payload::Trade { symbol, price, shares: fields.number(shares_at, 8) / 1_000_000, kind }
}

/// The `extended` form adds the close, and the security's state as the day starts.
fn directory(
    fields: Fields<'_>,
    extended: bool,
    at: Timestamp,
    emit: &mut impl FnMut(Payload),
) -> Result<(), Skip> {
    let symbol = fields.symbol(29, 11)?;
    match fields.byte(85) {
        b'X' => {
            emit(Payload::Deleted(symbol));
            return Ok(());
        }
        b'D' => return Err(Skip::Unused),
        _ => {}
    }
    let kind = match fields.byte(81) {
        _ if extended && fields.byte(90) == b'Y' => Some(SecurityKind::Etp),
        b'C' | b'O' => Some(SecurityKind::Common),
        b'P' => Some(SecurityKind::Preferred),
        b'W' => Some(SecurityKind::Warrant),
        b'R' => Some(SecurityKind::Right),
        b'U' => Some(SecurityKind::Unit),
        _ => None,
    };
    let name = Some(fields.text(51, 30)).filter(|name| !name.is_empty()).and_then(|name| name.parse().ok());
    let test_issue = (fields.byte(85) == b'T').then_some(true);
    let listing = Listing {
        name,
        kind,
        test_issue,
        listing_market: venues::listing_market(NASDAQ),
        ..Listing::default()
    };
    let mut update =
        ListingUpdate { date: Some(Calendar::feed_date(at)), ..ListingUpdate::new(symbol, listing) };
    if extended {
        update.prior_close = fields.price(109, 8).ok();
        update.first_day = fields.byte(91) == b'Y';
    }
    emit(Payload::Listing { update: Box::new(update), whole_leverage: false });

    if extended && fields.byte(93) == b'T' {
        emit(Payload::StartsUnhalted(symbol));
    }
    // These letters are unconfirmed, and by day they may be the morning's. So they count only as the day starts.
    if extended && hours::is_before_the_day(at) {
        if matches!(fields.byte(93), b'H' | b'P' | b'Q') {
            emit(Payload::StillHalted(symbol, from_nasdaq(fields.text(94, 6))));
        }
        if let Some(status) = short_sale(fields.byte(100)) {
            emit(Payload::ShortSale(symbol, status));
        }
    }
    Ok(())
}

/// `AU` has an entry for each venue. Nasdaq's is the primary's.
fn official_close(bytes: &[u8]) -> Result<Payload, Skip> {
    const ENTRY_BYTES: usize = 34;
    let fields = Fields::of(bytes, 76)?;
    for entry in bytes[76..].chunks_exact(ENTRY_BYTES).take(fields.number(74, 2) as usize) {
        if entry[0] == NASDAQ && entry[17] == b'M' {
            return Ok(Payload::Close(fields.symbol(29, 11)?, Fields::of(entry, ENTRY_BYTES)?.price(1, 8)?));
        }
    }
    Err(Skip::Unused)
}
