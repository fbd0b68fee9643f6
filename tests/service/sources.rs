//! Halts from several senders, on later days and on one venue (H1 to H9). The symbols are made up.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Barrier};

use haltline::gate::{Gate, Options};
use serde_json::{Value, json};

use crate::access::make_keys;
use crate::audit::assert_sound;
use crate::grpc::channel;
use crate::releases::restore;
use crate::securities::{HEADER, import, status};
use crate::support::pb::control_service_client::ControlServiceClient;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::server::{Database, Server, eastern, eventually, stdout};
use crate::support::{block_on, pb};

on_both_databases!(
    eight_senders_with_no_symbol_shared_are_all_taken,
    eight_senders_of_one_symbol_are_all_taken,
    eight_senders_of_one_row_make_one_halt,
    an_unchanged_poll_journals_next_to_nothing,
    a_halt_of_a_doubtful_spelling_is_listed_and_resumed_under_both,
    a_halt_sent_again_days_later_is_a_duplicate,
    an_annulled_halt_sent_again_is_a_duplicate,
    a_circuit_breaker_halt_sent_again_days_later_is_a_duplicate,
    a_merged_record_is_left_out_of_lists,
    the_audit_reports_and_passes_what_older_rules_decided
);

const SENDERS: usize = 8;
const ROUNDS: usize = 5;

fn halts(server: &Server, query: &str) -> Vec<Value> {
    server.get(&format!("/v1/halts{query}"))["halts"].as_array().unwrap().clone()
}

/// Each sender imports one row a round, all at once, and every import must succeed. Gives the sum of `added`.
fn import_at_once(server: &Server, row: impl Fn(usize, usize) -> Value + Sync) -> u64 {
    let mut added = 0;
    for round in 0..ROUNDS {
        let start = Barrier::new(SENDERS);
        let send = |sender| {
            let request = json!({"rows": [row(sender, round)], "source": format!("list-{sender}")});
            start.wait();
            server.post("/v1/halt-imports", request)["added"].as_u64().unwrap()
        };
        added += std::thread::scope(|scope| {
            let senders: Vec<_> = (0..SENDERS).map(|sender| scope.spawn(move || send(sender))).collect();
            senders.into_iter().map(|sender| sender.join().unwrap()).sum::<u64>()
        });
    }
    added
}

/// Half an hour in the first week of April, which is long out of memory.
fn old_row(symbol: &str, round: usize, hour: usize) -> Value {
    let at = |minute| eastern(&format!("2024-04-{:02} {:02}:{minute}", round + 1, hour + 8));
    json!({"symbol": symbol, "reason": "news_pending", "started_at": at("00"), "ends_at": at("30")})
}

fn eight_senders_with_no_symbol_shared_are_all_taken(database: &Arc<Database>) {
    let server = Server::morning(database);
    assert_eq!(import_at_once(&server, |sender, round| old_row(&format!("S{sender}"), round, 2)), 40);
    for sender in 0..SENDERS {
        assert_eq!(halts(&server, &format!("?symbol=S{sender}")).len(), ROUNDS);
    }
    assert_sound(database);
}

fn eight_senders_of_one_symbol_are_all_taken(database: &Arc<Database>) {
    let server = Server::morning(database);
    assert_eq!(import_at_once(&server, |sender, round| old_row("XYZ", round, sender)), 40);
    let starts: Vec<Value> = halts(&server, "").iter().map(|halt| halt["started_at"].clone()).collect();
    let sent = (0..ROUNDS).flat_map(|round| (0..SENDERS).map(move |hour| old_row("XYZ", round, hour)));
    assert_eq!(starts, sent.map(|mut row| row["started_at"].take()).collect::<Vec<_>>());
    assert_sound(database);
}

fn eight_senders_of_one_row_make_one_halt(database: &Arc<Database>) {
    let server = Server::morning(database);
    assert_eq!(import_at_once(&server, |_, round| old_row("XYZ", round, 2)), 5);
    let sources: Vec<usize> =
        halts(&server, "").iter().map(|halt| halt["sources"].as_array().unwrap().len()).collect();
    assert_eq!(sources, [SENDERS; ROUNDS]);
    assert_sound(database);
}

