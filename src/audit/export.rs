//! One day's evidence as JSON lines, each of which can be checked against its hash with no database.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::json;
use tempfile::NamedTempFile;

use crate::engine::{Entry, State};
use crate::market::Date;
use crate::store::{Head, StoredBatch, StoredEvidence};

pub struct Export {
    date: Date,
    path: PathBuf,
    /// It takes its name only when it is whole.
    file: BufWriter<NamedTempFile>,
    batches: u64,
}

impl Export {
    pub fn create(date: Date, path: &Path) -> Result<Self> {
        let file = NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self { date, path: path.to_owned(), file: BufWriter::new(file), batches: 0 })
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
        let ticks = evidence.map(|all| {
            all.inputs
                .iter()
                .map(|evidence| &evidence.input)
                .filter(|input| input.tick_count().is_some())
                .collect::<Vec<_>>()
        });
        let line = json!({
            "number": batch.head.number,
            "previous_hash": hex::encode(&previous.hash),
            "hash": hex::encode(&batch.head.hash),
            "clock_ns": batch.clock_ns.to_string(),
            "inputs": batch.inputs,
            "ticks_hash": batch.ticks_hash.as_ref().map(hex::encode),
            "ticks_data": evidence.and_then(|evidence| Some(hex::encode(&evidence.ticks.as_ref()?.0))),
            "ticks": ticks,
            "events": events,
        });
        self.batches += 1;
        Ok(writeln!(self.file, "{line}")?)
    }

    /// Returns how many batches it holds.
    pub fn finish(self) -> Result<u64> {
        self.file
            .into_inner()?
            .persist(&self.path)
            .with_context(|| format!("cannot write {}", self.path.display()))?;
        Ok(self.batches)
    }
}
