//! Records refused writes, and which halts were delivered to which key, for the day's report.

use std::sync::Arc;

use super::activity::{DELIVERIES_MAX, REFUSALS_A_DAY_MAX, TEXT_CHARACTERS_MAX};
use super::{Caller, Service, ServiceError};
use crate::market::Timestamp;
use crate::store::{Activity, ActivityKind};

impl Service {
    /// Records a refused write, if an operator sent it.
    pub fn note_refusal(&self, authorization: Option<&[u8]>, route: &str, code: &str, detail: &str) {
        if self.require_a_node().is_ok()
            && let Ok(caller) = self.keys().identify(authorization)
        {
            self.note_refusal_of(caller, route, code, detail);
        }
    }

    pub fn note_refusal_of(&self, caller: &Caller, route: &str, code: &str, detail: &str) {
        if !caller.is_operator() {
            return;
        }
        {
            let (today, mut noted) = (Some(self.now().date()), self.activity.lock());
            let earlier = if noted.refusals.0 == today { noted.refusals.1 } else { 0 };
            noted.refusals = (today, earlier + 1);
            if earlier >= REFUSALS_A_DAY_MAX {
                return;
            }
        }
        // A webhook's address and key are secrets, and an error may repeat what was sent.
        let may_hold_a_secret = ["://", "url", "routing_key", "webhook"]
            .iter()
            .any(|mark| detail.contains(mark) || route.to_lowercase().contains(mark));
        let detail = if may_hold_a_secret { code.to_owned() } else { format!("{code}: {detail}") };
        self.activity.add(self.row(ActivityKind::Refused, &caller.name, route, Some(&detail)));
    }

    /// Records an action that bypasses the engine, and so is not in the journal.
    pub fn note_action(&self, caller: &Caller, change: &str, note: Option<&str>) {
        self.activity.add(self.row(ActivityKind::Action, &caller.name, change, note));
    }

    /// A list that changes nothing leaves no event, and `haltline check` must know its age. One row a day is enough.
    pub fn note_load(&self, caller: &Caller, list: &'static str) {
        let now = self.now();
        let last = self.activity.lock().loads.insert(list, now);
        if last.is_none_or(|last| last.date() != now.date()) {
            self.activity.add(self.row(ActivityKind::Loaded, &caller.name, list, None));
        }
    }

    /// When any node last loaded `list`, looking back `days` days.
    pub async fn last_load(&self, list: &'static str, days: i64) -> Result<Option<Timestamp>, ServiceError> {
        let (own, since) =
            (self.activity.lock().loads.get(list).copied(), self.now().date().plus_days(-days).start());
        Ok(own.max(self.history(async |store| store.last_loaded(list, since).await).await?))
    }

    /// In a drill, notes that a key is connected by `channel`, and is being sent these halts.
    pub fn note_delivery(
        &self,
        authorization: Option<&[u8]>,
        channel: &str,
        halts: impl IntoIterator<Item = u64>,
    ) {
        if self.activity.takes_attendance()
            && let Ok(caller) = self.keys().identify(authorization)
        {
            self.note_delivery_as(&caller.name, channel, halts);
        }
    }

    pub fn note_delivery_as(&self, name: &Arc<str>, channel: &str, halts: impl IntoIterator<Item = u64>) {
        if !self.activity.takes_attendance() {
            return;
        }
        for halt_id in std::iter::once(None).chain(halts.into_iter().map(Some)) {
            let is_first = {
                let (today, mut noted) = (Some(self.now().date()), self.activity.lock());
                // Each day has a report of its own.
                if std::mem::replace(&mut noted.attendance_date, today) != today {
                    noted.attendance.clear();
                }
                noted.attendance.len() < DELIVERIES_MAX
                    && noted.attendance.insert((name.clone(), channel.to_owned(), halt_id))
            };
            if is_first {
                let kind = if halt_id.is_some() { ActivityKind::Delivered } else { ActivityKind::Connected };
                self.activity.add(Activity { halt_id, ..self.row(kind, name, channel, None) });
            }
        }
    }

    fn row(&self, kind: ActivityKind, key_name: &str, what: &str, detail: Option<&str>) -> Activity {
        // Postgres takes no NUL in text.
        let bounded =
            |text: &str| text.chars().filter(|c| !c.is_control()).take(TEXT_CHARACTERS_MAX).collect();
        Activity {
            at: self.now(),
            real_at: Timestamp::now(),
            kind,
            key_name: key_name.to_owned(),
            what: bounded(what),
            detail: detail.map(bounded),
            halt_id: None,
        }
    }
}
