//! `MarketService.WatchStatus`

use futures_util::StreamExt;
use prost::Message;
use tonic::{Request, Response};

use super::watch::{Encoded, Responses};
use super::{Port, Reply, authorization};
use crate::api::Problem;
use crate::api::status::{self, SecurityStatus, StatusHeartbeat};
use crate::engine::Context;
use crate::status::Update;
use crate::wire::pb::status_update::Content;
use crate::wire::{OPENED_AT, Twin, pb, stamp};

impl Port {
    pub(super) fn follow(&self, request: Request<pb::WatchStatusRequest>) -> Reply<Responses> {
        let key = authorization(request.metadata()).map(<[u8]>::to_vec);
        let follower = status::follow(&self.0, &self.read(request)?.symbols, key.as_deref())?;
        let responses = futures_util::stream::try_unfold(follower, async |mut follower| {
            let update = follower.next_by("gRPC statuses").await.map_err(Problem::from)?;
            let encode = || pb::StatusUpdate { content: Some(message(&update)) }.encode_to_vec().into();
            Ok(Some((Encoded(update.encodings().grpc.get_or_init(encode).clone()), follower)))
        });
        let mut response = Response::new(responses.boxed());
        let now = self.0.view.clock.steady_time().to_string().parse().expect("an instant is ASCII");
        response.metadata_mut().insert(OPENED_AT, now);
        Ok(response)
    }
}

fn message(update: &Update) -> Content {
    match update {
        Update::Market(record) => Content::Market(pb::MarketStatus {
            market: Some(pb::GetMarketResponse::new(Context::clone(&record.context), record.market.clone())),
            stops_all: record.stops_all,
            other_symbols: record.other_symbols.number(),
        }),
        Update::Security(record) => {
            let SecurityStatus { context, asked, answer } = SecurityStatus::from(&**record);
            Content::Security(pb::SecurityStatus {
                context: Some(context.clone().into()),
                asked: asked.to_string(),
                eligibility: Some(answer.into()),
            })
        }
        Update::Heartbeat(heartbeat) => {
            let StatusHeartbeat { context, sent_at, stands_for_ms } = StatusHeartbeat::from(&**heartbeat);
            Content::Heartbeat(pb::StatusHeartbeat {
                context: Some(context.clone().into()),
                sent_at: stamp(sent_at),
                stands_for_ms,
            })
        }
    }
}
