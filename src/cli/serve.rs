//! `haltline serve`

use std::io::IsTerminal;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use axum::http::HeaderValue;
use clap::ValueEnum;
use tracing_subscriber::EnvFilter;

use super::rules::Rules;
use crate::engine::{Mode, Settings};
use crate::server::{Config, Limits, Node, TlsFiles};
use crate::service::Secret;
use crate::store::DatabaseUrl;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    ports: Ports,
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    rules: Rules,
    /// A PEM certificate chain, which turns on TLS for both ports
    #[arg(long, env = "HALTLINE_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// Its PEM private key
    #[arg(long, env = "HALTLINE_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// The most open connections on each port
    #[arg(long, env = "HALTLINE_MAX_CONNECTIONS", value_name = "N", default_value_t = Limits::DEFAULT.connections, value_parser = clap::value_parser!(u32).range(1..))]
    max_connections: u32,
    /// The most open streams of events
    #[arg(long, env = "HALTLINE_MAX_SUBSCRIBERS", value_name = "N", default_value_t = Limits::DEFAULT.subscribers)]
    max_subscribers: u32,
    /// The most reads that one key may make in a second. Writes have no such limit
    #[arg(long, env = "HALTLINE_MAX_READS_PER_SECOND", value_name = "N", default_value_t = Limits::DEFAULT.reads_per_second)]
    max_reads_per_second: u32,
    /// Poll this address for NYSE's current halts CSV or Nasdaq Trader's halts RSS. It may be repeated
    #[arg(long, env = "HALTLINE_POLL_HALTS", value_name = "URL", value_delimiter = ' ', value_parser = super::remote::url)]
    poll_halts: Vec<reqwest::Url>,
    /// Seconds between polls. The publishers ask for 60 or more
    #[arg(long, env = "HALTLINE_POLL_EVERY", value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(60..=86_400))]
    poll_every: u32,
    /// Delete trades and quotes older than this [default: keep them]
    #[arg(long, env = "HALTLINE_KEEP_TICKS", value_name = "DAYS", value_parser = clap::value_parser!(u16).range(1..))]
    keep_ticks: Option<u16>,
    /// The default is text on a terminal, else JSON
    #[arg(long, env = "HALTLINE_LOG_FORMAT")]
    log_format: Option<LogFormat>,
    /// Which logs to write, such as `debug` or `haltline=debug`
    #[arg(long, env = "HALTLINE_LOG", value_name = "FILTER", default_value = "warn,haltline=info")]
    log: String,
}

#[derive(clap::Args)]
pub struct Ports {
    /// Where to serve HTTP
    #[arg(long, env = "HALTLINE_HTTP", value_name = "ADDR", default_value = "127.0.0.1:8080", value_parser = address)]
    pub http: SocketAddr,
    /// Where to serve gRPC
    #[arg(long, env = "HALTLINE_GRPC", value_name = "ADDR", default_value = "127.0.0.1:50051", value_parser = address)]
    pub grpc: SocketAddr,
    /// Let web pages of this origin read, such as https://desk.example.com. It may be repeated
    #[arg(long, env = "HALTLINE_ALLOW_ORIGIN", value_name = "ORIGIN", value_delimiter = ',', value_parser = origin)]
    pub allow_origin: Vec<HeaderValue>,
    /// An operator key of 24 characters or more that needs no `keys create`
    #[arg(long, env = "HALTLINE_FIRST_KEY", value_name = "KEY", hide_env_values = true)]
    first_key: Option<String>,
}

impl Ports {
    /// Parsed here, since clap's error would print the key.
    pub fn first_key(&self) -> Result<Option<Secret>> {
        self.first_key
            .as_ref()
            .map(|key| key.parse().map_err(|cause| anyhow!("--first-key: {cause}")))
            .transpose()
    }
}

