//! Prometheus metrics. Those about the market are read from the view at each scrape.

use prometheus_client::encoding::text;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::{Service, SourceHealth};
use crate::desk::coverage;
use crate::engine::{Context, State};
use crate::market::Timestamp;

type Labelled<M> = Family<[(&'static str, &'static str); 1], M>;
type BySource<M> = Family<Vec<(&'static str, String)>, M>;

pub struct Metrics {
    /// By the first digit of the status, from 2.
    http_responses: [Counter; 4],
    pub(super) inputs: Labelled<Counter>,
    pub(super) commit_seconds: Histogram,
    pub database_errors: Counter,
    pub database_bytes: Gauge,
    pub database_bytes_max: Gauge,
    pub connections: Gauge,
    pub connections_refused: Counter,
    pub webhook_deliveries: Counter,
    pub webhook_failures: Counter,
    pub webhook_refusals: Counter,
    pub webhook_backlog_seconds: Gauge,
    pub webhooks_disabled: Gauge,
}

impl Metrics {
    pub(super) fn new() -> Self {
        Self {
            http_responses: Default::default(),
            inputs: Family::default(),
            commit_seconds: Histogram::new(exponential_buckets(0.000_125, 2.0, 16)),
            database_errors: Counter::default(),
            database_bytes: Gauge::default(),
            database_bytes_max: Gauge::default(),
            connections: Gauge::default(),
            connections_refused: Counter::default(),
            webhook_deliveries: Counter::default(),
            webhook_failures: Counter::default(),
            webhook_refusals: Counter::default(),
            webhook_backlog_seconds: Gauge::default(),
            webhooks_disabled: Gauge::default(),
        }
    }

    pub fn count_http_response(&self, status: u16) {
        self.http_responses[usize::from(status / 100).clamp(2, 5) - 2].inc();
    }
}

impl Service {
    /// The metrics in OpenMetrics text.
    pub fn scrape(&self) -> String {
        let (metrics, mut registry) = (&self.metrics, Registry::with_prefix("haltline"));
        let responses = Labelled::<Counter>::default();
        for (class, count) in ["2xx", "3xx", "4xx", "5xx"].into_iter().zip(&metrics.http_responses) {
            responses.get_or_create(&[("status", class)]).inc_by(count.get());
        }
        registry.register("http_responses", "HTTP responses, by status", responses);
        registry.register("inputs", "Writes, by outcome", metrics.inputs.clone());
        registry.register("commit_seconds", "Time to commit a batch", metrics.commit_seconds.clone());
        registry.register(
            "database_errors",
            "Commits and checks of the journal that failed. On a relay, tries of an upstream",
            metrics.database_errors.clone(),
        );
        if self.require_a_node().is_ok() {
            for (name, help, gauge) in [
                ("database_bytes", "The database's size on disk", &metrics.database_bytes),
                ("database_warn_bytes", "The size that --warn-size gives", &metrics.database_bytes_max),
                (
                    "webhook_backlog_seconds",
                    "The longest wait of an undelivered event, on the node that delivers",
                    &metrics.webhook_backlog_seconds,
                ),
                (
                    "webhooks_disabled",
                    "Webhooks whose receivers are gone, on the node that delivers",
                    &metrics.webhooks_disabled,
                ),
            ] {
                registry.register(name, help, gauge.clone());
            }
        }
        registry.register("connections", "Open connections on all ports", metrics.connections.clone());
        for (name, help, counter) in [
            ("connections_refused", "Connections closed at the limit", &metrics.connections_refused),
            ("webhook_deliveries", "Messages that receivers took", &metrics.webhook_deliveries),
            ("webhook_failures", "Tries at a delivery that failed", &metrics.webhook_failures),
            (
                "webhook_refusals",
                "Messages that were refused, and set aside or dropped",
                &metrics.webhook_refusals,
            ),
        ] {
            registry.register(name, help, counter.clone());
        }
        let subscribers = self.streams.subscriber_count() as u64;
        registry.register("subscribers", "Open streams of events or statuses", gauge(subscribers));
        register_sources(&mut registry, &self.source_health());
        let present = self.present();
        registry.register("ready", "1 if this node can answer", gauge(present.is_ok().into()));
        if let Ok((state, now)) = present {
            register_market(&mut registry, &state, now);
        }
        let mut body = String::new();
        text::encode(&mut body, &registry).expect("writing to a string cannot fail");
        body
    }
}

fn gauge(value: u64) -> Gauge {
    let gauge: Gauge = Gauge::default();
    gauge.set(i64::try_from(value).unwrap_or(i64::MAX));
    gauge
}

fn flags(label: &'static str, names: impl IntoIterator<Item = &'static str>) -> Labelled<Gauge> {
    let family = Labelled::<Gauge>::default();
    for name in names {
        family.get_or_create(&[(label, name)]).set(1);
    }
    family
}

fn register_market(registry: &mut Registry, state: &State, now: Timestamp) {
    let (market, Context { warnings, source_warnings, .. }) = (state.market(now), state.context(now));
    let by_source = BySource::<Gauge>::default();
    for raised in source_warnings {
        let labels = vec![("source", raised.source.to_string()), ("code", raised.warning.to_string())];
        by_source.get_or_create(&labels).set(1);
    }
    registry.register("source_warning", "1 for each warning that a source raises on all nodes", by_source);
    register_coverage(registry, state, now);
    registry.register("sequence", "The last event in the view", gauge(state.sequence()));
    let status = flags("status", [market.status.as_str()]);
    registry.register("market_status", "1 for the market's status", status);
    let raised = flags("code", warnings.iter().map(|code| code.as_str()));
    registry.register("warning", "1 for each warning raised", raised);
    registry.register("halts_in_force", "Halts in force", gauge(state.halts_in_force(now).count() as u64));
    if let Some(age) = market.index_age_seconds {
        registry.register("index_age_seconds", "Age of the latest index value, in regular hours", gauge(age));
    }
}

fn register_coverage(registry: &mut Registry, state: &State, now: Timestamp) {
    let [covered, required, by, problems] = [(); 4].map(|()| BySource::<Gauge>::default());
    let mut rows = state.coverage(now);
    // Subscriptions to chosen symbols share their labels, so the one that lacks coverage is written last.
    rows.sort_by_key(|row| row.required && !row.covered);
    for row in rows {
        let labels = vec![("topic", row.topic.to_string()), ("listings", row.listings.name().to_owned())];
        covered.get_or_create(&labels).set(row.covered.into());
        required.get_or_create(&labels).set(row.required.into());
        for source in row.by {
            by.get_or_create(&[&labels[..], &[("source", source.to_string())]].concat()).set(1);
        }
    }
    for problem in coverage::problems(state, now, |_| None) {
        let source = problem.source.map_or("(market)".to_owned(), |source| source.to_string());
        problems
            .get_or_create(&vec![("source", source), ("stops_trading", problem.stops_trading.to_string())])
            .set(1);
    }
    registry.register("coverage_covered", "1 if a source would report a change in the topic", covered);
    registry.register("coverage_required", "1 if the topic must be covered now", required);
    registry.register("coverage_by", "1 for each source that covers the topic now", by);
    registry.register("coverage_problem", "1 for each source at fault, or doubt about the market", problems);
}

/// A source's name has no character that a label must escape.
fn register_sources(registry: &mut Registry, sources: &[SourceHealth]) {
    let [states, latest] = [(); 2].map(|()| BySource::<Gauge>::default());
    let [messages, gaps, skipped] = [(); 3].map(|()| BySource::<Counter>::default());
    for source in sources {
        let labels = vec![("source", source.name.to_string())];
        states.get_or_create(&[&labels[..], &[("state", source.state.to_string())]].concat()).set(1);
        if let Some(at) = source.last_heard_at {
            latest.get_or_create(&labels).set(at.unix_second());
        }
        messages.get_or_create(&labels).inc_by(source.messages);
        gaps.get_or_create(&labels).inc_by(source.gaps);
        skipped.get_or_create(&labels).inc_by(source.skipped);
    }
    registry.register("source_state", "1 for each source's state on this node", states);
    registry.register("source_last_heard_timestamp_seconds", "When a source was last received", latest);
    registry.register("source_messages", "A source's messages or rows", messages);
    registry.register("source_gaps", "Runs of messages that neither copy of a line brought in time", gaps);
    registry.register(
        "source_skipped",
        "A source's messages that were unreadable, unused or refused",
        skipped,
    );
}
