//! What `serve`, `relay` and `drill` share: where to listen, who may call, and when to stop.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use axum::http::HeaderValue;
use reqwest::Certificate;
use rustls::RootCertStore;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use super::server::Node;
use crate::node::Secret;
use crate::node::access::webhook_addresses::Allowed;
use crate::ports::fix;
use crate::ports::listener::tls::TlsFiles;
use crate::ports::listener::{self, Limits};

#[derive(clap::Args)]
pub struct Ports {
    /// Where to serve HTTP
    #[arg(long, env = "HALTLINE_HTTP", value_name = "ADDR", default_value = "127.0.0.1:8080", value_parser = address)]
    pub http: SocketAddr,
    /// Where to serve gRPC
    #[arg(long, env = "HALTLINE_GRPC", value_name = "ADDR", default_value = "127.0.0.1:50051", value_parser = address)]
    pub grpc: SocketAddr,
    /// Where to serve FIX 4.2, 4.4 and 5.0 SP2 [default: nowhere]
    #[arg(long, env = "HALTLINE_FIX", value_name = "ADDR", value_parser = address)]
    fix: Option<SocketAddr>,
    /// Our CompID, which a FIX client gives as its TargetCompID
    #[arg(long, env = "HALTLINE_FIX_COMP_ID", value_name = "ID", default_value = "HALTLINE", value_parser = comp_id)]
    fix_comp_id: String,
    /// The SenderCompIDs that may log on, separated by commas [default: any]
    #[arg(long, env = "HALTLINE_FIX_CLIENTS", value_name = "IDS", value_delimiter = ',', value_parser = comp_id)]
    fix_clients: Vec<String>,
    /// Let web pages of this origin read, such as https://desk.example.com. It may be repeated
    #[arg(long, env = "HALTLINE_ALLOW_ORIGIN", value_name = "ORIGIN", value_delimiter = ',', value_parser = origin)]
    allow_origin: Vec<HeaderValue>,
}

/// Who may write, and where webhooks may go.
#[derive(clap::Args)]
pub struct Writes {
    /// Let webhooks go to this range, such as 10.0.0.0/8, though it is private, and by plain HTTP. It may be repeated
    #[arg(long, env = "HALTLINE_WEBHOOK_ALLOW", value_name = "CIDR", value_delimiter = ',')]
    webhook_allow: Vec<ipnet::IpNet>,
    /// A PEM file of authorities that webhooks trust, beside the system's
    #[arg(long, env = "HALTLINE_WEBHOOK_CA_CERT", value_name = "FILE")]
    webhook_ca_cert: Option<PathBuf>,
    /// An operator key of 24 characters or more that needs no `keys create`
    #[arg(long, env = "HALTLINE_FIRST_KEY", value_name = "KEY")]
    first_key: Option<String>,
}

impl Ports {
    pub fn open(&self, tls: Option<TlsFiles>, limits: Limits) -> listener::Ports {
        let settings = fix::Settings { comp_id: self.fix_comp_id.clone(), clients: self.fix_clients.clone() };
        let (fix, allowed_origins) = (self.fix.map(|address| (address, settings)), self.allow_origin.clone());
        listener::Ports { http: self.http, grpc: self.grpc, fix, tls, limits, allowed_origins }
    }

    /// Keeps the ports that the system chose for `node`, so that its successor listens on the same ones.
    pub fn stay_on(&mut self, node: &Node) {
        (self.http, self.grpc, self.fix) = (node.http, node.grpc, node.fix);
    }
}

impl Writes {
    pub fn webhooks_allowed(&self) -> Result<Allowed> {
        let authorities = match &self.webhook_ca_cert {
            Some(path) => authorities(path)
                .with_context(|| format!("--webhook-ca-cert: cannot use {}", path.display()))?,
            None => Vec::new(),
        };
        Ok(Allowed { ranges: self.webhook_allow.as_slice().into(), authorities: authorities.into() })
    }

    /// Parsed here, since clap's error would print the key.
    pub fn first_key(&self) -> Result<Option<Secret>> {
        self.first_key
            .as_ref()
            .map(|key| key.parse().map_err(|cause| anyhow!("--first-key: {cause}")))
            .transpose()
    }
}

fn authorities(path: &Path) -> Result<Vec<Certificate>> {
    let mut certificates = Vec::new();
    for certificate in CertificateDer::pem_file_iter(path)? {
        let certificate = certificate?;
        // The HTTP client would find a damaged certificate only at the first delivery.
        RootCertStore::empty().add(certificate.clone())?;
        certificates.push(Certificate::from_der(&certificate)?);
    }
    ensure!(!certificates.is_empty(), "it holds no PEM certificate");
    Ok(certificates)
}

pub fn address(text: &str) -> Result<SocketAddr, String> {
    let first = text.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    first.ok_or_else(|| "give a host and a port, such as 127.0.0.1:8080".to_owned())
}

fn comp_id(text: &str) -> Result<String, String> {
    let is_sound = (1..=64).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic());
    if is_sound {
        Ok(text.to_owned())
    } else {
        Err("give up to 64 ASCII characters, with no spaces".to_owned())
    }
}

fn origin(text: &str) -> Result<HeaderValue, String> {
    let origin = reqwest::Url::parse(text).ok().map(|url| url.origin()).filter(|origin| origin.is_tuple());
    origin
        .and_then(|origin| origin.ascii_serialization().parse().ok())
        .ok_or_else(|| "give a scheme and a host, such as https://desk.example.com".to_owned())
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
