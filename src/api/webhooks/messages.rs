//! An event as each kind of receiver takes it.

use serde_json::{Value, json};

use crate::engine::{Entry, Event, Halt, Mode};
use crate::market::{Timestamp, named};
use crate::node::{Envelope, Service};
use crate::store::Webhook;

/// PagerDuty refuses a longer one.
const SUMMARY_CHARACTERS_MAX: usize = 900;

named! {
    /// The shape of a webhook's messages.
    #[derive(Default)]
    pub enum WebhookKind {
        /// The Standard Webhooks specification, with the whole event.
        #[default]
        Standard = "standard",
        /// One sentence, for Slack's incoming webhooks.
        Slack = "slack",
        /// PagerDuty's Events API v2. A halt or a warning triggers an incident, and its end resolves it.
        Pagerduty = "pagerduty",
    }
}

pub struct Message {
    /// The same on each try, from any node.
    pub id: String,
    pub body: String,
}

/// What every shape is made from.
struct Gist {
    kind: &'static str,
    at: Timestamp,
    sentence: String,
    data: Value,
    incident: Option<Incident>,
}

struct Incident {
    key: String,
    severity: &'static str,
    is_over: bool,
}

impl Message {
    /// `None` if this kind of webhook has no message for the event.
    pub fn of(entry: &Entry, webhook: &Webhook, service: &Service) -> Option<Self> {
        // The id includes the time, since a restored journal reuses the sequence numbers of lost events.
        let id = format!(
            "msg_{}_{}_{}_{}",
            service.journal_id,
            webhook.id,
            entry.sequence,
            entry.recorded_at.unix_nanos()
        );
        let gist = Gist {
            kind: entry.event.kind(),
            at: entry.at(),
            sentence: sentence(entry),
            data: json!(Envelope::from(entry)),
            incident: incident(entry),
        };
        Some(Self { id, body: shape(gist, webhook, service)?.to_string() })
    }

    pub fn test(webhook: &Webhook, service: &Service) -> Self {
        let at = Timestamp::now();
        let incident = Some(Incident { key: "test".to_owned(), severity: "info", is_over: false });
        let gist = Gist {
            kind: "test",
            at,
            sentence: "This is a test of a webhook. Nothing has happened.".to_owned(),
            data: json!({}),
            incident,
        };
        let body = shape(gist, webhook, service).expect("a test has an incident").to_string();
        Self { id: format!("msg_test_{}_{}", webhook.id, at.unix_nanos()), body }
    }
}

fn shape(
    Gist { kind, at, sentence, data, incident }: Gist,
    webhook: &Webhook,
    service: &Service,
) -> Option<Value> {
    let mode = service.view.state().mode();
    let sentence = if mode == Mode::Drill { format!("[DRILL] {sentence}") } else { sentence };
    Some(match webhook.kind.parse().unwrap_or_default() {
        WebhookKind::Standard => {
            json!({"type": kind, "timestamp": at, "mode": mode, "summary": sentence, "data": data})
        }
        // Escaped, and with no markup, a note can neither ping a channel nor make a link.
        WebhookKind::Slack => {
            let text = sentence.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
            json!({"text": text, "mrkdwn": false, "parse": "none", "link_names": false, "unfurl_links": false})
        }
        WebhookKind::Pagerduty => {
            let Incident { key, severity, is_over } = incident?;
            let summary: String = sentence.chars().take(SUMMARY_CHARACTERS_MAX).collect();
            let severity = if mode == Mode::Drill { "info" } else { severity };
            let mut body = json!({
                "event_action": if is_over { "resolve" } else { "trigger" },
                "dedup_key": format!("haltline-{}-{key}", service.journal_id),
                "payload": {"summary": summary, "source": "haltline", "severity": severity, "timestamp": at, "class": kind, "custom_details": data},
            });
            if let Some(routing_key) = &webhook.routing_key {
                body["routing_key"] = json!(routing_key);
            }
            body
        }
    })
}

