//! Each feed's reason codes. An unknown code is still a halt.

use super::table::plain;
use crate::market::Reason;

/// Nasdaq's codes, in ITCH and in its RSS.
pub fn from_nasdaq(code: &str) -> Reason {
    match code.trim().to_ascii_uppercase().as_str() {
        "MWC1" => Reason::MwcbL1,
        "MWC2" => Reason::MwcbL2,
        "MWC3" => Reason::MwcbL3,
        "MWC0" => Reason::MwcbCarryover,
        "MWCQ" => Reason::MwcbResume,
        "LUDP" | "LUDS" | "M" => Reason::LuldPause,
        "T5" | "T7" => Reason::PricePause,
        "T1" => Reason::NewsPending,
        "T2" | "T3" => Reason::NewsReleased,
        "C3" => Reason::NewsNotComing,
        "T12" => Reason::InfoRequested,
        "T6" => Reason::ExtraordinaryActivity,
        "T8" => Reason::Etf,
        "H4" | "R4" | "C4" => Reason::NonCompliance,
        "H9" | "R9" | "C9" => Reason::Filings,
        "H10" => Reason::SecSuspension,
        "H11" | "C11" => Reason::Regulatory,
        "O1" | "01" => Reason::Operational,
        "IPO1" | "IPOQ" | "IPOE" | "R1" => Reason::NewIssue,
        "R2" => Reason::IssueAvailable,
        "M1" => Reason::CorporateAction,
        "M2" => Reason::NoQuote,
        "D" => Reason::Deleted,
        _ => Reason::Unknown,
    }
}

/// NYSE's phrases, whose case and abbreviations vary. Our own names are taken too.
pub fn from_nyse(phrase: &str) -> Reason {
    match plain(phrase).as_str() {
        "luldpause" => Reason::LuldPause,
        "newspending" => Reason::NewsPending,
        "newsreleased" | "newsdissemination" => Reason::NewsReleased,
        "regulatoryconcern" => Reason::Regulatory,
        "newsecurityoffering" => Reason::NewIssue,
        "corporateaction" => Reason::CorporateAction,
        "mergereffective" => Reason::Merger,
        words if words.starts_with("etf") || words.starts_with("intradayind") => Reason::Etf,
        _ => phrase.to_ascii_lowercase().parse().unwrap_or(Reason::Unknown),
    }
}
