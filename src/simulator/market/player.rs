//! Plays the truth in scenes. Around each step time runs as usual, with the feeds' routine traffic and the faults.
//! Between scenes nothing happens in the market, and every machine sleeps.

use std::time::Duration;

use tokio::task::spawn_local;
use tokio::time::{Instant, sleep};

use super::Market;
use super::network::{FAULTS, Feed};
use super::truth::auctions::bands;
use super::truth::{MISREPORTED, Step, after_fall};
use super::wire::{self, Line};
use crate::engine::{AnnulHalt, Claim, Halt, Input, LevelsUpdate, Resumption, TickKind};
use crate::inputs::feeds::message::{FeedMessage, Payload};
use crate::inputs::feeds::packet::Protocol;
use crate::market::{Calendar, Price, Reason, Symbol, Timestamp};
use crate::node::Caller;
use crate::simulator::feeds::{SYMBOLS, symbol};
use crate::simulator::world::{Inside, NODES, World};

/// A scene begins this long before its first step, and lasts this long after its last, when the market is open.
const LEAD: Duration = Duration::from_secs(9);
const TAIL: Duration = Duration::from_secs(9);
/// The same at night, when the readers have nothing to check.
const AT_NIGHT: Duration = Duration::from_secs(2);
const BANDS_EVERY: u32 = 30;
const CTS_HEARTBEAT_EVERY: u32 = 10;
const SECOND: Duration = Duration::from_secs(1);

pub struct Player {
    world: World,
    lines: Vec<(Feed, Line)>,
    index: Price,
    calendar: Calendar,
    /// The seconds of this scene so far.
    seconds: u32,
}

pub async fn play(world: &World) {
    let protocols = [(Feed::Cts, Protocol::Cts), (Feed::Utdf, Protocol::Utdf), (Feed::Itch, Protocol::Itch)];
    let lines = protocols.map(|(feed, protocol)| (feed, Line::new(protocol))).into();
    let steps = world.lock().market().truth.steps.clone();
    let mut player = Player {
        world: world.clone(),
        lines,
        index: "4000".parse().unwrap(),
        calendar: Calendar::default(),
        seconds: 0,
    };
    let (mut scene_ends_at, mut next_second) = (player.now(), Instant::now());
    for (at, step) in steps {
        let (lead, tail) =
            if player.calendar.next_session_from(at) == at { (LEAD, TAIL) } else { (AT_NIGHT, AT_NIGHT) };
        if at > scene_ends_at + lead + TAIL {
            player.run_until(scene_ends_at, &mut next_second).await;
            player.begin_scene(at - lead);
            next_second = Instant::now();
        }
        player.run_until(at, &mut next_second).await;
        player.take(at, step);
        scene_ends_at = at + tail;
    }
    player.run_until(scene_ends_at, &mut next_second).await;
}

impl Player {
    fn now(&self) -> Timestamp {
        self.world.lock().true_time()
    }

    async fn run_until(&mut self, end: Timestamp, next_second: &mut Instant) {
        while self.now() < end {
            if *next_second <= Instant::now() {
                self.routine();
                *next_second += SECOND;
            }
            sleep(end.since(self.now()).min(*next_second - Instant::now())).await;
        }
    }

    fn begin_scene(&mut self, at: Timestamp) {
        let mut inside = self.world.lock();
        let skipped = at.since(inside.true_time());
        inside.slept += skipped;
        inside.ledger.backed_up = inside.database.memory.head().number;
        // Calm scenes come in runs, so that everything has time to recover.
        let changes = inside.one_in(3);
        inside.is_calm = (inside.is_calm != changes) || at >= inside.market().truth.calm_from;
        inside.market().score.begin_scene(at, skipped);
        let note =
            format!("every machine wakes, {}", if inside.is_calm { "in calm" } else { "among faults" });
        inside.note(note);
        self.seconds = 0;
    }

