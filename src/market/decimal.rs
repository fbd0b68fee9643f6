//! Exact decimals in millionths. No float takes part in a decision.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::ParseError;

const UNIT: i64 = 1_000_000;
const CENT: i64 = UNIT / 100;
/// Fifteen digits in all, so that a product of two values fits an `i128` with room to spare.
const MILLIONTHS_MAX: i64 = 1_000_000_000 * UNIT - 1;

/// A signed amount or percentage with six decimal places: 7% is `"7.00"`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(value_type = String, pattern = r"^-?\d+\.\d{2,6}$", example = "-7.00"))]
pub struct Decimal(i64);

/// A price or index value: above zero, below one billion, with six decimal places.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(value_type = String, pattern = r"^\d+\.\d{2,6}$", example = "4650.00"))]
pub struct Price(i64);

impl Decimal {
    pub(crate) const HUNDRED: Self = Self::whole(100);

    pub(crate) const fn whole(units: i64) -> Self {
        Self(units * UNIT)
    }

    /// From millionths, held within the limits of the type.
    pub(crate) fn saturating(millionths: i128) -> Self {
        Self(millionths.clamp((-MILLIONTHS_MAX).into(), MILLIONTHS_MAX.into()) as i64)
    }

    /// The value times one million.
    pub const fn millionths(self) -> i64 {
        self.0
    }
}

impl Price {
    pub(crate) fn is_over_2_percent_above(self, other: Self) -> bool {
        i128::from(self.millionths()) * 100 > i128::from(other.millionths()) * 102
    }

    pub(crate) fn is_over_2_percent_below(self, other: Self) -> bool {
        i128::from(self.millionths()) * 100 < i128::from(other.millionths()) * 98
    }

    /// `None` unless the value is above zero and below one billion.
    pub const fn from_millionths(millionths: i64) -> Option<Self> {
        if millionths > 0 && millionths <= MILLIONTHS_MAX { Some(Self(millionths)) } else { None }
    }

    /// The value times one million.
    pub const fn millionths(self) -> i64 {
        self.0
    }

    pub(crate) fn minus(self, other: Self) -> Decimal {
        Decimal(self.0 - other.0)
    }

    /// The price after a fall of `percent`, truncated to the cent (M4).
    pub(crate) fn after_fall(self, percent: Decimal) -> Option<Self> {
        let kept = i128::from(Decimal::HUNDRED.0 - percent.0);
        let exact = i128::from(self.0) * kept / i128::from(Decimal::HUNDRED.0);
        Self::from_millionths(i64::try_from(exact).ok()? / CENT * CENT)
    }

    /// The price from which a fall of `percent` gives this one.
    pub(crate) fn before_fall(self, percent: Decimal) -> Option<Self> {
        let kept = i128::from(Decimal::HUNDRED.0 - percent.0);
        let exact = (i128::from(self.0) * i128::from(Decimal::HUNDRED.0)).checked_div(kept)?;
        Self::from_millionths(i64::try_from(exact).ok()?)
    }

    /// Whether this is `percent` or more above or below `base`.
    pub(crate) fn differs_by(self, percent: Decimal, base: Self) -> bool {
        // Cross-multiplied, since a division would round at the threshold.
        i128::from((self.0 - base.0).abs()) * i128::from(Decimal::HUNDRED.0)
            >= i128::from(base.0) * i128::from(percent.0)
    }

    /// The change from `base` in percent, cut to two places so that -7.00 means 7% was reached.
    pub(crate) fn percent_change_from(self, base: Self) -> Decimal {
        let exact = i128::from(self.0 - base.0) * i128::from(Decimal::HUNDRED.0) / i128::from(base.0);
        let capped = i64::try_from(exact).unwrap_or(i64::MAX).min(MILLIONTHS_MAX);
        Decimal(capped / CENT * CENT)
    }
}

impl From<Price> for Decimal {
    fn from(price: Price) -> Self {
        Self(price.0)
    }
}

impl FromStr for Decimal {
    type Err = ParseError;

