//! Whether each topic is covered at an instant (K1-K4, K8, K9).

use std::collections::BTreeSet;
use std::time::Duration;

use super::profile::Subject;
use super::{CoverageTopic, Enforcement, Listings, Profile, SourceKind};
use crate::engine::day::Day;
use crate::engine::past::Viewpoint;
use crate::engine::{LevelsSource, Mode, Provenance, State};
use crate::market::{Session, Source, Symbol, Timestamp};

/// The source name of an index sent over the API. No source in a sources file can have this name.
const API_INDEX: &str = "(index)";

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Cover {
    pub required: bool,
    pub covered: bool,
}

impl Cover {
    pub fn is_missing(self) -> bool {
        self.required && !self.covered
    }
}

impl State {
    pub(crate) fn follows_coverage(&self) -> bool {
        self.settings.coverage != Enforcement::Off
    }

    /// The topics that a security needs and lacks (K1). The market lacks one only if every security does.
    pub(in crate::engine) fn topics_not_covered(
        &self,
        symbol: Option<Symbol>,
        day: &Day,
        now: Timestamp,
    ) -> impl Iterator<Item = CoverageTopic> {
        let lacks = |subject| self.cover(CoverageTopic::SecurityHalts, subject, day, now).is_missing();
        let lacks_its_own = match symbol {
            Some(symbol) => self.subjects(symbol).any(lacks),
            None => lacks(Subject::NASDAQ) && lacks(Subject::OTHERS) && !self.covers_chosen_symbols(day, now),
        };
        let of_market = self.market_cover(day, now).is_missing().then_some(CoverageTopic::MarketHalts);
        of_market.into_iter().chain(lacks_its_own.then_some(CoverageTopic::SecurityHalts))
    }

    /// Whether any security lacks a topic that it needs.
    pub(in crate::engine) fn lacks_cover(&self, day: &Day, now: Timestamp) -> bool {
        if !self.follows_coverage() || self.session(&day.frame, now) == Session::Closed {
            return false;
        }
        let lacks = |subject| self.cover(CoverageTopic::SecurityHalts, subject, day, now).is_missing();
        self.market_cover(day, now).is_missing()
            || lacks(Subject::NASDAQ)
            || lacks(Subject::OTHERS)
            || self.chosen_symbols().flat_map(Listings::subjects).any(lacks)
    }

    /// The topics that nothing watches for this security, and that do not block it (K2, K3, K9).
    pub(in crate::engine) fn unchecked_topics(&self, symbol: Symbol, now: Timestamp) -> Vec<CoverageTopic> {
        if let Viewpoint::Actual(watch) = &self.viewpoint {
            return watch.unchecked_topics(symbol, now);
        }
        if !self.follows_coverage() {
            // An older journal does not record what its sources covered, and a drill supplies its own index.
            let [_, others @ ..] = CoverageTopic::ALL;
            return if self.settings.sources.is_empty() { others.into() } else { Vec::new() };
        }
        let (day, blocks) = (self.day_at(now), self.settings.coverage == Enforcement::Required);
        let is_unchecked = |topic: &CoverageTopic| match topic {
            CoverageTopic::MarketHalts => {
                let cover = self.market_cover(&day, now);
                let is_watched = self.notices_cover(&day, now) || self.index_covers(&day, now);
                if cover.is_missing() {
                    !blocks
                } else if cover.covered {
                    !is_watched
                } else {
                    !self.has_market_stream(&day)
                }
            }
            _ => self.subjects(symbol).map(|subject| self.cover(*topic, subject, &day, now)).any(|cover| {
                !(cover.covered || (blocks && cover.required && *topic == CoverageTopic::SecurityHalts))
            }),
        };
        CoverageTopic::ALL.into_iter().filter(is_unchecked).collect()
    }

    /// The sources that should cover `topic` for a security and do not.
    pub(in crate::engine) fn sources_lacking(
        &self,
        topic: CoverageTopic,
        symbol: Symbol,
        now: Timestamp,
    ) -> Vec<Source> {
        let day = self.day_at(now);
        let lacking = self.subjects(symbol).filter(|subject| {
            topic == CoverageTopic::MarketHalts || self.cover(topic, *subject, &day, now).is_missing()
        });
        let mut names: Vec<Source> =
            lacking.flat_map(|subject| self.source_names(topic, subject, &day)).collect();
        names.sort();
        names.dedup();
        names
    }

    /// `Some(true)` if a source covers the security's short sale restriction. `Some(false)` if the required sources
    /// are live but may have missed a trigger. `None` if no source is configured for the topic.
    pub(in crate::engine) fn short_sales_are_covered(
        &self,
        symbol: Symbol,
        day: &Day,
        now: Timestamp,
    ) -> Option<bool> {
        let covers =
            || self.subjects(symbol).map(|subject| self.cover(CoverageTopic::ShortSales, subject, day, now));
        if covers().all(|cover| cover.covered) {
            return Some(true);
        }
        covers().any(Cover::is_missing).then_some(false)
    }

