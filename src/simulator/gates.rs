//! Real gates, whose streams come from the real gRPC handler over a network that can stall and break.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::LocalBoxStream;
use prost::Message;
use tokio::task::spawn_local;
use tokio::time::{Instant, sleep};
use tonic::{Request, Response, Status};

use super::world::{NODES, World};
use crate::gate::link::{Broken, Link};
use crate::gate::{Gate, Options};
use crate::node::Service;
use crate::ports::grpc;
use crate::wire::pb;

pub fn start(world: &World) -> Rc<[Gate]> {
    let gate = |machines: Vec<usize>| {
        let links = machines.into_iter().map(|node| Wire { world: world.clone(), node }).collect();
        let (gate, follow) = Gate::over(links, &Options::new([""; 0])).unwrap();
        spawn_local(follow());
        gate
    };
    // The last follows only the relays, the farther first.
    [vec![0, 1, 2], vec![1, 2, 0], vec![NODES + 1, NODES]].into_iter().map(gate).collect()
}

#[derive(Clone)]
pub struct Wire {
    pub world: World,
    pub node: usize,
}

impl Wire {
    /// Waits out a partition or a freeze. An error if the node has crashed since `life`.
    pub async fn pass(&self, life: u64) -> Result<Arc<Service>, Status> {
        loop {
            {
                let inside = self.world.lock();
                let node = &inside.nodes[self.node];
                if node.life != life || node.service.is_none() {
                    return Err(Status::unavailable("the connection was reset"));
                }
                if let Some(service) = node.reachable() {
                    return Ok(service);
                }
            }
            sleep(Duration::from_millis(100)).await;
        }
    }
}

impl Link for Wire {
    type Messages = LocalBoxStream<'static, Result<pb::StatusUpdate, Status>>;

    fn name(&self) -> String {
        format!("node {}", self.node)
    }

    async fn watch_status(
        &self,
        request: Request<pb::WatchStatusRequest>,
    ) -> Result<(Instant, Response<Self::Messages>), Broken> {
        let (asked_at, life) = (Instant::now(), self.world.lock().nodes[self.node].life);
        let (metadata, messages, extensions) =
            grpc::watch_status(self.pass(life).await?, request)?.into_parts();
        let wire = self.clone();
        let messages = messages.then(move |message| {
            let wire = wire.clone();
            async move {
                wire.pass(life).await?;
                Ok(decoded(&message?))
            }
        });
        Ok((asked_at, Response::from_parts(metadata, messages.boxed_local(), extensions)))
    }
}

pub fn decoded<M: Message + Default>(message: &impl Message) -> M {
    M::decode(&message.encode_to_vec()[..]).unwrap()
}
