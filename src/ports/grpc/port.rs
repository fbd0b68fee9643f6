//! What every method holds: the service, and the checks of a caller's key.

use std::sync::Arc;

use tonic::metadata::{AsciiMetadataValue, MetadataMap, MetadataValue};
use tonic::{Request, Status};

use crate::api::Problem;
use crate::node::{Caller, Service};

/// With the HTTP routes, for the reads that a relay passes on.
#[derive(Clone)]
pub(super) struct Port(pub Arc<Service>, pub axum::Router);

impl Port {
    pub(super) fn identify(&self, metadata: &MetadataMap) -> Result<Caller, Problem> {
        Ok(self.0.keys().identify(authorization(metadata))?.clone())
    }

    pub(super) fn read<T>(&self, request: Request<T>) -> Result<T, Problem> {
        self.0.admit_reader(authorization(request.metadata()))?;
        Ok(request.into_inner())
    }

    /// As `read`, but keeps the key, so that a drill's report can record which halts the caller was sent.
    pub(super) fn poll<T>(&self, request: Request<T>) -> Result<(Poller<'_>, T), Problem> {
        let key = request.metadata().get("authorization").cloned();
        Ok((Poller(&self.0, key), self.read(request)?))
    }

    /// A write's caller and message. Each operation checks the role.
    pub(super) fn open<T>(&self, request: Request<T>) -> Result<(Caller, T), Problem> {
        Ok((self.identify(request.metadata())?, request.into_inner()))
    }
}

pub(super) struct Poller<'a>(&'a Service, Option<AsciiMetadataValue>);

impl Poller<'_> {
    pub(super) fn note_delivery(&self, halts: impl IntoIterator<Item = u64>) {
        self.0.note_delivery(self.1.as_ref().map(MetadataValue::as_bytes), "gRPC polls", halts);
    }
}

pub(super) fn authorization(metadata: &MetadataMap) -> Option<&[u8]> {
    metadata.get("authorization").map(MetadataValue::as_bytes)
}

impl From<Problem> for Status {
    fn from(problem: Problem) -> Self {
        let mut status = Self::new(problem.kind.statuses().1, problem.detail);
        status.metadata_mut().insert("haltline-code", MetadataValue::from_static(problem.code));
        status
    }
}
