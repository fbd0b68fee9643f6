//! Compares every reader's answers, and at the end the history, with the truth.
//!
//! Four allowances apply, and no other: a message's time in flight, the time to notice silence (K4), a list's lag
//! where a list gives the coverage (K3), and two seconds for a node's view.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::lookback::Verdicts;
use super::network::{FLIGHT_MAX, Feed};
use super::reopenings::Compared;
use super::truth::{MISREPORTED, TrueHalt};
use super::wire::is_of_nasdaq;
use crate::engine::{Halt, Status};
use crate::gate::Gate;
use crate::market::{Calendar, Party, Reason, Symbol, Timestamp};
use crate::simulator::copies::Copies;
use crate::simulator::feeds::{BREAKER_LASTS, SYMBOLS, symbol};
use crate::simulator::world::{Inside, MACHINES, NODES, World};

const VIEW_LAG: Duration = Duration::from_secs(2);
/// CTS is allowed the longest silence of any stream.
const SILENCE: Duration = Duration::from_secs(15);
/// Three readings.
pub(super) const LIST_LAG: Duration = Duration::from_mins(3);
/// With nothing wrong, a message has reached every answer within this.
pub(super) const PROMPT: Duration = FLIGHT_MAX.saturating_add(VIEW_LAG);
pub const READ_EVERY: Duration = Duration::from_millis(500);
/// A list cuts its times to the second, and a node dates nothing ahead of its own clock.
pub(super) const TIMES_AGREE_WITHIN: Duration = Duration::from_millis(1_500);

/// Readings of one security by one reader, each of which stands for `READ_EVERY`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readings {
    pub right_yes: u64,
    pub right_no: u64,
    pub wrong_yes: u64,
    pub needless_no: u64,
    pub wrong_reopening: u64,
    pub reopenings: Compared,
    /// Of the nodes alone, in an open market and among faults: all readings, and those that gave `unknown` or no answer.
    pub among_faults: u64,
    pub unknown_among_faults: u64,
    /// The true halts whose records had to be exact.
    pub exact_records: u64,
    pub verdicts: Verdicts,
}

impl Readings {
    pub fn add(&mut self, other: Self) {
        self.right_yes += other.right_yes;
        self.right_no += other.right_no;
        self.wrong_yes += other.wrong_yes;
        self.needless_no += other.needless_no;
        self.wrong_reopening += other.wrong_reopening;
        self.reopenings.add(other.reopenings);
        self.among_faults += other.among_faults;
        self.unknown_among_faults += other.unknown_among_faults;
        self.exact_records += other.exact_records;
        self.verdicts.add(other.verdicts);
    }
}

#[derive(Default)]
pub struct Score {
    pub readings: Readings,
    scene: Option<Scene>,
    /// When the scene before began, if the list has published since it ended.
    last_scene_began: Option<Instant>,
    /// The positions of the true halts whose start and end a whole stream brought to a sound node.
    received: BTreeSet<usize>,
    /// The starts of such circuit breaker halts.
    breakers_received: BTreeSet<Timestamp>,
}

#[derive(Clone, Copy)]
struct Scene {
    began: Instant,
    began_at: Timestamp,
}

impl Score {
    pub fn begin_scene(&mut self, began_at: Timestamp, skipped: Duration) {
        self.last_scene_began = self.scene.map(|scene| scene.began).filter(|_| skipped >= LIST_LAG);
        self.scene = Some(Scene { began: Instant::now(), began_at });
    }

    /// A restore has lost what the journal took in this scene.
    pub fn forget_scene(&mut self, truth: &super::truth::Truth) {
        let Some(Scene { began_at, .. }) = self.scene else { return };
        self.received.retain(|position| truth.halts[*position].end + PROMPT < began_at);
        self.breakers_received.retain(|start| *start + PROMPT < began_at);
    }
}

