//! One webhook's deliveries, one request at a time.
//!
//! Events go in the journal's order. When an event of a market-wide halt has waited a second, it goes ahead, under a
//! cursor of its own. Those events keep their order among themselves, and what they passed is marked as late.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{FutureExt, Stream, StreamExt, stream};
use tokio::time::{Instant, sleep, sleep_until};

use super::pace::{Pace, Retry};
use super::queue::{Item, Queue};
use crate::api::webhooks::incident::Incident;
use crate::api::webhooks::messages::{Composer, Message, WebhookKind};
use crate::api::webhooks::sender::{Failure, Meaning, RETRY_AFTER_MAX, Sender};
use crate::engine::{Entry, Mode};
use crate::market::Timestamp;
use crate::node::streams::Notice;
use crate::node::{Content, Filter, Service, Topic};
use crate::store::{FencingToken, Store, StoreError, Webhook, is_of_a_market_halt, within};

pub const DATABASE_WAIT: Duration = Duration::from_secs(5);
/// How long an event of a market-wide halt waits for its turn, and how often the journal is searched for one.
const TURN_WAIT: Duration = Duration::from_secs(1);
/// The events that one query searches, and the most that it finds.
const SEARCHED_MAX: u64 = 100_000;
const AHEAD_MAX: u32 = 20;
const RETRY_MAX: Duration = Duration::from_mins(1);
/// A receiver that comes back learns of a market-wide halt this soon.
const AHEAD_RETRY_MAX: Duration = Duration::from_secs(5);
/// A standard receiver's refusal is often a passing fault, so the event keeps its place for this many tries.
const TRIES_IN_ORDER: u32 = 3;
/// With this many set aside, a refused event keeps its place. Those of market-wide halts have as many places more.
const SET_ASIDE_MAX: usize = 1_000;
/// Past this, the oldest incident is forgotten, and a burst does not resolve it.
const OPEN_INCIDENTS_MAX: usize = 1_000;
/// How often a cursor that has only passed over events is stored.
const CURSOR_EVERY: Duration = Duration::from_secs(10);
const RESUBSCRIBE_WAIT: Duration = Duration::from_millis(200);

#[derive(Debug, thiserror::Error)]
enum End {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("it has been deleted, or another node delivers it")]
    Fenced,
    #[error("it has been disabled")]
    Disabled,
}

/// Where the next message comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Ahead,
    InOrder,
    SetAside,
    MarketSetAside,
}

pub async fn deliver(service: Arc<Service>, store: Store, sender: Arc<Sender>, id: u64) {
    let Ok(Some((webhook, token))) = within(DATABASE_WAIT, store.claim_webhook(id)).await else { return };
    let (kind, now) = (WebhookKind::of(&webhook), Instant::now());
    let mut pace = Pace::new(kind, now);
    if let Some(retry_at) = webhook.progress.retry_at {
        pace.hold_for(retry_at.since(Timestamp::now()).min(RETRY_AFTER_MAX));
    }
    // An event that was on its way ahead may have arrived, so it goes again before anything older can.
    let was_sending_ahead = webhook.progress.sent_ahead > webhook.progress.market_through;
    let mut delivery = Delivery {
        kind,
        topics: webhook.topics.iter().filter_map(|name| name.parse().ok()).collect(),
        queue: Queue::new(kind, webhook.progress.delivered_through),
        ahead: Vec::new(),
        overdue_through: 0,
        last_search: (!was_sending_ahead).then(|| (now, service.view.state().sequence())),
        pace,
        ahead_retry: Retry::new(AHEAD_RETRY_MAX),
        in_order_retry: Retry::new(RETRY_MAX),
        set_aside_retry: Retry::new(RETRY_MAX),
        market_set_aside_retry: Retry::new(AHEAD_RETRY_MAX),
        stored_through: webhook.progress.delivered_through,
        stored_at: now,
        has_unstored_change: false,
        service,
        store,
        sender,
        webhook,
        token,
    };
    let Err(cause) = delivery.run().await;
    tracing::debug!(id, %cause, "a webhook's deliveries ended");
}

struct Delivery {
    service: Arc<Service>,
    store: Store,
    sender: Arc<Sender>,
    webhook: Webhook,
    token: FencingToken,
    kind: WebhookKind,
    topics: Vec<Topic>,
    queue: Queue,
    /// Events of market-wide halts that have waited too long. Nothing else is sent while there are any.
    ahead: Vec<Entry>,
    /// The events through this one have had their time to go in order.
    overdue_through: u64,
    /// When `overdue_through` last moved, and the journal's head then.
    last_search: Option<(Instant, u64)>,
    pace: Pace,
    ahead_retry: Retry,
    in_order_retry: Retry,
    set_aside_retry: Retry,
    market_set_aside_retry: Retry,
    stored_through: u64,
    stored_at: Instant,
    has_unstored_change: bool,
}

