//! Trades over gRPC, and the files and feeds of halts and securities. All of them are synthetic.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::sync::Arc;

use serde_json::{Value, json};
use tokio_stream::StreamExt;

use crate::grpc::channel;
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::server::{Database, Server, complaint, eastern, eventually, stdout};
use crate::support::{block_on, pb};

on_both_databases!(
    windows_survive_a_restart,
    a_trade_that_was_skipped_stays_out_after_a_restart,
    history_loads_once_and_halts_nothing
);

pub const HEADER: &str = "Halt Date,Halt Time,Symbol,Name,Exchange,Reason,Resume Date,NYSE Resume Time\n";

pub fn import(
    server: &Server,
    kind: &str,
    name: &str,
    content: impl AsRef<[u8]>,
    flags: &[&str],
) -> std::process::Output {
    server.run(&[&["import", kind, &server.file(name, content)], flags].concat())
}

pub fn status(server: &Server, symbol: &str) -> Value {
    server.get(&format!("/v1/securities/{symbol}/eligibility"))["status"].take()
}

fn rss(items: &[(&str, &str, &str, &str)]) -> String {
    let item = |(symbol, time, code, resumes): &(&str, &str, &str, &str)| {
        let fields = [
            ("HaltDate", "06/12/2024"),
            ("HaltTime", time),
            ("IssueSymbol", symbol),
            ("Market", "NYSE"),
            ("ReasonCode", code),
            ("ResumptionDate", "06/12/2024"),
            ("ResumptionQuoteTime", "07:30:00"),
            ("ResumptionTradeTime", resumes),
        ];
        format!(
            "<item>{}</item>\n",
            fields.map(|(name, text)| format!("<ndaq:{name}>{text}</ndaq:{name}>")).concat()
        )
    };
    format!(
        "\u{feff}<?xml version=\"1.0\"?>\n<rss xmlns:ndaq=\"urn:n\"><channel><ndaq:numItems>{}</ndaq:numItems>\n{}</channel></rss>",
        items.len(),
        items.iter().map(item).collect::<String>()
    )
}

fn windows_survive_a_restart(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    server.put("/v1/securities/ONE", json!({"tier": 1, "prior_close": 50}));
    let trade = |time: &str, price, kind| {
        let at = eastern(&format!("2024-06-12 {time}"))
            .parse::<haltline::market::Timestamp>()
            .unwrap()
            .unix_nanos();
        pb::PublishTradesRequest {
            trades: vec![pb::Trade { symbol: "ONE".into(), price, at, kind: kind as i32 }],
            source: "tape".into(),
            sequence: 1,
        }
    };
    let batches = [
        trade("09:30", 50_000_000, pb::TickKind::Opening),
        trade("09:31", -1, pb::TickKind::Regular),
        trade("09:31", 50_600_000, pb::TickKind::Regular),
    ];
    let responses: Vec<_> = block_on(async {
        FeedServiceClient::new(channel(&server))
            .publish_trades(tokio_stream::iter(batches))
            .await
            .unwrap()
            .into_inner()
            .collect()
            .await
    });
    let details: Vec<_> =
        responses.into_iter().map(|response| response.unwrap().error.map(|error| error.detail)).collect();
    assert_eq!(details, [None, Some("trades[0].price: -1 millionths is not a price".to_owned()), None]);

    // A batch that is sent again counts once, before a restart and after it.
    let again = json!({"symbol": "ONE", "price": "50.60", "at": eastern("2024-06-12 09:31")});
    for _ in 0..2 {
        let tally = server.post("/v1/trades", json!({"trades": [again], "source": "tape", "sequence": 1}));
        assert_eq!([&tally["added"], &tally["unchanged"]], [0, 1]);
        server.restart();
    }
    server.post(
        "/v1/trades",
        json!({"trades": [{"symbol": "ONE", "price": "50.90", "at": eastern("2024-06-12 09:32")}]}),
    );
    assert_eq!(server.get("/v1/securities/ONE/bands")["reference"], "50.50");
    crate::audit::assert_sound(database);
}

fn a_trade_that_was_skipped_stays_out_after_a_restart(database: &Arc<Database>) {
    let mut server = Server::morning(database);
    server.put("/v1/securities/ONE", json!({"tier": 1}));
    let trade = |server: &Server, symbol, price: u32, time| {
        server
            .post("/v1/trades", json!({"trades": [{"symbol": symbol, "price": price, "at": eastern(time)}]}))
    };
    for symbol in ["ONE", "NEW"] {
        trade(&server, symbol, 50, "2024-06-12 10:00");
        server.put(&format!("/v1/securities/{symbol}"), json!({"tier": 1, "prior_close": 50}));
    }
    server.restart();
    for symbol in ["ONE", "NEW"] {
        trade(&server, symbol, 52, "2024-06-12 10:00:10");
        assert_eq!(server.get(&format!("/v1/securities/{symbol}/bands"))["reference"], "52.00");
    }
    crate::audit::assert_sound(database);
}

