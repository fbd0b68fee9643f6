//! `haltline serve`

use std::io::IsTerminal;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use clap::ValueEnum;
use tracing_subscriber::EnvFilter;

use crate::engine::{Confirmation, Mode, Settings, Warning};
use crate::market::{Decimal, Price, Rulebook};
use crate::server::{Config, Node, TlsFiles};
use crate::service::Secret;
use crate::store::DatabaseUrl;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    ports: Ports,
    #[command(flatten)]
    database: Database,
    /// One rulebook for every date, in place of each date's own
    #[arg(long, env = "HALTLINE_RULEBOOK", value_name = "NAME|FILE", value_parser = super::rulebooks::find)]
    rulebook: Option<Arc<Rulebook>>,
    /// The warnings that make the status unknown in regular hours
    #[arg(long, env = "HALTLINE_UNKNOWN_WHEN", value_delimiter = ',', default_value = "levels-missing")]
    unknown_when: Vec<UnknownWhen>,
    /// Seconds without an index value that raise index_stale
    #[arg(long, env = "HALTLINE_STALE_AFTER", value_name = "SECONDS", default_value_t = Settings::default().stale_after_seconds, value_parser = clap::value_parser!(u32).range(1..))]
    stale_after: u32,
    /// Hold a value this far from both the last value and the prior close
    #[arg(long, env = "HALTLINE_SUSPECT_PERCENT", value_name = "PERCENT", default_value_t = Settings::default().suspect_percent, value_parser = suspect_percent)]
    suspect_percent: Decimal,
    /// What Level 3 waits for: off, a second `value`, or a second `source`
    #[arg(long, env = "HALTLINE_CONFIRM_LEVEL_3", value_name = "WHAT", default_value_t = Confirmation::Off)]
    confirm_level_3: Confirmation,
    /// A PEM certificate chain, which turns on TLS for both ports
    #[arg(long, env = "HALTLINE_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// Its PEM private key
    #[arg(long, env = "HALTLINE_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// The most open connections on each port
    #[arg(long, env = "HALTLINE_MAX_CONNECTIONS", value_name = "N", default_value_t = CONNECTIONS_DEFAULT, value_parser = clap::value_parser!(u32).range(1..))]
    max_connections: u32,
    /// The default is text on a terminal, else JSON
    #[arg(long, env = "HALTLINE_LOG_FORMAT")]
    log_format: Option<LogFormat>,
    /// Which logs to write, such as `debug` or `haltline=debug`
    #[arg(long, env = "HALTLINE_LOG", value_name = "FILTER", default_value = "warn,haltline=info")]
    log: String,
}

pub const CONNECTIONS_DEFAULT: u32 = 10_000;

#[derive(clap::Args)]
pub struct Ports {
    /// Where to serve HTTP
    #[arg(long, env = "HALTLINE_HTTP", value_name = "ADDR", default_value = "127.0.0.1:8080", value_parser = address)]
    pub http: SocketAddr,
    /// Where to serve gRPC
    #[arg(long, env = "HALTLINE_GRPC", value_name = "ADDR", default_value = "127.0.0.1:50051", value_parser = address)]
    pub grpc: SocketAddr,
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
enum UnknownWhen {
    #[value(alias = "levels_missing")]
    LevelsMissing,
    #[value(alias = "levels_provisional")]
    LevelsProvisional,
    #[value(alias = "index_stale")]
    IndexStale,
    #[value(alias = "index_suspect")]
    IndexSuspect,
    Never,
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

impl UnknownWhen {
    fn warning(self) -> Option<Warning> {
        match self {
            Self::LevelsMissing => Some(Warning::LevelsMissing),
            Self::LevelsProvisional => Some(Warning::LevelsProvisional),
            Self::IndexStale => Some(Warning::IndexStale),
            Self::IndexSuspect => Some(Warning::IndexSuspect),
            Self::Never => None,
        }
    }
}

pub async fn run(args: Args) -> Result<()> {
    start_logging(args.log_format, &args.log)?;
    let stop = stop_signal()?;
    let mut unknown_when: Vec<Warning> = args.unknown_when.iter().filter_map(|when| when.warning()).collect();
    unknown_when.sort();
    unknown_when.dedup();
    let config = Config {
        http: args.ports.http,
        grpc: args.ports.grpc,
        database: args.database.url()?,
        mode: args.database.mode(),
        settings: Settings {
            rulebook: args.rulebook,
            unknown_when,
            stale_after_seconds: args.stale_after,
            suspect_percent: args.suspect_percent,
            confirm_level_3: args.confirm_level_3,
        },
        first_key: args.ports.first_key()?,
        tls: args.tls_cert.zip(args.tls_key).map(|(certificate, key)| TlsFiles { certificate, key }),
        connections_max: args.max_connections as usize,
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

/// At 20% or less, a gap straight to Level 3 would be held.
fn suspect_percent(text: &str) -> Result<Decimal, String> {
    let percent = Decimal::from(text.parse::<Price>().map_err(|error| error.to_string())?);
    Some(percent)
        .filter(|percent| *percent > Decimal::whole(20))
        .ok_or_else(|| "it must be above 20, or a real Level 3 could be held".to_owned())
}
