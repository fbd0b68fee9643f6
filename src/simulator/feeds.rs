//! Three days of senders that write over the API. They are slow, repeat themselves and arrive out of order.

use std::time::Duration;

use tokio::task::spawn_local;
use tokio::time::{Instant, sleep, timeout};

use super::ledger::{Acknowledged, Message, Refused};
use super::nodes::SKEW_MAX;
use super::world::{NODES, Until, World};
use crate::api::Problem;
use crate::engine::{
    DeclareHalt, IndexUpdate, Input, LevelsUpdate, ListingUpdate, RefusalCode, Resumption, ShortSaleNotice,
    ShortSaleStatus, Trade, TradeBatch,
};
use crate::market::{Date, Listing, Price, Reason, Symbol, Tier, Timestamp, WallTime};
use crate::node::{Caller, ServiceError};

/// The last is never halted by itself, and is the one that trades.
pub const SYMBOLS: [&str; 4] = ["AAA", "BBB", "CCC", "TRD"];
pub const BREAKER_LASTS: Duration = Duration::from_mins(15);
const DAYS: [Date; 3] =
    [Date::constant(2024, 6, 12), Date::constant(2024, 6, 13), Date::constant(2024, 6, 14)];
/// The levels of a close of 4000 are 3720 and 3480.
const CLOSE: &str = "4000";
const CALM: &str = "3990";
const BREACHES: [&str; 2] = ["3700", "3470"];
/// A feed waits this long for an answer before it tries another node.
const ANSWER_WAIT: Duration = Duration::from_secs(5);
/// Whatever the faults, the nodes take each message, and a whole backlog, within this.
const DELIVERY_MAX: Duration = Duration::from_mins(3);

pub fn symbol(position: usize) -> Symbol {
    SYMBOLS[position].parse().unwrap()
}

/// Loads the levels and the directory, before any fault.
pub async fn prepare(world: &World) {
    for date in DAYS {
        send(world, Input::Levels(LevelsUpdate::prior_close(date, CLOSE.parse().unwrap())), None);
        let listing = |position| ListingUpdate {
            prior_close: "100".parse().ok(),
            date: Some(date),
            ..ListingUpdate::new(symbol(position), Listing { tier: Some(Tier::ONE), ..Listing::default() })
        };
        send(world, Input::Listings((0..SYMBOLS.len()).map(listing).collect()), None);
    }
    drain(world).await;
    sleep(Duration::from_secs(2)).await;
    back_up(world);
}

pub async fn play_days(world: &World) {
    let mut market = Market { world, sequence: 0, open: Default::default(), changed_at: Default::default() };
    for date in DAYS {
        let opening = date.at(WallTime::constant(10, 0));
        let cut_off = if date == DAYS[0] { None } else { Some(market.close_with_a_node_cut_off().await) };
        let night = opening.since(world.lock().true_time());
        sleep_all(world, night).await;
        if let Some(node) = cut_off {
            world.lock().nodes[node].cut_off = Until::default();
            market.play(8).await;
        }
        market.repeat_old_halts();
        market.play(10).await;
        let fall = market.fall_and_lift().await;
        market.play(12).await;
        let levels = world.lock().random.usize(1..=BREACHES.len());
        for value in &BREACHES[..levels] {
            market.breach(value);
            market.play(12).await;
            // To just before the halt's end, and then past the wait for the primary.
            sleep_all(world, BREAKER_LASTS - Duration::from_mins(4)).await;
            send(world, fall.clone(), None);
            market.play(8).await;
            sleep_all(world, Duration::from_mins(20)).await;
            market.play(15).await;
        }
    }
}

struct Market<'a> {
    world: &'a World,
    sequence: u64,
    /// Each symbol's open halt.
    open: [Option<usize>; SYMBOLS.len() - 1],
    /// When each symbol was last halted or resumed.
    changed_at: [Option<Timestamp>; SYMBOLS.len() - 1],
}

