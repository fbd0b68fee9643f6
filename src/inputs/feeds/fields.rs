//! Big-endian fields at fixed offsets, as all the binary feeds have them.

use super::message::Skip;
use crate::market::{Decimal, Price, Symbol, Timestamp};

/// A message that is known to be long enough for the offsets that its reader uses.
#[derive(Clone, Copy)]
pub struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    /// A longer message is taken, since publishers add fields at the end.
    pub fn of(bytes: &'a [u8], size: usize) -> Result<Self, Skip> {
        if bytes.len() < size {
            return Err(Skip::Unreadable("a message is shorter than its type"));
        }
        Ok(Self(bytes))
    }

    pub fn byte(self, at: usize) -> u8 {
        self.0[at]
    }

    pub fn bytes(self, at: usize, length: usize) -> &'a [u8] {
        &self.0[at..at + length]
    }

    pub fn number(self, at: usize, length: usize) -> u64 {
        self.bytes(at, length).iter().fold(0, |sum, byte| sum << 8 | u64::from(*byte))
    }

    /// Text with its padding taken off. Bytes that are not text give none.
    pub fn text(self, at: usize, length: usize) -> &'a str {
        str::from_utf8(self.bytes(at, length)).unwrap_or_default().trim_matches([' ', '\0'])
    }

    pub fn symbol(self, at: usize, length: usize) -> Result<Symbol, Skip> {
        self.text(at, length).parse().map_err(|_| Skip::Unreadable("a symbol cannot be read"))
    }

    /// Eight bytes with six decimals, or two with two. It may be zero.
    pub fn amount(self, at: usize, length: usize) -> Result<Decimal, Skip> {
        let millionths = self.number(at, length).cast_signed() * if length == 2 { 10_000 } else { 1 };
        match Price::from_millionths(millionths) {
            Some(price) => Ok(price.into()),
            None if millionths == 0 => Ok(Decimal::default()),
            None => Err(Skip::Unreadable("a price is out of range")),
        }
    }

    pub fn price(self, at: usize, length: usize) -> Result<Price, Skip> {
        Price::from_millionths(self.amount(at, length)?.millionths())
            .ok_or(Skip::Unreadable("a price is zero"))
    }

    /// Eight bytes of Unix nanoseconds. Zero is no time.
    pub fn timestamp(self, at: usize) -> Option<Timestamp> {
        Timestamp::from_unix_nanos(i64::try_from(self.number(at, 8)).ok().filter(|nanos| *nanos > 0)?)
    }
}

/// A message being written, with spaces where nothing is put.
pub struct Draft(pub Vec<u8>);

impl Draft {
    pub fn new(size: usize) -> Self {
        Self(vec![b' '; size])
    }

    pub fn put(mut self, at: usize, bytes: impl AsRef<[u8]>) -> Self {
        let bytes = bytes.as_ref();
        self.0[at..at + bytes.len()].copy_from_slice(bytes);
        self
    }

    pub fn number(self, at: usize, length: usize, number: i64) -> Self {
        self.put(at, &number.to_be_bytes()[8 - length..])
    }

    pub fn zeros(self, at: usize, length: usize) -> Self {
        self.put(at, vec![0; length])
    }

    /// What does not fit is cut.
    pub fn text(self, at: usize, length: usize, text: &str) -> Self {
        self.put(at, &text.as_bytes()[..text.len().min(length)])
    }
}
