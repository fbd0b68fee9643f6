//! May this order execute?

use haltline::engine;
use haltline::market::{Decimal, Price};

use super::gate::{Gate, HALTLINE_NONE, NO_GATE, usable};
use super::panics::contain;
use super::text::{Name, Text, terminated};

/// An order's side. Zero is none of them, so an order that lacks its side is refused.
#[repr(u32)]
#[derive(Clone, Copy)]
pub enum Side {
    /// A purchase.
    Buy = 1,
    /// A long sale.
    Sell = 2,
    /// A short sale.
    SellShort = 3,
    /// A short sale that is marked exempt from Rule 201.
    SellShortExempt = 4,
}

/// A market order, whose price must be zero.
pub const HALTLINE_ORDER_MARKET: u32 = 1;
/// The short sale was above the best bid when it was first displayed.
pub const HALTLINE_ORDER_DISPLAYED_ABOVE_BID: u32 = 2;

/// Whether short sales are restricted is not known.
pub const HALTLINE_UNCHECKED_SHORT_SALE: u32 = 1;
/// The price bands are not known.
pub const HALTLINE_UNCHECKED_BANDS: u32 = 2;
/// A test that is newer than this library could not be made.
pub const HALTLINE_UNCHECKED_OTHER: u32 = 32768;

/// The market order would wait for an auction.
pub const HALTLINE_CAUTION_MARKET_ORDER_IN_AUCTION: u32 = 1;
/// The security is in a limit state.
pub const HALTLINE_CAUTION_MARKET_ORDER_IN_LIMIT_STATE: u32 = 2;
/// The security is in a straddle state.
pub const HALTLINE_CAUTION_MARKET_ORDER_IN_STRADDLE_STATE: u32 = 4;
/// A caution that is newer than this library.
pub const HALTLINE_CAUTION_OTHER: u32 = 32768;

/// An order. Start from zeros. A price is from 1 to 999,999,999,999,999 millionths of a dollar.
#[repr(C)]
pub struct Order {
    /// The security, in any symbology.
    pub symbol: Text,
    /// The MIC of the venue that it goes to, whose own halts also count, or empty.
    pub venue: Text,
    /// A `haltline_side`.
    pub side: u32,
    /// Any of `HALTLINE_ORDER_*`.
    pub flags: u32,
    /// Its limit. Zero is refused without `HALTLINE_ORDER_MARKET`.
    pub price: i64,
    /// The national best bid, or zero. A gate has no quotes, so it needs this for a restricted short sale.
    pub bid: i64,
    /// The national best offer, or zero. It shows whether the market is crossed.
    pub ask: i64,
}

/// Whether an order could execute. All zeros is "no".
#[repr(C)]
pub struct Check {
    /// Whether the order could execute at some price within its limit.
    pub may_execute: bool,
    /// The tests that could not be made, as `HALTLINE_UNCHECKED_*`. You must make those yourself.
    pub unchecked: u32,
    /// Risks that do not block the order, as `HALTLINE_CAUTION_*`.
    pub cautions: u32,
    /// The band that the order cannot trade beyond, if its own limit is further out. Otherwise `HALTLINE_NONE`.
    pub limited_to: i64,
    /// The rule that blocks or limits the order.
    pub rule: Name,
    /// The reason in words, which stay valid for the life of the process.
    pub detail: Text,
}

impl Check {
    fn refused(detail: &'static str) -> Self {
        Self {
            may_execute: false,
            unchecked: 0,
            cautions: 0,
            limited_to: HALTLINE_NONE,
            rule: terminated(""),
            detail: Text::of(detail),
        }
    }
}

/// Checks an order against the status, the price bands and the short sale restriction. It takes no lock, and
/// allocates nothing for a symbol as the tape writes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn haltline_gate_check_order(gate: *const Gate, order: *const Order) -> Check {
    // SAFETY: the header's contract is the one that `check` needs.
    contain(|| unsafe { check(gate, order) }.unwrap_or_else(Check::refused))
        .unwrap_or_else(|| Check::refused("the library panicked"))
}

