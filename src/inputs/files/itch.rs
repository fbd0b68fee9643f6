//! Nasdaq TotalView-ITCH 5.0 files: the directory, trading actions, auctions, circuit breakers and Reg SHO.

use std::io::{BufRead, BufReader, Read};
use std::time::Duration;

use anyhow::{Context, Result, bail};

use super::directory::market_name;
use super::text;
use crate::engine::{AuctionFacts, Imbalance, ImbalanceSide, ShortSaleStatus};
use crate::market::{Decimal, Level, Listing, Price, SecurityKind, Symbol, Tier};

/// The other feeds' messages have no locate code, which is two bytes.
pub const ANOTHER_FEED: &str = "its messages are two bytes short of TotalView-ITCH 5.0's, as those of Nasdaq BBO and Nasdaq's other feeds are";

/// A message that bears on halts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    System(u8),
    Directory {
        symbol: Symbol,
        listing: Listing,
        new_issue: bool,
    },
    /// The state is H for halted, P paused, Q quotes only or T trading.
    Action {
        symbol: Symbol,
        state: u8,
        code: String,
    },
    /// One of Nasdaq's venues halts (H) or resumes (T) the security on its own book.
    VenueAction {
        symbol: Symbol,
        market: u8,
        state: u8,
    },
    Levels([Price; 3]),
    Breach(Level),
    ShortSale(Symbol, ShortSaleStatus),
    /// The collars of a reopening auction, or its indicative price and imbalance.
    Auction(Symbol, AuctionFacts),
}

pub struct Reader<R> {
    bytes: R,
    offset: u64,
    buffer: Vec<u8>,
    /// Each message that could not be read, with its offset and the cause.
    pub faults: Vec<String>,
}

/// Reads a file or a pipe, plain or gzip.
pub fn open<'a>(bytes: impl Read + 'a) -> Result<Reader<impl BufRead + 'a>> {
    Ok(Reader {
        bytes: BufReader::with_capacity(1 << 16, text::unzip(bytes)?),
        offset: 0,
        buffer: Vec::new(),
        faults: Vec::new(),
    })
}

/// The length of each type that Nasdaq defines.
pub fn size(kind: u8) -> Option<usize> {
    Some(match kind {
        b'S' | b'W' => 12,
        b'D' | b'B' => 19,
        b'Y' | b'N' => 20,
        b'h' => 21,
        b'X' => 23,
        b'H' => 25,
        b'L' => 26,
        b'K' => 28,
        b'E' => 31,
        b'V' | b'J' | b'U' => 35,
        b'A' | b'C' => 36,
        b'R' => 39,
        b'Q' | b'F' => 40,
        b'P' => 44,
        b'O' => 48,
        b'I' => 50,
        _ => return None,
    })
}

impl<R: BufRead> Reader<R> {
    /// The next message that matters, with its time since midnight. An error ends the file.
    pub fn next(&mut self) -> Result<Option<(Duration, Message)>> {
        /// More than this means a wrong file, and not a few bad messages.
        const FAULTS_MAX: usize = 100;
        loop {
            let offset = self.offset;
            let cut = || format!("it is cut short in the message at byte {offset}");
            if self.bytes.fill_buf().with_context(cut)?.is_empty() {
                return if offset == 0 { Err(anyhow::anyhow!("it is empty")) } else { Ok(None) };
            }
            let mut start = [0; 3];
            self.bytes.read_exact(&mut start[..2]).with_context(cut)?;
            // A BinaryFILE ends with a length of zero. Padding may follow, or a second file, and no type is zero.
            if start == [0; 3]
                && offset > 0
                && matches!(self.bytes.fill_buf().with_context(cut)?, [] | [0, ..])
            {
                self.offset += 2;
                continue;
            }
            self.bytes.read_exact(&mut start[2..]).with_context(cut)?;
            // Some files leave every length as zero.
            let length = match (usize::from(u16::from_be_bytes([start[0], start[1]])), size(start[2])) {
                (0, Some(size)) => size,
                (length, Some(size)) if length == size => length,
                (length @ 1.., None) if offset > 0 => length,
                (length, Some(size)) if length + 2 == size => bail!("{ANOTHER_FEED}"),
                _ => bail!("the bytes at {offset} are not an ITCH 5.0 message with its two-byte length"),
            };
            self.buffer.resize(length, 0);
            self.buffer[0] = start[2];
            self.bytes.read_exact(&mut self.buffer[1..]).with_context(cut)?;
            self.offset += 2 + length as u64;
            match decode(&self.buffer) {
                Ok(None) => {}
                Ok(message) => return Ok(message),
                Err(cause) if self.faults.len() < FAULTS_MAX => {
                    self.faults.push(format!("byte {offset}: {cause}"))
                }
                Err(cause) => {
                    bail!("over {FAULTS_MAX} messages cannot be read; the last, at byte {offset}: {cause}")
                }
            }
        }
    }
}