    /// Whether the security's short sale notices have a required source, and no source of them is live (K9).
    pub(in crate::engine) fn short_sale_sources_fail(
        &self,
        symbol: Symbol,
        day: &Day,
        now: Timestamp,
    ) -> bool {
        self.settings.coverage == Enforcement::Required
            && self.subjects(symbol).any(|subject| {
                let sources = || self.sources_of(CoverageTopic::ShortSales, subject, day);
                sources().any(|(_, profile)| !profile.optional)
                    && !sources().any(|(name, profile)| self.is_live(name, profile, now))
            })
    }

    /// Whether a whole trading day has passed since a short sale list's own timestamp (K9).
    pub(crate) fn short_sale_list_is_stale(&self, published_at: Timestamp, now: Timestamp) -> bool {
        self.calendar.next_hours(published_at.date()).closes_at <= now
    }

    /// Whether the source of a security's published bands may have sent newer ones that were missed (K9).
    pub(in crate::engine) fn has_lost_bands(&self, symbol: Symbol, now: Timestamp) -> bool {
        let provenance =
            self.securities.get(&symbol).and_then(|security| security.published_stamp.as_deref());
        self.settings.coverage == Enforcement::Required
            && provenance.is_some_and(|provenance| self.may_have_newer_bands(provenance, now))
    }

    /// Whether the source of bands with this provenance is silent, or has had a gap since.
    pub(in crate::engine) fn may_have_newer_bands(&self, provenance: &Provenance, now: Timestamp) -> bool {
        let Some(profile) = self.settings.profiles.get(&provenance.source) else { return false };
        let missed = self.health(&provenance.source).and_then(|health| health.missed.as_ref());
        profile.covers.contains_key(&CoverageTopic::Bands)
            && (!self.is_live(&provenance.source, profile, now)
                || missed.is_some_and(|gap| provenance.at < gap.until))
    }

    /// Whether a source other than the index could report a market-wide halt (K8).
    pub(in crate::engine) fn can_do_without_levels(&self, day: &Day) -> bool {
        self.sources_of(CoverageTopic::MarketHalts, Subject::NASDAQ, day).next().is_some()
    }

    /// Whether a polled directory has yet to be read, and no exchange feed lists securities instead.
    pub(in crate::engine) fn awaits_a_directory(&self) -> bool {
        let profiles = &self.settings.profiles;
        let is_unread = |name| self.health(name).is_none_or(|health| health.through.is_none());
        profiles.iter().any(|(name, profile)| profile.kind == SourceKind::Directory && is_unread(name))
            && !profiles.values().any(|profile| profile.kind.is_exchange_feed())
    }

    pub(super) fn cover(&self, topic: CoverageTopic, subject: Subject, day: &Day, now: Timestamp) -> Cover {
        if topic == CoverageTopic::MarketHalts {
            return self.market_cover(day, now);
        }
        let mut cover = Cover::default();
        for (name, profile) in self.sources_of(topic, subject, day) {
            cover.required |= !profile.optional;
            cover.covered = cover.covered || self.is_covering(name, profile, topic, day, now);
        }
        cover
    }

    /// Coverage of market-wide halts is required in regular hours, and after them until Level 3 is ruled out (K2).
    fn market_cover(&self, day: &Day, now: Timestamp) -> Cover {
        let topic = CoverageTopic::MarketHalts;
        let sources = || self.sources_of(topic, Subject::NASDAQ, day);
        let is_due = day.frame.hours.is_some_and(|hours| {
            hours.opens_at <= now && (now < hours.closes_at || !self.level_3_is_ruled_out(day))
        });
        let is_expected = || {
            self.mode == Mode::Live
                || self.has_market_stream(day)
                || sources().any(|(_, profile)| !profile.optional)
        };
        Cover {
            required: is_due && is_expected(),
            covered: self.index_covers(day, now)
                || sources().any(|(name, profile)| self.is_covering(name, profile, topic, day, now)),
        }
    }

    /// Level 3 is ruled out by a close above its threshold, or by an operator.
    fn level_3_is_ruled_out(&self, day: &Day) -> bool {
        let next = self
            .levels(day.frame.next_trading_day)
            .filter(|levels| levels.source != LevelsSource::Provisional);
        let close = next.and_then(|levels| levels.prior_close).or_else(|| self.closing_value());
        let level_3 = self.levels(day.frame.date).and_then(|levels| levels.level_3);
        day.doubts.level_3_is_ruled_out || close.zip(level_3).is_some_and(|(close, level)| close > level)
    }

    /// The configured sources that count for a topic. A halt list lags by a minute, so a stream takes priority (K3).
    pub(super) fn sources_of(
        &self,
        topic: CoverageTopic,
        subject: Subject,
        day: &Day,
    ) -> impl Iterator<Item = (&Source, &Profile)> {
        let profiles = &self.settings.profiles;
        let is_stream = |profile: &Profile| {
            !profile.optional && !profile.kind.is_list() && profile.is_for(topic, subject)
        };
        let has_stream = match topic {
            CoverageTopic::MarketHalts => self.has_market_stream(day),
            _ => profiles.values().any(is_stream),
        };
        profiles.iter().filter(move |(_, profile)| {
            profile.is_for(topic, subject)
                && (profile.kind != SourceKind::HaltList || profile.fallback || !has_stream)
        })
    }

