//! The calls that only a relay makes.

use axum::body::Body;
use axum::http::{self, header};
use tonic::{Request, Response};
use tower::ServiceExt;

use super::{Port, Reply};
use crate::api::{Kind, Problem, connections, watch};
use crate::engine::REVISION;
use crate::node::Holder;
use crate::node::connections::messages;
use crate::wire::pb::vouch_response::{Keys, keys};
use crate::wire::{ProtoEnum, pb, timestamp};

const PASSED_ON_BYTES_MAX: usize = 16 << 20;
const HEADERS_PASSED_ON: [&str; 7] = [
    "content-type",
    "content-disposition",
    "cache-control",
    "next-cursor",
    "retry-after",
    "vary",
    "www-authenticate",
];

impl Port {
    pub(super) fn grant_freshness_lease(
        &self,
        request: Request<pb::VouchRequest>,
    ) -> Reply<pb::VouchResponse> {
        let (caller, request) = self.open(request)?;
        watch::RENEW_FRESHNESS.admit(&caller)?;
        let service = &self.0;
        let (state, stands_for) = service.view.freshness_lease().map_err(Problem::from)?;
        let holder = |Holder { hash, name, role, has_rate }| keys::Holder {
            hash,
            name,
            role: role.to_string(),
            has_rate,
        };
        let ring = service.keys();
        let keys = (ring.tag() != request.keys_tag)
            .then(|| Keys { open: ring.is_open(), holders: ring.holders().map(holder).collect() });
        Ok(Response::new(pb::VouchResponse {
            journal: service.journal_id.clone(),
            sequence: state.sequence(),
            stands_for_us: u64::try_from(stands_for.as_micros()).unwrap_or(0),
            now: timestamp(service.view.clock.steady_time()),
            keys,
            mode: state.mode().number(),
            revision: REVISION,
        }))
    }

    pub(super) async fn read_for_a_relay(
        &self,
        request: Request<pb::PassOnRequest>,
    ) -> Reply<pb::PassOnResponse> {
        let (caller, pb::PassOnRequest { target, accept, authorization, journal }) = self.open(request)?;
        watch::PASS_ON.admit(&caller)?;
        self.check_journal(&journal)?;
        let is_a_stream = ["/v1/events", "/v1/status"].iter().any(|path| target.starts_with(path));
        let read = http::Request::get(&target)
            .header(header::ACCEPT, accept)
            .header(header::AUTHORIZATION, authorization);
        let read = read.body(Body::empty()).ok().filter(|_| target.starts_with("/v1/") && !is_a_stream);
        let read =
            read.ok_or_else(|| Problem::invalid("target: give a read under /v1/ that is no stream"))?;

        let Ok(response) = self.1.clone().oneshot(read).await;
        let (head, body) = response.into_parts();
        let body = axum::body::to_bytes(body, PASSED_ON_BYTES_MAX).await.map_err(|_| {
            Kind::Misdirected.because("needs_a_node", "the answer was cut short, or is over 16 MiB")
        })?;
        let header = |name: &str| Some((name.to_owned(), head.headers.get(name)?.to_str().ok()?.to_owned()));
        let headers = HEADERS_PASSED_ON.into_iter().filter_map(header).collect();
        Ok(Response::new(pb::PassOnResponse {
            status: head.status.as_u16().into(),
            headers,
            body: body.into(),
        }))
    }

    pub(super) async fn save_for_a_relay(
        &self,
        request: Request<pb::RecordConnectionsRequest>,
    ) -> Reply<pb::RecordConnectionsResponse> {
        let (caller, request) = self.open(request)?;
        connections::RECORD.admit(&caller)?;
        self.check_journal(&request.journal)?;
        let records = messages::read(request, &caller.name).map_err(Problem::invalid)?;
        self.0.save_connections(&records).await.map_err(Problem::from)?;
        Ok(Response::new(pb::RecordConnectionsResponse {}))
    }

    fn check_journal(&self, journal: &str) -> Result<(), Problem> {
        if !journal.is_empty() && journal != self.0.journal_id {
            return Err(Kind::Unavailable.because("unavailable", "this node serves another journal"));
        }
        Ok(())
    }
}
