//! Reading requests. Every failure is a problem document that names the field.

use std::sync::Arc;

use axum::extract::{FromRequest, FromRequestParts, RawPathParams, Request};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, header};
use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;

use crate::api::{Kind, Problem, body, json_cause, operations};
use crate::node::{Caller, Role, Service};

/// The caller behind a write. An operation may need a higher role for some requests, and checks that itself.
pub struct Sender(pub Caller);

impl FromRequestParts<Arc<Service>> for Sender {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Result<Self, Problem> {
        let keys = service.keys();
        if keys.is_open() && !is_from_this_machine(&parts.headers) {
            let cause = "with no key created, writes are taken only at a loopback address \
                         and never from another origin's page";
            return Err(Kind::Forbidden.because("foreign_origin", cause));
        }
        let caller = keys.identify(authorization(&parts.headers))?.clone();
        service.require_a_node()?;
        // Before the body is read, so that a key with too low a role is told so whatever it has sent.
        if let Some(operation) = operations::of_route(parts.method.as_str(), parts.uri.path()) {
            operation.admit(&caller)?;
        }
        Ok(Self(caller))
    }
}

pub fn authorization(headers: &HeaderMap) -> Option<&[u8]> {
    headers.get(header::AUTHORIZATION).map(|value| value.as_bytes())
}

/// A page can make a browser send a write, or point its own name at loopback. It cannot forge `Host` or `Origin`.
fn is_from_this_machine(headers: &HeaderMap) -> bool {
    let text = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let is_loopback = |authority: Authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name.parse().is_ok_and(|address: std::net::IpAddr| address.is_loopback())
    };
    let host = text(header::HOST);
    host.is_none_or(|host| host.parse().is_ok_and(is_loopback))
        && text(header::ORIGIN)
            .is_none_or(|origin| origin.split_once("://").is_some_and(|(_, origin)| Some(origin) == host))
}

pub struct Path<T>(pub T);

impl<T: std::str::FromStr<Err: std::fmt::Display>, S: Send + Sync> FromRequestParts<S> for Path<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let parameters = RawPathParams::from_request_parts(parts, state)
            .await
            .map_err(|error| Problem::malformed(error.body_text()))?;
        let (name, text) = parameters.iter().next().expect("the route has a parameter");
        Problem::parse(name, text).map(Self)
    }
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned, S: Send + Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let query = parts.uri.query().unwrap_or_default();
        // People leave the plus of an offset unescaped, and a form would read it as a space.
        let keep_plus = |pair: &str| {
            if pair.split('=').next().is_some_and(|name| name.ends_with("at")) {
                pair.replace('+', "%2B")
            } else {
                pair.to_owned()
            }
        };
        let own = query.split('&').filter(|pair| pair.split('=').next() != Some(MIN_SEQUENCE));
        let escaped = (query.contains('+') || query.contains(MIN_SEQUENCE))
            .then(|| own.map(keep_plus).collect::<Vec<_>>().join("&"));
        let pairs = form_urlencoded::parse(escaped.as_deref().unwrap_or(query).as_bytes());
        serde_path_to_error::deserialize(serde_urlencoded::Deserializer::new(pairs))
            .map(Self)
            .map_err(|error| unreadable(&error))
    }
}

/// The query of a route that takes none.
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Nothing {}

/// A JSON object. An empty or null body is an empty object.
pub struct JsonBody<T>(pub T);

impl<T: DeserializeOwned> FromRequest<Arc<Service>> for JsonBody<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, service: &Arc<Service>) -> Result<Self, Problem> {
        let (mut parts, body) = request.into_parts();
        let operation =
            operations::of_route(parts.method.as_str(), parts.uri.path()).expect("a route is an operation");
        let mut allowance = &service.capacity.read_bytes;
        if operation.takes_a_file() {
            // Only a key that may write gets this much room.
            service.keys().identify(authorization(&parts.headers))?.require(Role::Feed, "loading a file")?;
            allowance = &service.capacity.write_bytes;
        }
        Query::<Nothing>::from_request_parts(&mut parts, &()).await?;
        let mut received = body::receive(body, operation.body_bytes_max, allowance).await?;
        // Only files have rows. A smaller body is read into a few megabytes at most.
        if operation.takes_a_file() {
            received.make_room_for_json(allowance)?;
        }
        read_json(received.as_ref(), &parts).map(Self)
    }
}

fn read_json<T: DeserializeOwned>(bytes: &[u8], parts: &Parts) -> Result<T, Problem> {
    let media =
        parts.headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok()?.split(';').next());
    if !bytes.is_empty() && !media.is_some_and(|media| media.trim().eq_ignore_ascii_case("application/json"))
    {
        return Err(Kind::UnsupportedMedia
            .because("unsupported_media_type", "send the body with `Content-Type: application/json`"));
    }
    let json = if bytes.is_empty() || bytes == b"null" {
        b"{}"
    } else {
        bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
    };
    if !json.trim_ascii_start().starts_with(b"{") {
        return Err(Problem::malformed("the body must be a JSON object"));
    }
    let mut deserializer = serde_json::Deserializer::from_slice(json);
    let value = serde_path_to_error::deserialize(&mut deserializer).map_err(|error| unreadable(&error))?;
    deserializer.end().map_err(|error| Problem::malformed(error.to_string()))?;
    Ok(value)
}

/// A bad value of a known field is a 422. A body of the wrong shape is a 400.
fn unreadable<E: std::fmt::Display>(error: &serde_path_to_error::Error<E>) -> Problem {
    /// Keeps a huge unknown name or value from being sent back whole.
    const DETAIL_MAX: usize = 700;
    let cause: String = error.inner().to_string().chars().take(DETAIL_MAX).collect();
    match error.path().iter().next() {
        Some(Segment::Map { .. }) if !cause.starts_with("unknown field") && !cause.starts_with("EOF") => {
            Problem::invalid(format!("{}: {}", error.path(), json_cause(&cause)))
        }
        _ => Problem::malformed(cause),
    }
}

pub const MIN_SEQUENCE: &str = "min_sequence";