fn history_loads_once_and_halts_nothing(database: &Arc<Database>) {
    let server = Server::morning(database);
    let older = format!(
        "{HEADER}\
        01/02/2024,10:00:00,AAA,=cmd(),NYSE,News pending,,\n01/02/2024,10:00:00,AAA,=cmd(),NYSE,News pending,2024-01-02,10:30:00\n,,,,,,,\n\
        01/03/2024,10:00:00,BBB WS,B,NYSE,Corporate Action,,\n01/04/2024,10:00:00,CCC,C,NYSE,LULD pause,,\n\
        01/05/2024,10:00:00,DDD,D,NYSE,Something new,,\n03/09/2020,09:34:13,,,NYSE,mwcb_l1,,\n"
    );
    let newer = format!(
        "{HEADER}2024-02-01,11:00:00,BBB WS,B,NYSE,News pending,See Subsequent Halt,See Subsequent Halt\n2024-02-01,12:00:00,BBB WS,B,NYSE,News Released,2024-02-01,13:00:00\n"
    );
    assert!(stdout(&import(&server, "halts", "older.csv", &older, &[])).contains("5 added"));
    assert_eq!(["AAA", "BBB.WS", "CCC", "DDD"].map(|symbol| status(&server, symbol)), ["trading"; 4]);
    let ends = |symbol: &str| server.get(&format!("/v1/halts?symbol={symbol}"))["halts"][0]["ends_at"].take();
    assert_eq!(ends("BBB.WS"), eastern("2024-01-06 00:00"));
    assert!(stdout(&import(&server, "halts", "newer.csv", &newer, &[])).contains("2 added, 0 changed"));
    assert_eq!(
        [status(&server, "BBB.WS"), server.get("/v1/market")["status"].take()],
        ["trading", "trading"]
    );

    let before = server.get("/v1/halts");
    for file in [&older, &newer] {
        assert!(stdout(&import(&server, "halts", "again.csv", file, &[])).contains("0 added, 0 changed"));
    }
    assert_eq!(server.get("/v1/halts"), before);
    assert!(
        server
            .request("GET", "/v1/halts?symbol=AAA")
            .header("accept", "text/csv")
            .send()
            .unwrap()
            .text()
            .unwrap()
            .contains(",'=cmd(),")
    );
    stdout(&import(&server, "halts", "older.csv", &older, &["--end-open"]));
    assert_eq!(status(&server, "DDD"), "trading");
    stdout(&import(&server, "halts", "older.csv", &older, &["--current"]));
    assert_eq!(status(&server, "DDD"), "halted");
    crate::audit::assert_sound(database);
}

#[test]
fn one_halt_from_three_sources_is_one_halt_and_a_missing_row_lifts_nothing() {
    let server = Server::morning(&Database::sqlite());
    server.post(
        "/v1/halts",
        json!({"symbol": "AAA.WS", "reason": "news_pending", "at": eastern("2024-06-12 07:00:02")}),
    );
    stdout(&import(&server, "halts", "a.xml", rss(&[("AAA.W", "07:00:00      .553", "T1", "")]), &[]));
    stdout(&import(
        &server,
        "halts",
        "current.csv",
        format!("{HEADER}2024-06-12,07:00:00,AAA WS,A,NYSE,News Pending,,\n"),
        &[],
    ));
    stdout(&import(&server, "halts", "b.xml", rss(&[]), &[]));
    assert_eq!(status(&server, "AAA%2B"), "halted");
    stdout(&import(&server, "halts", "c.xml", rss(&[("AAA.W", "07:00:00", "T3", "08:30:00")]), &[]));
    assert_eq!(server.get("/v1/securities/AAA.WS/eligibility")["eligible_at"], eastern("2024-06-12 08:30"));
    assert_eq!(server.get("/v1/halts")["halts"].as_array().unwrap().len(), 1);
}

#[test]
fn a_cut_file_is_refused_whole_and_a_bad_row_is_reported_by_line() {
    let server = Server::morning(&Database::sqlite());
    let (row, feed) = (
        "2024-06-12,07:00:00,AAA,A,NYSE,News Pending,2024-06-12,09:30:45\n",
        rss(&[("AAA", "07:00:00", "T1", "")]),
    );
    for (kind, content, cause) in [
        ("halts", format!("{HEADER}{row}{}", &row[..30]), "cut short"),
        ("halts", format!("{HEADER}{row}{}", &row[..row.len() - 4]), "cut short"),
        ("halts", feed[..feed.len() - 9].to_owned(), "cut short"),
        ("halts", "<html><body>Are you a robot?</body></html>".to_owned(), "web page"),
        ("securities", "Symbol|Security Name|Test Issue\nAAA|A|N\n".to_owned(), "File Creation Time"),
        ("itch", "\0\x19H\0\0\0\0\x10\0\0\0\0\0AAA     H T1  \0\x19H\0".to_owned(), "cut short"),
    ] {
        assert!(complaint(&import(&server, kind, "file", &content, &[])).contains(cause), "{content}");
    }
    assert_eq!(server.get("/v1/securities")["total"], 0);
    assert!(
        complaint(&import(
            &server,
            "halts",
            "file",
            format!("{HEADER}{}{row}", row.replace("07:00", "37:00")),
            &[]
        ))
        .contains("line 2: \"37:00:00\" is not a time")
    );
    assert_eq!(status(&server, "AAA"), "halted");
}

