//! What was known at a past instant, without loading the securities that a question is not about.

use std::collections::BTreeSet;
use std::time::Duration;

use sqlx::pool::PoolConnection;
use sqlx::{Postgres, QueryBuilder, Sqlite};

use super::days::Series;
use super::events::{entry, push_symbols};
use super::snapshots::{FORMAT, decode};
use super::{Either, Records, Result, Store, or_empty_if_missing, signed, timestamp};
use crate::engine::{Bucket, Excerpt, Mode, State, Warning};
use crate::market::{Symbol, Timestamp};

/// For more securities than this, the whole state is quicker.
const EXCERPT_SYMBOLS_MAX: usize = 50;
/// The same, with the symbols that each may mean.
const RELATIVES_MAX: usize = 1_000;
/// A little more than lie between two checkpoints.
const FIRST_PAGE: u64 = 256;
const LATER_PAGE: u64 = 5_000;
/// With no checkpoint this near, a snapshot is nearer.
const EVENTS_MAX: u64 = 20_000;
/// The events about one security that can change an answer about the market, or about a symbol that is not listed.
const OF_WIDER_EFFECT: &str = "'halt_started', 'halt_changed', 'halt_ended', 'halt_annulled', 'halt_imported', \
                               'fallback_elapsed', 'security_listed', 'security_forgotten'";

/// What a question about the past needs to be in the state.
#[derive(Clone, Debug)]
pub enum Subject {
    Market,
    /// The market, and these securities, in any symbology.
    Securities(Vec<Symbol>),
    All,
}

impl Subject {
    /// Every security that an answer may look at. `None` if that is too many for an excerpt.
    pub fn symbols(&self) -> Option<BTreeSet<Symbol>> {
        match self {
            Self::Market => Some(BTreeSet::new()),
            Self::Securities(symbols) if symbols.len() <= EXCERPT_SYMBOLS_MAX => {
                Some(symbols.iter().flat_map(|symbol| symbol.relatives()).collect())
            }
            Self::Securities(_) | Self::All => None,
        }
    }
}

/// An instant, in a journal that has reached `through`.
#[derive(Clone, Copy)]
pub struct Moment {
    pub mode: Mode,
    pub through: u64,
    pub at: Timestamp,
}

/// A sequence, its time, the security if the event is of wider effect, and the event if the excerpt needs it.
type EventRow = (i64, i64, Option<String>, Option<String>);

/// One connection serves all of an excerpt's queries, since taking one from the pool costs a round trip.
struct Reader {
    connection: Either<PoolConnection<Postgres>, PoolConnection<Sqlite>>,
    moment: Moment,
}

struct Found {
    state: State,
    /// The other securities that have had an event of wider effect since the checkpoint.
    others: BTreeSet<Symbol>,
}

impl Store {
    /// A state that gives the answers about `subject` that were given at `moment`.
    pub async fn past_state(&self, moment: Moment, subject: &Subject) -> Result<State> {
        if let Some(state) = self.excerpt(moment, subject).await? {
            return Ok(state);
        }
        // The exact end saves decoding a page of later events.
        let after = moment.at + Duration::from_nanos(1);
        let through = self.last_before_up_to(Series::Events, after, moment.through).await?;
        self.state(moment.mode, through, Some(moment.at)).await
    }

    /// A state that holds each of `symbols` that was known at `moment`, or else all securities.
    pub async fn past_state_with(&self, moment: Moment, symbols: Option<&BTreeSet<Symbol>>) -> Result<State> {
        if let Some(symbols) = symbols
            && let Some(found) = self.reader(moment).await?.read(symbols).await?
        {
            return Ok(found.state);
        }
        self.past_state(moment, &Subject::All).await
    }

    async fn reader(&self, moment: Moment) -> Result<Reader> {
        let connection = match &self.pool {
            Either::Postgres(pool) => Either::Postgres(pool.acquire().await?),
            Either::Sqlite(pool) => Either::Sqlite(pool.acquire().await?),
        };
        Ok(Reader { connection, moment })
    }

    async fn excerpt(&self, moment: Moment, subject: &Subject) -> Result<Option<State>> {
        let asked: BTreeSet<Symbol> = match subject {
            Subject::Market => BTreeSet::new(),
            Subject::Securities(symbols) if symbols.len() <= EXCERPT_SYMBOLS_MAX => {
                symbols.iter().copied().collect()
            }
            Subject::Securities(_) | Subject::All => return Ok(None),
        };
        let mut reader = self.reader(moment).await?;
        let Some(Found { state, others }) = reader.read(&asked).await? else { return Ok(None) };
        // A known security with a plain symbol is answered from its own record.
        let is_enough = match subject {
            // The market's answer then names the halts in dispute, which a checkpoint leaves out.
            Subject::Market if state.warnings_raised().contains(&Warning::SourcesDisagree) => {
                return Ok(None);
            }
            Subject::Market => others.is_empty(),
            _ => asked.iter().all(|symbol| symbol.is_plain() && state.is_known(*symbol)),
        };
        if is_enough {
            return Ok(Some(state));
        }
        let wider: BTreeSet<Symbol> = subject.symbols().into_iter().flatten().chain(others).collect();
        if wider.len() > RELATIVES_MAX {
            return Ok(None);
        }
        Ok(reader.read(&wider).await?.map(|found| found.state))
    }
}

