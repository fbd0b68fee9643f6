//! Keys, roles and TLS.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::grpc::{publish, update};
use crate::support::block_on;
use crate::support::server::{Database, Server, answer, complaint, eventually, haltline, stdout};

on_both_databases!(each_role_may_do_only_its_part);

pub fn keys(database: &Database, arguments: &[&str]) -> String {
    stdout(&haltline(&["keys"]).args(arguments).args(["--database", &database.url]).output().unwrap())
        .trim()
        .to_owned()
}

/// Makes the keys `desk-reader`, `desk-feed` and `desk-operator`, and goes on with the last.
pub fn make_keys(server: &mut Server) -> [String; 3] {
    let [reader, feed, operator] = ["reader", "feed", "operator"]
        .map(|role| keys(&server.database, &["create", &format!("desk-{role}"), "--role", role]));
    server.key = Some(operator.clone());
    eventually("the keys are loaded", || {
        (answer(server.client.get(format!("{}/v1/market", server.http))).0 == 401
            && server.call("GET", "/v1/market", Value::Null).0 == 200)
            .then_some(())
    });
    [reader, feed, operator]
}

fn each_role_may_do_only_its_part(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    let [reader, feed, operator] = make_keys(&mut server);

    for (method, path, body, statuses) in [
        ("GET", "/health/ready", Value::Null, [200, 200, 200, 200]),
        ("GET", "/v1/market", Value::Null, [401, 200, 200, 200]),
        ("GET", "/metrics", Value::Null, [401, 200, 200, 200]),
        ("POST", "/v1/eligibility", json!({"symbols": ["A"]}), [401, 200, 200, 200]),
        ("POST", "/v1/index", json!({"value": "3990"}), [401, 403, 200, 200]),
        ("PUT", "/v1/levels/2024-06-13", json!({"prior_close": "4000"}), [401, 403, 200, 200]),
        (
            "PUT",
            "/v1/levels/2024-06-13",
            json!({"prior_close": "9000", "confirm": true, "note": "n"}),
            [401, 403, 403, 200],
        ),
        ("POST", "/v1/halts", json!({"symbol": "A", "reason": "etf"}), [401, 403, 200, 200]),
        ("POST", "/v1/halts", json!({"scope": "market", "reason": "operational"}), [401, 403, 403, 200]),
        ("POST", "/v1/resumptions", json!({"scope": "market"}), [401, 403, 403, 200]),
        ("POST", "/v1/halts/1/annulment", json!({"note": "n"}), [401, 403, 403, 404]),
        ("POST", "/v1/index/release", json!({"value": "39"}), [401, 403, 403, 409]),
        ("PUT", "/v1/calendar/2024-06-14", json!({"closed": true, "note": "n"}), [401, 403, 403, 200]),
        ("POST", "/v1/webhooks", json!({"url": "no address"}), [401, 403, 403, 422]),
        ("GET", "/v1/webhooks", Value::Null, [401, 403, 403, 200]),
        ("POST", "/v1/webhooks/1/test", Value::Null, [401, 403, 403, 404]),
        ("DELETE", "/v1/webhooks/1", Value::Null, [401, 403, 403, 404]),
        ("PUT", "/v1/clock", json!({"now": "2024-06-12T13:00:00Z"}), [401, 403, 403, 200]),
    ] {
        let got = ["wrong", &reader, &feed, &operator].map(|key| {
            server.key = Some(key.to_owned());
            server.call(method, path, body.clone()).0
        });
        assert_eq!(got, statuses, "{method} {path} {body}");
    }
    assert_eq!(
        block_on(publish(&server, vec![update(1, "10:00", "3990")])).unwrap_err().code(),
        tonic::Code::Unauthenticated
    );
    server.key = Some(reader.clone());
    assert!(
        complaint(&server.run(&["feed", &server.file("day.csv", "2024-06-12 10:00,3990\n")]))
            .contains("needs the feed role")
    );
    // Each key's word of the halt is kept as its own claim (H1).
    if let Some(postgres) = &database.postgres {
        assert_eq!(
            postgres.query(
                "SELECT inputs -> 0 ->> 'by' FROM batches WHERE inputs::text LIKE '%etf%' ORDER BY number"
            ),
            "desk-feed\ndesk-operator"
        );
    }

    assert!(!keys(database, &["list"]).contains(&reader));
    for role in ["feed", "operator", "reader"] {
        keys(database, &["revoke", &format!("desk-{role}")]);
    }
    eventually("the key is refused", || {
        (server.call("GET", "/v1/market", Value::Null).0 == 401).then_some(())
    });
    server.key = None;
    assert_eq!(
        server.call("GET", "/v1/market", Value::Null).0,
        401,
        "revoking every key must not open the service"
    );
}

#[test]
fn an_open_service_refuses_what_another_origins_page_could_send() {
    let server = Server::morning(&Database::sqlite());
    let send = |name: &str, value: &str| {
        answer(server.request("POST", "/v1/index").json(&json!({"value": "3990"})).header(name, value)).0
    };
    assert_eq!(send("origin", &server.http), 200);
    assert_eq!(send("origin", "http://elsewhere.example"), 403);
    assert_eq!(send("origin", "null"), 403);
    assert_eq!(send("host", "rebound.example"), 403);
    assert_eq!(
        answer(
            server
                .request("POST", "/v1/index")
                .header("content-type", "text/plain")
                .body(r#"{"value":"3990"}"#)
        )
        .0,
        415
    );
}

#[test]
fn an_open_service_binds_to_loopback_only() {
    let url = &Database::sqlite();
    let output = haltline(&["serve", "--database", &url.url, "--http", "0.0.0.0:0", "--grpc", "127.0.0.1:0"])
        .output()
        .unwrap();
    assert!(complaint(&output).contains("haltline keys create"));
}

#[test]
fn both_ports_speak_tls_and_take_a_first_key() {
    let database = Database::sqlite();
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let [certificate, key] =
        ["cert.pem", "key.pem"].map(|name| database.folder.path().join(name).display().to_string());
    std::fs::write(&certificate, made.cert.pem()).unwrap();
    std::fs::write(&key, made.signing_key.serialize_pem()).unwrap();
    let secret = "a-first-key-of-enough-length";
    let mut server = Server::start(
        &database,
        &["--clock", "manual", "--tls-cert", &certificate, "--tls-key", &key, "--first-key", secret],
    );
    assert!(server.request("GET", "/health/live").send().is_err(), "plain HTTP must fail");

    (server.http, server.grpc) = (server.http.replace("http", "https"), server.grpc.replace("http", "https"));
    assert!(complaint(&server.run(&["status", "--ca-cert", &certificate])).contains("--key"));
    server.key = Some(secret.to_owned());
    stdout(&server.run(&[
        "feed",
        &server.file("day.csv", "2024-06-12 10:00,3990\n"),
        "--ca-cert",
        &certificate,
    ]));
    assert!(stdout(&server.run(&["status", "--ca-cert", &certificate])).contains("Index 3990.00"));
}
