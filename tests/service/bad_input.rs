//! Bad input gets an error that names the field and the cause, and stores nothing.

use serde_json::json;

use crate::support::server::{Database, Server, answer};

#[test]
fn each_refusal_names_its_field_and_stores_nothing() {
    let server = Server::morning(&Database::sqlite());
    server.index("2024-06-12 10:00", "3700");
    let before = server.get("/v1/market");
    let oversized = format!(r#"POST /v1/index {{"source": "{}"}}"#, "x".repeat(3 << 20));
    let too_many = format!(r#"POST /v1/eligibility {{"symbols": [{}"A"]}}"#, r#""A","#.repeat(20_000));
    let mut report = String::new();
    for request in [
        r#"POST /v1/index {"value": "0"}"#,
        r#"POST /v1/index {"value": -1}"#,
        r#"POST /v1/index {"value": "NaN"}"#,
        r#"POST /v1/index {"value": 1e400}"#,
        r#"POST /v1/index {"value": 3480.0000000000000001}"#,
        r#"POST /v1/index {"value": "3000", "at": "2024-06-12T11:00:00"}"#,
        r#"POST /v1/index {"value": "3000", "sorce": "a"}"#,
        r#"POST /v1/index {"value": "3000", "source": "a\u0000"}"#,
        r#"POST /v1/index {"value": "3000", "sequence": -1}"#,
        r#"POST /v1/index {"value": "3000"} trailing"#,
        r#"POST /v1/index ["3000"]"#,
        r"POST /v1/index {}",
        r"POST /v1/index/release {}",
        r#"PUT /v1/levels/2024-06-13 {"level_1": "3000", "level_2": "3100", "level_3": "2900"}"#,
        r#"PUT /v1/levels/2024-06-13 {"level_1": "3000", "level_3": "2900"}"#,
        r#"PUT /v1/levels/2024-06-15 {"prior_close": "4000"}"#,
        r#"PUT /v1/levels/2024-06-12 {"prior_close": "4100"}"#,
        r#"PUT /v1/levels/2024-06-13 {"prior_close": "400"}"#,
        r#"PUT /v1/levels/06-13-2024 {"prior_close": "4000"}"#,
        r"PUT /v1/levels/2024-06-13 {}",
        r#"POST /v1/halts {"reason": "operational"}"#,
        r#"POST /v1/halts {"symbol": "<b>", "reason": "operational"}"#,
        r#"POST /v1/halts/999/annulment {"note": "no such halt"}"#,
        r#"POST /v1/resumptions {"symbol": "IBM"}"#,
        r#"PUT /v1/calendar/2024-06-13 {"closes_at": "2024-06-13T17:00:00-04:00", "note": "late"}"#,
        r#"PUT /v1/calendar/2024-06-13 {"closed": true}"#,
        r#"PUT /v1/clock {"now": "2024-06-12T09:00:00-04:00"}"#,
        "GET /v1/market?at=2024-06-13T00:00:00Z ",
        "GET /v1/market?when=now ",
        "GET /v1/halts?limit=0 ",
        "GET /v1/halts?cursor=abc ",
        "GET /v1/halts?from=2024-06-13&to=2024-06-12 ",
        "GET /v1/levels/2024-06-13 ",
        "GET /v1/calendar/1986-12-31 ",
        "GET /v1/nothing ",
        "DELETE /v1/halts ",
        &oversized,
        &too_many,
    ] {
        let [method, path, body] = request.splitn(3, ' ').collect::<Vec<_>>()[..] else { unreachable!() };
        let (status, problem) = answer(
            server.request(method, path).header("content-type", "application/json").body(body.to_owned()),
        );
        assert_eq!(problem["status"], status, "{problem}");
        report += &format!(
            "{:.100}\n    {status} {}: {}\n",
            request.trim(),
            problem["code"].as_str().unwrap(),
            problem["detail"].as_str().unwrap()
        );
    }
    insta::assert_snapshot!(report);
    assert_eq!(server.get("/v1/market"), before);
}

#[test]
fn a_bad_symbol_in_a_list_is_its_own_error_and_reads_as_no() {
    let server = Server::morning(&Database::sqlite());
    let results = server.post("/v1/eligibility", json!({"symbols": ["IBM", "?"]}))["results"].take();
    assert_eq!([&results[0]["may_trade"], &results[1]["may_trade"]], [true, false]);
    assert_eq!(results[1]["error"]["code"], "invalid_value");
}