#[derive(clap::Args)]
pub struct Database {
    /// postgres://USER:PASSWORD@HOST/NAME or sqlite://PATH [default: a SQLite file in your data folder]
    #[arg(long, env = "HALTLINE_DATABASE", value_name = "URL", hide_env_values = true, global = true)]
    database: Option<String>,
    /// `manual` is a drill: time moves only when told to, and the default file is a separate one
    #[arg(long, env = "HALTLINE_CLOCK", default_value = "system", global = true)]
    clock: Clock,
}

#[derive(Clone, Copy, ValueEnum)]
enum Clock {
    System,
    Manual,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl Database {
    fn mode(&self) -> Mode {
        match self.clock {
            Clock::System => Mode::Live,
            Clock::Manual => Mode::Drill,
        }
    }

    pub fn url(&self) -> Result<DatabaseUrl> {
        if let Some(url) = &self.database {
            // Parsed here, since clap's error would print the password.
            return url.parse().map_err(|cause| anyhow!("--database: {cause}"));
        }
        let folder = dirs::data_dir()
            .context("there is no data folder: name a database with --database")?
            .join("haltline");
        std::fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
        Ok(DatabaseUrl::sqlite(&folder.join(format!("{}.db", self.mode()))))
    }
}

pub async fn run(args: Args) -> Result<()> {
    start_logging(args.log_format, &args.log)?;
    let stop = stop_signal()?;
    let silent_after = (!args.poll_halts.is_empty()).then_some(3 * args.poll_every);
    let config = Config {
        http: args.ports.http,
        grpc: args.ports.grpc,
        database: args.database.url()?,
        mode: args.database.mode(),
        settings: Settings { halt_feed_silent_after_seconds: silent_after, ..args.rules.into() },
        first_key: args.ports.first_key()?,
        tls: args.tls_cert.zip(args.tls_key).map(|(certificate, key)| TlsFiles { certificate, key }),
        limits: Limits {
            connections: args.max_connections,
            subscribers: args.max_subscribers,
            reads_per_second: args.max_reads_per_second,
        },
        allowed_origins: args.ports.allow_origin,
        halt_feeds: args.poll_halts,
        poll_every: Duration::from_secs(args.poll_every.into()),
        keep_ticks: args.keep_ticks.map(|days| Duration::from_hours(24 * u64::from(days))),
    };
    // Many systems allow 1,024 open files until a process asks for more.
    let _ = rlimit::increase_nofile_limit(2 * u64::from(args.max_connections) + 1_024);
    let (database, mode, tls) = (config.database.to_string(), config.mode, config.tls.is_some());
    let node = Node::start(config).await?;
    tracing::info!(http = %node.http, grpc = %node.grpc, database, %mode, tls, keys = !node.service.keys().is_open(), "serving");
    node.run_until(stop).await?;
    tracing::info!("stopped");
    Ok(())
}

/// Completes on SIGTERM or Ctrl-C.
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    let mut terminate = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())?;
    Ok(async move {
        #[cfg(unix)]
        let terminated = terminate.recv();
        #[cfg(not(unix))]
        let terminated = std::future::pending::<()>();
        tokio::select! {
            _ = terminated => {}
            _ = tokio::signal::ctrl_c() => {}
        }
    })
}

fn start_logging(format: Option<LogFormat>, filter: &str) -> Result<()> {
    let terminal = std::io::stderr().is_terminal();
    let filter = EnvFilter::try_new(filter).context("--log")?;
    let logs =
        tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr).with_target(false);
    match format.unwrap_or(if terminal { LogFormat::Text } else { LogFormat::Json }) {
        LogFormat::Text => logs.with_ansi(terminal).init(),
        LogFormat::Json => logs.json().flatten_event(true).init(),
    }
    Ok(())
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let first = text.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    first.ok_or_else(|| "give a host and a port, such as 127.0.0.1:8080".to_owned())
}

fn origin(text: &str) -> Result<HeaderValue, String> {
    let origin = reqwest::Url::parse(text).ok().map(|url| url.origin()).filter(|origin| origin.is_tuple());
    origin
        .and_then(|origin| origin.ascii_serialization().parse().ok())
        .ok_or_else(|| "give a scheme and a host, such as https://desk.example.com".to_owned())
}
