//! Numbers in requests. A JSON number is read from its digits, never through a float.

use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::value::RawValue;
use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Schema, Type};
use utoipa::{PartialSchema, ToSchema};

use crate::market::{Decimal, ParseError, Price};

/// How a number with no sign is written as text.
macro_rules! digits {
    () => {
        r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?$"
    };
}

macro_rules! exact {
    ($name:ident($inner:ty), above $floor:literal, $sign:literal, $description:literal) => {
        #[doc = $description]
        #[derive(Clone, Copy, Debug)]
        pub struct $name(pub $inner);

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <&RawValue>::deserialize(deserializer)?
                    .get()
                    .trim_matches('"')
                    .parse()
                    .map_err(de::Error::custom)
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                self.0.serialize(serializer)
            }
        }

        impl FromStr for $name {
            type Err = ParseError;

            fn from_str(text: &str) -> Result<Self, ParseError> {
                text.parse().map(Self)
            }
        }

        impl PartialSchema for $name {
            fn schema() -> utoipa::openapi::RefOr<Schema> {
                let pattern = concat!("^", $sign, digits!());
                let text = ObjectBuilder::new().schema_type(Type::String).pattern(Some(pattern));
                let number = ObjectBuilder::new().schema_type(Type::Number).exclusive_minimum(Some($floor));
                let number = number.exclusive_maximum(Some(1_000_000_000));
                OneOfBuilder::new()
                    .item(text)
                    .item(number)
                    .description(Some($description))
                    .examples(["2.50"])
                    .into()
            }
        }

        impl ToSchema for $name {}
    };
}

exact!(Amount(Price), above 0, "", "Above zero and below one billion, with at most six decimal places.");
exact!(Figure(Decimal), above - 1_000_000_000, "-?", "A number with at most six decimal places.");

/// One side of a quote. Feeds write a missing side as zero.
#[derive(Clone, Copy, Debug)]
pub struct QuoteSide(pub Option<Price>);

impl<'de> Deserialize<'de> for QuoteSide {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = <&RawValue>::deserialize(deserializer)?.get().trim_matches('"');
        match text.parse() {
            Ok(price) => Ok(Self(Some(price))),
            Err(_) if text.parse() == Ok(Decimal::default()) => Ok(Self(None)),
            Err(error) => Err(de::Error::custom(error)),
        }
    }
}

impl PartialSchema for QuoteSide {
    fn schema() -> utoipa::openapi::RefOr<Schema> {
        let text = ObjectBuilder::new().schema_type(Type::String).pattern(Some(concat!("^", digits!())));
        let number = ObjectBuilder::new().schema_type(Type::Number).minimum(Some(0));
        OneOfBuilder::new()
            .item(text)
            .item(number.exclusive_maximum(Some(1_000_000_000)))
            .description(Some(
                "A price below one billion, with at most six decimal places. Zero is no quote.",
            ))
            .examples(["2.50"])
            .into()
    }
}

impl ToSchema for QuoteSide {}
