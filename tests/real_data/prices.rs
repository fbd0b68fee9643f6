//! Vendors' price files, as downloaded.

use serde_json::{Value, json};

use crate::data;
use crate::support::server::{Database, Server, complaint, haltline, stdout};

/// Each day that reaches a level, as `date:level`.
fn reached(file: &str, flags: &[&str]) -> Vec<String> {
    let days: Vec<Value> = serde_json::from_str(&stdout(
        &haltline(&["backtest", file, "--format", "json"]).args(flags).output().unwrap(),
    ))
    .unwrap();
    days.iter().map(|day| format!("{}:{}", day["date"].as_str().unwrap(), day["level"])).collect()
}

fn files(folder: &str) -> Vec<String> {
    let files: Vec<String> = std::fs::read_dir(data(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path().display().to_string())
        .collect();
    assert!(!files.is_empty());
    files
}

#[test]
fn the_dow_jones_rules_were_reached_on_one_day() {
    assert_eq!(
        reached(&data("daily/djia_stooq_1896_2023.csv"), &["--from", "1988-10-19", "--to", "2013-04-05"]),
        ["1997-10-27:2"]
    );
}

#[test]
fn todays_rule_is_reached_on_sixteen_days_since_1962() {
    let expected = "1987-10-19:3 1987-10-26:1 2000-04-14:1 2008-09-29:1 2008-10-06:1 2008-10-09:1 2008-10-10:1 2008-10-15:1 \
                    2008-10-22:1 2008-11-20:1 2008-12-01:1 2010-05-06:1 2020-03-09:1 2020-03-12:1 2020-03-16:1 2020-03-18:1";
    for file in ["daily/spx_stooq_1789_2026.csv", "daily/spx_yahoo_1927_2023.csv"] {
        assert_eq!(
            reached(&data(file), &["--from", "1962-01-01", "--rulebook", "sp500-2020"]).join(" "),
            expected,
            "{file}"
        );
    }
}

#[test]
fn every_daily_file_finds_its_eras_halts() {
    for file in files("daily") {
        let days = reached(&file, &[]).join(" ");
        if file.contains("djia_") {
            assert!(days.contains("1997-10-27:2") && !days.contains(":3"), "{file}: {days}");
        } else {
            // On 18 March the index closed above Level 1, so a file of closes misses that day.
            let march_18 = if file.contains("fred") { "" } else { " 2020-03-18:1" };
            assert_eq!(days, format!("2020-03-09:1 2020-03-12:1 2020-03-16:1{march_18}"), "{file}");
        }
    }
}

#[test]
fn every_intraday_file_reads_and_none_in_utc_is_taken_for_new_york() {
    for file in files("intraday") {
        if file.contains("cfd_") {
            assert!(
                complaint(&haltline(&["backtest", &file]).output().unwrap()).contains("--timezone"),
                "{file}"
            );
            reached(&file, &["--timezone", "UTC"]);
        } else {
            assert_eq!(reached(&file, &[]), [""; 0], "{file}");
        }
    }
    let file = data("intraday/cfd_not_cash_spx500_1min_2020-03-18.csv");
    assert_eq!(reached(&file, &["--timezone", "UTC", "--prior-close", "2529.19"]), ["2020-03-18:1"]);
}

// The points that the NYSE published.
#[test]
fn the_real_closes_give_each_published_quarter() {
    let server = Server::drill(&Database::postgres());
    let file = data("daily/djia_stooq_1896_2023.csv");
    stdout(&server.run(&["import", "closes", &file]));
    assert!(stdout(&server.run(&["import", "closes", &file])).contains("0 added, 0 changed"));
    for (quarter, points) in [
        ("1998-07", [900, 1750, 2650]),
        ("1999-07", [1050, 2150, 3200]),
        ("1999-10", [1050, 2150, 3200]),
        ("2001-07", [1100, 2150, 3250]),
        ("2001-10", [900, 1800, 2700]),
        ("2002-07", [950, 1900, 2850]),
        ("2002-10", [800, 1650, 2450]),
        ("2003-01", [850, 1700, 2550]),
        ("2004-07", [1050, 2050, 3100]),
        ("2005-10", [1050, 2100, 3150]),
        ("2007-01", [1250, 2500, 3700]),
        ("2008-04", [1200, 2450, 3650]),
        ("2008-10", [1100, 2200, 3350]),
        ("2010-04", [1050, 2150, 3200]),
        ("2010-07", [1000, 2050, 3050]),
        ("2011-01", [1150, 2300, 3450]),
        ("2011-07", [1200, 2400, 3650]),
        ("2012-04", [1300, 2600, 3900]),
        ("2012-10", [1350, 2700, 4050]),
        ("2013-04", [1450, 2900, 4350]),
    ] {
        let first_day = &server.get(&format!("/v1/levels?from={quarter}-01&to={quarter}-07"))["levels"][0];
        assert_eq!(first_day["points"], json!(points.map(|points| format!("{points}.00"))), "{quarter}");
    }
}