pub async fn read(world: World, gates: Rc<[Gate]>, copies: Copies) {
    let calendar = Calendar::default();
    loop {
        sleep(READ_EVERY).await;
        let services: Vec<_> = (0..MACHINES).map(|node| world.lock().nodes[node].awake()).collect();
        let views: Vec<_> = services
            .iter()
            .map(|service| service.as_ref().and_then(|service| service.present().ok()))
            .collect();
        let mut inside = world.lock();
        let now = inside.true_time();
        // An answer from before the machines slept is a view that is not yet two seconds old.
        if inside.market().score.scene.is_none_or(|scene| scene.began.elapsed() <= VIEW_LAG + READ_EVERY) {
            continue;
        }
        inside.note_what_was_received(now);
        let (is_open, is_calm) = (calendar.next_session_from(now) == now, inside.is_calm);
        for symbol in (0..SYMBOLS.len()).map(symbol).filter(|_| is_open) {
            let expected = Expected::of(&inside, symbol, now, &calendar);
            for (machine, view) in views.iter().enumerate() {
                let status = view.as_ref().map(|(state, now)| state.status(Some(symbol), *now));
                if machine < NODES && !is_calm {
                    let readings = &mut inside.market().score.readings;
                    readings.among_faults += 1;
                    readings.unknown_among_faults +=
                        u64::from(status.is_none_or(|status| status == Status::Unknown));
                }
                let is_sound = machine < NODES && inside.is_sound(machine);
                let shown = || {
                    view.as_ref().map(|(state, now)| {
                        format!("{:?}", state.eligibility(symbol, *now).map(|answer| answer.blocks))
                    })
                };
                inside
                    .judge(&expected, status, is_sound, || format!("machine {machine}, with {:?}", shown()));
                if let Some(answer) =
                    view.as_ref().and_then(|(state, now)| state.eligibility(symbol, *now).ok())
                {
                    inside.judge_reopening(&expected, &answer, is_sound, || format!("machine {machine}"));
                }
            }
            for (position, gate) in gates.iter().enumerate() {
                if let Ok((_, answer)) = gate.eligibility(symbol.as_str()) {
                    inside.judge_reopening(&expected, &answer, false, || format!("gate {position}"));
                }
            }
            let of_gates = gates.iter().map(|gate| Some(gate.status(symbol.as_str())));
            for (position, status) in
                of_gates.chain(copies.iter().map(|copy| copy.borrow().status(symbol))).enumerate()
            {
                inside.judge(&expected, status, false, || format!("follower {position}"));
            }
        }
    }
}

/// What a reader owes for one security at one instant.
pub(super) struct Expected {
    symbol: Symbol,
    is_halted: bool,
    /// The security has been halted for longer than the allowances.
    pub owes_no: bool,
    /// The security has traded for longer than the allowances, as a gapless stream reported. A sound node shows no halt.
    pub owes_no_halt: bool,
    /// The same, and a stream has been whole all day. A sound node must say yes.
    sound_node_owes_yes: bool,
    /// The security trades, and nothing has been wrong for long. Every reader must say yes.
    pub all_owe_yes: bool,
    /// How far behind the truth an answer may be.
    pub allowed: Duration,
    /// No fault is recent enough to hold up a message.
    pub is_quiet: bool,
    /// Nothing has been wrong since before the list was last read.
    pub is_settled: bool,
    /// A circuit breaker halt began lately, and no whole stream brought its start.
    pub breaker_is_unsure: bool,
}