impl Market<'_> {
    async fn play(&mut self, seconds: u32) {
        for _ in 0..seconds {
            self.index(CALM, None);
            self.trades();
            for position in 0..self.open.len() {
                self.world.wait(200..470).await;
                if self.world.lock().one_in(7) {
                    self.halt_or_resume(position);
                }
            }
        }
    }

    fn breach(&mut self, value: &str) {
        let mut inside = self.world.lock();
        let now = inside.true_time();
        let halt = inside.ledger.add_halt(None, now, Some(now + BREAKER_LASTS));
        inside.note(format!("the index falls to {value}"));
        // The worst moment for the database to refuse writes.
        if inside.one_in(3) {
            let lasts = inside.some_time(3_000..9_000);
            inside.database.refuse(lasts);
        }
        drop(inside);
        self.index(value, Some(halt));
    }

    fn index(&mut self, value: &str, halt: Option<usize>) {
        self.sequence += 1;
        let at = Some(self.world.lock().true_time());
        let update = IndexUpdate { at, sequence: self.sequence, ..IndexUpdate::new(value.parse().unwrap()) };
        send(self.world, Input::Index(update), halt);
    }

    fn trades(&mut self) {
        let cents = self.world.lock().random.i64(9_600..10_400);
        send(self.world, self.batch_at(cents), None);
    }

    fn batch_at(&self, cents: i64) -> Input {
        let price = Price::from_millionths(cents * 10_000).unwrap();
        let trade = Trade::new(symbol(SYMBOLS.len() - 1), price, self.world.lock().true_time());
        Input::Trades(TradeBatch { sequence: self.sequence, ..vec![trade; 3].into() })
    }

    /// A trade triggers the short sale restriction, and the primary lifts it. Gives that trade, to be sent again.
    async fn fall_and_lift(&mut self) -> Input {
        self.sequence += 1;
        let fall = self.batch_at(8_900);
        send(self.world, fall.clone(), None);
        self.play(3).await;
        let notice = ShortSaleNotice::new(symbol(SYMBOLS.len() - 1), ShortSaleStatus::Off);
        let at = Some(self.world.lock().true_time());
        send(self.world, Input::ShortSales(vec![ShortSaleNotice { at, ..notice }]), None);
        fall
    }

    fn halt_or_resume(&mut self, position: usize) {
        let mut inside = self.world.lock();
        let (symbol, mut now) = (symbol(position), inside.true_time());
        let second = Timestamp::from_unix_nanos(now.unix_second() * 1_000_000_000).unwrap();
        if self.changed_at[position] < Some(second) && inside.one_in(2) {
            now = second;
        }
        self.changed_at[position] = Some(now);
        let resumed = self.open[position].take();
        match resumed {
            Some(halt) => inside.ledger.halts[halt].ends_at = Some(now),
            None => self.open[position] = Some(inside.ledger.add_halt(Some(symbol), now, None)),
        }
        inside.note(format!("{symbol} {}", if resumed.is_some() { "resumes" } else { "is halted" }));
        let sources = if inside.one_in(2) { &["tape"][..] } else { &["tape", "vendor"] };
        drop(inside);
        for source in sources.iter().map(|source| source.parse().unwrap()) {
            let input = match resumed {
                Some(_) => {
                    Input::Resume(Resumption { at: Some(now), source, ..Resumption::security(symbol) })
                }
                None => Input::Halt(DeclareHalt {
                    at: Some(now),
                    source,
                    ..DeclareHalt::security(symbol, Reason::NewsPending)
                }),
            };
            send(self.world, input, self.open[position]);
        }
    }

    /// The node keeps halts that the others store and end, and can store them only on the next day.
    async fn close_with_a_node_cut_off(&mut self) -> usize {
        let node = self.world.lock().random.usize(..NODES);
        self.world.lock().nodes[node].cut_off.extend(DELIVERY_MAX);
        self.world.lock().note(format!("node {node} is cut off from the database for the night"));
        for _ in 0..2 {
            for position in 0..self.open.len() {
                self.world.wait(200..470).await;
                self.halt_or_resume(position);
            }
        }
        node
    }

    /// A feed that starts its day by sending some of the last one's halts again.
    fn repeat_old_halts(&mut self) {
        let inside = self.world.lock();
        let old = inside
            .ledger
            .acknowledged
            .iter()
            .rev()
            .filter(|known| matches!(known.message.input, Input::Halt(_)));
        let inputs: Vec<Input> = old.take(3).map(|known| known.message.input.clone()).collect();
        drop(inside);
        inputs.into_iter().for_each(|input| send(self.world, input, None));
    }
}

