//! `FeedService`: market data in, acknowledged in order once durable.

use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use super::batch::{self, Batch};
use super::fields::decode;
use super::servers::feed_service_server::FeedService;
use super::{Port, Reply, securities};
use crate::api::index::{self, PublishIndex};
use crate::api::ticks::Unreadable;
use crate::api::{self, Answer, Problem, ProblemDocument, Receipt};
use crate::engine::Input;
use crate::market::Timestamp;
use crate::node::{Caller, Pending, Role};
use crate::wire::{ProtoEnum, pb};

/// Messages of one stream that may await their answer. Past it, the stream is not read.
const IN_FLIGHT_MAX: usize = 1_024;
const TICK_BATCHES_IN_FLIGHT_MAX: usize = 16;

type TickResponses = BoxStream<'static, Result<pb::PublishTicksResponse, Status>>;

#[tonic::async_trait]
impl FeedService for Port {
    type PublishIndexStream = BoxStream<'static, Result<pb::PublishIndexResponse, Status>>;

    async fn publish_index(
        &self,
        request: Request<Streaming<pb::PublishIndexRequest>>,
    ) -> Reply<Self::PublishIndexStream> {
        let queued = self.pipeline(
            request,
            IN_FLIGHT_MAX,
            |port, caller, update: pb::PublishIndexRequest| async move {
                (update.sequence, port.enqueue_index(&caller, update).await)
            },
        )?;
        let responses = queued.then(async |queued| {
            let (sequence, pending) = queued?;
            Ok(match committed(pending).await {
                Ok(Answer { context, body }) => pb::PublishIndexResponse {
                    sequence,
                    outcome: body.outcome.number(),
                    error: None,
                    halt: body.halt.map(Into::into),
                    context: Some(context.into()),
                },
                Err(problem) => pb::PublishIndexResponse {
                    sequence,
                    outcome: pb::Outcome::Refused.into(),
                    error: Some(ProblemDocument::from(problem).into()),
                    ..Default::default()
                },
            })
        });
        Ok(Response::new(responses.boxed()))
    }

    type PublishTradesStream = TickResponses;

    async fn publish_trades(&self, request: Request<Streaming<batch::Trades>>) -> Reply<TickResponses> {
        self.publish_ticks(request, securities::trades)
    }

    type PublishQuotesStream = TickResponses;

    async fn publish_quotes(&self, request: Request<Streaming<batch::Quotes>>) -> Reply<TickResponses> {
        self.publish_ticks(request, securities::quotes)
    }
}

impl Port {
    fn publish_ticks<M: Send + 'static>(
        &self,
        request: Request<Streaming<Batch<M>>>,
        read: fn(&M, Timestamp) -> api::Result<(Input, Unreadable)>,
    ) -> Reply<TickResponses> {
        let queued = self.pipeline(
            request,
            TICK_BATCHES_IN_FLIGHT_MAX,
            move |port, caller, batch: Batch<M>| async move {
                let (ticks, unreadable) = read(batch.whole()?, port.0.now())?;
                drop(batch);
                api::ticks::enqueue(&port.0, &caller, ticks, unreadable).await
            },
        )?;
        let responses = queued.then(async |queued| {
            let queued = queued?;
            Ok(match async { queued?.committed().await }.await {
                Ok(answer) => pb::PublishTicksResponse { tally: Some(answer.into()), error: None },
                Err(problem) => pb::PublishTicksResponse {
                    tally: None,
                    error: Some(ProblemDocument::from(problem).into()),
                },
            })
        });
        Ok(Response::new(responses.boxed()))
    }

    /// Queues each message as it arrives, so that many share a commit, and yields them in order.
    fn pipeline<M: Send + 'static, Q: Send + 'static, F: Future<Output = Q> + Send>(
        &self,
        request: Request<Streaming<M>>,
        in_flight_max: usize,
        enqueue: impl Fn(Self, Caller, M) -> F + Send + Sync + 'static,
    ) -> api::Result<ReceiverStream<Result<Q, Status>>> {
        let (metadata, _, mut messages) = request.into_parts();
        self.identify(&metadata)?.require(Role::Feed, "sending market data")?;
        let (port, (sender, queued)) = (self.clone(), mpsc::channel(in_flight_max));
        tokio::spawn(async move {
            let end = loop {
                let message = match port.0.stopping.run_until_cancelled(messages.message()).await {
                    Some(Ok(Some(message))) => message,
                    Some(Ok(None)) => return,
                    Some(Err(status)) => break status,
                    None => break Status::unavailable("the node is shutting down; reconnect"),
                };
                // Checked each time, so that revoking a key ends its streams.
                let queued = match port.identify(&metadata) {
                    Ok(caller) => enqueue(port.clone(), caller, message).await,
                    Err(problem) => break problem.into(),
                };
                if sender.send(Ok(queued)).await.is_err() {
                    return;
                }
            };
            let _ = sender.send(Err(end)).await;
        });
        Ok(ReceiverStream::new(queued))
    }

    async fn enqueue_index(&self, caller: &Caller, update: pb::PublishIndexRequest) -> api::Result<Pending> {
        let request = decode!(update => PublishIndex { value, at, source, sequence });
        index::enqueue(&self.0, caller, request).await
    }
}

async fn committed(pending: api::Result<Pending>) -> Result<Answer<Receipt>, Problem> {
    Ok(pending?.committed().await?.into())
}
