//! Each parser as a function of bytes, for the fuzzer and the seeded test. It may refuse, never panic.

use std::io::Cursor;

use super::{directory, executions, halts, holdings, itch, prices, short_sales};
use crate::market::{Date, Decimal, Rulebook, Symbol, Timestamp};

/// Lists of halts.
pub fn halts(bytes: &[u8]) {
    drop(halts::read(bytes, None));
}

/// Tables of securities.
pub fn directory(bytes: &[u8]) {
    if let Ok(mut directory) = directory::read(bytes, None, None) {
        let known =
            directory.securities.iter().map(|update| (update.symbol, update.listing.clone())).collect();
        holdings::match_tickers(&mut directory, &known);
    }
}

/// Lists of short sale restrictions.
pub fn short_sales(bytes: &[u8]) {
    drop(short_sales::read(bytes, None));
}

/// Price files and pipes.
pub fn prices(bytes: &[u8]) {
    let options = prices::Options::default();
    if let Ok(series) = prices::read_from(&super::text::Saved::Memory(bytes.to_vec()), &options, None) {
        series.index();
    }
    prices::follow(Box::new(Cursor::new(bytes.to_vec())), &options).into_iter().flatten().for_each(drop);
}

/// Tables of executions, and FIX logs.
pub fn executions(bytes: &[u8]) {
    let file = super::text::Saved::Memory(bytes.to_vec());
    let Ok(mut reader) = executions::open(&file, &executions::Options::default(), None) else { return };
    while let Ok(Some(row)) = reader.next_row() {
        assert_eq!(row.cells.len(), reader.columns().len());
    }
}

/// ITCH messages.
pub fn itch(bytes: &[u8]) {
    let Ok(mut reader) = itch::open(bytes) else { return };
    while let Ok(Some(_)) = reader.next() {}
}

/// Numbers, symbols, times and rulebooks.
pub fn words(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    if let Ok(number) = text.parse::<Decimal>() {
        assert_eq!(number.to_string().parse(), Ok(number));
    }
    if let Ok(symbol) = text.parse::<Symbol>() {
        assert!(!symbol.readings().is_empty() && !symbol.lookalikes().is_empty());
    }
    let _ = (
        text.parse::<Timestamp>().map(Timestamp::date),
        text.parse::<Date>().map(Date::end),
        text.parse::<Rulebook>(),
        Symbol::from_nasdaq(&text),
    );
}
