//! Sending a breaching value, and timing its halt at the subscribers.

use std::time::{Duration, Instant};

use haltline::market::{Calendar, Date, Timestamp};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Channel;

use crate::market::connect;
use crate::measure::micros;
use crate::support::pb::control_service_client::ControlServiceClient;
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::pb::{self, watch_response::Content};
use crate::support::server::{Server, instant_on};

/// Subscribers, ten to a connection, that each pass on every halt that they get.
pub async fn subscribe(urls: &[&str], count: usize) -> mpsc::UnboundedReceiver<pb::WatchResponse> {
    let (sender, heard) = mpsc::unbounded_channel();
    let mut channel = connect(urls[0]).await;
    for number in 1..=count {
        let request = pb::WatchRequest { topics: vec!["halts".into()], ..Default::default() };
        let (mut stream, sender) = (
            MarketServiceClient::new(channel.clone()).watch(request).await.unwrap().into_inner(),
            sender.clone(),
        );
        tokio::spawn(async move {
            while let Ok(Some(message)) = stream.message().await {
                if matches!(&message.content, Some(Content::Event(event)) if event.kind == "halt_started")
                    && sender.send(message).is_err()
                {
                    break;
                }
            }
        });
        if number % 10 == 0 {
            channel = connect(urls[number / 10 % urls.len()]).await;
        }
    }
    heard
}

/// Breaches a level again and again, and annuls each halt so that the level is armed for the next.
pub struct Breacher {
    control: ControlServiceClient<Channel>,
    values: mpsc::UnboundedSender<pb::PublishIndexRequest>,
    acknowledgements: tonic::Streaming<pb::PublishIndexResponse>,
    heard: mpsc::UnboundedReceiver<pb::WatchResponse>,
    subscribers: usize,
    date: Date,
    halt_id: u64,
    /// The index value that breaches.
    pub value: &'static str,
}

impl Breacher {
    pub async fn new(server: &Server, subscribers: usize) -> Self {
        Self::heard_at(server, &[&server.grpc], subscribers).await
    }

    pub async fn heard_at(server: &Server, urls: &[&str], subscribers: usize) -> Self {
        let (channel, (values, outgoing)) = (connect(&server.grpc).await, mpsc::unbounded_channel());
        let acknowledgements = FeedServiceClient::new(channel.clone())
            .publish_index(UnboundedReceiverStream::new(outgoing))
            .await
            .unwrap()
            .into_inner();
        let heard = subscribe(urls, subscribers).await;
        Self {
            control: ControlServiceClient::new(channel),
            values,
            acknowledgements,
            heard,
            subscribers,
            date: Date::new(2024, 6, 12).unwrap(),
            halt_id: 0,
            value: "3700",
        }
    }

    /// Moves to 10:00 on the next trading day, which lets go of the annulled halts.
    pub async fn next_day(&mut self) -> Timestamp {
        self.date = Calendar::default().next_trading_day(self.date);
        let (date, now) = (self.date.to_string(), instant_on(self.date, "10:00"));
        self.control
            .set_levels(pb::SetLevelsRequest { date, prior_close: "4000".into(), ..Default::default() })
            .await
            .unwrap();
        self.control.set_clock(pb::SetClockRequest { now: now.to_string().parse().ok() }).await.unwrap();
        now
    }

    /// Microseconds until the last subscriber has the halt, and the message that it got.
    pub async fn breach(&mut self) -> (f64, pb::WatchResponse) {
        let (start, mut message) = (Instant::now(), None);
        self.send_value();
        for _ in 0..self.subscribers {
            message = self.heard.recv().await;
        }
        let took = micros(start);
        self.wait_for_the_halt().await;
        self.annul().await;
        (took, message.unwrap())
    }

    /// Breaches, and gives the instant at which the value was sent. Call `annul` next.
    pub async fn send(&mut self) -> Instant {
        let start = Instant::now();
        self.send_value();
        self.wait_for_the_halt().await;
        start
    }

    pub async fn annul(&mut self) {
        let request = pb::AnnulHaltRequest { id: self.halt_id, note: "benchmark".into() };
        self.control.annul_halt(request).await.unwrap();
        // Lets the annulment's own fan-out finish.
        tokio::time::sleep(Duration::from_micros(1_000 + 30 * self.subscribers as u64)).await;
    }

    fn send_value(&self) {
        self.values.send(pb::PublishIndexRequest { value: self.value.into(), ..Default::default() }).unwrap();
    }

    async fn wait_for_the_halt(&mut self) {
        self.halt_id = self.acknowledgements.message().await.unwrap().unwrap().halt.unwrap().id;
    }
}
