//! Rows of a feed's list of halts.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Answer, Result, check_rows};
use crate::engine::{Halt, HaltRow, HaltsImport, Input, RefusalCode, Tally, TradingRow};
use crate::market::{Symbol, Timestamp};
use crate::service::{Caller, Role, Service, ServiceError};
use crate::store::{HaltFilter, Store, StoreError};

/// The most stored halts of one security that are compared with an import's rows.
const ARCHIVED_MAX: usize = 50_000;
/// How often an import is sent again because another came first.
const ATTEMPTS_MAX: usize = 5;

/// Up to 5,000 rows, taken all or not at all. Send all of one security's rows together.
#[derive(Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ImportHalts {
    pub rows: Vec<HaltRow>,
    /// Securities that the feed says are trading.
    pub trading: Vec<TradingRow>,
    /// The list is of the present, so a row with no resumption is in force however old it is.
    pub current: bool,
    /// In history, ends the rows with no resumption that nothing else ends.
    pub end_open_at: Option<Timestamp>,
}

/// `heard_at` is when a polled feed was last brought up to date.
pub async fn halts(
    service: &Service,
    caller: &Caller,
    request: ImportHalts,
    heard_at: Option<Timestamp>,
) -> Result<Answer<Tally>> {
    caller.require(Role::Feed, "importing halts")?;
    if request.rows.iter().any(|row| row.symbol.is_none()) {
        caller.require(Role::Operator, "importing a market-wide halt")?;
    }
    check_rows("rows", request.rows.len() + request.trading.len())?;
    let ImportHalts { rows, trading, current, end_open_at } = request;
    let mut import = HaltsImport { rows, trading, current, end_open_at, heard_at, ..HaltsImport::default() };
    let mut attempt = 0;
    loop {
        let mut by_symbol = BTreeMap::<Option<Symbol>, Vec<&HaltRow>>::new();
        let read_at = {
            let (state, _) = service.present()?;
            import.rows.iter().for_each(|row| {
                by_symbol.entry(row.symbol.map(|spelling| state.resolve_row(spelling))).or_default().push(row)
            });
            state.sequence()
        };
        let mut archived = Vec::new();
        for (symbol, rows) in by_symbol {
            archived
                .extend(service.look_up(async |store| related(store, symbol, &rows, current).await).await?);
        }
        (import.archived, import.archived_at) = (archived, Some(read_at));
        attempt += 1;
        match service.submit(caller, Input::Halts(import.clone())).await {
            Err(ServiceError::Refused(refusal))
                if refusal.code == RefusalCode::Overtaken && attempt < ATTEMPTS_MAX => {}
            committed => return Ok(committed?.into()),
        }
    }
}

/// The stored halts that `rows` are about, and the first after each row that has no resumption.
async fn related(
    store: &Store,
    symbol: Option<Symbol>,
    rows: &[&HaltRow],
    current: bool,
) -> std::result::Result<Vec<Halt>, StoreError> {
    let starts = || rows.iter().map(|row| row.started_at);
    let is_open = |row: &&&HaltRow| row.ends_at.is_none() && (!current || row.superseded);
    let filter = HaltFilter {
        symbol: Some(symbol),
        after: starts().min().map(|first| (first.date().start().unix_nanos() - 1, u64::MAX)),
        to: starts().max().map(Timestamp::date).filter(|_| !rows.iter().any(|row| is_open(&row))),
        ..HaltFilter::default()
    };
    let stored = store.halts(&filter, ARCHIVED_MAX).await?;
    let next_after = |row: &&HaltRow| {
        stored
            .iter()
            .find(|halt| halt.started_at > row.started_at && !row.is_about(halt) && halt.annulment.is_none())
            .map(|halt| halt.id)
    };
    let later: Vec<u64> = rows.iter().filter(is_open).filter_map(next_after).collect();
    Ok(stored
        .into_iter()
        .filter(|halt| later.contains(&halt.id) || rows.iter().any(|row| row.is_about(halt)))
        .collect())
}