pub fn send(world: &World, input: Input, halt: Option<usize>) {
    deliver(world, Message { input, halt });
}

/// Sends the message to one node after another until one acknowledges it, and now and then once more.
pub fn deliver(world: &World, message: Message) {
    world.lock().ledger.in_flight += 1;
    let world = world.clone();
    spawn_local(async move {
        let is_late = world.lock().one_in(8);
        world.wait(if is_late { 0..4_000 } else { 0..30 }).await;
        let mut sent_at = Instant::now();
        loop {
            if try_a_node(&world, &message).await {
                if !world.lock().one_in(6) {
                    break;
                }
                world.wait(0..2_000).await;
                sent_at = Instant::now();
            } else if sent_at.elapsed() > DELIVERY_MAX {
                world.lock().violate(format!("no node has taken {:?} for three minutes", message.input));
                break;
            } else {
                // A feed that is slow to try again leaves the nodes to themselves.
                let is_patient = message.halt.is_some() && world.lock().one_in(3);
                world.wait(if is_patient { 4_000..8_000 } else { 100..1_200 }).await;
            }
        }
        world.lock().ledger.in_flight -= 1;
    });
}

async fn try_a_node(world: &World, message: &Message) -> bool {
    let (node, node_life, service, database_life) = {
        let mut inside = world.lock();
        let node = inside.random.usize(..NODES);
        (node, inside.nodes[node].life, inside.nodes[node].reachable(), inside.database.life)
    };
    let Some(service) = service else { return false };
    let (sent_at, caller) = (Instant::now(), Caller::service());
    let answer = timeout(ANSWER_WAIT, service.submit_with_history(&caller, message.input.clone())).await;

    let mut inside = world.lock();
    // An acknowledgement from before a restore cannot be trusted, so the feed sends the message again.
    if inside.nodes[node].life != node_life || inside.database.life != database_life {
        return false;
    }
    let is_unconfirmed = matches!(answer, Ok(Err(ServiceError::Unconfirmed)));
    match answer.map(|answer| answer.map_err(Problem::from)) {
        Ok(Ok(committed)) => {
            if committed.now > inside.true_time() + SKEW_MAX {
                inside.violate(format!("node {node} acknowledged a write as of {}", committed.now));
            }
            let batch = inside.database.memory.head().number;
            inside.ledger.acknowledged.push(Acknowledged { message: message.clone(), batch });
            if let Some(halt) = message.halt {
                inside.ledger.halts[halt].acknowledged_at.get_or_insert(Instant::now());
                inside.note(format!("node {node} acknowledges halt {halt}"));
            }
            return true;
        }
        Ok(Err(problem)) if problem.is_retryable() || problem.code == RefusalCode::InFuture.as_str() => {
            let has_true_time = !inside.nodes[node].step.until.was_on_since(sent_at)
                && !inside.shared_step.until.was_on_since(sent_at);
            if let Some(halt) = message.halt.filter(|_| has_true_time && is_unconfirmed) {
                let refused = Refused { at: Instant::now(), node, node_life, binds_all_until: None };
                inside.ledger.halts[halt].refusals.push(refused);
                inside.note(format!("node {node} cannot store halt {halt}"));
            }
        }
        Ok(Err(problem)) => {
            inside.violate(format!("node {node} refused {:?}: {}", message.input, problem.detail))
        }
        Err(_) => {}
    }
    inside.violation.is_some()
}

/// Waits for every message, including those that each restore meanwhile makes the feeds send again.
pub async fn drain(world: &World) {
    let started = Instant::now();
    while world.lock().ledger.in_flight > 0 {
        if started.elapsed() > DELIVERY_MAX {
            return world.lock().violate("the backlog has not drained in three minutes".to_owned());
        }
        sleep(Duration::from_millis(100)).await;
    }
}

/// Lets time pass quickly, as it does for machines that sleep.
async fn sleep_all(world: &World, time: Duration) {
    drain(world).await;
    back_up(world);
    let mut inside = world.lock();
    inside.slept += time;
    inside.note("every machine wakes".to_owned());
}

fn back_up(world: &World) {
    let mut inside = world.lock();
    inside.ledger.backed_up = inside.database.memory.head().number;
}
