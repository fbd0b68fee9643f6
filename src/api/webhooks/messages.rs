//! An event as each kind of receiver takes it.

use serde_json::{Value, json};

use super::incident::Incident;
use super::summary::{Summary, lifts_a_halt};
use crate::desk::reopening::{self, Due};
use crate::engine::{Entry, Event, Halt, Mode, Reopening};
use crate::market::{Timestamp, named};
use crate::node::{Envelope, Service};
use crate::store::{Webhook, is_of_a_market_halt};

/// PagerDuty refuses a longer one.
const SUMMARY_CHARACTERS_MAX: usize = 900;
/// Starts a message that comes after that of a later event.
const LATE: &str = "[LATE: a newer message stands]";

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

impl WebhookKind {
    pub fn of(webhook: &Webhook) -> Self {
        webhook.kind.parse().unwrap_or_default()
    }
}

pub struct Message {
    /// The same on each try, from any node.
    pub id: String,
    pub body: String,
    /// Its last event.
    pub sequence: u64,
    /// The halts whose starts it tells of.
    pub halt_ids: Vec<u64>,
    /// It is one event, of a market-wide halt.
    pub is_market_wide: bool,
    /// Only for PagerDuty.
    pub incident: Option<Incident>,
}

/// What every shape is made from.
struct Gist {
    kind: &'static str,
    sequence: u64,
    recorded_at: Timestamp,
    at: Timestamp,
    sentence: String,
    data: Value,
    halt_ids: Vec<u64>,
    incident: Option<Incident>,
    reopening: Option<Reopening>,
}

impl From<&Entry> for Gist {
    fn from(entry: &Entry) -> Self {
        Self {
            kind: entry.event.kind(),
            sequence: entry.sequence,
            recorded_at: entry.recorded_at,
            at: entry.at(),
            sentence: sentence(entry),
            data: json!(Envelope::from(entry)),
            halt_ids: started_halt(entry).into_iter().collect(),
            incident: Incident::of(entry),
            reopening: None,
        }
    }
}

/// Makes one webhook's messages. Each is `None` if that kind of receiver has no use for it.
pub struct Composer<'a> {
    webhook: &'a Webhook,
    service: &'a Service,
    kind: WebhookKind,
    mode: Mode,
}

impl<'a> Composer<'a> {
    pub fn new(webhook: &'a Webhook, service: &'a Service) -> Self {
        let (kind, mode) = (WebhookKind::of(webhook), service.view.state().mode());
        Self { webhook, service, kind, mode }
    }

    /// `is_late` if a later event has been sent.
    pub fn event(&self, entry: &Entry, is_late: bool) -> Option<Message> {
        // Under a market-wide halt's message, people would read it as if trading had resumed.
        if is_late && self.kind == WebhookKind::Slack && lifts_a_halt(&entry.event) {
            return None;
        }
        let message = self.shape(self.with_reopening(entry).unwrap_or_else(|| entry.into()), is_late)?;
        Some(Message { is_market_wide: is_of_a_market_halt(&entry.event), ..message })
    }

    /// For an event of a halt that still blocks its security, adds the reopening as it stands now.
    fn with_reopening(&self, entry: &Entry) -> Option<Gist> {
        let halt_id = match &entry.event {
            Event::HaltStarted(halt) | Event::HaltChanged(halt) => Some(halt.id),
            Event::AuctionPublished { .. } => None,
            _ => return None,
        };
        let (state, now) = self.service.present().ok()?;
        let answer = state.eligibility(entry.event.symbol()?, now).ok()?;
        if halt_id.is_some_and(|id| answer.halt_ids().all(|blocking| blocking != id)) {
            return None;
        }
        let mut gist = Gist { reopening: Some(answer.reopening?), ..entry.into() };
        if answer.reopening?.is_coming() {
            gist.sentence += &format!(" {}.", reopening::sentence(&answer, now, Due::TimeOfDay)?);
        }
        Some(gist)
    }

