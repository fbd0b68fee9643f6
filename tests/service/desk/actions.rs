//! Each action does what its preview said.

use std::io::{Read, Write};
use std::process::Stdio;
use std::sync::Arc;

use serde_json::{Value, json};

use super::{act, at_ten, create_key};
use crate::support::mocks::Receiver;
use crate::support::server::{Database, Process, Server, complaint, eastern, eventually, stdout};

on_both_databases!(
    a_security_is_halted_resumed_and_delisted,
    a_wild_value_is_discarded_or_released_and_annulled
);

fn status(server: &Server, symbol: &str) -> Value {
    server.get(&format!("/v1/securities/{symbol}/eligibility"))["status"].take()
}

/// Runs a command, and types `answers` once it has asked for a note and `meanwhile` has run.
fn converse(server: &Server, arguments: &[&str], meanwhile: impl FnOnce(), answers: &str) -> (bool, String) {
    let mut command = server.command(arguments);
    let mut process =
        Process(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap());
    let (mut errors, mut question) = (process.0.stderr.take().unwrap(), [0; 12]);
    errors.read_exact(&mut question).unwrap();
    assert_eq!(&question, b"Note (why): ");
    meanwhile();
    process.0.stdin.take().unwrap().write_all(answers.as_bytes()).unwrap();
    let mut said = String::new();
    process.0.stdout.take().unwrap().chain(errors).read_to_string(&mut said).unwrap();
    (process.exit_status().success(), said)
}

fn a_security_is_halted_resumed_and_delisted(database: &Arc<Database>) {
    let server = at_ten(database, &[]);
    server.put("/v1/securities/IBM", json!({"tier": 1}));
    let halt = ["halt", "IBM", "--reason", "news_pending"];
    act(
        &server,
        &halt,
        "Their call",
        "This halts IBM (news pending) until it is resumed.\nAfterwards IBM is halted.",
    );
    assert_eq!(status(&server, "IBM"), "halted");
    assert!(stdout(&server.run(&halt)).contains("This changes nothing."));
    server.set_clock("2024-06-12 10:05");
    act(&server, &["resume", "IBM"], "News is out", "Afterwards IBM may trade.");
    assert_eq!(status(&server, "IBM"), "trading");

    act(
        &server,
        &["halt", "IMB", "--reason", "merger"],
        "A slip",
        "IMB is not in the directory. Did you mean IBM?",
    );
    assert_eq!([status(&server, "IMB"), status(&server, "IBM")], ["halted", "trading"]);
    act(&server, &["delist", "IBM"], "Merged", "This delists IBM.");
    assert_eq!(status(&server, "IBM"), "halted");

    act(
        &server,
        &["halt", "--market", "--reason", "operational"],
        "Outage",
        "This halts all securities (operational)",
    );
    assert_eq!(server.get("/v1/market")["status"], "halted");
    server.set_clock("2024-06-12 10:10");
    act(&server, &["resume", "--market"], "Back", "Afterwards the market may trade.");
    assert_eq!(server.get("/v1/market")["status"], "trading");
}

fn a_wild_value_is_discarded_or_released_and_annulled(database: &Arc<Database>) {
    let server = at_ten(database, &[]);
    server.index("2024-06-12 10:01", "55.56");
    act(&server, &["discard"], "A bad tick", "This discards the index value 55.56 at 10:01:00 ET.");
    assert_eq!(server.get("/v1/market")["held"], json!([]));

    server.index("2024-06-12 10:02", "55.57");
    let said = act(
        &server,
        &["release"],
        "Wrongly",
        "This halts all securities at Level 3 for the rest of the day.",
    );
    assert!(
        said.contains("Caution: 55.57 was held because it is far from both") && said.contains("-98.61%"),
        "{said}"
    );
    let market = server.get("/v1/market");
    assert_eq!(
        [&market["halt"]["level"], &market["eligible_at"]],
        [&json!(3), &json!(eastern("2024-06-13 04:00"))]
    );
    let shown = stdout(&server.run(&["status"]));
    assert!(
        shown.contains("for the rest of the day") && shown.contains("resumes at 2024-06-13 04:00:00 ET"),
        "{shown}"
    );

    act(
        &server,
        &["annul", &market["halt"]["id"].to_string()],
        "It was a bad tick",
        "Afterwards the market may trade.",
    );
    assert_eq!(server.get("/v1/market")["status"], "trading");
    let voided = server.get("/v1/index")["voided"].take();
    assert!(voided.as_array().unwrap().len() == 1 && voided[0]["value"] == "55.57", "{voided}");

    let mut watch = Process(
        server.command(&["watch", "--after", "0", "--topics", "all"]).stdout(Stdio::piped()).spawn().unwrap(),
    );
    let lines = std::io::BufRead::lines(std::io::BufReader::new(watch.0.stdout.take().unwrap()));
    let rulings: Vec<String> = lines
        .map(Result::unwrap)
        .filter(|line| line.contains("index re") || line.contains("index di"))
        .take(2)
        .collect();
    assert!(
        rulings[0].ends_with("index discarded: 55.56") && rulings[1].ends_with("index released: 55.57"),
        "{rulings:?}"
    );
}

