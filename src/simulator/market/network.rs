//! The links from the sources to the nodes, which lose, delay and repeat messages, and fall silent.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use fastrand::Rng;
use tokio::time::Instant;

use crate::market::Timestamp;
use crate::simulator::world::{NODES, Until};

/// The longest that a message is in flight, with the wait for its node's next look at the link.
pub const FLIGHT_MAX: Duration = Duration::from_secs(3);
const DELAY_MAX_MS: u64 = 2_500;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feed {
    Cts,
    Utdf,
    Itch,
    Alpaca,
    MassiveBands,
    MassiveIndex,
    List,
}

impl Feed {
    /// Its name in the sources file.
    pub fn name(self) -> &'static str {
        ["cts", "utdf", "itch", "alpaca", "bands", "index", "list"][self as usize]
    }

    pub fn is_datagrams(self) -> bool {
        self <= Self::Itch
    }
}

#[derive(Clone, Copy)]
pub enum Fault {
    Loss,
    Delay,
    Repeats,
    Silence,
}

pub const FAULTS: [(Fault, &str); 4] = [
    (Fault::Loss, "lost messages"),
    (Fault::Delay, "delayed messages"),
    (Fault::Repeats, "repeated messages"),
    (Fault::Silence, "silent source"),
];

/// One source's way to one node.
#[derive(Default)]
pub struct Link {
    /// In order of arrival. `None` while the node does not listen.
    queue: Option<VecDeque<(Instant, Vec<u8>)>>,
    faults: [Until; FAULTS.len()],
    /// Since when the link has delivered every message.
    pub whole_since: Option<Timestamp>,
}

#[derive(Default)]
pub struct Network {
    links: BTreeMap<(Feed, usize), Link>,
    /// This source loses its next message about a security on every link.
    pub loses_next: Option<Feed>,
    /// The node that has the leases of the vendors, the list and the trades.
    pub holder: usize,
}

impl Link {
    pub fn has(&self, fault: Fault) -> bool {
        self.faults[fault as usize].is_on()
    }

    pub fn had_a_fault_since(&self, at: Instant) -> bool {
        self.faults.iter().any(|until| until.was_on_since(at))
    }

    pub fn listen(&mut self, now: Timestamp) {
        (self.queue, self.whole_since) = (Some(VecDeque::new()), Some(now));
    }

    pub fn hang_up(&mut self) {
        (self.queue, self.whole_since) = (None, None);
    }

    pub fn receive(&mut self) -> Vec<Vec<u8>> {
        let Some(queue) = &mut self.queue else { return Vec::new() };
        let due = queue.partition_point(|(at, _)| *at <= Instant::now());
        queue.drain(..due).map(|(_, bytes)| bytes).collect()
    }
}

impl Network {
    pub fn link(&mut self, feed: Feed, node: usize) -> &mut Link {
        self.links.entry((feed, node)).or_default()
    }

    pub fn links(&self) -> impl Iterator<Item = (Feed, usize, &Link)> {
        self.links.iter().map(|((feed, node), link)| (*feed, *node, link))
    }

    /// The node's process has gone.
    pub fn hang_up(&mut self, node: usize) {
        self.links.iter_mut().filter(|((_, own), _)| *own == node).for_each(|(_, link)| link.hang_up());
    }

    /// `node` is `None` for a fault at the source, which every link shares.
    pub fn begin(&mut self, fault: Fault, feed: Feed, node: Option<usize>, lasts: Duration) {
        for node in node.map_or(0..NODES, |node| node..node + 1) {
            self.link(feed, node).faults[fault as usize].extend(lasts);
        }
    }

    pub fn send(&mut self, feed: Feed, bytes: &[u8], is_lost: bool, now: Timestamp, random: &mut Rng) {
        // Half of what a lossy link loses was lost before the links part.
        let is_lost_early = random.u8(..4) == 0;
        for node in 0..NODES {
            let link = self.link(feed, node);
            let is_lost = is_lost
                || link.has(Fault::Silence)
                || (link.has(Fault::Loss) && (is_lost_early || random.u8(..4) == 0));
            let delay = |random: &mut Rng| Duration::from_millis(random.u64(..DELAY_MAX_MS));
            let first = if link.has(Fault::Delay) { delay(random) } else { Duration::ZERO };
            let again = link.has(Fault::Repeats).then(|| delay(random));
            let Some(queue) = &mut link.queue else { continue };
            if is_lost && feed.is_datagrams() {
                link.whole_since = Some(now + Duration::from_nanos(1));
            } else if is_lost {
                // TCP cannot skip a message, so a loss is a dead connection, which its node has yet to notice.
                link.hang_up();
            } else if feed.is_datagrams() {
                for at in [Some(first), again].into_iter().flatten().map(|delay| Instant::now() + delay) {
                    queue.insert(queue.partition_point(|(other, _)| *other <= at), (at, bytes.to_vec()));
                }
            } else {
                let at = queue.back().map_or(Instant::now(), |(last, _)| *last).max(Instant::now() + first);
                queue.extend(std::iter::repeat_n((at, bytes.to_vec()), 1 + usize::from(again.is_some())));
            }
        }
    }
}
