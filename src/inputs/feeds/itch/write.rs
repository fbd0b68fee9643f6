//! Writes messages, for a drill. Every security is listed on Nasdaq.

use crate::engine::{AuctionFacts, ImbalanceSide, ShortSaleStatus};
use crate::inputs::feeds::fields::Draft;
use crate::inputs::feeds::message::{FeedMessage, Payload};
use crate::market::{Decimal, Reason, Symbol, Timestamp};

/// A system event, such as `O` for the day's first message.
pub fn system(event: u8, at: Timestamp) -> Vec<u8> {
    header(b'S', 12, at).put(11, [event]).0
}

/// `None` if ITCH has no such message. `locate` gives a security's stock locate code for the day.
pub fn message(FeedMessage { at, payload }: &FeedMessage, locate: impl Fn(Symbol) -> u16) -> Option<Vec<u8>> {
    let about = |kind, size, symbol: &Symbol| {
        header(kind, size, *at).number(1, 2, locate(*symbol).into()).text(11, 8, symbol.as_str())
    };
    let act = |symbol, reason| {
        let (state, code) = action(reason);
        about(b'H', 25, symbol).put(19, [state]).put(21, code)
    };
    let draft = match payload {
        Payload::Listing { update, .. } => {
            let tier = update.listing.tier.map_or(b' ', |tier| b'0' + u8::from(tier));
            let draft = about(b'R', 39, &update.symbol).put(19, "QN").number(21, 4, 100).put(25, "NCZ PNN");
            draft.put(32, [tier, b'N']).zeros(34, 4).put(38, "N")
        }
        Payload::Levels([one, two, three]) => {
            let draft = header(b'V', 35, *at).number(11, 8, one.millionths() * 100);
            draft.number(19, 8, two.millionths() * 100).number(27, 8, three.millionths() * 100)
        }
        Payload::Breach(level) => header(b'W', 12, *at).put(11, [b'0' + level.number()]),
        Payload::Halt(symbol, reason, _) => act(symbol, Some(*reason)),
        Payload::Resume(symbol, _) | Payload::StartsUnhalted(symbol) => act(symbol, None),
        Payload::QuotationOnly(symbol, reason) => act(symbol, Some(*reason)).put(19, "Q"),
        Payload::Auction(symbol, facts) if facts.is_an_indication() => {
            let price = facts.indicative_price?.millionths() / 100;
            let (side, shares) = match facts.imbalance.map(|imbalance| (imbalance.side, imbalance.shares)) {
                Some((ImbalanceSide::Buy, shares)) => ("B", shares),
                Some((ImbalanceSide::Sell, shares)) => ("S", shares),
                Some((ImbalanceSide::None, _)) | None => ("N", None),
            };
            let draft = header(b'I', 50, *at).number(1, 2, locate(*symbol).into()).zeros(11, 8);
            let draft = draft.number(19, 8, shares.unwrap_or(0).cast_signed()).put(27, side);
            let draft = draft.text(28, 8, symbol.as_str()).number(36, 4, price).number(40, 4, price);
            draft.number(44, 4, price).put(48, "H")
        }
        Payload::Auction(symbol, facts) => {
            let [reference, upper, lower, extensions] = collars(facts)?;
            let draft = about(b'J', 35, symbol).number(19, 4, reference / 100).number(23, 4, upper / 100);
            draft.number(27, 4, lower / 100).number(31, 4, extensions)
        }
        Payload::ShortSale(symbol, status) => about(b'Y', 20, symbol).put(19, short_sale(*status)),
        _ => return None,
    };
    Some(draft.0)
}

/// The state and the code of a halt for `reason`, or of a resumption. UTDF has the same.
pub fn action(reason: Option<Reason>) -> (u8, &'static str) {
    match reason {
        None => (b'T', ""),
        Some(Reason::MwcbL1) => (b'H', "MWC1"),
        Some(Reason::MwcbL2) => (b'H', "MWC2"),
        Some(Reason::MwcbL3) => (b'H', "MWC3"),
        Some(Reason::MwcbResume) => (b'H', "MWCQ"),
        Some(Reason::LuldPause) => (b'P', "LUDP"),
        Some(Reason::PricePause) => (b'P', "T5"),
        Some(Reason::NewsPending) => (b'H', "T1"),
        Some(Reason::NewsReleased) => (b'H', "T2"),
        Some(_) => (b'H', ""),
    }
}

/// The reference, the upper and the lower collar in millionths, and the extensions: every feed's order.
pub fn collars(facts: &AuctionFacts) -> Option<[i64; 4]> {
    let [reference, upper] = [facts.reference?, facts.upper?].map(|price| Decimal::from(price).millionths());
    Some([reference, upper, facts.lower?.millionths(), facts.extensions?.into()])
}

pub fn short_sale(status: ShortSaleStatus) -> &'static str {
    match status {
        ShortSaleStatus::Off => "0",
        ShortSaleStatus::Triggered => "1",
        ShortSaleStatus::Continued => "2",
    }
}

fn header(kind: u8, size: usize, at: Timestamp) -> Draft {
    let since_midnight = at.since(at.date().start()).as_nanos() as i64;
    Draft::new(size).put(0, [kind]).zeros(1, 4).number(5, 6, since_midnight)
}
