//! A fund's holdings: which rows are listed shares, and which securities their tickers mean.

use std::collections::BTreeMap;

use super::listings::Directory;
use super::records::Records;
use super::table::plain;
use crate::market::{Decimal, Listing, Symbol};

/// Enough for a person to see what kind of thing was left out.
const TICKERS_SHOWN_MAX: usize = 10;
/// Fewer holdings may be a part of a fund, whose weights can add up to anything.
const WHOLE_FUND_ROWS_MIN: usize = 30;

/// iShares gives an asset class, and State Street the shares held. A list of funds has an asset class too, but no
/// holding's size.
pub(super) fn are_holdings(records: &Records) -> bool {
    records.column(&["assetclass", "sharesheld"]).is_some()
        && records.column(&["weight", "marketvalue"]).is_some()
}

/// Removes cash, futures and unlisted shares, and returns a warning that counts them. The cash row's ticker is `-`,
/// `CASH_USD` or `USD`, which is also a fund's symbol.
pub(super) fn take_other_assets(records: &mut Records, ticker_column: usize) -> Option<String> {
    let (class, market) = (records.column(&["assetclass"]), records.column(&["exchange"]));
    let mut counts = BTreeMap::<String, usize>::new();
    records.rows.retain(|(_, cells)| {
        let (class, ticker) = (Records::cell(cells, class), Records::cell(cells, Some(ticker_column)));
        let asset = if !["", "equity", "equities", "stock", "commonstock"].contains(&plain(class).as_str()) {
            class
        } else if plain(Records::cell(cells, market)).starts_with("nomarket") {
            "unlisted"
        } else if ticker.starts_with("CASH_") {
            "cash"
        } else if plain(ticker).is_empty() {
            "with no ticker"
        } else {
            return true;
        };
        *counts.entry(asset.to_lowercase()).or_default() += 1;
        false
    });
    if counts.is_empty() {
        return None;
    }
    let each: Vec<String> =
        counts.iter().map(|(asset, count)| format!("{count} {}", asset.escape_debug())).collect();
    Some(format!(
        "left out {} that are not listed shares: {}",
        counts.values().sum::<usize>(),
        each.join(", ")
    ))
}

/// A fund's weights add up to 100 percent. If they add up to 1, they are fractions, as an `.xls` gives a percentage.
pub(super) fn weights_to_percent(holdings: &mut Directory) {
    let weights = holdings.securities.iter().filter_map(|update| update.listing.index_weight);
    let millionths: i128 = weights.map(|weight| i128::from(weight.millionths())).sum();
    if holdings.securities.len() < WHOLE_FUND_ROWS_MIN || !(950_000..=1_050_000).contains(&millionths) {
        return;
    }
    for weight in holdings.securities.iter_mut().filter_map(|update| update.listing.index_weight.as_mut()) {
        *weight = Decimal::saturating(i128::from(weight.millionths()) * 100);
    }
    holdings
        .warnings
        .push("its weights add up to 1, so they were read as fractions, and not as percent".to_owned());
}

/// Gives each holding the symbol of the one `known` security that its ticker fits. A fund drops the
/// dot of a class, so `BRKB` fits `BRKB` and `BRK.B`.
pub fn match_tickers(holdings: &mut Directory, known: &BTreeMap<Symbol, Listing>) {
    // The exchanges' files name a listing market, and holdings never send one.
    let is_official = |symbol: &Symbol| known[symbol].listing_market.is_some();
    let has_directory = known.keys().any(is_official);
    let mut unknown = Vec::new();
    for mut update in std::mem::take(&mut holdings.securities) {
        let ticker = update.symbol;
        let mut fits: Vec<Symbol> =
            readings(ticker).into_iter().filter(|fit| known.contains_key(fit)).collect();
        if fits.iter().any(is_official) {
            fits.retain(is_official);
        }
        match fits[..] {
            [] if has_directory => unknown.push(ticker),
            [] => holdings.securities.push(update),
            [symbol] => {
                update.symbol = symbol;
                // A fund's name for a company is cut short, and in capitals.
                if known[&symbol].name.is_some() {
                    update.listing.name = None;
                }
                holdings.securities.push(update);
            }
            [first, second, ..] => holdings.faults.push(format!(
                "{ticker} could be {first} or {second}: load the right one from a plain table"
            )),
        }
    }
    if !has_directory {
        holdings.warnings.push(
            "the service has no directory, so a class such as BRKB cannot be told from a symbol: \
             import Nasdaq's symbol directory, and then this file again"
                .to_owned(),
        );
    }
    if !unknown.is_empty() {
        let shown: Vec<&str> = unknown.iter().take(TICKERS_SHOWN_MAX).map(Symbol::as_str).collect();
        let more = if unknown.len() > shown.len() { " and more" } else { "" };
        holdings.warnings.push(format!(
            "left out {} that are not in the directory: {}{more}",
            unknown.len(),
            shown.join(", ")
        ));
    }
}

