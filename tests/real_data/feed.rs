//! A real day of minute bars, over gRPC into Postgres.

use serde_json::json;

use crate::data;
use crate::support::server::{Database, Server, stdout};

#[test]
fn a_calm_day_ends_on_its_last_value_with_no_halt() {
    let server = Server::drill(&Database::postgres());
    let file = data("intraday/spx_cash_1min_2019-11-05_08.csv");
    let text = std::fs::read_to_string(&file).unwrap();
    let last_close = |prefix| {
        text.lines().rfind(|line| line.starts_with(prefix)).unwrap().split(',').nth(2).unwrap().to_owned()
    };

    server.put("/v1/levels/2019-11-06", json!({"prior_close": last_close("11/5/")}));
    stdout(&server.run(&["feed", &file, "--date", "2019-11-06"]));
    let market = server.get("/v1/market");
    assert_eq!([&market["index"]["value"], &market["status"]], [&last_close("11/6/"), "trading"]);

    // The later days roll on by themselves, each from the close of the one before.
    stdout(&server.run(&["feed", &file]));
    let market = server.get("/v1/market");
    assert_eq!(
        [&market["index"]["value"], &market["prior_close"], &market["levels_source"]],
        [&last_close("11/8/"), &last_close("11/7/"), "provisional"]
    );
    assert_eq!(server.get("/v1/halts")["halts"], json!([]));
}
