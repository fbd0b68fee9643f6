//! A node's sources: the real receivers, subscriptions and list reader, on simulated links in place of sockets.

use std::sync::Arc;
use std::time::Duration;

use anyhow::anyhow;
use tokio::task::{AbortHandle, spawn_local};
use tokio::time::sleep;

use super::network::{Fault, Feed};
use super::wire;
use crate::engine::{Enforcement, Settings};
use crate::inputs::config::{self, Named, Way};
use crate::inputs::feeds::handler::FeedHandler;
use crate::inputs::feeds::receiver::{Lines, Receiver};
use crate::inputs::feeds::reporter::Reporter;
use crate::inputs::files::halts;
use crate::inputs::lists::schedule::List;
use crate::inputs::lists::{HaltsReader, Polled, Publishers};
use crate::inputs::vendors::account::Account;
use crate::inputs::vendors::subscription::{Arrivals, Subscription};
use crate::market::Timestamp;
use crate::node::{Monitor, Service};
use crate::simulator::world::World;

/// How often a node looks at each link.
const LOOK_EVERY: Duration = Duration::from_millis(200);
const REDIAL_AFTER: Duration = Duration::from_millis(500);
/// How old an edition of the list may be when it is read.
const EDITION_AGE_MAX: u64 = 50;

/// The sources of a run, as a sources file gives them.
pub fn configured(feeds: &[Feed]) -> Vec<Named> {
    let table = |feed: &Feed| {
        let vendor = "url = 'ws://127.0.0.1:1'\nkey_env = 'KEY'";
        let keys = match feed {
            Feed::Cts | Feed::Utdf | Feed::Itch => {
                format!("kind = '{}'\nlines = [['127.0.0.1:{}']]", feed.name(), 1 + *feed as u8)
            }
            Feed::Alpaca => format!("kind = 'alpaca'\n{vendor}\nsecret_env = 'KEY'"),
            Feed::MassiveBands => format!("kind = 'massive'\n{vendor}\ntopics = ['LULD.*']"),
            Feed::MassiveIndex => format!("kind = 'massive'\n{vendor}\ntopics = ['V.I:SPX']"),
            Feed::List => "kind = 'halt_list'\nurl = 'http://127.0.0.1:1'".to_owned(),
        };
        format!("[[source]]\nname = '{}'\n{keys}\n", feed.name())
    };
    config::read(&feeds.iter().map(table).collect::<String>(), false, &|_| Some("secret".to_owned())).unwrap()
}

pub fn settings(feeds: &[Feed], follow_official: bool) -> Settings {
    let mut settings = Settings { coverage: Enforcement::Required, follow_official, ..Settings::default() };
    crate::inputs::start::expect(&configured(feeds), &mut settings);
    settings
}

pub fn start(world: &World, node: usize, service: &Arc<Service>, feeds: &[Feed]) -> Vec<AbortHandle> {
    let start = |(feed, Named { name, profile, silent_after_seconds, way }): (&Feed, Named)| {
        let (monitor, silence) =
            (Monitor::new(name, profile.kind.as_str()), Duration::from_secs(silent_after_seconds.into()));
        let (port, reporter) = (
            Port { world: world.clone(), node, feed: *feed },
            Reporter::new(service.clone(), monitor, silence),
        );
        match way {
            Way::Lines(lines) => spawn_local(port.receive(lines, reporter)).abort_handle(),
            Way::Vendor(account) => spawn_local(port.subscribe(account, reporter)).abort_handle(),
            Way::List(list) => spawn_local(port.poll(list, reporter)).abort_handle(),
            Way::Soup(_) | Way::Api => unreachable!("none is configured"),
        }
    };
    feeds.iter().zip(configured(feeds)).map(start).collect()
}

struct Port {
    world: World,
    node: usize,
    feed: Feed,
}

impl Port {
    /// Waits for the next look, which a frozen node never takes. True if the node has the leases.
    async fn look(&self) -> bool {
        loop {
            sleep(LOOK_EVERY).await;
            let inside = self.world.lock();
            if !inside.nodes[self.node].frozen.is_on() {
                return inside.network.holder == self.node;
            }
        }
    }

    fn listen(&self) {
        let mut inside = self.world.lock();
        let now = inside.true_time();
        inside.network.link(self.feed, self.node).listen(now);
    }

    fn arrived(&self) -> Vec<Vec<u8>> {
        self.world.lock().network.link(self.feed, self.node).receive()
    }

    fn is_unreachable(&self) -> bool {
        self.world.lock().network.link(self.feed, self.node).has(Fault::Silence)
    }

    async fn receive(self, lines: Lines, reporter: Reporter) {
        let mut receiver = Receiver::new(lines, reporter);
        self.listen();
        loop {
            let is_holder = self.look().await;
            receiver
                .handler
                .queues
                .stores_trades
                .send_if_modified(|stores| std::mem::replace(stores, is_holder) != is_holder);
            self.arrived().iter().for_each(|datagram| receiver.take(0, datagram, false));
            receiver.report();
        }
    }

    async fn subscribe(self, account: Account, reporter: Reporter) {
        let (mut handler, mut arrivals) = (FeedHandler::new(reporter, false), Arrivals::default());
        let greeting = if self.feed == Feed::Alpaca { wire::ALPACA_GREETING } else { wire::MASSIVE_GREETING };
        loop {
            sleep(REDIAL_AFTER).await;
            if !self.look().await || self.is_unreachable() {
                continue;
            }
            let mut subscription =
                Subscription::open(&account, &mut arrivals, handler.reporter.service.now());
            self.listen();
            subscription.take(Some(greeting), &mut handler).unwrap();
            while self.look().await {
                for frame in self.arrived() {
                    let text = str::from_utf8(&frame).ok().filter(|text| !text.is_empty());
                    subscription.take(text, &mut handler).unwrap();
                }
                if subscription.report(&mut handler).is_err() {
                    break;
                }
            }
            self.world.lock().network.link(self.feed, self.node).hang_up();
        }
    }

    async fn poll(self, list: List, reporter: Reporter) {
        let mut reader = HaltsReader::new(Polled::new(list, reporter), Publishers::default());
        loop {
            if !self.look().await {
                reader.polled.stand_by();
            } else if reader.takes_its_turn() {
                reader.polled.begin_reading();
                let list = if self.is_unreachable() {
                    Err(anyhow!("it does not answer"))
                } else {
                    halts::read(self.edition().as_bytes(), None)
                };
                reader.take(list).await;
            }
        }
    }

    fn edition(&self) -> String {
        let mut inside = self.world.lock();
        let second = inside.true_time().unix_second() - inside.random.u64(..EDITION_AGE_MAX).cast_signed();
        let truth = &inside.market.as_ref().expect("only the market has a list").truth;
        wire::rss(truth, Timestamp::from_unix_nanos(second * 1_000_000_000).unwrap())
    }
}
