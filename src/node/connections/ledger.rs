//! Turns connections' spans into records, within limits, and holds the records until they are stored.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use super::track::{Record, Span, Track};
use crate::market::Timestamp;
use crate::store::{ConnectionRecords, ConnectionSpan, ConnectionState};

/// A span that has lasted this long gets a record, however many its key has had.
const LONG: Duration = Duration::from_secs(10);
/// A key's shorter spans in one minute. The rest are only counted, so that a client in a loop cannot fill the disk.
const SHORT_A_MINUTE_MAX: u32 = 30;
/// One process's spans in a day. The rest are only counted.
const RECORDS_A_DAY_MAX: u32 = 1_000_000;
/// Records that may wait for the database or the upstream. Past this, only the ends of recorded spans are kept.
const UNSTORED_MAX: usize = 100_000;
const MINUTE: Duration = Duration::from_mins(1);

pub(super) struct Ledger {
    recorder: u64,
    last_id: u64,
    /// The latest form of each record that is not stored, by its id.
    unstored: BTreeMap<u64, ConnectionSpan>,
    /// The starts of the present day and minute.
    midnight: Timestamp,
    minute: Timestamp,
    records_today: u32,
    records_this_minute: HashMap<String, u32>,
    /// By key, channel and minute.
    summaries: HashMap<(String, &'static str, Timestamp), ConnectionSpan>,
    /// Spans that were lost at `UNSTORED_MAX`.
    pub dropped: u64,
}

impl Ledger {
    /// `recorder` is random, and ids count up from it, so that those of two processes do not meet.
    pub fn new(recorder: u64, now: Timestamp) -> Self {
        Self {
            recorder,
            last_id: recorder,
            unstored: BTreeMap::new(),
            midnight: now.date().start(),
            minute: minute_of(now),
            records_today: 0,
            records_this_minute: HashMap::new(),
            summaries: HashMap::new(),
            dropped: 0,
        }
    }

    /// Renews the limits whose minute or day is over.
    pub fn move_to(&mut self, now: Timestamp) {
        let (midnight, minute) = (now.date().start(), minute_of(now));
        if midnight != self.midnight {
            self.records_today = 0;
        }
        if minute != self.minute {
            self.records_this_minute.clear();
            self.summaries.retain(|(_, _, of_minute), _| *of_minute + MINUTE >= minute);
        }
        (self.midnight, self.minute) = (midnight, minute);
    }

    /// Records what has changed in `track`.
    pub fn take(&mut self, track: &mut Track, now: Timestamp) {
        track.end_if_stale(now);
        if let Some(span) = track.open.filter(|span| span.from < self.midnight) {
            track.change(span.state, self.midnight);
        }
        for (mut span, until) in std::mem::take(&mut track.ended) {
            // Each day's spans are found by their starts alone.
            while let midnight = span.from.date().end()
                && midnight < until
            {
                self.record(track, span, midnight, false);
                span = Span { from: midnight, record: Record::NotYet, ..span };
            }
            self.record(track, span, until, false);
        }
        if let Some(span) = track.open.filter(|span| span.record == Record::NotYet) {
            track.open = Some(Span { record: self.record(track, span, now, true), ..span });
        }
    }

    fn record(&mut self, track: &Track, span: Span, until: Timestamp, open: bool) -> Record {
        let record = match span.record {
            Record::NotYet => self.decide(track, span.from, until, open),
            decided => decided,
        };
        if let Record::Own { id } = record {
            let own = ConnectionSpan {
                id,
                key: track.key.clone(),
                channel: track.channel.to_owned(),
                client: track.client.clone(),
                via: None,
                connected_at: Some(track.connected_at),
                state: span.state,
                from: span.from,
                until,
                open,
                count: 1,
            };
            self.unstored.insert(id, own);
        }
        record
    }

    fn decide(&mut self, track: &Track, from: Timestamp, until: Timestamp, open: bool) -> Record {
        if self.unstored.len() >= UNSTORED_MAX {
            self.dropped += u64::from(!open);
            return Record::NotYet;
        }
        let day_has_room = self.records_today < RECORDS_A_DAY_MAX;
        let this_minute = self.records_this_minute.entry(track.key.clone()).or_default();
        if day_has_room && (*this_minute < SHORT_A_MINUTE_MAX || until.since(from) >= LONG) {
            *this_minute += 1;
            self.records_today += 1;
            self.last_id += 1;
            Record::Own { id: self.last_id }
        } else if day_has_room && open {
            // The span may yet become a long one.
            Record::NotYet
        } else {
            self.count_in_summary(track, minute_of(from));
            Record::InASummary
        }
    }

