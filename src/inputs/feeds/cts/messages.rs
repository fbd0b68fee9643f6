//! Reference data, circuit breaker messages, collars and trades.

use super::status::check_equity;
use super::{MESSAGE_HEADER_BYTES, status};
use crate::engine::{ListingUpdate, TickKind};
use crate::inputs::feeds::fields::Fields;
use crate::inputs::feeds::message::{FeedMessage, Payload, Skip};
use crate::inputs::feeds::{hours, venues};
use crate::market::{Calendar, Decimal, Level, Listing, Price, Symbol, Tier, Timestamp};

const MILLION: u64 = 1_000_000;

/// `at` is the block's time. The participant's own may be an hour older, or zero.
pub fn message(bytes: &[u8], at: Timestamp, decoded: &mut Vec<FeedMessage>) -> Result<(), Skip> {
    let mut emit = |payload| decoded.push(FeedMessage { at, payload });
    match Fields::of(bytes, MESSAGE_HEADER_BYTES)?.bytes(2, 2) {
        b"TR" => {
            let fields = Fields::of(bytes, 76)?;
            emit(long_trade(fields, fields.number(50, 8) / MILLION, 71, 74)?);
        }
        b"TL" => {
            let fields = Fields::of(bytes, 72)?;
            emit(long_trade(fields, fields.number(50, 4), 67, 70)?);
        }
        b"TH" => {
            let fields = Fields::of(bytes, 42)?;
            emit(short_trade(fields, fields.number(35, 4) / MILLION, 39)?);
        }
        b"TT" => {
            let fields = Fields::of(bytes, 40)?;
            emit(short_trade(fields, fields.number(35, 2), 37)?);
        }
        b"TS" => status::read(Fields::of(bytes, 76).map_err(Skip::of_a_status)?, &mut emit)?,
        b"TA" => {
            let fields = Fields::of(bytes, 65)?;
            let prices = [fields.amount(38, 8)?, fields.amount(54, 8)?, fields.amount(46, 8)?];
            emit(Payload::collars(fields.symbol(26, 11)?, prices, fields.byte(62))?);
        }
        b"AS" => reference(Fields::of(bytes, 79)?, at, &mut emit)?,
        b"MK" => {
            let fields = Fields::of(bytes, 50)?;
            emit(Payload::Levels([fields.price(26, 8)?, fields.price(34, 8)?, fields.price(42, 8)?]));
        }
        b"ML" => match Fields::of(bytes, 27).map_err(Skip::of_a_status)?.byte(26) {
            b' ' => return Err(Skip::Unused),
            digit => {
                let level = Level::try_from(digit.wrapping_sub(b'0'));
                emit(Payload::Breach(level.map_err(|_| Skip::LostStatus("a breach names no level"))?));
            }
        },
        b"TE" => {
            let fields = Fields::of(bytes, 79)?;
            let (symbol, price) = (fields.symbol(26, 11)?, fields.amount(42, 8)?);
            emit(Payload::Aside { what: "cancel", symbol, price, shares: fields.number(50, 8) / MILLION });
        }
        b"II" => {
            let fields = Fields::of(bytes, 45)?;
            let (symbol, price) = (fields.symbol(26, 11)?, fields.amount(37, 8)?);
            emit(Payload::Aside { what: "index", symbol, price, shares: 0 });
        }
        _ => return Err(Skip::Unused),
    }
    Ok(())
}

fn long_trade(fields: Fields<'_>, shares: u64, market_at: usize, last_at: usize) -> Result<Payload, Skip> {
    check_equity(fields.byte(37))?;
    let by_the_primary = fields.byte(4) == fields.byte(market_at);
    let sale = Sale { conditions: fields.bytes(38, 4), by_the_primary, last: fields.byte(last_at) };
    Ok(sale.payload(fields.symbol(26, 11)?, fields.price(42, 8)?, shares))
}

fn short_trade(fields: Fields<'_>, shares: u64, market_at: usize) -> Result<Payload, Skip> {
    let by_the_primary = fields.byte(4) == fields.byte(market_at);
    let sale = Sale { conditions: fields.bytes(31, 1), by_the_primary, last: fields.byte(market_at + 1) };
    Ok(sale.payload(fields.symbol(26, 5)?, fields.price(33, 2)?, shares))
}

struct Sale<'a> {
    conditions: &'a [u8],
    by_the_primary: bool,
    /// The processor's indicator of whether the trade set the last sale.
    last: u8,
}

impl Sale<'_> {
    fn payload(&self, symbol: Symbol, price: Price, shares: u64) -> Payload {
        // Any venue may hold an auction, and only the primary's counts as one.
        let primarys = |condition: u8| self.by_the_primary && self.conditions.contains(&condition);
        let kind = if primarys(b'M') {
            return Payload::Close(symbol, price);
        } else if primarys(b'O') {
            TickKind::Opening
        } else if primarys(b'5') {
            TickKind::Reopening
        } else if primarys(b'6') {
            TickKind::Closing
        } else if matches!(self.last, b'D'..=b'G') {
            TickKind::Regular
        } else {
            TickKind::Ineligible
        };
        Payload::Trade { symbol, price, shares, kind }
    }
}

/// `AS`: the security's facts, and its state as the day starts.
fn reference(fields: Fields<'_>, at: Timestamp, emit: &mut impl FnMut(Payload)) -> Result<(), Skip> {
    check_equity(fields.byte(78))?;
    let symbol = fields.symbol(26, 11)?;
    let leverage = Some(fields.number(69, 4)).filter(|leverage| (1..=10 * MILLION).contains(leverage));
    let listing = Listing {
        tier: Tier::try_from(fields.byte(68).wrapping_sub(b'0')).ok(),
        leverage: leverage.map(|leverage| Decimal::saturating(leverage.into())),
        listing_market: venues::listing_market(fields.byte(48)),
        test_issue: (fields.byte(73) == b'1').then_some(true),
        ..Listing::default()
    };
    let update = ListingUpdate {
        prior_close: fields.price(49, 8).ok(),
        date: Some(Calendar::feed_date(at)),
        first_day: fields.byte(74) == b'1',
        ..ListingUpdate::new(symbol, listing)
    };
    emit(Payload::Listing { update: Box::new(update), whole_leverage: false });

    // `AS` is resent after a failure, and may then show the morning's state. So by day it lifts no restriction.
    let starts_the_day = hours::is_before_the_day(at);
    match fields.byte(77) {
        b' ' => emit(Payload::StartsUnhalted(symbol)),
        0 => {}
        code if status::is_one_venues(code) => {}
        code => emit(Payload::StillHalted(symbol, status::reason(code))),
    }
    match status::short_sale(fields.byte(76), starts_the_day) {
        Some(status) => emit(Payload::ShortSale(symbol, status)),
        None if starts_the_day && fields.byte(76) == b' ' => {
            emit(Payload::ShortSale(symbol, crate::engine::ShortSaleStatus::Off));
        }
        None => {}
    }
    Ok(())
}
