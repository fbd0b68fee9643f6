//! What the directory knows about a security.

use serde::{Deserialize, Serialize};

use super::{Date, Decimal, Note, ParseError, Price, Source, named};

/// A Limit Up-Limit Down tier: 1 or 2 (L2). Tier 1 is also the pause pilot's 10% list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(value_type = u8, example = 1))]
pub(crate) struct Tier(u8);

impl Tier {
    pub(crate) const ONE: Self = Self(1);
}

impl TryFrom<u8> for Tier {
    type Error = ParseError;

    fn try_from(number: u8) -> Result<Self, ParseError> {
        matches!(number, 1 | 2)
            .then_some(Self(number))
            .ok_or_else(|| ParseError::because(format!("{number} is not a tier: use 1 or 2")))
    }
}

impl From<Tier> for u8 {
    fn from(tier: Tier) -> Self {
        tier.0
    }
}

named! {
    /// What a security is. Only rights, warrants and funds change how a rule applies.
    pub(crate) enum SecurityKind {
        /// Common or ordinary shares.
        Common = "common",
        Preferred = "preferred",
        /// An exchange-traded fund or note.
        Etp = "etp",
        Warrant = "warrant",
        Right = "right",
        Unit = "unit",
        Other = "other",
    }
}

/// A security's standing facts. Any may be unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Listing {
    /// Its name.
    pub name: Option<Note>,
    /// Its tier.
    pub tier: Option<Tier>,
    /// A fund's leverage. An inverse fund's may be negative.
    pub leverage: Option<Decimal>,
    /// Its primary listing market.
    pub listing_market: Option<Source>,
    /// What it is.
    pub kind: Option<SecurityKind>,
    /// Its share of the index in percent, if it is a member. Zero is a member of unknown weight.
    pub index_weight: Option<Decimal>,
    /// The reference data marks this as a test symbol, whose messages never halt the market (M22).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub test_issue: Option<bool>,
}

impl Listing {
    /// This listing, with what it leaves out taken from `earlier`.
    pub(crate) fn over(self, earlier: Self) -> Self {
        Self {
            name: self.name.or(earlier.name),
            tier: self.tier.or(earlier.tier),
            leverage: self.leverage.or(earlier.leverage),
            listing_market: self.listing_market.or(earlier.listing_market),
            kind: self.kind.or(earlier.kind),
            index_weight: self.index_weight.or(earlier.index_weight),
            test_issue: self.test_issue.or(earlier.test_issue),
        }
    }

    /// Whether Nasdaq lists the security. `None` if its listing market is missing or not recognized.
    pub(crate) fn is_of_nasdaq(&self) -> Option<bool> {
        const NASDAQ: [&str; 5] = ["nasdaq", "xnas", "xngs", "xnms", "xncm"];
        const OTHERS: [&str; 12] = [
            "nyse",
            "xnys",
            "xase",
            "amex",
            "arca",
            "arcx",
            "cboe",
            "bats",
            "bzx",
            "iex",
            "texas stock",
            "txse",
        ];
        let name = self.listing_market.as_ref()?.as_str().as_bytes();
        let starts = |word: &&str| {
            name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
        };
        if NASDAQ.iter().any(starts) { Some(true) } else { OTHERS.iter().any(starts).then_some(false) }
    }

    /// Whether its primary is Nasdaq, Arca, American or BZX, which extend a pause by five minutes at a time (O2).
    pub(crate) fn reopens_pauses_on_a_grid(&self) -> bool {
        const OTHERS: [&str; 9] =
            ["arca", "arcx", "american", "amex", "xase", "nyse mkt", "bzx", "bats", "cboe"];
        let name = self.listing_market.as_ref().map_or(&[][..], |market| market.as_str().as_bytes());
        let has =
            |word: &&str| name.windows(word.len()).any(|part| part.eq_ignore_ascii_case(word.as_bytes()));
        self.is_of_nasdaq() == Some(true) || OTHERS.iter().any(has)
    }

    pub(crate) fn is_right_or_warrant(&self) -> bool {
        matches!(self.kind, Some(SecurityKind::Right | SecurityKind::Warrant))
    }
}

/// The primary's close on the trading day before `date`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct PriorClose {
    /// The trading day that it serves.
    pub date: Date,
    /// The close.
    pub price: Price,
}
