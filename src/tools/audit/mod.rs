//! Checks a journal: its chain, the tables and snapshots derived from it, and its decisions.

mod export;

use std::collections::{BTreeMap, VecDeque};
use std::hash::RandomState;

use anyhow::{Context, Result, bail};

pub use export::{Export, Ticks};

use crate::engine::{Engine, Entry, Mode, REVISION, State};
use crate::market::Timestamp;
use crate::store::{Head, Records, Store, StoredBatch, StoredEvidence, fingerprint, prunable_before};

#[derive(Default)]
pub struct Findings {
    pub head: Head,
    pub halts: usize,
    pub snapshots: usize,
    pub decided_again: u64,
    /// The last batch whose trades and quotes were pruned.
    pub pruned_through: Option<u64>,
    /// How many batches were decided otherwise this time, and the first.
    pub differences: Option<(u64, String)>,
    /// How many batches an older revision of the rules decided. Only the chain and the replay check those.
    pub of_older_rules: u64,
    /// How many of those today's rules decide otherwise, and the first.
    pub corrections: Option<(u64, String)>,
}

pub struct Audit<'a> {
    store: &'a Store,
    engine: Engine,
    findings: Findings,
    /// Batches that an auditor noted earlier, by number. A journal cut short has a sound chain.
    known: Vec<(u64, Vec<u8>)>,
    /// Batches through this one are only read, to fill the windows that later decisions rest on.
    since: Option<u64>,
    /// The last event before the walk.
    start_sequence: u64,
    export: Option<&'a mut Export>,
    snapshots: Vec<u64>,
    /// The sequences of the checkpoints that the walk has yet to come to.
    checkpoints: VecDeque<u64>,
    /// Each halt's records: the last one, and then those written while the table was being read.
    halts: BTreeMap<u64, Vec<u64>>,
    hasher: RandomState,
    /// When the last batch that has lost its ticks was decided. Decisions soon after rest on them.
    pruned_at: Option<Timestamp>,
    /// The furthest that the journal's settings have ever allowed pruning.
    prunable_before: Option<Timestamp>,
}

impl<'a> Audit<'a> {
    /// An error names the first record that is not as it was written. Nodes may go on writing.
    pub async fn run(
        store: &'a Store,
        known: Vec<(u64, Vec<u8>)>,
        since: Option<u64>,
        export: Option<&'a mut Export>,
    ) -> Result<Findings> {
        let (mode, _) = store.identity().await?.context("no service has used this database")?;
        let head = match since {
            Some(number) => Self::start_before(store, number, mode, export.as_deref()).await?,
            None => Head::default(),
        };
        // The walk checks a noted hash only when it comes to that batch.
        for (number, hash) in known.iter().filter(|(number, _)| *number <= head.number) {
            if store.head_at(*number).await?.is_none_or(|noted| noted.hash != *hash) {
                bail!("batch {number} does not have the hash that was noted for it");
            }
        }
        let state = store.state(mode, head.last_sequence, None).await?;
        let mut snapshots = store.snapshot_sequences().await?;
        snapshots.retain(|sequence| since.is_none() || *sequence > head.last_sequence);
        let checkpoints = store.checkpoint_sequences(head.last_sequence).await?.into();
        let mut audit = Self {
            checkpoints,
            store,
            prunable_before: prunable_before(&state),
            engine: Engine::from_state(state),
            start_sequence: head.last_sequence,
            findings: Findings { head, snapshots: snapshots.len(), ..Findings::default() },
            known,
            since,
            export,
            snapshots,
            halts: BTreeMap::new(),
            hasher: RandomState::new(),
            pruned_at: None,
        };
        audit.walk(true).await?;
        store.check_for_strays().await?;
        if let Some((number, _)) = audit.known.iter().find(|(number, _)| *number > audit.findings.head.number)
        {
            bail!("batch {number} is missing: the journal ends at batch {}", audit.findings.head.number);
        }
        audit.check_halts().await?;
        if let Some(number) =
            audit.findings.pruned_through.filter(|_| audit.pruned_at >= audit.prunable_before)
        {
            bail!(
                "the ticks of batch {number} are missing, and --keep-ticks never allowed them to be pruned"
            );
        }
        Ok(audit.findings)
    }

    /// The batch before the first whose ticks still counted at the batch `number`.
    async fn start_before(store: &Store, number: u64, mode: Mode, export: Option<&Export>) -> Result<Head> {
        let missing = || format!("batch {number} is missing");
        let head = store.head_at(number).await?.with_context(missing)?;
        let state = store.state(mode, head.last_sequence, None).await?;
        let mut journal = store.journal();
        let (first, _) = journal.last_batch_before(state.recorded_at() - Engine::WINDOW, &head).await?;
        journal.close().await;
        // The ticks before those may have been pruned while they still counted, which the walk must come across.
        let first = store.last_batch_with_ticks(first).await?.map_or(first, |batch| batch - 1);
        // A day's levels are set on its eve, and an export must have them.
        let about_the_day = match export {
            Some(export) => store.first_batch_about(export.date).await?,
            None => None,
        };
        let first = about_the_day.map_or(first, |batch| first.min(batch - 1));
        store.head_at(first).await?.with_context(missing)
    }

