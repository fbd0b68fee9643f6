//! Reading a message's fields. An empty string or a zero is a field that was left out.

use std::fmt::Display;
use std::str::FromStr;

use crate::api::halts::{HaltsOrder, Scope};
use crate::api::{Amount, Figure, Problem, Result};
use crate::engine::{Imbalance, OrderType, Side, Status, View};
use crate::market::{
    Date, Decimal, Index, Note, Party, Price, Reason, Source, Symbol, Timestamp, Venue, WallTime,
};
use crate::wire::{self, ProtoEnum, pb};

/// `decode!(message => Request { fields })` reads each field that is listed. Those after a `;` are given their values.
macro_rules! decode {
    ($message:ident => $request:ident { $($field:ident),+ $(; $($given:ident: $value:expr),+)? }) => {
        $request {
            $($field: $crate::ports::grpc::fields::FromField::from_field(stringify!($field).trim_start_matches("r#"), $message.$field)?,)+
            $($($given: $value,)+)?
        }
    };
}
pub(super) use decode;

/// A value that can be read from a field of the type `F`. An error names the field.
pub trait FromField<F>: Sized {
    fn from_field(name: &str, field: F) -> Result<Self>;
}

macro_rules! from_fields {
    ($($field:ty => $type:ty, $read:expr;)+) => {$(
        impl FromField<$field> for $type {
            fn from_field(name: &str, field: $field) -> Result<Self> {
                let read: fn(&str, $field) -> Result<Self> = $read;
                read(name, field)
            }
        }
    )+};
}

macro_rules! from_texts {
    ($($type:ty),+) => {$(
        from_fields! {
            String => $type, |name, text| required(name, &text);
            String => Option<$type>, |name, text| optional(name, &text);
            Option<String> => Option<$type>, present;
            Vec<String> => Vec<$type>, |name, texts| texts.iter().map(|text| Problem::parse(name, text)).collect();
        }
    )+};
}

from_texts! { Amount, Date, Decimal, Figure, HaltsOrder, Index, Note, OrderType, Price, Reason, Scope, Side, Source, Symbol, Venue, View, WallTime, u64 }

from_fields! {
    bool => bool, |_, value| Ok(value);
    u64 => u64, |_, value| Ok(value);
    u64 => Option<u64>, |_, value| Ok(Some(value));
    u32 => Option<u32>, |_, count| Ok((count != 0).then_some(count));
    Option<bool> => Option<bool>, |_, value| Ok(value);
    Option<u32> => Option<u32>, |_, value| Ok(value);
    Option<pb::Imbalance> => Option<Imbalance>, |_, message| message.map(imbalance).transpose();
    Option<u64> => Option<u64>, |_, value| Ok(value);
    String => String, |_, text| Ok(text);
    String => Option<String>, |name, text| optional(name, &text);
    Vec<String> => Vec<String>, |_, texts| Ok(texts);
    i32 => Option<Party>, choice;
    i32 => Option<Status>, choice;
    Option<prost_types::Timestamp> => Option<Timestamp>, instant;
    Option<prost_types::Timestamp> => Timestamp, |name, at| instant(name, at)?.ok_or_else(|| missing(name));
}

fn imbalance(message: pb::Imbalance) -> Result<Imbalance> {
    Ok(Imbalance { side: required("imbalance.side", &message.side)?, shares: message.shares })
}

pub fn present<T: FromStr<Err: Display>>(field: &str, text: Option<String>) -> Result<Option<T>> {
    text.map(|text| Problem::parse(field, &text)).transpose()
}

pub fn required<T: FromStr<Err: Display>>(field: &str, text: &str) -> Result<T> {
    optional(field, text)?.ok_or_else(|| missing(field))
}

pub fn optional<T: FromStr<Err: Display>>(field: &str, text: &str) -> Result<Option<T>> {
    (!text.is_empty()).then(|| Problem::parse(field, text)).transpose()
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

pub fn missing(field: &str) -> Problem {
    Problem::malformed(format!("{field}: it is required"))
}
