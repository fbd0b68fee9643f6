//! The one task that changes state: batch, decide, commit, swap the view, then acknowledge.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use tokio::sync::{Semaphore, mpsc};
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use super::{
    Caller, Committed, FOLDS_MAX, KeyRing, Metrics, QUEUE_MAX, Secret, Service, ServiceError, Submission,
};
use crate::engine::{Decision, Engine, Entry, Event, Input, Mode, Outcome, Refusal, State};
use crate::market::Timestamp;
use crate::store::{Appended, Batch, Evidence, Head, Journal, Store, StoreError};

/// Writes in one commit.
const BATCH_MAX: usize = 512;
/// How often the journal's head is checked.
const POLL: Duration = Duration::from_millis(200);
/// How often a batch is decided again because another node wrote first.
const ATTEMPTS_MAX: usize = 64;
/// Events between snapshots, which bounds the fold behind start-up and `?at=`.
const SNAPSHOT_EVERY: u64 = 10_000;

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the journal no longer holds batch {0}, which this node knew")]
    Rewound(u64),
    #[error("other nodes kept writing first")]
    Outrun,
}

type Verdict = Result<Decision, Refusal>;

pub struct Writer {
    service: Arc<Service>,
    queue: mpsc::Receiver<Submission>,
    journal: Journal,
    engine: Engine,
    head: Head,
    first_key: Option<Secret>,
    keys_version: i64,
    /// After a failed commit only a commit shows that this node could record a halt.
    must_prove_writes: bool,
    failing: bool,
    snapshot_sequence: u64,
    snapshot: Option<JoinHandle<()>>,
}

impl Writer {
    /// Folds the journal, and returns the node with the writer that must be run for it.
    pub async fn recover(
        store: Store,
        mode: Mode,
        first_key: Option<Secret>,
    ) -> Result<(Arc<Service>, Self), StoreError> {
        let mut journal = store.journal();
        let sighting = journal.sight(&Head::default()).await?;
        let state = store.state(mode, sighting.head.last_sequence, None).await?;
        let (sender, queue) = mpsc::channel(QUEUE_MAX);
        let snapshot_sequence = store.last_snapshot_sequence().await?;
        let service = Arc::new(Service {
            view: ArcSwap::from_pointee(state.clone()),
            keys: ArcSwap::from_pointee(KeyRing::new(journal.keys().await?, first_key.as_ref())),
            queue: sender,
            started: Instant::now(),
            confirmed_ns: AtomicU64::new(0),
            rewound: AtomicBool::new(false),
            folds: Semaphore::new(FOLDS_MAX),
            store,
            metrics: Metrics::new(),
            playback: tokio::sync::watch::Sender::new(None),
            stopping: CancellationToken::new(),
        });
        let writer = Self {
            service: service.clone(),
            queue,
            journal,
            engine: Engine::from_state(state),
            head: sighting.head,
            first_key,
            keys_version: sighting.keys_version,
            must_prove_writes: false,
            failing: false,
            snapshot_sequence,
            snapshot: None,
        };
        Ok((service, writer))
    }

    /// Runs until `stop`, then commits what is queued.
    pub async fn run(mut self, stop: CancellationToken) {
        let mut submissions = Vec::new();
        let mut next_poll = Instant::now();
        loop {
            tokio::select! {
                biased;
                () = stop.cancelled(), if !self.queue.is_closed() => self.queue.close(),
                () = tokio::time::sleep_until(self.wake_at(next_poll).into()) => {
                    let done = self.keep_up().await;
                    self.note_health(done.as_ref().err());
                    next_poll = Instant::now() + POLL;
                }
                count = self.queue.recv_many(&mut submissions, BATCH_MAX) => match count {
                    0 => break,
                    _ => self.answer(std::mem::take(&mut submissions)).await,
                },
            }
        }
        self.journal.close().await;
    }

    fn wake_at(&self, next_poll: Instant) -> Instant {
        let state = self.engine.state();
        match state.mode() {
            Mode::Live if !self.failing => {
                next_poll.min(Instant::now() + state.next_deadline().since(Timestamp::now()).min(POLL))
            }
            Mode::Live | Mode::Drill => next_poll,
        }
    }

    /// Follows other writers, and records the timers that are due.
    async fn keep_up(&mut self) -> Result<(), Failure> {
        self.catch_up().await?;
        let state = self.engine.state();
        if self.must_prove_writes || state.next_deadline() <= state.now(Timestamp::now()) {
            self.commit(&[&Evidence { by: Caller::service().name, input: Input::Tick }]).await?;
        }
        Ok(())
    }

    async fn answer(&mut self, submissions: Vec<Submission>) {
        let evidence: Vec<&Evidence> = submissions.iter().map(|submission| &submission.evidence).collect();
        let verdicts = self.commit(&evidence).await;
        self.note_health(verdicts.as_ref().err());

        let state = self.service.view.load_full();
        let now = state.now(Timestamp::now());
        let mut verdicts = verdicts.into_iter().flatten();
        for submission in submissions {
            let (label, reply) = match verdicts.next() {
                Some(Ok(Decision { outcome, halt, tally, .. })) => {
                    (outcome.as_str(), Ok(Committed { outcome, halt, tally, state: state.clone(), now }))
                }
                Some(Err(refusal)) => ("refused", Err(refusal.into())),
                None => (
                    "unavailable",
                    Err(ServiceError::Unavailable("the database did not confirm the write; send it again")),
                ),
            };
            self.service.metrics.inputs.get_or_create(&[("outcome", label)]).inc();
            // A caller that has gone changes nothing: its write stands.
            let _ = submission.reply.send(reply);
        }
    }

