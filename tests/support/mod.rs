//! What the end-to-end tests and the benchmarks share.
#![allow(dead_code, reason = "each of them uses only a part")]

mod advice;
pub mod clock;
pub mod crowd;
pub mod fix;
pub mod mocks;
pub mod packets;
pub mod postgres;
pub mod relay;
pub mod released;
pub mod server;
pub mod sources;

#[allow(clippy::all, missing_docs, reason = "generated code")]
pub mod pb {
    tonic::include_proto!("haltline.v1");
}

pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(work)
}

pub fn stamp(time: &str) -> Option<prost_types::Timestamp> {
    Some(server::eastern(time).parse().unwrap())
}
