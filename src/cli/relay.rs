//! `haltline relay`

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use reqwest::Url;
use tokio::time::Instant;

use super::ports::{Ports, stop_signal};
use super::remote::{self, Credentials};
use super::server::Node;
use super::serving::Serving;
use crate::node::relay::{Before, Remote, Upstream};

/// The least time between restarts, since each costs the upstream a whole snapshot.
const AFRESH_EVERY: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
#[command(mut_arg("max_subscribers", |limit| limit.default_value("10000")))]
pub struct Args {
    /// The gRPC address of a node or another relay. Given several, the next is tried when one fails
    #[arg(long, env = "HALTLINE_UPSTREAM", value_name = "URL", required = true, value_delimiter = ',', value_parser = remote::grpc_url)]
    upstream: Vec<Url>,
    #[command(flatten)]
    credentials: Credentials,
    #[command(flatten)]
    ports: Ports,
    #[command(flatten)]
    serving: Serving,
}

pub async fn run(mut args: Args) -> Result<()> {
    args.serving.prepare()?;
    let (mut stop, mut before) = (pin!(stop_signal()?), None);
    // Report a bad port or certificate at once, without waiting for an upstream.
    drop(args.ports.open(args.serving.tls(), args.serving.limits()).bind()?);
    loop {
        let mut upstreams: Vec<Arc<dyn Upstream>> = Vec::new();
        for url in &args.upstream {
            let remote = Remote::new(args.credentials.endpoint(url)?, args.credentials.authorization()?);
            upstreams.push(Arc::new(remote));
        }
        let ports = args.ports.open(args.serving.tls(), args.serving.limits());
        let (node, journal, lost_position) = tokio::select! {
            started = Node::relay(ports, upstreams, before.take()) => started?,
            () = &mut stop => break,
        };
        args.ports.stay_on(&node);
        let (mode, keys) = (journal.mode, !node.service.keys().is_open());
        tracing::info!(http = %node.http, grpc = %node.grpc, fix = node.fix.map(display), %mode, keys, "serving");
        let (service, started) = (node.service.clone(), Instant::now());
        let ended = async {
            tokio::select! {
                () = &mut stop => {}
                () = lost_position.cancelled() => before = Some(Before { journal, had_keys: !service.keys().is_open() }),
            }
        };
        node.run_until(ended).await?;
        if before.is_none() {
            break;
        }
        tokio::time::sleep_until(started + AFRESH_EVERY).await;
    }
    tracing::info!("stopped");
    Ok(())
}
