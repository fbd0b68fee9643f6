//! The days that a backtest could not judge, or not well, by cause.

use std::collections::BTreeSet;

use crate::inputs::files::prices::list_dates;
use crate::market::Date;

#[derive(Default)]
pub struct Gaps {
    pub no_hours: Vec<Date>,
    pub no_rule: Vec<Date>,
    pub first: Option<Date>,
    pub missing: Vec<Date>,
    pub no_close: Vec<Date>,
    pub no_levels: Vec<Date>,
    pub no_points: Vec<Date>,
    pub rough_points: BTreeSet<Date>,
    pub held: Vec<Date>,
    pub implausible: Vec<Date>,
}

impl Gaps {
    pub fn sentences(self) -> Vec<String> {
        fn span(dates: &[Date]) -> String {
            match dates {
                [first, .., last] => format!("{} days from {first} to {last}", dates.len()),
                _ => list_dates(dates),
            }
        }
        let note = |dates: &[Date], show: fn(&[Date]) -> String, sentence: &str| {
            (!dates.is_empty()).then(|| sentence.replace("{}", &show(dates)))
        };
        [
            note(&self.no_hours, list_dates, "Left out days with no value in regular hours, which are known from 1987: {}."),
            note(&self.no_rule, span, "Left out {}, when no rule measured this index; --rulebook judges them as a what-if."),
            note(self.first.as_slice(), list_dates, "Left out the first day, {}, which has no prior close; --prior-close gives one."),
            note(&self.missing, list_dates, "Trading days are missing from the file: {}."),
            note(&self.no_close, list_dates, "Left out days whose previous trading day has no close in the file: {}."),
            note(&self.no_points, span, "Left out {}: the file lacks the month before their quarter; --points gives the falls."),
            note(&Vec::from_iter(self.rough_points), list_dates, "The month before lacks some closes, so the points may be off for the quarters from {}."),
            note(&self.no_levels, span, "Left out {}, whose prior close is too small for this rulebook's levels."),
            note(&self.held, list_dates, "Values 30% or more from the prior close were held, as they would be live, on {}."),
            note(&self.implausible, list_dates, "Warning: the low is 30% or more from the prior close on {}. The file may be cut short or wrong."),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}
