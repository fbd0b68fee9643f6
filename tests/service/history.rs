//! Halt history, past answers, revisions and the day's values.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::support::server::{Database, Server, eastern, eventually, stdout};

on_both_databases!(
    history_is_filtered_and_paged,
    past_answers_outlive_late_inputs_and_restarts,
    a_long_day_is_thinned_and_snapshotted
);

fn history_is_filtered_and_paged(database: &Arc<Database>) {
    let server = Server::morning(database);
    server.post(
        "/v1/halts",
        json!({"symbol": "OPEN", "reason": "news_pending", "note": "=HYPERLINK(\"x\"), urgent"}),
    );
    server.index("2024-06-12 10:00", "3700");
    server.post("/v1/halts", json!({"symbol": "LONG", "reason": "regulatory"}));
    server.post("/v1/resumptions", json!({"symbol": "LONG", "at": eastern("2024-06-14 00:00")}));
    server.set_clock("2024-06-17 10:00");
    server.post("/v1/halts", json!({"symbol": "NEW", "reason": "news_pending"}));

    let symbols = |page: &Value| {
        page["halts"]
            .as_array()
            .unwrap()
            .iter()
            .map(|halt| halt["symbol"].as_str().unwrap_or("*").to_owned())
            .collect::<Vec<_>>()
    };
    for (query, expected) in [
        ("", "OPEN * LONG NEW"),
        ("from=2024-06-12&to=2024-06-12", "OPEN * LONG"),
        ("from=2024-06-13", "OPEN LONG NEW"),
        ("from=2024-06-14&to=2024-06-14", "OPEN"),
        ("to=2024-06-11", ""),
        ("symbol=long", "LONG"),
        ("scope=market", "*"),
        ("reason=news_pending", "OPEN NEW"),
        ("active=true", "OPEN NEW"),
        ("active=false", "* LONG"),
        ("at=2024-06-12T14:05:00+00:00", "OPEN * LONG"),
    ] {
        assert_eq!(symbols(&server.get(&format!("/v1/halts?{query}"))).join(" "), expected, "{query}");
        let counted = server.get(&format!("/v1/halts?{query}&limit=1&count=true"));
        assert_eq!(counted["total"], expected.split_whitespace().count(), "{query}");
        let (mut paged, mut cursor) = (Vec::new(), Some(String::new()));
        while let Some(more) = cursor {
            let page = server.get(&format!("/v1/halts?limit=1&{query}{more}"));
            paged.extend(symbols(&page));
            cursor = page["next_cursor"].as_str().map(|cursor| format!("&cursor={cursor}"));
        }
        assert_eq!(paged.join(" "), expected, "paged: {query}");
    }

    // The engine has let this halt go, so its annulment comes through the store.
    let id = &server.get("/v1/halts?scope=market")["halts"][0]["id"];
    server.post(&format!("/v1/halts/{id}/annulment"), json!({"note": "a bad print"}));
    assert_eq!(server.get(&format!("/v1/halts/{id}"))["annulment"]["note"], "a bad print");

    let csv = server.request("GET", "/v1/halts").header("accept", "text/csv").send().unwrap().text().unwrap();
    let rows: Vec<std::collections::HashMap<String, String>> =
        csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect();
    assert_eq!((rows.len(), rows[0]["note"].as_str()), (4, "'=HYPERLINK(\"x\"), urgent"));
    assert_eq!(
        [&rows[1]["trigger_value"], &rows[1]["trigger_threshold"], &rows[1]["annulment_note"]],
        ["3700.00", "3720.00", "a bad print"]
    );

    if let Some(postgres) = &database.postgres {
        assert_eq!(
            postgres.query("SELECT level, started_at, trigger_value FROM halt_history WHERE symbol IS NULL"),
            "1|2024-06-12 14:00:00+00|3700.00"
        );
        assert_eq!(postgres.query("SELECT date, level_3 FROM level_revisions"), "2024-06-12|3200.00");
        assert_eq!(postgres.query("SELECT value FROM index_values"), "3700.00");
    }
}

fn past_answers_outlive_late_inputs_and_restarts(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    server.index("2024-06-12 10:00:05", "3750");
    let then = server.get("/v1/market");
    server.set_clock("2024-06-12 10:00:09");
    server.index("2024-06-12 10:00:01.000000001", "3700");
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4001", "confirm": true, "note": "corrected"}));
    let now = server.get("/v1/market");
    assert_eq!(now["halt"]["started_at"], "2024-06-12T14:00:01.000000001Z");

    server.restart();
    assert_eq!(server.get("/v1/market"), now);
    assert_eq!(server.get(&format!("/v1/market?at={}", eastern("2024-06-12 10:00:05"))), then);
    let levels = server.get("/v1/levels/2024-06-12?revisions=true");
    assert_eq!(
        [&levels["revisions"][0]["level_1"], &levels["revisions"][1]["level_1"]],
        ["3720.00", "3720.93"]
    );
    assert_eq!(
        server.get(&format!("/v1/levels/2024-06-12?at={}", eastern("2024-06-12 09:00")))["revision"],
        1
    );

    server.index("2024-06-12 16:00", "3800");
    server.set_clock("2024-06-13 09:00");
    let days = server.get("/v1/levels?from=2024-06-13");
    assert_eq!(
        [&days["levels"][0]["source"], &days["levels"][0]["recorded_at"]],
        ["provisional", &eastern("2024-06-12 16:01")]
    );
}

fn a_long_day_is_thinned_and_snapshotted(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    let start: i64 = 1_718_199_000;
    let rows: String = (0..11_000)
        .map(|second| {
            format!("{},{}\n", start + second, if second == 7_777 { 3750 } else { 3900 + second % 50 })
        })
        .collect();
    assert!(stdout(&server.run(&["feed", &server.file("synthetic.csv", rows)])).contains("11000 accepted"));
    if let Some(postgres) = &database.postgres {
        eventually("a snapshot is saved", || {
            (postgres.query("SELECT count(*) FROM snapshots") == "1").then_some(())
        });
    }

    let values = server.get("/v1/index?date=2024-06-12&points=20")["values"].as_array().unwrap().clone();
    assert!(values.len() <= 20 && values.iter().any(|index| index["value"] == "3750.00"));
    assert_eq!(values.last().unwrap()["value"], "3949.00");
    assert_eq!(server.get("/v1/index")["values"].as_array().unwrap().len(), 11_000);

    let now = server.get("/v1/market");
    server.restart();
    assert_eq!(server.get("/v1/market"), now);
    // 7,777 seconds after the open is before the snapshot, and 10,801 is after it.
    for (time, value) in [("11:39:37", "3750.00"), ("12:30:01", "3901.00")] {
        assert_eq!(
            server.get(&format!("/v1/market?at={}", eastern(&format!("2024-06-12 {time}"))))["index"]["value"],
            value
        );
    }
}
