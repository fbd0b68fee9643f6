//! Tables of securities: Nasdaq's symbol directory and screener, a fund's holdings, and users' own.

use std::collections::BTreeSet;
use std::io::Read;

use anyhow::{Context, Result, bail};

use super::holdings;
use super::listings::Directory;
use super::numbers::{DecimalMark, without_noise};
use super::records::{Records, one_line, slurp};
use super::symbology::Convention;
use super::table::plain;
use super::text::encoding_warning;
use super::timestamps::{DateOrder, read_timestamp};
use crate::engine::ListingUpdate;
use crate::market::{Date, Decimal, Listing, ParseError, SecurityKind, Source, Symbol, Tier};

/// The tape's symbology first, since symbols in the others can be ambiguous.
const SYMBOL_NAMES: [&str; 5] = ["cqssymbol", "symbol", "actsymbol", "ticker", "tickersymbol"];
const TRAILER: &str = "File Creation Time";

/// `today` settles whether a `trading_date` such as 6/12/2024 has its month first.
pub fn read(bytes: impl Read, mark: Option<DecimalMark>, today: Option<Date>) -> Result<Directory> {
    let text = slurp(bytes)?;
    let mut records =
        Records::read(&text, &SYMBOL_NAMES)?.context("it has no header with a `symbol` column")?;
    let is_trailer = |(_, cells): &mut (u64, Vec<String>)| cells.iter().any(|cell| cell.starts_with(TRAILER));
    let has_trailer = records.rows.extract_if(.., is_trailer).count() > 0;
    let symbol_column = records.column(&SYMBOL_NAMES).context("it has no `symbol` column")?;
    let mut directory = Directory { is_holdings: holdings::are_holdings(&records), ..Directory::default() };
    directory.warnings.extend(encoding_warning(&text));
    directory.warnings.extend(records.take_footer(symbol_column));
    let test_issue = records.column(&["testissue"]);
    let nasdaqs = test_issue.is_some();
    if !has_trailer && ((nasdaqs && records.separator == b'|') || records.last_row_is_cut()) {
        bail!(
            "it is cut short{}, so none of it was loaded",
            if nasdaqs { ": its `File Creation Time` line is missing" } else { "" }
        );
    }
    directory.is_official = nasdaqs && has_trailer;
    let is_holdings = directory.is_holdings;
    if is_holdings {
        directory.warnings.extend(holdings::take_other_assets(&mut records, symbol_column));
    }
    let convention = convention(&records, symbol_column);
    directory.is_whole_market = nasdaqs || convention == Convention::Screener;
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

    let order = date_order(&records, date, today, &mut directory.warnings);

    let security = |cells: &[String]| {
        records.check_width(cells)?;
        let cell = |column| Records::cell(cells, column);
        let symbol = convention
            .read(symbols.into_iter().map(cell).find(|text| !text.is_empty()).unwrap_or_default())?;
        let price = |text: &str| mark.read(text.as_bytes()).map_err(|cause| ParseError::new(text, cause));
        let figure = |text: &str| {
            // Web pages write an inverse fund's leverage with a typographic minus.
            let text = &text.replace('\u{2212}', "-");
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
            "" if nasdaqs || convention == Convention::Screener => {
                kind_of(symbol, cell(name), cell(fund) == "Y")
            }
            "" => None,
            "etf" | "etn" => Some(SecurityKind::Etp),
            word => Some(word.parse()?),
        };
        let listing_market = if nasdaqs {
            market_name(cell(market).bytes().next().unwrap_or(b'Q'))
        } else if is_holdings {
            // A fund has its own words for a market, such as `Nyse Mkt Llc`.
            None
        } else {
            one_line(cell(market), 64)
        };
        let date = (!cell(date).is_empty()).then(|| {
            read_timestamp(cell(date))
                .and_then(|(written, _)| written.date(order))
                .ok_or_else(|| ParseError::new(cell(date), "is not a date: write YYYY-MM-DD"))
        });
        let listing = Listing {
            name: one_line(cell(name), 500),
            tier,
            leverage: figure(cell(leverage))?,
            listing_market,
            kind,
            index_weight: figure(cell(weight))?,
            test_issue: (cell(test_issue) == "Y").then_some(true),
        };
        Ok(ListingUpdate {
            prior_close: price(cell(close))?.map(without_noise),
            date: date.transpose()?,
            ..ListingUpdate::new(symbol, listing)
        })
    };
    for (line, cells) in &records.rows {
        match security(cells) {
            Ok(update) => directory.securities.push(update),
            Err(cause) => directory.faults.push(format!("line {line}: {cause}")),
        }
    }
    if is_holdings {
        holdings::weights_to_percent(&mut directory);
    }
    Ok(directory)
}

