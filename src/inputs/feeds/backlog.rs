//! After an outage a source's queue may hold a halt behind thousands of other messages. The node gives no answer
//! until it has stored them all (K4).

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::node::Service;

pub struct Backlog {
    service: Arc<Service>,
    counts: Mutex<Counts>,
}

#[derive(Default)]
struct Counts {
    queued: usize,
    stored: usize,
    /// How many had been queued when the node was last out of touch, until those are stored.
    outage_through: Option<usize>,
}

impl Backlog {
    pub fn new(service: Arc<Service>) -> Self {
        Self { service, counts: Mutex::default() }
    }

    pub fn note_queued(&self) {
        let mut counts = self.counts();
        counts.queued += 1;
        self.look_for_an_outage(&mut counts);
    }

    pub fn note_stored(&self, count: usize) {
        let mut counts = self.counts();
        counts.stored += count;
        let stored = counts.stored;
        if counts.outage_through.take_if(|through| *through <= stored).is_some() {
            self.service.view.end_backlog();
        }
    }

    pub fn is_empty(&self) -> bool {
        let counts = self.counts();
        counts.stored == counts.queued
    }

    pub fn is_from_an_outage(&self) -> bool {
        let mut counts = self.counts();
        self.look_for_an_outage(&mut counts);
        counts.outage_through.is_some()
    }

    fn look_for_an_outage(&self, counts: &mut Counts) {
        if counts.stored < counts.queued
            && self.service.view.is_out_of_touch()
            && counts.outage_through.replace(counts.queued).is_none()
        {
            self.service.view.begin_backlog();
        }
    }

    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
