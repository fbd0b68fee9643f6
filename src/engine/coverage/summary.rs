//! A summary of coverage at an instant, for operators and monitoring.

use super::profile::Subject;
use super::{CoverageTopic, Listings, Profile};
use crate::engine::{SourceTrouble, State};
use crate::market::{Level, Price, Source, Symbol, Timestamp};

/// One topic, for some securities.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct TopicCoverage {
    pub topic: CoverageTopic,
    pub listings: Listings,
    pub required: bool,
    pub covered: bool,
    /// The sources that count for the topic. `by` has those that cover it now.
    pub sources: Vec<Source>,
    pub by: Vec<Source>,
}

/// Why a source does not cover all that it should, most severe first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SourceFault {
    Failed,
    NeverReceived,
    Silent,
    /// Halts of single securities may have been missed.
    Gap,
    /// Only a market-wide halt may have been missed.
    MarketGap,
}

/// Differs between two instants whenever a security lost coverage through the passing of time alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct CoverageKey(Vec<bool>);

impl State {
    /// One row per topic, or two if the tapes differ, plus a row for each subscription to named symbols.
    pub(crate) fn coverage(&self, now: Timestamp) -> Vec<TopicCoverage> {
        let day = self.day_at(now);
        let row = |topic, listings: &Listings, subject| {
            let cover = self.cover(topic, subject, &day, now);
            let covering = self
                .sources_of(topic, subject, &day)
                .filter(|(name, profile)| self.is_covering(name, profile, topic, &day, now));
            let mut by: Vec<Source> = covering.map(|(name, _)| name.clone()).collect();
            if topic == CoverageTopic::MarketHalts && self.index_covers(&day, now) {
                let is_working = |name: &Source| {
                    self.settings.profiles.get(name).is_none_or(|profile| self.is_live(name, profile, now))
                };
                by.extend(self.index_names(&day).into_iter().filter(is_working));
            }
            // A live source that may lack today's triggers leaves short sales unchecked, and restricts nothing (K9).
            let is_only_unchecked = topic == CoverageTopic::ShortSales
                && !cover.covered
                && self
                    .sources_of(topic, subject, &day)
                    .any(|(name, profile)| self.is_live(name, profile, now));
            TopicCoverage {
                topic,
                listings: listings.clone(),
                required: cover.required && self.follows_coverage() && !is_only_unchecked,
                covered: cover.covered,
                sources: self.source_names(topic, subject, &day),
                by,
            }
        };
        let mut rows = Vec::new();
        for topic in CoverageTopic::ALL {
            let [nasdaq, others] =
                [Subject::NASDAQ, Subject::OTHERS].map(|subject| row(topic, &Listings::All, subject));
            if nasdaq == others {
                rows.push(nasdaq);
            } else {
                rows.push(TopicCoverage { listings: Listings::Nasdaq, ..nasdaq });
                rows.push(TopicCoverage { listings: Listings::Others, ..others });
            }
            for listings in self.settings.profiles.values().filter_map(|profile| profile.covers.get(&topic)) {
                if let Listings::Symbols(symbols) = listings {
                    let mut subjects = symbols.iter().flat_map(|symbol| self.subjects(*symbol));
                    let first = subjects.next();
                    let lacking =
                        subjects.find(|subject| self.cover(topic, *subject, &day, now).is_missing());
                    rows.extend(lacking.or(first).map(|subject| row(topic, listings, subject)));
                }
            }
        }
        rows
    }

    pub(crate) fn profiles(&self) -> impl Iterator<Item = (&Source, &Profile)> {
        self.settings.profiles.iter()
    }

    pub(crate) fn source_fault(&self, name: &Source, now: Timestamp) -> Option<SourceFault> {
        let (profile, Some(health)) = (self.settings.profiles.get(name)?, self.health(name)) else {
            return Some(SourceFault::NeverReceived);
        };
        let frame = self.day_at(now).frame;
        if health.trouble == Some(SourceTrouble::Failed) {
            Some(SourceFault::Failed)
        } else if health.through.is_none() {
            Some(SourceFault::NeverReceived)
        } else if self.has_fallen_silent(name, health, &frame, now) {
            Some(SourceFault::Silent)
        } else if health.gap.is_some() && profile.covers.contains_key(&CoverageTopic::SecurityHalts) {
            Some(SourceFault::Gap)
        } else {
            health.market_gap_on(&frame).map(|_| SourceFault::MarketGap)
        }
    }

    /// The level of our own breach that makes the status unknown (K7).
    pub(crate) fn level_in_doubt(&self, now: Timestamp) -> Option<Level> {
        self.unanswered_breach(&self.day_at(now), now).map(|breach| breach.level)
    }

    /// The held value that makes the status unknown (M20).
    pub(crate) fn spike_in_doubt(&self, now: Timestamp) -> Option<Price> {
        self.unanswered_spike(&self.day_at(now), now).map(|spike| spike.value)
    }

    /// Whether the index has come back too near a level to show that no halt was missed (K6).
    pub(crate) fn has_index_gap(&self, now: Timestamp) -> bool {
        self.day_at(now).doubts.index_gap_until.is_some()
    }

    /// Until when each security that has given no sign of its own waits for one (K6).
    pub(crate) fn signs_awaited_until(&self, now: Timestamp) -> Option<Timestamp> {
        self.awaits_own_sign(Symbol::EMPTY, &self.day_at(now), now)
    }

    /// Whether the levels would judge any index value.
    pub(crate) fn uses_levels(&self, now: Timestamp) -> bool {
        let day = self.day_at(now);
        self.has_index_source(&day) || !self.can_do_without_levels(&day)
    }

    pub(crate) fn coverage_key(&self, now: Timestamp) -> CoverageKey {
        let live = self.settings.profiles.iter().map(|(name, profile)| self.is_live(name, profile, now));
        CoverageKey(live.chain([self.index_covers(&self.day_at(now), now)]).collect())
    }
}
