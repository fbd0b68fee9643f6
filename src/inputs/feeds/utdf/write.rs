//! Writes messages, for a drill.

use super::NASDAQ;
use crate::engine::TickKind;
use crate::inputs::feeds::fields::Draft;
use crate::inputs::feeds::itch::write::{action, collars, short_sale};
use crate::inputs::feeds::message::{FeedMessage, Payload};
use crate::market::{Reason, Symbol, Timestamp};

const PROCESSOR: u8 = b'E';

/// A bare header, such as `CI`.
pub fn control(kind: &str, at: Timestamp) -> Vec<u8> {
    header(kind, super::HEADER_BYTES, PROCESSOR, at).0
}

/// `None` if UTDF has no such message.
pub fn message(FeedMessage { at, payload }: &FeedMessage) -> Option<Vec<u8>> {
    let about =
        |kind, size, sender, symbol: &Symbol| header(kind, size, sender, *at).text(29, 11, symbol.as_str());
    let act = |symbol, reason: Option<Reason>| {
        let (state, code) = action(reason);
        about("AH", 59, NASDAQ, symbol)
            .put(40, [state])
            .zeros(41, 4)
            .number(45, 8, at.unix_nanos())
            .put(53, code)
    };
    let draft = match payload {
        Payload::Listing { update, .. } => {
            let close = update.prior_close.map_or(0, |close| close.millionths());
            let name = update.listing.name.as_ref().map_or("", |name| name.as_str());
            let draft = about("AF", 117, NASDAQ, &update.symbol).text(51, 30, name).put(81, "CZ QP");
            draft
                .number(87, 2, 100)
                .put(89, "NNN")
                .put(93, "T")
                .put(100, "0")
                .number(101, 8, close)
                .number(109, 8, close)
        }
        Payload::Levels([one, two, three]) => {
            let draft = header("AC", 53, PROCESSOR, *at).number(29, 8, one.millionths());
            draft.number(37, 8, two.millionths()).number(45, 8, three.millionths())
        }
        Payload::Breach(level) => header("AD", 30, PROCESSOR, *at).put(29, [b'0' + level.number()]),
        Payload::Halt(symbol, reason, _) => act(symbol, Some(*reason)),
        Payload::Resume(symbol, _) => act(symbol, None),
        Payload::QuotationOnly(symbol, reason) => act(symbol, Some(*reason)).put(40, "Q"),
        Payload::Auction(symbol, facts) => {
            let [reference, upper, lower, extensions] = collars(facts)?;
            let draft = about("AE", 69, NASDAQ, symbol).zeros(40, 4).number(44, 8, reference);
            draft.number(52, 8, upper).number(60, 8, lower).number(68, 1, extensions)
        }
        Payload::Bands { symbol, lower, upper } => {
            let draft = about("AP", 65, PROCESSOR, symbol).put(40, "B").number(41, 8, at.unix_nanos());
            draft.number(49, 8, lower.millionths()).number(57, 8, upper.millionths())
        }
        Payload::ShortSale(symbol, status) => about("AV", 41, NASDAQ, symbol).put(40, short_sale(*status)),
        Payload::Trade { symbol, price, shares, kind } => {
            let conditions = match kind {
                TickKind::Opening => "@O X",
                TickKind::Reopening => "@5 X",
                TickKind::Closing => "@6 X",
                TickKind::Regular | TickKind::Ineligible => "@   ",
            };
            let draft = header("TN", 81, NASDAQ, *at).zeros(29, 8).text(37, 11, symbol.as_str()).zeros(48, 8);
            let draft =
                draft.number(56, 8, price.millionths()).number(64, 8, shares.cast_signed() * 1_000_000);
            draft.put(72, conditions).zeros(76, 2).put(78, "77")
        }
        _ => return None,
    };
    Some(draft.0)
}

fn header(kind: &str, size: usize, sender: u8, at: Timestamp) -> Draft {
    let draft = Draft::new(size).put(0, "1").put(1, kind).put(3, [sender]);
    draft.number(5, 8, at.unix_nanos()).number(13, 8, at.unix_nanos()).zeros(21, 8)
}
