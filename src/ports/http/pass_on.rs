//! On a relay, a read that needs the database is asked of the upstream.

use axum::extract::Request;
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;

use super::{Node, Read, authorization};
use crate::api::{Kind, Problem};
use crate::wire::pb;

pub async fn if_needed(node: Node, request: Request, next: Next) -> Read {
    let Some(upstream) = node.upstream().filter(|_| request.method() == Method::GET) else {
        return Ok(next.run(request).await);
    };
    let accept = request.headers().get(header::ACCEPT).and_then(|value| value.to_str().ok());
    let read = pb::PassOnRequest {
        target: request.uri().path_and_query().map(ToString::to_string).unwrap_or_default(),
        journal: node.journal_id.clone(),
        accept: accept.unwrap_or_default().to_owned(),
        authorization: authorization(request.headers()).unwrap_or_default().to_vec(),
    };
    let own = next.run(request).await;
    if own.extensions().get::<Problem>().is_none_or(|problem| problem.kind != Kind::Misdirected) {
        return Ok(own);
    }
    let passed_on = upstream.pass_on(read).await?;
    let mut response = Response::new(passed_on.body.into());
    let status = u16::try_from(passed_on.status).ok().and_then(|status| StatusCode::from_u16(status).ok());
    *response.status_mut() = status.unwrap_or(StatusCode::BAD_GATEWAY);
    for (name, value) in passed_on.headers {
        response.headers_mut().extend(HeaderName::try_from(name).ok().zip(HeaderValue::try_from(value).ok()));
    }
    Ok(response)
}