impl Delivery {
    async fn run(&mut self) -> Result<Infallible, End> {
        let mut notices = pin!(self.notices());
        loop {
            while self.queue.has_room()
                && let Some(Some(notice)) = notices.next().now_or_never()
            {
                self.read(&notice);
            }
            self.queue.end_burst_if_due();
            self.note_what_waits();
            let search_at = self.search_if_due().await?;
            match self.next_source() {
                Some((source, at)) if at <= Instant::now() => self.try_next(source).await?,
                next => {
                    let has_moved = self.webhook.progress.delivered_through > self.stored_through;
                    if self.has_unstored_change || (has_moved && self.stored_at.elapsed() >= CURSOR_EVERY) {
                        self.store_progress().await?;
                    }
                    tokio::select! {
                        Some(notice) = notices.next(), if self.queue.has_room() => self.read(&notice),
                        () = sleep_until(next.map_or(search_at, |(_, at)| at.min(search_at))) => {}
                    }
                }
            }
        }
    }

    /// The webhook's events, with no end. A subscription that falls behind resumes from the journal.
    fn notices(&self) -> impl Stream<Item = Arc<Notice>> + use<> {
        let after = self.webhook.progress.delivered_through;
        let filter = Filter::new(self.topics.clone(), &self.webhook.symbols);
        let start = (self.service.subscribe_within(after, filter), after);
        stream::unfold(start, |(mut subscription, after)| async move {
            loop {
                if let Ok(notice) = subscription.next().await {
                    let after = after.max(sequence_of(&notice));
                    return Some((notice, (subscription, after)));
                }
                sleep(RESUBSCRIBE_WAIT).await;
                subscription = subscription.service.subscribe_within(after, subscription.filter);
            }
        })
    }

    fn read(&mut self, notice: &Notice) {
        let Content::Event { entry, .. } = &notice.content else {
            return self.queue.pass_over(sequence_of(notice));
        };
        // A drill's events have the drill's time, which says nothing of how long they have waited.
        let is_live = self.service.view.state().mode() == Mode::Live;
        self.queue.push(entry, if is_live { entry.recorded_at } else { Timestamp::now() });
    }

    fn note_what_waits(&mut self) {
        let progress = &mut self.webhook.progress;
        if let Some(through) =
            self.queue.done_through().filter(|through| *through > progress.delivered_through)
        {
            progress.delivered_through = through;
            self.has_unstored_change |= progress.waiting_since.take().is_some();
        }
        if let Some(step) = self.queue.first().filter(|_| progress.waiting_since.is_none()) {
            (progress.waiting_since, self.has_unstored_change) = (Some(step.since), true);
        }
    }

    /// Returns when the next search is due.
    async fn search_if_due(&mut self) -> Result<Instant, End> {
        let (now, head) = (Instant::now(), self.service.view.state().sequence());
        self.overdue_through = match self.last_search {
            Some((at, _)) if now < at + TURN_WAIT => return Ok(at + TURN_WAIT),
            Some((at, head_then)) if now < at + 2 * TURN_WAIT => head_then,
            // After a slow request, any event may have waited long enough.
            _ => head,
        };
        self.last_search = Some((now, head));
        self.search().await?;
        Ok(now + TURN_WAIT)
    }

    /// Finds the first overdue events of market-wide halts. The database does the searching, since the backlog may be huge.
    async fn search(&mut self) -> Result<(), End> {
        let progress = &mut self.webhook.progress;
        self.ahead.clear();
        loop {
            let after = progress.market_through.max(progress.delivered_through);
            if after >= self.overdue_through
                || !self.topics.iter().any(|topic| matches!(topic, Topic::Levels | Topic::Halts))
            {
                return Ok(());
            }
            let through = self.overdue_through.min(after + SEARCHED_MAX);
            let found =
                within(DATABASE_WAIT, self.store.market_halt_entries(after, through, AHEAD_MAX)).await?;
            let through = found.last().map_or(through, |last| last.sequence);
            self.ahead.extend(found.into_iter().filter(|entry| self.topics.contains(&entry.event.topic())));
            if !self.ahead.is_empty() {
                return Ok(());
            }
            progress.market_through = through;
        }
    }

