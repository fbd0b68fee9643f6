//! Plays a script into a server, as its index feed and as the primary listing markets.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use tokio_stream::StreamExt;
use tonic::transport::Channel;
use tonic::{Code, Request};

use super::script::{CENT, Cue, SECURITIES, Script, THEIR_CLOSE, securities};
use crate::desk::reopening::{Due, sentence};
use crate::engine::AuctionFacts;
use crate::market::{Calendar, Date, Source, Symbol, Timestamp};
use crate::node::{Playback, Service};
use crate::wire::pb::control_service_client::ControlServiceClient;
use crate::wire::pb::feed_service_client::FeedServiceClient;
use crate::wire::{ProtoEnum, instant, pb, texts, timestamp};

const STEP: Duration = Duration::from_millis(250);
/// Values are sent this much market time at once, so that the player learns of a halt before it ends.
const STRETCH: Duration = Duration::from_mins(1);
/// A longer wait for the next cue, such as a night, is skipped.
const IDLE_MAX: Duration = Duration::from_mins(30);
/// How far a skip goes on past the last cue. One that asks for more means "to the end".
const AFTERMATH_MAX: Duration = Duration::from_hours(7 * 24);

pub struct Player<F> {
    /// Has the drill's controls, and the answers that are narrated. Every write goes through `channel`.
    service: Arc<Service>,
    channel: Channel,
    authorization: String,
    calendar: Calendar,
    listing_market: Option<Source>,
    source: &'static str,
    cues: VecDeque<(Timestamp, Cue)>,
    now: Timestamp,
    /// Called with each line of commentary for the person watching.
    narrate: F,
}

impl<F: Fn(Timestamp, String)> Player<F> {
    pub fn new(script: Script, service: Arc<Service>, channel: Channel, key: &str, narrate: F) -> Self {
        let now = script.cues.first().map_or(script.starts_at, |(at, _)| *at);
        let source = if script.synthetic { "synthetic drill" } else { "drill" };
        Self {
            service,
            channel,
            authorization: format!("Bearer {key}"),
            calendar: script.calendar,
            listing_market: script.listing_market,
            source,
            cues: script.cues.into(),
            now,
            narrate,
        }
    }

    /// Plays to the end, following the controls.
    pub async fn play(&mut self) -> Result<()> {
        let mut last_step = Instant::now();
        while let Some(&(next_cue, _)) = self.cues.front() {
            let Playback { speed, paused, skip_to, .. } =
                self.service.playback.borrow().clone().context("the drill has no controls")?;
            let passed = std::mem::replace(&mut last_step, Instant::now()).elapsed().min(4 * STEP) * speed;
            match skip_to {
                Some(skip_to) => {
                    self.skip(skip_to).await?;
                    last_step = Instant::now();
                }
                None if paused => {}
                None if next_cue.since(self.now) > IDLE_MAX => {
                    self.play_until(next_cue - Duration::from_secs(5)).await?
                }
                None => self.play_until(self.now + passed).await?,
            }
            tokio::time::sleep(STEP).await;
        }
        self.service
            .playback
            .send_modify(|playback| playback.iter_mut().for_each(|playback| playback.finished = true));
        Ok(())
    }

    /// After the end, the clock still moves for a skip.
    pub async fn linger(&mut self) -> Result<()> {
        loop {
            let skip_to = self.service.playback.borrow().as_ref().and_then(|playback| playback.skip_to);
            if let Some(skip_to) = skip_to {
                self.skip(skip_to).await?;
            }
            tokio::time::sleep(STEP).await;
        }
    }

    async fn skip(&mut self, to: Timestamp) -> Result<()> {
        self.play_until(to).await?;
        if to > self.now && to.since(self.now) <= AFTERMATH_MAX {
            self.now = to;
            self.set_clock().await?;
        }
        self.service.playback.send_modify(|playback| {
            if let Some(playback) = playback {
                playback.skip_to.take_if(|asked| *asked == to);
            }
        });
        Ok(())
    }

    async fn begin_day(&mut self, date: Date) -> Result<()> {
        self.set_clock().await?;
        if let Some(hours) = self.calendar.hours(date).filter(|_| self.calendar.change_on(date).is_some()) {
            let day = pb::SetCalendarDayRequest {
                date: date.to_string(),
                closed: Some(false),
                closes_at: timestamp(hours.closes_at),
                note: "Opened for the drill".to_owned(),
                ..Default::default()
            };
            self.control().set_calendar_day(self.request(day)?).await.map_err(refused)?;
        }
        let listing = pb::Listing {
            name: Some("Invented for the drill".to_owned()),
            tier: Some(1),
            listing_market: self.listing_market.as_ref().map(ToString::to_string),
            ..Default::default()
        };
        let update = |symbol: Symbol| pb::set_securities_request::Update {
            symbol: symbol.to_string(),
            listing: Some(listing.clone()),
            prior_close: THEIR_CLOSE.to_string(),
            ..Default::default()
        };
        let listings =
            pb::SetSecuritiesRequest { securities: securities().map(update).collect(), ..Default::default() };
        self.control().set_securities(self.request(listings)?).await.map_err(refused)?;
        Ok(())
    }

