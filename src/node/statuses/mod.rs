//! Keeps the last-value cache of statuses up to date with the view, while anyone follows it.

pub mod batches;
pub mod cache;
pub mod follower;
pub mod records;
pub mod shared;
pub mod stale;

pub(super) use shared::{Shared, Statuses};

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::broadcast::error::{RecvError, TryRecvError};
use tokio::time::{Instant, sleep_until};

use super::streams::{Content, Delivery};
use super::{STOPPING, Service, ServiceError};
use crate::engine::{Context, CoverageKey, Event, Mode, State};
use crate::market::{Symbol, Timestamp};
use records::{Encodings, Heartbeat, MarketRecord, SecurityRecord};

pub const HEARTBEAT_EVERY: Duration = Duration::from_millis(500);
/// Time alone changes a few fields with no event, though none that blocks trading. A periodic pass finds those.
const PASS_EVERY: Duration = Duration::from_secs(1);
/// Answers computed between two checks for events, so that a halt waits behind no more than these.
const AT_ONCE: usize = 128;
/// After a market-wide block, yields the CPU to the threads that send it, ahead of the securities' records.
const GIVE_WAY: Duration = Duration::from_millis(3);

impl Service {
    /// Runs until the node stops.
    pub async fn keep_statuses(self: Arc<Self>) {
        while self.stopping.run_until_cancelled(self.statuses.asked.notified()).await.is_some() {
            match self.stopping.run_until_cancelled(Keeper::new(&self).keep()).await {
                Some(Err(cause)) => self.statuses.fail(cause),
                Some(Ok(())) | None => self.statuses.lock().cache.forget_answers(),
            }
        }
        self.statuses.fail(STOPPING);
    }
}

struct Keeper<'a> {
    service: &'a Service,
    /// The last event whose effects have been marked as stale.
    noted_through: u64,
    everything_is_stale: bool,
    /// When a session next begins or ends.
    edge: Option<Timestamp>,
    last_now: Option<Timestamp>,
    passed_at: Instant,
    /// When the last heartbeat was posted, and its sequence.
    beat: Option<(Instant, u64)>,
    has_just_blocked: bool,
    coverage: CoverageKey,
}

impl<'a> Keeper<'a> {
    fn new(service: &'a Service) -> Self {
        Self {
            service,
            noted_through: 0,
            everything_is_stale: true,
            edge: None,
            last_now: None,
            passed_at: Instant::now(),
            beat: None,
            has_just_blocked: false,
            coverage: CoverageKey::default(),
        }
    }

    /// Ends when nobody follows.
    async fn keep(mut self) -> Result<(), ServiceError> {
        let statuses = &self.service.statuses;
        let mut deliveries = self.service.streams.listen(true);
        self.noted_through = self.service.view.state().sequence();
        statuses.lock().lacks_securities = true;
        while statuses.lock().followers > 0 {
            loop {
                match deliveries.try_recv() {
                    Ok(delivery) => self.note(delivery)?,
                    Err(TryRecvError::Lagged(_)) => self.mark_all_stale(),
                    Err(TryRecvError::Empty | TryRecvError::Closed) => break,
                }
            }
            let wake_at = match (self.work().await?, std::mem::take(&mut self.has_just_blocked)) {
                (Some(wake_at), _) => wake_at,
                (None, true) => Instant::now() + GIVE_WAY,
                (None, false) => {
                    tokio::task::yield_now().await;
                    continue;
                }
            };
            tokio::select! {
                biased;
                delivery = deliveries.recv() => match delivery {
                    Ok(delivery) => self.note(delivery)?,
                    Err(RecvError::Lagged(_) | RecvError::Closed) => self.mark_all_stale(),
                },
                () = statuses.asked.notified() => {}
                () = sleep_until(wake_at) => {}
            }
        }
        Ok(())
    }

    fn mark_all_stale(&mut self) {
        self.everything_is_stale = true;
        self.service.statuses.lock().lacks_securities = true;
    }

    /// Marks the answers that these events may have changed.
    fn note(&mut self, delivery: Delivery) -> Result<(), ServiceError> {
        let (state, mut shared) = (self.service.view.state(), self.service.statuses.lock());
        for notice in delivery?.iter() {
            let Content::Event { entry, .. } = &notice.content else { continue };
            self.noted_through = self.noted_through.max(entry.sequence);
            match (entry.event.symbol(), &entry.event) {
                // The refusals of other symbols may suggest this one.
                (_, Event::SecurityForgotten { .. }) => self.everything_is_stale = true,
                // A source may name other symbols now.
                (_, Event::SettingsChanged(_)) => {
                    (self.everything_is_stale, shared.lacks_securities) = (true, true)
                }
                (Some(symbol), _) => shared.note(symbol, &state),
                (None, Event::LowsWithoutClose { lows }) => {
                    lows.keys().for_each(|symbol| shared.note(*symbol, &state))
                }
                // These change a security's answer only through the market's status, or through coverage.
                (
                    None,
                    Event::IndexAccepted(_)
                    | Event::TapeHeard {}
                    | Event::SourceHeard { .. }
                    | Event::HaltFeedHeard { .. },
                ) => {}
                (None, _) => self.everything_is_stale = true,
            }
        }
        Ok(())
    }