    async fn walk(&mut self, last_record_only: bool) -> Result<()> {
        let end = self.store.journal().poll_head(&Head::default()).await?.head.number;
        while self.findings.head.number < end {
            for batch in self.store.stored_batches(&self.findings.head).await? {
                let entries = batch.verify(&self.findings.head)?;
                let number = batch.head.number;
                if self.known.iter().any(|(known, hash)| *known == number && *hash != batch.head.hash) {
                    bail!("batch {number} does not have the hash that was noted for it");
                }
                for halt in entries.iter().filter_map(|entry| entry.event.halt()) {
                    let records = self.halts.entry(halt.id).or_default();
                    records.retain(|_| !last_record_only);
                    records.push(fingerprint(&self.hasher, halt));
                }
                let evidence = self.store.evidence(&batch).await?;
                self.decide_again(&batch, evidence.as_ref(), &entries)?;
                let state = self.engine.state();
                self.prunable_before = self.prunable_before.max(prunable_before(state));
                let now = state.now(batch.clock()?);
                if evidence.as_ref().is_some_and(|evidence| !evidence.has_right_time(now)) {
                    bail!("the ticks of batch {number} have a time that differs from their own");
                }
                if self.snapshots.binary_search(&self.engine.state().sequence()).is_ok()
                    && !entries.is_empty()
                {
                    self.snapshots.retain(|sequence| *sequence != self.engine.state().sequence());
                    self.store.check_snapshot(self.engine.state()).await?;
                }
                if self.checkpoints.pop_front_if(|sequence| *sequence == batch.head.last_sequence).is_some() {
                    self.store.check_checkpoint(self.engine.state()).await?;
                }
                if let Some(export) = &mut self.export {
                    export.add(&self.findings.head, &batch, evidence.as_ref(), &entries, state)?;
                }
                self.findings.head = batch.head;
            }
        }
        if let Some(sequence) = self.checkpoints.front() {
            bail!("checkpoint {sequence} follows no batch of the chain");
        }
        self.snapshots
            .first()
            .map_or(Ok(()), |sequence| bail!("snapshot {sequence} follows no batch of the chain"))
    }

    /// Whatever the inputs give this time, the engine goes on from the stored events.
    fn decide_again(
        &mut self,
        batch: &StoredBatch,
        evidence: Option<&StoredEvidence>,
        stored: &[Entry],
    ) -> Result<()> {
        let (before, clock) = (self.engine.state().clone(), batch.clock()?);
        let inputs = evidence.map_or(&[][..], |evidence| &evidence.inputs);
        let was_checked = Some(batch.head.number) <= self.since;
        if was_checked
            || evidence.is_none()
            || self.pruned_at.is_some_and(|at| before.now(clock) < at + Engine::WINDOW)
        {
            stored.iter().for_each(|entry| self.engine.follow(entry));
            inputs.iter().for_each(|evidence| self.engine.refill(&evidence.input));
            if evidence.is_none() {
                self.findings.pruned_through = Some(batch.head.number);
                self.pruned_at = self.pruned_at.max(Some(self.engine.state().now(clock)));
            }
            return Ok(());
        }
        let decided: Vec<Entry> = inputs
            .iter()
            .flat_map(|evidence| evidence.decide(&mut self.engine, clock))
            .flat_map(|decision| decision.entries)
            .collect();
        let is_older = !inputs.is_empty() && inputs.iter().all(|evidence| evidence.revision < REVISION);
        if is_older {
            self.findings.of_older_rules += 1;
        } else {
            self.findings.decided_again += 1;
        }
        if let Some(position) = (0..stored.len().max(decided.len()))
            .find(|position| stored.get(*position) != decided.get(*position))
        {
            let show = |entry: Option<&Entry>| {
                entry.map_or("nothing".to_owned(), |entry| {
                    serde_json::to_string(&entry.event).unwrap_or_default()
                })
            };
            let (sequence, number) = (before.sequence() + 1 + position as u64, batch.head.number);
            let first = || {
                (
                    0,
                    format!(
                        "event {sequence}, of batch {number}, is {}, and its inputs now give {}",
                        show(stored.get(position)),
                        show(decided.get(position))
                    ),
                )
            };
            let found =
                if is_older { &mut self.findings.corrections } else { &mut self.findings.differences };
            found.get_or_insert_with(first).0 += 1;
            let mut state: State = before;
            stored.iter().for_each(|entry| state.apply(entry));
            self.engine.rewind(state);
        }
        Ok(())
    }

    async fn check_halts(&mut self) -> Result<()> {
        let (due, mut table) = (self.findings.head.last_sequence, BTreeMap::new());
        loop {
            let page = self.store.stored_halts(table.keys().next_back().copied()).await?;
            if page.is_empty() {
                break;
            }
            table.extend(page.iter().map(|halt| (halt.id, fingerprint(&self.hasher, halt))));
        }
        // A halt that no event of the walk has touched was checked by the audit before.
        table
            .retain(|id, _| self.since.is_none() || *id > self.start_sequence || self.halts.contains_key(id));
        self.walk(false).await?;
        if let Some(id) = self.halts.keys().find(|id| **id <= due && !table.contains_key(*id)) {
            bail!("halt {id} is missing from the table of halts");
        }
        if let Some((id, _)) = table
            .iter()
            .find(|(id, record)| self.halts.get(*id).is_none_or(|records| !records.contains(record)))
        {
            bail!("halt {id} in the table of halts is not what the events give");
        }
        self.findings.halts = table.len();
        Ok(())
    }
}
