//! `haltline serve`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::ValueEnum;
use tracing_subscriber::EnvFilter;

use super::database::Database;
use super::ports::{Ports, stop_signal};
use super::settings::Rules;
use crate::engine::Settings;
use crate::formats::{slurp_up_to, text};
use crate::server::{Config, Limits, Node, TlsFiles};
use crate::service::OwnKeys;
use crate::sources::file::{self, Named};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    ports: Ports,
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    rules: Rules,
    /// A PEM certificate chain, which turns on TLS for every port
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
    /// Stop answering while this machine's clock differs from Postgres's by more than this
    #[arg(long, env = "HALTLINE_MAX_CLOCK_SKEW", value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(default_value_t = Limits::DEFAULT.clock_skew.as_secs() as u32)]
    max_clock_skew: u32,
    /// A TOML file of the feeds and lists to follow
    #[arg(long, env = "HALTLINE_SOURCES", value_name = "FILE")]
    sources: Option<PathBuf>,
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

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

pub async fn run(args: Args) -> Result<()> {
    start_logging(args.log_format, &args.log)?;
    let stop = stop_signal()?;
    let settings = Settings { keep_ticks_days: args.keep_ticks, ..args.rules.into() };
    let mut sources = match &args.sources {
        Some(path) => read_sources(path, settings.overnight)
            .with_context(|| format!("cannot use {}", path.display()))?,
        None => Vec::new(),
    };
    let polled = args.poll_halts.into_iter().enumerate();
    sources.extend(polled.map(|(place, url)| Named::polled_halts(place, url, args.poll_every)));
    let config = Config {
        http: args.ports.http,
        grpc: args.ports.grpc,
        fix: args.ports.fix(),
        webhooks_allowed: args.ports.webhooks_allowed(),
        database: args.database.url()?,
        mode: args.database.mode(),
        settings,
        own_keys: OwnKeys { first: args.ports.first_key()?, player: None },
        tls: args.tls_cert.zip(args.tls_key).map(|(certificate, key)| TlsFiles { certificate, key }),
        limits: Limits {
            connections: args.max_connections,
            subscribers: args.max_subscribers,
            reads_per_second: args.max_reads_per_second,
            clock_skew: Duration::from_secs(args.max_clock_skew.into()),
        },
        allowed_origins: args.ports.allow_origin,
        sources,
    };
    // Many systems allow 1,024 open files until a process asks for more.
    let _ = rlimit::increase_nofile_limit(3 * u64::from(args.max_connections) + 1_024);
    let (database, mode, tls) = (config.database.to_string(), config.mode, config.tls.is_some());
    let node = Node::start(config).await?;
    tracing::info!(http = %node.http, grpc = %node.grpc, fix = node.fix.map(display), database, %mode, tls, keys = !node.service.keys().is_open(), "serving");
    node.run_until(stop).await?;
    tracing::info!("stopped");
    Ok(())
}

fn read_sources(path: &Path, nights: bool) -> Result<Vec<Named>> {
    const BYTES_MAX: usize = 1 << 20;
    let bytes = slurp_up_to(text::open(path)?, BYTES_MAX)?;
    file::read(&text::lossless(&bytes), nights, &|name| std::env::var(name).ok())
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
