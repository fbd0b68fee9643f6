//! Security symbols, and the symbologies that feeds and people use.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use super::{ParseError, serde_as_text};

const LENGTH_MAX: usize = 16;
const OPTIONS_ARE_NOT_COVERED: &str =
    "is an option, and options are not covered: ask for the underlying security";

/// A symbol in any symbology. Answers use the consolidated tape's symbology: `BRK.B` for a
/// class, `ABRpD` for a preferred, `ACHR.WS` for a warrant, `AAC.U` for a unit, `CELGr` for a right.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(value_type = String, pattern = "^[A-Za-z0-9][A-Za-z0-9 ./$+=^#*-]{0,15}$", example = "IBM"))]
pub struct Symbol([u8; LENGTH_MAX]);

impl Symbol {
    /// Names no security, since no text parses to it.
    pub(crate) const EMPTY: Self = Self([0; LENGTH_MAX]);

    /// The symbol as text.
    pub fn as_str(&self) -> &str {
        let length = self.0.iter().position(|byte| *byte == 0).unwrap_or(LENGTH_MAX);
        str::from_utf8(&self.0[..length]).expect("a symbol is ASCII")
    }

    /// From Nasdaq's own convention, in which a dash is a preferred and a dollar sign is when-distributed.
    pub fn from_nasdaq(text: &str) -> Result<Self, ParseError> {
        let raw_symbol: Self = text.parse()?;
        // A trailing mark applies to any kind of security: `XYZ-A#` is preferred A, when issued.
        for (mark, tape) in [('#', "w"), ('$', ".WD"), ('*', ".CL")] {
            if let Some(security) = raw_symbol.as_str().strip_suffix(mark) {
                return format!("{}{tape}", Self::from_nasdaq(security)?).parse();
            }
        }
        match raw_symbol.as_str() {
            text if text.contains('.') => Ok(raw_symbol),
            text => Ok(text.replace('-', "$").parse::<Self>()?.readings()[0]),
        }
    }

    /// Capitals and digits alone, which mean the same in every convention.
    pub(crate) fn is_plain(self) -> bool {
        self.0.iter().all(|byte| matches!(byte, 0 | b'0'..=b'9' | b'A'..=b'Z'))
    }

    /// # Errors
    /// If this has the form of an option's symbol, as `F240621C00012000` does.
    pub(crate) fn check_not_an_option(self) -> Result<(), ParseError> {
        if is_of_an_option(self.as_str()) {
            return Err(ParseError::new(self.as_str(), OPTIONS_ARE_NOT_COVERED));
        }
        Ok(())
    }

    /// Whether this is one of the exchanges' well-known test symbols, such as `ZVZZT` or `NTEST.A`.
    pub(crate) fn is_of_a_test(self) -> bool {
        const OTHERS: [&str; 10] =
            ["CBO", "CBX", "IGZ", "ZBZX", "ZEXIT", "ZIEXT", "ZTST", "ZVV", "ZXIET", "ZXYZ"];
        let root =
            self.as_str().split(|letter: char| !letter.is_ascii_uppercase()).next().unwrap_or_default();
        let has_the_form =
            root.len() == 5 && (root.ends_with("TEST") || (root.starts_with('Z') && root.ends_with("ZZT")));
        has_the_form || OTHERS.contains(&root)
    }

    /// Its letters and digits in capitals: `BRKB` for `BRK.B`.
    pub(crate) fn without_marks(self) -> Self {
        let mut bytes = [0; LENGTH_MAX];
        let letters = self.0.iter().filter(|byte| byte.is_ascii_alphanumeric());
        bytes.iter_mut().zip(letters).for_each(|(byte, letter)| *byte = letter.to_ascii_uppercase());
        Self(bytes)
    }

