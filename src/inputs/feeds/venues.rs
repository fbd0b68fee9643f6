//! The letters by which the processors name a venue.

use crate::market::{Listing, Source, Venue};

pub fn nasdaq() -> Venue {
    venue(b'Q').expect("Nasdaq has a letter")
}

/// The venue's MIC. CTS writes Nasdaq as `T`, and UTDF as `Q`.
pub fn venue(letter: u8) -> Option<Venue> {
    let code = match letter {
        b'A' => "XASE",
        b'B' => "XBOS",
        b'C' => "XCIS",
        b'D' => "FINR",
        b'F' => "TXSE",
        b'G' => "24EQ",
        b'H' => "EPRL",
        b'I' => "XISE",
        b'J' => "EDGA",
        b'K' => "EDGX",
        b'L' => "LTSE",
        b'M' => "XCHI",
        b'N' => "XNYS",
        b'P' => "ARCX",
        b'Q' | b'T' => "XNAS",
        b'U' => "MEMX",
        b'V' => "IEXG",
        b'W' => "CBSX",
        b'X' => "XPSX",
        b'Y' => "BATY",
        b'Z' => "BATS",
        _ => return None,
    };
    code.parse().ok()
}

/// The one venue that Nasdaq's code O1 halts. `None` is every venue, for a Nasdaq listing or an unknown one (H8).
pub fn of_nasdaqs_halt(listing: Option<&Listing>) -> Option<Venue> {
    let market = listing?.listing_market.as_ref()?;
    (!market.as_str().to_ascii_lowercase().contains("nasdaq")).then(nasdaq)
}

/// A listing market's name, as the directory has it.
pub fn listing_market(letter: u8) -> Option<Source> {
    match letter {
        b'T' => crate::inputs::files::directory::market_name(b'Q'),
        b'A'..=b'Z' => crate::inputs::files::directory::market_name(letter),
        _ => None,
    }
}