    /// The names of the sources that count for a topic. For `market_halts`, the index sources too.
    pub(super) fn source_names(&self, topic: CoverageTopic, subject: Subject, day: &Day) -> Vec<Source> {
        let names = self.sources_of(topic, subject, day).map(|(name, _)| name.clone());
        let of_index = if topic == CoverageTopic::MarketHalts { self.index_names(day) } else { Vec::new() };
        names.chain(of_index).collect()
    }

    pub(super) fn index_names(&self, day: &Day) -> Vec<Source> {
        let vendors = self.settings.profiles.iter().filter(|(_, profile)| profile.sends_index);
        let over_the_api = self.expects_api_index(day).then(|| API_INDEX.parse().expect("it is a name"));
        vendors.map(|(name, _)| name.clone()).chain(over_the_api).collect()
    }

    /// Whether both tapes have a configured source of their securities' halts.
    pub(crate) fn has_halt_sources_for_every_security(&self) -> bool {
        let has_a_source = |subject| {
            self.settings
                .profiles
                .values()
                .any(|profile| profile.is_for(CoverageTopic::SecurityHalts, subject))
        };
        has_a_source(Subject::NASDAQ) && has_a_source(Subject::OTHERS)
    }

    /// Whether a required stream reports this security's halts.
    pub(in crate::engine) fn has_a_halt_stream(&self, symbol: Symbol) -> bool {
        self.halt_streams(symbol).next().is_some()
    }

    /// The required streams that report this security's halts.
    pub(in crate::engine) fn halt_streams(&self, symbol: Symbol) -> impl Iterator<Item = &Source> {
        let is_for_it = move |profile: &Profile| {
            self.subjects(symbol).all(|subject| profile.is_for(CoverageTopic::SecurityHalts, subject))
        };
        let streams =
            self.settings.profiles.iter().filter(|(_, profile)| !profile.optional && !profile.kind.is_list());
        streams.filter(move |(_, profile)| is_for_it(profile)).map(|(name, _)| name)
    }

    /// How long a halt may go unnoticed where a list gives the coverage: its age, and the time to notice its silence (K3).
    pub(in crate::engine) fn longest_list_lag(&self) -> Duration {
        let counted = [Subject::NASDAQ, Subject::OTHERS]
            .into_iter()
            .flat_map(|subject| self.sources_of(CoverageTopic::SecurityHalts, subject, &self.today));
        let lists = counted.filter(|(_, profile)| profile.kind == SourceKind::HaltList);
        lists.map(|(name, _)| self.silence_allowed(name) + Duration::from_mins(1)).max().unwrap_or_default()
    }

    fn has_market_stream(&self, day: &Day) -> bool {
        let is_stream =
            |profile: &Profile| !profile.optional && (profile.sends_index || profile.gives_notices());
        self.expects_api_index(day) || self.settings.profiles.values().any(is_stream)
    }

    /// A security whose listing market is not known could be on either tape (K1).
    pub(super) fn subjects(&self, symbol: Symbol) -> impl Iterator<Item = Subject> {
        let is_of_nasdaq = self.listing(symbol).and_then(|(listing, _)| listing.is_of_nasdaq());
        let tapes =
            [true, false].into_iter().filter(move |tape| is_of_nasdaq.is_none_or(|known| known == *tape));
        tapes.map(move |is_of_nasdaq| Subject { is_of_nasdaq, symbol: Some(symbol) })
    }

    /// The symbols that sources subscribe to by name, whose coverage can differ from the rest.
    pub(in crate::engine) fn symbols_subscribed(&self) -> impl Iterator<Item = Symbol> {
        self.symbol_subscriptions().flatten().copied()
    }

    pub(in crate::engine) fn is_subscribed(&self, symbol: Symbol) -> bool {
        self.symbol_subscriptions().any(|symbols| symbols.contains(&symbol))
    }

    fn symbol_subscriptions(&self) -> impl Iterator<Item = &BTreeSet<Symbol>> {
        let each = self.settings.profiles.values().flat_map(|profile| profile.covers.values());
        each.filter_map(Listings::symbols)
    }

    /// Each subscription to the halts of some symbols.
    fn chosen_symbols(&self) -> impl Iterator<Item = &Listings> {
        let each = self
            .settings
            .profiles
            .values()
            .filter_map(|profile| profile.covers.get(&CoverageTopic::SecurityHalts));
        each.filter(|listings| matches!(listings, Listings::Symbols(_)))
    }

    fn covers_chosen_symbols(&self, day: &Day, now: Timestamp) -> bool {
        let mut subjects = self.chosen_symbols().flat_map(Listings::subjects);
        subjects.any(|subject| self.cover(CoverageTopic::SecurityHalts, subject, day, now).covered)
    }
}