impl Expected {
    fn of(inside: &Inside, symbol: Symbol, now: Timestamp, calendar: &Calendar) -> Self {
        let market = inside.market.as_ref().unwrap();
        let (truth, score) = (&market.truth, &market.score);
        let has_streams = market.feeds.iter().any(|feed| *feed <= Feed::Alpaca);
        let quiet_for =
            |time: Duration| inside.disturbed_until.is_none_or(|until| until + time < Instant::now());

        let is_quiet = quiet_for(SILENCE + PROMPT);
        let allowed = match (has_streams, is_quiet) {
            (false, _) if truth.halt_of(symbol, now).is_some() => LIST_LAG + PROMPT,
            (_, false) => SILENCE + PROMPT,
            (_, true) => PROMPT,
        };
        let halted_since = truth.halted_since(symbol, now);
        // Where the list gives the coverage, its own end lifts a halt, and the list may lag behind the primary.
        let is_lifted_by_the_list = truth.halts.iter().any(|halt| {
            let is_due = halt
                .schedule
                .iter()
                .any(|(_, end)| (*end - TIMES_AGREE_WITHIN..*end + LIST_LAG).contains(&now));
            halt.symbol == symbol && is_due && !has_streams
        });
        let ends_soon = truth.halted_since(symbol, now + VIEW_LAG).is_none();
        let owes_no =
            halted_since.is_some_and(|since| since + allowed < now) && !is_lifted_by_the_list && !ends_soon;

        let last_halt =
            truth.spans(symbol).filter(|(start, _)| *start <= now + VIEW_LAG).max_by_key(|(_, end)| *end);
        let resumed_at = last_halt.map(|(_, end)| end);
        let is_falsely_halted =
            symbol == crate::simulator::feeds::symbol(MISREPORTED) && inside.awaits_an_annulment(now);
        let lag = if has_streams { PROMPT } else { LIST_LAG };
        // A computed pause stands until its source shows the gap in which the limit state ended (H14).
        let trades = resumed_at.is_none_or(|at| at + lag < now)
            && !is_falsely_halted
            && !market.limited.contains(&symbol);
        // A node that missed a circuit breaker halt's start waits from the first value that it sees (M14).
        let breaker_is_unsure = truth.breakers.iter().any(|breaker| {
            (breaker.start..breaker.end + 2 * BREAKER_LASTS).contains(&now)
                && !score.breakers_received.contains(&breaker.start)
        });
        let reported_from =
            last_halt.map(|(_, end)| end).into_iter().chain(score.scene.map(|scene| scene.began_at)).min();
        let is_whole_since = |at: Timestamp| inside.whole_streams(symbol, at).next().is_some();
        // One node's gap stands until another, which lost nothing, has had its next heartbeat (K4).
        let has_shown_it = |feed: Feed| {
            let mut links = inside.network.links().filter(|(other, ..)| *other == feed);
            feed.is_datagrams()
                && !links.any(|(.., link)| link.had_a_fault_since(Instant::now() - SILENCE))
                && inside.cluster_disturbed_until.is_none_or(|until| until + SILENCE < Instant::now())
        };
        let is_whole_all_day =
            market.day_started_at.is_some_and(|at| inside.whole_streams(symbol, at).any(has_shown_it));
        let is_regular = calendar
            .hours(now.date())
            .is_some_and(|hours| (hours.opens_at + PROMPT..hours.closes_at).contains(&now));
        let is_settled = score
            .last_scene_began
            .is_some_and(|began| inside.disturbed_until.is_none_or(|until| until < began))
            && score.scene.is_some_and(|scene| scene.began.elapsed() > PROMPT)
            && inside
                .down_until
                .is_none_or(|until| score.scene.is_some_and(|scene| until + LIST_LAG < scene.began_at));
        let may_trade = trades && !breaker_is_unsure;
        Self {
            symbol,
            is_halted: halted_since.is_some(),
            owes_no,
            owes_no_halt: may_trade
                && reported_from.is_some_and(|at| is_whole_since(at - TIMES_AGREE_WITHIN)),
            sound_node_owes_yes: may_trade && is_whole_all_day,
            all_owe_yes: may_trade && is_regular && is_settled,
            allowed,
            is_quiet,
            is_settled,
            breaker_is_unsure,
        }
    }
}