    /// What the sources send each second, whatever happens.
    fn routine(&mut self) {
        let now = self.now();
        if self.is_in_regular_hours(now) {
            self.publish(now, Payload::Index(self.index));
            for symbol in self
                .trading(now)
                .into_iter()
                .filter(|_| self.seconds.is_multiple_of(BANDS_EVERY))
                .collect::<Vec<_>>()
            {
                self.show_trading(symbol, TickKind::Regular, now);
            }
        }
        self.repeat_nasdaqs_indications(now);
        let mut inside = self.world.lock();
        for (feed, line) in &self.lines {
            let is_due = *feed != Feed::Cts || self.seconds.is_multiple_of(CTS_HEARTBEAT_EVERY);
            if let Some(heartbeat) = line.heartbeat(now).filter(|_| is_due) {
                inside.send(*feed, &heartbeat, false);
            }
        }
        for vendor in [Feed::Alpaca, Feed::MassiveBands, Feed::MassiveIndex] {
            inside.send(vendor, b"", false);
        }
        if !inside.is_calm && inside.one_in(3) {
            inside.break_a_link();
        }
        inside.pass_the_leases();
        drop(inside);
        self.annul_false_halts();
        self.resume_unlisted_rows(now);
        self.seconds += 1;
    }

    fn repeat_nasdaqs_indications(&mut self, now: Timestamp) {
        for symbol in (0..SYMBOLS.len()).map(symbol).filter(|symbol| wire::is_of_nasdaq(*symbol)) {
            let mut inside = self.world.lock();
            let auction = inside.market().truth.auction_of(symbol, now);
            let indication = auction.and_then(|auction| auction.stages_within(now, now).last()?.indication);
            drop(inside);
            if let Some(indication) = indication {
                self.publish(now, wire::indication(symbol, indication));
            }
        }
    }

    fn is_in_regular_hours(&self, at: Timestamp) -> bool {
        self.calendar.hours(at.date()).is_some_and(|hours| (hours.opens_at..hours.closes_at).contains(&at))
    }

    fn trading(&self, at: Timestamp) -> Vec<Symbol> {
        let mut inside = self.world.lock();
        let Market { truth, limited, .. } = inside.market();
        (0..SYMBOLS.len())
            .map(symbol)
            .filter(|symbol| truth.halted_since(*symbol, at).is_none() && !limited.contains(symbol))
            .collect()
    }

    fn take(&mut self, at: Timestamp, step: Step) {
        self.world.lock().note(format!("{step:?}"));
        let halt = |position: usize| {
            let mut inside = self.world.lock();
            let halt = &inside.market().truth.halts[position];
            (halt.symbol, halt.reason)
        };
        match step {
            Step::StartOfDay(date, close) => self.start_day(date, close, at),
            Step::Look => {}
            Step::Open => self
                .trading(at)
                .into_iter()
                .for_each(|symbol| self.show_trading(symbol, TickKind::Opening, at)),
            Step::Index(value) => {
                self.index = value;
                self.publish(at, Payload::Index(value));
            }
            Step::Close(next, close) => {
                self.publish(at, Payload::Index(close));
                self.submit(Input::Levels(LevelsUpdate {
                    confirm: true,
                    ..LevelsUpdate::prior_close(next, close)
                }));
            }
            Step::EndOfDay => {
                for (feed, line) in &mut self.lines {
                    line.end_day(at).iter().for_each(|packet| self.world.lock().send(*feed, packet, false));
                }
            }
            Step::TestTraffic => {
                for symbol in (0..SYMBOLS.len()).map(symbol) {
                    let is_halted = self.world.lock().market().truth.halt_of(symbol, at).is_some();
                    let payload = if is_halted {
                        Payload::Resume(symbol, None)
                    } else {
                        Payload::halt(symbol, Reason::Regulatory, "")
                    };
                    self.publish_on_lines(&FeedMessage { at, payload }, at, |_| true);
                }
            }
            Step::LimitState(symbol, limit) => {
                self.world.lock().market().limited.retain(|other| *other != symbol);
                self.world.lock().market().limited.extend(limit.map(|_| symbol));
                self.publish(at, Payload::LimitState(symbol, limit));
            }
            Step::Halt(position) => {
                let (symbol, reason) = halt(position);
                self.world.lock().market().limited.retain(|other| *other != symbol);
                self.publish(at, Payload::halt(symbol, reason, ""));
            }
            Step::NewsReleased(position) => {
                self.publish(at, Payload::halt(halt(position).0, Reason::NewsReleased, ""))
            }
            Step::QuotationOnly(symbol, reason) => self.publish(at, Payload::QuotationOnly(symbol, reason)),
            Step::Collars(symbol, collars) => self.publish(at, wire::collars(symbol, collars)),
            Step::Indication(symbol, indication) => self.publish(at, wire::indication(symbol, indication)),
            Step::Resume(position) => self.resume(halt(position).0, at),
            Step::Reopen(symbol) => {
                if self.world.lock().market().truth.halt_of(symbol, at + SECOND).is_none() {
                    self.resume(symbol, at);
                }
            }
            Step::Breach(level) => {
                // The processors' clocks differ, and each then halts every security that has no halt of its own.
                let later = at + Duration::from_millis(39);
                self.publish_on_lines(&FeedMessage { at, payload: Payload::Breach(level) }, at, |feed| {
                    feed != Feed::Cts
                });
                self.publish_on_lines(
                    &FeedMessage { at: later, payload: Payload::Breach(level) },
                    later,
                    |feed| feed == Feed::Cts,
                );
                for symbol in self.trading(at - Duration::from_nanos(1)) {
                    self.publish(later, Payload::halt(symbol, level.reason(), ""));
                }
            }
            Step::FalseHalt(start) => {
                let payload = Payload::halt(symbol(MISREPORTED), Reason::Regulatory, "");
                self.publish_on_lines(&FeedMessage { at: start, payload }, at, |feed| feed == Feed::Utdf);
            }
            Step::Mistype(symbol) => {
                for ahead in [Duration::from_hours(10), Duration::from_hours(365 * 24)] {
                    let (at, source) = (Some(at + ahead), "sender".parse().unwrap());
                    self.submit(Input::Resume(Resumption { at, source, ..Resumption::security(symbol) }));
                }
            }
            Step::Outage(until) => self.world.lock().stop_every_node(until),
            Step::LoseNext => {
                let mut inside = self.world.lock();
                let streams: Vec<Feed> =
                    inside.market().feeds.iter().copied().filter(|feed| *feed <= Feed::Alpaca).collect();
                inside.network.loses_next = inside.random.choice(streams);
            }
        }
    }

