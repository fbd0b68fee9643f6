//! `MarketService.WatchStatus`

use bytes::Bytes;
use futures_util::StreamExt;
use futures_util::stream::try_unfold;
use prost::Message;
use tonic::{Request, Response};

use super::watch::{Encoded, Responses};
use super::{Port, Reply, authorization};
use crate::api::Problem;
use crate::api::status::{self, SecurityStatus, StatusHeartbeat};
use crate::engine::Context;
use crate::node::Batches;
use crate::node::statuses::records::Update;
use crate::wire::pb::status_update::Content;
use crate::wire::{OPENED_AT, ProtoEnum, ToField, each, pb, timestamp};

const CHANNEL: &str = "gRPC statuses";
/// The numbers of `StatusUpdate.batch` and `StatusBatch.updates`.
const BATCH_FIELD: u32 = 4;
const UPDATES_FIELD: u32 = 1;

impl Port {
    pub(super) fn follow(&self, request: Request<pb::WatchStatusRequest>) -> Reply<Responses> {
        let key = authorization(request.metadata()).map(<[u8]>::to_vec);
        let pb::WatchStatusRequest { symbols, batches } = self.read(request)?;
        let follower = status::follow(&self.0, &symbols, key.as_deref())?.connected_by(CHANNEL);
        let responses = if batches {
            try_unfold(Batches::new(follower), async |mut batches| {
                let updates = batches.next().await.map_err(Problem::from)?;
                Ok(Some((Encoded(encoded_batch(&updates)), batches)))
            })
            .boxed()
        } else {
            try_unfold(follower, async |mut follower| {
                let update = follower.deliver_next().await.map_err(Problem::from)?;
                Ok(Some((Encoded(encoded(&update).clone()), follower)))
            })
            .boxed()
        };
        let mut response = Response::new(responses);
        let now = self.0.view.clock.steady_time().to_string().parse().expect("an instant is ASCII");
        response.metadata_mut().insert(OPENED_AT, now);
        Ok(response)
    }
}

fn encoded(update: &Update) -> &Bytes {
    let encode = || pb::StatusUpdate { content: Some(message(update)) }.encode_to_vec().into();
    update.encodings().grpc.get_or_init(encode)
}

/// A nested message is written as bytes are, so a batch is made of the encodings that all followers share.
fn encoded_batch(updates: &[Update]) -> Bytes {
    let (mut batch, mut whole) = (Vec::new(), Vec::new());
    for update in updates {
        prost::encoding::bytes::encode(UPDATES_FIELD, encoded(update), &mut batch);
    }
    prost::encoding::bytes::encode(BATCH_FIELD, &batch, &mut whole);
    whole.into()
}

fn message(update: &Update) -> Content {
    match update {
        Update::Market(record) => Content::Market(pb::MarketStatus {
            market: Some(pb::GetMarketResponse::new(Context::clone(&record.context), record.market.clone())),
            stops_all: record.stops_all,
            other_symbols: record.other_symbols.number(),
            eligibility: Some(pb::Eligibility::with_order_limits(record.eligibility.clone())),
            venues: each(record.venues.clone()),
            has_directory: record.has_directory,
        }),
        Update::Security(record) => {
            let SecurityStatus { context, asked, answer, order_limits, .. } = SecurityStatus::from(&**record);
            Content::Security(pb::SecurityStatus {
                context: Some(context.clone().into()),
                asked: asked.to_string(),
                eligibility: Some(pb::Eligibility { order_limits: order_limits.to_field(), ..answer.into() }),
                venues: each(record.venues.clone()),
                listed_or_halted: record.is_listed_or_halted,
            })
        }
        Update::Heartbeat(heartbeat) => {
            let StatusHeartbeat { context, sent_at, stands_for_ms } = StatusHeartbeat::from(&**heartbeat);
            Content::Heartbeat(pb::StatusHeartbeat {
                context: Some(context.clone().into()),
                sent_at: timestamp(sent_at),
                stands_for_ms,
            })
        }
    }
}
