//! Reaching a running service.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use reqwest::{Method, RequestBuilder, Url};
use serde::de::DeserializeOwned;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};

use crate::api::ProblemDocument;

const CONNECT_WAIT: Duration = Duration::from_secs(3);
const ANSWER_WAIT: Duration = Duration::from_secs(15);
/// A gRPC link is pinged this often, and given up if the reply takes as long.
const PING_EVERY: Duration = Duration::from_secs(2);

#[derive(Clone, Default, clap::Args)]
pub struct Credentials {
    /// An API key, once the service has any
    #[arg(long, env = "HALTLINE_KEY", hide_env_values = true, global = true)]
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
        if let Some(key) = &self.key {
            request.metadata_mut().insert("authorization", format!("Bearer {key}").parse().context("--key")?);
        }
        Ok(request)
    }

    fn authority(&self) -> Result<Option<Vec<u8>>> {
        self.ca_cert
            .as_ref()
            .map(|path| std::fs::read(path).with_context(|| format!("cannot read {}", path.display())))
            .transpose()
    }
}

impl Http {
    /// A request to the route made of `segments`, each of which is escaped.
    pub fn request(&self, method: Method, segments: &[&str]) -> Result<RequestBuilder> {
        let mut client =
            reqwest::Client::builder().no_proxy().connect_timeout(CONNECT_WAIT).timeout(ANSWER_WAIT);
        match self.credentials.authority()? {
            Some(pem) => client = client.tls_certs_only(reqwest::Certificate::from_pem_bundle(&pem)?),
            // A machine with no trust store can still speak plain HTTP.
            None if self.http.scheme() == "http" => client = client.tls_certs_only([]),
            None => {}
        }
        let mut url = self.http.clone();
        url.path_segments_mut()
            .map_err(|()| anyhow!("--http: it is not a base address"))?
            .pop_if_empty()
            .extend(segments);
        let request = client.build()?.request(method, url);
        Ok(if let Some(key) = &self.credentials.key { request.bearer_auth(key) } else { request })
    }

    /// The answer, or the service's own words for why not.
    pub async fn send<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<T> {
        let url = &self.http;
        let response = request
            .send()
            .await
            .with_context(|| format!("cannot reach {url} (start `haltline serve`, or give --http)"))?;
        let status = response.status();
        if status.is_success() {
            return response.json().await.with_context(|| format!("{url} did not answer as Haltline does"));
        }
        Err(match response.json::<ProblemDocument>().await {
            Ok(problem) if problem.code == "unauthenticated" => {
                anyhow!("{}; give one with --key or HALTLINE_KEY", problem.detail)
            }
            Ok(problem) => anyhow!(problem.detail),
            Err(_) => anyhow!("{url} answered {status}"),
        })
    }
}
