//! The one task that changes state: batch, decide, commit, swap the view, then acknowledge.

pub mod health;
pub mod overlap;
pub mod refill;
pub mod replica;
pub mod tape;
pub mod unstored;

use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

use super::{Caller, Committed, Reply, ServiceError, Submission};
use crate::desk::DryRun;
use crate::engine::{Decision, Engine, Entry, Input, Mode, Outcome, Refusal, RefusalCode, State};
use crate::market::Timestamp;
use crate::store::{Appended, Batch, Evidence};
use health::Health;
use replica::{Failure, Replica};

/// Writes in one commit.
const BATCH_MAX: usize = 512;
/// Ticks after which a commit takes no more, which bounds how long a halt can wait behind them.
#[cfg(not(test))]
const BATCH_TICKS: usize = 4_000;
/// The simulator's days are small, and must queue more than one commit's worth too.
#[cfg(test)]
const BATCH_TICKS: usize = 4;
/// How often the journal's head is checked.
const POLL: Duration = Duration::from_millis(200);
/// How often a batch is decided again because another node wrote first.
const ATTEMPTS_MAX: usize = 16;

pub(in crate::node) type Verdict = Result<Decision, Refusal>;

pub struct Writer {
    pub(in crate::node) replica: Replica,
    /// Index values, halts and all else go ahead of queued trades and quotes.
    pub(in crate::node) urgent: mpsc::Receiver<Submission>,
    pub(in crate::node) ticks: mpsc::Receiver<Submission>,
    pub(in crate::node) health: Health,
}