fn readings(ticker: Symbol) -> Vec<Symbol> {
    let mut readings = ticker.readings();
    if ticker.is_plain() {
        let (root, class) = ticker.as_str().split_at(ticker.as_str().len() - 1);
        // `.U` is a unit, which is no class of shares.
        if class != "U" {
            readings.extend(format!("{root}.{class}").parse::<Symbol>());
        }
    }
    readings
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inputs::files::directory;

    /// Synthetic, in the shape of an iShares fund's.
    const HOLDINGS: &str = "A Made Up Fund\nFund Holdings as of,\"Jul 17, 2026\"\n\u{a0}\n\
        Ticker,Name,Asset Class,Weight (%),Exchange\n\
        AAAB,A CLASS B,Equity,1.33,Nyse Mkt Llc\n\
        META,M CLASS A,Equity,2.00,NASDAQ\n\
        OLD,O,Equity,0.00,NO MARKET (E.G. UNLISTED)\n\
        USD,USD CASH,Cash,-0.05,-\n\
        ESU6,EMINI,Futures,0.00,Index And Options Market\n\
        \u{a0}\n\"Holdings may change.\nRead the prospectus, with care.\"";

    fn matched(listed: &[&str]) -> (Vec<String>, Directory) {
        let listing = Listing { listing_market: "NYSE".parse().ok(), ..Listing::default() };
        let known = listed.iter().map(|symbol| (symbol.parse().unwrap(), listing.clone())).collect();
        let mut holdings = directory::read(HOLDINGS.as_bytes(), None, None).unwrap();
        match_tickers(&mut holdings, &known);
        (holdings.securities.iter().map(|update| update.symbol.to_string()).collect(), holdings)
    }

    #[test]
    fn a_class_is_matched_and_other_assets_are_counted() {
        let (symbols, holdings) = matched(&["AAA.B", "AAApB", "META", "METpA", "USD", "OLD"]);
        assert_eq!(symbols, ["AAA.B", "META"]);
        assert_eq!(holdings.faults, [""; 0]);
        assert_eq!(
            holdings.warnings[1],
            "left out 3 that are not listed shares: 1 cash, 1 futures, 1 unlisted"
        );
    }

    #[test]
    fn a_ticker_that_fits_two_securities_or_none_is_not_loaded() {
        let (symbols, holdings) = matched(&["AAA.B", "AAAB"]);
        assert_eq!(symbols, [""; 0]);
        assert!(holdings.faults[0].starts_with("AAAB could be AAAB or AAA.B"));
        assert_eq!(holdings.warnings[2], "left out 1 that are not in the directory: META");
    }

    #[test]
    fn with_no_directory_tickers_stay_as_written_with_a_warning() {
        let (symbols, holdings) = matched(&[]);
        assert_eq!(symbols, ["AAAB", "META"]);
        assert!(holdings.warnings[2].starts_with("the service has no directory"));
    }

    #[test]
    fn a_list_of_funds_keeps_its_bond_funds() {
        let funds = directory::read(&b"Ticker,Asset Class\nBND,Fixed Income\n"[..], None, None).unwrap();
        assert_eq!((funds.securities.len(), funds.is_holdings), (1, false));
    }
}
