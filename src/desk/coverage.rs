//! Coverage in words: what each topic rests on, and one message for each thing that is wrong.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Advice;
use super::words::{eastern, listed};
use crate::engine::{
    CoverageTopic, Enforcement, Listings, Profile, SourceFault, SourceKind, State, TopicCoverage, Warning,
};
use crate::market::{Session, Source, Timestamp};

/// The symbols of a subscription that are named. The rest are counted.
const NAMED_MAX: usize = 8;
const AND_A_SIGN: &str = "A gap in regular hours also needs a sign that the market trades.";
const CLOSE_GAP_HINT: &str = "If you have checked that no halt was missed: haltline close-gap";

/// One cause of missing coverage, with what to do about it.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CoverageProblem {
    /// Null if no configured source is at fault.
    pub source: Option<Source>,
    pub stops_trading: bool,
    /// What is wrong, and what that does to trading.
    pub message: String,
    pub remedy: String,
    /// The warnings that this message accounts for.
    pub warnings: Vec<Warning>,
}

pub fn topic_name(topic: CoverageTopic) -> &'static str {
    match topic {
        CoverageTopic::MarketHalts => "market-wide halts",
        CoverageTopic::SecurityHalts => "halts of single securities",
        CoverageTopic::Bands => "price bands",
        CoverageTopic::ShortSales => "short sale restrictions",
    }
}

pub fn securities(listings: &Listings) -> String {
    match listings {
        Listings::All => "all securities".to_owned(),
        Listings::Nasdaq => "Nasdaq's listings".to_owned(),
        Listings::Others => "the listings of NYSE and the other markets but Nasdaq".to_owned(),
        Listings::Symbols(symbols) if symbols.len() > NAMED_MAX => {
            format!("{} chosen securities", symbols.len())
        }
        Listings::Symbols(symbols) => listed(symbols),
    }
}

/// Whether only halt lists cover `row`.
pub fn rests_on_lists(row: &TopicCoverage, state: &State) -> bool {
    let is_a_halt_list =
        |name| state.profiles().any(|(own, profile)| own == name && profile.kind == SourceKind::HaltList);
    !row.by.is_empty() && row.by.iter().all(is_a_halt_list)
}

pub fn detail(row: &TopicCoverage, state: &State) -> String {
    let what = match row.topic {
        CoverageTopic::MarketHalts => topic_name(row.topic).to_owned(),
        topic => format!("{} for {}", topic_name(topic), securities(&row.listings)),
    };
    if row.sources.is_empty() {
        let outcome = if row.required { "" } else { " Watch them yourself." };
        return format!("No source reports {what}.{outcome}");
    }
    if !row.covered {
        let now = if row.required || row.topic != CoverageTopic::MarketHalts {
            ""
        } else {
            " That matters only from the open."
        };
        return format!("Nothing covers {what} now. It rests on {}.{now}", listed(&row.sources));
    }
    let by = if row.by.is_empty() { "the index".to_owned() } else { listed(&row.by) };
    let caveat = match (rests_on_lists(row, state), row.topic) {
        (false, _) => "",
        (true, CoverageTopic::MarketHalts) => {
            " A list is up to two minutes late, and none has been seen to show such a halt."
        }
        (true, _) => " A list is up to two minutes late, so a halted security may trade for that long.",
    };
    format!("Covered by {by}: {what}.{caveat}")
}

/// `cause` gives this node's own account of a source's fault.
pub fn problems(
    state: &State,
    now: Timestamp,
    cause: impl Fn(&Source) -> Option<String>,
) -> Vec<CoverageProblem> {
    let is_enforced = state.settings().coverage == Enforcement::Required;
    let is_open = state.market(now).session != Session::Closed;
    let rows = state.coverage(now);
    let survey = Survey {
        state,
        now,
        is_enforced,
        missing: rows.iter().filter(|row| is_open && row.required && !row.covered).collect(),
    };
    let of_sources =
        state.profiles().filter(|(_, profile)| !profile.optional).filter_map(|(name, profile)| {
            let fault = state.source_fault(name, now)?;
            Some(survey.of_source(name, profile, fault, cause(name)))
        });
    let mut problems: Vec<CoverageProblem> = of_sources.collect();
    let of_the_index = survey.of_a_breach().or_else(|| survey.of_a_spike());
    problems.extend(of_the_index.filter(|_| is_open).or_else(|| survey.of_the_market(&problems)));
    problems.extend(survey.of_awaited_signs());
    problems.sort_by_key(|problem| !problem.stops_trading);
    problems
}

