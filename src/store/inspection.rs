//! The journal's rows as they are stored, for an audit. Nothing here trusts them.

use std::hash::{BuildHasher, RandomState};

use sha2::{Digest, Sha256};

use super::batch::{EventRow, HaltRow, chain, restore_ticks};
use super::{Evidence, Head, Result, Store, StoreError, events, signed, snapshots, tick_encoding, timestamp};
use crate::engine::{Entry, Halt, State};
use crate::market::Timestamp;

const BATCHES_PAGE: i64 = 500;
const HALTS_PAGE: i64 = 5_000;

pub struct StoredBatch {
    pub head: Head,
    pub clock_ns: i64,
    pub inputs: String,
    pub ticks_hash: Option<Vec<u8>>,
    /// Each event, with the batch that its row names.
    events: Vec<(i64, EventRow)>,
}

/// A batch's inputs, with its trades and quotes put back.
pub struct StoredEvidence {
    pub inputs: Vec<Evidence>,
    /// Its row of `ticks`: the bytes that were hashed, and `last_ns`.
    pub ticks: Option<(Vec<u8>, i64)>,
}

impl StoredEvidence {
    /// Whether `last_ns` is what a batch decided at `now` would have.
    pub fn has_right_time(&self, now: Timestamp) -> bool {
        let worked_out = tick_encoding::last_ns(self.inputs.iter().map(|evidence| &evidence.input), now);
        self.ticks.as_ref().map(|row| row.1) == worked_out
    }
}

fn damaged<T>(cause: String) -> Result<T> {
    Err(StoreError::Damaged(cause))
}

impl StoredBatch {
    /// The batch's entries, if the batch follows `previous` and is unaltered.
    pub fn verify(&self, previous: &Head) -> Result<Vec<Entry>> {
        let Head { number, last_sequence, hash } = &self.head;
        if *number != previous.number + 1 {
            return damaged(format!("batch {} is missing", previous.number + 1));
        }
        // The hash covers the events, and so their count, but an empty range can be written in many ways.
        if last_sequence.cast_signed() < previous.last_sequence.cast_signed() {
            return damaged(format!("batch {number} ends before the one that it follows"));
        }
        let mut entries = Vec::new();
        for (position, sequence) in (previous.last_sequence + 1..=*last_sequence).enumerate() {
            let Some((batch, row)) =
                self.events.get(position).filter(|(_, row)| row.sequence == signed(sequence))
            else {
                return damaged(format!("event {sequence}, of batch {number}, is missing"));
            };
            let entry = events::entry((row.sequence, row.recorded_ns, row.body.clone()))?;
            if *batch != signed(*number)
                || (EventRow { body: row.body.clone(), ..EventRow::new(&entry) }) != *row
            {
                return damaged(format!("event {sequence} has columns that differ from its body"));
            }
            entries.push(entry);
        }
        if chain(
            &previous.hash,
            *number,
            self.clock_ns,
            &self.inputs,
            self.ticks_hash.as_deref(),
            self.events.iter().map(|(_, row)| row),
        ) != *hash
        {
            return damaged(format!(
                "batch {number}, with events {} to {last_sequence}, does not match its hash",
                previous.last_sequence + 1
            ));
        }
        Ok(entries)
    }

    pub fn clock(&self) -> Result<Timestamp> {
        timestamp(self.clock_ns)
    }

    /// Each event's sequence, time and stored text, which are what the hash covers.
    pub fn event_texts(&self) -> impl Iterator<Item = (i64, i64, &str)> {
        self.events.iter().map(|(_, row)| (row.sequence, row.recorded_ns, row.body.as_str()))
    }
}

/// A short stand-in for a halt's record, so that all of history's fit in memory.
pub fn fingerprint(hasher: &RandomState, halt: &Halt) -> u64 {
    hasher.hash_one(HaltRow::new(halt).body)
}