/// 100 rows: a symbol, a day, and whether it has resumed. A quarter are of last month, and a fifth are open.
fn polled_rows() -> impl Iterator<Item = (String, [&'static str; 2], bool)> {
    let days = [["05", "01"], ["06", "07"], ["06", "11"], ["06", "12"]];
    (0..100).map(move |number| (format!("S{number}"), days[number % 4], number % 5 != 0))
}

fn nyse_list() -> String {
    let row = |(symbol, [month, day], resumed): (String, [&str; 2], bool)| {
        let end = if resumed { format!("2024-{month}-{day},07:30:00") } else { ",".to_owned() };
        format!("2024-{month}-{day},07:00:00,{symbol},Synthetic,NYSE,News pending,{end}\n")
    };
    HEADER.to_owned() + &polled_rows().map(row).collect::<String>()
}

/// Unlike NYSE's list, it says when it was published, and that changes with each poll.
fn nasdaq_list(published: &str) -> String {
    let item = |(symbol, [month, day], resumed): (String, [&str; 2], bool)| {
        let date = format!("{month}/{day}/2024");
        let fields = [
            ("HaltDate", &*date),
            ("HaltTime", "07:00:00"),
            ("IssueSymbol", &symbol),
            ("Market", "NYSE"),
            ("ReasonCode", "T1"),
            ("ResumptionDate", if resumed { &date } else { "" }),
            ("ResumptionTradeTime", if resumed { "07:30:00" } else { "" }),
        ];
        format!(
            "<item>{}</item>",
            fields.map(|(name, text)| format!("<ndaq:{name}>{text}</ndaq:{name}>")).concat()
        )
    };
    format!(
        "<?xml version=\"1.0\"?><rss xmlns:ndaq=\"urn:n\"><channel><pubDate>{published}</pubDate>\
         <ndaq:numItems>100</ndaq:numItems>{}</channel></rss>",
        polled_rows().map(item).collect::<String>()
    )
}

/// The text of every input and event.
fn journalled_bytes(database: &Database) -> u64 {
    let sql = "SELECT CAST((SELECT sum(length(CAST(inputs AS text))) FROM batches)
                         + (SELECT sum(length(CAST(body AS text))) FROM events) AS text)";
    database.query(sql)[0].parse().unwrap()
}

fn an_unchanged_poll_journals_next_to_nothing(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    let sql = "SELECT CAST(count(*) AS text) FROM events WHERE kind IN ('source_heard', 'source_changed')";
    let readings = || database.query(sql)[0].parse::<u32>().unwrap();
    let mut poll = |time: &str, published: &str| {
        server.set_clock(time);
        server.kill();
        // A server polls once as it starts, and then not for a minute.
        let mock = TcpListener::bind("127.0.0.1:0").unwrap();
        let [nyse, nasdaq] =
            ["csv", "rss"].map(|path| format!("http://{}/{path}", mock.local_addr().unwrap()));
        server =
            Server::start(database, &["--clock", "manual", "--poll-halts", &nyse, "--poll-halts", &nasdaq]);
        let (before, heard) = (journalled_bytes(database), readings());
        for _ in 0..2 {
            let (mut client, mut request) = (mock.accept().unwrap().0, [0; 4096]);
            assert!(client.read(&mut request).unwrap() > 0);
            let list = if request.starts_with(b"GET /csv") { nyse_list() } else { nasdaq_list(published) };
            write!(
                client,
                "HTTP/1.1 200 OK\r\ncontent-length: {}\r\nconnection: close\r\n\r\n{list}",
                list.len()
            )
            .unwrap();
        }
        eventually("the round is over", || (readings() == heard + 2).then_some(()));
        journalled_bytes(database) - before
    };
    let first = poll("2024-06-12 10:00", "Wed, 12 Jun 2024 14:00:00 GMT");
    let unchanged = [
        poll("2024-06-12 10:01", "Wed, 12 Jun 2024 14:01:00 GMT"),
        poll("2024-06-12 10:02", "Wed, 12 Jun 2024 14:02:00 GMT"),
        // By now the halts that ended are out of memory.
        poll("2024-06-18 10:00", "Tue, 18 Jun 2024 14:00:00 GMT"),
    ];
    println!("the first round journalled {first} bytes, and unchanged ones {unchanged:?}");
    // Each of the two lists records that it was read.
    assert!(first > 10_000 && unchanged.iter().all(|bytes| *bytes < 2 * 350), "{first}, then {unchanged:?}");
    assert_eq!((halts(&server, "").len(), halts(&server, "?active=true").len()), (100, 20));

    let before = journalled_bytes(database);
    let said = stdout(&import(&server, "halts", "current.csv", nyse_list(), &[]));
    assert!(said.contains("0 added, 0 changed, 100 unchanged"), "{said}");
    assert_eq!(journalled_bytes(database), before);
    assert_sound(database);
}