    async fn play_until(&mut self, until: Timestamp) -> Result<()> {
        while let Some((at, cue)) = self.cues.pop_front_if(|(at, _)| *at <= until) {
            self.now = self.now.max(at);
            match cue {
                Cue::Index(value) => {
                    let mut values = vec![(at, value)];
                    let in_stretch = |(later, cue): &mut (Timestamp, Cue)| {
                        *later <= until.min(at + STRETCH) && matches!(cue, Cue::Index(_))
                    };
                    while let Some((later, Cue::Index(value))) = self.cues.pop_front_if(in_stretch) {
                        values.push((later, value));
                    }
                    let update = |(at, value): (Timestamp, _)| pb::PublishIndexRequest {
                        value: format!("{value}"),
                        at: timestamp(at),
                        source: self.source.into(),
                        sequence: 0,
                    };
                    self.publish(values.into_iter().map(update).collect()).await?;
                }
                Cue::Levels { date, prior_close, points } => {
                    self.set_clock().await?;
                    let levels = pb::SetLevelsRequest {
                        date: date.to_string(),
                        prior_close: prior_close.to_string(),
                        points: texts(&points),
                        ..Default::default()
                    };
                    let levels = self
                        .control()
                        .set_levels(self.request(levels)?)
                        .await
                        .map_err(refused)?
                        .into_inner()
                        .levels
                        .unwrap_or_default();
                    let values = [Some(levels.level_1), levels.level_2, levels.level_3]
                        .into_iter()
                        .flatten()
                        .collect::<Vec<_>>();
                    (self.narrate)(at, format!("prior close {prior_close}, levels {}", values.join(" / ")));
                }
                Cue::Reopen(symbol, halt_id) => self.reopen(symbol, Some(halt_id)).await?,
                Cue::Resume(symbol) => self.reopen(symbol.as_str(), None).await?,
                Cue::Halt(symbol, reason) => {
                    self.set_clock().await?;
                    let halt = pb::DeclareHaltRequest {
                        symbol: symbol.to_string(),
                        reason: reason.to_string(),
                        source: self.source.into(),
                        ..Default::default()
                    };
                    self.control().declare_halt(self.request(halt)?).await.map_err(refused)?;
                    (self.narrate)(at, format!("the primary halts {symbol} for {reason}"));
                }
                Cue::QuotationOnly(symbol) => {
                    (self.narrate)(at, format!("the primary takes quotes for {symbol}"));
                    self.publish_auction(symbol, AuctionFacts::quotes_from(at)).await?;
                }
                Cue::Auction(symbol, facts) => self.publish_auction(symbol, *facts).await?,
                Cue::Morning => self.begin_day(at.date()).await?,
                Cue::Trade(symbol, price, kind) => {
                    let trades = vec![pb::Trade {
                        symbol: symbol.to_string(),
                        price: price.millionths(),
                        at: at.unix_nanos(),
                        kind: kind.number(),
                    }];
                    let request = self.request(tokio_stream::once(pb::PublishTradesRequest {
                        trades,
                        ..Default::default()
                    }))?;
                    acknowledged(FeedServiceClient::new(self.channel.clone()).publish_trades(request).await)
                        .await?;
                    (self.narrate)(at, format!("{symbol}'s {kind} trade is at {price}"));
                }
                Cue::Quote(symbol, bid, ask) => {
                    self.publish_quote(symbol.as_str(), bid.millionths(), ask.millionths(), at).await?;
                    (self.narrate)(at, format!("{symbol} is quoted {bid} to {ask}"));
                }
                Cue::OrdinaryQuote => {
                    let close = THEIR_CLOSE.millionths();
                    self.publish_quote("DRLZ", close - CENT, close + CENT, at).await?;
                }
                Cue::Wait => {}
            }
        }
        if !self.cues.is_empty() {
            self.now = self.now.max(until);
        }
        self.set_clock().await
    }

    /// The prices are in millionths.
    async fn publish_quote(&self, symbol: &str, bid: i64, ask: i64, at: Timestamp) -> Result<()> {
        let quotes = vec![pb::Quote { symbol: symbol.to_owned(), bid, ask, at: at.unix_nanos(), kind: 0 }];
        let request = self.request(tokio_stream::once(pb::PublishQuotesRequest { quotes }))?;
        acknowledged(FeedServiceClient::new(self.channel.clone()).publish_quotes(request).await).await
    }

    /// `halt_id` names a market-wide halt. With none, the security's own halt ends.
    async fn reopen(&self, symbol: &str, halt_id: Option<u64>) -> Result<()> {
        self.set_clock().await?;
        let notice = pb::ResumeRequest {
            symbol: symbol.into(),
            halt_id,
            source: self.source.into(),
            ..Default::default()
        };
        match self.control().resume(self.request(notice)?).await {
            Ok(_) => (self.narrate)(self.now, format!("the primary reopens {symbol}")),
            // Someone taking part has annulled the halt.
            Err(status) if status.code() == Code::FailedPrecondition => {}
            Err(status) => return Err(refused(status)),
        }
        Ok(())
    }