fn incident(entry: &Entry) -> Option<Incident> {
    let of_halt = |halt: &Halt, is_over| {
        let severity = if halt.symbol.is_none() { "critical" } else { "warning" };
        Incident { key: format!("halt-{}", halt.id), severity, is_over }
    };
    let of_warning =
        |warning, is_over| Incident { key: format!("warning-{warning}"), severity: "warning", is_over };
    match &entry.event {
        Event::HaltStarted(halt) => Some(of_halt(halt, false)),
        Event::HaltEnded(halt) | Event::HaltAnnulled(halt) => Some(of_halt(halt, true)),
        // A halt can also end by its fallback, or by being merged into another.
        Event::HaltChanged(halt) | Event::FallbackElapsed(halt)
            if halt.has_begun(entry.recorded_at) && !halt.is_in_force(entry.recorded_at) =>
        {
            Some(of_halt(halt, true))
        }
        Event::WarningRaised { warning } => Some(of_warning(warning, false)),
        Event::WarningCleared { warning } => Some(of_warning(warning, true)),
        _ => None,
    }
}

fn sentence(entry: &Entry) -> String {
    let subject = entry.event.symbol().map_or("The market".to_owned(), |symbol| symbol.to_string());
    let about = |halt: &Halt| {
        let venue = halt.venue.map_or(String::new(), |venue| format!(" on {venue} alone"));
        format!(
            "{}{venue}",
            halt.level.map_or(halt.reason.as_str().replace('_', " "), |level| level.to_string())
        )
    };
    let until = |halt: &Halt| {
        halt.ends_at.map_or("until further notice".to_owned(), |end| format!("until {}", end.eastern()))
    };
    let at = entry.at().eastern();
    match &entry.event {
        Event::HaltStarted(halt) => {
            let note = halt.note.as_ref().map_or(String::new(), |note| format!(" Note: {note}"));
            format!("{subject} is halted ({}) from {at}, {}.{note}", about(halt), until(halt))
        }
        Event::HaltChanged(halt) => {
            format!("{subject}: the halt ({}) has been updated, and runs {}.", about(halt), until(halt))
        }
        Event::HaltEnded(halt) if halt.awaits_primary => {
            format!(
                "{subject}: the halt ({}) ended at {at}. Each security waits for its primary.",
                about(halt)
            )
        }
        Event::HaltEnded(halt) => format!("{subject}: the halt ({}) ended at {at}.", about(halt)),
        Event::HaltAnnulled(halt) => format!("{subject}: the halt ({}) has been annulled.", about(halt)),
        Event::Reopened { .. } => format!("{subject} is reopened by its primary at {at}."),
        Event::FallbackElapsed(_) => format!("{subject}: the wait for the primary ended at {at}."),
        Event::LevelReached { level, .. } => format!("The index reached {level} at {at}."),
        Event::BreachAdvised { level, .. } => {
            format!("The index reached {level} at {at}, and no halt has been declared.")
        }
        Event::LevelsSet(levels) => {
            let values: Vec<String> = levels.thresholds().iter().map(ToString::to_string).collect();
            format!("The levels of {} are {} ({}).", levels.date, values.join(", "), levels.source)
        }
        Event::IndexReleased { index, discarded, .. } => {
            format!(
                "The held index value {} was {}.",
                index.value,
                if *discarded { "discarded" } else { "released" }
            )
        }
        Event::WarningRaised { warning } => format!("The warning {warning} was raised at {at}."),
        Event::WarningCleared { warning } => format!("The warning {warning} was cleared at {at}."),
        Event::SourceChanged { source, .. } => format!("The health of the source {source} changed at {at}."),
        Event::ShortSaleChanged { restricted_at: Some(_), .. } => {
            format!("{subject}: short sales are restricted.")
        }
        Event::ShortSaleChanged { .. } => format!("{subject}: short sales are no longer restricted."),
        event => format!("{subject}: {} at {at}.", event.kind().replace('_', " ")),
    }
}
