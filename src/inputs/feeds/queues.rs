//! A source's queues to the writer. Halts have their own, so that they wait for no directory and no trade.
//! A write that the database fails is retried until it succeeds.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep};

use super::backlog::Backlog;
use super::indications::{self, Indications};
use crate::engine::{Input, Mode, RefusalCode, Trade, TradeBatch};
use crate::market::{Source, Timestamp};
use crate::node::{Caller, Monitor, Service, ServiceError};
use crate::retry::Backoff;

/// Inputs that may wait in a queue: several times the morning's directory.
const WAITING_MAX: usize = 65_536;
/// Packets of trades that may wait.
const TRADE_PACKETS_MAX: usize = 65_536;
/// Inputs that one queue gives the writer at once, which bounds how long a halt waits behind them.
const URGENT_AT_ONCE: usize = 256;
const ROWS_AT_ONCE: usize = 128;
const TRADES_AT_ONCE: usize = 2_000;
/// Batches of backlogged trades that are submitted together, so that the writer need not wait for the next.
const TRADE_BATCHES_AT_ONCE: usize = 12;
/// A thin tape is gathered for up to this long, so that each packet is not a commit.
const TRADES_LINGER: Duration = Duration::from_millis(5);
/// A node that takes over the trades sends those of this long ago too. Some may count twice, and none is lost.
const TAKEOVER_COVERS: Duration = Duration::from_secs(4);
const LOG_EVERY: Duration = Duration::from_secs(10);

