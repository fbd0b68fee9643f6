//! How a gate reaches one node. It is a trait so that the simulator can stand in for the network.

use tonic::codegen::tokio_stream::Stream;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};
use tonic::{Request, Response, Status, Streaming};

use super::{Error, ErrorKind, Options};
use crate::wire::pb;
use crate::wire::pb::market_service_client::MarketServiceClient;

pub const SNAPSHOT_BYTES_MAX: usize = 256 << 20;

pub type Broken = Box<dyn std::error::Error>;

pub(crate) trait Link: Clone {
    type Messages: Stream<Item = Result<pb::WatchResponse, Status>> + Unpin;

    /// For an error's message.
    fn name(&self) -> String;

    async fn watch(&self, request: Request<pb::WatchRequest>) -> Result<Response<Self::Messages>, Broken>;
}

impl Link for Endpoint {
    type Messages = Streaming<pb::WatchResponse>;

    fn name(&self) -> String {
        self.uri().to_string()
    }

    async fn watch(&self, request: Request<pb::WatchRequest>) -> Result<Response<Self::Messages>, Broken> {
        let client = MarketServiceClient::new(self.connect().await?);
        Ok(client.max_decoding_message_size(SNAPSHOT_BYTES_MAX).watch(request).await?)
    }
}

pub fn endpoints(options: &Options) -> Result<Vec<Endpoint>, Error> {
    let endpoint = |address: &String| {
        let endpoint = Endpoint::from_shared(address.clone())?;
        let tls = match (endpoint.uri().scheme_str(), &options.ca_certificate) {
            (Some("http"), _) => return Ok(endpoint),
            (Some("https"), Some(pem)) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
            (Some("https"), None) => ClientTlsConfig::new().with_native_roots(),
            _ => return Err("it must start with http:// or https://".into()),
        };
        Ok::<_, Broken>(endpoint.tls_config(tls)?)
    };
    let each = options.addresses.iter().map(|address| {
        endpoint(address)
            .map_err(|cause| ErrorKind::Setup.because(format!("the address {address:?}: {cause}")))
    });
    each.collect()
}
