//! What each kind of source can cover (K2, K3).

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::engine::is_default;
use crate::market::{Symbol, named};

named! {
    /// A kind of change that a source can report.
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
    /// The effect of missing coverage.
    #[derive(Default)]
    pub(crate) enum Enforcement {
        /// Coverage is not tracked: in a backtest, a drill with no sources, and journals of formats 1 and 2.
        #[default]
        Off = "off",
        /// Missing coverage raises a warning, under `--unknown-when never`.
        Advisory = "advisory",
        /// Missing coverage makes the status unknown.
        Required = "required",
    }
}

named! {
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
        Directory = "directory",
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

/// What coverage is asked about: one security on a tape, or with no symbol the whole tape.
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

    /// Subjects that together represent all of these listings.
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
    /// The source can cover a topic, but makes none required, and its failure raises no warning.
    #[serde(default, skip_serializing_if = "is_default")]
    pub optional: bool,
    /// A list that counts even beside a stream.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fallback: bool,
    /// The source sends the index, which covers `market_halts` through the levels rather than by notices.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sends_index: bool,
    pub covers: BTreeMap<CoverageTopic, Listings>,
}

impl Profile {
    /// A vendor or a sender covers nothing until its topics are configured.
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

    /// Alpaca's statuses cover the market only when subscribed for every symbol, and short sales only on tapes A and B.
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

    /// Whether the source is a stream that would carry the notice of a market-wide halt.
    pub(in crate::engine) fn gives_notices(&self) -> bool {
        !self.kind.is_list() && self.covers.contains_key(&CoverageTopic::MarketHalts)
    }
}