fn a_halt_of_a_doubtful_spelling_is_listed_and_resumed_under_both(database: &Arc<Database>) {
    let server = Server::morning(database);
    let spellings = ["ABR-D", "ABRpD", "ABR.D"];
    let mut ids = Vec::new();
    for (hour, resumed_as) in (10..).zip(spellings) {
        server.set_clock(&format!("2024-06-12 {hour}:00"));
        let id = server.post("/v1/halts", json!({"symbol": "ABR-D", "reason": "news_pending"}))["halt"]["id"]
            .take();
        ids.push(id.clone());
        for spelling in spellings {
            let listed = |query| -> Vec<Value> {
                halts(&server, &format!("?symbol={spelling}{query}"))
                    .iter()
                    .map(|halt| halt["id"].clone())
                    .collect()
            };
            assert_eq!(status(&server, spelling), "halted", "{spelling}");
            assert_eq!((listed(""), listed("&active=true")), (ids.clone(), vec![id.clone()]), "{spelling}");
        }
        server.set_clock(&format!("2024-06-12 {hour}:30"));
        assert_eq!(server.post("/v1/resumptions", json!({"symbol": resumed_as}))["halt"]["id"], id);
        assert_eq!(spellings.map(|spelling| status(&server, spelling)), ["trading"; 3], "{resumed_as}");
    }
    assert_sound(database);
}

/// A halt of one security and one of the whole market, on the morning of 12 June.
fn declarations() -> [Value; 2] {
    let at = eastern("2024-06-12 10:00");
    [
        json!({"symbol": "XYZ", "reason": "news_pending", "at": at}),
        json!({"scope": "market", "reason": "operational", "at": at}),
    ]
}

/// Sends each again that day, the next, and after a restart a week on. None may change anything (H9).
fn assert_duplicates(server: &mut Server, declarations: &[Value]) {
    let before = halts(server, "");
    assert_eq!(before.len(), declarations.len());
    for day in ["12", "13", "20"] {
        server.put(&format!("/v1/levels/2024-06-{day}"), json!({"prior_close": "4000"}));
        server.set_clock(&format!("2024-06-{day} 12:00"));
        if day == "20" {
            server.restart();
        }
        for (declaration, halt) in declarations.iter().zip(&before) {
            let receipt = server.post("/v1/halts", declaration.clone());
            let got = (&receipt["outcome"], &receipt["halt"]["id"]);
            assert_eq!(got, (&json!("duplicate"), &halt["id"]), "{declaration} on the {day}th");
        }
        let facts = |halts: &[Value]| -> Vec<Value> {
            halts.iter().map(|halt| json!([halt["id"], halt["ends_at"], halt["annulment"]])).collect()
        };
        assert_eq!(facts(&halts(server, "")), facts(&before));
        assert_eq!(status(server, "XYZ"), "trading");
    }
    assert_sound(&server.database);
}

fn a_halt_sent_again_days_later_is_a_duplicate(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    server.set_clock("2024-06-12 10:00");
    for declaration in declarations() {
        server.post("/v1/halts", declaration);
    }
    server.set_clock("2024-06-12 10:30");
    server.post("/v1/resumptions", json!({"symbol": "XYZ"}));
    server.post("/v1/resumptions", json!({"scope": "market"}));
    assert_duplicates(&mut server, &declarations());
}

