//! What a look-back came to, in counts and in sentences that can be sent on as they are.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Tolerance;
use crate::desk::{Assessment, Finding};
use crate::engine::{Mode, Test, Verdict};
use crate::market::Timestamp;

/// The record that the verdicts rest on.
#[derive(Clone, Serialize)]
pub struct Journal {
    pub id: String,
    pub mode: Mode,
    /// The last event that any verdict reflects.
    pub sequence: u64,
}

#[derive(Serialize)]
pub struct Summary {
    pub file: String,
    /// Of the file's bytes. A pipe has none.
    pub sha256: Option<String>,
    pub written_at: Timestamp,
    pub journal: Option<Journal>,
    pub tolerance_seconds: String,
    pub executions: u64,
    pub first_at: Option<Timestamp>,
    pub last_at: Option<Timestamp>,
    pub verdicts: BTreeMap<Verdict, u64>,
    pub findings: BTreeMap<Finding, u64>,
    /// Of the clear executions, how many each test could not be made of.
    pub unchecked: BTreeMap<Test, u64>,
    /// How the file was read.
    pub notes: Vec<String>,
}

impl Summary {
    pub fn new(file: String, sha256: Option<String>, tolerance: Tolerance) -> Self {
        Self {
            file,
            sha256,
            written_at: Timestamp::now(),
            journal: None,
            tolerance_seconds: tolerance.to_string(),
            executions: 0,
            first_at: None,
            last_at: None,
            verdicts: [Verdict::Clear, Verdict::Violation, Verdict::CannotTell]
                .map(|verdict| (verdict, 0))
                .into(),
            findings: BTreeMap::new(),
            unchecked: BTreeMap::new(),
            notes: Vec::new(),
        }
    }

    pub fn count(&mut self, at: Option<Timestamp>, assessment: &Assessment) {
        self.executions += 1;
        self.first_at = self.first_at.into_iter().chain(at).min();
        self.last_at = self.last_at.max(at);
        *self.verdicts.entry(assessment.verdict).or_default() += 1;
        *self.findings.entry(assessment.finding).or_default() += 1;
        if assessment.verdict == Verdict::Clear {
            assessment.unchecked.iter().for_each(|test| *self.unchecked.entry(*test).or_default() += 1);
        }
    }

    pub fn is_of_a_drill(&self) -> bool {
        self.journal.as_ref().is_some_and(|journal| journal.mode == Mode::Drill)
    }

    /// The results, the gravest first.
    pub fn results(&self) -> Vec<String> {
        let period = self.first_at.zip(self.last_at);
        let period = period.map(|(first, last)| format!(", from {} to {}", first.eastern(), last.eastern()));
        let count = |verdict| self.verdicts[&verdict];
        let mut lines = vec![
            format!("Executions in {}: {}{}.", self.file, self.executions, period.unwrap_or_default()),
            format!(
                "Violations: {}. Cannot tell: {}. Clear: {}.",
                count(Verdict::Violation),
                count(Verdict::CannotTell),
                count(Verdict::Clear)
            ),
        ];
        for (finding, count) in &self.findings {
            lines.extend(meaning(*finding).map(|meaning| format!("{meaning}: {count}.")));
        }
        for (test, count) in &self.unchecked {
            lines.push(format!("Clear, but not tested {}: {count}.", test_name(*test)));
        }
        lines
    }

    /// What the results rest on.
    pub fn method(&self) -> Vec<String> {
        let mut lines = vec![format!(
            "The tests are for halts, pauses and the wait for the primary market to reopen (FINRA Rule 5260), for the \
             Limit Up-Limit Down bands, and for the short sale price test (Regulation SHO Rule 201). Each was made \
             where the record and the file allowed it, and the results count those that were not. Halts count \
             from when they were declared, and not from when they were received. The tolerance at each start and end of \
             a halt was {} s.",
            self.tolerance_seconds
        )];
        lines.extend(self.notes.iter().cloned());
        lines.extend(self.sha256.iter().map(|sha256| format!("The file's SHA-256 is {sha256}.")));
        let journal = self.journal.as_ref();
        let journal = journal
            .map(|Journal { id, sequence, .. }| format!(", from the journal {id} through event {sequence}"));
        let (version, date) = (env!("CARGO_PKG_VERSION"), self.written_at.date());
        lines.push(format!("Haltline {version} wrote this on {date}{}.", journal.unwrap_or_default()));
        lines
    }

    pub fn text(&self) -> String {
        let drill = self.is_of_a_drill().then(|| DRILL.to_owned());
        let lines = drill.into_iter().chain(self.results()).chain([String::new()]).chain(self.method());
        lines.map(|line| line + "\n").collect()
    }
}

pub(super) const DRILL: &str = "DRILL. The record is that of a manual clock, and not of the real market.";

fn meaning(finding: Finding) -> Option<&'static str> {
    Some(match finding {
        Finding::Halted => "Violations in a halt",
        Finding::Paused => "Violations in a pause",
        Finding::BeforeReopening => "Violations after a halt, before the primary market had reopened",
        Finding::OutsideBands => "Violations at a price outside the bands",
        Finding::ShortSaleAtBid => "Violations by a restricted short sale at or below the bid",
        Finding::NearEdge => "Cannot tell, being within the tolerance of a halt's start or end",
        Finding::StartUnknown => "Cannot tell, since the record does not settle when a halt began",
        Finding::EndUnknown => "Cannot tell, since the record does not settle when a halt ended",
        Finding::AuctionInHalt => "Cannot tell, being marked as an auction print in the middle of a halt",
        Finding::NotWatched => "Cannot tell, since nothing watched the market then",
        Finding::MarketClosed => "Cannot tell, since no session was open then",
        Finding::InFuture => "Cannot tell, since the time has not come",
        Finding::UnknownSymbol => "Cannot tell, since the symbol names no one listed security",
        Finding::Unreadable => "Cannot tell, since the row could not be read",
        Finding::AuctionPrint => "Clear as exempt, being marked as the primary market's auction print",
        Finding::Allowed => return None,
    })
}

pub(super) fn test_name(test: Test) -> &'static str {
    match test {
        Test::MarketHalts => "for market-wide halts",
        Test::SecurityHalts => "against a complete record of the security's own halts",
        Test::VenueHalts => "for one venue's own halt",
        Test::Reopening => "for the reopening after a market-wide halt",
        Test::Bands => "against the bands",
        Test::ShortSale => "as a short sale",
    }
}
