//! Writes blocks, for a drill. Every security is listed on NYSE Arca, since NYSE has no auction collars (O4).

use super::block::checksum;
use super::status::REASONS;
use super::{BLOCK_HEADER_BYTES, MESSAGE_HEADER_BYTES, NANOS_PER_SECOND, PROCESSOR};
use crate::engine::{LimitSide, ShortSaleStatus, TickKind};
use crate::inputs::feeds::fields::Draft;
use crate::inputs::feeds::itch::write::collars;
use crate::inputs::feeds::message::{FeedMessage, Payload};
use crate::market::{Reason, Symbol, Timestamp};

const PRIMARY: u8 = b'P';

/// A block of one message.
pub fn block(number: u64, at: Timestamp, message: &[u8]) -> Vec<u8> {
    let size = (BLOCK_HEADER_BYTES + message.len()).next_multiple_of(2);
    let header = Draft(vec![0; size]).put(0, [2]).number(1, 2, size as i64).put(3, "TO");
    let block = header
        .number(5, 4, number.cast_signed())
        .put(9, [1])
        .put(10, time(at))
        .put(BLOCK_HEADER_BYTES, message);
    let sum = checksum(&block.0);
    block.number(18, 2, sum.into()).0
}

/// A bare header, such as `CT`.
pub fn control(kind: &str, at: Timestamp) -> Vec<u8> {
    header(kind, MESSAGE_HEADER_BYTES, PROCESSOR, at).0
}

/// `None` if CTS has no such message.
pub fn message(FeedMessage { at, payload }: &FeedMessage) -> Option<Vec<u8>> {
    let status = |symbol: &Symbol, sender, status: u8| {
        let draft = header("TS", 76, sender, *at).text(26, 11, symbol.as_str()).put(37, "0");
        draft.zeros(38, 32).put(70, [status]).put(73, [PRIMARY, b'0'])
    };
    let draft = match payload {
        Payload::Listing { update, .. } => {
            let close = update.prior_close.map_or(0, |close| close.millionths());
            let draft =
                header("AS", 209, PROCESSOR, *at).text(26, 11, update.symbol.as_str()).put(48, [PRIMARY]);
            let draft = draft.number(49, 8, close).number(57, 8, close).number(65, 2, 100).put(67, "1");
            let tier = b'0' + update.listing.tier.map_or(0, u8::from);
            draft.put(68, [tier]).number(69, 4, 1_000_000).put(73, "000").put(78, "0")
        }
        Payload::Levels([one, two, three]) => {
            let draft = header("MK", 51, PROCESSOR, *at).number(26, 8, one.millionths());
            draft.number(34, 8, two.millionths()).number(42, 8, three.millionths()).zeros(50, 1)
        }
        Payload::Breach(level) => header("ML", 28, PROCESSOR, *at).put(26, [b'0' + level.number(), 0]),
        Payload::Halt(symbol, reason, _) => status(symbol, PRIMARY, b'2').put(71, [code(*reason)]),
        Payload::Resume(symbol, _) => status(symbol, PRIMARY, b'3'),
        Payload::Auction(symbol, facts) if facts.is_an_indication() => {
            let price = facts.indicative_price?.millionths();
            status(symbol, PRIMARY, b'5').number(46, 8, price).number(54, 8, price)
        }
        Payload::Auction(symbol, facts) => {
            let [reference, upper, lower, extensions] = collars(facts)?;
            let draft = header("TA", 128, PRIMARY, *at).text(26, 11, symbol.as_str()).put(37, "0");
            let draft = draft.number(38, 8, reference).number(46, 8, upper).number(54, 8, lower);
            draft.number(62, 1, extensions).put(64, [PRIMARY])
        }
        Payload::Bands { symbol, lower, upper } => status(symbol, PROCESSOR, b'F')
            .number(46, 8, upper.millionths())
            .number(54, 8, lower.millionths())
            .put(75, "A"),
        Payload::LimitState(symbol, Some(LimitSide::Up)) => status(symbol, PROCESSOR, b'F').put(75, "C"),
        Payload::LimitState(symbol, Some(LimitSide::Down)) => status(symbol, PROCESSOR, b'F').put(75, "E"),
        Payload::LimitState(symbol, None) => status(symbol, PROCESSOR, b'F').put(75, "H"),
        Payload::ShortSale(symbol, restriction) => status(symbol, PRIMARY, b'E').put(
            72,
            match restriction {
                ShortSaleStatus::Triggered => "A",
                ShortSaleStatus::Continued => "C",
                ShortSaleStatus::Off => "D",
            },
        ),
        Payload::Trade { symbol, price, shares, kind } => {
            let conditions = match kind {
                TickKind::Opening => " O  ",
                TickKind::Reopening => " 5  ",
                TickKind::Closing => " 6  ",
                TickKind::Regular | TickKind::Ineligible => "    ",
            };
            let draft =
                header("TR", 76, PRIMARY, *at).text(26, 11, symbol.as_str()).put(37, "0").put(38, conditions);
            let draft =
                draft.number(42, 8, price.millionths()).number(50, 8, shares.cast_signed() * 1_000_000);
            draft.put(58, b"\x0000").zeros(62, 8).put(71, [PRIMARY]).put(72, "0 DD")
        }
        _ => return None,
    };
    Some(draft.0)
}

/// A regulatory halt must not get a letter that halts only one venue.
pub fn code(reason: Reason) -> u8 {
    let mut regulatory = REASONS.iter().filter(|(letter, _)| !super::is_one_venues(*letter));
    regulatory.find(|(_, known)| *known == reason).map_or(b'C', |(letter, _)| *letter)
}

fn header(kind: &str, size: usize, sender: u8, at: Timestamp) -> Draft {
    Draft::new(size)
        .number(0, 2, size as i64)
        .put(2, kind)
        .put(4, [sender])
        .put(5, time(at))
        .put(13, [1])
        .zeros(14, 12)
}

fn time(at: Timestamp) -> [u8; 8] {
    let nanos = at.unix_nanos().cast_unsigned();
    (((nanos / NANOS_PER_SECOND) << 32) | (nanos % NANOS_PER_SECOND)).to_be_bytes()
}
