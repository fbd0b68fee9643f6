//! Delisting, listing again, forgetting, and undoing an import (H6). The symbols are made up.

use std::ops::Range;
use std::process::Output;
use std::sync::Arc;

use serde_json::{Value, json};
use tonic::{Code, Request};

use crate::access::make_keys;
use crate::audit::assert_sound;
use crate::grpc::channel;
use crate::securities::{import, status};
use crate::support::pb::control_service_client::ControlServiceClient;
use crate::support::server::{Database, Server, complaint, stdout};
use crate::support::{block_on, pb};

on_both_databases!(
    a_delisted_security_is_blocked_until_it_is_listed_again,
    a_forgotten_security_leaves_the_directory_and_keeps_its_halt,
    a_complete_directory_delists_what_it_lacks,
    a_wrong_import_can_be_undone
);

/// A drill at 10:00, whose directory has ONE and TWO.
fn trading(database: &Arc<Database>) -> Server {
    let server = Server::morning(database);
    server.set_clock("2024-06-12 10:00");
    for symbol in ["ONE", "TWO"] {
        let facts = json!({"tier": 1, "prior_close": 50, "listing_market": "NYSE"});
        server.put(&format!("/v1/securities/{symbol}"), facts);
    }
    server
}

fn delete(server: &Server, symbol_and_query: &str) -> Value {
    let (code, receipt) = server.call("DELETE", &format!("/v1/securities/{symbol_and_query}"), Value::Null);
    assert_eq!(code, 200, "{receipt}");
    receipt
}

fn securities(server: &Server) -> Vec<Value> {
    server.get("/v1/securities")["securities"].as_array().unwrap().clone()
}

fn delisted(server: &Server) -> Vec<Value> {
    let delisted = securities(server).into_iter().filter(|security| security["listed"] == false);
    delisted.map(|mut security| security["symbol"].take()).collect()
}

/// Imports a directory of Nasdaq's securities, such as S0 and S1.
fn import_nasdaq(server: &Server, numbers: Range<u32>, flags: &[&str]) -> Output {
    let rows: String = numbers.map(|number| format!("S{number},NASDAQ\n")).collect();
    import(server, "securities", "listed.csv", format!("symbol,listing_market\n{rows}"), flags)
}

/// Runs the command that an import printed.
fn undo(server: &Server, printed: &str) -> String {
    let command = printed.split_once("To take this back: haltline ").unwrap().1;
    stdout(&server.run(&command.split_whitespace().collect::<Vec<_>>()))
}

fn a_delisted_security_is_blocked_until_it_is_listed_again(database: &Arc<Database>) {
    let mut server = trading(database);
    let receipt = delete(&server, "ONE?note=merged");
    let halt = &receipt["halt"];
    assert_eq!([&receipt["outcome"], &halt["reason"], &halt["note"]], ["accepted", "deleted", "merged"]);
    assert_eq!(delete(&server, "ONE")["outcome"], "duplicate");
    assert_eq!(server.call("DELETE", "/v1/securities/NONE", Value::Null).1["code"], "unknown_symbol");

    // Neither time, nor new facts, nor a feed's resumption lists it again.
    server.put("/v1/levels/2024-06-20", json!({"prior_close": "4000"}));
    server.set_clock("2024-06-20 10:00");
    server.restart();
    assert_eq!(server.put("/v1/securities/ONE", json!({"prior_close": 51}))["listed"], false);
    server.post("/v1/resumptions", json!({"symbol": "ONE", "source": "tape"}));
    assert_eq!(server.get("/v1/securities/ONE/eligibility")["blocks"][0]["reason"], "deleted");
    assert_eq!([status(&server, "ONE"), status(&server, "TWO")], ["halted", "trading"]);

    for (listed, expected) in [(true, "trading"), (false, "halted"), (true, "trading"), (false, "halted")] {
        let security = server.put("/v1/securities/ONE", json!({"listed": listed}));
        assert_eq!((&security["listed"], &security["status"]), (&json!(listed), &json!(expected)));
    }
    assert_sound(database);
}