    fn count_in_summary(&mut self, track: &Track, minute: Timestamp) {
        let summary = self.summaries.entry((track.key.clone(), track.channel, minute)).or_insert_with(|| {
            self.last_id += 1;
            ConnectionSpan {
                id: self.last_id,
                key: track.key.clone(),
                channel: track.channel.to_owned(),
                client: None,
                via: None,
                connected_at: None,
                state: ConnectionState::Summary,
                from: minute,
                until: minute + MINUTE,
                open: false,
                count: 0,
            }
        });
        summary.count += 1;
        self.unstored.insert(summary.id, summary.clone());
    }

    pub fn has_unstored(&self) -> bool {
        !self.unstored.is_empty()
    }

    /// The oldest records that are not stored. `seen_at` is when the tracks were last taken.
    pub fn next_records(&self, seen_at: Timestamp) -> ConnectionRecords {
        let spans: Vec<_> = self.unstored.values().take(ConnectionRecords::SPANS_MAX).cloned().collect();
        let seen_at = (spans.len() == self.unstored.len()).then_some(seen_at);
        ConnectionRecords { recorder: self.recorder, spans, seen_at }
    }

    pub fn note_stored(&mut self, records: &ConnectionRecords) {
        for span in &records.spans {
            self.unstored.remove(&span.id);
        }
    }
}

fn minute_of(at: Timestamp) -> Timestamp {
    let nanos_into_it = at.unix_nanos().rem_euclid(60_000_000_000);
    at - Duration::from_nanos(nanos_into_it.cast_unsigned())
}

#[cfg(test)]
mod tests {
    use super::*;
    use ConnectionState::{Current, NotCurrent, Summary};

    /// Milliseconds after 23:58 in New York.
    fn at(millis: u64) -> Timestamp {
        "2024-06-12T23:58:00-04:00".parse::<Timestamp>().unwrap() + Duration::from_millis(millis)
    }

    fn connect(millis: u64) -> Track {
        Track::new("oms".to_owned(), "FIX", None, at(millis))
    }

    fn sweep(ledger: &mut Ledger, track: &mut Track, millis: u64) {
        ledger.move_to(at(millis));
        ledger.take(track, at(millis));
    }

    fn spans(ledger: &Ledger) -> Vec<(ConnectionState, Timestamp, Option<Timestamp>)> {
        ledger
            .unstored
            .values()
            .map(|span| (span.state, span.from, (!span.open).then_some(span.until)))
            .collect()
    }

    #[test]
    fn a_connection_is_current_only_between_fresh_heartbeats_and_its_spans_end_at_midnight() {
        let (mut ledger, mut track) = (Ledger::new(1, at(0)), connect(110_000));
        // When each heartbeat was made, and when it was sent. The third is two seconds old.
        for (made, sent) in [(110_100, 110_100), (111_000, 112_000), (111_500, 113_500), (119_000, 119_000)] {
            track.note_heartbeat(at(made), at(sent));
        }
        sweep(&mut ledger, &mut track, 119_500);
        track.note_heartbeat(at(120_500), at(120_500));
        sweep(&mut ledger, &mut track, 121_000);
        let expected = [
            (NotCurrent, at(110_000), Some(at(110_100))),
            (Current, at(110_100), Some(at(112_000))),
            (NotCurrent, at(112_000), Some(at(119_000))),
            (Current, at(119_000), Some(at(120_000))),
            (Current, at(120_000), None),
        ];
        assert_eq!(spans(&ledger), expected);
    }

    #[test]
    fn a_client_in_a_loop_is_counted_and_a_lasting_connection_of_its_key_is_still_recorded() {
        let mut ledger = Ledger::new(1, at(0));
        for millis in 0..1_000 {
            let mut track = connect(millis);
            track.close(at(millis + 1));
            sweep(&mut ledger, &mut track, 1_000);
        }
        let mut lasting = connect(2_000);
        sweep(&mut ledger, &mut lasting, 11_999);
        assert_eq!(spans(&ledger)[30..], [(Summary, at(0), Some(at(60_000)))]);
        assert_eq!(ledger.unstored.values().map(|span| span.count).sum::<u32>(), 1_000);
        sweep(&mut ledger, &mut lasting, 12_000);
        assert_eq!(spans(&ledger)[31..], [(NotCurrent, at(2_000), None)]);
    }
}
