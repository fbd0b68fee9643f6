//! `haltline health`, so that a container needs no curl.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use anyhow::{Context, Result, bail};

use super::output::print;
use super::ports::address;
use crate::api::ProblemDocument;

const ANSWER_WAIT: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
pub struct Args {
    /// The node's HTTP address, as given to `serve`
    #[arg(long, env = "HALTLINE_HTTP", value_name = "ADDR", default_value = "127.0.0.1:8080", value_parser = address)]
    http: SocketAddr,
}

pub async fn run(Args { mut http }: Args) -> Result<()> {
    if http.ip().is_unspecified() {
        http.set_ip(if http.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
    }
    // A certificate seldom names loopback. No key is sent, and nothing but "ready" is believed.
    let client = reqwest::Client::builder()
        .no_proxy()
        .timeout(ANSWER_WAIT)
        .tls_danger_accept_invalid_certs(true)
        .build()?;
    let ask = |scheme: &str| client.get(format!("{scheme}://{http}/health/ready")).send();
    let response = match ask("http").await {
        Ok(response) => response,
        Err(_) => ask("https").await.with_context(|| format!("nothing answers on {http}"))?,
    };
    if response.status().is_success() {
        return print("ready\n");
    }
    let status = response.status();
    let problem = response.json::<ProblemDocument>().await;
    bail!(problem.map_or(format!("it answered {status}"), |problem| problem.detail))
}
