//! Its messages. The quote feed has the same status messages, so its packets can be read too.

use super::{HEADER_BYTES, NASDAQ};
use crate::engine::{ListingUpdate, ShortSaleStatus, TickKind};
use crate::formats::reasons::from_nasdaq;
use crate::market::{Calendar, Decimal, Level, Listing, Price, Reason, SecurityKind, Symbol, Timestamp};
use crate::sources::fields::Fields;
use crate::sources::news::{News, Says, Skip};
use crate::sources::{hours, venues};

/// The conditions of a trade that sets the last sale. All four must be among them.
const ELIGIBLE: &[u8] = b"@ ABDFKLOSXY156";

/// The processor's time.
pub fn stamp(bytes: &[u8]) -> Option<Timestamp> {
    Fields::of(bytes, HEADER_BYTES).ok()?.stamp(5)
}

pub fn message(bytes: &[u8], news: &mut Vec<News>) -> Result<(), Skip> {
    let kind = bytes.get(1..3).ok_or(Skip::Unused)?;
    let read = read(kind, bytes, news);
    if matches!(kind, b"AH" | b"AD") { read.map_err(Skip::of_a_status) } else { read }
}

fn read(kind: &[u8], bytes: &[u8], news: &mut Vec<News>) -> Result<(), Skip> {
    let sent_at = stamp(bytes).ok_or(Skip::Unreadable("a message has no time"))?;
    // A halt that is sent again keeps the time of the action, which makes it the same halt.
    let action_at = |fields: Fields<'_>, at| fields.stamp(at).filter(|at| *at <= sent_at).unwrap_or(sent_at);
    let mut say = |says| news.push(News { at: sent_at, says });
    match kind {
        b"TM" => {
            let fields = Fields::of(bytes, 64)?;
            say(trade(fields, fields.symbol(37, 5)?, fields.price(50, 2)?, 52));
        }
        b"TN" => {
            let fields = Fields::of(bytes, 76)?;
            say(trade(fields, fields.symbol(37, 11)?, fields.price(56, 8)?, 64));
        }
        b"AH" => {
            let fields = Fields::of(bytes, 59)?;
            let says = action(fields.symbol(29, 11)?, fields.byte(40), fields.text(53, 6));
            news.push(News { at: action_at(fields, 45), says });
        }
        b"AK" => {
            let fields = Fields::of(bytes, 50)?;
            let venue = venues::venue(fields.byte(49))
                .ok_or(Skip::Unreadable("a venue's own halt names no venue"))?;
            let says = match fields.byte(40) {
                b'T' => Says::VenueResume(fields.symbol(29, 11)?, venue),
                // A wipe-out of its quotes, and its opening, need no resumption.
                b'W' | b'O' => return Err(Skip::Unused),
                _ => Says::VenueHaltForTheDay(fields.symbol(29, 11)?, venue),
            };
            news.push(News { at: action_at(fields, 41), says });
        }
        b"AV" => {
            let fields = Fields::of(bytes, 41)?;
            say(Says::nasdaqs_short_sale(
                fields.symbol(29, 11)?,
                short_sale(fields.byte(40)).ok_or(Skip::Unused)?,
            ));
        }
        b"AP" => {
            let fields = Fields::of(bytes, 65)?;
            say(bands(fields.symbol(29, 11)?, fields.byte(40), fields.amount(49, 8)?, fields.amount(57, 8)?));
        }
        b"AC" => {
            let fields = Fields::of(bytes, 53)?;
            say(Says::Levels([fields.price(29, 8)?, fields.price(37, 8)?, fields.price(45, 8)?]));
        }
        b"AD" => {
            let level = Level::try_from(Fields::of(bytes, 30)?.byte(29).wrapping_sub(b'0'));
            say(Says::Breach(level.map_err(|_| Skip::Unreadable("a breach names no level"))?));
        }
        b"AB" => directory(Fields::of(bytes, 90)?, false, sent_at, &mut say)?,
        b"AF" | b"AG" => directory(Fields::of(bytes, 117)?, true, sent_at, &mut say)?,
        b"CJ" | b"CZ" => say(Says::EndOfDay),
        b"AU" => say(official_close(bytes)?),
        _ => return Err(Skip::Unused),
    }
    Ok(())
}

