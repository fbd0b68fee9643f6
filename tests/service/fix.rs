//! The FIX port, with a bare client. `tests/outputs` has QuickFIX and its scripts.

use std::sync::Arc;
use std::time::Duration;

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::access::{keys, make_keys};
use crate::support::fix::{Fix, Statuses, framed, sending_time, socket};
use crate::support::server::{Database, Server, eventually};

const FLAGS: [&str; 4] = ["--clock", "manual", "--fix", "127.0.0.1:0"];

fn at_ten(database: &Arc<Database>) -> Server {
    let server = Server::start(database, &FLAGS);
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    server.set_clock("2024-06-12 10:00");
    server
}

/// The log's lines about Logons that were refused for this cause.
fn refusals(server: &Server, cause: &str) -> Vec<Value> {
    let log = server.log();
    let lines = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    lines.filter(|line| line["cause"] == cause).collect()
}

fn awaits_refusal(server: &Server, cause: &str, words: &str) -> Value {
    let has_them = |line: &Value| line["detail"].as_str().is_some_and(|detail| detail.contains(words));
    eventually(&format!("the log has {cause}: {words}"), || {
        refusals(server, cause).into_iter().find(has_them)
    })
}

/// A client whose socket holds little, so that the node cannot write far ahead of its reading.
fn narrow(server: &Server) -> Fix {
    let narrow = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::STREAM, None).unwrap();
    narrow.set_recv_buffer_size(4_096).unwrap();
    narrow.set_write_timeout(Some(Duration::from_secs(1))).unwrap();
    narrow.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    narrow.connect(&server.fix().parse::<std::net::SocketAddr>().unwrap().into()).unwrap();
    Fix::over(std::net::TcpStream::from(narrow), "FIX.4.4")
}

#[test]
fn snapshots_and_subscriptions_have_stock_fields_unless_more_is_asked_for() {
    let server = at_ten(&Database::sqlite());
    server.put("/v1/securities/IBM/bands", json!({"lower": "95", "upper": "105"}));
    let mut client = Fix::logged_on(&server);
    client.send("e", "324=once|55=IBM|263=0|20000=Y|");
    let answer = client
        .expect("35=f|324=once|55=IBM|325=N|326=17|20001=95.00|20002=105.00|20006=trading|58=DRILL trading");
    // The header has the real clock, and the body the drill's.
    assert!(answer["52"] > sending_time(-60) && answer["60"].starts_with("20240612-14:00:00"), "{answer:?}");
    client.send("e", "324=kept|55=BRK|65=B|263=1|");
    client.expect("324=kept|55=BRK|65=B|326=17|20006=-");
    client.send("g", "335=market|263=1|");
    client.expect("35=h|335=market|325=N|339=2|340=2");

    server.post("/v1/halts", json!({"symbol": "IBM", "reason": "news_pending"}));
    server.post("/v1/halts", json!({"symbol": "BRK.B", "reason": "news_pending"}));
    client.expect("324=kept|55=BRK|65=B|325=Y|326=2|327=P|20004=-");
    client.send("e", "324=kept|55=BRK|65=B|263=2|");
    client.expect_nothing();
    server.index("2024-06-12 10:00", "3700");
    client.expect("35=h|325=Y|340=1");
    client.expect_nothing();

    client.send("e", "324=kept|55=IBM|263=2|");
    client.expect("35=j|379=kept|380=1");
    client.send("e", "324=bad|55=?|263=0|");
    client.expect("35=j|379=bad|380=2");
    client.send("D", "11=order|55=IBM|");
    client.expect("35=j|372=D|380=3");
}

#[test]
fn a_star_follows_every_security_and_an_old_status_is_never_sent_again() {
    let server = at_ten(&Database::sqlite());
    server.post("/v1/halts", json!({"symbol": "GE", "reason": "merger"}));
    let mut client = Fix::logged_on(&server);
    client.send("e", "324=all|55=*|263=1|");
    client.expect("34=2|55=GE|326=2|327=-");
    server.post("/v1/halts", json!({"symbol": "IBM", "reason": "news_pending"}));
    client.expect("34=3|324=all|55=IBM|326=2");
    client.send("2", "7=1|16=0|");
    client.expect("35=4|34=1|43=Y|123=Y|36=4");
    client.expect_nothing();
}