/// # Safety
/// `gate` is NULL or live. `order` is NULL or valid, and so are its texts.
#[inline]
unsafe fn check(gate: *const Gate, order: *const Order) -> Result<Check, &'static str> {
    // SAFETY: the caller has promised both, and any bits are a valid `Order`.
    let (gate, order) = unsafe { (usable(gate).ok_or(NO_GATE)?, order.as_ref().ok_or("the order is NULL")?) };
    // SAFETY: the caller has promised NULL or valid texts.
    let (symbol, venue) = unsafe { (order.symbol.ascii(), order.venue.ascii()) };
    let symbol = symbol.ok_or("the symbol is NULL, too long or not ASCII")?;
    let terms = terms(order)?;
    let check = match venue.ok_or(BAD_VENUE)? {
        "" => gate.check_order(symbol, &terms),
        venue => gate.check_order_on(venue.parse().map_err(|_| BAD_VENUE)?, symbol, &terms),
    };
    Ok(Check {
        may_execute: check.may_execute(),
        unchecked: check.unchecked().iter().fold(0, |flags, name| flags | unchecked_flag(name)),
        cautions: check.cautions().iter().fold(0, |flags, name| flags | caution_flag(name)),
        limited_to: check.limited_to().map_or(HALTLINE_NONE, Decimal::millionths),
        rule: terminated(check.rule().unwrap_or_default()),
        detail: Text::of(check.detail()),
    })
}

pub(super) const BAD_VENUE: &str = "the venue is not a MIC: four letters or digits, such as XBOS";

#[inline]
fn terms(order: &Order) -> Result<engine::Order, &'static str> {
    let side = match order.side {
        side if side == Side::Buy as u32 => engine::Side::Buy,
        side if side == Side::Sell as u32 => engine::Side::Sell,
        side if side == Side::SellShort as u32 => engine::Side::SellShort,
        side if side == Side::SellShortExempt as u32 => engine::Side::SellShortExempt,
        _ => return Err("the side is not a haltline_side"),
    };
    if order.flags & !(HALTLINE_ORDER_MARKET | HALTLINE_ORDER_DISPLAYED_ABOVE_BID) != 0 {
        return Err("the order has a flag that this library does not know");
    }
    let mut terms = if order.flags & HALTLINE_ORDER_MARKET == 0 {
        let price = Price::from_millionths(order.price);
        engine::Order::limit(side, price.ok_or("the price must be above zero and below a billion dollars")?)
    } else if order.price == 0 {
        engine::Order::market(side)
    } else {
        return Err("a market order's price must be zero");
    };
    (terms.bid, terms.ask) = (quote(order.bid)?, quote(order.ask)?);
    terms.displayed_above_bid = order.flags & HALTLINE_ORDER_DISPLAYED_ABOVE_BID != 0;
    Ok(terms)
}

fn quote(millionths: i64) -> Result<Option<Price>, &'static str> {
    match Price::from_millionths(millionths) {
        None if millionths != 0 => Err("a bid or an ask must be above zero and below a billion dollars"),
        price => Ok(price),
    }
}

fn unchecked_flag(name: &str) -> u32 {
    match name {
        "short_sale" => HALTLINE_UNCHECKED_SHORT_SALE,
        "bands" => HALTLINE_UNCHECKED_BANDS,
        _ => HALTLINE_UNCHECKED_OTHER,
    }
}

fn caution_flag(name: &str) -> u32 {
    match name {
        "market_order_in_auction" => HALTLINE_CAUTION_MARKET_ORDER_IN_AUCTION,
        "market_order_in_limit_state" => HALTLINE_CAUTION_MARKET_ORDER_IN_LIMIT_STATE,
        "market_order_in_straddle_state" => HALTLINE_CAUTION_MARKET_ORDER_IN_STRADDLE_STATE,
        _ => HALTLINE_CAUTION_OTHER,
    }
}
