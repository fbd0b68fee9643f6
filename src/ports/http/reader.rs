//! What every read shares: its key, `min_sequence`, and the ETag.

use std::hash::BuildHasher;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::Response;
use serde::Serialize;

use super::extract::{MIN_SEQUENCE, authorization};
use super::reply::{Read, json_bytes, json_response};
use crate::api::{self, Answer, Problem};
use crate::node::{Caller, Service};

/// Proof that the caller may read, and that this node has reached the sequence that it asked for.
pub struct Reader {
    known_tags: Option<HeaderValue>,
    key: Option<HeaderValue>,
}

impl FromRequestParts<Arc<Service>> for Reader {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Result<Self, Problem> {
        let reader = Self::admit(service, &parts.headers)?;
        let mut pairs = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        if let Some((_, text)) = pairs.find(|(name, _)| name == MIN_SEQUENCE) {
            let sequence = Problem::parse(MIN_SEQUENCE, &text)?;
            if pairs.any(|(name, _)| name == MIN_SEQUENCE) {
                return Err(Problem::malformed("min_sequence is given twice"));
            }
            api::reach(service, sequence).await?;
        }
        Ok(Self { key: parts.headers.get(header::AUTHORIZATION).cloned(), ..reader })
    }
}

impl Reader {
    /// Checks the key, and counts the read against its rate.
    pub(super) fn admit(service: &Service, headers: &HeaderMap) -> Result<Self, Problem> {
        service.admit_reader(authorization(headers))?;
        Ok(Self { known_tags: headers.get(header::IF_NONE_MATCH).cloned(), key: None })
    }

    pub fn caller(&self, service: &Service) -> Result<Caller, Problem> {
        Ok(service.keys().identify(self.key.as_ref().map(HeaderValue::as_bytes))?.clone())
    }

    /// Records for a drill's report that the caller is being sent these halts.
    pub fn note_delivery(&self, service: &Service, halts: impl IntoIterator<Item = u64>) {
        service.note_delivery(self.key.as_ref().map(HeaderValue::as_bytes), "HTTP polls", halts);
    }

    pub fn reply<T: Serialize>(&self, answer: api::Result<Answer<T>>) -> Read {
        let body = json_bytes(&answer?);
        Ok(self.tagged(tag(&body), body))
    }

    pub fn tagged(&self, tag: HeaderValue, body: Vec<u8>) -> Response {
        let opaque = tag.to_str().unwrap_or_default().trim_start_matches("W/");
        let unchanged = self
            .known_tags
            .as_ref()
            .and_then(|tags| tags.to_str().ok())
            .is_some_and(|tags| tags.contains(opaque));
        let mut response = json_response(if unchanged { Vec::new() } else { body });
        if unchanged {
            *response.status_mut() = StatusCode::NOT_MODIFIED;
        }
        response.headers_mut().insert(header::ETAG, tag);
        response
    }
}

/// Where the value of `as_of` lies. It is every answer's second field.
pub fn as_of_span(body: &[u8]) -> std::ops::Range<usize> {
    let mut quotes =
        body.iter().enumerate().filter(|(_, byte)| **byte == b'"').map(|(index, _)| index).skip(6);
    quotes.next().map_or(0, |open| open + 1)..quotes.next().unwrap_or(0)
}

/// A hash of all but `as_of`, so a deadline that passes changes it and the mere passing of time does not.
pub fn tag(body: &[u8]) -> HeaderValue {
    let as_of = as_of_span(body);
    let hash = foldhash::quality::FixedState::default().hash_one((&body[..as_of.start], &body[as_of.end..]));
    let mut tag = *b"W/\"0000000000000000\"";
    hex::encode_to_slice(hash.to_be_bytes(), &mut tag[3..19]).expect("eight bytes are sixteen digits");
    HeaderValue::from_bytes(&tag).expect("it is ASCII")
}