    /// Symbols that a user may have meant: the root, or the same letters with other case or punctuation.
    pub(crate) fn lookalikes(self) -> Vec<Self> {
        let letters: String = self
            .as_str()
            .chars()
            .filter(char::is_ascii_alphanumeric)
            .collect::<String>()
            .to_ascii_uppercase();
        let root = self
            .as_str()
            .split(|c: char| !c.is_ascii_alphanumeric())
            .next()
            .unwrap_or_default()
            .to_ascii_uppercase();
        let split = (1..letters.len())
            .rev()
            .take(2)
            .flat_map(|at| [".", "p"].map(|mark| format!("{}{mark}{}", &letters[..at], &letters[at..])));
        let classes = [".A", ".B"].map(|class| format!("{root}{class}"));
        let mut all: Vec<Self> = split
            .chain(lower_case_readings(&letters))
            .chain(classes)
            .chain([letters.clone(), root])
            .filter_map(|text| text.parse().ok())
            .collect();
        all.sort();
        all.dedup();
        all
    }

    /// The part before any punctuation, in capitals: `BRK` for `BRK.B`.
    pub(crate) fn root(self) -> Option<Self> {
        self.as_str().split(|c: char| !c.is_ascii_alphanumeric()).next()?.to_ascii_uppercase().parse().ok()
    }

    /// Every symbol whose security an answer about this one may look at, itself included.
    pub(crate) fn relatives(self) -> Vec<Self> {
        let readings = self.readings();
        let mut all = [vec![self], self.lookalikes(), readings[0].lookalikes(), readings].concat();
        all.extend(all.clone().into_iter().filter_map(Self::as_class));
        all
    }

    /// For a preferred such as `ABRpD`, the class of that letter, `ABR.D`. A dash can mean either.
    pub(crate) fn as_class(mut self) -> Option<Self> {
        let mark = self
            .0
            .iter()
            .position(|byte| *byte == b'p')
            .filter(|mark| self.0.get(mark + 1).is_some_and(|series| *series != 0))?;
        self.0[mark] = b'.';
        Some(self)
    }

    /// The one security that this symbol means, given which are known. The error lists the matches if there are several.
    pub(crate) fn resolve(self, is_known: impl Fn(Self) -> bool) -> Result<Self, Vec<Self>> {
        if self.is_plain() || is_known(self) {
            return Ok(self);
        }
        let readings = self.readings();
        let known: Vec<Self> = readings.iter().copied().filter(|symbol| is_known(*symbol)).collect();
        match known[..] {
            [] => Ok(readings[0]),
            [symbol] => Ok(symbol),
            _ => Err(known),
        }
    }

    /// Such as `ABR.D or ABRpD`.
    pub(crate) fn either(symbols: &[Self]) -> String {
        symbols.iter().map(Self::as_str).collect::<Vec<_>>().join(" or ")
    }

    /// Every security that this symbol can mean, in tape symbology, the likeliest first.
    pub(crate) fn readings(self) -> Vec<Self> {
        let text = self.as_str();
        // Case matters here: `BCpC` and `BCPC` are different companies.
        if has_tape_marks(text) {
            return vec![self];
        }
        let (root, suffix) =
            text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(text.len()));
        let upper = root.to_ascii_uppercase();
        let forms = if !suffix.is_empty() {
            suffix_readings(&suffix.to_ascii_uppercase())
                .into_iter()
                .map(|suffix| format!("{upper}{suffix}"))
                .collect()
        } else if root == upper {
            vec![root.to_owned()]
        } else {
            [vec![upper.clone()], lower_case_readings(&upper)].concat()
        };
        let readings: Vec<Self> = forms.iter().filter_map(|text| text.parse().ok()).collect();
        if readings.is_empty() { vec![self] } else { readings }
    }
}

/// Whether `text` ends as the OCC's symbols and vendors' forms of them do: an expiry as YYMMDD, `C` or `P`, and a strike.
fn is_of_an_option(text: &str) -> bool {
    let before_strike = text.trim_end().trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    let has_strike = before_strike.len() < text.trim_end().len();
    let Some(before_kind) = before_strike.strip_suffix(['C', 'P', 'c', 'p']) else { return false };
    let digits = before_kind.bytes().rev().take_while(u8::is_ascii_digit).count();
    has_strike && digits >= 6 && before_kind.len() > 6
}