fn a_forgotten_security_leaves_the_directory_and_keeps_its_halt(database: &Arc<Database>) {
    let mut server = trading(database);
    server.put("/v1/securities/OOPS", json!({"tier": 2}));
    server.post("/v1/halts", json!({"symbol": "TWO", "reason": "news_pending"}));
    for symbol in ["OOPS", "TWO"] {
        assert_eq!(delete(&server, &format!("{symbol}?forget=true"))["outcome"], "accepted");
    }
    assert_eq!(delete(&server, "OOPS?forget=true")["outcome"], "duplicate");
    for _ in 0..2 {
        for path in ["OOPS", "OOPS/eligibility", "TWO"] {
            assert_eq!(server.call("GET", &format!("/v1/securities/{path}"), Value::Null).0, 404, "{path}");
        }
        assert_eq!([status(&server, "ONE"), status(&server, "TWO")], ["trading", "halted"]);
        server.restart();
    }
    // The symbol's next security inherits nothing.
    assert_eq!(server.put("/v1/securities/OOPS", json!({"name": "New"}))["tier"], Value::Null);
    assert_sound(database);
}

fn a_complete_directory_delists_what_it_lacks(database: &Arc<Database>) {
    let server = trading(database);
    let complete = |numbers| stdout(&import_nasdaq(&server, numbers, &["--complete"]));
    // It names only Nasdaq, so NYSE's securities stay.
    assert!(complete(0..200).contains("0 delisted, 0 listed again"));
    stdout(&import_nasdaq(&server, 2..200, &[]));
    assert_eq!(delisted(&server).len(), 0);
    assert!(complete(2..200).contains("2 delisted, 0 listed again"));
    assert_eq!(delisted(&server), ["S0", "S1"]);
    assert_eq!(status(&server, "S0"), "halted");
    assert!(complete(1..200).contains("0 delisted, 1 listed again"));
    assert_eq!(delisted(&server), ["S0"]);

    // A file that was cut short must not halt half the market.
    let said = complaint(&import_nasdaq(&server, 1..100, &["--complete"]));
    assert!(said.contains("it would delist 100 of 199") && said.contains("--confirm"), "{said}");
    assert_eq!(delisted(&server), ["S0"]);
    // Its facts were loaded all the same, and can be taken back.
    let refused = import_nasdaq(&server, 200..201, &["--complete"]);
    assert!(complaint(&refused).contains("nothing was delisted"));
    assert!(undo(&server, &String::from_utf8(refused.stdout).unwrap()).contains("1 changed"));

    let printed = stdout(&import_nasdaq(&server, 1..100, &["--complete", "--confirm"]));
    assert_eq!(delisted(&server).len(), 101);
    undo(&server, &printed);
    assert_eq!(delisted(&server), ["S0"]);
    assert_eq!(status(&server, "S150"), "trading");
    assert_sound(database);
}

fn a_wrong_import_can_be_undone(database: &Arc<Database>) {
    let mut server = trading(database);
    let before = securities(&server);
    let wrong = "symbol,tier,prior_close,name\nONE,2,5,Wrong\nOOPS,1,7,Wrong\n";
    let printed = stdout(&import(&server, "securities", "wrong.csv", wrong, &[]));
    assert_eq!((securities(&server).len(), &server.get("/v1/securities/ONE")["tier"]), (3, &json!(2)));

    assert!(undo(&server, &printed).contains("0 added, 2 changed, 0 unchanged"));
    assert_eq!(securities(&server), before);
    assert!(undo(&server, &printed).contains("0 added, 0 changed, 2 unchanged"));
    server.restart();
    assert_eq!(securities(&server), before);

    assert!(complaint(&server.run(&["import", "undo", "1", "9999"])).contains("the journal ends at"));
    assert!(complaint(&server.run(&["import", "undo", "3", "2"])).contains("after: it must be"));
    assert_sound(database);
}

