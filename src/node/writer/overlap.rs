//! A backlog of ticks on a lone node: each batch is judged while the database commits the one before.

use tokio::time::Instant;

use super::replica::Failure;
use super::{Verdict, Writer, decide, worth_keeping};
use crate::engine::{Engine, Entry, State};
use crate::market::Timestamp;
use crate::node::{Reply, Submission};
use crate::store::{Appended, Batch, Evidence, Head};

/// Ticks that are decided and not yet committed.
struct Judged {
    evidence: Vec<Evidence>,
    replies: Vec<Reply>,
    verdicts: Vec<Verdict>,
    clock: Timestamp,
    after: State,
    entries: Vec<Entry>,
    /// `None` if all were repeats or refused.
    batch: Option<Batch>,
}

impl Judged {
    fn new(submissions: Vec<Submission>, engine: &mut Engine, head: &Head, clock: Timestamp) -> Self {
        let (evidence, replies): (Vec<_>, Vec<_>) =
            submissions.into_iter().map(|submission| (submission.evidence, submission.reply)).unzip();
        let mut verdicts: Vec<Verdict> = evidence.iter().map(|one| decide(engine, one, clock)).collect();
        let after = engine.state().clone();
        let (kept, entries) = worth_keeping(&evidence, &mut verdicts);
        let batch = (!kept.is_empty()).then(|| Batch::new(head, clock, after.now(clock), &kept, &entries));
        Self { evidence, replies, verdicts, clock, after, entries, batch }
    }
}

impl Writer {
    /// The tape cannot be rolled back, so it runs ahead only when the commit is almost certain.
    pub(in crate::node) fn may_overlap(&mut self) -> bool {
        let replica = &mut self.replica;
        !self.ticks.is_empty()
            && !replica.has_rivals()
            && !self.health.is_failing()
            && replica.unstored.is_empty()
            && replica.service.view.present().is_ok()
            && replica.tape.whole(&replica.head).is_some()
    }

    /// Runs until the backlog is gone, a priority input or a peer appears, or `until`.
    pub(in crate::node) async fn overlap(&mut self, first: Vec<Submission>, until: Instant) {
        let Ok(clock) = self.replica.clock() else { return self.answer(first).await };
        let replica = &mut self.replica;
        let engine = replica.tape.whole(&replica.head).expect("it was whole a moment ago");
        let mut waiting = Some(Judged::new(first, engine, &replica.head, clock));
        while let Some(Judged { evidence, replies, verdicts, clock, after, entries, batch }) = waiting.take()
        {
            let Some(batch) = batch else { return self.reply(replies, Ok(verdicts)) };
            let next = self.next_to_overlap(until);
            let (replica, asked) = (&mut self.replica, Instant::now());
            let engine = replica.tape.engine().expect("the tape is still held");
            let announcer = replica.peers.are_listening().then_some(replica.node);
            let judge_next = async {
                next.map(|(submissions, at)| Judged::new(submissions, engine, &batch.head, at.max(clock)))
            };
            let appended;
            (appended, waiting) = tokio::join!(biased; replica.journal.append(&batch, announcer), judge_next);

            let failure = match appended {
                Ok(Appended::Durably) => {
                    replica.tape.committed(&batch.head);
                    replica.committed(batch.head, clock, after, entries);
                    replica.service.metrics.commit_seconds.observe(asked.elapsed().as_secs_f64());
                    let taken = evidence.iter().zip(&verdicts).filter(|(_, verdict)| verdict.is_ok());
                    taken.for_each(|(one, _)| replica.service.view.note_quotes(&one.input));
                    self.reply(replies, Ok(verdicts));
                    continue;
                }
                // Another node has begun to write. The senders try again, once the tape has been read anew.
                Ok(Appended::Behind) => Failure::Refilling,
                Err(error) => {
                    (self.health.write_failed, replica.must_prove_writes) = (true, true);
                    Failure::Store(error)
                }
            };
            replica.tape.lose();
            self.health.note(&self.replica, Some(&failure));
            self.health.report(&mut self.replica, Some(&failure)).await;
            // The batch that was decided on top of the failed one fails too.
            let fallen = waiting.take().map(|judged| judged.replies).unwrap_or_default();
            self.reply(replies.into_iter().chain(fallen).collect(), Err(&failure));
        }
    }

    /// The next batch, and the time at which to decide it.
    fn next_to_overlap(&mut self, until: Instant) -> Option<(Vec<Submission>, Timestamp)> {
        if !self.urgent.is_empty() || self.replica.has_rivals() || Instant::now() >= until {
            return None;
        }
        let clock = self.replica.clock().ok()?;
        let first = self.ticks.try_recv().ok()?;
        Some((self.gather_ticks(first), clock))
    }
}