/// Whether `text` has lower case, and only as the tape does: `p` for a preferred, `r` for a right and `w`
/// for when issued, as in `ABRpD`, `GFRrw`, `XYZpAw`, `XYZ.Aw` and `XYZpA.CL`.
fn has_tape_marks(text: &str) -> bool {
    let is_capitals = |part: &str| {
        !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
    };
    let security = ["w", ".WD", ".CL"].iter().find_map(|mark| text.strip_suffix(mark)).unwrap_or(text);
    if let Some((root, series)) = security.split_once('p') {
        return is_capitals(root) && (series.is_empty() || (series.len() == 1 && is_capitals(series)));
    }
    if let Some(root) = security.strip_suffix('r') {
        return is_capitals(root);
    }
    text.ends_with('w') && security.split('.').all(is_capitals)
}

/// The tape symbols that become `upper` in upper case.
fn lower_case_readings(upper: &str) -> Vec<String> {
    let mut readings = Vec::new();
    for tail in ["P", "R", "W", "RW"] {
        if let Some(root) = upper.strip_suffix(tail).filter(|root| !root.is_empty()) {
            readings.push(format!("{root}{}", tail.to_ascii_lowercase()));
        }
    }
    let (front, series) = upper.split_at(upper.len() - 1);
    if let Some(root) = front.strip_suffix('P').filter(|root| !root.is_empty()) {
        readings.push(format!("{root}p{series}"));
    }
    readings
}

/// What a suffix in the Nasdaq, CMS, CQS or ACT convention, or a website's, can mean on the tape.
fn suffix_readings(suffix: &str) -> Vec<String> {
    let (mark, rest) = suffix.split_at(1);
    let letters: String = rest.chars().filter(|c| !matches!(c, '.' | '/' | ' ' | '-')).collect();
    let warrant = |class: &str| if class.is_empty() { ".WS".to_owned() } else { format!(".WS.{class}") };
    let these = |readings: &[&str]| readings.iter().map(|reading| (*reading).to_owned()).collect();
    // `XYZ PRAWI` and `XYZ-A#` are the preferred `XYZ PRA`, when issued.
    for (ending, tape) in [("WI", "w"), ("#", "w"), ("WD", ".WD"), ("CL", ".CL"), ("*", ".CL")] {
        if let Some(security) = suffix.strip_suffix(ending)
            && (letters.len() > ending.len() || matches!(security, "-" | "+" | "=") && ending.len() == 1)
        {
            return suffix_readings(security).into_iter().map(|reading| reading + tape).collect();
        }
    }
    match (mark, letters.as_str()) {
        ("+", class) => vec![warrant(class)],
        ("=", "") | (_, "UN") => these(&[".U"]),
        (_, "RT") => these(&["r"]),
        ("^", "#") => these(&["rw"]),
        // A caret is a right in ITCH, and a preferred in Nasdaq's screener.
        ("^", "") => these(&["r", "p"]),
        ("^", series) if series.len() == 1 => vec![format!("p{series}")],
        ("#", "") | (_, "WI") => these(&["w"]),
        ("*", "") => these(&[".CL"]),
        ("$", "") => these(&["p", ".WD"]),
        ("-", "") => these(&["p"]),
        ("$", series) => vec![format!("p{series}")],
        (_, "WT") => these(&[".WS"]),
        (_, word) if word.starts_with("WS") => vec![warrant(&word[2..])],
        (_, word) if word.starts_with("PR") => vec![format!("p{}", &word[2..])],
        ("-", word) if word.len() == 2 && word.starts_with('P') => vec![format!("p{}", &word[1..])],
        ("-", letter) if letter.len() == 1 => vec![format!(".{letter}"), format!("p{letter}")],
        (".", "W") => these(&[".WS", ".W"]),
        (".", "R") => these(&["r", ".R"]),
        (".", "V") => these(&[".V", "w", "rw"]),
        (".", "Z") => these(&[".Z", "w", ".WD"]),
        (".", letter) if letter.len() == 1 => vec![format!(".{letter}"), warrant(letter)],
        ("." | "/" | " " | "-", word) if !word.is_empty() => vec![format!(".{word}")],
        _ => these(&[suffix]),
    }
}

