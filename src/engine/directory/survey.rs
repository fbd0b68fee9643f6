//! What the directory lacks for a trading day, and what a mistyped symbol may have meant.

use crate::engine::State;
use crate::market::{Date, Symbol, Timestamp};

/// The most similar symbols that are suggested.
const NEAR_MAX: usize = 5;

/// A survey of the listed securities that are not deleted. Each list is in alphabetical order.
#[derive(Default)]
pub(crate) struct Survey {
    pub listed: usize,
    /// Securities that bands would cover, but that have no tier.
    pub without_tier: Vec<Symbol>,
    /// New issues are left out, since they have no prior close (U5).
    pub without_close: Vec<Symbol>,
    /// The timestamp of the newest short sale notice of any security.
    pub short_sale_notice_at: Option<Timestamp>,
}

impl State {
    pub(crate) fn survey(&self, date: Date, now: Timestamp) -> Survey {
        let mut survey = Survey::default();
        for (symbol, security) in &self.securities {
            let noticed_at = security.short_sale_notice.as_ref().map(|notice| notice.0.at);
            survey.short_sale_notice_at = survey.short_sale_notice_at.max(noticed_at);
            let Some(listing) = &security.listing else { continue };
            if self.is_deleted(*symbol, now) {
                continue;
            }
            survey.listed += 1;
            if listing.tier.is_none() && self.stock_rules(date).has_bands(listing) {
                survey.without_tier.push(*symbol);
            }
            if security.prior_close(date).is_none() && !self.is_first_day(*symbol, date) {
                survey.without_close.push(*symbol);
            }
        }
        survey.without_tier.sort_unstable();
        survey.without_close.sort_unstable();
        survey
    }

    /// The securities that raise `closes_missing`, whether or not they are listed.
    pub(crate) fn traded_without_close(&self, now: Timestamp) -> Vec<Symbol> {
        self.closes_missing.iter().copied().filter(|_| self.today.frame.contains(now)).collect()
    }

    /// When trades, quotes or published bands were last received.
    pub(crate) fn tape_heard_at(&self) -> Option<Timestamp> {
        self.tape_heard_at
    }

    /// Listed securities that match in another symbology, or that are one typo away.
    pub(crate) fn similar_symbols(&self, raw_symbol: Symbol) -> Vec<Symbol> {
        let typed = raw_symbol.as_str().to_ascii_uppercase();
        let mut slips: Vec<(Slip, Symbol)> = Vec::new();
        for symbol in self.symbols() {
            slips.extend(slip(typed.as_bytes(), symbol.as_str().as_bytes()).map(|slip| (slip, symbol)));
        }
        slips.extend(raw_symbol.lookalikes().into_iter().map(|symbol| (Slip::Notation, symbol)));
        slips.sort_unstable();
        let mut near = Vec::new();
        for (_, symbol) in slips {
            if symbol != raw_symbol && self.listing(symbol).is_some() && !near.contains(&symbol) {
                near.push(symbol);
            }
        }
        near.truncate(NEAR_MAX);
        near
    }
}

/// Likeliest first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Slip {
    Notation,
    /// IMB for IBM.
    Swap,
    /// APL for AAPL, or the reverse.
    Length,
    /// IBN for IBM.
    Letter,
}

fn slip(typed: &[u8], listed: &[u8]) -> Option<Slip> {
    let same = typed.iter().zip(listed).take_while(|(one, other)| one == other).count();
    match (&typed[same..], &listed[same..]) {
        ([a, b, rest @ ..], [c, d, others @ ..]) if (a, b) == (d, c) && rest == others => Some(Slip::Swap),
        ([_, rest @ ..], [_, others @ ..]) if rest == others => Some(Slip::Letter),
        (typed, listed) if typed.get(1..) == Some(listed) || listed.get(1..) == Some(typed) => {
            Some(Slip::Length)
        }
        _ => None,
    }
}
