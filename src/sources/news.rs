//! What a feed said, in terms that no longer depend on its protocol.

use std::fmt;

use crate::engine::{Limit, ListingUpdate, ShortSaleStatus, TickKind};
use crate::market::{Date, Decimal, Level, Price, Reason, Source, Symbol, Timestamp, Venue};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct News {
    /// The feed's stamp.
    pub at: Timestamp,
    pub says: Says,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Says {
    /// The feed is alive, and this is its time.
    Time,
    /// A security trades on the feed's day. ITCH gives `whole_leverage`, in which 1.75 is 1 or 2.
    Listing {
        update: Box<ListingUpdate>,
        whole_leverage: bool,
    },
    /// The primary's official close of the day of the stamp.
    Close(Symbol, Price),
    Deleted(Symbol),
    Levels([Price; 3]),
    Breach(Level),
    Index(Price),
    /// The index's close on this day.
    IndexClose(Date, Price),
    /// With the feed's own code for the reason.
    Halt(Symbol, Reason, Source),
    /// A halt that began earlier goes on, as when quoting resumes or a new day starts.
    StillHalted(Symbol, Reason),
    /// One venue's own halt (H8).
    VenueHalt(Symbol, Reason, Venue),
    /// Nasdaq's code O1. It stops a Nasdaq listing everywhere, and another market's only on Nasdaq (H8).
    NasdaqHalt(Symbol),
    /// The primary resumes. The venue that says so has ended any halt of its own too.
    Resume(Symbol, Option<Venue>),
    /// The day starts with no halt of this security.
    StartsUnhalted(Symbol),
    VenueResume(Symbol, Venue),
    /// It ends the primary's halt or one venue's, and does not say which.
    UnplacedResume(Symbol),
    Bands {
        symbol: Symbol,
        lower: Decimal,
        upper: Price,
    },
    NoBands(Symbol),
    LimitState(Symbol, Option<Limit>),
    /// It is in no limit state, whether or not it was.
    OutOfLimitState(Symbol),
    ShortSale(Symbol, ShortSaleStatus),
    Trade {
        symbol: Symbol,
        price: Price,
        shares: u64,
        kind: TickKind,
    },
    /// A message that is read for a person who lists a capture, and that no rule uses.
    Aside {
        what: &'static str,
        symbol: Symbol,
        price: Decimal,
        shares: u64,
    },
}

/// Why a message gives no news.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skip {
    /// No rule needs its type.
    Unused,
    Unreadable(&'static str),
    /// It cannot be read, and may have been a halt.
    LostStatus(&'static str),
}

impl Skip {
    /// The same, for a message of a type that can halt.
    pub fn of_a_status(self) -> Self {
        match self {
            Self::Unreadable(cause) => Self::LostStatus(cause),
            Self::Unused | Self::LostStatus(_) => self,
        }
    }
}

impl Says {
    /// A halt for `reason`, with the feed's own code for it.
    pub fn halt(symbol: Symbol, reason: Reason, code: &str) -> Self {
        Self::Halt(symbol, reason, code.trim().parse().unwrap_or_default())
    }

    /// Prices of zero withdraw the bands.
    pub fn bands(symbol: Symbol, lower: Decimal, upper: Decimal) -> Self {
        match Price::from_millionths(upper.millionths()) {
            Some(upper) => Self::Bands { symbol, lower, upper },
            None => Self::NoBands(symbol),
        }
    }
}

impl fmt::Display for Says {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Time => write!(f, "heartbeat"),
            Self::Listing { update, .. } => {
                let listing = &update.listing;
                write!(f, "listing {}", update.symbol)?;
                let facts = [
                    ("on", listing.listing_market.as_ref().map(ToString::to_string)),
                    ("close", update.prior_close.map(|close| close.to_string())),
                    ("tier", listing.tier.map(|tier| u8::from(tier).to_string())),
                    ("leverage", listing.leverage.map(|leverage| leverage.to_string())),
                    ("new", update.first_day.then(|| "issue".to_owned())),
                ];
                facts.iter().try_for_each(|(name, fact)| match fact {
                    Some(fact) => write!(f, ", {name} {fact}"),
                    None => Ok(()),
                })
            }
            Self::Close(symbol, price) => write!(f, "close {symbol} {price}"),
            Self::Deleted(symbol) => write!(f, "deleted {symbol}"),
            Self::Levels([one, two, three]) => write!(f, "levels {one} {two} {three}"),
            Self::Breach(level) => write!(f, "breach {level}"),
            Self::Index(value) => write!(f, "index {value}"),
            Self::IndexClose(date, value) => write!(f, "index close {value} of {date}"),
            Self::Halt(symbol, reason, _) => write!(f, "halt {symbol} {reason}"),
            Self::StillHalted(symbol, reason) => write!(f, "still halted {symbol} {reason}"),
            Self::VenueHalt(symbol, reason, venue) => write!(f, "halt {symbol} {reason} on {venue}"),
            Self::NasdaqHalt(symbol) => write!(f, "halt {symbol} operational by Nasdaq"),
            Self::Resume(symbol, _) => write!(f, "resume {symbol}"),
            Self::UnplacedResume(symbol) => write!(f, "resume {symbol} on some venue"),
            Self::StartsUnhalted(symbol) => write!(f, "not halted {symbol}"),
            Self::VenueResume(symbol, venue) => write!(f, "resume {symbol} on {venue}"),
            Self::Bands { symbol, lower, upper } => write!(f, "bands {symbol} {lower} {upper}"),
            Self::NoBands(symbol) => write!(f, "no bands {symbol}"),
            Self::LimitState(symbol, Some(limit)) => write!(f, "limit {limit} {symbol}"),
            Self::LimitState(symbol, None) | Self::OutOfLimitState(symbol) => {
                write!(f, "no limit state {symbol}")
            }
            Self::ShortSale(symbol, status) => write!(f, "short sale {symbol} {status}"),
            Self::Trade { symbol, price, shares, kind } => {
                write!(f, "trade {symbol} {shares} at {price} {kind}")
            }
            Self::Aside { what, symbol, price, shares: 0 } => write!(f, "unused {what} {symbol} {price}"),
            Self::Aside { what, symbol, price, shares } => {
                write!(f, "unused {what} {symbol} {shares} at {price}")
            }
        }
    }
}
