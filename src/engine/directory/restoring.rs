//! Undoing a wrong import: securities go back to what they were, or leave the directory.

use super::input::Restoration;
use crate::engine::{Draft, Entry, Event, Facts, Outcome, Refusal, State};
use crate::market::{Reason, Symbol};

impl Restoration {
    /// Adds the undoing of what `entry` did to the directory. `before` is the state before the first such entry.
    pub fn undo(&mut self, entry: &Entry, before: &State) {
        if let Event::SecurityListed { symbol, .. } | Event::SecurityForgotten { symbol } = entry.event {
            let was = before.listing(symbol).map(|(listing, closes)| (listing.clone(), closes.to_vec()));
            self.listings.insert(symbol, was);
        }
        if let Some(halt) = entry.event.halt().filter(|halt| halt.reason == Reason::Deleted)
            && let Some(symbol) = halt.symbol
            && halt.claims.iter().any(|claim| claim.is_of_the_directory() && claim.heard > before.sequence)
        {
            self.listed.insert(symbol, !before.is_deleted(symbol, before.recorded_at));
        }
    }

    /// Takes a security out of the directory, as if it had never been in it.
    pub fn forget(&mut self, symbol: Symbol) {
        self.listings.insert(symbol, None);
    }
}

impl State {
    /// The security's halts stay. If it has none, its slot is freed at once.
    pub(in crate::engine) fn forget_listing(&mut self, symbol: Symbol) {
        let security = self.security_mut(symbol);
        security.prior_closes.clear();
        let was_listed = security.listing.take().is_some();
        if *security == Default::default() {
            self.securities.remove(&symbol);
        }
        if was_listed {
            self.listed_count -= 1;
        }
    }
}

impl Draft<'_> {
    pub(in crate::engine) fn restore_listings(
        &mut self,
        restoration: &Restoration,
    ) -> Result<Outcome, Refusal> {
        for (&symbol, was) in &restoration.listings {
            let now = self.state.listing(symbol);
            if now == was.as_ref().map(|(listing, closes)| (listing, &closes[..])) {
                self.tally.unchanged += 1;
                continue;
            }
            self.check_room(symbol)?;
            self.emit(match was.clone() {
                Some((listing, prior_closes)) => {
                    let facts = Facts { listing, prior_closes, ..Facts::default() };
                    Event::SecurityListed { symbol, facts }
                }
                None => Event::SecurityForgotten { symbol },
            });
            self.tally.changed += 1;
        }
        for (&symbol, &listed) in &restoration.listed {
            if self.set_listed(symbol, listed) {
                self.tally.changed += 1;
            }
        }
        Ok(self.tally.outcome())
    }
}