struct Survey<'a> {
    state: &'a State,
    now: Timestamp,
    is_enforced: bool,
    missing: Vec<&'a TopicCoverage>,
}

impl Survey<'_> {
    fn of_source(
        &self,
        name: &Source,
        profile: &Profile,
        fault: SourceFault,
        cause: Option<String>,
    ) -> CoverageProblem {
        let received_at = self.state.health(name).and_then(|health| health.through);
        let what = match (fault, received_at) {
            (SourceFault::Failed, _) => "has failed".to_owned(),
            (SourceFault::NeverReceived | SourceFault::Silent, None) => {
                "has delivered no data yet".to_owned()
            }
            (SourceFault::NeverReceived | SourceFault::Silent, Some(at)) => {
                format!("has been silent since {}", eastern(at, self.now))
            }
            (SourceFault::Gap, _) => "has a gap in which a halt may have been missed".to_owned(),
            (SourceFault::MarketGap, _) => "has a gap in which the market may have halted".to_owned(),
        };
        let is_a_gap = matches!(fault, SourceFault::Gap | SourceFault::MarketGap);
        let cause = cause.filter(|_| !is_a_gap).map_or(String::new(), |cause| format!(" ({cause})"));
        let (uncovers_halts, effect) = self.effect_of(name);
        let mut warnings = vec![Warning::SourceSilent, Warning::SourceFailed, Warning::SourceGap];
        warnings.extend((profile.kind == SourceKind::HaltList).then_some(Warning::HaltFeedSilent));
        warnings.extend(profile.sends_index.then_some(Warning::IndexStale));
        warnings.extend(profile.covers.contains_key(&CoverageTopic::Bands).then_some(Warning::TapeStale));
        warnings.extend(uncovers_halts.then_some(Warning::NotCovered));
        CoverageProblem {
            source: Some(name.clone()),
            stops_trading: uncovers_halts && self.is_enforced,
            message: format!("The source {name} {what}{cause}. {effect}"),
            remedy: self.remedy(name, profile.kind, fault),
            warnings,
        }
    }

    /// Whether the source's fault leaves any halts uncovered, and the effect on trading.
    fn effect_of(&self, name: &Source) -> (bool, String) {
        // The rows are in topic order, most severe first.
        let lost: Vec<_> = self.missing.iter().filter(|row| row.sources.contains(name)).collect();
        let Some(first) = lost.first() else { return (false, "Trading is not affected.".to_owned()) };
        let of_topic =
            lost.iter().filter(|row| row.topic == first.topic).map(|row| securities(&row.listings));
        let (whose, topic) = (listed(of_topic), topic_name(first.topic));
        match first.topic {
            CoverageTopic::MarketHalts | CoverageTopic::SecurityHalts if self.is_enforced => {
                (true, format!("Trading is blocked for {whose}, since nothing else reports {topic}."))
            }
            CoverageTopic::MarketHalts | CoverageTopic::SecurityHalts => {
                (true, format!("Trading goes on for {whose}, though nothing else reports {topic}."))
            }
            CoverageTopic::Bands => (false, format!("Trading goes on, with no published bands for {whose}.")),
            CoverageTopic::ShortSales => {
                (false, format!("Trading goes on, but the {topic} of {whose} are not known."))
            }
        }
    }

    fn remedy(&self, name: &Source, kind: SourceKind, fault: SourceFault) -> String {
        let has_a_list = self.state.profiles().any(|(_, profile)| profile.kind == SourceKind::HaltList);
        let remedy = match (fault, kind) {
            (SourceFault::Gap, _) if has_a_list => {
                return format!(
                    "A list of halts closes the gap within two minutes. {AND_A_SIGN} {CLOSE_GAP_HINT} {name}"
                );
            }
            (SourceFault::Gap, _) => {
                return format!(
                    "{}. {AND_A_SIGN} {CLOSE_GAP_HINT} {name}",
                    Advice::remedy_on(Warning::SourceGap, self.now.date())
                );
            }
            (SourceFault::MarketGap, _) => {
                return format!(
                    "The first sign that the market trades closes the gap. {CLOSE_GAP_HINT} {name}"
                );
            }
            (_, SourceKind::Sender) => {
                "Restart that program. It must write, or send heartbeats, under this name"
            }
            (_, SourceKind::HaltList) => "Check its address and its publisher. It is read again each minute",
            (_, SourceKind::Directory) => {
                "Check its address and its publisher. Until it is back, load today's by hand: haltline import securities FILE"
            }
            (_, SourceKind::ShortSaleList) => {
                "Check its address and its publisher. It is read again each minute"
            }
            (SourceFault::Failed, SourceKind::Massive | SourceKind::Alpaca) => {
                "Check the key, that the plan is a real-time one, and that no other program uses the account. \
                 Haltline reconnects by itself, and a new key needs a restart"
            }
            (_, SourceKind::Massive | SourceKind::Alpaca) => {
                "Check the vendor's service, its topics and this machine's route to it. Haltline reconnects by itself"
            }
            (SourceFault::Failed, _) => {
                "Check the login if it has one, this machine's clock, and the line's delay"
            }
            (_, _) => {
                "Check the line with your provider, and its addresses and interface in the sources file"
            }
        };
        remedy.to_owned()
    }

    /// Market-wide halts are not covered, and no source's own message says why.
    fn of_the_market(&self, of_sources: &[CoverageProblem]) -> Option<CoverageProblem> {
        let row = self.missing.iter().find(|row| row.topic == CoverageTopic::MarketHalts)?;
        let is_at_fault =
            |name: &Source| of_sources.iter().any(|problem| problem.source.as_ref() == Some(name));
        let market = self.state.market(self.now);
        if !row.sources.is_empty() && row.sources.iter().all(is_at_fault) {
            return None;
        }
        let (what, remedy) = if market.session != Session::Regular {
            (
                "Nothing watched the market up to the close, so Level 3 may have ended the day",
                CLOSE_GAP_HINT.to_owned(),
            )
        } else if row.sources.is_empty() {
            (
                "No source reports market-wide halts",
                "Send the index with its levels, or start with --sources FILE or --sources public".to_owned(),
            )
        } else if market.levels.is_empty() {
            (
                "The index has no levels to be judged by",
                Advice::remedy_on(Warning::LevelsMissing, self.now.date()),
            )
        } else if self.state.context(self.now).warnings.contains(&Warning::IndexStale) {
            ("The index is silent", "Restore its feed. Trading resumes at its next ordinary value".to_owned())
        } else if self.state.has_index_gap(self.now) {
            (
                "After a silence the index is within 2% of a level, so the market may be halted",
                format!(
                    "It clears when the index rises, a stream shows trading, or 30 minutes pass. {CLOSE_GAP_HINT}"
                ),
            )
        } else {
            return None;
        };
        let effect = if self.is_enforced {
            "Trading is blocked for all securities."
        } else {
            "Trading goes on with no coverage."
        };
        Some(CoverageProblem {
            source: None,
            stops_trading: self.is_enforced,
            message: format!("{what}. {effect}"),
            remedy,
            warnings: vec![Warning::NotCovered, Warning::IndexStale, Warning::LevelsMissing],
        })
    }

    fn of_a_breach(&self) -> Option<CoverageProblem> {
        let level = self.state.level_in_doubt(self.now)?;
        Some(CoverageProblem {
            source: None,
            stops_trading: true,
            message: format!(
                "The index has reached {level}, and no stream of notices could have reported the halt. Trading is blocked for all securities."
            ),
            remedy: format!(
                "If the market has halted: haltline halt --market --reason {}. {CLOSE_GAP_HINT}",
                level.reason()
            ),
            warnings: vec![Warning::BreachUnconfirmed, Warning::NotCovered],
        })
    }

    fn of_a_spike(&self) -> Option<CoverageProblem> {
        let value = self.state.spike_in_doubt(self.now)?;
        Some(CoverageProblem {
            source: None,
            stops_trading: true,
            message: format!(
                "The index has plunged to {value}, which is held until its next value. Trading is blocked for all securities."
            ),
            remedy:
                "If none comes, compare it with another source. Then: haltline discard, or haltline release"
                    .to_owned(),
            warnings: vec![Warning::IndexSuspect, Warning::NotCovered],
        })
    }

    fn of_awaited_signs(&self) -> Option<CoverageProblem> {
        let until = eastern(self.state.signs_awaited_until(self.now)?, self.now);
        Some(CoverageProblem {
            source: None,
            stops_trading: true,
            message: format!(
                "The market may have been halted during a gap. Each security waits for a sign that it trades, or until {until}."
            ),
            remedy: CLOSE_GAP_HINT.to_owned(),
            warnings: Vec::new(),
        })
    }
}
