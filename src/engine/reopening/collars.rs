//! The collars that a primary's rules give (O4). All amounts are millionths.

use super::{ImbalanceSide, LimitSide};
use crate::market::{Decimal, Price};

const DOLLAR: i128 = 1_000_000;
const CENT: i128 = DOLLAR / 100;

/// The lower and the upper collar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Range {
    lower: i128,
    upper: i128,
}

impl Range {
    /// A pause starts one step beyond the band that was hit, and at the other band. With no imbalance known, an
    /// extension moves the side that was hit.
    pub fn of_a_pause(
        (side, band): (LimitSide, Price),
        other_band: Decimal,
        imbalances: impl Iterator<Item = Option<ImbalanceSide>>,
    ) -> Self {
        let (step, hit, other) = (narrow_step(band), amount(band), i128::from(other_band.millionths()));
        let first = match side {
            LimitSide::Down => Self { lower: hit - step, upper: other },
            LimitSide::Up => Self { lower: other, upper: hit + step },
        };
        imbalances.fold(first, |range, imbalance| range.widened(direction(imbalance).unwrap_or(side), step))
    }

    /// After a Level 1 or 2 halt. `None` once an extension's imbalance is not known.
    pub fn of_a_market_halt(
        reference: Price,
        mut imbalances: impl Iterator<Item = Option<ImbalanceSide>>,
    ) -> Option<Self> {
        let step = narrow_step(reference);
        imbalances.try_fold(Self::around(reference, step), |range, imbalance| {
            Some(range.widened(direction(imbalance)?, step))
        })
    }

    /// Both sides move by 10% at first and at the first extension, and by 20% at each later one.
    pub fn of_another_halt(reference: Price, extensions: u32) -> Self {
        let least = if amount(reference) <= DOLLAR { DOLLAR / 2 } else { DOLLAR };
        let [small, large] = [10, 20].map(|share| percent(reference, share).max(least));
        let (small_steps, large_steps) = (1 + extensions.min(1), extensions.saturating_sub(1));
        Self::around(reference, small * i128::from(small_steps) + large * i128::from(large_steps))
    }

    /// A collar below zero is no limit.
    pub fn lower(self) -> Decimal {
        Decimal::saturating(self.lower.max(0))
    }

    pub fn upper(self) -> Decimal {
        Decimal::saturating(self.upper)
    }

    fn around(reference: Price, distance: i128) -> Self {
        Self { lower: amount(reference) - distance, upper: amount(reference) + distance }
    }

    fn widened(self, side: LimitSide, step: i128) -> Self {
        match side {
            LimitSide::Down => Self { lower: self.lower - step, ..self },
            LimitSide::Up => Self { upper: self.upper + step, ..self },
        }
    }
}

/// The collar that an imbalance presses on.
fn direction(imbalance: Option<ImbalanceSide>) -> Option<LimitSide> {
    match imbalance? {
        ImbalanceSide::Buy => Some(LimitSide::Up),
        ImbalanceSide::Sell => Some(LimitSide::Down),
        ImbalanceSide::None => None,
    }
}

/// 5% of the reference, or $0.15 at $3 or less.
fn narrow_step(reference: Price) -> i128 {
    if amount(reference) <= 3 * DOLLAR { 15 * CENT } else { percent(reference, 5) }
}

/// To the nearest cent. Half a cent rounds up.
fn percent(reference: Price, share: i128) -> i128 {
    (amount(reference) * share + 50 * CENT) / (100 * CENT) * CENT
}

fn amount(price: Price) -> i128 {
    price.millionths().into()
}