    /// One post for Slack, with a line for each event.
    pub fn joined(&self, entries: &[Entry]) -> Option<Message> {
        let sentence = entries.iter().map(sentence).collect::<Vec<_>>().join("\n");
        let halt_ids = entries.iter().filter_map(started_halt).collect();
        self.shape(Gist { sentence, halt_ids, ..entries.last()?.into() }, false)
    }

    pub fn summary(&self, summary: &Summary, is_late: bool) -> Option<Message> {
        let Summary { first_sequence, last_sequence, last_at, .. } = *summary;
        let gist = Gist {
            kind: "summary",
            sequence: last_sequence,
            recorded_at: last_at,
            at: last_at,
            sentence: summary.sentences(is_late),
            data: json!({"first_sequence": first_sequence, "last_sequence": last_sequence}),
            halt_ids: summary.halt_ids.clone(),
            incident: Some(Incident::standing(format!("halts-{first_sequence}"), "warning")),
            reopening: None,
        };
        self.shape(gist, is_late)
    }

    pub fn test(&self) -> Message {
        let at = Timestamp::now();
        let gist = Gist {
            kind: "test",
            sequence: 0,
            recorded_at: at,
            at,
            sentence: "This is a test of a webhook. Nothing has happened.".to_owned(),
            data: json!({}),
            halt_ids: Vec::new(),
            incident: Some(Incident::standing("test".to_owned(), "info")),
            reopening: None,
        };
        let message = self.shape(gist, false).expect("a test has an incident");
        Message { id: format!("msg_test_{}_{}", self.webhook.id, at.unix_nanos()), ..message }
    }

    fn shape(&self, gist: Gist, is_late: bool) -> Option<Message> {
        let Gist { kind, sequence, recorded_at, at, mut sentence, data, halt_ids, incident, reopening } =
            gist;
        let (Self { webhook, mode, .. }, is_drill) = (self, self.mode == Mode::Drill);
        let journal_id = &self.service.journal_id;
        // An incident's own events never pass each other, so none is late to PagerDuty.
        if is_late && self.kind != WebhookKind::Pagerduty {
            sentence = format!("{LATE} {sentence}");
        }
        if is_drill {
            sentence = format!("[DRILL] {sentence}");
        }
        let incident = incident.filter(|_| self.kind == WebhookKind::Pagerduty);
        let body = match self.kind {
            WebhookKind::Standard => {
                json!({"type": kind, "timestamp": at, "mode": mode, "late": is_late, "summary": sentence, "reopening": reopening, "data": data})
            }
            // Escaped, and with no markup, a note can neither ping a channel nor make a link.
            WebhookKind::Slack => {
                let text = sentence.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
                json!({"text": text, "mrkdwn": false, "parse": "none", "link_names": false, "unfurl_links": false})
            }
            WebhookKind::Pagerduty => {
                let Incident { key, severity, is_over, .. } = incident.as_ref()?;
                let summary: String = sentence.chars().take(SUMMARY_CHARACTERS_MAX).collect();
                let severity = if is_drill { "info" } else { severity };
                let mut body = json!({
                    "event_action": if *is_over { "resolve" } else { "trigger" },
                    "dedup_key": format!("haltline-{journal_id}-{key}"),
                    "payload": {"summary": summary, "source": "haltline", "severity": severity, "timestamp": at, "class": kind, "custom_details": data},
                });
                if let Some(routing_key) = &webhook.routing_key {
                    body["routing_key"] = json!(routing_key);
                }
                body
            }
        };
        // The id includes the time, since a restored journal reuses the sequence numbers of lost events.
        let id = format!("msg_{journal_id}_{}_{sequence}_{}", webhook.id, recorded_at.unix_nanos());
        Some(Message { id, body: body.to_string(), sequence, halt_ids, is_market_wide: false, incident })
    }
}

fn started_halt(entry: &Entry) -> Option<u64> {
    match &entry.event {
        Event::HaltStarted(halt) => Some(halt.id),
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
        // It follows the start of the halt that replaced it, so its own end must not read as the end of both.
        Event::HaltChanged(halt) | Event::HaltEnded(halt) if halt.replaced.is_some() => {
            format!("{subject}: the halt ({}) has been replaced by a later market-wide halt.", about(halt))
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
