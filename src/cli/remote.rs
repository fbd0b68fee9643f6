//! Reaching a running service.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use reqwest::Url;
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};

use super::client::{CONNECT_WAIT, Client};

/// A gRPC link is pinged this often, and given up if the reply takes as long.
const PING_EVERY: Duration = Duration::from_secs(2);

#[derive(Clone, Default, clap::Args)]
pub struct Credentials {
    /// An API key, once the service has any
    #[arg(long, env = "HALTLINE_KEY", global = true)]
    key: Option<String>,
    /// A PEM certificate to trust, for a service with its own authority
    #[arg(long, env = "HALTLINE_CA_CERT", value_name = "FILE", global = true)]
    ca_cert: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct Http {
    /// The service's HTTP address
    #[arg(long, env = "HALTLINE_HTTP", value_name = "URL", default_value = "http://127.0.0.1:8080", value_parser = url, global = true)]
    http: Url,
    #[command(flatten)]
    credentials: Credentials,
}

/// An address with or without its scheme.
pub fn url(text: &str) -> Result<Url, String> {
    let url = Url::parse(&if text.contains("://") { text.to_owned() } else { format!("http://{text}") })
        .map_err(|error| error.to_string())?;
    Some(url)
        .filter(|url| matches!(url.scheme(), "http" | "https"))
        .ok_or_else(|| "use http:// or https://".to_owned())
}

/// A gRPC address, stripped of any user, password or query so that it is safe to print.
pub fn grpc_url(text: &str) -> Result<Url, String> {
    Url::parse(&url(text)?.origin().ascii_serialization()).map_err(|error| error.to_string())
}

impl Credentials {
    pub fn endpoint(&self, url: &Url) -> Result<Endpoint> {
        let endpoint = Endpoint::from_shared(url.to_string())?.connect_timeout(CONNECT_WAIT);
        let endpoint = endpoint.http2_keep_alive_interval(PING_EVERY).keep_alive_timeout(PING_EVERY);
        Ok(match (url.scheme(), self.authority()?) {
            ("https", Some(pem)) => {
                endpoint.tls_config(ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)))?
            }
            ("https", None) => endpoint.tls_config(ClientTlsConfig::new().with_native_roots())?,
            _ => endpoint,
        })
    }

    pub fn request<T>(&self, message: T) -> Result<tonic::Request<T>> {
        let mut request = tonic::Request::new(message);
        if let Some(authorization) = self.authorization()? {
            request.metadata_mut().insert("authorization", authorization);
        }
        Ok(request)
    }

    pub fn authorization(&self) -> Result<Option<AsciiMetadataValue>> {
        self.key.as_ref().map(|key| format!("Bearer {key}").parse().context("--key")).transpose()
    }

    fn authority(&self) -> Result<Option<Vec<u8>>> {
        self.ca_cert
            .as_ref()
            .map(|path| std::fs::read(path).with_context(|| format!("cannot read {}", path.display())))
            .transpose()
    }
}

impl Http {
    pub fn client(&self) -> Result<Client> {
        Client::new(self.http.clone(), self.credentials.key.clone(), self.credentials.authority()?.as_deref())
    }
}