#[test]
fn correcting_the_levels_offers_to_annul_only_a_halt_that_the_wrong_ones_caused() {
    // 4100 gives a Level 1 of 3813, and the right close gives 3720.
    for (low, is_offered) in [("3790", true), ("3700", false)] {
        let server = at_ten(&Database::sqlite(), &[]);
        server.index("2024-06-12 10:00:30", "3800");
        let said = act(
            &server,
            &["levels", "--prior-close", "4100"],
            "A slip",
            "This halts all securities at Level 1",
        );
        assert!(said.contains("would change after that day's open"), "{said}");
        server.index("2024-06-12 10:01", low);
        server.index("2024-06-12 10:02", "3800");
        let (succeeded, said) =
            converse(&server, &["levels", "--prior-close", "4000"], || {}, "Mended\ny\ny\n");
        assert!(succeeded && said.contains("to 3720.00, 3480.00 and 3200.00"), "{said}");
        assert_eq!(said.contains("This annuls halt"), is_offered, "{said}");
        assert_eq!(server.get("/v1/market")["status"], if is_offered { "trading" } else { "halted" });
        assert!(server.get("/v1/index")["voided"].is_null(), "the values were sound");
    }
}

#[test]
fn annulling_a_false_level_2_warns_of_the_true_level_1_beneath_it() {
    let server = at_ten(&Database::sqlite(), &[]);
    server.index("2024-06-12 10:00:30", "4100");
    act(&server, &["levels", "--prior-close", "4290"], "A slip", "to 3989.70, 3732.30 and 3432.00");
    let id = server.index("2024-06-12 10:01", "3700")["halt"]["id"].to_string();
    let said = act(&server, &["levels", "--prior-close", "4000"], "Mended", "to 3720.00");
    assert!(said.ends_with(&format!("It stands until you run: haltline annul {id}\n")), "{said}");
    act(&server, &["annul", &id], "False", "Caution: The index did reach Level 1");
}

#[test]
fn a_held_value_is_released_though_its_feed_ticks_on_unless_it_then_reaches_another_level() {
    for (next, is_taken) in [("2701", true), ("9000", false)] {
        let server = at_ten(&Database::sqlite(), &[]);
        server.index("2024-06-12 10:01", "2700");
        let a_tick = || assert_eq!(server.index("2024-06-12 10:01:01", next)["outcome"], "held");
        let (succeeded, said) = converse(&server, &["release"], a_tick, "It is real\ny\n");
        assert_eq!(
            (succeeded, server.get("/v1/market")["status"] == "halted"),
            (is_taken, is_taken),
            "{said}"
        );
    }
}

#[test]
fn an_offered_annulment_does_not_erase_a_breach_that_comes_meanwhile() {
    let server = at_ten(&Database::sqlite(), &[]);
    act(&server, &["levels", "--prior-close", "4300"], "A slip", "at Level 1");
    let id = server.get("/v1/market")["halt"]["id"].to_string();
    act(&server, &["levels", "--prior-close", "4000"], "Mended", "to 3720.00");
    let a_true_breach = || {
        ["3715", "3800"].into_iter().for_each(|value| drop(server.post("/v1/index", json!({"value": value}))))
    };
    let (succeeded, said) = converse(&server, &["annul", &id], a_true_breach, "False\ny\n");
    assert!(!succeeded && said.contains("the state has moved"), "{said}");
    act(&server, &["annul", &id], "All the same", "Caution: The index did reach Level 1");
    assert!(server.get("/v1/index")["voided"].is_null());
}

#[test]
fn a_change_of_hours_does_not_switch_the_rules_off_unseen() {
    let server = at_ten(&Database::sqlite(), &[]);
    let dry_run = |arguments: &[&str]| server.run(&[&["calendar"], arguments, &["--dry-run"]].concat());
    assert!(
        stdout(&dry_run(&["2024-06-12", "--closes-at", "09:45"]))
            .contains("no circuit breaker or price band applies")
    );
    act(
        &server,
        &["calendar", "2024-06-15", "--open", "--closes-at", "16:00"],
        "A test",
        "Caution: 2024-06-15 is a weekend",
    );
    // Only the tape shows that this day has traded.
    server.set_clock("2024-06-15 10:00");
    server.put("/v1/securities/IBM/bands", json!({"lower": "95", "upper": "105"}));
    assert!(complaint(&dry_run(&["2024-06-15", "--opens-at", "14:00"])).contains("already opened"));
    assert!(complaint(&dry_run(&["2024-06-15", "--open"])).contains("already traded"));
}

