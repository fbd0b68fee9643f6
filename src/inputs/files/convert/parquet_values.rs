//! What a Parquet column's stored values mean, and their text.

use jiff::SignedDuration;
use jiff::civil::{self, DateTime, Time};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};
use parquet::schema::types::ColumnDescriptor;

use super::cells::{self, OUT_OF_RANGE};

const EPOCH: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);
const DAY_NANOS: i128 = 86_400_000_000_000;
const MILLISECOND_NANOS: i128 = 1_000_000;
const MICROSECOND_NANOS: i128 = 1_000;

#[derive(Clone, Copy)]
pub enum Meaning {
    Plain,
    Unsigned,
    Decimal { scale: u32 },
    Date,
    Time { unit_nanos: i128 },
    Timestamp { unit_nanos: i128, is_utc: bool },
}

impl Meaning {
    /// Older writers give only a converted type, whose timestamps are all UTC.
    pub fn of(column: &ColumnDescriptor) -> Self {
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => MILLISECOND_NANOS,
            TimeUnit::MICROS => MICROSECOND_NANOS,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(stamp)), _) => {
                Self::Timestamp { unit_nanos: nanos(&stamp.unit), is_utc: stamp.is_adjusted_to_u_t_c }
            }
            // A time of day gets no zone, since Arrow marks every one as UTC.
            (Some(LogicalType::Time(time)), _) => Self::Time { unit_nanos: nanos(&time.unit) },
            (_, ConvertedType::TIMESTAMP_MILLIS) => {
                Self::Timestamp { unit_nanos: MILLISECOND_NANOS, is_utc: true }
            }
            (_, ConvertedType::TIMESTAMP_MICROS) => {
                Self::Timestamp { unit_nanos: MICROSECOND_NANOS, is_utc: true }
            }
            (_, ConvertedType::TIME_MILLIS) => Self::Time { unit_nanos: MILLISECOND_NANOS },
            (_, ConvertedType::TIME_MICROS) => Self::Time { unit_nanos: MICROSECOND_NANOS },
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::DECIMAL) => Self::Decimal { scale: column.type_scale().unsigned_abs() },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    fn push_number(self, number: i128, text: &mut Vec<u8>) {
        if self.try_push_number(number, text).is_none() {
            cells::push(text, OUT_OF_RANGE);
        }
    }

    fn try_push_number(self, number: i128, text: &mut Vec<u8>) -> Option<()> {
        let span = |unit_nanos: i128| SignedDuration::try_from_nanos_i128(number.checked_mul(unit_nanos)?);
        match self {
            Self::Plain | Self::Unsigned => cells::push(text, number),
            Self::Decimal { scale } => {
                let (size, one) = (number.unsigned_abs(), 10_u128.checked_pow(scale)?);
                let sign = if number < 0 { "-" } else { "" };
                cells::push(text, format_args!("{sign}{}", size / one));
                if size % one != 0 {
                    cells::push(text, format_args!(".{:01$}", size % one, scale as usize));
                    while text.pop_if(|digit| *digit == b'0').is_some() {}
                }
            }
            Self::Date => cells::push(text, EPOCH.checked_add(span(DAY_NANOS)?).ok()?.date()),
            Self::Time { unit_nanos } => {
                cells::push(text, Time::midnight().checked_add(span(unit_nanos)?).ok()?)
            }
            Self::Timestamp { unit_nanos, is_utc } => {
                cells::push_date_and_time(text, EPOCH.checked_add(span(unit_nanos)?).ok()?);
                text.extend(is_utc.then_some(b'Z'));
            }
        }
        Some(())
    }
}

/// One of Parquet's physical types.
pub trait Value {
    fn push(&self, meaning: Meaning, text: &mut Vec<u8>);
}

impl Value for bool {
    fn push(&self, _: Meaning, text: &mut Vec<u8>) {
        cells::push_bool(text, *self);
    }
}

impl Value for i32 {
    fn push(&self, meaning: Meaning, text: &mut Vec<u8>) {
        match meaning {
            Meaning::Unsigned => cells::push(text, self.cast_unsigned()),
            _ => meaning.push_number((*self).into(), text),
        }
    }
}

impl Value for i64 {
    fn push(&self, meaning: Meaning, text: &mut Vec<u8>) {
        match meaning {
            Meaning::Unsigned => cells::push(text, self.cast_unsigned()),
            _ => meaning.push_number((*self).into(), text),
        }
    }
}

/// The timestamp of Spark and Hive, which write it in UTC.
impl Value for Int96 {
    fn push(&self, _: Meaning, text: &mut Vec<u8>) {
        const JULIAN_DAY_OF_EPOCH: i128 = 2_440_588;
        let [low, high, julian_day] = [0, 1, 2].map(|word| i128::from(self.data()[word]));
        let nanos = (julian_day - JULIAN_DAY_OF_EPOCH) * DAY_NANOS + (high << 32 | low);
        Meaning::Timestamp { unit_nanos: 1, is_utc: true }.push_number(nanos, text);
    }
}

/// Its shortest digits. As an `f64`, 4650.01 would be 4650.009765625.
impl Value for f32 {
    fn push(&self, _: Meaning, text: &mut Vec<u8>) {
        if !self.is_nan() {
            cells::push(text, self);
        }
    }
}

impl Value for f64 {
    fn push(&self, _: Meaning, text: &mut Vec<u8>) {
        cells::push_float(text, *self);
    }
}

impl Value for ByteArray {
    fn push(&self, meaning: Meaning, text: &mut Vec<u8>) {
        match (meaning, str::from_utf8(self.data())) {
            (Meaning::Decimal { .. }, _) => match twos_complement(self.data()) {
                Some(number) => meaning.push_number(number, text),
                None => cells::push(text, OUT_OF_RANGE),
            },
            (_, Ok(words)) => cells::push_text(text, words.as_bytes()),
            // Such as a UUID.
            (_, Err(_)) => cells::push(text, hex::encode(self.data())),
        }
    }
}

impl Value for FixedLenByteArray {
    fn push(&self, meaning: Meaning, text: &mut Vec<u8>) {
        ByteArray::push(self, meaning, text);
    }
}

/// A big-endian number of any length. `None` if it does not fit.
fn twos_complement(bytes: &[u8]) -> Option<i128> {
    let (first, rest) = bytes.split_first()?;
    rest.iter().try_fold(first.cast_signed().into(), |sum: i128, byte| {
        sum.checked_mul(256)?.checked_add((*byte).into())
    })
}