/// One message of its type's full size, without its length.
pub fn decode(bytes: &[u8]) -> Result<Option<(Duration, Message)>> {
    let number = |at: usize, length: usize| {
        bytes[at..at + length].iter().fold(0_u64, |sum, byte| sum << 8 | u64::from(*byte))
    };
    let symbol_at = |at: usize| Symbol::from_nasdaq(&String::from_utf8_lossy(&bytes[at..at + 8]));
    let symbol = || symbol_at(11);
    let amount = |at| Decimal::saturating(i128::from(number(at, 4)) * 100);
    let message = match bytes[0] {
        b'S' => Message::System(bytes[11]),
        b'R' => {
            let kind = match (bytes[33], bytes[26]) {
                (b'Y', _) => SecurityKind::Etp,
                (_, b'C' | b'O') => SecurityKind::Common,
                (_, b'P') => SecurityKind::Preferred,
                (_, b'W') => SecurityKind::Warrant,
                (_, b'R') => SecurityKind::Right,
                (_, b'U') => SecurityKind::Unit,
                _ => SecurityKind::Other,
            };
            let leverage = Some(number(34, 4).cast_signed()).filter(|factor| (1..=10).contains(factor));
            let listing = Listing {
                tier: Tier::try_from(bytes[32].wrapping_sub(b'0')).ok(),
                leverage: leverage
                    .map(|factor| Decimal::whole(if bytes[38] == b'Y' { -factor } else { factor })),
                listing_market: market_name(bytes[19]),
                kind: Some(kind),
                test_issue: (bytes[29] == b'T').then_some(true),
                ..Listing::default()
            };
            Message::Directory { symbol: symbol()?, listing, new_issue: matches!(bytes[31], b'Y' | b'Z') }
        }
        b'H' => Message::Action {
            symbol: symbol()?,
            state: bytes[19],
            code: String::from_utf8_lossy(bytes[21..25].trim_ascii()).into_owned(),
        },
        b'h' => Message::VenueAction { symbol: symbol()?, market: bytes[19], state: bytes[20] },
        b'V' => {
            let level = |at| {
                Price::from_millionths((number(at, 8) / 100).cast_signed())
                    .context("a circuit breaker level is zero or too large")
            };
            Message::Levels([level(11)?, level(19)?, level(27)?])
        }
        b'W' => Message::Breach(bytes[11].wrapping_sub(b'0').try_into()?),
        b'Y' => {
            let statuses = [ShortSaleStatus::Off, ShortSaleStatus::Triggered, ShortSaleStatus::Continued];
            let status = statuses.get(usize::from(bytes[19].wrapping_sub(b'0')));
            Message::ShortSale(symbol()?, *status.context("the short sale status is not 0, 1 or 2")?)
        }
        b'J' => match AuctionFacts::collars(amount(19), amount(27), amount(23), number(31, 4) as u32) {
            Some(collars) => Message::Auction(symbol()?, collars),
            None => return Ok(None),
        },
        // The cross `H` reopens a halted security. The others are the open and the close.
        b'I' if bytes[48] == b'H' => {
            let side = match bytes[27] {
                b'B' => ImbalanceSide::Buy,
                b'S' => ImbalanceSide::Sell,
                _ => ImbalanceSide::None,
            };
            let imbalance = Imbalance { side, shares: Some(number(19, 8)) };
            Message::Auction(symbol_at(28)?, AuctionFacts::indication(amount(40), Some(imbalance)))
        }
        _ => return Ok(None),
    };
    let time = Duration::from_nanos(number(5, 6));
    if time >= Duration::from_hours(24) {
        bail!("its time is past midnight");
    }
    Ok(Some((time, message)))
}

