//! What is known about one security.

use serde::{Deserialize, Serialize};

use super::reopening::PublishedAuction;
use super::{BandState, Bands, Claim, Halt, Provenance, Reference, Trigger, is_default};
use crate::market::{Date, Listing, Price, PriorClose, Source, Timestamp};

/// The halts of one security, or of the whole market, that still bear on answers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Scope {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub halts: Vec<Halt>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reopening: Option<ReopeningNotice>,
    /// Resumptions that may have arrived before their halts (H2).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub waiting: Vec<Claim>,
    /// For the market, the sequence of the last change to its halts.
    #[serde(skip_serializing_if = "is_default")]
    pub changed: u64,
}

/// A fact, with when it was recorded. A new day or a halt voids it without touching every security.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Marked<T>(pub T, pub Timestamp, pub u64);

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Security {
    pub scope: Scope,
    pub listing: Option<Listing>,
    pub prior_closes: Vec<PriorClose>,
    pub reference: Option<Marked<Reference>>,
    pub auction_at: Option<Timestamp>,
    pub published: Option<Marked<Bands>>,
    /// The bands as they stood when the quotes last changed their state.
    pub quoted: Option<Marked<Bands>>,
    /// The band of the last limit state.
    pub limit_price: Option<Marked<Price>>,
    /// Whether the security has traded, which starts market makers' obligations (Q8, Q9).
    pub traded: Option<Marked<bool>>,
    pub restricted_at: Option<Timestamp>,
    pub advised: Option<Box<Trigger>>,
    /// The last sale after the close and by 19:30, for the day that it serves (L20).
    pub evening_sale: Option<PriorClose>,
    /// The provenance of the published bands (H10).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub published_stamp: Option<Box<Provenance>>,
    /// The provenance of the newest short sale notice, and whether it lifted the restriction (H10).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub short_sale_notice: Option<Box<(Provenance, bool)>>,
    /// The timestamp of the closing trade that stands in for the next official close (U4).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stand_in_at: Option<Timestamp>,
    /// The day on which it first trades (U5).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_day: Option<Date>,
    /// Its lowest trade while it had no prior close, and that trade's timestamp (U2).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub low: Option<(Price, Timestamp)>,
    /// The last trading day for which an official feed has listed it (H6).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub listed_for: Option<Date>,
    /// When the facts of the symbol's former security were forgotten (H16).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reused_at: Option<Timestamp>,
    /// The timestamp of the newest limit state message.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit_noticed_at: Option<Timestamp>,
    /// The source that reported its limit state (H14).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit_source: Option<Source>,
    /// When the primary last lifted its short sale restriction, or withdrew a trigger (H10).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trigger_lifted_at: Option<Timestamp>,
    /// The published bands no longer apply, but the security still counts as having had bands (U3).
    #[serde(default, skip_serializing_if = "is_default")]
    pub bands_withdrawn: bool,
    /// The published bands for the night before that day (N2).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub night_bands: Option<Box<(Date, Bands)>>,
    /// Its last sign of trading that came while one was awaited (K6).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sign_at: Option<Timestamp>,
    /// What its primary has published about its last auction (O5).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub auction: Option<Box<PublishedAuction>>,
}

impl Security {
    pub fn is_known(&self) -> bool {
        self.listing.is_some() || !self.scope.halts.is_empty()
    }

    /// By its last change of state, which a halt or a new day may have voided.
    pub fn is_in_a_limit_state(&self) -> bool {
        self.quoted.is_some_and(|marked| marked.0.state == BandState::Limit)
    }

    /// Prefetches each field that `Watch` is computed from into the CPU cache.
    pub fn warm(&self) {
        let marks = (
            self.reference.is_some(),
            self.published.is_some(),
            self.quoted.is_some(),
            self.traded.is_some(),
        );
        let tier = self.listing.as_ref().map(|listing| listing.tier);
        let times = (self.auction_at, self.restricted_at, self.first_day, self.low);
        std::hint::black_box((
            marks,
            tier,
            times,
            self.scope.halts.len(),
            self.prior_closes.first().copied(),
        ));
    }

    pub fn prior_close(&self, date: Date) -> Option<Price> {
        self.prior_closes.iter().find(|close| close.date == date).map(|close| close.price)
    }
}

/// Today's lowest trade in a security that has no prior close.
#[derive(Clone, Copy, Debug)]
pub(super) enum Low {
    NoneYet,
    At(Price),
}

impl Low {
    pub fn is_above(self, price: Price) -> bool {
        match self {
            Self::NoneYet => true,
            Self::At(low) => price < low,
        }
    }
}

/// The primary's notice that it has reopened after a circuit breaker halt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::engine) struct ReopeningNotice {
    pub at: Timestamp,
    pub sequence: u64,
}