#[test]
fn nothing_is_done_without_a_note_and_a_yes_or_if_the_state_has_moved() {
    let server = at_ten(&Database::sqlite(), &[]);
    let halt = ["halt", "IBM", "--reason", "news_pending"];
    assert!(complaint(&server.run(&halt)).contains("give --note"));
    assert!(complaint(&server.run(&[&halt[..], &["--note", "Why"]].concat())).contains("give --yes"));
    assert!(!converse(&server, &halt, || {}, "Why\nn\n").0);
    let another_halt = || drop(server.post("/v1/halts", json!({"scope": "market", "reason": "operational"})));
    let (succeeded, said) = converse(&server, &halt, another_halt, "Why\ny\n");
    assert!(!succeeded && said.contains("the state has moved"), "{said}");
    assert_eq!(server.get("/v1/halts?symbol=IBM")["halts"], json!([]));

    // A feed that ticks on moves nothing that the action is about.
    let a_tick = || drop(server.index("2024-06-12 10:00:05", "3991"));
    assert!(converse(&server, &halt, a_tick, "Why\ny\n").0);
    assert_eq!(server.get("/v1/halts?symbol=IBM")["halts"][0]["note"], "Why");

    let reader = create_key(&server.database, "bob", "reader");
    eventually("the reader is refused by its role", || {
        complaint(&server.run(&["annul", "1", "--dry-run", "--key", &reader]))
            .contains("needs the operator role")
            .then_some(())
    });
}

#[test]
fn the_calendar_takes_closures_late_opens_and_weekends() {
    let server = at_ten(&Database::sqlite(), &[]);
    let hours = |date: &str| {
        let day = server.get(&format!("/v1/calendar/{date}"));
        [day["opens_at"].clone(), day["closes_at"].clone()]
    };
    act(&server, &["calendar", "2024-06-14", "--closed"], "Mourning", "The next trading day is 2024-06-17.");
    assert_eq!(hours("2024-06-14"), [Value::Null, Value::Null]);
    act(
        &server,
        &["calendar", "2024-06-13", "--opens-at", "11:00"],
        "Snow",
        "from 11:00:00 ET to 16:00:00 ET",
    );
    act(
        &server,
        &["calendar", "2024-06-13", "--closes-at", "14:00"],
        "More snow",
        "from 11:00:00 ET to 14:00:00 ET",
    );
    assert_eq!(hours("2024-06-13"), [eastern("2024-06-13 11:00"), eastern("2024-06-13 14:00")]);
    assert!(
        complaint(&server.run(&["calendar", "2024-06-12", "--opens-at", "11:00", "--dry-run"]))
            .contains("already opened")
    );

    let (status, refusal) =
        server.call("PUT", "/v1/calendar/2024-06-15", json!({"closed": false, "note": "A test"}));
    assert!(status == 422 && refusal["detail"].as_str().unwrap().contains("its closing time"), "{refusal}");
    act(
        &server,
        &["calendar", "2024-06-15", "--open", "--closes-at", "13:00"],
        "A test",
        "from 09:30:00 ET to 13:00:00 ET",
    );
    act(
        &server,
        &["calendar", "2024-06-15", "--open"],
        "Called off",
        "This closes the market on 2024-06-15.",
    );

    // C7: before a late open, a value is not measured.
    server.set_clock("2024-06-13 08:00");
    server.put("/v1/levels/2024-06-13", json!({"prior_close": "4000"}));
    assert_eq!(server.index("2024-06-13 10:00", "3700")["outcome"], "ignored");
    assert_eq!(server.get("/v1/market")["next_session"]["starts_at"], eastern("2024-06-13 11:00"));
    assert_eq!(server.index("2024-06-13 11:00:01", "3700")["halt"]["level"], 1);
}

#[test]
fn webhooks_are_added_tested_listed_and_deleted() {
    let (server, receiver) =
        (at_ten(&Database::sqlite(), &["--webhook-allow", "127.0.0.1/32"]), Receiver::start());
    let add = ["webhooks", "add", &receiver.url("/secret-path"), "--topics", "halts", "--symbols", "IBM"];
    let said =
        act(&server, &add, "For the desk", "127.0.0.1 is sent the halts events of the market and IBM.");
    assert!(said.contains("whsec_") && !said.contains("secret-path"), "{said}");
    assert_eq!(stdout(&server.run(&["webhooks", "test", "1"])), "The receiver took it.\n");
    assert!(stdout(&server.run(&["webhooks"])).contains("ada"));
    act(&server, &["webhooks", "delete", "1"], "Moved", "This deletes webhook 1 (standard, to 127.0.0.1).");
    assert_eq!(server.get("/v1/webhooks")["webhooks"], json!([]));
}
