//! One day's evidence as JSON lines, each of which can be checked against its hash with no database.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::json;
use tempfile::NamedTempFile;

use crate::engine::{Entry, Input, State};
use crate::market::{Date, Symbol};
use crate::store::{Head, StoredBatch, StoredEvidence};

/// The trades and quotes that an export holds.
pub enum Ticks {
    All,
    None,
    Of(HashSet<Symbol>),
}

pub struct Export {
    ticks: Ticks,
    pub(super) date: Date,
    path: PathBuf,
    /// Renamed to `path` only when complete.
    file: BufWriter<NamedTempFile>,
    batches: u64,
}

impl Export {
    pub fn create(date: Date, path: &Path, ticks: Ticks) -> Result<Self> {
        let file = NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self { ticks, date, path: path.to_owned(), file: BufWriter::new(file), batches: 0 })
    }

    /// Adds the batch if it was decided on the day, or has an event about it.
    pub(super) fn add(
        &mut self,
        previous: &Head,
        batch: &StoredBatch,
        evidence: Option<&StoredEvidence>,
        entries: &[Entry],
        after: &State,
    ) -> Result<()> {
        if after.now(batch.clock()?).date() != self.date
            && !entries.iter().any(|entry| entry.date() == self.date)
        {
            return Ok(());
        }
        let event = |(sequence, nanos, body): (i64, i64, &str)| json!({"sequence": sequence, "recorded_ns": nanos.to_string(), "body": body});
        let events: Vec<_> = batch.event_texts().map(event).collect();
        let ticks = evidence.filter(|_| !matches!(self.ticks, Ticks::None)).map(|all| {
            all.inputs.iter().filter_map(|evidence| self.ticks.chosen(&evidence.input)).collect::<Vec<_>>()
        });
        let whole = evidence.filter(|_| matches!(self.ticks, Ticks::All));
        let line = json!({
            "number": batch.head.number,
            "previous_hash": hex::encode(&previous.hash),
            "hash": hex::encode(&batch.head.hash),
            "clock_ns": batch.clock_ns.to_string(),
            "inputs": batch.inputs,
            "ticks_hash": batch.ticks_hash.as_ref().map(hex::encode),
            "ticks_data": whole.and_then(|evidence| Some(hex::encode(&evidence.ticks.as_ref()?.0))),
            "ticks": ticks,
            "events": events,
        });
        self.batches += 1;
        Ok(writeln!(self.file, "{line}")?)
    }

    /// Returns how many batches were written.
    pub fn finish(self) -> Result<u64> {
        self.file
            .into_inner()?
            .persist(&self.path)
            .with_context(|| format!("cannot write {}", self.path.display()))?;
        Ok(self.batches)
    }
}

impl Ticks {
    fn chosen<'a>(&self, input: &'a Input) -> Option<Cow<'a, Input>> {
        input.tick_count()?;
        let Self::Of(symbols) = self else { return Some(Cow::Borrowed(input)) };
        // A tick is stored in its feed's symbology.
        let is_chosen = |raw_symbol: Symbol| {
            symbols.contains(&raw_symbol)
                || (!raw_symbol.is_plain()
                    && raw_symbol.readings().iter().any(|reading| symbols.contains(reading)))
        };
        let mut input = input.clone();
        match &mut input {
            Input::Trades(batch) => batch.rows.retain(|trade| is_chosen(trade.symbol)),
            Input::Quotes(quotes) => quotes.retain(|quote| is_chosen(quote.symbol)),
            _ => {}
        }
        (input.tick_count() > Some(0)).then_some(Cow::Owned(input))
    }
}
