//! Prices as files write them: thousands separators, decimal commas and float noise.

use crate::market::{Price, named};

const CENT: i64 = 10_000;
const BLANKS: [&str; 11] = ["", ".", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "nd"];

named! {
    /// The mark between whole and fraction. The other of the two groups thousands.
    pub enum DecimalMark {
        /// 2,972.37
        Point = "point",
        /// 2.972,37
        Comma = "comma",
    }
}

impl DecimalMark {
    /// The mark that a number proves. `2,972` proves none.
    pub fn shown_by(cell: &str) -> Option<Self> {
        let last = cell.rfind(['.', ','])?;
        let (mark, other) =
            if cell[last..].starts_with('.') { (Self::Point, ',') } else { (Self::Comma, '.') };
        let digits = |text: &str| text.bytes().filter(u8::is_ascii_digit).count();
        let could_group = digits(&cell[last + 1..]) == 3
            && (1..=3).contains(&digits(&cell[..last]))
            && !cell.starts_with('0');
        (digits(cell) > 0 && (cell[..last].contains(other) || !could_group)).then_some(mark)
    }

    /// The price in a cell, to six places. `None` is a blank or a zero, which both mean no price.
    #[inline(always)]
    pub fn read(self, cell: &[u8]) -> Result<Option<Price>, &'static str> {
        // Nearly every cell of a large file is a few digits and its cents.
        if let [whole @ .., mark, tens @ b'0'..=b'9', ones @ b'0'..=b'9'] = cell
            && *mark == if self == Self::Point { b'.' } else { b',' }
            && whole.len() <= 9
            && let Some(whole) = whole
                .iter()
                .try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| sum * 10 + i64::from(digit - b'0')))
        {
            return Ok(Price::from_millionths(
                (whole * 100 + i64::from((tens - b'0') * 10 + (ones - b'0'))) * CENT,
            ));
        }
        self.read_any(cell)
    }

    fn read_any(self, cell: &[u8]) -> Result<Option<Price>, &'static str> {
        const NOT_A_NUMBER: &str = "is not a number in this file's style (see --decimal)";
        let (point, group) = if self == Self::Point { (b'.', b',') } else { (b',', b'.') };
        let mut bytes = cell.strip_prefix(b"$").unwrap_or(cell).trim_ascii_start();
        // `run` counts the digits since the last separator of thousands.
        let (mut whole, mut run, mut grouped) = (0_i64, 0, false);
        loop {
            bytes = match bytes {
                [digit @ b'0'..=b'9', rest @ ..] if whole < 1_000_000_000 => {
                    (whole, run) = (whole * 10 + i64::from(digit - b'0'), run + 1);
                    rest
                }
                [] => break,
                [mark, ..] if *mark == point => break,
                _ => match strip_group(bytes, group)
                    .filter(|_| if grouped { run == 3 } else { (1..=3).contains(&run) })
                {
                    Some(rest) => {
                        (run, grouped) = (0, true);
                        rest
                    }
                    None => return unusual(cell, NOT_A_NUMBER),
                },
            };
        }
        let fraction = bytes.get(1..).unwrap_or_default();
        if (grouped && run != 3) || !fraction.iter().all(u8::is_ascii_digit) {
            return unusual(cell, NOT_A_NUMBER);
        }
        let digit = |place: usize| fraction.get(place).map_or(0, |digit| i64::from(digit - b'0'));
        match (0..6).fold(whole, |sum, place| sum * 10 + digit(place)) + i64::from(digit(6) >= 5) {
            0 => Ok(None),
            millionths => Price::from_millionths(millionths).map(Some).ok_or("is too large"),
        }
    }
}

/// What follows a separator of thousands: the mark, a space of any width, or an apostrophe.
fn strip_group(bytes: &[u8], group: u8) -> Option<&[u8]> {
    let separators: [&[u8]; 6] =
        [&[group], b" ", b"'", "\u{a0}".as_bytes(), "\u{202f}".as_bytes(), "\u{2019}".as_bytes()];
    separators.into_iter().find_map(|separator| bytes.strip_prefix(separator))
}

#[cold]
fn unusual(cell: &[u8], cause: &'static str) -> Result<Option<Price>, &'static str> {
    let text = String::from_utf8_lossy(cell).to_lowercase();
    if BLANKS.contains(&text.as_str()) {
        return Ok(None);
    }
    if text.starts_with('-') && looks_numeric(&text) {
        return Err("is negative");
    }
    let scientific = text.contains('e').then(|| text.replace(',', ".").parse::<f64>().ok()).flatten();
    scientific.and_then(|number| format!("{number:.6}").parse().ok()).map(Some).ok_or(cause)
}

pub fn looks_numeric(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['$', '-', '+', ' ']);
    let plain = digits.chars().all(|c| c.is_ascii_digit() || ".,' \u{a0}\u{202f}\u{2019}".contains(c));
    digits.starts_with(|c: char| c.is_ascii_digit()) && (plain || digits.parse::<f64>().is_ok())
}

/// To the nearest cent, which is how an index is published.
pub fn to_cent(price: Price) -> Price {
    Price::from_millionths((price.millionths() + CENT / 2) / CENT * CENT).unwrap_or(price)
}

/// To the cent if the difference is no more than a 32-bit float's error, else unchanged.
#[inline]
pub fn without_noise(price: Price) -> Price {
    if price.millionths() % CENT == 0 {
        return price;
    }
    let rounded = to_cent(price);
    if (rounded.millionths() - price.millionths()).abs() <= (price.millionths() >> 23) + 1 {
        rounded
    } else {
        price
    }
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn numbers_read_in_their_files_style() {
        for (mark, cell, expected) in [
            (Point, "2,972.37", Ok(Some("2972.37"))),
            (Point, "$2'972.37", Ok(Some("2972.37"))),
            (Point, "2.97237E+03", Ok(Some("2972.37"))),
            (Comma, "2.972,37", Ok(Some("2972.37"))),
            (Comma, "2\u{a0}972,4", Ok(Some("2972.40"))),
            (Point, "0.00", Ok(None)),
            (Point, ".", Ok(None)),
            (Comma, ".", Ok(None)),
            (Point, "#N/A", Ok(None)),
            (Point, "2972,37", Err(())),
            (Comma, "2972.37", Err(())),
            (Point, "29,72.37", Err(())),
            (Point, "-5", Err(())),
            (Point, "12345678901234567890123", Err(())),
        ] {
            let read =
                mark.read(cell.as_bytes()).map(|price| price.map(|price| price.to_string())).map_err(drop);
            assert_eq!(read, expected.map(|price| price.map(str::to_owned)), "{cell}");
        }
    }

    #[test]
    fn three_digits_after_one_mark_prove_nothing() {
        let shown = ["2,972", "2.972", "2972.370", "2.972,37", "2972,4", "2972"].map(DecimalMark::shown_by);
        assert_eq!(shown, [None, None, Some(Point), Some(Comma), Some(Comma), None]);
    }

    #[test]
    fn float_noise_is_rounded_away_and_real_digits_are_kept() {
        let cleaned = |text: &str| without_noise(text.parse().unwrap()).to_string();
        assert_eq!(cleaned("4649.999756"), "4650.00");
        assert_eq!(cleaned("4650.004"), "4650.004");
    }
}