    /// Sends the primary's message, and narrates the reopening as the server then gives it.
    async fn publish_auction(&self, symbol: Symbol, facts: AuctionFacts) -> Result<()> {
        self.set_clock().await?;
        // Someone taking part has ended the halt, or the rules of the drill's date gave none.
        if self.describe_reopening(symbol).is_none() {
            return Ok(());
        }
        let notice = pb::SetAuctionRequest {
            symbol: symbol.to_string(),
            reference: text(facts.reference),
            lower: text(facts.lower),
            upper: text(facts.upper),
            extensions: facts.extensions,
            indicative_price: text(facts.indicative_price),
            imbalance: facts.imbalance.map(|imbalance| pb::Imbalance {
                side: imbalance.side.to_string(),
                shares: imbalance.shares,
            }),
            quotes_from: facts.quotes_from.and_then(timestamp),
            source: self.source.into(),
            ..Default::default()
        };
        self.control().set_auction(self.request(notice)?).await.map_err(refused)?;
        if let Some(reopening) = self.describe_reopening(symbol) {
            (self.narrate)(self.now, format!("{symbol}: {reopening}"));
        }
        Ok(())
    }

    fn describe_reopening(&self, symbol: Symbol) -> Option<String> {
        let answer = self.service.view.state().eligibility(symbol, self.now).ok()?;
        sentence(&answer, self.now, Due::TimeOfDay)
    }

    async fn publish(&mut self, updates: Vec<pb::PublishIndexRequest>) -> Result<()> {
        let request = self.request(tokio_stream::iter(updates))?;
        let mut responses = FeedServiceClient::new(self.channel.clone())
            .publish_index(request)
            .await
            .map_err(refused)?
            .into_inner();
        while let Some(response) = responses.try_next().await.map_err(refused)? {
            if let Some(error) = response.error {
                bail!("the server refused a value: {}", error.detail);
            }
            if let Some(halt) = response.halt {
                self.react(&halt).context("a halt has a start and an end")?;
            }
        }
        Ok(())
    }

    /// Plans the primaries' notices for this halt, in place of those for any earlier one.
    fn react(&mut self, halt: &pb::Halt) -> Option<()> {
        let (started_at, ends_at) = (instant(halt.started_at?)?, instant(halt.ends_at?)?);
        let until = if ends_at == started_at.date().end() {
            "the end of the day".to_owned()
        } else {
            ends_at.eastern().replace(&format!("{} ", started_at.date()), "")
        };
        (self.narrate)(
            started_at,
            format!("Level {} halt at {}, until {until}", halt.level(), halt.trigger.as_ref()?.value),
        );

        self.cues.retain(|(_, cue)| !matches!(cue, Cue::Reopen(..) | Cue::Wait));
        let hours =
            self.calendar.hours(ends_at.date()).unwrap_or_else(|| self.calendar.next_hours(ends_at.date()));
        let reopens_at = hours.opens_at.max(ends_at);
        let last_cue_at = self.cues.back().map(|(at, _)| *at);
        if reopens_at.date() == started_at.date() || last_cue_at >= Some(reopens_at) {
            let notices = SECURITIES.into_iter().filter_map(|(symbol, seconds)| {
                Some((reopens_at + Duration::from_secs(seconds?), Cue::Reopen(symbol, halt.id)))
            });
            for cue in notices.chain(halt.fallback_at.and_then(instant).map(|at| (at, Cue::Wait))) {
                self.cues.insert(self.cues.partition_point(|(at, _)| *at <= cue.0), cue);
            }
        }
        Some(())
    }

    async fn set_clock(&self) -> Result<()> {
        match self.control().set_clock(self.request(pb::SetClockRequest { now: timestamp(self.now) })?).await
        {
            // The clock is already later.
            Err(status) if status.code() != Code::FailedPrecondition => Err(refused(status)),
            _ => Ok(()),
        }
    }

    fn control(&self) -> ControlServiceClient<Channel> {
        ControlServiceClient::new(self.channel.clone())
    }

    fn request<T>(&self, message: T) -> Result<Request<T>> {
        let mut request = Request::new(message);
        request.metadata_mut().insert("authorization", self.authorization.parse()?);
        Ok(request)
    }
}

/// Protobuf leaves a price unset with an empty string.
fn text(price: Option<impl ToString>) -> String {
    price.map(|price| price.to_string()).unwrap_or_default()
}

fn refused(status: tonic::Status) -> anyhow::Error {
    anyhow::anyhow!("the server refused the drill: {}", status.message())
}

async fn acknowledged(
    call: Result<tonic::Response<tonic::Streaming<pb::PublishTicksResponse>>, tonic::Status>,
) -> Result<()> {
    let response = call.map_err(refused)?.into_inner().message().await.map_err(refused)?;
    response
        .and_then(|response| response.error)
        .map_or(Ok(()), |error| bail!("the server refused the drill: {}", error.detail))
}
