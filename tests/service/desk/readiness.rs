//! `haltline check`

use serde_json::json;

use crate::support::server::{Database, Server, eastern, eventually, stdout};

/// The names of the checks that fail. The command must agree, and say how to mend each.
fn failing(server: &Server) -> Vec<String> {
    let (readiness, output) = (server.get("/v1/readiness"), server.run(&["check"]));
    let failed: Vec<_> =
        readiness["checks"].as_array().unwrap().iter().filter(|check| check["ok"] == false).collect();
    assert_eq!([readiness["ready"] == true, output.status.success()], [failed.is_empty(); 2]);
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(failed.iter().all(|check| printed.contains(check["fix"].as_str().unwrap())), "{printed}");
    failed.iter().map(|check| check["name"].as_str().unwrap().to_owned()).collect()
}

fn has_failed(server: &Server, name: &str) -> Option<()> {
    let checks = server.get("/v1/readiness")["checks"].take();
    checks.as_array().unwrap().iter().any(|check| check["name"] == name && check["ok"] == false).then_some(())
}

#[test]
fn each_check_fails_until_its_fix_is_followed() {
    let server = Server::drill(&Database::sqlite());
    assert_eq!(failing(&server), ["levels", "clock"]);
    let unset = server.run(&["check"]);
    assert!(![unset.stdout, unset.stderr].concat().windows(4).any(|text| text == b"1987"));
    server.set_clock("2024-06-12 08:00");
    server.follow(&server.fix_for("levels"), "levels", &["4000"]);
    assert!(stdout(&server.run(&["check"])).ends_with("Ready for 2024-06-12.\n"));

    server.put("/v1/securities/IBM", json!({"name": "Synthetic"}));
    assert_eq!(failing(&server), ["directory", "tiers", "closes", "short_sales"]);
    let directory = server.file("directory.csv", "symbol,name\nIBM,Synthetic\nGE,Synthetic\n");
    server.follow(&server.fix_for("directory"), "securities", &[&directory]);
    let tiers = server.fix_for("tiers");
    server.follow(&tiers, "1", &[&server.file("tier-1.csv", "symbol,name\nIBM,Synthetic\n")]);
    server.follow(&tiers, "2", &[&directory]);
    assert_eq!(
        ["IBM", "GE"].map(|symbol| server.get(&format!("/v1/securities/{symbol}"))["tier"].take()),
        [1, 2]
    );
    let load = || {
        let closes = server.file("closes.csv", "symbol,prior_close\nIBM,170\nGE,160\n");
        server.follow(&server.fix_for("closes"), "securities", &[&closes]);
        server.follow(
            &server.fix_for("short_sales"),
            "short-sales",
            &[&server.file("none.csv", "symbol,status,date\n")],
        );
    };
    load();
    assert_eq!(failing(&server), [""; 0]);
    server.post("/v1/halts", json!({"scope": "market", "reason": "operational"}));
    assert_eq!(failing(&server), ["market"]);
    server.set_clock("2024-06-12 08:00:30");
    server.follow(&server.fix_for("market"), "resume", &[]);

    let row = |symbol| json!({"symbol": symbol, "reason": "news_pending", "code": "T1", "started_at": eastern("2024-06-12 07:00")});
    for (time, rows) in [("08:01", json!([row("IBM"), row("GE")])), ("08:30", json!([row("GE")]))] {
        server.set_clock(&format!("2024-06-12 {time}"));
        server.post(
            "/v1/halt-imports",
            json!({"rows": rows, "current": true, "complete": true, "source": "list"}),
        );
    }
    assert_eq!(failing(&server), ["unlisted_halts"]);
    server.post("/v1/resumptions", json!({"symbol": "IBM"}));
    assert_eq!(failing(&server), [""; 0]);

    // The day's last value gives provisional levels, which are no reason to feel ready.
    server.index("2024-06-12 16:00", "3990");
    server.set_clock("2024-06-12 17:00");
    assert_eq!(failing(&server)[0], "levels");
    server.set_clock("2024-06-17 08:00");
    assert_eq!(failing(&server), ["levels", "directory", "closes", "short_sales"]);
    load();
    assert_eq!(failing(&server), ["levels"]);
}

#[test]
fn both_nodes_tell_of_settings_that_differ_and_one_answers_without_its_database() {
    let database = Database::postgres();
    let first = Server::morning(&database);
    let mut second = Server::start(&database, &["--clock", "manual", "--stale-after", "99"]);
    for node in [&first, &second] {
        eventually("the settings are seen to differ", || has_failed(node, "settings"));
    }
    second.kill();
    database.postgres.as_ref().unwrap().crash();
    assert!(first.fix_for("database").starts_with("Fix the database"));
    database.postgres.as_ref().unwrap().restart();
    first.awaits_ok("database");
}

#[test]
fn a_source_that_was_never_heard_is_named() {
    let database = Database::sqlite();
    let port = std::net::UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let file = database.folder.path().join("sources.toml");
    std::fs::write(
        &file,
        format!("[[source]]\nname = 'tape'\nkind = 'cts'\nlines = [['127.0.0.1:{port}']]\n"),
    )
    .unwrap();
    let server = Server::start(&database, &["--sources", file.to_str().unwrap()]);
    let failing = failing(&server);
    assert!(
        ["coverage:security_halts", "source:tape"].iter().all(|name| failing.contains(&(*name).to_owned()))
    );
    let checks = server.get("/v1/readiness")["checks"].to_string();
    assert!(checks.contains("The source tape has delivered no data yet"), "{checks}");
}
