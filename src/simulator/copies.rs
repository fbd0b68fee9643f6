//! Clients that only copy the stream of statuses, over the same network as the gates. They know no rule.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use futures_util::StreamExt;
use prost::Message;
use tokio::task::spawn_local;
use tokio::time::{Instant, sleep, timeout};
use tonic::Request;

use super::feeds::SYMBOLS;
use super::gates::Wire;
use super::world::{MACHINES, NODES, World};
use crate::engine::Status;
use crate::market::{Symbol, Timestamp};
use crate::ports::grpc;
use crate::wire::pb;
use crate::wire::pb::status_update::Content;

const SILENCE_MAX: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Copy {
    statuses: BTreeMap<String, pb::Status>,
    stops_all: bool,
    other_symbols: pb::Status,
    stands_until: Option<Instant>,
}

pub type Copies = Rc<[Rc<RefCell<Copy>>]>;

impl Copy {
    /// Whether the security may trade, or `None` if that is not known.
    pub fn may_trade(&self, symbol: Symbol) -> Option<bool> {
        self.stands_until.filter(|until| Instant::now() < *until)?;
        let status = self.statuses.get(symbol.as_str()).copied().unwrap_or(self.other_symbols);
        (status != pb::Status::Unknown).then_some(status == pb::Status::Trading && !self.stops_all)
    }

    /// A reader's check needs no finer status.
    pub fn status(&self, symbol: Symbol) -> Option<Status> {
        self.may_trade(symbol).map(|may_trade| if may_trade { Status::Trading } else { Status::Halted })
    }

    fn take(&mut self, content: Content, now: Timestamp) {
        match content {
            Content::Market(market) => {
                (self.stops_all, self.other_symbols) = (market.stops_all, market.other_symbols());
            }
            Content::Security(security) => {
                self.statuses.insert(security.asked, security.eligibility.unwrap().status());
            }
            Content::Batch(_) => unreachable!("it asked for none"),
            Content::Heartbeat(heartbeat) => {
                let sent_at: Timestamp = heartbeat.sent_at.unwrap().to_string().parse().unwrap();
                let stands_for = Duration::from_millis(heartbeat.stands_for_ms.into());
                self.stands_until = Some(Instant::now() + stands_for.saturating_sub(now.since(sent_at)));
            }
        }
    }
}

/// One follows every security from the nodes. One names its own, and starts at the farther relay.
pub fn start(world: &World) -> Copies {
    let follower = |(machines, symbols): (Vec<usize>, Vec<String>)| {
        let (copy, world) = (Rc::<RefCell<Copy>>::default(), world.clone());
        let kept = copy.clone();
        spawn_local(async move {
            for node in machines.into_iter().cycle() {
                follow(&Wire { world: world.clone(), node }, &symbols, &kept).await;
                kept.take();
                sleep(Duration::from_millis(200)).await;
            }
        });
        copy
    };
    let choices = [
        ((0..NODES).collect(), Vec::new()),
        ((0..MACHINES).rev().collect(), SYMBOLS.map(String::from).into()),
    ];
    choices.into_iter().map(follower).collect()
}

/// Ends when the stream breaks or falls silent.
async fn follow(wire: &Wire, symbols: &[String], copy: &RefCell<Copy>) -> Option<()> {
    let life = wire.world.lock().nodes[wire.node].life;
    let service = timeout(SILENCE_MAX, wire.pass(life)).await.ok()?.ok()?;
    let request = Request::new(pb::WatchStatusRequest { symbols: symbols.to_vec(), batches: false });
    let mut updates = grpc::watch_status(service, request).ok()?.into_inner();
    loop {
        let bytes = timeout(SILENCE_MAX, updates.next()).await.ok()??.ok()?.encode_to_vec();
        timeout(SILENCE_MAX, wire.pass(life)).await.ok()?.ok()?;
        let content = pb::StatusUpdate::decode(&bytes[..]).unwrap().content.unwrap();
        copy.borrow_mut().take(content, wire.world.lock().true_time());
    }
}