impl Store {
    pub async fn head_at(&self, number: u64) -> Result<Option<Head>> {
        let sql = "SELECT last_sequence, hash FROM batches WHERE number = $1";
        let row: Option<(i64, Vec<u8>)> = query!(self, query_as(sql, signed(number)).fetch_optional)?;
        Ok(row.map(|(last_sequence, hash)| Head {
            number,
            last_sequence: last_sequence.cast_unsigned(),
            hash,
        }))
    }

    /// The last batch with ticks among the 10,000 up to `number`.
    pub async fn last_batch_with_ticks(&self, number: u64) -> Result<Option<u64>> {
        let sql = "SELECT max(number) FROM batches WHERE number <= $1 AND number > $1 - 10000 AND ticks_hash IS NOT NULL";
        let found: Option<i64> = query!(self, query_scalar(sql, signed(number)).fetch_one)?;
        Ok(found.map(i64::cast_unsigned))
    }

    /// The next page of batches after `previous`.
    pub async fn stored_batches(&self, previous: &Head) -> Result<Vec<StoredBatch>> {
        type Row = (i64, i64, i64, String, Option<Vec<u8>>, Vec<u8>);
        type Event = (i64, i64, i64, String, String, Option<String>, String);
        let sql =
            "SELECT number, last_sequence, clock_ns, CAST(inputs AS text), ticks_hash, hash FROM batches
                   WHERE number > $1 ORDER BY number LIMIT $2";
        let rows: Vec<Row> = query!(self, query_as(sql, signed(previous.number), BATCHES_PAGE).fetch_all)?;
        let sql = "SELECT batch, sequence, recorded_ns, kind, date, symbol, CAST(body AS text) FROM events
                   WHERE sequence > $1 AND sequence <= $2 ORDER BY sequence";
        let (after, through) =
            (signed(previous.last_sequence), rows.iter().map(|row| row.1).max().unwrap_or(0));
        let events: Vec<Event> = query!(self, query_as(sql, after, through).fetch_all)?;
        let mut events = events
            .into_iter()
            .map(|(batch, sequence, recorded_ns, kind, date, symbol, body)| {
                (batch, EventRow { sequence, recorded_ns, kind, date, symbol, body })
            })
            .peekable();
        let batch = |(number, last_sequence, clock_ns, inputs, ticks_hash, hash): Row| StoredBatch {
            head: Head { number: number.cast_unsigned(), last_sequence: last_sequence.cast_unsigned(), hash },
            clock_ns,
            inputs,
            ticks_hash,
            events: std::iter::from_fn(|| events.next_if(|(_, event)| event.sequence <= last_sequence))
                .collect(),
        };
        Ok(rows.into_iter().map(batch).collect())
    }

    /// `None` if the batch's trades and quotes are gone, with all before them.
    pub async fn evidence(&self, batch: &StoredBatch) -> Result<Option<StoredEvidence>> {
        let (number, mut inputs) = (batch.head.number, serde_json::from_str::<Vec<Evidence>>(&batch.inputs)?);
        let Some(hash) = &batch.ticks_hash else { return Ok(Some(StoredEvidence { inputs, ticks: None })) };
        let sql = "SELECT data, last_ns FROM ticks WHERE batch = $1";
        let ticks: Option<(Vec<u8>, i64)> = query!(self, query_as(sql, signed(number)).fetch_optional)?;
        let Some((data, _)) = &ticks else {
            let sql = "SELECT count(*) FROM (SELECT 1 FROM ticks WHERE batch < $1 LIMIT 1) AS older";
            let older: i64 = query!(self, query_scalar(sql, signed(number)).fetch_one)?;
            return if older == 0 {
                Ok(None)
            } else {
                damaged(format!("the ticks of batch {number} are missing, and older ones were not pruned"))
            };
        };
        if Sha256::digest(data)[..] != hash[..] {
            return damaged(format!("the ticks of batch {number} do not match their hash"));
        }
        restore_ticks(&mut inputs, data)?;
        Ok(Some(StoredEvidence { inputs, ticks }))
    }