    /// What is to be tried next, and when.
    fn next_source(&self) -> Option<(Source, Instant)> {
        let in_order = self.queue.first().map(|_| (Source::InOrder, self.in_order_retry.next_at));
        let progress = &self.webhook.progress;
        let set_aside = progress.set_aside.front().map(|_| (Source::SetAside, self.set_aside_retry.next_at));
        let market_at = progress.market_set_aside.front().map(|_| self.market_set_aside_retry.next_at);
        let (source, at) = if self.ahead.is_empty() {
            match market_at {
                // Once it is due, it goes before any backlog.
                Some(at) if at <= Instant::now() => (Source::MarketSetAside, at),
                _ => {
                    let market = market_at.map(|at| (Source::MarketSetAside, at));
                    in_order.into_iter().chain(set_aside).chain(market).min_by_key(|(_, at)| *at)?
                }
            }
        } else {
            (Source::Ahead, self.ahead_retry.next_at)
        };
        Some((source, at.max(self.pace.next_at)))
    }

    async fn try_next(&mut self, source: Source) -> Result<(), End> {
        let Some(message) = self.compose(source).await? else { return self.move_on(source).await };
        let progress = &mut self.webhook.progress;
        // These two are noted before the request, since a message whose answer is lost has still arrived.
        if let Some(Incident { halt_id: Some(id), is_over: false, .. }) = &message.incident {
            progress.open_incidents.insert(*id);
            if progress.open_incidents.len() > OPEN_INCIDENTS_MAX {
                progress.open_incidents.pop_first();
            }
        }
        if source == Source::Ahead {
            progress.sent_ahead = progress.sent_ahead.max(message.sequence);
        }
        // This write fails if another node has taken over, so it comes last before each request.
        self.store_progress().await?;
        let outcome = self.sender.send(&self.webhook, &message).await;
        self.pace.count(Instant::now());
        self.has_unstored_change = true;
        match outcome {
            Ok(()) => {
                self.note_taken(source, &message);
                self.move_on(source).await
            }
            Err(failure) => self.note_failure(source, &message, failure).await,
        }
    }

    /// `None` if the receiver has no use for the next item.
    async fn compose(&self, source: Source) -> Result<Option<Message>, End> {
        let (composer, progress) = (Composer::new(&self.webhook, &self.service), &self.webhook.progress);
        Ok(match source {
            Source::Ahead if self.kind == WebhookKind::Slack => composer.joined(&self.ahead),
            Source::Ahead => composer.event(&self.ahead[0], false),
            Source::SetAside => {
                self.stored(progress.set_aside[0]).await?.and_then(|entry| composer.event(&entry, true))
            }
            Source::MarketSetAside => {
                let entry = self.stored(progress.market_set_aside[0]).await?;
                entry.and_then(|entry| composer.event(&entry, entry.sequence < progress.market_taken))
            }
            Source::InOrder => self.queue.first().and_then(|step| match &step.item {
                Item::Event(entry) if is_of_a_market_halt(&entry.event) => {
                    composer.event(entry, false).filter(|_| entry.sequence > progress.market_through)
                }
                Item::Event(entry) => composer.event(entry, entry.sequence < progress.sent_ahead),
                Item::Resolution(entry) => {
                    let halt_id = Incident::of(entry)?.halt_id?;
                    progress.open_incidents.contains(&halt_id).then(|| composer.event(entry, false))?
                }
                Item::Summary(summary) => {
                    composer.summary(summary, summary.last_sequence < progress.sent_ahead)
                }
            }),
        })
    }

    async fn stored(&self, sequence: u64) -> Result<Option<Entry>, End> {
        Ok(within(DATABASE_WAIT, self.store.next_entries(sequence - 1, sequence)).await?.into_iter().next())
    }

    fn note_taken(&mut self, source: Source, message: &Message) {
        self.service.metrics.webhook_deliveries.inc();
        let Webhook { id, created_by, progress, .. } = &mut self.webhook;
        if !message.halt_ids.is_empty() {
            let (name, channel) = (created_by.as_str().into(), format!("webhook {id}"));
            self.service.note_delivery_as(&name, &channel, message.halt_ids.iter().copied());
        }
        if let Some(Incident { halt_id: Some(halt_id), is_over: true, .. }) = &message.incident {
            progress.open_incidents.remove(halt_id);
        }
        if message.is_market_wide {
            progress.market_taken = progress.market_taken.max(message.sequence);
        }
        if matches!(source, Source::Ahead | Source::InOrder) {
            (progress.failures, progress.last_error) = (0, None);
            self.in_order_retry.reset();
        }
    }

