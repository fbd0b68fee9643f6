//! Nasdaq's symbol directory files, and plain tables of securities.

use std::io::Read;

use anyhow::{Context, Result, bail};

use super::numbers::{DecimalMark, without_noise};
use super::records::{Records, one_line, slurp};
use super::stamps::{DateOrder, read_stamp};
use super::table::plain;
use crate::engine::ListingUpdate;
use crate::market::{Decimal, Listing, ParseError, SecurityKind, Source, Symbol, Tier};

/// The tape's own spelling first, since the others can be read in more than one way.
const SYMBOL_NAMES: [&str; 5] = ["cqssymbol", "symbol", "actsymbol", "ticker", "tickersymbol"];
const TRAILER: &str = "File Creation Time";

#[derive(Debug, Default)]
pub struct Directory {
    pub securities: Vec<ListingUpdate>,
    /// Each row that could not be read, with its line and the cause.
    pub faults: Vec<String>,
}

pub fn read(bytes: impl Read, mark: Option<DecimalMark>) -> Result<Directory> {
    let mut records =
        Records::read(&slurp(bytes)?, &SYMBOL_NAMES)?.context("it has no header with a `symbol` column")?;
    let trailer = records.rows.pop_if(|(_, cells)| cells[0].starts_with(TRAILER));
    let nasdaqs = records.column(&["testissue"]).is_some();
    let cut_row =
        records.rows.last().is_some_and(|(_, cells)| !records.ends_cleanly && cells.len() < records.width());
    if trailer.is_none() && ((nasdaqs && records.separator == b'|') || cut_row) {
        bail!(
            "it is cut short{}, so none of it was loaded",
            if nasdaqs { ": its `File Creation Time` line is missing" } else { "" }
        );
    }
    let column = |names: &[&str]| records.column(names);
    let symbols = SYMBOL_NAMES.map(|name| column(&[name]));
    let (name, tier, kind) = (
        column(&["securityname", "name", "security", "company"]),
        column(&["tier", "luldtier"]),
        column(&["kind"]),
    );
    let (close, date) =
        (column(&["priorclose", "previousclose", "prevclose", "close"]), column(&["tradingdate", "fordate"]));
    let (leverage, weight) = (column(&["leverage"]), column(&["indexweight", "weight"]));
    let (market, fund) = (column(&["listingmarket", "listingexchange", "exchange"]), column(&["etf"]));

    let numbers = || {
        records
            .rows
            .iter()
            .flat_map(|(_, cells)| [close, leverage, weight].map(|column| Records::cell(cells, column)))
    };
    let mark = match (
        mark.or_else(|| numbers().find_map(DecimalMark::shown_by)),
        numbers().find(|cell| cell.contains(',')),
    ) {
        (None, Some(cell)) => bail!(
            "{cell:?} could have a decimal mark or a thousands separator: give --decimal point or --decimal comma"
        ),
        (mark, _) => mark.unwrap_or(DecimalMark::Point),
    };

    let security = |cells: &[String]| {
        if cells.iter().skip(records.width()).any(|cell| !cell.is_empty()) {
            return Err(ParseError::because(
                "it has more cells than the header; a value that holds the separator needs quotes",
            ));
        }
        let cell = |column| Records::cell(cells, column);
        let symbol: Symbol =
            symbols.into_iter().map(cell).find(|text| !text.is_empty()).unwrap_or_default().parse()?;
        let price = |text: &str| mark.read(text.as_bytes()).map_err(|cause| ParseError::new(text, cause));
        let figure = |text: &str| {
            let size = price(text.trim_start_matches(['-', '+']).trim_end_matches(['%', 'x', 'X', ' ']))?
                .map(|size| i128::from(size.millionths()));
            let size = size.or(text.starts_with('0').then_some(0));
            Ok(size.map(|size| Decimal::saturating(if text.starts_with('-') { -size } else { size })))
        };
        let tier = match (
            cell(tier),
            price(plain(cell(tier).split(['.', ',']).next().unwrap_or_default()).trim_start_matches("tier")),
        ) {
            (_, Ok(None)) => None,
            (text, Ok(Some(number))) => Some(
                Tier::try_from(u8::try_from(number.millionths() / 1_000_000).unwrap_or(0))
                    .map_err(|_| ParseError::new(text, "is not a tier: use 1 or 2"))?,
            ),
            (text, Err(_)) => return Err(ParseError::new(text, "is not a tier: use 1 or 2")),
        };
        let kind = match cell(kind).to_ascii_lowercase().as_str() {
            "" if nasdaqs => kind_of(symbol, cell(name), cell(fund) == "Y"),
            "" => None,
            "etf" | "etn" => Some(SecurityKind::Etp),
            word => Some(word.parse()?),
        };
        let listing_market = if nasdaqs {
            market_name(cell(market).bytes().next().unwrap_or(b'Q'))
        } else {
            one_line(cell(market), 64)
        };
        let date = (!cell(date).is_empty()).then(|| {
            let written = read_stamp(cell(date)).map(|(written, _)| written);
            written
                .and_then(|written| written.date(DateOrder::infer(&[written])?))
                .ok_or_else(|| ParseError::new(cell(date), "is not a clear date: write YYYY-MM-DD"))
        });
        let listing = Listing {
            name: one_line(cell(name), 500),
            tier,
            leverage: figure(cell(leverage))?,
            listing_market,
            kind,
            index_weight: figure(cell(weight))?,
        };
        Ok(ListingUpdate {
            prior_close: price(cell(close))?.map(without_noise),
            date: date.transpose()?,
            ..ListingUpdate::new(symbol, listing)
        })
    };
    let mut directory = Directory::default();
    for (line, cells) in &records.rows {
        match security(cells) {
            Ok(update) => directory.securities.push(update),
            Err(cause) => directory.faults.push(format!("line {line}: {cause}")),
        }
    }
    Ok(directory)
}

/// The listing market behind Nasdaq's letter for it.
pub(super) fn market_name(letter: u8) -> Option<Source> {
    let name = match letter {
        b'Q' | b'G' | b'S' => "Nasdaq",
        b'N' => "NYSE",
        b'A' => "NYSE American",
        b'P' => "NYSE Arca",
        b'M' => "NYSE Texas",
        b'Z' => "Cboe BZX",
        b'V' => "IEX",
        _ => return one_line(&char::from(letter).to_string(), 1),
    };
    name.parse().ok()
}

/// From the tape's suffix, or from Nasdaq's fifth letter where the name bears it out.
fn kind_of(symbol: Symbol, name: &str, fund: bool) -> Option<SecurityKind> {
    let (symbol, name) = (symbol.as_str(), name.to_ascii_lowercase());
    let fifth =
        |letters: &[char], word| symbol.len() >= 5 && symbol.ends_with(letters) && name.contains(word);
    Some(if fund {
        SecurityKind::Etp
    } else if symbol.contains(".WS") || fifth(&['W', 'Z', 'L'], "warrant") {
        SecurityKind::Warrant
    } else if symbol.contains('r') || fifth(&['R'], "right") {
        SecurityKind::Right
    } else if symbol.ends_with(".U") || fifth(&['U'], "unit") {
        SecurityKind::Unit
    } else if symbol.contains('p') || name.contains("preferred") {
        SecurityKind::Preferred
    } else if name.contains("common") || name.contains("ordinary") {
        SecurityKind::Common
    } else {
        return None;
    })
}