fn an_annulled_halt_sent_again_is_a_duplicate(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    server.set_clock("2024-06-12 10:05");
    for declaration in declarations() {
        let id = server.post("/v1/halts", declaration)["halt"]["id"].take();
        server.post(&format!("/v1/halts/{id}/annulment"), json!({"note": "sent in error"}));
    }
    assert_duplicates(&mut server, &declarations());
}

fn a_circuit_breaker_halt_sent_again_days_later_is_a_duplicate(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    let declarations = [("mwcb_l1", "10:00"), ("mwcb_l2", "11:00")].map(|(reason, time)| {
        json!({"scope": "market", "reason": reason, "at": eastern(&format!("2024-06-12 {time}"))})
    });
    server.set_clock("2024-06-12 10:00");
    server.post("/v1/halts", declarations[0].clone());
    server.set_clock("2024-06-12 11:00");
    let id = server.post("/v1/halts", declarations[1].clone())["halt"]["id"].take();
    server.set_clock("2024-06-12 11:05");
    server.post(&format!("/v1/halts/{id}/annulment"), json!({"note": "sent in error"}));
    assert_duplicates(&mut server, &declarations);
}

#[test]
fn a_write_that_names_no_source_takes_its_keys_name() {
    let mut server = Server::morning(&Database::sqlite());
    server.set_clock("2024-06-12 10:05");
    let [_, feed, operator] = make_keys(&mut server);
    let at = eastern("2024-06-12 10:00");
    let row = json!({"symbol": "XYZ", "reason": "news_pending", "started_at": at});

    server.key = Some(feed);
    let receipt = server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "news_pending", "at": at}));
    assert_eq!(receipt["halt"]["sources"], json!(["desk-feed"]));
    server.post("/v1/halt-imports", json!({"rows": [row], "current": true, "source": "nyse"}));
    server.key = Some(operator);
    server.post("/v1/resumptions", json!({"symbol": "XYZ"}));

    let mut sources: Vec<String> = serde_json::from_value(halts(&server, "")[0]["sources"].take()).unwrap();
    sources.sort();
    assert_eq!(sources, ["desk-feed", "desk-operator", "nyse"]);
    assert_sound(&server.database);
}

/// Whether XYZ may trade on `venue`, which may be empty. Every way of asking must agree.
fn may_trade_on(server: &Server, gate: &Gate, venue: &str) -> bool {
    let query = if venue.is_empty() { String::new() } else { format!("?venue={venue}") };
    let one = server.get(&format!("/v1/securities/XYZ/eligibility{query}"));
    let named = Some(venue).filter(|venue| !venue.is_empty());
    let many = server.post("/v1/eligibility", json!({"symbols": ["XYZ"], "venue": named}));
    let (grpc_one, grpc_many) = block_on(async {
        let mut reads = MarketServiceClient::new(channel(server));
        let one =
            pb::GetEligibilityRequest { symbol: "XYZ".into(), venue: venue.into(), ..Default::default() };
        let many = pb::ListEligibilityRequest {
            symbols: vec!["XYZ".into()],
            venue: venue.into(),
            ..Default::default()
        };
        (
            reads.get_eligibility(one).await.unwrap().into_inner().eligibility.unwrap(),
            reads.list_eligibility(many).await.unwrap().into_inner().results.remove(0),
        )
    });
    let of_the_gate = eventually("the gate catches up", || {
        let answer = match named {
            Some(venue) => gate.eligibility_on(venue.parse().unwrap(), "XYZ"),
            None => gate.eligibility("XYZ"),
        };
        answer.ok().filter(|(context, _)| context.sequence == one["sequence"]).map(|(_, answer)| answer)
    });
    let may_trade = one["may_trade"].as_bool().unwrap();
    let others = [
        many["results"][0]["may_trade"].as_bool().unwrap(),
        grpc_one.may_trade,
        grpc_many.may_trade,
        of_the_gate.may_trade,
    ];
    assert_eq!(others, [may_trade; 4], "on {venue:?}");
    may_trade
}

