//! Writing a message's fields. A field has the same name on both sides, so its two types say how it is converted.

use super::time::timestamp;
use crate::engine::{
    Cause, CoverageTopic, HoldCause, ImbalanceSide, LimitSide, NoBands, Phase, ShortSaleUnknown, Warning,
};
use crate::market::{Date, Decimal, Duty, Level, Note, Price, Reason, Source, Symbol, Timestamp, Venue};

/// A value that can fill a field of the type `F`.
pub trait ToField<F> {
    fn to_field(self) -> F;
}

/// `Type => Field, |value| conversion`. Such a value also fills an optional field.
macro_rules! fields {
    ($($($type:ty),+ => $field:ty, $convert:expr;)+) => {$($(
        impl $crate::wire::ToField<$field> for $type {
            fn to_field(self) -> $field {
                let convert: fn(Self) -> $field = $convert;
                convert(self)
            }
        }

        impl $crate::wire::ToField<Option<$field>> for $type {
            fn to_field(self) -> Option<$field> {
                Some(self.to_field())
            }
        }
    )+)+};
}

/// `Type => Message { fields }` converts each field that is listed. Those after a `;` are the message's alone, and stay empty.
macro_rules! messages {
    ($($type:ty => $message:ty { $($field:ident),+ $(; $($empty:ident),+)? })+) => {$(
        impl From<$type> for $message {
            fn from(value: $type) -> Self {
                Self { $($field: $crate::wire::ToField::to_field(value.$field),)+ $($($empty: Default::default(),)+)? }
            }
        }

        $crate::wire::fields!($type => $message, Into::into;);
    )+};
}
pub(crate) use {fields, messages};

fields! {
    bool => bool, |value| value;
    u32 => u32, |value| value;
    u64 => u64, |value| value;
    i64 => i64, |value| value;
    String => String, |value| value;
    Level => u32, |level| level.number().into();
    Timestamp => prost_types::Timestamp, |at| timestamp(at).expect("an instant is given");
    &str, Date, Decimal, Duty, Note, Price, Reason, Source, Symbol, Venue => String, |value| value.to_string();
    Cause, CoverageTopic, HoldCause, NoBands, ShortSaleUnknown, Warning => String, |value| value.to_string();
    ImbalanceSide, LimitSide, Phase => String, |value| value.to_string();
}

impl<T: ToField<F>, F> ToField<Option<F>> for Option<T> {
    fn to_field(self) -> Option<F> {
        self.map(T::to_field)
    }
}

impl<T: ToField<F>, F> ToField<Vec<F>> for Vec<T> {
    fn to_field(self) -> Vec<F> {
        self.into_iter().map(T::to_field).collect()
    }
}

impl<T: ToField<F>, F> ToField<Vec<F>> for Option<Vec<T>> {
    fn to_field(self) -> Vec<F> {
        self.unwrap_or_default().to_field()
    }
}
