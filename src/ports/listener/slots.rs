//! A port's places for connections. A connection is a guest until it reads or writes with a key, and
//! a guest gives up its place to one that needs it, so that callers with no key cannot shut out a feed.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_util::sync::CancellationToken;

/// Places past the limit that may only write or probe, so that readers cannot shut out a halt.
const SPARES: usize = 256;

pub struct Slots {
    ordinary: Arc<Semaphore>,
    spares: Arc<Semaphore>,
    arrivals: AtomicU64,
    /// By order of arrival.
    guests: Mutex<BTreeMap<u64, Guest>>,
}

struct Seat {
    spare: bool,
    _permit: OwnedSemaphorePermit,
}

struct Guest {
    seat: Seat,
    /// It has made a call with no key. One that has made none may be about to show its key.
    keyless: bool,
    evicted: CancellationToken,
}

/// One connection's place, which is free again when this is dropped.
pub struct Slot {
    places: Arc<Slots>,
    arrival: u64,
    /// Its seat, once it is no longer a guest.
    kept: OnceLock<Seat>,
    pub began_spare: bool,
    /// Its place has gone to another, so it must close at once.
    pub evicted: CancellationToken,
}

impl Slots {
    pub fn new(connections_max: usize) -> Arc<Self> {
        Arc::new(Self {
            ordinary: Arc::new(Semaphore::new(connections_max)),
            spares: Arc::new(Semaphore::new(SPARES)),
            arrivals: AtomicU64::new(0),
            guests: Mutex::default(),
        })
    }

    /// A free place, or else the oldest guest's. `None` if every connection has shown a key.
    pub fn admit(self: &Arc<Self>) -> Option<Slot> {
        let mut guests = self.guests();
        let seat = free_seat(&self.ordinary, false)
            .or_else(|| free_seat(&self.spares, true))
            .or_else(|| evict(&mut guests, |_| true))?;
        let slot = Slot {
            places: self.clone(),
            arrival: self.arrivals.fetch_add(1, Ordering::Relaxed),
            kept: OnceLock::new(),
            began_spare: seat.spare,
            evicted: CancellationToken::new(),
        };
        guests.insert(slot.arrival, Guest { seat, keyless: false, evicted: slot.evicted.clone() });
        Some(slot)
    }

    /// Closes the oldest guest. False if there is none.
    pub fn evict_one(&self) -> bool {
        evict(&mut self.guests(), |_| true).is_some()
    }

    fn guests(&self) -> MutexGuard<'_, BTreeMap<u64, Guest>> {
        self.guests.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn free_seat(seats: &Arc<Semaphore>, spare: bool) -> Option<Seat> {
    Some(Seat { spare, _permit: seats.clone().try_acquire_owned().ok()? })
}

/// Takes the seat of the oldest guest that fits.
fn evict(guests: &mut BTreeMap<u64, Guest>, fits: impl Fn(&Guest) -> bool) -> Option<Seat> {
    let arrival = *guests.iter().find(|(_, guest)| fits(guest))?.0;
    let guest = guests.remove(&arrival)?;
    guest.evicted.cancel();
    Some(guest.seat)
}

impl Slot {
    pub fn is_guest(&self) -> bool {
        self.kept.get().is_none()
    }

    pub fn may_read(&self) -> bool {
        match self.kept.get() {
            Some(seat) => !seat.spare,
            None => !self.began_spare,
        }
    }

    pub fn note_keyless_call(&self) {
        if let Some(guest) = self.places.guests().get_mut(&self.arrival) {
            guest.keyless = true;
        }
    }

    /// A writer keeps whichever place it has.
    pub fn note_writer(&self) {
        if let Some(guest) = self.places.guests().remove(&self.arrival) {
            self.kept.get_or_init(|| guest.seat);
        }
    }

    /// A reader keeps an ordinary place. From a spare it moves to one that is free or that a caller
    /// with no key holds, and stays a guest if there is neither.
    pub fn note_reader(&self) {
        let mut guests = self.places.guests();
        let seat = if self.began_spare {
            free_seat(&self.places.ordinary, false)
                .or_else(|| evict(&mut guests, |guest| guest.keyless && !guest.seat.spare))
        } else {
            guests.remove(&self.arrival).map(|guest| guest.seat)
        };
        if let Some(seat) = seat {
            guests.remove(&self.arrival);
            self.kept.get_or_init(|| seat);
        }
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        self.places.guests().remove(&self.arrival);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_guests_lose_their_places_and_the_oldest_first() {
        let places = Slots::new(2);
        let mut held: Vec<Slot> = (0..2 + SPARES).map(|_| places.admit().unwrap()).collect();
        held[0].note_reader();
        held[2].note_writer();
        // No ordinary place is free, and the guest in one may yet show a key.
        held[3].note_reader();
        assert!(!held[3].may_read());

        held.extend([places.admit().unwrap(), places.admit().unwrap()]);
        let evicted: Vec<usize> = (0..held.len()).filter(|at| held[*at].evicted.is_cancelled()).collect();
        assert_eq!(evicted, [1, 3]);

        held.iter().for_each(Slot::note_writer);
        assert!(places.admit().is_none());
        held.pop();
        assert!(places.admit().is_some());
    }
}