#[test]
fn a_garbled_message_is_passed_over_and_asked_for_again() {
    let server = at_ten(&Database::sqlite());
    let damages: [fn(&str) -> String; 4] = [
        |text| format!("{text}10=256|"),
        |text| text.replace("|35=", "|9=30|35="),
        |text| text.replace("|49=", "|4garbled9="),
        |text| text.replace("|35=e|34=2", "|34=2|35=e"),
    ];
    for damage in damages {
        let mut client = Fix::logged_on(&server);
        let text = client.text("e", "324=lost|55=IBM|263=0|");
        client.write(&framed(&damage(&text)));
        client.send("e", "324=early|55=GE|263=0|");
        client.expect("35=2|7=2|16=0");
        client.write(&framed(&text));
        client.expect("35=f|324=lost");
        client.expect("35=f|324=early");
        client.send("5", "");
        client.expect("35=5");
    }
}

#[test]
fn a_bad_duplicate_or_a_wrong_comp_id_is_rejected() {
    let server = at_ten(&Database::sqlite());
    let mut client = Fix::logged_on(&server);
    let mut repeat = |flags: &str| {
        client.next = 1;
        client.send("g", &format!("43=Y|{flags}335=again|263=0|"));
    };
    repeat(&format!("122={}|", sending_time(-5)));
    repeat("");
    repeat(&format!("122={}|", sending_time(10)));
    client.expect("35=3|371=122|373=1");
    client.expect("35=3|373=10");
    client.expect("35=5");
    drop(client);

    let mut client = Fix::logged_on(&server);
    client.send("e", "55=IBM|263=0|");
    client.expect("35=3|371=324|373=1");
    client.send("e", "324=a|55=IBM|263=7|");
    client.expect("35=3|371=263|373=5");
    client.sender = "OTHER";
    client.send("g", "335=a|263=0|");
    client.expect("35=3|373=9");
    client.expect("35=5");
}

#[test]
fn a_key_is_needed_for_as_long_as_the_session_runs() {
    let mut server = at_ten(&Database::sqlite());
    let [reader, ..] = make_keys(&mut server);
    for key in ["", "554=wrong|"] {
        let mut client = Fix::connect(&server.fix(), "FIX.4.4");
        client.send("A", &format!("98=0|108=30|{key}"));
        assert!(client.expect("35=5")["58"].contains("key"));
        assert_eq!(client.read(), None);
    }
    let mut client = Fix::connect(&server.fix(), "FIX.4.2");
    client.send("A", &format!("98=0|108=30|95={}|96={reader}|", reader.len()));
    client.expect("35=A");
    client.send("e", "324=a|55=IBM|263=1|");
    client.expect("326=17");
    keys(&server.database, &["revoke", "desk-reader"]);
    client.expect("55=IBM|326=20");
    client.expect("35=5");
    assert!(!server.log().contains(&reader));
    assert_eq!(refusals(&server, "key").len(), 2);
}

#[test]
fn a_node_that_loses_its_database_says_unknown_and_logs_out() {
    let database = Database::postgres();
    let server = at_ten(&database);
    let mut client = Fix::logged_on(&server);
    client.send("g", "335=market|263=1|");
    client.expect("340=2");
    client.send("e", "324=a|55=IBM|263=1|");
    client.expect("326=17");
    database.postgres.as_ref().unwrap().crash();
    client.expect("35=h|340=0");
    client.expect("55=IBM|326=20");
    client.expect("35=5");
    drop(client);

    let mut client = Fix::connect(&server.fix(), "FIX.4.4");
    client.send("A", "98=0|108=30|");
    client.expect("35=5");
    awaits_refusal(&server, "unavailable", "");
}

