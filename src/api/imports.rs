//! Rows of a feed's list of halts.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Answer, Operation, ROWS_MAX, Result, check_length};
use crate::engine::{HaltRow, HaltsImport, Input, Tally, TradingRow};
use crate::inputs::files::halts::by_security;
use crate::market::{Source, Timestamp};
use crate::node::{Caller, Role, Service};

pub const IMPORT: Operation =
    Operation::write("POST /v1/halt-imports", "ImportHalts", Role::Feed, "importing halts")
        .file()
        .lists(&[("rows", ROWS_MAX), ("trading", ROWS_MAX)])
        .example(r#"{"rows": []}"#);

/// Up to 5,000 rows. One that the rules refuse is `skipped`. Send all of one security's rows together.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ImportHalts {
    pub rows: Vec<HaltRow>,
    /// Securities that the feed reports as trading.
    pub trading: Vec<TradingRow>,
    /// The list is of the present, so a row with no resumption is in force however old it is.
    pub current: bool,
    /// In history, ends the rows with no resumption that nothing else ends.
    pub end_open_at: Option<Timestamp>,
    /// The rows are the whole of a current list, so an open halt that is no longer among them has left the list.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub complete: bool,
    /// When the list was published.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<Timestamp>,
    /// The feed or list that sent the rows. The default is the name of your key.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<Source>,
    /// The source's sequence number, which orders its messages. 0 is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sequence: Option<u64>,
}

impl ImportHalts {
    /// A list of any length, as requests of about `rows_max` rows. A complete one goes whole, if it fits in one.
    pub fn in_parts(mut self, rows_max: usize) -> Vec<Self> {
        let rows = std::mem::take(&mut self.rows);
        self.complete &= rows.len() <= ROWS_MAX;
        let mut requests = Vec::new();
        for (index, rows) in
            by_security(rows, if self.complete { ROWS_MAX } else { rows_max }).into_iter().enumerate()
        {
            // Only the market's own rows follow the first part of a complete list.
            let complete = self.complete && index == 0;
            if complete || !rows.is_empty() {
                requests.push(Self { rows, complete, ..self.clone() });
            }
        }
        requests
    }
}

pub async fn halts(service: &Service, caller: &Caller, request: ImportHalts) -> Result<Answer<Tally>> {
    IMPORT.admit(caller)?;
    if request.rows.iter().any(|row| row.symbol.is_none()) {
        caller.require(Role::Operator, "importing a market-wide halt")?;
    }
    check_length("rows", request.rows.len() + request.trading.len(), ROWS_MAX)?;
    let ImportHalts { rows, trading, current, end_open_at, complete, at, source, sequence } = request;
    let import = HaltsImport {
        rows,
        trading,
        current,
        end_open_at,
        complete,
        at,
        source: source.unwrap_or_default(),
        sequence: sequence.unwrap_or(0),
        ..HaltsImport::default()
    };
    Ok(service.submit_with_history(caller, Input::Halts(import)).await?.into())
}
