//! Every flag that takes an instant reads a time with no offset as New York's.

use clap::builder::{ValueParser, ValueParserFactory};

use crate::market::Timestamp;

/// clap prefers this to `FromStr`, so no flag has to ask for it.
impl ValueParserFactory for Timestamp {
    type Parser = ValueParser;

    fn value_parser() -> ValueParser {
        ValueParser::new(Self::from_typed)
    }
}
