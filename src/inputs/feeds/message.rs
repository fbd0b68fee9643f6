//! A feed's decoded message, in terms that do not depend on its protocol.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::engine::{AuctionFacts, LimitSide, ListingUpdate, ShortSaleStatus, TickKind};
use crate::market::{Date, Decimal, Level, Price, Reason, Source, Symbol, Timestamp, Venue};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FeedMessage {
    /// The feed's timestamp.
    pub at: Timestamp,
    pub payload: Payload,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Payload {
    /// The feed is alive, and this is its time.
    Time,
    /// The feed's day is over. Until its next one, its lines may carry test data.
    EndOfDay,
    /// A security trades on the feed's day. ITCH gives `whole_leverage`, in which 1.75 is 1 or 2.
    Listing {
        update: Box<ListingUpdate>,
        whole_leverage: bool,
    },
    /// The primary's official close on the message's date.
    Close(Symbol, Price),
    Deleted(Symbol),
    Levels([Price; 3]),
    Breach(Level),
    Index(Price),
    /// The index's close on this day.
    IndexClose(Date, Price),
    /// With the feed's own code for the reason.
    Halt(Symbol, Reason, Source),
    /// A halt that began earlier goes on, as when a new day starts.
    StillHalted(Symbol, Reason),
    /// A halt goes on, and the primary takes quotes for its reopening auction.
    QuotationOnly(Symbol, Reason),
    /// The primary's collars, or its indicative price and imbalance.
    Auction(Symbol, Box<AuctionFacts>),
    /// One venue's own halt (H8).
    VenueHalt(Symbol, Reason, Venue),
    /// One venue's halt on UTDF, which resets it at the end of the day with no message.
    VenueHaltForTheDay(Symbol, Venue),
    /// Nasdaq's code O1. It halts a Nasdaq listing everywhere, and another market's only on Nasdaq (H8).
    NasdaqHalt(Symbol),
    /// The primary resumes. The sending venue has ended any halt of its own too.
    Resume(Symbol, Option<Venue>),
    /// The day starts with no halt of this security.
    StartsUnhalted(Symbol),
    VenueResume(Symbol, Venue),
    /// A resumption that may end either the primary's halt or one venue's.
    UnplacedResume(Symbol),
    /// Massive may send no reopening, so its bands end a halt that it reported.
    HasBandsAgain(Symbol),
    Bands {
        symbol: Symbol,
        lower: Decimal,
        upper: Price,
    },
    NoBands(Symbol),
    LimitState(Symbol, Option<LimitSide>),
    ShortSale(Symbol, ShortSaleStatus),
    /// The restriction rests on an earlier day's trigger alone, so any of today is withdrawn.
    ShortSaleOfEarlierDay(Symbol),
    Trade {
        symbol: Symbol,
        price: Price,
        shares: u64,
        kind: TickKind,
    },
    /// A message that no rule uses, decoded only for `import capture --list`.
    #[serde(skip)]
    Aside {
        what: Label,
        symbol: Symbol,
        price: Decimal,
        shares: u64,
    },
}

/// The kind of an unused message, for a listing. It is never read back.
type Label = &'static str;

/// Why a message is skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Skip {
    /// No rule needs its type.
    Unused,
    Unreadable(&'static str),
    /// The message cannot be read, and may have been a halt.
    LostStatus(&'static str),
}

impl Skip {
    /// Turns `Unreadable` into `LostStatus`, for a message type that can halt.
    pub fn of_a_status(self) -> Self {
        match self {
            Self::Unreadable(cause) => Self::LostStatus(cause),
            Self::Unused | Self::LostStatus(_) => self,
        }
    }
}

impl Payload {
    /// A halt for `reason`, with the feed's own code for it.
    pub fn halt(symbol: Symbol, reason: Reason, code: &str) -> Self {
        Self::Halt(symbol, reason, code.trim().parse().unwrap_or_default())
    }

    /// Nasdaq's own status, in which `continued` is exact.
    pub fn nasdaqs_short_sale(symbol: Symbol, status: ShortSaleStatus) -> Self {
        match status {
            ShortSaleStatus::Continued => Self::ShortSaleOfEarlierDay(symbol),
            ShortSaleStatus::Off | ShortSaleStatus::Triggered => Self::ShortSale(symbol, status),
        }
    }

    /// The security that the message is about, if any.
    pub fn symbol(&self) -> Option<Symbol> {
        match *self {
            Self::Time
            | Self::EndOfDay
            | Self::Levels(_)
            | Self::Breach(_)
            | Self::Index(_)
            | Self::IndexClose(..) => None,
            Self::Listing { ref update, .. } => Some(update.symbol),
            Self::Close(symbol, _)
            | Self::Deleted(symbol)
            | Self::Halt(symbol, ..)
            | Self::StillHalted(symbol, _)
            | Self::QuotationOnly(symbol, _)
            | Self::Auction(symbol, _)
            | Self::VenueHalt(symbol, ..)
            | Self::VenueHaltForTheDay(symbol, _)
            | Self::NasdaqHalt(symbol)
            | Self::Resume(symbol, _)
            | Self::StartsUnhalted(symbol)
            | Self::VenueResume(symbol, _)
            | Self::UnplacedResume(symbol)
            | Self::HasBandsAgain(symbol)
            | Self::Bands { symbol, .. }
            | Self::NoBands(symbol)
            | Self::LimitState(symbol, _)
            | Self::ShortSale(symbol, _)
            | Self::ShortSaleOfEarlierDay(symbol)
            | Self::Trade { symbol, .. }
            | Self::Aside { symbol, .. } => Some(symbol),
        }
    }

    /// A collar message. One whose prices are zero is of no use.
    pub fn collars(
        symbol: Symbol,
        [reference, lower, upper]: [Decimal; 3],
        extensions: u8,
    ) -> Result<Self, Skip> {
        let facts = AuctionFacts::collars(reference, lower, upper, extensions.into()).ok_or(Skip::Unused)?;
        Ok(Self::Auction(symbol, Box::new(facts)))
    }

    /// Prices of zero withdraw the bands.
    pub fn bands(symbol: Symbol, lower: Decimal, upper: Decimal) -> Self {
        match Price::from_millionths(upper.millionths()) {
            Some(upper) => Self::Bands { symbol, lower, upper },
            None => Self::NoBands(symbol),
        }
    }
}

impl fmt::Display for Payload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Time => write!(f, "heartbeat"),
            Self::EndOfDay => write!(f, "end of day"),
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
                write_facts(f, facts)
            }
            Self::Close(symbol, price) => write!(f, "close {symbol} {price}"),
            Self::Deleted(symbol) => write!(f, "deleted {symbol}"),
            Self::Levels([one, two, three]) => write!(f, "levels {one} {two} {three}"),
            Self::Breach(level) => write!(f, "breach {level}"),
            Self::Index(value) => write!(f, "index {value}"),
            Self::IndexClose(date, value) => write!(f, "index close {value} of {date}"),
            Self::Halt(symbol, reason, _) => write!(f, "halt {symbol} {reason}"),
            Self::StillHalted(symbol, reason) => write!(f, "still halted {symbol} {reason}"),
            Self::QuotationOnly(symbol, reason) => write!(f, "quotation only {symbol} {reason}"),
            Self::Auction(symbol, facts) => {
                write!(f, "auction {symbol}")?;
                let imbalance = facts.imbalance;
                write_facts(
                    f,
                    [
                        ("reference", facts.reference.map(|price| price.to_string())),
                        ("lower", facts.lower.map(|price| price.to_string())),
                        ("upper", facts.upper.map(|price| price.to_string())),
                        ("extensions", facts.extensions.map(|count| count.to_string())),
                        ("indicated", facts.indicative_price.map(|price| price.to_string())),
                        ("imbalance", imbalance.map(|imbalance| imbalance.side.to_string())),
                        (
                            "shares",
                            imbalance.and_then(|imbalance| imbalance.shares).map(|shares| shares.to_string()),
                        ),
                    ],
                )
            }
            Self::VenueHalt(symbol, reason, venue) => write!(f, "halt {symbol} {reason} on {venue}"),
            Self::VenueHaltForTheDay(symbol, venue) => write!(f, "halt {symbol} operational on {venue}"),
            Self::HasBandsAgain(symbol) => write!(f, "has bands {symbol}"),
            Self::NasdaqHalt(symbol) => write!(f, "halt {symbol} operational by Nasdaq"),
            Self::Resume(symbol, _) => write!(f, "resume {symbol}"),
            Self::UnplacedResume(symbol) => write!(f, "resume {symbol} on some venue"),
            Self::StartsUnhalted(symbol) => write!(f, "not halted {symbol}"),
            Self::VenueResume(symbol, venue) => write!(f, "resume {symbol} on {venue}"),
            Self::Bands { symbol, lower, upper } => write!(f, "bands {symbol} {lower} {upper}"),
            Self::NoBands(symbol) => write!(f, "no bands {symbol}"),
            Self::LimitState(symbol, Some(limit)) => write!(f, "limit {limit} {symbol}"),
            Self::LimitState(symbol, None) => write!(f, "no limit state {symbol}"),
            Self::ShortSaleOfEarlierDay(symbol) => write!(f, "short sale {symbol} continued"),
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

fn write_facts<const N: usize>(
    f: &mut fmt::Formatter<'_>,
    facts: [(&str, Option<String>); N],
) -> fmt::Result {
    facts.iter().try_for_each(|(name, fact)| match fact {
        Some(fact) => write!(f, ", {name} {fact}"),
        None => Ok(()),
    })
}