impl Inside {
    fn judge(
        &mut self,
        expected: &Expected,
        status: Option<Status>,
        is_sound: bool,
        reader: impl Fn() -> String,
    ) {
        let symbol = expected.symbol;
        let is_needless = match status {
            Some(Status::Trading) => false,
            Some(Status::Halted | Status::Paused | Status::Reopening)
                if is_sound && expected.owes_no_halt =>
            {
                true
            }
            _ => expected.all_owe_yes || (is_sound && expected.sound_node_owes_yes),
        };
        let is_wrong_yes = status == Some(Status::Trading) && expected.owes_no;
        let readings = &mut self.market().score.readings;
        readings.right_yes += u64::from(status == Some(Status::Trading) && !expected.is_halted);
        readings.right_no += u64::from(status != Some(Status::Trading) && expected.owes_no);
        readings.wrong_yes += u64::from(is_wrong_yes);
        readings.needless_no += u64::from(is_needless);
        if is_wrong_yes && self.violation.is_none() {
            self.violate(format!("a wrong yes for {symbol} from {}", reader()));
        } else if is_needless && self.violation.is_none() {
            let owed = (expected.owes_no_halt, expected.sound_node_owes_yes, expected.all_owe_yes);
            self.violate(format!("a needless {status:?} for {symbol} {owed:?} from {}", reader()));
        }
    }

    /// Whether the node, and everything that could hold up its writes, has had no fault for longer than a message takes.
    fn is_sound(&self, node: usize) -> bool {
        self.cluster_disturbed_until.is_none_or(|until| until + PROMPT < Instant::now())
            && self.nodes[node].service.is_some()
    }

    /// The streams of this security's halts that have brought a sound node everything since `at`, and on time.
    pub(super) fn whole_streams(&self, symbol: Symbol, at: Timestamp) -> impl Iterator<Item = Feed> {
        let own_tape = if is_of_nasdaq(symbol) { Feed::Utdf } else { Feed::Cts };
        let links = self.network.links().filter(move |(feed, node, link)| {
            [own_tape, Feed::Itch, Feed::Alpaca].contains(feed)
                // Nasdaq's own book has no evening session, so the nodes take what it sends then for a test.
                && (*feed != Feed::Itch || Calendar::feed_date(at) == at.date())
                && link.whole_since.is_some_and(|since| since <= at)
                && !link.had_a_fault_since(Instant::now() - PROMPT)
                && self.is_sound(*node)
        });
        links.map(|(feed, ..)| feed)
    }

    fn awaits_an_annulment(&self, now: Timestamp) -> bool {
        let is_recent =
            |halt: &Halt| halt.annulment.as_ref().is_none_or(|annulment| now <= annulment.at + PROMPT);
        self.database.memory.halts().any(|halt| self.is_false_halt(halt) && is_recent(halt))
    }

    fn is_false_halt(&self, halt: &Halt) -> bool {
        let starts = &self.market.as_ref().unwrap().truth.false_starts;
        halt.symbol == Some(symbol(MISREPORTED))
            && starts.iter().any(|at| at.distance_to(halt.started_at) < TIMES_AGREE_WITHIN)
    }

    fn note_what_was_received(&mut self, now: Timestamp) {
        let truth = &self.market.as_ref().unwrap().truth;
        let is_whole = |symbol, start: Timestamp| {
            start + PROMPT < now && self.whole_streams(symbol, start - TIMES_AGREE_WITHIN).next().is_some()
        };
        let ended = truth.halts.iter().enumerate().filter(|(_, halt)| {
            halt.end + PROMPT < now && now < halt.end + LIST_LAG && is_whole(halt.symbol, halt.start)
        });
        let whole: Vec<usize> = ended.map(|(position, _)| position).collect();
        let breakers = truth
            .breakers
            .iter()
            .map(|breaker| breaker.start)
            .filter(|start| (0..SYMBOLS.len()).all(|position| is_whole(symbol(position), *start)));
        let breakers: Vec<Timestamp> = breakers.collect();
        let score = &mut self.market().score;
        score.received.extend(whole);
        score.breakers_received.extend(breakers);
    }

