//! What each kind of source can cover (K2, K3).

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::engine::is_default;
use crate::market::{Symbol, named};

named! {
    /// A kind of change that a source can tell of.
    pub enum CoverageTopic {
        /// Halts of the whole market.
        MarketHalts = "market_halts",
        /// Halts and pauses of one security.
        SecurityHalts = "security_halts",
        /// Limit Up-Limit Down price bands.
        Bands = "bands",
        /// The short sale restriction.
        ShortSales = "short_sales",
    }
}

impl CoverageTopic {
    pub(crate) const ALL: [Self; 4] = [Self::MarketHalts, Self::SecurityHalts, Self::Bands, Self::ShortSales];
}

named! {
    /// What a lack of cover does.
    #[derive(Default)]
    pub(crate) enum Enforcement {
        /// Cover is not followed: in a backtest, a drill with no sources, and the journals of formats 1 and 2.
        #[default]
        Off = "off",
        /// It raises a warning, under `--unknown-when never`.
        Advisory = "advisory",
        /// It makes the status unknown.
        Required = "required",
    }
}

named! {
    /// What a source is.
    pub(crate) enum SourceKind {
        /// The Consolidated Tape System.
        Cts = "cts",
        /// The UTP Trade Data Feed.
        Utdf = "utdf",
        /// Nasdaq TotalView-ITCH.
        Itch = "itch",
        /// Massive's websocket.
        Massive = "massive",
        /// Alpaca's websocket.
        Alpaca = "alpaca",
        /// A list of current halts.
        HaltList = "halt_list",
        /// A symbol directory.
        Directory = "directory",
        /// A list of short sale restrictions.
        ShortSaleList = "short_sale_list",
        /// A firm's own feed, which writes over the API.
        Sender = "sender",
    }
}

impl SourceKind {
    pub fn is_list(self) -> bool {
        matches!(self, Self::HaltList | Self::Directory | Self::ShortSaleList)
    }

    pub fn is_exchange_feed(self) -> bool {
        matches!(self, Self::Cts | Self::Utdf | Self::Itch)
    }
}

/// The securities that a source covers for one topic.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Listings {
    All,
    /// Tape C.
    Nasdaq,
    /// Tapes A and B.
    Others,
    Symbols(BTreeSet<Symbol>),
}

/// One security, or with no symbol any of its listing markets.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    pub is_of_nasdaq: bool,
    pub symbol: Option<Symbol>,
}

impl Subject {
    pub const NASDAQ: Self = Self { is_of_nasdaq: true, symbol: None };
    pub const OTHERS: Self = Self { is_of_nasdaq: false, symbol: None };
}

impl Listings {
    pub fn name(&self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Nasdaq => "nasdaq",
            Self::Others => "others",
            Self::Symbols(_) => "symbols",
        }
    }

    pub(super) fn symbols(&self) -> Option<&BTreeSet<Symbol>> {
        match self {
            Self::Symbols(symbols) => Some(symbols),
            Self::All | Self::Nasdaq | Self::Others => None,
        }
    }

    pub(super) fn include(&self, subject: Subject) -> bool {
        match self {
            Self::All => true,
            Self::Nasdaq => subject.is_of_nasdaq,
            Self::Others => !subject.is_of_nasdaq,
            Self::Symbols(symbols) => subject.symbol.is_some_and(|symbol| symbols.contains(&symbol)),
        }
    }

    /// Subjects that stand for all of these between them.
    pub(super) fn subjects(&self) -> Vec<Subject> {
        let on_each_tape = |symbol| [Subject::NASDAQ, Subject::OTHERS].map(|tape| Subject { symbol, ..tape });
        match self {
            Self::All => on_each_tape(None).into(),
            Self::Nasdaq => vec![Subject::NASDAQ],
            Self::Others => vec![Subject::OTHERS],
            Self::Symbols(symbols) => symbols.iter().flat_map(|symbol| on_each_tape(Some(*symbol))).collect(),
        }
    }
}

/// What one configured source is, and what it covers while it works.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Profile {
    pub kind: SourceKind,
    /// It may cover, but it makes no topic required and its trouble raises no warning.
    #[serde(default, skip_serializing_if = "is_default")]
    pub optional: bool,
    /// A list that counts even beside a stream.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fallback: bool,
    /// It sends the index, which covers `market_halts` with the levels and not by notices.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sends_index: bool,
    pub covers: BTreeMap<CoverageTopic, Listings>,
}

impl Profile {
    /// A vendor and a sender cover nothing until they are told what.
    pub fn new(kind: SourceKind) -> Self {
        use CoverageTopic::{Bands, MarketHalts, SecurityHalts, ShortSales};
        let processor = |own: Listings| {
            vec![
                (MarketHalts, Listings::All),
                (SecurityHalts, own.clone()),
                (Bands, own.clone()),
                (ShortSales, own),
            ]
        };
        let of_all = |topics: &[CoverageTopic]| topics.iter().map(|topic| (*topic, Listings::All)).collect();
        let covers = match kind {
            SourceKind::Cts => processor(Listings::Others),
            SourceKind::Utdf => processor(Listings::Nasdaq),
            SourceKind::Itch => of_all(&[MarketHalts, SecurityHalts, ShortSales]),
            SourceKind::HaltList => of_all(&[MarketHalts, SecurityHalts]),
            SourceKind::ShortSaleList => vec![(ShortSales, Listings::Nasdaq)],
            SourceKind::Massive | SourceKind::Alpaca | SourceKind::Directory | SourceKind::Sender => {
                Vec::new()
            }
        };
        Self {
            kind,
            optional: false,
            fallback: false,
            sends_index: false,
            covers: covers.into_iter().collect(),
        }
    }

    /// Alpaca's statuses tell of the market only when they are of every symbol, and of short sales only on tapes A and B.
    pub fn subscribe_to_statuses(&mut self, listings: Listings) {
        if listings == Listings::All {
            self.covers.insert(CoverageTopic::MarketHalts, Listings::All);
            self.covers.insert(CoverageTopic::ShortSales, Listings::Others);
        }
        self.covers.insert(CoverageTopic::SecurityHalts, listings);
    }

    pub(super) fn is_for(&self, topic: CoverageTopic, subject: Subject) -> bool {
        self.covers.get(&topic).is_some_and(|listings| listings.include(subject))
    }

    /// Whether it is a stream that would carry the notice of a market-wide halt.
    pub(in crate::engine) fn gives_notices(&self) -> bool {
        !self.kind.is_list() && self.covers.contains_key(&CoverageTopic::MarketHalts)
    }
}