    fn start_day(&mut self, date: crate::market::Date, close: Price, at: Timestamp) {
        self.index = close;
        for (feed, line) in &mut self.lines {
            let mut inside = self.world.lock();
            let mut packets = vec![line.start_day(date, at)];
            for symbol in
                (0..SYMBOLS.len()).map(symbol).filter(|symbol| line.carries(*symbol)).collect::<Vec<_>>()
            {
                packets.extend(line.morning(symbol, inside.market().truth.halt_of(symbol, at).is_some(), at));
            }
            packets.iter().for_each(|packet| inside.send(*feed, packet, false));
        }
        self.world.lock().market().day_started_at = Some(at);
        self.publish(at, Payload::Levels([70, 130, 200].map(|fall| after_fall(close, fall))));
    }

    fn resume(&mut self, symbol: Symbol, at: Timestamp) {
        self.publish(at, Payload::Resume(symbol, None));
        if self.is_in_regular_hours(at) {
            self.show_trading(symbol, TickKind::Reopening, at);
        }
    }

    fn show_trading(&mut self, symbol: Symbol, kind: TickKind, at: Timestamp) {
        let price = self.world.lock().market().truth.price(symbol, at);
        let (lower, upper) = bands(price);
        self.publish(at, Payload::Trade { symbol, price: wire::price(price), shares: 100, kind });
        self.publish(at, Payload::Bands { symbol, lower: wire::decimal(lower), upper: wire::price(upper) });
    }

    /// Every source that has such a message sends it.
    fn publish(&mut self, at: Timestamp, payload: Payload) {
        let decoded = FeedMessage { at, payload };
        self.publish_on_lines(&decoded, at, |_| true);
        let bands = wire::massive_bands(&decoded, &self.world.lock().market().truth);
        let frames = [
            (Feed::Alpaca, wire::alpaca(&decoded)),
            (Feed::MassiveBands, bands.filter(|_| self.is_in_regular_hours(at))),
            (Feed::MassiveIndex, wire::massive_index(&decoded)),
        ];
        for (feed, frame) in frames {
            if let Some(frame) = frame {
                self.world.lock().send(
                    feed,
                    frame.to_string().as_bytes(),
                    decoded.payload.symbol().is_some(),
                );
            }
        }
    }

