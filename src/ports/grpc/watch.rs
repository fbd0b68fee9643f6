//! `MarketService.Watch`

use bytes::{Buf, BufMut, Bytes};
use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use prost::Message;
use prost::encoding::{DecodeContext, WireType};
use tonic::{Request, Response, Status};

use super::fields::instant;
use super::{Port, Reply, authorization};
use crate::api::watch::{self, Watch};
use crate::api::{Answer, Problem};
use crate::engine::{Entry, Event};
use crate::node::{Content, Envelope, Start, Subscription};
use crate::wire::pb::watch_response;
use crate::wire::{OPENED_AT, each, pb, text, timestamp};

pub type Responses = BoxStream<'static, Result<Encoded, Status>>;

/// A stream's message that is already bytes, so that a thousand subscribers share one encoding.
#[derive(Clone, Debug, Default)]
pub struct Encoded(pub(super) Bytes);

impl Message for Encoded {
    fn encode_raw(&self, buffer: &mut impl BufMut) {
        buffer.put_slice(&self.0);
    }

    /// The server only sends these.
    fn merge_field(
        &mut self,
        tag: u32,
        wire_type: WireType,
        buffer: &mut impl Buf,
        context: DecodeContext,
    ) -> Result<(), prost::DecodeError> {
        prost::encoding::skip_field(wire_type, tag, buffer, context)
    }

    fn encoded_len(&self) -> usize {
        self.0.len()
    }

    fn clear(&mut self) {
        self.0.clear();
    }
}

impl Port {
    pub(super) async fn subscribe(&self, request: Request<pb::WatchRequest>) -> Reply<Responses> {
        let key = authorization(request.metadata()).map(<[u8]>::to_vec);
        if request.get_ref().replica {
            watch::admit_relay(&self.identify(request.metadata())?, request.get_ref().replica_revision)?;
        }
        let pb::WatchRequest { after, symbols, topics, journal, replica, heard_at, .. } =
            self.read(request)?;
        let request = Watch {
            start: after.map_or(Start::Snapshot, Start::After),
            is_relay: replica,
            journal: Some(journal).filter(|journal| !journal.is_empty()),
            heard_at: instant("heard_at", heard_at)?,
            symbols,
            topics,
        };
        let channel = if replica { "relay" } else { "gRPC events" };
        let subscription = watch::subscribe(&self.0, request).await?.with_key(key.as_deref(), channel);
        let responses = futures_util::stream::try_unfold(subscription, async |mut subscription| {
            let notice = subscription.next().await.map_err(Problem::from)?;
            let bytes = notice.grpc.get_or_init(|| {
                pb::WatchResponse { content: Some(message(&notice.content, &subscription)) }
                    .encode_to_vec()
                    .into()
            });
            Ok(Some((Encoded(bytes.clone()), subscription)))
        });
        let mut response = Response::new(responses.boxed());
        let now = self.0.now().to_string().parse().expect("an instant is ASCII");
        response.metadata_mut().insert(OPENED_AT, now);
        Ok(response)
    }
}

fn message(content: &Content, subscription: &Subscription) -> watch_response::Content {
    match content {
        Content::Snapshot(state, now) => {
            let Answer { context, body } = watch::snapshot(subscription, state, *now);
            watch_response::Content::Snapshot(pb::Snapshot {
                journal: body.journal,
                market: Some(pb::GetMarketResponse::new(context, body.market)),
                halts: each(body.halts),
            })
        }
        Content::StatePart(part) => watch_response::Content::ReplicaPart(part.clone()),
        Content::Event { entry, more } => {
            watch_response::Content::Event(pb::Event { more: *more, ..event(entry) })
        }
        &Content::PassedOver { sequence, recorded_at } => {
            watch_response::Content::PassedOver(pb::PassedOver {
                sequence,
                recorded_at: timestamp(recorded_at),
            })
        }
        Content::Heartbeat(context) => watch_response::Content::Heartbeat(context.clone().into()),
    }
}

fn event(entry: &Entry) -> pb::Event {
    let Envelope { sequence, kind, topic, symbol, at, recorded_at, data } = entry.into();
    let mut message = pb::Event {
        sequence,
        kind: kind.to_owned(),
        topic: topic.to_string(),
        symbol: text(symbol),
        at: timestamp(at),
        recorded_at: timestamp(recorded_at),
        data: Box::<str>::from(data).into(),
        ..Default::default()
    };
    match &entry.event {
        Event::HaltEnded(halt) | Event::FallbackElapsed(halt) => message.halt = Some(halt.clone().into()),
        Event::LevelsSet(levels) => message.levels = Some(levels.clone().into()),
        Event::IndexAccepted(index) | Event::IndexReleased { index, .. } => {
            message.index = Some(index.clone().into())
        }
        Event::IndexHeld(held) => message.index = Some(held.index.clone().into()),
        Event::ReferenceSet { bands, .. } => message.bands = bands.map(Into::into),
        Event::BandsPublished { bands, .. } | Event::BandStateChanged { bands, .. } => {
            message.bands = Some((*bands).into())
        }
        Event::LevelReached { level, .. } => message.level = Some(level.number().into()),
        Event::WarningRaised { warning } | Event::WarningCleared { warning } => {
            message.warning = Some(warning.to_string())
        }
        other => message.halt = other.halt().cloned().map(Into::into),
    }
    message
}
