//! `haltline serve`

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};

use super::database::Database;
use super::ports::{Ports, Writes, stop_signal};
use super::server::housekeeping::Housekeeping;
use super::server::{Config, Node};
use super::serving::Serving;
use super::settings::Rules;
use crate::engine::{Mode, Settings};
use crate::inputs::config::{self, Named};
use crate::inputs::files::{slurp_up_to, text};
use crate::node::OwnKeys;
use crate::ports::listener::Limits;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    ports: Ports,
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    rules: Rules,
    #[command(flatten)]
    writes: Writes,
    #[command(flatten)]
    serving: Serving,
    /// Stop answering while this machine's clock differs from Postgres's by more than this
    #[arg(long, env = "HALTLINE_MAX_CLOCK_SKEW", value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(default_value_t = Limits::CLOCK_SKEW.as_secs() as u32)]
    max_clock_skew: u32,
    /// A TOML file of the feeds and lists to follow, or `public` for the exchanges' public lists, which are a minute or two late
    #[arg(long, env = "HALTLINE_SOURCES", value_name = "FILE|public")]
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
    /// Of snapshots older than this, keep only the last of each day [default: keep them all]
    #[arg(long, env = "HALTLINE_KEEP_SNAPSHOTS", value_name = "DAYS", value_parser = clap::value_parser!(u16).range(1..))]
    keep_snapshots: Option<u16>,
    /// Warn in the log and the metrics once the database is larger than this
    #[arg(long, env = "HALTLINE_WARN_SIZE", value_name = "GB", default_value_t = Housekeeping::DEFAULT.warn_size_gigabytes)]
    warn_size: u32,
}

pub async fn run(args: Args) -> Result<()> {
    args.serving.prepare()?;
    let stop = stop_signal()?;
    let enforcement = args.rules.enforcement();
    let mut settings = Settings { keep_ticks_days: args.keep_ticks, ..args.rules.into() };
    let mut sources = match &args.sources {
        Some(path) if path == Path::new("public") => {
            tracing::warn!("following the public lists: a halt is known up to two minutes after it begins");
            config::read(config::PUBLIC, settings.overnight, &|_| None)?
        }
        Some(path) => read_sources(path, settings.overnight)
            .with_context(|| format!("cannot use {}", path.display()))?,
        None => Vec::new(),
    };
    let polled = args.poll_halts.into_iter().enumerate();
    sources.extend(polled.map(|(position, url)| Named::polled_halts(position, url, args.poll_every)));
    // A drill with no sources requires nothing (K2).
    if args.database.mode() == Mode::Live || !sources.is_empty() {
        settings.coverage = enforcement;
    }
    let config = Config {
        ports: args.ports.open(args.serving.tls(), args.serving.limits()),
        webhooks_allowed: args.writes.webhooks_allowed()?,
        database: args.database.url()?,
        mode: args.database.mode(),
        settings,
        own_keys: OwnKeys { first: args.writes.first_key()?, player: None },
        clock_skew_max: Duration::from_secs(args.max_clock_skew.into()),
        housekeeping: Housekeeping {
            keep_snapshots_days: args.keep_snapshots,
            warn_size_gigabytes: args.warn_size,
        },
        sources,
    };
    let (database, mode, tls) = (config.database.to_string(), config.mode, config.ports.tls.is_some());
    let node = Node::start(config).await?;
    tracing::info!(http = %node.http, grpc = %node.grpc, fix = node.fix.map(display), database, %mode, tls, keys = !node.service.keys().is_open(), "serving");
    node.run_until(stop).await?;
    tracing::info!("stopped");
    Ok(())
}

fn read_sources(path: &Path, nights: bool) -> Result<Vec<Named>> {
    const BYTES_MAX: usize = 1 << 20;
    let bytes = slurp_up_to(text::open(path)?, BYTES_MAX)?;
    config::read(text::utf8(&bytes)?, nights, &|name| std::env::var(name).ok())
}
