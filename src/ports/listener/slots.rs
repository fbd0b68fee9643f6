//! A port's connection slots. A connection is provisional until it reads or writes with a key, and
//! a provisional one is evicted when its slot is needed, so that callers with no key cannot shut out a feed.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_util::sync::CancellationToken;

/// Slots past the limit that may only write or probe, so that readers cannot shut out a halt.
const SPARES: usize = 256;

pub struct Slots {
    ordinary: Arc<Semaphore>,
    spares: Arc<Semaphore>,
    arrivals: AtomicU64,
    /// By order of arrival.
    provisional: Mutex<BTreeMap<u64, Provisional>>,
}

struct Seat {
    spare: bool,
    _permit: OwnedSemaphorePermit,
}

struct Provisional {
    seat: Seat,
    /// The connection has made a call with no key. One that has made no call may be about to show its key.
    keyless: bool,
    evicted: CancellationToken,
}

/// One connection's slot, which is free again when this is dropped.
pub struct Slot {
    slots: Arc<Slots>,
    arrival: u64,
    /// The connection's seat, once it is no longer provisional.
    kept: OnceLock<Seat>,
    pub began_spare: bool,
    /// The slot has gone to another connection, so this one must close at once.
    pub evicted: CancellationToken,
}

impl Slots {
    pub fn new(connections_max: usize) -> Arc<Self> {
        Arc::new(Self {
            ordinary: Arc::new(Semaphore::new(connections_max)),
            spares: Arc::new(Semaphore::new(SPARES)),
            arrivals: AtomicU64::new(0),
            provisional: Mutex::default(),
        })
    }

    /// A free slot, or else the oldest provisional connection's. `None` if every connection has shown a key.
    pub fn admit(self: &Arc<Self>) -> Option<Slot> {
        let mut provisional = self.provisional();
        let seat = free_seat(&self.ordinary, false)
            .or_else(|| free_seat(&self.spares, true))
            .or_else(|| evict(&mut provisional, |_| true))?;
        let slot = Slot {
            slots: self.clone(),
            arrival: self.arrivals.fetch_add(1, Ordering::Relaxed),
            kept: OnceLock::new(),
            began_spare: seat.spare,
            evicted: CancellationToken::new(),
        };
        provisional.insert(slot.arrival, Provisional { seat, keyless: false, evicted: slot.evicted.clone() });
        Some(slot)
    }

    /// Closes the oldest provisional connection. False if there is none.
    pub fn evict_one(&self) -> bool {
        evict(&mut self.provisional(), |_| true).is_some()
    }

    fn provisional(&self) -> MutexGuard<'_, BTreeMap<u64, Provisional>> {
        self.provisional.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn free_seat(seats: &Arc<Semaphore>, spare: bool) -> Option<Seat> {
    Some(Seat { spare, _permit: seats.clone().try_acquire_owned().ok()? })
}

/// Takes the seat of the oldest provisional connection that fits.
fn evict(provisional: &mut BTreeMap<u64, Provisional>, fits: impl Fn(&Provisional) -> bool) -> Option<Seat> {
    let arrival = *provisional.iter().find(|(_, entry)| fits(entry))?.0;
    let entry = provisional.remove(&arrival)?;
    entry.evicted.cancel();
    Some(entry.seat)
}

impl Slot {
    pub fn is_provisional(&self) -> bool {
        self.kept.get().is_none()
    }

    pub fn may_read(&self) -> bool {
        match self.kept.get() {
            Some(seat) => !seat.spare,
            None => !self.began_spare,
        }
    }

    pub fn note_keyless_call(&self) {
        if let Some(entry) = self.slots.provisional().get_mut(&self.arrival) {
            entry.keyless = true;
        }
    }

    /// A writer keeps whichever slot it has.
    pub fn note_writer(&self) {
        if let Some(entry) = self.slots.provisional().remove(&self.arrival) {
            self.kept.get_or_init(|| entry.seat);
        }
    }

    /// A reader keeps an ordinary slot. From a spare it moves to one that is free or that a caller
    /// with no key holds, and stays provisional if there is neither.
    pub fn note_reader(&self) {
        let mut provisional = self.slots.provisional();
        let seat = if self.began_spare {
            free_seat(&self.slots.ordinary, false)
                .or_else(|| evict(&mut provisional, |entry| entry.keyless && !entry.seat.spare))
        } else {
            provisional.remove(&self.arrival).map(|entry| entry.seat)
        };
        if let Some(seat) = seat {
            provisional.remove(&self.arrival);
            self.kept.get_or_init(|| seat);
        }
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        self.slots.provisional().remove(&self.arrival);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_provisional_connections_lose_their_slots_and_the_oldest_first() {
        let slots = Slots::new(2);
        let mut held: Vec<Slot> = (0..2 + SPARES).map(|_| slots.admit().unwrap()).collect();
        held[0].note_reader();
        held[2].note_writer();
        // No ordinary slot is free, and the provisional connection in one may yet show a key.
        held[3].note_reader();
        assert!(!held[3].may_read());

        held.extend([slots.admit().unwrap(), slots.admit().unwrap()]);
        let evicted: Vec<usize> = (0..held.len()).filter(|at| held[*at].evicted.is_cancelled()).collect();
        assert_eq!(evicted, [1, 3]);

        held.iter().for_each(Slot::note_writer);
        assert!(slots.admit().is_none());
        held.pop();
        assert!(slots.admit().is_some());
    }
}
