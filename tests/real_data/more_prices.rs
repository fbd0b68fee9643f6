//! Price files with quirks of their own. Each expected value is in the file.

use serde_json::{Value, json};

use crate::data;
use crate::support::server::{haltline, stdout};

/// Every day but the first, under today's rule.
fn days(file: &str) -> Vec<Value> {
    let file = data(&format!("more/{file}"));
    let arguments = ["backtest", &file, "--all-days", "--format", "json", "--rulebook", "sp500-2020"];
    serde_json::from_str(&stdout(&haltline(&arguments).output().unwrap())).unwrap()
}

fn prior_close_and_low(days: &[Value], date: &str) -> Value {
    let day = days.iter().find(|day| day["date"] == date).unwrap_or_else(|| panic!("{date} was not judged"));
    json!([day["prior_close"], day["low"]])
}

#[test]
fn tradingviews_history_is_whole_from_1950() {
    let days = days("spx_tradingview_1950_2021.csv");
    // Less the first day, two rows of days when the market was shut, and two days that follow a gap.
    assert_eq!(days.len(), 18_134 - 1 - 2 - 2);
    assert_eq!(prior_close_and_low(&days, "1950-01-04"), json!(["16.66", "16.85"]));
    assert_eq!(prior_close_and_low(&days, "1969-12-31"), json!(["91.60", "91.15"]));
    assert_eq!(prior_close_and_low(&days, "1970-01-02"), json!(["92.06", "91.79"]));
}

#[test]
fn barcharts_nine_oclock_bar_holds_the_days_low() {
    let days = days("spx_barchart_60min_2026-03.csv");
    assert_eq!(prior_close_and_low(&days, "2026-03-02"), json!(["6878.88", "6796.85"]));
    assert_eq!(prior_close_and_low(&days, "2026-03-04"), json!(["6816.63", "6811.64"]));
}

#[test]
fn each_daily_file_gives_its_own_closes_and_lows() {
    for (file, date, prior_close, low) in [
        ("spx_yahoo_webtable_1990_2003.csv", "1990-01-03", "359.69", "357.89"),
        ("spx_yahoo_webtable_1990_2003.csv", "2003-12-30", "1109.48", "1106.41"),
        ("spx_datareader_1927_2019.csv", "1928-01-03", "17.66", "17.76"),
        ("spx_datareader_1927_2019.csv", "2019-12-23", "3221.22", "3222.30"),
        ("djia_stooq_polish_2010_2019.csv", "2010-01-05", "10584.00", "10522.50"),
        ("djia_marketwatch_2022_2023.csv", "2023-02-10", "33699.88", "33591.99"),
    ] {
        assert_eq!(prior_close_and_low(&days(file), date), json!([prior_close, low]), "{file}");
    }
}

#[test]
fn bars_of_midnight_in_central_europe_fall_on_the_days_of_march_2020() {
    let days = days("spx_futures_daily_utc_evening.csv");
    let march = days.iter().filter(|day| day["date"].as_str().unwrap().starts_with("2020-03-"));
    // The row before 23 March has a close far above that day's open, which makes a fifth fall.
    let march = march.take_while(|day| day["date"] != "2020-03-23");
    let fell: Vec<&Value> = march.filter(|day| day["level"] != 0).map(|day| &day["date"]).collect();
    assert_eq!(fell, ["2020-03-09", "2020-03-12", "2020-03-16", "2020-03-18"]);
    assert_eq!(prior_close_and_low(&days, "2020-03-09"), json!(["2964.00", "2715.00"]));
}

#[test]
fn the_close_is_found_among_28_indicators() {
    assert_eq!(
        prior_close_and_low(&days("spx_4h_with_indicators.csv"), "2024-02-15"),
        json!(["5000.32", "4999.44"])
    );
}
