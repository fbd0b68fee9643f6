//! The day's report, and the list of halts as a page and a file.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{act, at_ten, create_key};
use crate::support::server::{Database, Server, complaint, eventually, haltline, stdout};

on_both_databases!(a_days_report_accounts_for_everything, halts_are_listed_newest_first_with_a_count);

const NOTE: &str = "=cmd()<script>alert(1)</script>";

fn report(server: &Server, format: &str) -> String {
    stdout(&server.run(&["report", "2024-06-12", "--format", format]))
}

fn column(report: &Value, section: &str, name: &str) -> Vec<Value> {
    report[section]
        .as_array()
        .unwrap_or_else(|| panic!("{section}"))
        .iter()
        .map(|row| row[name].clone())
        .collect()
}

fn a_days_report_accounts_for_everything(database: &Arc<Database>) {
    let reader = create_key(database, "bob", "reader");
    let server = at_ten(database, &[]);
    act(&server, &["levels", "--prior-close", "4001"], "The official close", "This changes the levels");
    act(&server, &["halt", "IBM", "--reason", "news_pending"], NOTE, "This halts IBM");
    server.set_clock("2024-06-12 10:30:02");
    server.post("/v1/index", json!({"value": "3700", "at": "2024-06-12T10:30:00-04:00", "source": "spx"}));
    server.set_clock("2024-06-12 10:46");
    server.post("/v1/resumptions", json!({"symbol": "GE"}));
    assert_eq!(server.call("POST", "/v1/halts/99999/annulment", json!({"note": "No such"})).0, 404);
    assert_eq!(server.call("POST", "/v1/webhooks", json!({"url": "http://127.0.0.1:1/a-secret"})).0, 422);
    server.set_clock("2024-06-13 08:00");
    act(&server, &["resume", "IBM"], "On the next day", "This ends halt");

    let day: Value = eventually("the refusals are stored", || {
        Some(serde_json::from_str::<Value>(&report(&server, "json")).unwrap())
            .filter(|day| day["refused_writes"][1].is_object())
    });
    assert_eq!(column(&day, "levels", "level_1"), ["3720.00", "3720.93"]);
    assert_eq!(column(&day, "halts", "symbol"), ["all securities", "IBM"]);
    let breaker = &day["halts"][0];
    assert_eq!(
        [&breaker["started_at"], &breaker["trigger_value"], &breaker["sources"]],
        ["2024-06-12T10:30:00-04:00", "3700.00", "spx"]
    );
    assert_eq!(breaker["recorded_after_ms"], 2_000);
    assert_eq!(column(&day, "reopenings", "symbol"), ["GE", "all securities"]);
    assert!(column(&day, "warnings", "warning").contains(&json!("index_stale")));
    assert_eq!(
        column(&day, "actions", "note"),
        [Value::Null, json!("The official close"), json!(NOTE), Value::Null]
    );
    assert_eq!(column(&day, "actions", "key"), ["ada"; 4]);
    assert_eq!(
        column(&day, "refused_writes", "request"),
        ["POST /v1/halts/99999/annulment", "POST /v1/webhooks"]
    );
    assert_eq!(column(&day, "key_changes", "key"), ["bob", "ada"]);
    let audit = ["audit", "--database", &database.url, "--known", day["journal"]["head"].as_str().unwrap()];
    stdout(&haltline(&audit).output().unwrap());

    let (page, table) = (report(&server, "html"), report(&server, "csv"));
    assert!(page.contains("=cmd()&lt;script&gt;") && !page.contains("<script") && page.contains("<polyline"));
    assert!(table.contains(&format!(",'{NOTE}")) && !table.contains(",=cmd"));
    assert!(!format!("{day}{page}{table}").contains("a-secret"));

    let for_a_reader = stdout(&server.run(&["report", "2024-06-12", "--format", "json", "--key", &reader]));
    assert!(
        for_a_reader.contains("3720.93")
            && !for_a_reader.contains("refused_writes")
            && !for_a_reader.contains("bob")
    );
    assert!(complaint(&server.run(&["report", "2024-06-14"])).contains("has not come yet"));
    assert!(stdout(&server.run(&["report", "2024-06-09"])).contains("The market did not open."));
}

fn halts_are_listed_newest_first_with_a_count(database: &Arc<Database>) {
    let server = at_ten(database, &[]);
    for (time, symbol) in [("12 11:00", "AAA"), ("12 12:00", "BBB"), ("13 11:00", "CCC"), ("13 12:00", "DDD")]
    {
        server.set_clock(&format!("2024-06-{time}"));
        server.post("/v1/halts", json!({"symbol": symbol, "reason": "merger", "source": "=tape"}));
    }
    for (filter, total) in [("active=true", json!(4)), ("from=2024-06-13", Value::Null)] {
        let first = server.get(&format!("/v1/halts?{filter}&order=newest&limit=3"));
        let rest = server.get(&format!(
            "/v1/halts?{filter}&order=newest&cursor={}",
            first["next_cursor"].as_str().unwrap()
        ));
        assert_eq!(
            [column(&first, "halts", "symbol"), column(&rest, "halts", "symbol")].concat(),
            ["DDD", "CCC", "BBB", "AAA"]
        );
        assert_eq!([&first["total"], &rest["total"]], [&total; 2]);
    }
    let request = server.request("GET", "/v1/halts?symbol=AAA&from=2024-06-01&to=2024-06-30");
    let file = request.header("accept", "text/csv").send().unwrap();
    assert_eq!(
        file.headers()["content-disposition"],
        "attachment; filename=\"halts-AAA-2024-06-01-to-2024-06-30.csv\""
    );
    let text = file.text().unwrap();
    assert!(
        text.contains(",sources,end_inferred,started_at_new_york,")
            && text.ends_with(",'=tape,false,2024-06-12 11:00:00,,\n"),
        "{text}"
    );
}
