//! Reading a message's fields. An empty string or a zero is a field that was left out.

use std::fmt::Display;
use std::str::FromStr;

use crate::api::{Problem, Result};
use crate::market::Timestamp;
use crate::wire::{self, ProtoEnum};

pub fn required<T: FromStr<Err: Display>>(field: &str, text: &str) -> Result<T> {
    optional(field, text)?.ok_or_else(|| missing(field))
}

pub fn optional<T: FromStr<Err: Display>>(field: &str, text: &str) -> Result<Option<T>> {
    (!text.is_empty()).then(|| Problem::parse(field, text)).transpose()
}

pub fn present<T: FromStr<Err: Display>>(field: &str, text: Option<String>) -> Result<Option<T>> {
    text.map(|text| Problem::parse(field, &text)).transpose()
}

pub fn every<T: FromStr<Err: Display>>(field: &str, texts: &[String]) -> Result<Vec<T>> {
    texts.iter().map(|text| Problem::parse(field, text)).collect()
}

pub fn instant(field: &str, timestamp: Option<prost_types::Timestamp>) -> Result<Option<Timestamp>> {
    let read = |timestamp| {
        wire::instant(timestamp).ok_or_else(|| {
            Problem::invalid(format!("{field}: it is not an instant in the years 1700 to 2200"))
        })
    };
    timestamp.map(read).transpose()
}

pub fn choice<T: ProtoEnum>(field: &str, number: i32) -> Result<Option<T>> {
    let read = || {
        T::from_number(number)
            .ok_or_else(|| Problem::invalid(format!("{field}: {number} is not one of its values")))
    };
    (number != 0).then(read).transpose()
}

pub fn count(number: u32) -> Option<u32> {
    (number != 0).then_some(number)
}

pub fn missing(field: &str) -> Problem {
    Problem::malformed(format!("{field}: it is required"))
}
