//! How each halted security truly reopens. It is written from rules O1 to O5, and shares no code with the engine.

use crate::engine::{ImbalanceSide, LimitSide, Phase};
use crate::market::{Symbol, Timestamp};

pub type Cents = i64;

/// One security's way from a halt to its next trade.
pub struct TrueAuction {
    pub symbol: Symbol,
    pub kind: Kind,
    pub end: Timestamp,
    /// In order of time. The first begins with the halt.
    pub stages: Vec<Stage>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Pause,
    CircuitBreaker,
    /// The rules give no times, so a reader knows only those that a source announces.
    News,
}

/// What is true from one instant until the next stage.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    pub from: Timestamp,
    pub phase: Phase,
    pub next_at: Option<Timestamp>,
    /// `next_at` is in the list, and does not follow from the rules.
    pub is_announced: bool,
    pub collars: Option<TrueCollars>,
    pub indication: Option<(Cents, ImbalanceSide)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TrueCollars {
    pub reference: Cents,
    pub lower: Cents,
    pub upper: Cents,
    pub extensions: u32,
}

impl TrueAuction {
    pub fn start(&self) -> Timestamp {
        self.stages[0].from
    }

    /// The stages that hold at some instant of `from..=until`.
    pub fn stages_within(&self, from: Timestamp, until: Timestamp) -> impl Iterator<Item = &Stage> {
        let ends = self.stages.iter().skip(1).map(|next| next.from).chain([self.end]);
        let overlapping = self.stages.iter().zip(ends);
        overlapping.filter(move |(stage, end)| stage.from <= until && from < *end).map(|(stage, _)| stage)
    }
}

impl Stage {
    pub fn new(from: Timestamp, phase: Phase, next_at: Option<Timestamp>) -> Self {
        Self { from, phase, next_at, is_announced: false, collars: None, indication: None }
    }
}

/// The lower and the upper band of a Tier 1 stock.
pub fn bands(price: Cents) -> (Cents, Cents) {
    (price - percent(price, 5), price + percent(price, 5))
}

/// To the nearest cent.
fn percent(price: Cents, share: i64) -> Cents {
    (price * share + 50) / 100
}

/// O4, for prices near $100, where no least step applies.
impl TrueCollars {
    pub fn first(kind: Kind, last_sale: Cents, limit: LimitSide) -> Self {
        let (lower, upper) = bands(last_sale);
        let (reference, lower, upper) = match (kind, limit) {
            (Kind::Pause, LimitSide::Down) => (lower, lower - percent(lower, 5), upper),
            (Kind::Pause, LimitSide::Up) => (upper, lower, upper + percent(upper, 5)),
            (Kind::CircuitBreaker, _) => (last_sale, lower, upper),
            (Kind::News, _) => {
                (last_sale, last_sale - percent(last_sale, 10), last_sale + percent(last_sale, 10))
            }
        };
        Self { reference, lower, upper, extensions: 0 }
    }

    pub fn extended(self, kind: Kind, imbalance: ImbalanceSide) -> Self {
        let (down, up) = match (kind, imbalance) {
            (Kind::News, _) if self.extensions == 0 => (10, 10),
            (Kind::News, _) => (20, 20),
            (_, ImbalanceSide::Buy) => (0, 5),
            (_, _) => (5, 0),
        };
        Self {
            lower: self.lower - percent(self.reference, down),
            upper: self.upper + percent(self.reference, up),
            extensions: self.extensions + 1,
            ..self
        }
    }
}

#[test]
fn the_true_collars_are_those_of_the_rules_examples() {
    use ImbalanceSide::{Buy, Sell};
    for (kind, last_sale, imbalances, expected) in [
        (Kind::Pause, 10_000, &[Sell][..], &[(9_025, 10_500), (8_550, 10_500)][..]),
        (
            Kind::CircuitBreaker,
            10_000,
            &[Sell, Sell, Buy],
            &[(9_500, 10_500), (9_000, 10_500), (8_500, 10_500), (8_500, 11_000)],
        ),
        (Kind::News, 2_000, &[Sell; 3], &[(1_800, 2_200), (1_600, 2_400), (1_200, 2_800), (800, 3_200)]),
    ] {
        let mut collars = vec![TrueCollars::first(kind, last_sale, LimitSide::Down)];
        for imbalance in imbalances {
            collars.push(collars.last().unwrap().extended(kind, *imbalance));
        }
        assert_eq!(Vec::from_iter(collars.iter().map(|collars| (collars.lower, collars.upper))), expected);
    }
}
