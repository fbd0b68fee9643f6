//! Reading a rulebook from TOML. A bad one is refused with its line and the cause.

use std::str::FromStr;

use super::{LevelRule, Rulebook};
use crate::market::{Calendar, Date, Decimal, Level, ParseError};

/// Any full trading day, on which to compare a level's slots.
const ORDINARY_DAY: Date = Date::constant(2024, 6, 12);

/// The line of a fault: the nth that starts with this text.
type FaultLine = (&'static str, usize);

impl FromStr for Rulebook {
    type Err = ParseError;

    fn from_str(file: &str) -> Result<Self, ParseError> {
        let refuse = |line: usize, cause: &str| ParseError::because(format!("line {}: {cause}", line + 1));
        let rulebook: Self = toml::from_str(file).map_err(|error| {
            let before = error.span().and_then(|span| file.get(..span.start)).unwrap_or_default();
            let cause = error.message().replace("invalid type: map, expected a date", "expected a date");
            refuse(before.matches('\n').count(), cause.trim())
        })?;
        let Some(((start, nth), cause)) = rulebook.fault() else { return Ok(rulebook) };
        let mut lines = file.lines().enumerate().filter(|(_, line)| line.trim_start().starts_with(start));
        Err(refuse(lines.nth(nth).map_or(0, |(line, _)| line), cause))
    }
}

impl Rulebook {
    pub(crate) fn fault(&self) -> Option<(FaultLine, &'static str)> {
        if self.to.is_some_and(|to| to < self.from) {
            return Some((("to", 0), "`to` is before `from`"));
        }
        if !(1..=Level::ALL.len()).contains(&self.levels.len()) {
            return Some((("[[level]]", Level::ALL.len()), "a rulebook has one to three levels"));
        }
        if !self.variants.cancel_order_types.is_empty() && self.variants.cancel_orders_from_level.is_none() {
            return Some((("cancel_order_types", 0), "cancel_order_types needs cancel_orders_from_level"));
        }
        let fault = |position: usize| {
            self.levels[position].fault(position.checked_sub(1).map(|milder| &self.levels[milder]))
        };
        (0..self.levels.len()).find_map(|position| Some((("[[level]]", position), fault(position)?)))
    }
}

impl LevelRule {
    fn falls(&self) -> [Option<Decimal>; 3] {
        [self.fall_percent, self.fall_quarterly_percent, self.fall_points.map(Decimal::from)]
    }

    fn fault(&self, milder: Option<&Self>) -> Option<&'static str> {
        let hours = Calendar::default().hours(ORDINARY_DAY).expect("it is a trading day");
        let ends: Vec<_> = self.halts.iter().map(|slot| slot.last_instant(&hours)).collect();
        let kind = |level: &Self| level.falls().map(|fall| fall.is_some());
        Some(if self.falls().iter().flatten().count() != 1 {
            "this level needs exactly one of fall_percent, fall_points and fall_quarterly_percent"
        } else if self.falls()[..2]
            .iter()
            .flatten()
            .any(|percent| *percent <= Decimal::default() || *percent >= Decimal::HUNDRED)
        {
            "this level's fall must be above 0 and below 100 percent"
        } else if milder.is_some_and(|milder| kind(milder) != kind(self)) {
            "this level must measure its fall in the same way as the one before"
        } else if milder.is_some_and(|milder| milder.falls() >= self.falls()) {
            "this level must be a larger fall than the one before"
        } else if ends.first().is_none_or(|end| *end < hours.opens_at) {
            "this level needs an entry in `halts` that applies after the open"
        } else if !ends.is_sorted_by(|a, b| a < b) {
            "this level's `halts` must be in order of time, since the first that applies is used"
        } else {
            return None;
        })
    }
}