    /// No record is of a halt that never was, none is left open, and a halt that a whole stream reported has its times.
    pub fn check_history(&mut self) -> Result<(), String> {
        let market = self.market.as_ref().unwrap();
        let (truth, score) = (&market.truth, &market.score);
        let records: Vec<&Halt> = self
            .database
            .memory
            .halts()
            .filter(|halt| halt.merged_into.is_none() && halt.annulment.is_none())
            .collect();
        for record in &records {
            let began_in = |(start, end): (Timestamp, Timestamp)| {
                (start - TIMES_AGREE_WITHIN..end + PROMPT).contains(&record.started_at)
            };
            let is_true = match record.symbol {
                Some(symbol) => truth.spans(symbol).any(began_in),
                None => truth.breakers.iter().any(|breaker| {
                    record.level <= Some(breaker.level) && began_in((breaker.start, breaker.end))
                }),
            };
            // If no source delivered a halt at all, its level is still armed, and the next breach of it halts (M7).
            let repeats_a_missed_level = record.declared_by == Party::Rule
                && truth.breakers.iter().any(|breaker| {
                    let is_recorded = |other: &&Halt| {
                        other.level == record.level
                            && other.id != record.id
                            && other.started_at.date() == breaker.start.date()
                    };
                    record.level == Some(breaker.level)
                        && (breaker.end..breaker.start.date().end()).contains(&record.started_at)
                        && !score.breakers_received.contains(&breaker.start)
                        && !records.iter().any(is_recorded)
                });
            if !is_true && !repeats_a_missed_level {
                return Err(format!("a false halt: {}", serde_json::json!(record)));
            }
            if record.lapses_at().is_none_or(|end| end > self.true_time()) {
                return Err(format!("a halt that sticks: {}", serde_json::json!(record)));
            }
        }
        let agrees = |at: Option<Timestamp>, true_at: Timestamp| {
            at.is_some_and(|at| at.distance_to(true_at) < TIMES_AGREE_WITHIN)
        };
        let is_exact = |position: usize, halt: &TrueHalt| {
            // A halt whose resumption was missed may run into the next, and a pause ends where the market halts (A14).
            let last = truth.halts[..position].iter().rposition(|other| other.symbol == halt.symbol);
            let is_absorbed = halt.reason == Reason::LuldPause
                && truth.breakers.iter().any(|breaker| breaker.end == halt.end);
            score.received.contains(&position)
                && last.is_none_or(|last| score.received.contains(&last))
                && !is_absorbed
        };
        let exact: Vec<&TrueHalt> = truth
            .halts
            .iter()
            .enumerate()
            .filter(|(position, halt)| is_exact(*position, halt))
            .map(|(_, halt)| halt)
            .collect();
        for halt in &exact {
            let own = records.iter().filter(|record| {
                record.symbol == Some(halt.symbol)
                    && (halt.start - TIMES_AGREE_WITHIN..halt.end).contains(&record.started_at)
            });
            let own: Vec<_> = own.filter(|record| !record.reason.is_of_a_breaker()).collect();
            let spans = |record: &Halt, start| {
                agrees(Some(record.started_at), start) && agrees(record.ends_at, halt.end)
            };
            let has_its_times = match (&own[..], halt.halted_again_at) {
                ([record], _) => spans(record, halt.start),
                // The list has a second row for a new halt, and one list's two rows are two halts.
                ([first, second], Some(again_at)) => spans(first, halt.start) && spans(second, again_at),
                _ => false,
            };
            if !has_its_times {
                return Err(format!(
                    "{} was halted from {} to {}, and has {}",
                    halt.symbol,
                    halt.start,
                    halt.end,
                    serde_json::json!(own)
                ));
            }
        }
        for breaker in
            truth.breakers.iter().filter(|breaker| score.breakers_received.contains(&breaker.start))
        {
            if !records.iter().any(|record| {
                record.level == Some(breaker.level) && agrees(Some(record.started_at), breaker.start)
            }) {
                return Err(format!(
                    "the {} halt of {} has no record of that time",
                    breaker.level, breaker.start
                ));
            }
        }
        self.market().score.readings.exact_records = exact.len() as u64;
        Ok(())
    }
}