#[test]
fn only_an_operator_deletes_rolls_back_or_confirms() {
    let mut server = trading(&Database::sqlite());
    let [reader, feed, operator] = make_keys(&mut server);
    let whole = |confirm| json!({"securities": [{"symbol": "ONE"}, {"symbol": "TWO"}], "complete": true, "confirm": confirm});
    for (method, path, body, statuses) in [
        ("POST", "/v1/securities", whole(false), [401, 403, 200, 200]),
        ("POST", "/v1/securities", whole(true), [401, 403, 403, 200]),
        ("DELETE", "/v1/securities/ONE", Value::Null, [401, 403, 403, 200]),
        ("DELETE", "/v1/securities/TWO?forget=true", Value::Null, [401, 403, 403, 200]),
        ("POST", "/v1/directory-rollbacks", json!({"after": 1, "through": 2}), [401, 403, 403, 200]),
    ] {
        let got = ["wrong", &reader, &feed, &operator].map(|key| {
            server.key = Some(key.to_owned());
            server.call(method, path, body.clone()).0
        });
        assert_eq!(got, statuses, "{method} {path} {body}");
    }
}

fn signed<T>(key: &str, message: T) -> Request<T> {
    let mut request = Request::new(message);
    request.metadata_mut().insert("authorization", format!("Bearer {key}").parse().unwrap());
    request
}

#[test]
fn grpc_deletes_and_rolls_back_for_an_operator() {
    let mut server = trading(&Database::sqlite());
    let [reader, feed, operator] = make_keys(&mut server);
    let control = || ControlServiceClient::new(channel(&server));
    let delete = |key: &str, symbol: &str, forget| {
        let request = pb::DeleteSecurityRequest { symbol: symbol.into(), forget, note: String::new() };
        block_on(async { control().delete_security(signed(key, request)).await })
            .map_err(|status| status.code())
    };
    let roll_back = |key: &str, after, through| {
        let request = pb::RollBackDirectoryRequest { after, through };
        block_on(async { control().roll_back_directory(signed(key, request)).await })
            .map_err(|status| status.code())
    };
    for (key, code) in
        [("wrong", Code::Unauthenticated), (&reader, Code::PermissionDenied), (&feed, Code::PermissionDenied)]
    {
        let got =
            [delete(key, "ONE", false).err(), delete(key, "ONE", true).err(), roll_back(key, 1, 2).err()];
        assert_eq!(got, [Some(code); 3]);
    }

    let halt = delete(&operator, "ONE", false).unwrap().into_inner().halt.unwrap();
    assert_eq!((&*halt.reason, halt.sources), ("deleted", vec!["desk-operator".to_owned()]));
    assert_eq!(delisted(&server), ["ONE"]);
    assert_eq!(delete(&operator, "NONE", false).err(), Some(Code::NotFound));
    let update =
        pb::set_securities_request::Update { symbol: "ONE".into(), listed: Some(true), ..Default::default() };
    let request = pb::SetSecuritiesRequest { securities: vec![update], ..Default::default() };
    block_on(async { control().set_securities(signed(&feed, request)).await }).unwrap();
    assert_eq!(status(&server, "ONE"), "trading");

    let sequence = || server.get("/v1/market")["sequence"].as_u64().unwrap();
    let (before, after) = (securities(&server), sequence());
    delete(&operator, "TWO", true).unwrap();
    assert_eq!(securities(&server).len(), 1);
    assert_eq!(roll_back(&operator, after, sequence()).unwrap().into_inner().changed, 1);
    assert_eq!(securities(&server), before);
    assert_eq!(roll_back(&operator, after, 9_999).err(), Some(Code::InvalidArgument));
    assert_sound(&server.database);
}