/// An input, and the timestamp to which it moves a drill's clock.
type Queued = (Input, Option<Timestamp>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Priority {
    Urgent,
    /// The directory, bands, collars and short sale notices, in order.
    Reference,
}

pub struct Queues {
    urgent: mpsc::Sender<Queued>,
    /// Copies of the halts that wait behind a burst in `urgent`.
    express: mpsc::Sender<Queued>,
    reference: mpsc::Sender<Queued>,
    trades: mpsc::Sender<Vec<Trade>>,
    pub indications: Arc<Indications>,
    /// A drill's clock follows the timestamps, so everything stays in order in one queue.
    is_drill: bool,
    urgent_backlog: Arc<Backlog>,
    express_backlog: Arc<Backlog>,
    reference_backlog: Arc<Backlog>,
    halt_was_refused: Arc<AtomicBool>,
    /// Whether this node is the one that stores the source's trades.
    pub stores_trades: watch::Sender<bool>,
}

impl Queues {
    /// Starts the queues' tasks, which run until the service stops.
    pub fn start(service: &Arc<Service>, monitor: &Monitor) -> Self {
        let name = monitor.health().name;
        let halt_was_refused = Arc::<AtomicBool>::default();
        let queue_writer = || QueueWriter {
            halt_was_refused: halt_was_refused.clone(),
            service: service.clone(),
            caller: Caller::source(&name),
            name: name.clone(),
            monitor: monitor.clone(),
            logged_at: None,
            last_number: 0,
        };
        let until_stopped = || service.stopping.clone();
        let [(urgent, urgent_backlog), (express, express_backlog), (reference, reference_backlog)] =
            [URGENT_AT_ONCE, URGENT_AT_ONCE, ROWS_AT_ONCE].map(|at_once| {
                let ((sender, receiver), backlog) =
                    (mpsc::channel(WAITING_MAX), Arc::new(Backlog::new(service.clone())));
                let forward = queue_writer().forward(receiver, at_once, backlog.clone());
                tokio::spawn(until_stopped().run_until_cancelled_owned(forward));
                (sender, backlog)
            });
        let ((trades, packets), (stores_trades, stores)) =
            (mpsc::channel(TRADE_PACKETS_MAX), watch::channel(false));
        tokio::spawn(
            until_stopped().run_until_cancelled_owned(queue_writer().forward_trades(packets, stores)),
        );
        let indications = Arc::<Indications>::default();
        tokio::spawn(
            until_stopped()
                .run_until_cancelled_owned(queue_writer().forward_indications(indications.clone())),
        );
        Self {
            urgent,
            express,
            reference,
            trades,
            indications,
            is_drill: service.view.state().mode() == Mode::Drill,
            urgent_backlog,
            express_backlog,
            reference_backlog,
            halt_was_refused,
            stores_trades,
        }
    }

    /// False if the queue is full.
    pub fn send(&self, priority: Priority, input: Input, at: Option<Timestamp>) -> bool {
        let (queue, backlog) = if priority == Priority::Urgent || self.is_drill {
            (&self.urgent, &self.urgent_backlog)
        } else {
            (&self.reference, &self.reference_backlog)
        };
        // A copy goes ahead of the burst. The original keeps its turn, and is then a harmless repeat (H9).
        if self.is_behind_a_burst(&input)
            && let Ok(room) = self.express.try_reserve()
        {
            self.express_backlog.note_queued();
            room.send((input.clone(), at));
        }
        let Ok(room) = queue.try_reserve() else { return false };
        backlog.note_queued();
        room.send((input, at));
        true
    }

    /// A market-wide halt's per-security messages are the burst itself, so they do not go ahead.
    fn is_behind_a_burst(&self, input: &Input) -> bool {
        let Input::Halt(halt) = input else { return false };
        let is_routine = halt.is_continued || (halt.symbol.is_some() && halt.reason.is_of_a_breaker());
        !is_routine && !self.is_drill && WAITING_MAX - self.urgent.capacity() >= URGENT_AT_ONCE
    }

    pub fn has_stored_all(&self, priority: Priority) -> bool {
        if priority == Priority::Urgent {
            self.urgent_backlog.is_empty()
        } else {
            self.reference_backlog.is_empty()
        }
    }

    /// Whether either queue holds messages from an outage. Call often, so that no outage goes unnoticed.
    pub fn hold_an_outages_messages(&self) -> bool {
        self.urgent_backlog.is_from_an_outage() | self.reference_backlog.is_from_an_outage()
    }

    /// Whether the engine has refused a security's halt since this was last asked.
    pub fn take_refusal_of_a_halt(&self) -> bool {
        self.halt_was_refused.swap(false, Ordering::SeqCst)
    }

    /// False if the queue is full.
    pub fn send_trades(&self, trades: Vec<Trade>) -> bool {
        if self.is_drill {
            return !*self.stores_trades.borrow()
                || self.send(Priority::Urgent, Input::Trades(trades.into()), None);
        }
        self.trades.try_send(trades).is_ok()
    }

    /// Whether a source that can pause its reading should do so.
    pub fn are_crowded(&self) -> bool {
        [&self.urgent, &self.reference].iter().any(|queue| queue.capacity() < WAITING_MAX / 2)
    }
}

struct QueueWriter {
    service: Arc<Service>,
    caller: Caller,
    name: Source,
    monitor: Monitor,
    logged_at: Option<Instant>,
    last_number: u64,
    halt_was_refused: Arc<AtomicBool>,
}

impl QueueWriter {
    async fn forward(mut self, mut queue: mpsc::Receiver<Queued>, at_once: usize, backlog: Arc<Backlog>) {
        let (mut batch, is_drill) = (Vec::new(), self.service.view.state().mode() == Mode::Drill);
        while queue.recv_many(&mut batch, at_once).await > 0 {
            let (mut inputs, count, mut clock) = (Vec::<Input>::new(), batch.len(), self.service.now());
            for (input, at) in batch.drain(..) {
                // The writer lets everything go ahead of trades, so in a drill they take turns.
                let is_ticks = |input: &Input| input.tick_count().is_some();
                if inputs.last().is_some_and(|last| is_ticks(last) != is_ticks(&input)) {
                    self.deliver(std::mem::take(&mut inputs)).await;
                    clock = self.service.now();
                }
                if let Some(at) = at.filter(|at| is_drill && *at > clock) {
                    inputs.push(Input::Clock(at));
                    clock = at;
                }
                match (inputs.last_mut(), input) {
                    (_, Input::Tick) => {}
                    (Some(Input::Listings(rows)), Input::Listings(more)) => rows.extend(more),
                    (Some(Input::ShortSales(rows)), Input::ShortSales(more)) => rows.extend(more),
                    (Some(Input::AuctionNotices(rows)), Input::AuctionNotices(more)) => rows.extend(more),
                    (_, Input::Trades(batch)) => inputs.push(self.numbered(batch.rows)),
                    (_, input) => inputs.push(input),
                }
            }
            self.deliver(inputs).await;
            backlog.note_stored(count);
        }
    }

    async fn forward_indications(mut self, waiting: Arc<Indications>) {
        loop {
            let notices = waiting.next_batch().await;
            self.deliver(vec![Input::AuctionNotices(notices)]).await;
            sleep(indications::PAUSE).await;
        }
    }

    async fn forward_trades(
        mut self,
        mut queue: mpsc::Receiver<Vec<Trade>>,
        mut stores: watch::Receiver<bool>,
    ) {
        let mut waiting: VecDeque<(Instant, Vec<Trade>)> = VecDeque::new();
        loop {
            if !*stores.borrow_and_update() {
                while waiting.len() > TRADE_PACKETS_MAX
                    || waiting.front().is_some_and(|(at, _)| at.elapsed() > TAKEOVER_COVERS)
                {
                    waiting.pop_front();
                }
                tokio::select! {
                    Some(trades) = queue.recv() => waiting.push_back((Instant::now(), trades)),
                    Ok(()) = stores.changed() => waiting.retain(|(at, _)| at.elapsed() <= TAKEOVER_COVERS),
                    else => return,
                }
                continue;
            }
            let mut rows = Vec::new();
            if waiting.is_empty() {
                let Some(first) = queue.recv().await else { return };
                rows = first;
                let began = Instant::now();
                while queue.len() < TRADES_AT_ONCE / 20 && began.elapsed() < TRADES_LINGER {
                    sleep(TRADES_LINGER / 10).await;
                }
            }
            let mut batches = Vec::new();
            while batches.len() < TRADE_BATCHES_AT_ONCE
                && let Some(more) =
                    waiting.pop_front().map(|(_, trades)| trades).or_else(|| queue.try_recv().ok())
            {
                rows.extend(more);
                if rows.len() >= TRADES_AT_ONCE {
                    batches.push(self.numbered(std::mem::take(&mut rows)));
                }
            }
            if !rows.is_empty() {
                batches.push(self.numbered(rows));
            }
            self.deliver(batches).await;
        }
    }

    /// With a number, a batch that is sent again after a lost reply counts once.
    fn numbered(&mut self, rows: Vec<Trade>) -> Input {
        // Derived from the clock, so as not to repeat a number from before a restart, or from another node.
        self.last_number =
            (self.last_number + 1).max(self.service.now().unix_nanos().cast_unsigned() / 1_000);
        Input::Trades(TradeBatch { rows, source: self.name.clone(), sequence: self.last_number })
    }

    async fn deliver(&mut self, mut inputs: Vec<Input>) {
        let mut backoff = Backoff::prompt();
        while !inputs.is_empty() {
            let (mut queued, mut again, mut must_pause) = (Vec::new(), Vec::new(), false);
            for input in &inputs {
                match self.service.enqueue_with_history(&self.caller, input.clone()).await {
                    Ok(pending) => queued.push(pending),
                    Err(_) => break,
                }
            }
            let mut queued = queued.into_iter();
            for input in inputs {
                let committed = match queued.next() {
                    Some(pending) => pending.committed().await,
                    None => Err(ServiceError::Unavailable("it was not queued")),
                };
                match (committed, input) {
                    (Ok(_), _) => {}
                    // One bad row must not cost the others.
                    (Err(ServiceError::Refused(_)), Input::Listings(rows)) if rows.len() > 1 => {
                        again.extend(rows.into_iter().map(|row| Input::Listings(vec![row])));
                    }
                    (Err(ServiceError::Refused(refusal)), input)
                        if refusal.code != RefusalCode::Overtaken =>
                    {
                        // A clock conflict only means that another queue has moved a drill's clock further.
                        if refusal.code != RefusalCode::ClockConflict {
                            if matches!(input, Input::Halt(halt) if halt.symbol.is_some()) {
                                self.halt_was_refused.store(true, Ordering::SeqCst);
                            }
                            self.note_refusal(refusal.message);
                        }
                    }
                    (Err(_), input) => {
                        again.push(input);
                        must_pause = true;
                    }
                }
            }
            if must_pause {
                backoff.wait().await;
            }
            inputs = again;
        }
    }

    fn note_refusal(&mut self, cause: String) {
        if self.logged_at.is_none_or(|at| at.elapsed() >= LOG_EVERY) {
            tracing::warn!(source = %self.name, cause, "a source's message was refused");
            self.logged_at = Some(Instant::now());
        }
        self.monitor.change(|health| {
            health.skipped += 1;
            health.note_fault(&format!("a message was refused: {cause}"));
        });
    }
}