    fn publish_on_lines(&mut self, decoded: &FeedMessage, now: Timestamp, is_chosen: impl Fn(Feed) -> bool) {
        let symbol = decoded.payload.symbol();
        for (feed, line) in self.lines.iter_mut().filter(|(feed, _)| is_chosen(*feed)) {
            if symbol.is_none_or(|symbol| line.carries(symbol))
                && let Some(packet) = line.packet(decoded, now)
            {
                self.world.lock().send(*feed, &packet, symbol.is_some());
            }
        }
    }

    /// An operator annuls each false halt that some node shows.
    fn annul_false_halts(&self) {
        let mut inside = self.world.lock();
        let false_starts = inside.market().truth.false_starts.clone();
        let is_false = |halt: &&Halt| {
            halt.symbol == Some(symbol(MISREPORTED))
                && halt.annulment.is_none()
                && false_starts.iter().any(|at| at.distance_to(halt.started_at) < SECOND)
        };
        let ids: Vec<u64> = inside.database.memory.halts().filter(is_false).map(|halt| halt.id).collect();
        let node = inside.random.usize(..NODES);
        let Some(service) = inside.nodes[node].reachable() else { return };
        for halt_id in ids {
            let service = service.clone();
            spawn_local(async move {
                let archived = service.stored_halt(halt_id).await.ok().flatten().map(Box::new);
                let annulment = AnnulHalt { halt_id, note: "declared in error".parse().unwrap(), archived };
                // A failure is retried the next second.
                let _ = service.submit_with_history(&Caller::service(), Input::Annul(annulment)).await;
            });
        }
    }

    /// An operator resumes each halt that only the list showed, once it has left the list (H7).
    fn resume_unlisted_rows(&self, now: Timestamp) {
        let trading = self.trading(now);
        let is_over = |halt: &&Halt| {
            halt.unlisted
                && !halt.claims.iter().any(Claim::is_halt)
                && halt.symbol.is_some_and(|symbol| trading.contains(&symbol))
        };
        let resumption =
            |halt: &Halt| Resumption { symbol: halt.symbol, halt_id: Some(halt.id), ..Resumption::default() };
        let resumptions: Vec<_> =
            self.world.lock().database.memory.halts().filter(is_over).map(resumption).collect();
        resumptions.into_iter().for_each(|resumption| self.submit(Input::Resume(resumption)));
    }

    /// Sends the input to one node after another until one takes it or refuses it.
    fn submit(&self, input: Input) {
        let world = self.world.clone();
        spawn_local(async move {
            loop {
                let node = world.lock().random.usize(..NODES);
                let service = world.lock().nodes[node].reachable();
                if let Some(service) = service
                    && let Ok(_) | Err(crate::node::ServiceError::Refused(_)) =
                        service.submit_with_history(&Caller::service(), input.clone()).await
                {
                    return;
                }
                sleep(SECOND).await;
            }
        });
    }
}

impl Inside {
    fn send(&mut self, feed: Feed, bytes: &[u8], is_of_a_security: bool) {
        let is_lost = is_of_a_security && self.network.loses_next.take_if(|losing| *losing == feed).is_some();
        if is_lost {
            self.count_fault("one lost message", format!("{feed:?}"), Duration::ZERO);
        }
        let now = self.true_time();
        self.network.send(feed, bytes, is_lost, now, &mut self.random);
    }

    fn break_a_link(&mut self) {
        let feeds = self.market().feeds.clone();
        let (feed, (fault, name)) =
            (feeds[self.random.usize(..feeds.len())], FAULTS[self.random.usize(..FAULTS.len())]);
        let (node, lasts) =
            (self.random.bool().then(|| self.random.usize(..NODES)), self.some_time(200..20_000));
        self.network.begin(fault, feed, node, lasts);
        self.count_fault(name, format!("{feed:?}, node {node:?}"), lasts);
    }

    /// A node that is down or cut off loses its leases within a few seconds.
    fn pass_the_leases(&mut self) {
        let is_fit = |node: &crate::simulator::nodes::Node| node.awake().is_some() && !node.cut_off.is_on();
        let next = self.random.usize(..NODES);
        if !is_fit(&self.nodes[self.network.holder]) && is_fit(&self.nodes[next]) {
            self.network.holder = next;
        }
    }

    fn stop_every_node(&mut self, until: Timestamp) {
        self.down_until = self.down_until.max(Some(until));
        (0..NODES).for_each(|node| self.crash_node(node, Duration::ZERO));
        self.count_fault("outage of every node", format!("until {until}"), Duration::ZERO);
    }
}