    /// Refuses a row that belongs to no batch, and a change to the empty batch that the chain starts from.
    pub async fn check_for_strays(&self) -> Result<()> {
        let sql = "
            WITH head AS (SELECT max(last_sequence) AS last FROM batches)
            SELECT 'event', sequence FROM events WHERE sequence < 1 OR sequence > (SELECT last FROM head)
            UNION ALL SELECT 'snapshot', sequence FROM snapshots WHERE sequence > (SELECT last FROM head)
            UNION ALL SELECT 'batch', number FROM batches WHERE number < 0
            UNION ALL SELECT 'batch', 0 WHERE NOT EXISTS (
                SELECT 1 FROM batches WHERE number = 0 AND last_sequence = 0 AND clock_ns = 0
                    AND CAST(inputs AS text) = '[]' AND ticks_hash IS NULL AND length(hash) = 0)
            UNION ALL SELECT 'the ticks of batch', batch FROM ticks WHERE NOT EXISTS (
                SELECT 1 FROM batches WHERE number = batch AND ticks_hash IS NOT NULL)
            LIMIT 1";
        let stray: Option<(String, i64)> = query!(self, query_as(sql).fetch_optional)?;
        stray.map_or(Ok(()), |(what, number)| damaged(format!("{what} {number} is not part of the chain")))
    }

    /// The next page of the table of halts, by id.
    pub async fn stored_halts(&self, after: Option<u64>) -> Result<Vec<Halt>> {
        type Row = (i64, Option<String>, String, i64, Option<i64>, bool, String);
        let sql = "SELECT id, symbol, reason, started_ns, ends_ns, overnight, CAST(body AS text) FROM halts
                   WHERE id > $1 ORDER BY id LIMIT $2";
        let rows: Vec<Row> =
            query!(self, query_as(sql, after.map_or(i64::MIN, signed), HALTS_PAGE).fetch_all)?;
        let halt = |(id, symbol, reason, started_ns, ends_ns, overnight, body): Row| {
            let halt = serde_json::from_str::<Halt>(&body).ok();
            let row = HaltRow { id, symbol, reason, started_ns, ends_ns, overnight, body: String::new() };
            halt.filter(|halt| (HaltRow { body: String::new(), ..HaltRow::new(halt) }) == row)
                .map_or_else(|| damaged(format!("halt {id} has columns that differ from its body")), Ok)
        };
        rows.into_iter().map(halt).collect()
    }

    /// The sequences of the snapshots that this release would read.
    pub async fn snapshot_sequences(&self) -> Result<Vec<u64>> {
        let sql = "SELECT sequence FROM snapshots WHERE format = $1 ORDER BY sequence";
        let sequences: Vec<i64> = query!(self, query_scalar(sql, snapshots::FORMAT).fetch_all)?;
        Ok(sequences.into_iter().map(i64::cast_unsigned).collect())
    }

    /// Refuses the snapshot at `replayed`'s sequence unless it holds exactly that state.
    pub async fn check_snapshot(&self, replayed: &State) -> Result<()> {
        let (sql, sequence) =
            ("SELECT recorded_ns, state FROM snapshots WHERE sequence = $1", replayed.sequence());
        let row: Option<(i64, Vec<u8>)> = query!(self, query_as(sql, signed(sequence)).fetch_optional)?;
        if row.is_some_and(|(recorded_ns, bytes)| {
            recorded_ns != replayed.recorded_at().unix_nanos()
                || !snapshots::decode(&bytes).is_ok_and(|snapshot| replayed.matches_snapshot(&snapshot))
        }) {
            return damaged(format!(
                "snapshot {sequence} does not match a replay of the events; deleting it is safe"
            ));
        }
        Ok(())
    }
}
