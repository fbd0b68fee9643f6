//! Each built-in drill, played to its end.

use haltline::market::Timestamp;
use serde_json::{Value, json};

use crate::support::server::{Database, Server, drill, eastern, eventually, haltline, stdout};

pub fn played(arguments: &[&str]) -> Server {
    let server = drill(&[arguments, &["--speed", "1000000"]].concat());
    eventually("the drill ends", || (server.get("/v1/drill")["finished"] == true).then_some(()));
    server
}

// U7.
#[test]
fn no_drill_with_trades_warns_that_its_tape_is_stale() {
    for name in ["luld", "auctions"] {
        let server = played(&[name]);
        let warnings = server.get("/v1/reports/2024-06-12")["warnings"].to_string();
        assert!(warnings.starts_with('[') && !warnings.contains("tape_stale"), "{name}: {warnings}");
    }
}

fn wall_time(instant: &Value) -> String {
    instant
        .as_str()
        .unwrap()
        .parse::<jiff::Timestamp>()
        .unwrap()
        .in_tz("America/New_York")
        .unwrap()
        .time()
        .to_string()
}

/// Checks the market-wide halts, and then rows of `time symbol answer`.
fn check(name: &str, date: &str, halts: &[&str], answers: &[&str]) -> Server {
    let server = played(&[name]);
    let describe = |halt: &Value| {
        format!("{} {} {}", halt["level"], wall_time(&halt["started_at"]), wall_time(&halt["ends_at"]))
    };
    assert_eq!(
        server.get("/v1/halts?scope=market")["halts"]
            .as_array()
            .unwrap()
            .iter()
            .map(describe)
            .collect::<Vec<_>>(),
        halts
    );
    for row in answers {
        let [time, symbol, expected] = row.split(' ').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let at = eastern(&if time.contains('T') { time.replace('T', " ") } else { format!("{date} {time}") });
        let answer = server.get(&format!("/v1/securities/{symbol}/eligibility?at={at}"));
        assert_eq!(
            if answer["basis"].is_null() { &answer["status"] } else { &answer["basis"] },
            expected,
            "{row}"
        );
    }
    server
}

/// One Level 1 halt, after which one primary reopens within seconds and one never does.
fn check_level_1(name: &str, start: &str, low: &str) -> Server {
    let date = &name[..10];
    let after = |seconds| {
        wall_time(&json!(
            eastern(&format!("{date} {start}")).parse::<Timestamp>().unwrap()
                + std::time::Duration::from_secs(seconds)
        ))
    };
    let answers = [
        (899, "DRLA halted"),
        (904, "DRLA reopening"),
        (905, "DRLA primary_reopened"),
        (1799, "DRLZ reopening"),
        (1800, "DRLZ fallback_elapsed"),
    ];
    let answers = answers.map(|(seconds, answer)| format!("{} {answer}", after(seconds)));
    let server =
        check(name, date, &[&format!("1 {start} {}", after(900))], &answers.each_ref().map(String::as_str));
    let lowest = &server.get("/v1/index?points=2")["values"][0];
    assert_eq!([&lowest["value"], &lowest["source"]], [low, "synthetic drill"]);
    server
}

#[test]
fn march_9_2020() {
    check_level_1("2020-03-09", "09:34:13", "2734.43");
}

#[test]
fn march_12_2020() {
    check_level_1("2020-03-12", "09:35:44", "2478.86");
}

#[test]
fn march_16_2020() {
    check_level_1("2020-03-16", "09:30:01", "2380.94");
}

#[test]
fn march_18_2020() {
    assert_eq!(check_level_1("2020-03-18", "12:56:17", "2280.52").get("/v1/market")["what_if"], false);
}

#[test]
fn october_27_1997() {
    let halts = ["1 14:36:00 15:06:00", "2 15:30:00 00:00:00"];
    check(
        "1997-10-27",
        "1997-10-27",
        &halts,
        &["15:05:59 DRLZ halted", "15:06:00 DRLZ assumed_open", "16:00:00 DRLA halted"],
    );
}

#[test]
fn may_6_2010_under_its_own_rule() {
    check("2010-05-06", "2010-05-06", &[], &["14:47:00 DRLZ trading"]);
}

#[test]
fn may_6_2010_under_the_s_and_p_rule() {
    assert_eq!(check_level_1("2010-05-06-sp500", "14:45:00", "1065.79").get("/v1/market")["what_if"], true);
}

#[test]
fn three_levels_into_the_next_morning() {
    let halts = ["1 10:00:00 10:15:00", "2 10:45:00 11:00:00", "3 11:30:00 00:00:00"];
    let answers = [
        "10:16:00 DRLB primary_reopened",
        "11:00:01 DRLB reopening",
        "11:15:00 DRLZ fallback_elapsed",
        "19:00:00 DRLA halted",
        "2024-06-13T09:31:00 DRLA primary_reopened",
        "2024-06-13T09:31:00 DRLZ assumed_open",
    ];
    check("three-levels", "2024-06-12", &halts, &answers);
}

#[test]
fn a_drill_starts_at_a_time_and_obeys_its_controls() {
    let server = drill(&["2020-03-09", "--start", "09:40", "--paused"]);
    let reaches =
        |time: &str| eventually(time, || (server.get("/v1/market")["as_of"] == eastern(time)).then_some(()));
    reaches("2020-03-09 09:40");
    assert_eq!(server.get("/v1/market")["status"], "halted");
    server.put("/v1/drill", json!({"skip_to": eastern("2020-03-09 09:50")}));
    reaches("2020-03-09 09:50");
    server.put("/v1/drill", json!({"paused": false, "speed": 600}));
    eventually("it plays on", || (server.get("/v1/market")["status"] == "trading").then_some(()));
}

