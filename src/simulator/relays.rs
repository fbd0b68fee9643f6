//! Real relays, on the same machines and network as the nodes. One follows the nodes, and one follows that one.

use std::sync::Arc;

use futures_util::StreamExt;
use tonic::{Request, Status, async_trait};

use super::gates::Wire;
use super::nodes::Clocks;
use super::world::{NODES, World};
use crate::node::relay::{self, Messages, Setup, Upstream};
use crate::ports::grpc;
use crate::wire::pb;

pub async fn run(world: World, number: usize) {
    let upstreams = if number == NODES { 0..NODES } else { number - 1..number };
    let uplink = |node| -> Arc<dyn Upstream> {
        Arc::new(Uplink { wire: Wire { world: world.clone(), node }, relay: number })
    };
    let setup = Setup {
        upstreams: upstreams.map(uplink).collect(),
        before: None,
        machine: Arc::new(Clocks(world.clone(), number)),
        background: tokio::runtime::Handle::current(),
        subscribers_max: 100,
        reads_per_second_max: u32::MAX,
    };
    let (service, follower) = relay::start(&setup).await.expect("there are no keys");
    {
        let mut inside = world.lock();
        inside.note(format!("relay {number} has started"));
        let relay = &mut inside.nodes[number];
        relay.tasks.push(tokio::spawn(service.clone().beat()).abort_handle());
        relay.tasks.push(tokio::spawn(service.clone().keep_statuses()).abort_handle());
        (relay.service, relay.is_starting) = (Some(service), false);
    }
    follower.run().await;
    let mut inside = world.lock();
    inside.note(format!("relay {number} starts afresh"));
    inside.crash_node(number, std::time::Duration::ZERO);
}

#[derive(Clone)]
struct Uplink {
    wire: Wire,
    relay: usize,
}

impl Uplink {
    /// One way across the link, which the relay's own faults hold up too.
    async fn cross(&self, life: u64) -> Result<Arc<crate::node::Service>, Status> {
        let world = &self.wire.world;
        let is_slow = world.lock().nodes[self.relay].slow.is_on();
        if is_slow {
            world.wait(20..400).await;
        }
        loop {
            let service = self.wire.pass(life).await?;
            let is_held = {
                let relay = &world.lock().nodes[self.relay];
                relay.frozen.is_on() || relay.cut_off.is_on()
            };
            if !is_held {
                return Ok(service);
            }
            world.wait(50..100).await;
        }
    }

    fn life(&self) -> u64 {
        self.wire.world.lock().nodes[self.wire.node].life
    }
}

#[async_trait]
impl Upstream for Uplink {
    fn name(&self) -> String {
        format!("machine {}", self.wire.node)
    }

    async fn vouch(&self, request: pb::VouchRequest) -> Result<pb::VouchResponse, Status> {
        let life = self.life();
        let answer = grpc::renew_lease(self.cross(life).await?, Request::new(request));
        self.cross(life).await?;
        Ok(answer?.into_inner())
    }

    async fn watch(&self, request: pb::WatchRequest) -> Result<Messages, Status> {
        let (life, uplink) = (self.life(), self.clone());
        let messages = grpc::watch(self.cross(life).await?, Request::new(request)).await?.into_inner();
        let delivered = messages.then(move |message| {
            let uplink = uplink.clone();
            async move {
                uplink.cross(life).await?;
                Ok(super::gates::decoded(&message?))
            }
        });
        Ok(delivered.boxed())
    }

    async fn pass_on(&self, _: pb::PassOnRequest) -> Result<pb::PassOnResponse, Status> {
        unreachable!("the simulator has no HTTP port")
    }

    async fn record_connections(&self, _: pb::RecordConnectionsRequest) -> Result<(), Status> {
        unreachable!("the simulator records no connections")
    }
}
