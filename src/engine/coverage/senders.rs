//! A firm's own feed, which counts as live whenever it writes.

use super::SourceKind;
use crate::engine::{Draft, Input, SourceReport};
use crate::market::Source;

impl Draft<'_> {
    /// A sender has no gaps: each stored write is acknowledged, and the sender must resend the rest.
    pub(super) fn note_sender(&mut self, input: &Input) {
        let unnamed = Source::default();
        let named = match input.bare() {
            Input::Index(update) => &update.source,
            Input::Halt(declaration) => &declaration.source,
            Input::Resume(resumption) => &resumption.source,
            Input::Trades(batch) => &batch.source,
            Input::Bands(bands) => &bands.source,
            Input::Halts(import) => &import.source,
            Input::ShortSales(notices) => notices.first().map_or(&unnamed, |notice| &notice.source),
            Input::Quotes(_) | Input::Levels(_) | Input::Listings(_) => &unnamed,
            _ => return,
        };
        let profiles = &self.state.settings.profiles;
        if profiles.values().any(|profile| profile.kind == SourceKind::Sender) {
            let source = self.source_or_sender(named);
            if profiles.get(&source).is_some_and(|profile| profile.kind == SourceKind::Sender) {
                self.take_source_report(&SourceReport::heartbeat(source, self.now));
            }
        }
    }
}
