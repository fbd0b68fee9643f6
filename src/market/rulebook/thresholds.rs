//! Where a rulebook puts each level (M4, D1-D5).

use super::Rulebook;
use crate::market::{Date, Decimal, Price};

/// D5 rounds to 50 points, in millionths.
const POINTS_STEP: i128 = 50_000_000;

impl Rulebook {
    /// The index values at which each level is reached. A quarterly rulebook needs that quarter's
    /// `points`. `None` if they are missing, or the levels would not be distinct and above zero.
    pub fn thresholds(&self, prior_close: Price, points: Option<&[Price]>) -> Option<Vec<Price>> {
        let below = |points: Price| Price::from_millionths(prior_close.minus(points).millionths());
        let each = self.levels.iter().enumerate().map(|(position, level)| {
            match (level.fall_percent, level.fall_points) {
                (Some(percent), _) => prior_close.after_fall(percent),
                (None, Some(points)) => below(points),
                (None, None) => below(*points?.get(position)?),
            }
        });
        each.collect::<Option<Vec<_>>>().filter(|thresholds| thresholds.is_sorted_by(|a, b| a > b))
    }

    /// Whether its falls are fixed each quarter (D5).
    pub(crate) fn is_quarterly(&self) -> bool {
        self.levels.iter().any(|level| level.fall_quarterly_percent.is_some())
    }

    /// The first and last date of the month whose closes fix the points for `date`.
    pub(crate) fn base_month(date: Date) -> (Date, Date) {
        let (year, month, _) = date.parts();
        let last = Date::constant(year, month - (month - 1) % 3, 1).plus_days(-1);
        (last.plus_days(1 - i64::from(last.parts().2)), last)
    }

    /// Each level's share of the mean close, to the nearest 50 points, with ties going up (D5, A17).
    pub(crate) fn quarterly_points(&self, closes: &[Price]) -> Option<Vec<Price>> {
        let sum: i128 = closes.iter().map(|close| i128::from(close.millionths())).sum();
        let divisor = closes.len() as i128 * i128::from(Decimal::HUNDRED.millionths()) * POINTS_STEP;
        let points = |percent: Decimal| {
            let steps = (sum * i128::from(percent.millionths()) + divisor / 2).checked_div(divisor)?;
            Price::from_millionths(i64::try_from(steps * POINTS_STEP).ok()?)
        };
        self.levels.iter().map(|level| points(level.fall_quarterly_percent?)).collect()
    }

    /// The prior close that a published Level 1 implies. For a quarterly rulebook it is only near.
    pub(crate) fn implied_close(&self, level_1: Price) -> Option<Price> {
        let level = self.levels.first()?;
        match level.fall_points {
            Some(points) => Price::from_millionths(level_1.millionths() + points.millionths()),
            None => level_1.before_fall(level.fall_percent.or(level.fall_quarterly_percent)?),
        }
    }
}
