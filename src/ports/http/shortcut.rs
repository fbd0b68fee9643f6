//! The two plain reads that everyone makes at once, answered before the router. Anything unusual
//! about a request is left to the router, which gives the same answers.

use std::sync::Arc;

use arc_swap::ArcSwapOption;
use axum::http::{HeaderMap, HeaderValue, Method, Request, header};
use axum::response::{IntoResponse, Response};

use super::reader::{Reader, as_of_span, tag};
use super::reply::{Read, json_bytes};
use crate::api::Answer;
use crate::engine::{Context, Market};
use crate::market::Symbol;
use crate::node::Service;

#[derive(Default)]
pub struct Shortcut {
    last_market: ArcSwapOption<Rendered>,
}

/// Working out the market is cheap, and writing it as JSON is not.
struct Rendered {
    answer: Answer<Market>,
    body: Vec<u8>,
    tag: HeaderValue,
}

impl Shortcut {
    pub fn answer<B>(&self, service: &Service, request: &Request<B>) -> Option<Response> {
        let (uri, headers) = (request.uri(), request.headers());
        if request.method() != Method::GET || uri.query().is_some() || headers.contains_key(header::ORIGIN) {
            return None;
        }
        if service.activity.takes_attendance() {
            return None;
        }
        let symbol = match uri.path() {
            "/v1/market" => None,
            path => Some(
                path.strip_prefix("/v1/securities/")?
                    .strip_suffix("/eligibility")
                    .filter(|text| !text.contains('/'))?
                    .parse()
                    .ok()?,
            ),
        };
        Some(self.read(service, headers, symbol).into_response())
    }

    fn read(&self, service: &Service, headers: &HeaderMap, symbol: Option<Symbol>) -> Read {
        let reader = Reader::admit(service, headers)?;
        let (state, now) = service.present()?;
        let context = state.context(now);
        match symbol {
            Some(symbol) => reader.reply(Ok(Answer { context, body: state.eligibility(symbol, now)? })),
            None => Ok(self.market(&reader, Answer { context, body: state.market(now) })),
        }
    }

    fn market(&self, reader: &Reader, answer: Answer<Market>) -> Response {
        let last = self.last_market.load();
        let same = |last: &&Arc<Rendered>| {
            last.answer.body == answer.body
                && (Context { as_of: answer.context.as_of, ..last.answer.context.clone() }) == answer.context
        };
        if let Some(last) = last.as_ref().filter(same) {
            let as_of = as_of_span(&last.body);
            let body = [
                &last.body[..as_of.start],
                answer.context.as_of.to_string().as_bytes(),
                &last.body[as_of.end..],
            ]
            .concat();
            return reader.tagged(last.tag.clone(), body);
        }
        let body = json_bytes(&answer);
        let tag = tag(&body);
        self.last_market.store(Some(Arc::new(Rendered { answer, body: body.clone(), tag: tag.clone() })));
        reader.tagged(tag, body)
    }
}
