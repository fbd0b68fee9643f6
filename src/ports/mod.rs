//! The ways in and out of a node. Each translates to and from `api`, and holds no rule.

pub mod fix;
pub mod grpc;
pub mod http;
pub mod listener;
pub mod webhooks;
