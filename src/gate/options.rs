//! How a gate connects.

use std::time::Duration;

pub(super) const SILENCE_DEFAULT: Duration = Duration::from_secs(2);

/// How to reach the service. Start from [`Options::new`] and change fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The nodes' gRPC addresses. When one fails, the next is tried.
    pub addresses: Vec<String>,
    /// An API key of any role.
    pub key: Option<String>,
    /// A PEM certificate to trust for `https`, in place of the system's.
    pub ca_certificate: Option<Vec<u8>>,
    /// How long answers stay valid with no heartbeat. The service sends two a second.
    pub silence_max: Duration,
}

impl Options {
    /// No key, the system's certificates, and two seconds of silence at most.
    pub fn new(addresses: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            addresses: addresses.into_iter().map(Into::into).collect(),
            key: None,
            ca_certificate: None,
            silence_max: SILENCE_DEFAULT,
        }
    }
}
