//! What every handler takes and gives: the node, JSON, and a problem document.

use std::sync::Arc;

use axum::http::{HeaderValue, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::api::{Kind, Problem, ProblemDocument};
use crate::node::Service;

pub(super) type Node = axum::extract::State<Arc<Service>>;

pub(super) type Read = Result<Response, Problem>;

pub(super) type Reply<T> = Result<Json<T>, Problem>;

pub(super) struct Json<T>(pub T);

impl<T: Serialize> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        json_response(json_bytes(&self.0))
    }
}

pub(super) fn json_bytes(value: &impl Serialize) -> Vec<u8> {
    let mut body = Vec::with_capacity(1024);
    serde_json::to_writer(&mut body, value).expect("answers have only string keys");
    body
}

/// No cache may serve an answer without revalidating, since a stale "trading" is a wrong one.
pub(super) fn json_response(body: Vec<u8>) -> Response {
    let mut response = Response::new(body.into());
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response.headers_mut().insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    response
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let kind = self.kind;
        let mut response = (kind.statuses().0, Json(ProblemDocument::from(self.clone()))).into_response();
        response.extensions_mut().insert(self);
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/problem+json"));
        match kind {
            Kind::Unauthenticated => {
                headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))
            }
            Kind::Unavailable | Kind::TooMany => {
                headers.insert(header::RETRY_AFTER, HeaderValue::from_static("1"))
            }
            _ => None,
        };
        response
    }
}
