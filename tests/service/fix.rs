//! The FIX port, with a bare client. `tests/outputs` has QuickFIX and its scripts.

use std::sync::Arc;
use std::time::Duration;

use nix::sys::signal::Signal;
use serde_json::json;

use crate::access::{keys, make_keys};
use crate::support::fix::{Fix, framed, sending_time, socket};
use crate::support::server::{Database, Server, eventually};

const FLAGS: [&str; 4] = ["--clock", "manual", "--fix", "127.0.0.1:0"];

fn at_ten(database: &Arc<Database>) -> Server {
    let server = Server::start(database, &FLAGS);
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    server.set_clock("2024-06-12 10:00");
    server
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
}

#[test]
fn after_a_freeze_no_client_gets_the_answers_that_a_stalled_one_kept() {
    let server = at_ten(&Database::sqlite());
    server.put("/v1/securities/IBM", json!({"tier": 1}));
    let narrow = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::STREAM, None).unwrap();
    narrow.set_recv_buffer_size(4_096).unwrap();
    narrow.set_write_timeout(Some(Duration::from_secs(1))).unwrap();
    narrow.connect(&server.fix().parse::<std::net::SocketAddr>().unwrap().into()).unwrap();
    let mut stalled = Fix::over(std::net::TcpStream::from(narrow), "FIX.4.4");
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