impl Writer {
    /// Runs until `stop`, then commits what is queued.
    pub async fn run(mut self, stop: CancellationToken) {
        let peers = self.replica.peers.clone();
        let (mut submissions, mut next_poll) = (Vec::new(), Instant::now());
        let mut wake = std::pin::pin!(tokio::time::sleep_until(next_poll));
        loop {
            let wake_at = self.wake_at(next_poll);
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
                    if let Err(failure) = self.replica.catch_up().await {
                        self.health.note(&self.replica, Some(&failure));
                    }
                    // Peers that write without pause must not starve this node's own trades.
                    if !self.replica.tape.is_refilling() && let Ok(first) = self.ticks.try_recv() {
                        self.answer_ticks(first, wake_at).await;
                    }
                }
                Some(first) = self.ticks.recv(), if !self.replica.tape.is_refilling() => self.answer_ticks(first, wake_at).await,
                else => break,
            }
        }
        self.replica.journal.close().await;
    }

    fn wake_at(&self, next_poll: Instant) -> Instant {
        let view = &self.replica.service.view;
        let (state, reading) = (view.state(), view.clock.reading());
        let until_deadline = state.next_deadline().since(reading.wall);
        if state.mode() == Mode::Live && !self.health.is_failing() && until_deadline < POLL {
            next_poll.min(reading.steady + until_deadline)
        } else {
            next_poll
        }
    }

    /// Follows other writers, stores what could not be stored before, and records what time has changed.
    pub(in crate::node) async fn keep_up(&mut self) {
        let mut done = self.replica.catch_up().await.map(drop);
        if done.is_ok() {
            let tick = Evidence::new(Caller::service().name, Input::Tick);
            done = self.commit_with_unstored(vec![tick], false).await.map(drop);
        }
        if done.is_ok() {
            done = self.health.prove_writes(&mut self.replica).await;
        }
        self.health.note(&self.replica, done.as_ref().err());
        self.health.report(&mut self.replica, done.as_ref().err()).await;
        self.health.compare_settings(&self.replica);
    }

    async fn answer_ticks(&mut self, first: Submission, until: Instant) {
        let submissions = self.gather_ticks(first);
        if self.may_overlap() {
            self.overlap(submissions, until).await;
        } else {
            self.answer(submissions).await;
        }
    }

    /// One commit's worth of the queued ticks.
    pub(in crate::node) fn gather_ticks(&mut self, first: Submission) -> Vec<Submission> {
        let count = |submission: &Submission| submission.evidence.input.tick_count().unwrap_or(0);
        let (mut ticks, mut submissions) = (count(&first), vec![first]);
        while ticks < BATCH_TICKS
            && submissions.len() < BATCH_MAX
            && let Ok(next) = self.ticks.try_recv()
        {
            ticks += count(&next);
            submissions.push(next);
        }
        submissions
    }

    pub(in crate::node) async fn answer(&mut self, submissions: Vec<Submission>) {
        let (evidence, replies): (Vec<_>, Vec<_>) =
            submissions.into_iter().map(|submission| (submission.evidence, submission.reply)).unzip();
        let verdicts = self.commit_with_unstored(evidence, true).await;
        if let Err(failure) = &verdicts {
            self.health.note(&self.replica, Some(failure));
            // Report before replying, so that another node cannot tell the caller "may trade" a moment later.
            self.health.report(&mut self.replica, Some(failure)).await;
        } else if self.replica.service.view.present().is_err() {
            // So that the caller can read what it wrote.
            self.health.hurry();
            self.keep_up().await;
        }
        match verdicts {
            Ok(verdicts) => self.reply(replies, Ok(verdicts)),
            Err(failure) => self.reply(replies, Err(&failure)),
        }
    }

    pub(in crate::node) fn reply(&self, replies: Vec<Reply>, verdicts: Result<Vec<Verdict>, &Failure>) {
        let service = &self.replica.service;
        let (state, now) = service.last_view();
        let failure = match verdicts {
            Err(Failure::Clock(wrong)) => ServiceError::Clock(*wrong),
            Err(Failure::Refilling) => {
                ServiceError::Unavailable("the last five minutes of trades are being read again; try again")
            }
            _ => ServiceError::Unconfirmed,
        };
        let mut verdicts = verdicts.into_iter().flatten();
        for reply in replies {
            let (label, answer) = match verdicts.next() {
                Some(Ok(Decision { outcome, halt, tally, .. })) => {
                    (outcome.as_str(), Ok(Committed { outcome, halt, tally, state: state.clone(), now }))
                }
                Some(Err(refusal)) => ("refused", Err(refusal.into())),
                None => ("unavailable", Err(failure.clone())),
            };
            service.metrics.inputs.get_or_create(&[("outcome", label)]).inc();
            // A caller that has gone changes nothing: its write stands.
            let _ = reply.send(answer);
        }
    }

    /// Commits `new`, behind the halts that could not be stored before. If that fails, keeps the halts among them all.
    async fn commit_with_unstored(
        &mut self,
        new: Vec<Evidence>,
        has_caller: bool,
    ) -> Result<Vec<Verdict>, Failure> {
        let mut evidence = self.replica.unstored.take();
        let kept = evidence.len();
        evidence.extend(new);
        // A head poll along the way must not let the view answer before the kept halts are stored.
        self.replica.must_prove_writes |= kept > 0;
        let committed = match self.attach_history_again(&mut evidence[..kept]).await {
            Ok(()) => self.commit(&mut evidence, has_caller).await,
            Err(failure) => Err(failure),
        };
        match committed {
            Ok(mut verdicts) => {
                let theirs = verdicts.split_off(kept);
                for (evidence, verdict) in evidence.into_iter().zip(verdicts) {
                    if verdict.is_err_and(|refusal| refusal.code == RefusalCode::Overtaken) {
                        self.replica.unstored.put_back(evidence);
                    }
                }
                Ok(theirs)
            }
            Err(failure) => {
                // With a wrong clock the new inputs cannot be judged, so only the earlier ones are kept.
                if matches!(failure, Failure::Clock(_)) {
                    evidence.truncate(kept);
                }
                self.health.keep_halts(&mut self.replica, evidence);
                Err(failure)
            }
        }
    }

    /// A halt may have been kept overnight, and the engine may since have evicted the halt that it repeats.
    async fn attach_history_again(&mut self, kept: &mut [Evidence]) -> Result<(), Failure> {
        for evidence in kept {
            evidence.input = self.replica.service.attach_history(evidence.input.bare().clone()).await?;
        }
        Ok(())
    }

    /// Decides and commits. If another node wrote first, catches up and decides again, this time
    /// holding the journal's lock. Tape changes are costly to undo, so with peers they take the lock up front.
    async fn commit(&mut self, evidence: &mut [Evidence], has_caller: bool) -> Result<Vec<Verdict>, Failure> {
        let replica = &mut self.replica;
        let drill = replica.service.view.state().mode() == Mode::Drill;
        let inputs = || evidence.iter().map(|evidence| &evidence.input);
        let has_ticks = inputs().any(|input| input.tick_count().is_some());
        let moves_tape = has_ticks || (drill && inputs().any(|input| input.moves_clock_to().is_some()));
        // A drill is not in a hurry, and must play the same however quickly its node has started.
        let needs_tape = has_ticks || inputs().any(|input| matches!(input, Input::Clock(_)));
        if needs_tape && !has_ticks {
            replica.tape.wait().await;
        }
        for attempt in 0..ATTEMPTS_MAX {
            replica.prepare(attempt > 0 || (moves_tape && replica.has_rivals()), needs_tape).await?;
            let is_whole = replica.tape.whole(&replica.head).is_some();
            let clock = match replica.clock() {
                Ok(clock) if is_whole || !has_ticks => clock,
                unready => {
                    replica.journal.unlock().await;
                    return Err(unready.map_or_else(Failure::Clock, |_| Failure::Refilling));
                }
            };
            let mut bare = None;
            let engine = match replica.tape.whole(&replica.head) {
                Some(engine) => engine,
                None => bare.insert(Engine::from_state(State::clone(&replica.service.view.state()))),
            };
            let before = engine.state().clone();
            let mut verdicts = Vec::with_capacity(evidence.len());
            for evidence in evidence.iter_mut() {
                evidence.without_tape = !is_whole;
                verdicts.push(decide(engine, evidence, clock));
            }
            let after = engine.state().clone();
            let (kept, entries) = worth_keeping(evidence, &mut verdicts);
            if kept.is_empty() {
                replica.journal.unlock().await;
                // A refusal or a repeat stores nothing, but must still be decided against the journal's head.
                if has_caller && attempt == 0 && replica.catch_up().await? {
                    continue;
                }
                return Ok(verdicts);
            }

            let batch = Batch::new(&replica.head, clock, after.now(clock), &kept, &entries);
            let asked = Instant::now();
            let appended =
                replica.journal.append(&batch, replica.peers.are_listening().then_some(replica.node)).await;
            if let Ok(Appended::Durably) = appended {
                if is_whole {
                    replica.tape.committed(&batch.head);
                }
                replica.committed(batch.head, clock, after, entries);
                replica.service.metrics.commit_seconds.observe(asked.elapsed().as_secs_f64());
                kept.iter().for_each(|evidence| replica.service.view.note_quotes(&evidence.input));
                return Ok(verdicts);
            }
            if is_whole {
                replica.tape.take_back(before, moves_tape);
            }
            self.health.write_failed |= appended.is_err();
            replica.must_prove_writes |= appended.is_err();
            appended?;
        }
        Err(Failure::Outrun)
    }
}

/// An input that waited past midnight may need stored halts that it did not need when it was sent.
pub(in crate::node) fn decide(engine: &mut Engine, evidence: &Evidence, clock: Timestamp) -> Verdict {
    let state = engine.state();
    if !state.history_needed(&evidence.input, state.now(clock)).is_empty() {
        return Err(RefusalCode::Overtaken.because("the day or the halts changed meanwhile; send this again"));
    }
    if let Some(token) = &evidence.previewed {
        DryRun::check(token, state, &evidence.by, &evidence.input, clock)?;
    }
    evidence.decide(engine, clock)
}

/// The inputs to store, and their events. Refusals and repeats are not evidence of anything.
pub(in crate::node) fn worth_keeping<'a>(
    evidence: &'a [Evidence],
    verdicts: &mut [Verdict],
) -> (Vec<&'a Evidence>, Vec<Entry>) {
    let (mut kept, mut entries) = (Vec::new(), Vec::new());
    for (evidence, verdict) in evidence.iter().zip(verdicts) {
        if let Ok(decision) = verdict
            && (decision.outcome != Outcome::Duplicate || !decision.entries.is_empty())
        {
            kept.push(evidence);
            entries.append(&mut decision.entries);
        }
    }
    (kept, entries)
}
