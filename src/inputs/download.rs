//! Fetching a list, within limits.

use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use reqwest::{Client, ClientBuilder, RequestBuilder, StatusCode, Url};

const WAIT: Duration = Duration::from_secs(20);
/// The limit on a download, both as sent and once unpacked.
pub const BYTES_MAX: usize = 16 << 20;

#[derive(Debug, thiserror::Error)]
#[error("the publisher has no such file (404 Not Found)")]
pub struct NotFound;

pub fn client(url: &Url) -> reqwest::Result<Client> {
    client_with(url, |client| client.timeout(WAIT))
}

/// The client honours `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`.
pub fn client_with(url: &Url, adjust: impl Fn(ClientBuilder) -> ClientBuilder) -> reqwest::Result<Client> {
    let builder = || adjust(Client::builder().user_agent(concat!("haltline/", env!("CARGO_PKG_VERSION"))));
    match builder().build() {
        // A machine with no trust store can still speak plain HTTP.
        Err(_) if url.scheme() == "http" => builder().tls_certs_only([]).build(),
        built => built,
    }
}

/// A failed request, without its address or the HTTP library's own layers.
pub fn explain(error: reqwest::Error) -> anyhow::Error {
    if error.is_timeout() {
        return anyhow!("it did not answer in time");
    }
    let what = if error.is_connect() { "it cannot be reached" } else { "its answer broke off" };
    anyhow!("{what}: {}", anyhow::Error::from(error.without_url()).root_cause())
}

/// No error names the address, since its query may hold a token.
pub async fn bytes(request: RequestBuilder) -> Result<Vec<u8>> {
    let mut response = request.send().await.map_err(explain)?;
    // Nasdaq Trader redirects a missing file to a page of its own, which gives 200.
    if response.status() == StatusCode::NOT_FOUND || response.url().query() == Some("id=http404") {
        bail!(NotFound);
    }
    if response.status().is_client_error() || response.status().is_server_error() {
        bail!("it answers {}", response.status());
    }
    let mut bytes = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(explain)? {
        bytes.extend_from_slice(&chunk);
        if bytes.len() > BYTES_MAX {
            bail!("it is over {BYTES_MAX} bytes");
        }
    }
    Ok(bytes)
}