/// Nasdaq's trading action: T trades, Q only quotes, P is paused, and any other letter is halted.
pub fn action(symbol: Symbol, state: u8, code: &str) -> Says {
    let reason = from_nasdaq(code);
    match state {
        b'T' => Says::Resume(symbol, Some(venues::nasdaq())),
        b'Q' => Says::StillHalted(symbol, reason),
        b'P' if !reason.is_pause() => Says::halt(symbol, Reason::LuldPause, code),
        _ if reason == Reason::Operational => Says::NasdaqHalt(symbol),
        _ if reason == Reason::MwcbResume => Says::StillHalted(symbol, reason),
        _ => Says::halt(symbol, reason, code),
    }
}

/// A halt suspends the bands. Any other letter with prices gives some, since the night's letter is not known.
pub fn bands(symbol: Symbol, indicator: u8, lower: Decimal, upper: Decimal) -> Says {
    if indicator == b'D' { Says::NoBands(symbol) } else { Says::bands(symbol, lower, upper) }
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
fn trade(fields: Fields<'_>, symbol: Symbol, price: Price, shares_at: usize) -> Says {
    let (conditions, by_the_primary) = (fields.bytes(shares_at + 8, 4), fields.byte(3) == NASDAQ);
    let kind = match conditions[1] {
        _ if by_the_primary && conditions[3] == b'M' => return Says::Close(symbol, price),
        b'O' if by_the_primary => TickKind::Opening,
        b'5' if by_the_primary => TickKind::Reopening,
        b'6' if by_the_primary => TickKind::Closing,
        _ if conditions.iter().all(|condition| ELIGIBLE.contains(condition)) => TickKind::Regular,
        _ => TickKind::Ineligible,
    };
    Says::Trade { symbol, price, shares: fields.number(shares_at, 8) / 1_000_000, kind }
}

/// The `extended` form adds the close, and the security's state as the day starts.
fn directory(
    fields: Fields<'_>,
    extended: bool,
    at: Timestamp,
    say: &mut impl FnMut(Says),
) -> Result<(), Skip> {
    let symbol = fields.symbol(29, 11)?;
    match fields.byte(85) {
        b'X' => {
            say(Says::Deleted(symbol));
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
    say(Says::Listing { update: Box::new(update), whole_leverage: false });

    if extended && fields.byte(93) == b'T' {
        say(Says::StartsUnhalted(symbol));
    }
    // These letters are unconfirmed, and by day they may be the morning's. So they count only as the day starts.
    if extended && hours::is_before_the_day(at) {
        if matches!(fields.byte(93), b'H' | b'P' | b'Q') {
            say(Says::StillHalted(symbol, from_nasdaq(fields.text(94, 6))));
        }
        if let Some(status) = short_sale(fields.byte(100)) {
            say(Says::ShortSale(symbol, status));
        }
    }
    Ok(())
}

/// `AU` has an entry for each venue. Nasdaq's is the primary's.
fn official_close(bytes: &[u8]) -> Result<Says, Skip> {
    const ENTRY_BYTES: usize = 34;
    let fields = Fields::of(bytes, 76)?;
    for entry in bytes[76..].chunks_exact(ENTRY_BYTES).take(fields.number(74, 2) as usize) {
        if entry[0] == NASDAQ && entry[17] == b'M' {
            return Ok(Says::Close(fields.symbol(29, 11)?, Fields::of(entry, ENTRY_BYTES)?.price(1, 8)?));
        }
    }
    Err(Skip::Unused)
}
