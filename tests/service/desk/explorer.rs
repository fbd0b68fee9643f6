//! What `/docs` sends if a person only presses Execute.

use serde_json::{Value, json};

use crate::support::server::{Database, Server};

#[test]
fn no_example_asks_about_the_past_picks_a_target_or_does_harm() {
    let server = Server::morning(&Database::sqlite());
    server.index("2024-06-12 10:00", "3990");
    server.post("/v1/index", json!({"value": "55.56"}));
    let halt =
        server.post("/v1/halts", json!({"symbol": "GE", "reason": "merger"}))["halt"]["id"].to_string();
    let state = || {
        let (mut market, mut answer) =
            (server.get("/v1/market"), server.get("/v1/securities/IBM/eligibility"));
        assert_eq!(server.get("/v1/securities/GE/eligibility")["status"], "halted");
        assert_eq!(server.get("/v1/calendar/2024-06-13")["trading_day"], true);
        (market["sequence"], answer["sequence"]) = (Value::Null, Value::Null);
        (
            market,
            answer,
            server.get("/v1/webhooks")["webhooks"].take(),
            server.get("/v1/levels")["levels"].take(),
        )
    };
    let (before, spec, mut sent) = (state(), server.get("/openapi.json"), 0);
    let has_example = |schema: &Value| {
        let named = spec["components"]["schemas"].as_object().unwrap().iter();
        let referred = named
            .filter(|(name, _)| schema.to_string().contains(&format!("/{name}\"")))
            .map(|(_, named)| named);
        referred.chain([schema]).any(|schema| schema.to_string().contains("\"example"))
    };
    for (path, item) in spec["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            for parameter in operation["parameters"].as_array().into_iter().flatten() {
                let is_harmless = method == "get" && parameter["in"] == "path";
                assert!(is_harmless || !has_example(&parameter["schema"]), "{method} {path}: {parameter}");
            }
            let example = &operation["requestBody"]["content"]["application/json"]["example"];
            assert_eq!(example.is_object(), operation["requestBody"].is_object(), "{method} {path}");
            assert!(example["confirm"].is_null());
            if example.is_object() {
                let path =
                    &path.replace("{date}", "2024-06-13").replace("{symbol}", "IBM").replace("{id}", &halt);
                let (status, answer) = server.call(&method.to_uppercase(), path, example.clone());
                assert!(status != 400 && status < 500, "{path}: {answer}");
                sent += 1;
            }
        }
    }
    assert!(sent > 15);
    assert_eq!(state(), before);
}