impl Reader {
    /// `None` if no checkpoint is near and whole.
    async fn read(&mut self, symbols: &BTreeSet<Symbol>) -> Result<Option<Found>> {
        let Some((checkpoint, buckets_sequence, buckets)) = self.checkpoint(symbols).await? else {
            return Ok(None);
        };
        let start = checkpoint.sequence();
        let mut page = start..start + FIRST_PAGE;
        let mut rows = self.events(symbols, Some((buckets_sequence, &checkpoint)), &page).await?;
        let before = rows.drain(..rows.partition_point(|row| row.0 <= signed(start)));
        let before = before
            .map(|(sequence, recorded_ns, _, body)| entry((sequence, recorded_ns, body.unwrap_or_default())));
        let mut excerpt = Excerpt::new(checkpoint, symbols.clone(), buckets, before.collect::<Result<_>>()?);
        let mut others = BTreeSet::new();
        loop {
            let is_last = (rows.len() as u64) < page.end - page.start;
            for (sequence, recorded_ns, other, body) in rows {
                match body {
                    Some(body) => excerpt.apply(entry((sequence, recorded_ns, body))?),
                    None => {
                        excerpt.skip(sequence.cast_unsigned(), timestamp(recorded_ns)?);
                        others.extend(other.and_then(|text| text.parse::<Symbol>().ok()));
                    }
                }
            }
            if is_last {
                return Ok(Some(Found { state: excerpt.into_state(), others }));
            }
            if page.end - start > EVENTS_MAX {
                return Ok(None);
            }
            page = page.end..page.end + LATER_PAGE;
            rows = self.events(symbols, None, &page).await?;
        }
    }

    /// The last checkpoint by the moment, the sequence of its buckets, and those that hold `symbols`.
    async fn checkpoint(&mut self, symbols: &BTreeSet<Symbol>) -> Result<Option<(State, u64, Vec<Bucket>)>> {
        type Row = (Vec<u8>, i64, i64, Option<Vec<u8>>);
        let Moment { through, at, .. } = self.moment;
        let rows = on_either!(&mut self.connection, connection => {
            let mut sql = QueryBuilder::new(
                "SELECT state, buckets_sequence, bucket_count, securities FROM (SELECT * FROM checkpoints WHERE format = ",
            );
            sql.push(FORMAT).push(" AND sequence + 0 <= ").push_bind(signed(through));
            sql.push(" AND recorded_ns <= ").push_bind(at.unix_nanos());
            sql.push(" ORDER BY recorded_ns DESC, sequence DESC LIMIT 1) AS checkpoint");
            sql.push(" LEFT JOIN buckets ON buckets.sequence = buckets_sequence AND number IN (");
            for (position, symbol) in symbols.iter().enumerate() {
                sql.push(if position == 0 { "" } else { ", " });
                sql.push_bind(i64::from(Bucket::hash(*symbol))).push(" % bucket_count");
            }
            sql.push(if symbols.is_empty() { "-1)" } else { ")" });
            sql.build_query_as::<Row>().fetch_all(&mut **connection).await
        });
        let rows: Vec<Row> = or_empty_if_missing(rows)?;
        let Some((state, buckets_sequence, count, _)) = rows.first() else { return Ok(None) };
        let needed: BTreeSet<i64> =
            symbols.iter().map(|symbol| i64::from(Bucket::hash(*symbol)) % count).collect();
        let buckets: Vec<Bucket> =
            rows.iter().filter_map(|(.., bytes)| decode(bytes.as_ref()?).ok()).collect();
        let state = decode(state).ok().filter(|_| buckets.len() == needed.len());
        Ok(state.map(|state| (state, buckets_sequence.cast_unsigned(), buckets)))
    }

    /// In order, the events after `page`'s start and through its end that were recorded by the moment. With
    /// `since_buckets`, they follow those that changed `symbols` between that sequence and that checkpoint.
    async fn events(
        &mut self,
        symbols: &BTreeSet<Symbol>,
        since_buckets: Option<(u64, &State)>,
        page: &std::ops::Range<u64>,
    ) -> Result<Vec<EventRow>> {
        const WHOLE: &str =
            " UNION ALL SELECT sequence, recorded_ns, NULL, CAST(body AS text) FROM events WHERE ";
        let Moment { through, at, .. } = self.moment;
        let mut rows: Vec<EventRow> = on_either!(&mut self.connection, connection => {
            let mut sql = QueryBuilder::new("SELECT sequence, recorded_ns, CASE WHEN kind IN (");
            sql.push(OF_WIDER_EFFECT).push(") THEN symbol END, CASE WHEN symbol IS NULL OR symbol IN ");
            push_symbols(&mut sql, symbols);
            sql.push(" THEN CAST(body AS text) END FROM events WHERE sequence > ").push_bind(signed(page.start));
            sql.push(" AND sequence <= ").push_bind(signed(page.end.min(through)));
            sql.push(" AND recorded_ns <= ").push_bind(at.unix_nanos());
            if let Some((after, checkpoint)) = since_buckets.filter(|_| !symbols.is_empty()) {
                sql.push(WHOLE).push("symbol IN ");
                push_symbols(&mut sql, symbols);
                sql.push(" AND sequence > ").push_bind(signed(after));
                sql.push(" AND sequence <= ").push_bind(signed(page.start));
                // These two kinds are each about many securities.
                sql.push(WHOLE).push("date = ").push_bind(checkpoint.date().to_string());
                sql.push(" AND kind IN ('lows_without_close', 'last_sales_recorded') AND coalesce(symbol, '') = ''");
                sql.push(" AND sequence + 0 > ").push_bind(signed(after));
                sql.push(" AND sequence + 0 <= ").push_bind(signed(page.start));
            }
            sql.build_query_as().fetch_all(&mut **connection).await
        })?;
        rows.sort_unstable_by_key(|row| row.0);
        Ok(rows)
    }
}