    /// Parses any JSON number exactly. A value that would lose a digit is refused.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let refuse = |cause| ParseError::new(text, cause);
        let (sign, unsigned) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
        let all_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let exponent = exponent.parse::<i16>().ok().filter(|_| all_digits(whole) && all_digits(fraction));
        let exponent = exponent.ok_or_else(|| refuse("is not a decimal number"))?;

        let mut power = whole.len() as i64 + i64::from(exponent) + 6;
        let mut millionths = 0;
        for digit in whole.bytes().chain(fraction.bytes()).map(|byte| i64::from(byte - b'0')) {
            power -= 1;
            match (digit, power) {
                (0, _) => {}
                (_, ..0) => return Err(refuse("has more than 6 decimal places")),
                (_, 15..) => return Err(refuse("is too large: the limit is 999999999.999999")),
                _ => millionths += digit * 10_i64.pow(power as u32),
            }
        }
        Ok(Self(sign * millionths))
    }
}

impl FromStr for Price {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let amount: Decimal = text.parse()?;
        Self::from_millionths(amount.0).ok_or_else(|| ParseError::new(text, "must be above zero"))
    }
}

impl fmt::Display for Decimal {
    /// At least two decimal places, and as many more as the value has.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = [0; 24];
        let (mut rest, mut places) = (self.0.unsigned_abs(), 6);
        while places > 2 && rest % 10 == 0 {
            (rest, places) = (rest / 10, places - 1);
        }
        let point = text.len() - places - 1;
        let mut start = text.len();
        while rest > 0 || start >= point {
            start -= 1;
            if start == point {
                text[start] = b'.';
            } else {
                text[start] = b'0' + (rest % 10) as u8;
                rest /= 10;
            }
        }
        f.pad_integral(self.0 >= 0, "", str::from_utf8(&text[start..]).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Display for Price {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&Decimal(self.0), f)
    }
}

/// Takes a string, or a bare number as people write them in a rulebook.
struct Number<T>(std::marker::PhantomData<T>);

impl<T: FromStr<Err = ParseError>> de::Visitor<'_> for Number<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a decimal number")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        // A float's shortest form is the one that was written, up to 15 digits.
        self.visit_str(&number.to_string())
    }
}

macro_rules! as_decimal_text {
    ($($type:ty),+) => {$(
        impl fmt::Debug for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(Number(std::marker::PhantomData))
            }
        }
    )+};
}

as_decimal_text!(Decimal, Price);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prices_read_exactly_and_print_with_cents() {
        for (text, millionths, printed) in [
            ("4650", 4_650_000_000, "4650.00"),
            ("0.000001", 1, "0.000001"),
            ("0.5", 500_000, "0.50"),
            ("2764.2100000000", 2_764_210_000, "2764.21"),
            ("4.65e3", 4_650_000_000, "4650.00"),
            ("465001E-2", 4_650_010_000, "4650.01"),
            ("999999999.999999", 999_999_999_999_999, "999999999.999999"),
        ] {
            let price: Price = text.parse().unwrap();
            assert_eq!((price.millionths(), price.to_string().as_str()), (millionths, printed));
        }
        assert_eq!("-0.05".parse::<Decimal>().unwrap().to_string(), "-0.05");
        assert_eq!(Decimal::default().to_string(), "0.00");
    }

    #[test]
    fn what_is_not_a_price_is_refused_with_the_cause() {
        for (text, cause) in [
            ("0", "above zero"),
            ("-1", "above zero"),
            ("NaN", "not a decimal"),
            ("inf", "not a decimal"),
            ("", "not a decimal"),
            ("4,650.00", "not a decimal"),
            ("1e99999", "not a decimal"),
            ("1e9", "too large"),
            ("18446744073709551616", "too large"),
            ("4650.0000001", "6 decimal places"),
        ] {
            let error = text.parse::<Price>().unwrap_err().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }

    #[test]
    fn a_change_is_never_rounded_up_to_a_threshold() {
        let price = |text: &str| text.parse::<Price>().unwrap();
        assert_eq!(price("4650.01").percent_change_from(price("5000")).to_string(), "-6.99");
        assert!(price("3500").differs_by(Decimal::whole(30), price("5000")));
        assert!(!price("3500.000001").differs_by(Decimal::whole(30), price("5000")));
    }
}
