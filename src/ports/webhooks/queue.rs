//! What waits for one webhook, in the journal's order. For people, a burst of events becomes one summary.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use tokio::time::Instant;

use crate::api::webhooks::incident::Incident;
use crate::api::webhooks::messages::WebhookKind;
use crate::api::webhooks::summary::Summary;
use crate::engine::Entry;
use crate::market::Timestamp;
use crate::store::is_of_a_market_halt;

/// Later events wait in the journal.
const STEPS_MAX: usize = 1_000;
/// More waiting events than this are a burst.
const SINGLES_MAX: usize = 10;
/// A burst ends when no event has joined it for this long.
const QUIET: Duration = Duration::from_secs(3);
/// A burst that goes on is summarized this often.
const BURST_MAX: Duration = Duration::from_secs(30);
/// A burst with this many incidents ends, so that a long outage does not fill the memory.
const INCIDENTS_MAX: usize = 20_000;

pub enum Item {
    Event(Box<Entry>),
    /// The end of a halt that may have had no incident of its own. It is sent only if there is one.
    Resolution(Box<Entry>),
    Summary(Summary),
}

pub struct Step {
    pub item: Item,
    /// The cursor once this step is done. Of a burst's steps, only the last moves it.
    pub through: Option<u64>,
    pub since: Timestamp,
}

struct Burst {
    summary: Summary,
    /// For PagerDuty, the last event of each incident.
    incidents: BTreeMap<String, Entry>,
    began_at: Instant,
    grew_at: Instant,
}

pub struct Queue {
    kind: WebhookKind,
    steps: VecDeque<Step>,
    /// The events after the last step, while they are a burst.
    burst: Option<Burst>,
    /// Every event through this one has been queued or passed over.
    read_through: u64,
}

impl Queue {
    pub fn new(kind: WebhookKind, after: u64) -> Self {
        Self { kind, steps: VecDeque::new(), burst: None, read_through: after }
    }

    pub fn has_room(&self) -> bool {
        self.steps.len() < STEPS_MAX
    }

    pub fn first(&self) -> Option<&Step> {
        self.steps.front()
    }

    pub fn pop(&mut self) -> Option<Step> {
        self.steps.pop_front()
    }

    /// The cursor, if nothing waits.
    pub fn done_through(&self) -> Option<u64> {
        (self.steps.is_empty() && self.burst.is_none()).then_some(self.read_through)
    }

    pub fn pass_over(&mut self, sequence: u64) {
        self.read_through = self.read_through.max(sequence);
    }

    /// `since` is when the event began to wait.
    pub fn push(&mut self, entry: &Entry, since: Timestamp) {
        self.pass_over(entry.sequence);
        if self.kind == WebhookKind::Pagerduty && Incident::of(entry).is_none() {
            return;
        }
        // No summary spans an event of a market-wide halt, so each is wholly before it or wholly after.
        if is_of_a_market_halt(&entry.event) {
            self.end_burst();
        }
        if let Some(burst) = &mut self.burst {
            burst.summary.add(entry);
            burst.note_incident(entry, self.kind);
            burst.grew_at = Instant::now();
            if burst.incidents.len() >= INCIDENTS_MAX {
                self.end_burst();
            }
            return;
        }
        let item = Item::Event(Box::new(entry.clone()));
        self.steps.push_back(Step { item, through: Some(entry.sequence), since });
        if self.kind != WebhookKind::Standard {
            self.begin_burst_if_due();
        }
    }

    fn begin_burst_if_due(&mut self) {
        let singles = self.steps.iter().rev().map_while(|step| match &step.item {
            Item::Event(entry)
                if step.through == Some(entry.sequence) && !is_of_a_market_halt(&entry.event) =>
            {
                Some(&**entry)
            }
            _ => None,
        });
        let singles: Vec<&Entry> = singles.collect();
        let Some((first, later)) = singles.split_last().filter(|_| singles.len() > SINGLES_MAX) else {
            return;
        };
        let (summary, now) = (Summary::starting_with(first), Instant::now());
        let mut burst = Burst { summary, incidents: BTreeMap::new(), began_at: now, grew_at: now };
        burst.note_incident(first, self.kind);
        for entry in later.iter().rev() {
            burst.summary.add(entry);
            burst.note_incident(entry, self.kind);
        }
        self.steps.truncate(self.steps.len() - singles.len());
        self.burst = Some(burst);
    }

    /// A burst grows for as long as something waits before it, so that an outage leaves one summary.
    pub fn end_burst_if_due(&mut self) {
        let is_due =
            |burst: &Burst| burst.grew_at.elapsed() >= QUIET || burst.began_at.elapsed() >= BURST_MAX;
        if self.steps.is_empty() && self.burst.as_ref().is_some_and(is_due) {
            self.end_burst();
        }
    }

    fn end_burst(&mut self) {
        let Some(Burst { summary, incidents, .. }) = self.burst.take() else { return };
        let last_sequence = summary.last_sequence;
        let items = match self.kind {
            WebhookKind::Pagerduty => items_of_incidents(incidents.into_values().collect()),
            WebhookKind::Slack | WebhookKind::Standard => vec![Item::Summary(summary)],
        };
        let (count, since) = (items.len(), Timestamp::now());
        for (position, item) in items.into_iter().enumerate() {
            self.steps.push_back(Step {
                item,
                through: (position + 1 == count).then_some(last_sequence),
                since,
            });
        }
    }
}

impl Burst {
    fn note_incident(&mut self, entry: &Entry, kind: WebhookKind) {
        if kind == WebhookKind::Pagerduty
            && let Some(incident) = Incident::of(entry)
        {
            self.incidents.insert(incident.key, entry.clone());
        }
    }
}

/// Warnings first, then the halts still in force, as one incident if they are many, and then the halts that are over.
fn items_of_incidents(mut entries: Vec<Entry>) -> Vec<Item> {
    entries.sort_by_key(|entry| entry.sequence);
    let (mut items, mut halts, mut resolutions) = (Vec::new(), Vec::new(), Vec::new());
    for entry in entries {
        match Incident::of(&entry) {
            Some(Incident { halt_id: Some(_), is_over: true, .. }) => {
                resolutions.push(Item::Resolution(Box::new(entry)));
            }
            Some(Incident { halt_id: Some(_), .. }) => halts.push(entry),
            _ => items.push(Item::Event(Box::new(entry))),
        }
    }
    if halts.len() > SINGLES_MAX {
        let mut summary = Summary::starting_with(&halts[0]);
        halts[1..].iter().for_each(|entry| summary.add(entry));
        items.push(Item::Summary(summary));
    } else {
        items.extend(halts.into_iter().map(|entry| Item::Event(Box::new(entry))));
    }
    items.extend(resolutions);
    items
}