#[test]
fn one_venues_halt_blocks_only_questions_about_that_venue() {
    let server = Server::morning(&Database::sqlite());
    server.set_clock("2024-06-12 10:00");
    let gate = Gate::connect(Options::new([&server.grpc])).unwrap();
    let answers = |gate: &Gate| ["", "XBOS", "XPHL"].map(|venue| may_trade_on(&server, gate, venue));
    assert_eq!(answers(&gate), [true, true, true]);

    server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "operational", "venue": "XBOS"}));
    assert_eq!(answers(&gate), [true, false, true]);
    let halt = pb::DeclareHaltRequest {
        symbol: "XYZ".into(),
        reason: "operational".into(),
        venue: "XPHL".into(),
        ..Default::default()
    };
    let receipt = block_on(async { ControlServiceClient::new(channel(&server)).declare_halt(halt).await });
    assert_eq!(receipt.unwrap().into_inner().halt.unwrap().venue(), "XPHL");
    assert_eq!(answers(&gate), [true, false, false]);
    assert_eq!(answers(&Gate::connect(Options::new([&server.grpc])).unwrap()), [true, false, false]);

    server.set_clock("2024-06-12 10:05");
    server.post("/v1/resumptions", json!({"symbol": "XYZ", "venue": "XBOS"}));
    assert_eq!(answers(&gate), [true, true, false]);
    server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "news_pending"}));
    assert_eq!(answers(&gate), [false, false, false]);
    // The primary's resumption leaves a venue's own halt in force.
    server.set_clock("2024-06-12 10:10");
    server.post("/v1/resumptions", json!({"symbol": "XYZ", "source": "tape"}));
    assert_eq!(answers(&gate), [true, true, false]);

    assert_eq!(server.call("GET", "/v1/securities/XYZ/eligibility?venue=Boston", Value::Null).0, 422);
    assert_sound(&server.database);
}

fn a_merged_record_is_left_out_of_lists(database: &Arc<Database>) {
    let server = Server::morning(database);
    server.set_clock("2024-06-12 10:10");
    let stop = |source, time: &str| {
        let at = eastern(&format!("2024-06-12 {time}"));
        server
            .post("/v1/halts", json!({"symbol": "XYZ", "reason": "news_pending", "at": at, "source": source}))
    };
    stop("tape", "10:00:00");
    let row =
        json!({"symbol": "XYZ", "reason": "news_pending", "started_at": eastern("2024-06-12 10:01:30")});
    server.post("/v1/halt-imports", json!({"rows": [row], "current": true, "source": "nyse"}));
    let ids = |query| halts(&server, query).iter().map(|halt| halt["id"].clone()).collect::<Vec<_>>();
    let [first, second] = <[Value; 2]>::try_from(ids("")).unwrap();

    // A third source's stamp is within a minute of both, which shows that they are one halt (H1).
    stop("vendor", "10:00:45");
    for query in ["", "?symbol=XYZ", "?active=true", "?from=2024-06-12&to=2024-06-12"] {
        assert_eq!(ids(query), std::slice::from_ref(&first), "{query}");
    }
    assert_eq!(ids("?active=false"), Vec::<Value>::new());
    assert_eq!(server.get(&format!("/v1/halts/{second}"))["merged_into"], first);
    assert_eq!(status(&server, "XYZ"), "halted");
    assert_sound(database);
}

fn the_audit_reports_and_passes_what_older_rules_decided(database: &Arc<Database>) {
    restore("cfc2f67", database);
    let released = database.query("SELECT CAST(max(number) AS text) FROM batches").remove(0);
    let report =
        format!("{released} batches were decided by an older revision of the rules. Today's rules would");
    let said = assert_sound(database);
    assert!(said.contains(&report) && said.contains("\n0 batches were decided again"), "{said}");

    let server = Server::drill(database);
    server.post("/v1/halts", json!({"symbol": "XYZ", "reason": "news_pending"}));
    drop(server);
    let since =
        database.query(&format!("SELECT CAST(max(number) - {released} AS text) FROM batches")).remove(0);
    let said = assert_sound(database);
    assert!(
        said.contains(&report) && said.contains(&format!("\n{since} batches were decided again")),
        "{said}"
    );
    assert_ne!(since, "0");
}