    /// Goes past the message that was just tried.
    async fn move_on(&mut self, source: Source) -> Result<(), End> {
        self.retry(source).reset();
        let progress = &mut self.webhook.progress;
        match source {
            Source::Ahead => {
                let count = if self.kind == WebhookKind::Slack { self.ahead.len() } else { 1 };
                progress.market_through = self.ahead[count - 1].sequence;
                self.search().await?;
            }
            Source::InOrder => {
                let through = self.queue.pop().and_then(|step| step.through);
                progress.delivered_through = through.unwrap_or(progress.delivered_through);
                progress.waiting_since = None;
            }
            Source::SetAside => drop(progress.set_aside.pop_front()),
            Source::MarketSetAside => drop(progress.market_set_aside.pop_front()),
        }
        self.has_unstored_change = true;
        Ok(())
    }

    async fn note_failure(&mut self, source: Source, message: &Message, failure: Failure) -> Result<(), End> {
        let (Failure { error, meaning, retry_after }, id) = (failure, self.webhook.id);
        self.service.metrics.webhook_failures.inc();
        self.retry(source).fail();
        let gives_way = meaning == Meaning::Refused && self.may_give_way(source, message);
        let progress = &mut self.webhook.progress;
        if let Some(wait) = retry_after {
            self.pace.hold_for(wait);
            progress.retry_at = Some(Timestamp::now() + wait);
        }
        if meaning == Meaning::Gone {
            tracing::warn!(id, error, "a webhook was disabled; a test that its receiver takes enables it");
            (progress.disabled, progress.last_error) = (true, Some(error));
            self.store_progress().await?;
            return Err(End::Disabled);
        }
        if source == Source::SetAside {
            progress.set_aside.rotate_left(1);
        } else if source == Source::MarketSetAside {
            progress.market_set_aside.rotate_left(1);
        } else if gives_way {
            let sequence = message.sequence;
            tracing::warn!(
                id,
                sequence,
                error,
                "a webhook's receiver refused an event; going on to the next"
            );
            self.service.metrics.webhook_refusals.inc();
            match self.kind {
                WebhookKind::Standard if message.is_market_wide => {
                    // The newest goes first, since it says where the market stands.
                    progress.market_set_aside.push_front(sequence);
                    self.market_set_aside_retry.reset();
                    self.market_set_aside_retry.fail();
                }
                WebhookKind::Standard => {
                    progress.set_aside.push_back(sequence);
                    if progress.set_aside.len() == 1 {
                        self.set_aside_retry.fail();
                    }
                }
                WebhookKind::Slack | WebhookKind::Pagerduty => progress.dropped += 1,
            }
            progress.last_refusal = Some(format!("event {sequence}: {error}"));
            (progress.failures, progress.last_error) = (0, None);
            self.move_on(source).await?;
        } else {
            if progress.failures == 0 {
                tracing::warn!(id, error, "a webhook was not delivered; trying again");
            }
            (progress.failures, progress.last_error) = (progress.failures.saturating_add(1), Some(error));
        }
        Ok(())
    }

    /// Whether a refused message makes way for the next. Slack's and PagerDuty's refusals are final.
    fn may_give_way(&self, source: Source, message: &Message) -> bool {
        let progress = &self.webhook.progress;
        let set_aside = if message.is_market_wide { &progress.market_set_aside } else { &progress.set_aside };
        match source {
            _ if self.kind != WebhookKind::Standard => true,
            Source::Ahead => set_aside.len() < SET_ASIDE_MAX,
            Source::InOrder => {
                set_aside.len() < SET_ASIDE_MAX && self.in_order_retry.failures >= TRIES_IN_ORDER
            }
            Source::SetAside | Source::MarketSetAside => false,
        }
    }

    fn retry(&mut self, source: Source) -> &mut Retry {
        match source {
            Source::Ahead => &mut self.ahead_retry,
            Source::InOrder => &mut self.in_order_retry,
            Source::SetAside => &mut self.set_aside_retry,
            Source::MarketSetAside => &mut self.market_set_aside_retry,
        }
    }

    async fn store_progress(&mut self) -> Result<(), End> {
        if !within(DATABASE_WAIT, self.store.record_progress(&self.webhook, self.token)).await? {
            return Err(End::Fenced);
        }
        (self.stored_through, self.stored_at) = (self.webhook.progress.delivered_through, Instant::now());
        self.has_unstored_change = false;
        Ok(())
    }
}

fn sequence_of(notice: &Notice) -> u64 {
    match &notice.content {
        Content::Event { entry, .. } => entry.sequence,
        Content::Heartbeat(context) => context.sequence,
        Content::PassedOver { sequence, .. } => *sequence,
        Content::Snapshot(..) | Content::StatePart(_) => unreachable!("it starts from a cursor"),
    }
}