/// ITCH gives leverage as a whole number, so its 1 or 2 agrees with a `known` 1.75. Its 3 does not.
pub fn is_rounded_leverage(whole: Decimal, known: Decimal) -> bool {
    let size = |leverage: Decimal| leverage.millionths().abs();
    (1..size(Decimal::whole(1))).contains(&(size(whole) - size(known)).abs())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first four are from the RITCH project's tests, and the rest from Open Markets Initiative
    /// captures. The last is an auction collar, which is no band.
    const MESSAGES: [&str; 8] = [
        "53 0000 0000 0a2df4921d67 4f",
        "52 0001 0000 0a66a0e0dc44 4120202020202020 4e20 00000064 4e435a20504e20314e 00000000 4e",
        "48 0001 0000 0a66a0e4ffbd 4120202020202020 54 20 20202020",
        "56 0000 0000 16ecbc74bd18 0000004628219440 00000041a16ab840 0000003c59956240",
        "53 0000 0000 1f1acedb02f0 51",
        "59 24bd 0000 1f1ad5cc18b7 534f504120202020 31",
        "48 2c3d 0000 1f1e7036e465 5a585a5a54202020 50 20 4c554450",
        "4a 2c3d 0000 1f1e703b4f95 5a585a5a54202020 00020918 00022344 0001aa90 00000000",
    ];

    #[test]
    fn real_messages_decode_to_their_published_values() {
        let symbol = |text: &str| text.parse::<Symbol>().unwrap();
        let at = |hours: u64, minutes: u64, seconds: u64, nanos| {
            Duration::new(hours * 3600 + minutes * 60 + seconds, nanos)
        };
        for with_lengths in [true, false] {
            let framed = MESSAGES
                .map(|text| hex::decode(text.replace(' ', "")).unwrap())
                .map(|body| [vec![0, if with_lengths { body.len() as u8 } else { 0 }], body].concat())
                .concat();
            let mut reader = open(&framed[..]).unwrap();
            let read: Vec<_> = std::iter::from_fn(|| reader.next().unwrap()).collect();
            assert_eq!(read.len(), 8);
            let [reference, lower, upper] = ["13.34", "10.92", "14.01"].map(|price| price.parse().unwrap());
            let collars = AuctionFacts::collars(reference, lower, upper, 0).unwrap();
            assert_eq!(read[7].1, Message::Auction(symbol("ZXZZT"), collars));
            assert_eq!(read[0], (at(3, 6, 32, 493_022_567), Message::System(b'O')));
            let Message::Directory { symbol: listed, listing, .. } = &read[1].1 else { panic!() };
            assert_eq!(
                (*listed, listing.tier, listing.listing_market.as_ref().unwrap().as_str()),
                (symbol("A"), Some(Tier::ONE), "NYSE")
            );
            assert_eq!(
                read[2],
                (
                    at(3, 10, 35, 902_304_189),
                    Message::Action { symbol: symbol("A"), state: b'T', code: String::new() }
                )
            );
            assert_eq!(
                read[3],
                (
                    at(7, 0, 6, 29_860_120),
                    Message::Levels(["3013.21", "2818.81", "2592.01"].map(|level| level.parse().unwrap()))
                )
            );
            assert_eq!(read[4], (at(9, 30, 0, 70_384), Message::System(b'Q')));
            assert_eq!(
                read[5],
                (at(9, 30, 0, 116_533_431), Message::ShortSale(symbol("SOPA"), ShortSaleStatus::Triggered))
            );
            assert_eq!(
                read[6],
                (
                    at(9, 30, 15, 592_125_541),
                    Message::Action { symbol: symbol("ZXZZT"), state: b'P', code: "LUDP".to_owned() }
                )
            );
        }
    }
}