    /// Posts the market and some stale answers. Once none is stale, returns the time of the next check.
    async fn work(&mut self) -> Result<Option<Instant>, ServiceError> {
        let statuses = &self.service.statuses;
        let (state, now) = self.service.present().map(|(state, now)| (Arc::clone(&state), now))?;
        let context = Arc::new(state.context(now));
        if self.post_market(&state, &context) {
            statuses.posted.send_replace(());
            tokio::task::yield_now().await;
        }
        let stale = self.take_stale(&state, now);
        let records: Vec<_> =
            stale.into_iter().map(|asked| SecurityRecord::new(&state, context.clone(), asked)).collect();

        let mut shared = statuses.lock();
        let mut is_change = false;
        for record in records {
            is_change |= shared.cache.post(record);
        }
        // A drill's followers wait for each step, so there each change ends with a heartbeat.
        let is_due = |(at, sequence): (Instant, u64)| {
            at.elapsed() >= HEARTBEAT_EVERY || (state.mode() == Mode::Drill && sequence < self.noted_through)
        };
        let is_caught_up = shared.stale.is_caught_up() && !shared.lacks_securities;
        if is_caught_up && (std::mem::take(&mut shared.heartbeat_is_wanted) || self.beat.is_none_or(is_due)) {
            let context =
                Context { sequence: self.noted_through.min(context.sequence), ..Context::clone(&context) };
            self.beat = Some((Instant::now(), context.sequence));
            let sent_at = self.service.view.clock.steady_time();
            shared.cache.heartbeat =
                Some(Arc::new(Heartbeat { context, sent_at, encodings: Encodings::default() }));
            is_change = true;
        }
        if is_change {
            statuses.posted.send_replace(());
        }
        let next_beat =
            self.beat.filter(|_| shared.stale.is_empty() && is_caught_up).map(|(at, _)| at + HEARTBEAT_EVERY);
        // A source that falls silent loses coverage with no event.
        let edge = self.edge.into_iter().chain(state.next_warning_change(now)).min();
        let edge = edge.filter(|_| state.mode() == Mode::Live).map(|edge| Instant::now() + edge.since(now));
        Ok(next_beat.map(|at| edge.map_or(at, |edge| edge.min(at))))
    }

    fn post_market(&mut self, state: &State, context: &Arc<Context>) -> bool {
        let (record, mut shared) = (MarketRecord::new(state, context.clone()), self.service.statuses.lock());
        let bearing = |record: &MarketRecord| (record.market.status, record.has_directory);
        let coverage = state.coverage_key(context.as_of);
        self.everything_is_stale |= std::mem::replace(&mut self.coverage, coverage) != self.coverage;
        // With no directory, more securities have answers of their own.
        shared.lacks_securities |=
            shared.cache.market.as_ref().is_some_and(|market| market.has_directory && !record.has_directory);
        self.everything_is_stale |= shared.cache.market.as_deref().map(bearing) != Some(bearing(&record));
        self.has_just_blocked =
            record.stops_all && shared.cache.market.as_ref().is_some_and(|market| !market.stops_all);
        // The end of a market-wide block waits for the next heartbeat, by which every security is recomputed.
        if !record.stops_all && shared.cache.market.as_ref().is_some_and(|market| market.stops_all) {
            (shared.cache.heartbeat, shared.heartbeat_is_wanted) = (None, true);
        }
        shared.cache.post_market(record)
    }

    fn take_stale(&mut self, state: &State, now: Timestamp) -> Vec<Symbol> {
        let has_leapt = state.mode() == Mode::Drill && self.last_now.replace(now) != Some(now);
        let is_due = std::mem::take(&mut self.everything_is_stale)
            || has_leapt
            || self.edge.is_some_and(|edge| edge <= now);
        let mut shared = self.service.statuses.lock();
        if std::mem::take(&mut shared.lacks_securities) && shared.followers_of_all > 0 {
            state.symbols_held().for_each(|symbol| shared.note(symbol, state));
        }
        let is_routine =
            state.mode() == Mode::Live && shared.stale.is_empty() && self.passed_at.elapsed() >= PASS_EVERY;
        if is_due || is_routine {
            let all = shared.cache.all_raw_symbols();
            shared.stale.begin_pass(all, is_due);
            (self.edge, self.passed_at) = (Some(state.next_edge(now)), Instant::now());
        }
        shared.stale.take(AT_ONCE)
    }
}

impl Shared {
    fn note(&mut self, symbol: Symbol, state: &State) {
        if self.followers_of_all > 0 {
            for concerned in state.readings_in_doubt(symbol).chain([symbol, symbol.without_marks()]) {
                if state.has_own_answer(concerned) && self.cache.add_to_all(concerned) {
                    self.stale.name(concerned);
                }
            }
        }
        // With no directory, a halt of `BRK.B` changes the answer for `BRKB`.
        for raw_symbol in
            self.cache.raw_symbols_of(symbol).chain(self.cache.raw_symbols_of(symbol.without_marks()))
        {
            self.stale.name(raw_symbol);
        }
    }
}
