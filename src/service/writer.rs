//! The one task that changes state: batch, decide, commit, swap the view, then acknowledge.

use std::time::{Duration, Instant};

use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use super::replica::{Failure, Replica};
use super::{Caller, Committed, ServiceError, Submission};
use crate::engine::{Decision, Entry, Input, Mode, Outcome, Refusal};
use crate::market::Timestamp;
use crate::store::{Appended, Batch, Evidence};

/// Writes in one commit.
const BATCH_MAX: usize = 512;
/// Ticks after which a commit takes no more, which bounds how long a halt can wait behind them.
const BATCH_TICKS: usize = 4_000;
/// How often the journal's head is checked.
const POLL: Duration = Duration::from_millis(200);
/// How often a batch is decided again because another node wrote first.
const ATTEMPTS_MAX: usize = 16;

type Verdict = Result<Decision, Refusal>;

pub struct Writer {
    pub(super) replica: Replica,
    /// Index values, halts and all else go ahead of queued trades and quotes.
    pub(super) urgent: mpsc::Receiver<Submission>,
    pub(super) ticks: mpsc::Receiver<Submission>,
    pub(super) failing: bool,
}

impl Writer {
    /// Runs until `stop`, then commits what is queued.
    pub async fn run(mut self, stop: CancellationToken) {
        let peers = self.replica.peers.clone();
        let (mut submissions, mut next_poll) = (Vec::new(), Instant::now());
        let mut wake = std::pin::pin!(tokio::time::sleep_until(next_poll.into()));
        loop {
            let wake_at = self.wake_at(next_poll).into();
            if wake_at != wake.deadline() {
                wake.as_mut().reset(wake_at);
            }
            tokio::select! {
                biased;
                () = stop.cancelled(), if !self.urgent.is_closed() => {
                    self.urgent.close();
                    self.ticks.close();
                }
                () = &mut wake, if !self.urgent.is_closed() => {
                    self.keep_up().await;
                    next_poll = Instant::now() + POLL;
                }
                1.. = self.urgent.recv_many(&mut submissions, BATCH_MAX) => self.answer(std::mem::take(&mut submissions)).await,
                () = peers.committed.notified(), if !self.urgent.is_closed() => {
                    let followed = self.replica.catch_up().await;
                    self.note_health(followed.as_ref().err());
                    // Peers that write without pause must not starve this node's own trades.
                    if let Ok(first) = self.ticks.try_recv() {
                        self.answer_ticks(first).await;
                    }
                }
                Some(first) = self.ticks.recv() => self.answer_ticks(first).await,
                else => break,
            }
        }
        self.replica.journal.close().await;
    }

    fn wake_at(&self, next_poll: Instant) -> Instant {
        let state = self.replica.engine.state();
        let until_deadline = state.next_deadline().since(Timestamp::now());
        if state.mode() == Mode::Live && !self.failing && until_deadline < POLL {
            next_poll.min(Instant::now() + until_deadline)
        } else {
            next_poll
        }
    }

    /// Follows other writers, and records what the passing of time has changed.
    async fn keep_up(&mut self) {
        let tick = Evidence::new(Caller::service().name, Input::Tick);
        let mut done = self.replica.catch_up().await.map(drop);
        if done.is_ok() {
            done = self.commit(&[&tick], false).await.map(drop);
        }
        self.note_health(done.as_ref().err());
    }

    async fn answer_ticks(&mut self, first: Submission) {
        let count = |submission: &Submission| submission.evidence.input.tick_count().unwrap_or(0);
        let (mut ticks, mut submissions) = (count(&first), vec![first]);
        while ticks < BATCH_TICKS
            && submissions.len() < BATCH_MAX
            && let Ok(next) = self.ticks.try_recv()
        {
            ticks += count(&next);
            submissions.push(next);
        }
        self.answer(submissions).await;
    }

    async fn answer(&mut self, submissions: Vec<Submission>) {
        let evidence: Vec<&Evidence> = submissions.iter().map(|submission| &submission.evidence).collect();
        let verdicts = self.commit(&evidence, true).await;
        self.note_health(verdicts.as_ref().err());

        let service = &self.replica.service;
        let state = service.view.load_full();
        let now = state.now(Timestamp::now());
        let failure = match &verdicts {
            Err(Failure::Clock(wrong)) => ServiceError::Clock(*wrong),
            _ => ServiceError::Unavailable("the database did not confirm the write; send it again"),
        };
        let mut verdicts = verdicts.into_iter().flatten();
        for submission in submissions {
            let (label, reply) = match verdicts.next() {
                Some(Ok(Decision { outcome, halt, tally, .. })) => {
                    (outcome.as_str(), Ok(Committed { outcome, halt, tally, state: state.clone(), now }))
                }
                Some(Err(refusal)) => ("refused", Err(refusal.into())),
                None => ("unavailable", Err(failure.clone())),
            };
            service.metrics.inputs.get_or_create(&[("outcome", label)]).inc();
            // A caller that has gone changes nothing: its write stands.
            let _ = submission.reply.send(reply);
        }
    }

    /// Decides and commits. If another node wrote first, catches up and decides again, this time
    /// holding the journal's lock. What moves the tape is dear to take back, so among peers it locks at once.
    async fn commit(&mut self, evidence: &[&Evidence], has_caller: bool) -> Result<Vec<Verdict>, Failure> {
        let replica = &mut self.replica;
        let drill = replica.engine.state().mode() == Mode::Drill;
        let moves_tape = evidence.iter().any(|Evidence { input, .. }| {
            input.tick_count().is_some() || (drill && input.moves_clock_to().is_some())
        });
        for attempt in 0..ATTEMPTS_MAX {
            replica.prepare(attempt > 0 || (moves_tape && replica.has_rivals())).await?;
            let clock = match replica.clock() {
                Ok(clock) => clock,
                Err(wrong) => {
                    replica.journal.unlock().await;
                    return Err(wrong.into());
                }
            };
            let before = replica.engine.state().clone();
            let mut verdicts: Vec<Verdict> = evidence
                .iter()
                .map(|evidence| replica.engine.decide_from(&evidence.by, &evidence.input, clock))
                .collect();
            let (kept, entries) = worth_keeping(evidence, &mut verdicts);
            if kept.is_empty() && !replica.must_prove_writes {
                replica.journal.unlock().await;
                // A refusal or a repeat stores nothing, but it must rest on the journal's head too.
                if has_caller && attempt == 0 && replica.catch_up().await? {
                    continue;
                }
                return Ok(verdicts);
            }

            let batch = Batch::new(&replica.head, clock, replica.engine.state().now(clock), &kept, &entries);
            let asked = Instant::now();
            let appended =
                replica.journal.append(&batch, replica.peers.are_listening().then_some(replica.node)).await;
            if let Ok(Appended::Durably) = appended {
                replica.committed(batch.head, clock, entries, asked);
                return Ok(verdicts);
            }
            replica.take_back(before, moves_tape);
            replica.must_prove_writes |= appended.is_err();
            appended?;
        }
        Err(Failure::Outrun)
    }

    /// Logs the start and the end of an outage, not each failure within it.
    fn note_health(&mut self, failure: Option<&Failure>) {
        match failure {
            Some(error) if !self.failing => tracing::error!(%error, "the journal is unavailable"),
            None if self.failing => tracing::info!("the journal is available again"),
            Some(_) | None => {}
        }
        self.failing = failure.is_some();
        self.replica.service.metrics.database_errors.inc_by(self.failing.into());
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
