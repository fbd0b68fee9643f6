//! Halt history.

use std::collections::BTreeSet;

use serde::de::DeserializeOwned;
use sqlx::QueryBuilder;

use super::events::push_symbols;
use super::{Result, Store, signed};
use crate::engine::{Halt, HistoryQuery};
use crate::market::{Date, Reason, Symbol, Timestamp};

/// A position in history's order: a halt's start in nanoseconds, then its id.
pub type HaltPosition = (i64, u64);

/// Which halts to list. Every field that is set must match.
#[derive(Clone, Debug, Default)]
pub struct HaltFilter {
    pub from: Option<Date>,
    pub to: Option<Date>,
    /// `Some(None)` is the halts of all securities.
    pub symbol: Option<Option<Symbol>>,
    /// Another security that `symbol` may have meant.
    pub or_symbol: Option<Symbol>,
    /// The halts of all securities, and of these.
    pub market_and: Option<BTreeSet<Symbol>>,
    pub reason: Option<Reason>,
    pub ended_by: Option<Timestamp>,
    /// The position after which the page starts, in the page's order.
    pub after: Option<HaltPosition>,
    pub newest_first: bool,
}

impl HaltFilter {
    /// With `is_past_the_cursor`, the same test as the SQL below, for halts that are in memory.
    pub fn matches(&self, halt: &Halt) -> bool {
        self.from.is_none_or(|from| {
            halt.started_at >= from.start() || halt.ends_at.is_none_or(|end| end > from.start())
        }) && self.to.is_none_or(|to| halt.started_at < to.end())
            && self.names(halt)
            && self
                .market_and
                .as_ref()
                .zip(halt.symbol)
                .is_none_or(|(symbols, symbol)| symbols.contains(&symbol))
            && self.reason.is_none_or(|reason| reason == halt.reason)
            && self.ended_by.is_none_or(|at| halt.ends_at.is_some_and(|end| end <= at))
    }

    pub fn is_past_the_cursor(&self, halt: &Halt) -> bool {
        let position = (halt.started_at.unix_nanos(), halt.id);
        self.after.is_none_or(|after| if self.newest_first { position < after } else { position > after })
    }

    /// A halt with an ambiguous symbol is filed under the class, and found under the preferred too.
    fn names(&self, halt: &Halt) -> bool {
        let Some(symbol) = self.symbol else { return true };
        let in_doubt = halt.spelled.is_some() && halt.symbol == symbol.and_then(Symbol::as_class);
        halt.symbol == symbol || in_doubt || (self.or_symbol.is_some() && halt.symbol == self.or_symbol)
    }
}

/// A range of dates is two ranges of an index, which keeps a page cheap in a long history.
#[derive(Clone, Copy)]
enum Stretch {
    All,
    CarriedInto(i64),
    StartedFrom(i64),
}

/// What to read of the halts that match.
#[derive(Clone, Copy)]
enum Selection {
    Bodies { limit: usize },
    Count,
}

impl Store {
    pub async fn halt(&self, id: u64) -> Result<Option<Halt>> {
        let sql = "SELECT CAST(body AS text) FROM halts WHERE id = $1";
        let body: Option<String> = query!(self, query_scalar(sql, signed(id)).fetch_optional)?;
        Ok(body.map(|body| serde_json::from_str(&body)).transpose()?)
    }

    pub async fn load_history(&self, request: &HistoryQuery, limit: usize) -> Result<Vec<Halt>> {
        let bodies: Vec<String> = on_either!(&self.pool, pool => {
            let mut sql = QueryBuilder::new("SELECT CAST(body AS text) FROM halts WHERE ");
            match request.symbol {
                Some(symbol) => sql.push("symbol = ").push_bind(symbol.to_string()),
                None => sql.push("symbol IS NULL"),
            };
            sql.push(" AND (ends_ns IS NULL OR ends_ns >= ").push_bind(request.from.unix_nanos());
            sql.push(") ORDER BY started_ns, id LIMIT ").push_bind(signed(limit as u64));
            sql.build_query_scalar().fetch_all(pool).await
        })?;
        bodies.iter().map(|body| Ok(serde_json::from_str(body)?)).collect()
    }

    /// Up to `limit` halts, in the filter's order.
    pub async fn halts(&self, filter: &HaltFilter, limit: usize) -> Result<Vec<Halt>> {
        let Some(from) = filter.from.map(|from| from.start().unix_nanos()) else {
            return self.stretch(filter, Stretch::All, limit).await;
        };
        let (mut first, mut second) = (Stretch::CarriedInto(from), Stretch::StartedFrom(from));
        if filter.newest_first {
            (first, second) = (second, first);
        }
        let mut halts = self.stretch(filter, first, limit).await?;
        halts.extend(self.stretch(filter, second, limit - halts.len()).await?);
        Ok(halts)
    }