#[test]
fn it_speaks_tls_when_the_other_ports_do() {
    let (database, made) =
        (Database::sqlite(), rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    let [certificate, key] =
        ["cert.pem", "key.pem"].map(|name| database.folder.path().join(name).display().to_string());
    std::fs::write(&certificate, made.cert.pem()).unwrap();
    std::fs::write(&key, made.signing_key.serialize_pem()).unwrap();
    let server =
        Server::start(&database, &[&FLAGS[..], &["--tls-cert", &certificate, "--tls-key", &key]].concat());

    let mut plain = Fix::connect(&server.fix(), "FIX.4.4");
    plain.send("A", "98=0|108=30|");
    assert_eq!(plain.read(), None);
    awaits_refusal(&server, "tls", "needs TLS");

    let mut roots = rustls::RootCertStore::empty();
    roots.add(made.cert.der().clone()).unwrap();
    let config =
        rustls::ClientConfig::builder_with_provider(rustls::crypto::aws_lc_rs::default_provider().into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_root_certificates(roots)
            .with_no_client_auth();
    let connection =
        rustls::ClientConnection::new(Arc::new(config), "127.0.0.1".try_into().unwrap()).unwrap();
    let mut client = Fix::over(rustls::StreamOwned::new(connection, socket(&server.fix())), "FIXT.1.1");
    client.send("A", "98=0|108=30|1137=9|");
    client.expect("35=A|1137=9");
}

#[test]
fn a_connection_that_never_logs_on_or_sends_too_much_is_dropped() {
    let server = at_ten(&Database::sqlite());
    let mut idle = Fix::connect(&server.fix(), "FIX.4.4");
    let mut huge = Fix::connect(&server.fix(), "FIX.4.4");
    huge.write(b"8=FIX.4.4\x019=999999999\x0135=A\x01");
    assert_eq!((huge.read(), idle.read()), (None, None));
    awaits_refusal(&server, "timeout", "10 seconds");
    awaits_refusal(&server, "garbled", "BodyLength");
}

#[test]
fn after_a_freeze_no_client_gets_the_answers_that_a_stalled_one_kept() {
    let server = at_ten(&Database::sqlite());
    server.put("/v1/securities/IBM", json!({"tier": 1}));
    let mut stalled = narrow(&server);
    stalled.sender = "STALLED";
    stalled.send("A", "98=0|108=60|");
    stalled.send("e", "324=all|55=*|263=1|");
    std::thread::sleep(Duration::from_millis(300));
    let request = |number| framed(&stalled.text("e", &format!("324={number:060}|55=S{number}|263=1|")));
    let requests: Vec<u8> = (0..4_000).flat_map(request).collect();
    stalled.write(&requests);
    std::thread::sleep(Duration::from_millis(500));

    server.process.signal(Signal::SIGSTOP);
    std::thread::sleep(Duration::from_millis(2_500));
    server.process.signal(Signal::SIGCONT);
    eventually("it answers again", || (server.call("GET", "/v1/market", json!(null)).0 == 200).then_some(()));
    server.index("2024-06-12 10:00", "3700");
    let mut client = Fix::logged_on(&server);
    client.send("g", "335=market|263=0|");
    client.expect("35=h|340=1");
    client.send("e", "324=all|55=*|263=1|");
    client.expect("55=IBM|326=2");
}

// M7, M14.
#[test]
fn a_client_that_obeys_the_rule_trades_nothing_from_the_markets_halt_until_each_reopening() {
    const COUNT: usize = 6_000;
    let server = at_ten(&Database::sqlite());
    let securities: Vec<_> =
        (0..COUNT).map(|number| json!({"symbol": format!("S{number}"), "tier": 1})).collect();
    for part in securities.chunks(3_000) {
        server.post("/v1/securities", json!({"securities": part}));
    }
    let (mut client, mut statuses) = (narrow(&server), Statuses::default());
    client.send("A", "98=0|108=300|");
    client.send("g", "335=market|263=1|");
    client.send("e", "324=all|55=*|263=1|");
    while statuses.tradable().len() < COUNT {
        statuses.take(&client.read().unwrap());
    }

    server.index("2024-06-12 10:00", "3700");
    statuses.take(&client.expect("35=h|340=1"));
    assert!(statuses.tradable().is_empty());

    // The halt ends while the client still holds "ready to trade" for most securities, from before it.
    server.set_clock("2024-06-12 10:15");
    server.post("/v1/resumptions", json!({"symbol": "S7"}));
    let mut witness = Fix::connect(&server.fix(), "FIX.4.4");
    witness.sender = "WITNESS";
    witness.send("A", "98=0|108=300|");
    witness.send("g", "335=market|263=1|");
    witness.send("e", "324=all|55=*|263=1|");
    // Once the witness has seen every security wait for its primary, the node is ready to end the halt.
    let is_reopening = |text: &String| text.contains("\x0135=f\x01") && text.contains("reopening");
    assert_eq!(
        std::iter::from_fn(|| witness.read_text()).filter(is_reopening).take(COUNT - 1).count(),
        COUNT - 1
    );
    while statuses.tradable().is_empty() {
        statuses.take(&client.read().unwrap());
    }
    assert_eq!(statuses.tradable().len(), 1);
    assert!(statuses.tradable().contains("S7"));
    assert!(!server.log().contains("35=g"));
}

#[test]
fn the_log_tells_of_a_client_that_follows_securities_and_not_the_market() {
    let server = at_ten(&Database::sqlite());
    let mut client = Fix::logged_on(&server);
    client.send("e", "324=all|55=*|263=1|");
    let is_the_warning = |line: &str| line.contains("not the market (35=g)") && line.contains("DESK");
    eventually("the log warns", || server.log().lines().any(is_the_warning).then_some(()));
    client.expect_nothing();
}

#[test]
fn the_log_says_why_each_logon_is_refused_and_holds_no_secret() {
    const SECRET: &str = "a-key-that-must-not-be-logged";
    let flags = [&FLAGS[..], &["--fix-clients", "DESK,OTHER"]].concat();
    let server = Server::start(&Database::sqlite(), &flags);
    server.set_clock("2024-06-12 10:00");
    let now = sending_time(0);
    let logon = format!("8=FIX.4.4|35=A|34=1|49=OTHER|52={now}|56=HALTLINE|98=0|108=30|554={SECRET}|");
    for (field, instead, cause, words) in [
        ("56=HALTLINE", "56=WRONG", "target_comp_id", "TargetCompID is WRONG, and --fix-comp-id is HALTLINE"),
        ("56=HALTLINE", &format!("56={SECRET}"), "target_comp_id", "29 bytes, not shown"),
        ("56=HALTLINE", "56=A\n\x1b[2J", "target_comp_id", "6 bytes, not shown"),
        (&now, &sending_time(-600), "sending_time", "behind this node's clock"),
        (&now, &sending_time(600), "sending_time", "ahead of this node's clock"),
        ("108=30|", "", "malformed", "missing: HeartBtInt (108)"),
        ("108=30", "108=soon", "malformed", "format for value: HeartBtInt (108)"),
        ("34=1", "34=0", "malformed", "MsgSeqNum"),
        ("108=30", "108=0", "heartbeat", "from 1 to 300"),
        ("98=0", "98=1", "encrypt_method", "must be 0"),
        ("35=A", "35=e", "no_logon", "MsgType e"),
        ("FIX.4.4", "FIX.4.0", "version", "BeginString is FIX.4.0"),
        ("FIX.4.4", "FIXT.1.1", "version", "DefaultApplVerID"),
        ("49=OTHER", "49=STRANGER\r", "sender_comp_id", "--fix-clients"),
        ("49=OTHER", &format!("49={}", SECRET.repeat(3)), "sender_comp_id", "over 64 bytes"),
        ("|35=A|34=1", "|34=1|35=A", "garbled", "order of fields"),
        ("8=FIX.4.4", "\x16\x03", "tls", "--tls-cert"),
    ] {
        let mut client = Fix::connect(&server.fix(), "FIX.4.4");
        client.write(&framed(&logon.replace(field, instead)));
        while let Some(message) = client.read() {
            assert_eq!(message["35"], "5", "{instead}");
        }
        let line = awaits_refusal(&server, cause, words);
        assert!(
            line["level"] == "WARN" && line["peer"].as_str().unwrap().starts_with("127.0.0.1:"),
            "{line}"
        );
    }
    Fix::connect(&server.fix(), "FIX.4.4").write(&framed(&logon)[..40]);
    awaits_refusal(&server, "garbled", "ended 40 bytes into");

    let mut first = Fix::logged_on(&server);
    let mut second = Fix::connect(&server.fix(), "FIX.4.4");
    second.send("A", "98=0|108=30|");
    assert_eq!(awaits_refusal(&server, "logged_on", "is logged on")["client"], "DESK");
    first.send("A", "108=30|141=Y|");
    awaits_refusal(&server, "malformed", "EncryptMethod (98)");

    // JSON would show a control character as an escape.
    let log = server.log();
    assert!(!log.contains(&SECRET[..12]) && !log.contains('\\'), "{log}");
}

#[test]
fn a_flood_of_bad_logons_is_counted_and_hides_no_other_cause() {
    const FLOOD: u64 = 100;
    let server = at_ten(&Database::sqlite());
    let address = server.fix();
    let send = |kind, body| {
        let mut client = Fix::connect(&address, "FIX.4.4");
        client.send(kind, body);
        assert_eq!(client.read(), None);
    };
    (0..FLOOD).for_each(|_| send("0", ""));
    send("A", "98=0|");
    awaits_refusal(&server, "malformed", "HeartBtInt");
    let lines = eventually("each is logged or counted", || {
        let lines = refusals(&server, "no_logon");
        let told: u64 = lines.iter().map(|line| line["left_out"].as_u64().unwrap_or(1)).sum();
        (told == FLOOD).then_some(lines)
    });
    assert!(
        lines[..5].iter().all(|line| line["detail"].is_string()) && lines[5]["left_out"].is_u64(),
        "{lines:?}"
    );
}
