//! A deleted security is halted, with the reason `deleted`, until its symbol is listed again (H6).

use std::collections::BTreeSet;

use super::ListingUpdate;
use super::input::{Delisting, WholeDirectory};
use crate::engine::RefusalCode::{ConfirmationNeeded, InvalidValue};
use crate::engine::{Claim, Draft, Halt, Outcome, Refusal, Says, State};
use crate::market::{Date, Note, Reason, Source, Symbol, Timestamp};

/// The source of the deletions that a complete directory gives, and of their ends.
const DIRECTORY: &str = "(directory)";
/// A directory that lacks more than this many of its markets' securities, and a tenth of them, may be truncated.
const ABSENT_MAX: usize = 50;

impl State {
    /// Whether the security has been deleted, and not listed again.
    pub(crate) fn is_deleted(&self, symbol: Symbol, now: Timestamp) -> bool {
        self.deletions(symbol, now).next().is_some()
    }

    /// The securities that an official feed has listed for `date` or later, and that are not deleted.
    pub(crate) fn officially_listed(&self, date: Date, now: Timestamp) -> impl Iterator<Item = Symbol> {
        let listed = self.securities.iter().filter(move |(_, security)| security.listed_for >= Some(date));
        listed.map(|(symbol, _)| *symbol).filter(move |symbol| !self.is_deleted(*symbol, now))
    }

    fn deletions(&self, symbol: Symbol, now: Timestamp) -> impl Iterator<Item = &Halt> {
        let halts = self.halts_of(Some(symbol)).iter().chain(self.ambiguous_halts(Some(symbol)));
        halts.filter(move |halt| {
            halt.reason == Reason::Deleted && halt.venue.is_none() && halt.is_in_force(now)
        })
    }
}

impl Claim {
    /// Whether the claim came from a complete directory.
    pub(crate) fn is_of_the_directory(&self) -> bool {
        self.source.as_str() == DIRECTORY
    }
}

impl Draft<'_> {
    pub(in crate::engine) fn take_delisting(&mut self, delisting: &Delisting) -> Result<Outcome, Refusal> {
        let symbol = self.state.find(delisting.symbol)?;
        self.check_room_for_halt(symbol)?;
        let was_deleted = self.state.is_deleted(symbol, self.now);
        if !was_deleted {
            self.delist(symbol, &Source::default(), delisting.note.clone());
        }
        self.halt_id = self.state.deletions(symbol, self.now).next().map(|halt| halt.id);
        Ok(if was_deleted { Outcome::Duplicate } else { Outcome::Accepted })
    }

    /// Delists or relists a security as the sender asks. True if that is a change.
    pub(super) fn set_listed(&mut self, symbol: Symbol, listed: bool) -> bool {
        let was_listed = !self.state.is_deleted(symbol, self.now);
        match (was_listed, listed) {
            (true, false) => self.delist(symbol, &Source::default(), None),
            (false, true) => self.list_again(symbol, &Source::default()),
            (true, true) | (false, false) => {}
        }
        was_listed != listed
    }

    /// Relists a deleted symbol that an official feed lists. One deleted on Thursday may be in Friday's list by
    /// mistake, so it is relisted only from Monday, or as a new issue. True if relisted.
    pub(super) fn end_outlived_deletion(&mut self, symbol: Symbol, update: &ListingUpdate) -> bool {
        let Some(deleted_at) = self.state.deletions(symbol, self.now).map(|halt| halt.started_at).max()
        else {
            return false;
        };
        let date = update.date.unwrap_or(self.state.coming_trading_day(self.now));
        let is_over = deleted_at.date() < self.state.calendar.previous_trading_day(date)
            || (update.first_day && deleted_at.date() < date);
        if is_over {
            self.list_again(symbol, &Source::default());
        }
        is_over
    }

    pub(in crate::engine) fn take_whole_directory(
        &mut self,
        directory: &WholeDirectory,
    ) -> Result<Outcome, Refusal> {
        if directory.securities.is_empty() {
            return Err(InvalidValue.because("securities: a complete directory cannot be empty"));
        }
        self.update_listings(&directory.securities)?;
        let mut present = BTreeSet::new();
        for update in &directory.securities {
            present.insert(self.state.resolve_listing(update.symbol)?);
        }
        let absent = self.absent_from(directory, &present)?;

        let source: Source = DIRECTORY.parse().expect("it is a source's name");
        for symbol in absent {
            if !self.state.is_deleted(symbol, self.now) {
                self.tally.delisted += 1;
            }
            self.delist(symbol, &source, None);
        }
        // A halt list may show a deletion first, so the directory relists only the symbols that it dropped itself.
        for symbol in present {
            if self.has_left_the_directory(symbol) {
                self.list_again(symbol, &source);
                self.tally.changed += 1;
            }
        }
        Ok(self.tally.outcome())
    }

    /// The securities of the directory's markets that are newly missing from it.
    fn absent_from(
        &self,
        directory: &WholeDirectory,
        present: &BTreeSet<Symbol>,
    ) -> Result<BTreeSet<Symbol>, Refusal> {
        let markets: BTreeSet<&Source> =
            directory.securities.iter().filter_map(|update| update.listing.listing_market.as_ref()).collect();
        let mut absent = BTreeSet::new();
        for symbol in self.state.symbols().filter(|symbol| !present.contains(symbol)) {
            let Some((listing, _)) = self.state.listing(symbol) else { continue };
            let is_covered = markets.is_empty()
                || listing.listing_market.as_ref().is_some_and(|market| markets.contains(market));
            if is_covered && !self.has_left_the_directory(symbol) {
                absent.insert(symbol);
            }
        }
        let (count, whole) = (absent.len(), absent.len() + present.len());
        if count > ABSENT_MAX && count * 10 > whole && !directory.confirm {
            return Err(ConfirmationNeeded.because(format!(
                "complete: it would delist {count} of {whole} securities; if that is right, send `confirm: true`"
            )));
        }
        Ok(absent)
    }

    fn has_left_the_directory(&self, symbol: Symbol) -> bool {
        self.state.deletions(symbol, self.now).flat_map(|halt| &halt.claims).any(Claim::is_of_the_directory)
    }

    fn delist(&mut self, symbol: Symbol, source: &Source, note: Option<Note>) {
        let says = Says::Stopped { at: self.now, reason: Reason::Deleted, trigger: None, what_if: false };
        self.add_claim(
            Some(symbol),
            Claim { named: true, unstamped: true, note, ..self.claim(source, says) },
        );
    }

    fn list_again(&mut self, symbol: Symbol, source: &Source) {
        let deletions: Vec<Halt> = self.state.deletions(symbol, self.now).cloned().collect();
        for halt in deletions {
            let says = Says::Resumed {
                at: self.now.max(halt.started_at),
                reason: Some(Reason::Deleted),
                picks: Some(halt.picked_among(&[])),
            };
            let claim =
                Claim { named: true, unstamped: true, party: halt.declared_by, ..self.claim(source, says) };
            self.add_claim(halt.symbol, claim);
        }
    }
}
