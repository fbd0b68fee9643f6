//! `haltline import`, on synthetic files.

use std::sync::Arc;

use haltline::market::{Calendar, Date};
use serde_json::json;

use crate::support::server::{Database, Server, complaint, stdout};

on_both_databases!(closes_load_all_or_nothing_and_only_once);

fn closes_load_all_or_nothing_and_only_once(database: &Arc<Database>) {
    let server = Server::morning(database);
    let import = |rows: &str, flags: &[&str]| {
        server.run(
            &[&["import", "closes", &server.file("spx.csv", format!("Date,Close\n{rows}"))], flags].concat(),
        )
    };
    assert!(stdout(&import("2024-06-06,4100\n2024-06-07,4050", &[])).contains("2 added"));
    assert_eq!(server.get("/v1/levels/2024-06-10")["level_3"], "3240.00");
    let before = server.get("/v1/levels");
    assert!(
        stdout(&import("2024-06-06,4100\n2024-06-07,4050", &[])).contains("0 added, 0 changed, 2 unchanged")
    );

    let corrected = "2024-06-05,4150\n2024-06-06,4100\n2024-06-07,4051";
    let said = complaint(&import(corrected, &[]));
    assert!(said.contains("the close of 2024-06-07") && said.contains("--confirm"), "{said}");
    assert_eq!(server.get("/v1/levels"), before);
    assert!(
        stdout(&import(corrected, &["--confirm", "vendor's correction"]))
            .contains("1 added, 1 changed, 1 unchanged")
    );
}

// A mean of exactly 10,250 gives 1025, 2050 and 3075: two ties, which round up (A17).
#[test]
fn a_quarters_points_come_from_the_stored_closes() {
    let server = Server::drill(&Database::sqlite());
    let days =
        std::iter::successors(Date::new(2005, 3, 1), |day| Some(Calendar::default().next_trading_day(*day)));
    let rows: String = days
        .take(22)
        .zip([10_200, 10_300].into_iter().cycle())
        .map(|(day, close)| format!("{day},{close}\n"))
        .collect();
    assert!(rows.ends_with("2005-03-31,10300\n"));
    stdout(&server.run(&["import", "closes", &server.file("closes.csv", rows)]));
    assert_eq!(server.get("/v1/levels/2005-04-01")["points"], json!(["1050.00", "2050.00", "3100.00"]));
    assert_eq!(server.put("/v1/levels/2005-06-30", json!({"prior_close": "10000"}))["level_1"], "8950.00");
}

#[test]
fn a_close_missing_from_a_base_month_is_said_to_cost_the_quarter_until_its_points_are_given() {
    let server = Server::drill(&Database::sqlite());
    let file = server.file("closes.csv", "2005-03-29,10400\n2005-03-31,10500\n2005-04-01,10400\n");
    let said = String::from_utf8(server.run(&["import", "closes", &file]).stderr).unwrap();
    assert!(said.contains("the quarter from 2005-04-01 has no levels"), "{said}");
    server.put("/v1/levels/2005-04-01", json!({"prior_close": 10500, "points": [1050, 2150, 3200]}));
    stdout(&server.run(&["import", "closes", &file]));
    assert_eq!(server.get("/v1/levels/2005-04-04")["level_1"], "9350.00");
}