#[test]
fn a_drill_plays_a_users_own_file() {
    let folder = Database::sqlite();
    let file = folder.folder.path().join("synthetic.csv");
    std::fs::write(
        &file,
        "time,value\n2024-06-11 16:00,5000\n2024-06-12 09:30,4900\n2024-06-12 11:00,4600\n",
    )
    .unwrap();
    let flags = ["--speed", "1000000", "--exit", "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0"];
    let narration = stdout(&haltline(&["drill", file.to_str().unwrap()]).args(flags).output().unwrap());
    assert!(
        narration.contains(
            "11:00:00 ET  Level 1 halt at 4600.00, until 11:15:00 ET\n11:15:05 ET  the primary reopens DRLA"
        ),
        "{narration}"
    );
}

#[test]
fn a_limit_state_a_pause_a_reopening_and_a_pause_that_is_absorbed() {
    let answers = [
        "09:40:20 DRLA trading",
        "09:41:14 DRLB trading",
        "09:41:15 DRLB paused",
        "09:46:15 DRLB primary_reopened",
        "09:54:00 DRLC paused",
        "09:55:00 DRLC halted",
        "10:12:59 DRLC reopening",
        "10:13:00 DRLC primary_reopened",
    ];
    let server = check("luld", "2024-06-12", &["1 09:55:00 10:10:00"], &answers);
    assert_eq!(
        server.get(&format!("/v1/securities/DRLA/bands?at={}", eastern("2024-06-12 09:40:05")))["state"],
        "limit"
    );
    assert_eq!(
        server.get("/v1/halts?symbol=DRLC")["halts"][0]["replaced"]["by"],
        server.get("/v1/halts?scope=market")["halts"][0]["id"]
    );
}

// O2-O5. Five percent of 47.50 is 2.38, and of 55.00 is 2.75.
#[test]
fn one_auction_is_extended_and_one_goes_to_the_close() {
    let answers = [
        "15:30:14 DRLA trading",
        "15:40:14 DRLA paused",
        "15:40:15 DRLA primary_reopened",
        "15:40:59 DRLC halted",
        "15:41:00 DRLC primary_reopened",
        "15:59:59 DRLB paused",
    ];
    let server = check("auctions", "2024-06-12", &[], &answers);
    assert_eq!(server.get("/v1/drill")["synthetic"], true);
    assert_eq!(wall_time(&server.get("/v1/halts?symbol=DRLB")["halts"][0]["ends_at"]), "16:00:00");
    let narration = server.log();
    for line in [
        "15:30:15 ET  DRLA: Limit down at 47.50. Paused; the auction is due at 15:35:15 ET, between 45.12 and 52.50\n",
        "15:35:15 ET  DRLA: Limit down at 47.50. Paused; the auction is due at 15:40:15 ET, between 42.74 and 52.50; \
         extended once; indicated at 43.80; a sell imbalance of 8000 shares\n",
        "15:36:00 ET  DRLC: Halted; the auction may come at any moment\n",
        "15:40:15 ET  DRLA's reopening trade is at 44.00\n",
        "15:42:15 ET  DRLB: Limit up at 55.00. Paused; the auction is due at 15:47:15 ET, between 45.00 and 57.75\n",
        "15:47:15 ET  DRLB: Limit up. Paused; it goes to the closing auction, due at 16:00:00 ET",
        "16:00:00 ET  DRLB's closing trade is at 59.00\n",
    ] {
        assert!(narration.contains(line), "{line}\n{narration}");
    }
}

#[test]
fn the_auctions_follow_the_date_that_they_are_played_on() {
    let saturday = played(&["auctions", "--on", "2026-09-12"]);
    let at = eastern("2026-09-12 15:36:00");
    saturday.awaits_of(&format!("DRLC?at={at}"), "reopening.phase=quote_only");
    saturday.awaits_of(&format!("DRLA?at={at}"), "reopening.collars.lower=42.74");
    // Nothing paused on bands in 2009, so there is no auction to publish.
    let narration = played(&["auctions", "--on", "2009-06-12", "--rulebook", "sp500-2013"]).log();
    assert!(narration.contains("halts DRLC") && !narration.contains("DRLA:"), "{narration}");
}

#[test]
fn a_drill_says_first_why_a_fall_might_not_halt() {
    let folder = tempfile::tempdir().unwrap();
    let gap = folder.path().join("synthetic.csv").display().to_string();
    std::fs::write(
        &gap,
        "2024-06-10 16:00,5000\n2024-06-11 09:30,5000\n2024-06-11 16:00,5000\n2024-06-13 10:00,4000\n",
    )
    .unwrap();
    let flags = ["--speed", "1000000", "--exit", "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0"];
    for (arguments, succeeds, said) in [
        (&[gap.as_str()][..], true, "nothing can halt on 2024-06-13"),
        (&["2020-03-09", "--rulebook", "djia-1997"], true, "and these values are of the S&P 500"),
        // The fall of 998.50 points passes both 350 and 550.
        (&["2010-05-06", "--rulebook", "djia-1997"], true, "Level 2 halt"),
        (
            &["2010-05-06-sp500", "--rulebook", "djia-1998", "--points", "100,250,350"],
            true,
            "levels 1065.87 / 915.87 / 815.87",
        ),
        (&["2020-03-09", "--prior-close", "3000"], false, "for your own file"),
    ] {
        let output = haltline(&["drill"]).args(arguments).args(flags).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success() == succeeds && text.contains(said), "{arguments:?}: {text}");
    }
}