impl FromStr for Symbol {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let trimmed = text.trim_matches(' ').as_bytes();
        let allowed = |byte: &u8| byte.is_ascii_alphanumeric() || b" ./-$+=^#*".contains(byte);
        if trimmed.len() > LENGTH_MAX
            || !trimmed.first().is_some_and(u8::is_ascii_alphanumeric)
            || !trimmed.iter().all(allowed)
        {
            if is_of_an_option(text) {
                return Err(ParseError::new(text, OPTIONS_ARE_NOT_COVERED));
            }
            let cause = "is not a symbol: a letter or digit, then up to 15 more, spaces or . / - $ + = ^ # *";
            return Err(ParseError::new(text, cause));
        }
        let mut bytes = [0; LENGTH_MAX];
        bytes[..trimmed.len()].copy_from_slice(trimmed);
        Ok(Self(bytes))
    }
}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(u128::from_le_bytes(self.0));
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

serde_as_text!(Symbol, "a symbol");

#[cfg(test)]
mod tests {
    use super::*;

    fn readings(text: &str) -> Vec<String> {
        text.parse::<Symbol>().unwrap().readings().iter().map(Symbol::to_string).collect()
    }

    #[test]
    fn every_symbology_resolves_to_the_tape_symbol() {
        for (tape, forms) in [
            ("BRK.B", &["BRK.B", "BRK B", "BRK/B", "BRK-B", "brk.b"][..]),
            ("TYp", &["TY-", "TY PR", "TYp", "TY$", "TY^"]),
            ("ABRpD", &["ABR-D", "ABR PRD", "ABRpD", "ABR$D", "ABR.PRD", "ABR-PD", "abrpd", "ABR^D"]),
            ("XYZpAw", &["XYZpAw", "XYZ-A#", "XYZ PRAWI"]),
            ("XYZpA.CL", &["XYZpA.CL", "XYZ-A*", "XYZ PRACL"]),
            ("XYZ.Aw", &["XYZ.Aw", "XYZ.A#", "XYZ AWI"]),
            ("ACHR.WS", &["ACHR+", "ACHR WS", "ACHR.WS", "ACHR/WS", "ACHR.W"]),
            ("NE.WS.A", &["NE+A", "NE WSA", "NE.WS.A", "NE.A"]),
            ("AAC.U", &["AAC=", "AAC U", "AAC.U"]),
            ("CELGr", &["CELG^", "CELG RT", "CELGr", "CELG.R"]),
            ("Xw", &["X#", "X WI", "Xw", "X.V", "X.Z"]),
            ("GFRrw", &["GFR^#", "GFR RTWI", "GFRrw", "GFR.V"]),
            ("X.WD", &["X$", "X WD", "X.WD", "X.Z"]),
            ("X.CL", &["X*", "X CL", "X.CL"]),
        ] {
            for raw_symbol in forms {
                assert!(
                    readings(raw_symbol).contains(&tape.to_owned()),
                    "{raw_symbol}: {:?}",
                    readings(raw_symbol)
                );
            }
            assert_eq!(readings(tape)[0], tape);
        }
    }

    #[test]
    fn itch_has_one_reading_of_each_symbol() {
        for (itch, tape) in [
            ("ABR-D   ", "ABRpD"),
            ("TY^", "TYr"),
            ("GFR^#", "GFRrw"),
            ("NE.A", "NE.A"),
            ("X$", "X.WD"),
            ("XYZpAw", "XYZpAw"),
            ("XYZ-A#", "XYZpAw"),
            ("XYZ-#", "XYZpw"),
            ("XYZ-A$", "XYZpA.WD"),
            ("XYZ.A#", "XYZ.Aw"),
            ("XYZ+#", "XYZ.WSw"),
        ] {
            assert_eq!(Symbol::from_nasdaq(itch).unwrap().as_str(), tape);
            assert_eq!(readings(tape)[0], tape);
        }
    }

    #[test]
    fn case_and_punctuation_never_turn_one_company_into_another() {
        assert_eq!(readings("BCpC"), ["BCpC"]);
        assert_eq!(readings("BCPC"), ["BCPC"]);
        assert_eq!(readings("bcpc"), ["BCPC", "BCpC"]);
        assert_eq!(readings("TNONW"), ["TNONW"]);
        assert!(!readings("MET-A").contains(&"META".to_owned()));
    }
}
