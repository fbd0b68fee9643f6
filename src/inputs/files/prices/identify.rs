//! Which index a file holds, from the size of its values and from its name. A wrong guess would
//! judge it by the wrong rule, so when the two disagree there is no guess.

use super::{Prices, Series};
use crate::inputs::files::table::plain;
use crate::market::{Date, Index, Price};

const FIRST_YEAR: i16 = 1986;
/// Roughly where each index ended each year from `FIRST_YEAR`, to two figures.
const SP500: [i64; 40] = [
    240, 250, 280, 350, 330, 420, 440, 470, 460, 620, 740, 970, 1200, 1500, 1300, 1100, 880, 1100, 1200,
    1200, 1400, 1500, 900, 1100, 1300, 1300, 1400, 1800, 2100, 2000, 2200, 2700, 2500, 3200, 3800, 4800,
    3800, 4800, 5900, 6800,
];
const DJIA: [i64; 40] = [
    1900, 1900, 2200, 2800, 2600, 3200, 3300, 3800, 3800, 5100, 6400, 7900, 9200, 11000, 11000, 10000, 8300,
    10000, 11000, 11000, 12000, 13000, 8800, 10000, 12000, 12000, 13000, 17000, 18000, 17000, 20000, 25000,
    23000, 29000, 31000, 36000, 33000, 38000, 43000, 48000,
];
const SP500_NAMES: [&str; 5] = ["sp500", "spx", "gspc", "snp500", "standardpoors500"];
const DJIA_NAMES: [&str; 4] = ["dji", "dja", "dowjonesindustrial", "dow30"];

impl Series {
    /// The index that the file's values fit, or that it names if they fit neither.
    pub fn index(&self) -> Option<Index> {
        let closes: Vec<(Date, Price)> = match &self.prices {
            Prices::Daily(bars) => bars.iter().map(|bar| (bar.date, bar.close)).collect(),
            Prices::Intraday { days, .. } => days
                .iter()
                .filter_map(|(date, ticks)| Some((*date, ticks.get(ticks.len() / 2)?.value)))
                .collect(),
        };
        let heading = plain(&self.heading);
        let named = |names: &[&str]| names.iter().any(|name| heading.contains(name));
        let (sp500, djia) = (named(&SP500_NAMES), named(&DJIA_NAMES));
        match (fits(&closes, &SP500), fits(&closes, &DJIA)) {
            (Some(true), _) if sp500 || !djia => Some(Index::Sp500),
            (_, Some(true)) if djia || !sp500 => Some(Index::Djia),
            (Some(true), _) | (_, Some(true)) => None,
            _ if sp500 != djia => Some(if sp500 { Index::Sp500 } else { Index::Djia }),
            _ => None,
        }
    }
}

/// Whether nearly all values lie near the year ends either side of them. `None` if none can be checked.
fn fits(closes: &[(Date, Price)], year_ends: &[i64]) -> Option<bool> {
    let near = |(date, close): &(Date, Price)| {
        let year = usize::try_from(date.parts().0 - FIRST_YEAR).ok()?;
        let (before, after) = (*year_ends.get(year.checked_sub(1)?)?, year_ends.get(year));
        let after = *after.unwrap_or(&before);
        Some((before.min(after) * 65..=before.max(after) * 140).contains(&(close.millionths() / 10_000)))
    };
    let checked: Vec<bool> = closes.iter().filter_map(near).collect();
    (!checked.is_empty()).then(|| 100 * checked.iter().filter(|near| **near).count() >= 99 * checked.len())
}