    /// How many halts match, on all pages.
    pub async fn count_halts(&self, filter: &HaltFilter) -> Result<u64> {
        let stretches = match filter.from.map(|from| from.start().unix_nanos()) {
            Some(from) => vec![Stretch::CarriedInto(from), Stretch::StartedFrom(from)],
            None => vec![Stretch::All],
        };
        let (filter, mut total) = (HaltFilter { after: None, ..filter.clone() }, 0);
        for stretch in stretches {
            total += self.select::<u64>(&filter, stretch, Selection::Count).await?.iter().sum::<u64>();
        }
        Ok(total)
    }

    /// The halts of all securities that were in force on `date`.
    pub async fn market_halts(&self, date: Date) -> Result<Vec<Halt>> {
        const HALTS_MAX: usize = 1_000;
        let filter =
            HaltFilter { from: Some(date), to: Some(date), symbol: Some(None), ..HaltFilter::default() };
        self.halts(&filter, HALTS_MAX).await
    }

    async fn stretch(&self, filter: &HaltFilter, stretch: Stretch, limit: usize) -> Result<Vec<Halt>> {
        self.select(filter, stretch, Selection::Bodies { limit }).await
    }

    /// Each row is read as JSON.
    async fn select<T: DeserializeOwned>(
        &self,
        filter: &HaltFilter,
        stretch: Stretch,
        selection: Selection,
    ) -> Result<Vec<T>> {
        // Adding zero keeps the planner off the index by start, which would walk all earlier history.
        let start = if matches!(stretch, Stretch::CarriedInto(_)) { "started_ns + 0" } else { "started_ns" };
        let (beyond, order) = if filter.newest_first { ("<", "DESC") } else { (">", "ASC") };
        let bodies: Vec<String> = on_either!(&self.pool, pool => {
            let mut sql = QueryBuilder::new(match selection {
                Selection::Bodies { .. } => "SELECT CAST(body AS text) FROM ",
                Selection::Count => "SELECT CAST(count(*) AS text) FROM ",
            });
            match stretch {
                Stretch::All => sql.push("halts WHERE true"),
                Stretch::StartedFrom(from) => sql.push("halts WHERE started_ns >= ").push_bind(from),
                Stretch::CarriedInto(from) => {
                    sql.push("(SELECT * FROM halts WHERE overnight AND ends_ns IS NULL");
                    sql.push(" UNION ALL SELECT * FROM halts WHERE overnight AND ends_ns > ").push_bind(from);
                    sql.push(format!(") AS carried WHERE {start} < ")).push_bind(from)
                }
            };
            if let Some(to) = filter.to {
                sql.push(format!(" AND {start} < ")).push_bind(to.end().unix_nanos());
            }
            match filter.symbol {
                Some(Some(symbol)) => {
                    sql.push(" AND (symbol = ").push_bind(symbol.to_string());
                    if let Some(other) = filter.or_symbol {
                        sql.push(" OR symbol = ").push_bind(other.to_string());
                    }
                    if let Some(class) = symbol.as_class() {
                        sql.push(" OR (body ->> 'spelled') IS NOT NULL AND symbol = ").push_bind(class.to_string());
                    }
                    sql.push(")")
                }
                Some(None) => sql.push(" AND symbol IS NULL"),
                None => &mut sql,
            };
            if let Some(symbols) = &filter.market_and {
                sql.push(" AND (symbol IS NULL OR symbol IN ");
                push_symbols(&mut sql, symbols);
                sql.push(")");
            }
            if let Some(reason) = filter.reason {
                sql.push(" AND reason = ").push_bind(reason.as_str());
            }
            if let Some(at) = filter.ended_by {
                sql.push(" AND ends_ns <= ").push_bind(at.unix_nanos());
            }
            if let Some((started_ns, id)) = filter.after {
                sql.push(format!(" AND ({start}, id) {beyond} (")).push_bind(started_ns).push(", ").push_bind(signed(id)).push(")");
            }
            sql.push(" AND (body ->> 'merged_into') IS NULL");
            if let Selection::Bodies { limit } = selection {
                sql.push(format!(" ORDER BY {start} {order}, id {order} LIMIT ")).push_bind(signed(limit as u64));
            }
            sql.build_query_scalar().fetch_all(pool).await
        })?;
        bodies.iter().map(|body| Ok(serde_json::from_str(body)?)).collect()
    }
}