#[test]
fn a_later_file_adds_columns_and_erases_none() {
    let server = Server::morning(&Database::sqlite());
    let directory = "ACT Symbol|Security Name|Exchange|CQS Symbol|ETF|Test Issue\r\nABR$D|Arbor Series D|N|ABRpD|N|N\r\nNA|Not Missing|P|NA|Y|N\r\nFile Creation Time: 0612202407:00|\r\n";
    stdout(&import(&server, "securities", "other.txt", directory, &[]));
    stdout(&import(
        &server,
        "securities",
        "mine.csv",
        "Ticker;Tier;Prior Close;Weight\nABR-D;2;17,50;\nNA;Tier 1;1.020,00;0,25%\n",
        &[],
    ));
    let [fund, preferred] = ["NA", "ABR%20PRD"].map(|symbol| server.get(&format!("/v1/securities/{symbol}")));
    assert_eq!(
        [&fund["kind"], &fund["listing_market"], &fund["prior_close"], &fund["index_weight"]],
        ["etp", "NYSE Arca", "1020.00", "0.25"]
    );
    assert_eq!((&preferred["name"], &preferred["tier"]), (&json!("Arbor Series D"), &json!(2)));
}

#[test]
fn itch_gives_the_directory_actions_levels_breaches_and_restrictions() {
    let server = Server::drill(&Database::sqlite());
    server.set_clock("2024-06-12 10:05");
    let message = |kind: u8, minute: u64, body: &[u8]| {
        [&[0, 11 + body.len() as u8, kind, 0, 0, 0, 0], &(minute * 60_000_000_000).to_be_bytes()[2..], body]
            .concat()
    };
    let listing =
        |symbol: &str| message(b'R', 180, format!("{symbol:8}N \0\0\0dNCZ PN 1N\0\0\0\0N").as_bytes());
    let levels = [3720_u64, 3480, 3200].map(|level| (level * 100_000_000).to_be_bytes()).concat();
    let file = [
        [
            listing("AAA"),
            listing("BBB-C"),
            listing("MUTE"),
            message(b'H', 181, b"AAA     T     "),
            message(b'H', 181, b"BBB-C   H T1  "),
        ]
        .concat(),
        [
            message(b'S', 240, b"S"),
            message(b'V', 420, &levels),
            message(b'A', 570, &[0; 25]),
            message(b'H', 575, b"AAA     P LUDP"),
        ]
        .concat(),
        [message(b'H', 580, b"AAA     T     "), message(b'Y', 590, b"AAA     1"), message(b'W', 600, b"1")]
            .concat(),
    ];
    stdout(&import(&server, "itch", "day.itch", file.concat(), &[]));
    let market = server.get("/v1/market");
    assert_eq!(
        [&market["halt"]["ends_at"], &market["levels"][2]["value"]],
        [&eastern("2024-06-12 10:15"), "3200.00"]
    );
    // A BinaryFILE ends with a length of zero.
    stdout(&import(&server, "itch", "day.itch", [file.concat(), vec![0, 0]].concat(), &[]));
    assert_eq!(server.get("/v1/market"), market);
    server.set_clock("2024-06-12 11:00");
    assert_eq!(
        ["AAA", "BBBpC", "MUTE"].map(|symbol| status(&server, symbol)),
        ["trading", "halted", "trading"]
    );
    // It is NYSE's listing, so Nasdaq's silence about it stops only Nasdaq.
    assert_eq!(server.get("/v1/securities/MUTE/eligibility?venue=XNAS")["status"], "halted");
    assert_eq!(server.get("/v1/securities/AAA/eligibility")["short_sale_restricted"], true);
}

#[test]
fn a_polled_feed_halts_and_its_failures_warn_and_lift_nothing() {
    let mock = TcpListener::bind("127.0.0.1:0").unwrap();
    let answer = |status: &str, body: &str| {
        let (mut client, _) = mock.accept().unwrap();
        assert!(client.read(&mut [0; 4096]).unwrap() > 0);
        write!(
            client,
            "HTTP/1.1 {status}\r\ncontent-length: {}\r\nconnection: close\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
    };
    let mut server = Server::start(
        &Database::sqlite(),
        &["--clock", "manual", "--poll-halts", &format!("http://{}/halts", mock.local_addr().unwrap())],
    );
    let warns = |server: &Server| {
        server.get("/v1/market")["warnings"].as_array().unwrap().contains(&json!("halt_feed_silent"))
    };
    answer("500 Oops", "");
    server.set_clock("2024-06-12 08:00");
    assert!(warns(&server));
    // It polls once at the start, and then not for a minute.
    server.restart();
    answer("200 OK", &rss(&[("AAA", "07:00:00", "T1", "")]));
    eventually("the feed is heard", || (!warns(&server)).then_some(()));
    server.restart();
    answer("200 OK", "<html>Are you a robot?</html>");
    server.set_clock("2024-06-12 08:03");
    eventually("the failure is recorded", || warns(&server).then_some(()));
    assert_eq!(status(&server, "AAA"), "halted");
}