    /// Decides and commits. If another node wrote first, catches up and decides again.
    async fn commit(&mut self, evidence: &[&Evidence]) -> Result<Vec<Verdict>, Failure> {
        for _ in 0..ATTEMPTS_MAX {
            if self.service.rewound.load(Ordering::Relaxed) {
                return Err(Failure::Rewound(self.head.number));
            }
            let (before, clock) = (self.engine.state().clone(), Timestamp::now());
            let mut verdicts: Vec<Verdict> =
                evidence.iter().map(|evidence| self.engine.decide(&evidence.input, clock)).collect();
            let (kept, entries) = worth_keeping(evidence, &mut verdicts);
            if kept.is_empty() {
                // A refusal or a repeat stores nothing, but it must rest on the journal's head too.
                if self.catch_up().await? {
                    continue;
                }
                return Ok(verdicts);
            }

            let batch = Batch::new(&self.head, clock, &kept, &entries);
            let asked = Instant::now();
            let appended = self.journal.append(&batch).await;
            if let Ok(Appended::Durably) = appended {
                self.service.metrics.commit_seconds.observe(asked.elapsed().as_secs_f64());
                self.must_prove_writes = false;
                self.publish(batch.head, &entries, asked);
                return Ok(verdicts);
            }
            self.engine = Engine::from_state(before);
            self.must_prove_writes |= appended.is_err();
            appended?;
            self.catch_up().await?;
        }
        Err(Failure::Outrun)
    }

    /// Folds what others have written. True if there was any.
    async fn catch_up(&mut self) -> Result<bool, Failure> {
        let asked = Instant::now();
        let sighting = self.journal.sight(&self.head).await?;
        if !sighting.holds_known || self.service.rewound.load(Ordering::Relaxed) {
            self.service.rewound.store(true, Ordering::Relaxed);
            return Err(Failure::Rewound(self.head.number));
        }
        if sighting.keys_version != self.keys_version {
            let keys = self.journal.keys().await?;
            self.service.keys.store(Arc::new(KeyRing::new(keys, self.first_key.as_ref())));
            self.keys_version = sighting.keys_version;
        }
        if sighting.head == self.head {
            if !self.must_prove_writes {
                self.service.confirm(asked);
            }
            return Ok(false);
        }
        let (mut state, mut entries) = (self.engine.state().clone(), Vec::new());
        while state.sequence() < sighting.head.last_sequence {
            entries = self.journal.next_entries(state.sequence(), sighting.head.last_sequence).await?;
            entries.iter().for_each(|entry| state.apply(entry));
        }
        self.engine = Engine::from_state(state);
        self.publish(sighting.head, &entries, asked);
        Ok(true)
    }

    fn publish(&mut self, head: Head, entries: &[Entry], confirmed: Instant) {
        self.head = head;
        let state = Arc::new(self.engine.state().clone());
        self.service.view.store(state.clone());
        if !self.must_prove_writes {
            self.service.confirm(confirmed);
        }
        entries.iter().for_each(log);
        self.snapshot_if_due(state);
    }

    fn snapshot_if_due(&mut self, state: Arc<State>) {
        if state.sequence() < self.snapshot_sequence + SNAPSHOT_EVERY
            || self.snapshot.as_ref().is_some_and(|task| !task.is_finished())
        {
            return;
        }
        self.snapshot_sequence = state.sequence();
        let (store, batch) = (self.service.store.clone(), self.head.number);
        self.snapshot = Some(tokio::spawn(async move {
            if let Err(error) = store.save_snapshot(state, batch).await {
                tracing::warn!(%error, "a snapshot was not saved");
            }
        }));
    }

    /// Logs the start and the end of an outage, not each failure within it.
    fn note_health(&mut self, failure: Option<&Failure>) {
        match failure {
            Some(error) if !self.failing => tracing::error!(%error, "the journal is unavailable"),
            None if self.failing => tracing::info!("the journal is available again"),
            Some(_) | None => {}
        }
        self.failing = failure.is_some();
        self.service.metrics.database_errors.inc_by(self.failing.into());
    }
}

/// The inputs to store, and their events. Refusals and repeats are not evidence of anything.
fn worth_keeping<'a>(evidence: &[&'a Evidence], verdicts: &mut [Verdict]) -> (Vec<&'a Evidence>, Vec<Entry>) {
    let (mut kept, mut entries) = (Vec::new(), Vec::new());
    for (evidence, verdict) in evidence.iter().zip(verdicts) {
        if let Ok(decision) = verdict
            && (decision.outcome != Outcome::Duplicate || !decision.entries.is_empty())
        {
            kept.push(*evidence);
            entries.append(&mut decision.entries);
        }
    }
    (kept, entries)
}

fn log(Entry { sequence, event, .. }: &Entry) {
    match event {
        Event::HaltStarted(halt) | Event::HaltEnded(halt) | Event::HaltAnnulled(halt)
            if halt.symbol.is_none() =>
        {
            tracing::warn!(sequence, id = halt.id, reason = %halt.reason, started_at = %halt.started_at, "market-wide {}", event.kind());
        }
        Event::IndexHeld(held) => {
            tracing::debug!(sequence, value = %held.index.value, cause = %held.cause, "index_held")
        }
        _ => tracing::debug!(sequence, "{}", event.kind()),
    }
}
