//! Each publisher's symbology. The same text can mean two securities: `TY^` is a preferred in Nasdaq's screener and a
//! right in ITCH, so a file is read by its own convention.

use crate::market::{ParseError, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Convention {
    /// Nasdaq's lists of halts and short sale restrictions: `GPUS-D`, `BKSY.W`, `GRP=`.
    NasdaqList,
    /// Nasdaq's stock screener: `ABR^D`, `TY^`, `BF/B`.
    Screener,
    /// NYSE's list of halts: `GPUS PRD`, `BKSY WS`, `WSO B`.
    Nyse,
    /// A user's own table.
    Unstated,
}

impl Convention {
    /// Converts to the tape's symbology. An ambiguous symbol stays as written, for the service's directory to resolve:
    /// Nasdaq's `NE.A` is a warrant, and its `HVT.A` a class.
    pub fn read(self, text: &str) -> Result<Symbol, ParseError> {
        let written: Symbol = text.parse()?;
        let text = written.as_str();
        Ok(match self {
            Self::NasdaqList if text.contains(['-', '^']) => Symbol::from_nasdaq(text)?,
            Self::NasdaqList if text.ends_with(".W") || text.ends_with(".R") => written.readings()[0],
            Self::Screener if text.contains('^') => text.replace('^', "$").parse::<Symbol>()?.readings()[0],
            Self::NasdaqList | Self::Screener | Self::Nyse => match written.readings()[..] {
                [only] => only,
                _ => written,
            },
            Self::Unstated => written,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Convention::{NasdaqList, Nyse, Screener, Unstated};

    #[test]
    fn both_lists_reach_one_symbol() {
        for (tape, nasdaq, nyse) in [
            ("GPUSpD", "GPUS-D", "GPUS PRD"),
            ("PSApW", "PSA-W", "PSA PRW"),
            ("TYp", "TY-", "TY PR"),
            ("BKSY.WS", "BKSY.W", "BKSY WS"),
            ("NE.WS.A", "NE+A", "NE WSA"),
            ("GRP.U", "GRP=", "GRP U"),
            ("AAC.U", "AAC.U", "AAC U"),
            ("LGLr", "LGL.R", "LGL RT"),
            ("LGLr", "LGL^", "LGL RT"),
            ("WSO.B", "WSO.B", "WSO B"),
            ("XYZpAw", "XYZ-A#", "XYZ PRAWI"),
            ("TNONW", "TNONW", "TNONW"),
        ] {
            assert_eq!(NasdaqList.read(nasdaq).unwrap().as_str(), tape);
            assert_eq!(Nyse.read(nyse).unwrap().as_str(), tape);
        }
    }

    #[test]
    fn the_screeners_caret_is_a_preferred() {
        for (written, tape) in [("ABR^D", "ABRpD"), ("TY^", "TYp"), ("BF/B", "BF.B"), ("ECC     ", "ECC")] {
            assert_eq!(Screener.read(written).unwrap().as_str(), tape);
        }
    }

    #[test]
    fn what_a_convention_leaves_open_stays_as_written() {
        for (convention, written) in [
            (NasdaqList, "NE.A"),
            (NasdaqList, "GFR.V"),
            (Nyse, "BRK-B"),
            (Unstated, "BRK-B"),
            (Unstated, "TY^"),
        ] {
            assert_eq!(convention.read(written).unwrap().as_str(), written);
        }
    }
}
