//! What `serve` and `relay` share: TLS, limits and the log.

use std::io::IsTerminal;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::ValueEnum;
use tracing_subscriber::EnvFilter;

use crate::ports::listener::Limits;
use crate::ports::listener::tls::TlsFiles;

#[derive(clap::Args)]
pub struct Serving {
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

impl Serving {
    pub fn tls(&self) -> Option<TlsFiles> {
        Some(TlsFiles { certificate: self.tls_cert.clone()?, key: self.tls_key.clone()? })
    }

    pub fn limits(&self) -> Limits {
        Limits {
            connections: self.max_connections,
            subscribers: self.max_subscribers,
            reads_per_second: self.max_reads_per_second,
        }
    }

    /// Starts the log, and makes room for the connections.
    pub fn prepare(&self) -> Result<()> {
        // Many systems allow 1,024 open files until a process asks for more.
        let _ = rlimit::increase_nofile_limit(3 * u64::from(self.max_connections) + 1_024);
        start_logging(self.log_format, &self.log)
    }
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
