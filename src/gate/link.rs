//! How a gate reaches one node. It is a trait so that the simulator can stand in for the network.

use tokio::time::Instant;
use tonic::codegen::tokio_stream::Stream;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};
use tonic::{Request, Response, Status, Streaming};

use super::{Error, ErrorKind, Options};
use crate::wire::pb;
use crate::wire::pb::market_service_client::MarketServiceClient;

const MESSAGE_BYTES_MAX: usize = 64 << 20;

pub type Broken = Box<dyn std::error::Error>;

pub(crate) trait Link {
    type Messages: Stream<Item = Result<pb::StatusUpdate, Status>> + Unpin;

    /// For an error's message.
    fn name(&self) -> String;

    /// Also returns when the request was sent, once connected. The node opened the stream no sooner.
    async fn watch_status(
        &self,
        request: Request<pb::WatchStatusRequest>,
    ) -> Result<(Instant, Response<Self::Messages>), Broken>;
}

impl Link for Endpoint {
    type Messages = Streaming<pb::StatusUpdate>;

    fn name(&self) -> String {
        // The rest of the address may hold a password or a token.
        let (uri, port) = (self.uri(), self.uri().port().map_or(String::new(), |port| format!(":{port}")));
        format!("{}://{}{port}/", uri.scheme_str().unwrap_or("http"), uri.host().unwrap_or_default())
    }

    async fn watch_status(
        &self,
        request: Request<pb::WatchStatusRequest>,
    ) -> Result<(Instant, Response<Self::Messages>), Broken> {
        let client = MarketServiceClient::new(self.connect().await.map_err(|error| first_cause(&error))?);
        Ok((Instant::now(), client.max_decoding_message_size(MESSAGE_BYTES_MAX).watch_status(request).await?))
    }
}

/// tonic says only "transport error", whether a port was closed or a certificate was refused.
fn first_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), first_cause)
}

pub fn endpoints(options: &Options) -> Result<Vec<Endpoint>, Error> {
    let endpoint = |address: &String| {
        let endpoint = Endpoint::from_shared(address.clone())?;
        let tls = match (endpoint.uri().scheme_str(), &options.ca_certificate) {
            (Some("http"), None) => return Ok(endpoint),
            // The user believes that the key is encrypted.
            (Some("http"), Some(_)) => return Err("a certificate needs https".into()),
            (Some("https"), Some(pem)) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
            (Some("https"), None) => ClientTlsConfig::new().with_native_roots(),
            _ => return Err("it must start with http:// or https://".into()),
        };
        Ok::<_, Broken>(endpoint.tls_config(tls)?)
    };
    let each = options.addresses.iter().zip(1..).map(|(address, number)| {
        endpoint(address).map_err(|cause| ErrorKind::Setup.because(format!("address {number}: {cause}")))
    });
    each.collect()
}