/// The order within the dates of one column. Where nothing settles it, a warning says which was taken.
fn date_order(
    records: &Records,
    column: Option<usize>,
    today: Option<Date>,
    warnings: &mut Vec<String>,
) -> DateOrder {
    let cells: BTreeSet<&str> = records.rows.iter().map(|(_, cells)| Records::cell(cells, column)).collect();
    let dates: Vec<_> = cells.iter().filter_map(|cell| Some(read_timestamp(cell)?.0)).collect();
    DateOrder::near(&dates, today).or_else(|| DateOrder::infer(&dates)).unwrap_or_else(|| {
        let sample = cells.last().copied().unwrap_or_default();
        let order = DateOrder::likeliest(sample, |order| dates.iter().filter_map(|date| date.date(order)).count());
        warnings.push(format!(
            "{sample:?} could be month first or day first, and was read as {order}: YYYY-MM-DD leaves no doubt"
        ));
        order
    })
}

/// Recognizes the screener by its columns, or by a symbol such as `ABR^D`, which no other source writes.
fn convention(records: &Records, symbol_column: usize) -> Convention {
    let has_series = |(_, cells): &(u64, Vec<String>)| {
        let after_caret = Records::cell(cells, Some(symbol_column)).split_once('^');
        after_caret.is_some_and(|(_, series)| series.starts_with(|c: char| c.is_ascii_alphabetic()))
    };
    let has_columns = records.column(&["lastsale"]).is_some() && records.column(&["ipoyear"]).is_some();
    if has_columns || records.rows.iter().any(has_series) {
        Convention::Screener
    } else {
        Convention::Unstated
    }
}

/// The listing market behind Nasdaq's letter for it.
pub fn market_name(letter: u8) -> Option<Source> {
    let name = match letter {
        b'Q' | b'G' | b'S' => "Nasdaq",
        b'N' => "NYSE",
        b'A' => "NYSE American",
        b'P' => "NYSE Arca",
        b'M' => "NYSE Texas",
        b'Z' => "Cboe BZX",
        b'V' => "IEX",
        b'F' => "Texas Stock Exchange",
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Synthetic.
    const TABLE: &str = "symbol,name,leverage\nAAA,A,1.75\nSUM,S,\u{2212}2\n";

    #[test]
    fn a_name_that_is_not_utf8_costs_no_row_and_is_reported() {
        let directory = read(&b"symbol,name\nAAA,A\nBBB,Soci\xe9t\xe9\n"[..], None, None).unwrap();
        assert_eq!((directory.securities.len(), directory.faults.len()), (2, 0));
        assert!(directory.warnings[0].contains("line 3 is not UTF-8"), "{:?}", directory.warnings);
    }

    #[test]
    fn words_below_the_table_are_no_security_and_no_cut() {
        for footer in
            ["Total,,0.25", "TOTAL", "End of file", "Source: synthetic, 2024", "\"One line,\nand more\""]
        {
            let directory = read(format!("{TABLE}{footer}").as_bytes(), None, None).unwrap();
            let leverages: Vec<_> =
                directory.securities.iter().map(|update| update.listing.leverage).collect();
            assert_eq!(leverages, ["1.75", "-2"].map(|text| text.parse().ok()), "{footer}");
            assert_eq!((directory.faults.len(), directory.warnings.len()), (0, 1), "{footer}");
        }
        assert!(
            read(format!("{TABLE}BB").as_bytes(), None, None).unwrap_err().to_string().contains("cut short")
        );
    }
}
