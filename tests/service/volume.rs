//! What keeps a long journal in hand: audits from a head, smaller exports, pruned snapshots and its size.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::audit::{allow_tampering, assert_sound, audit};
use crate::support::server::{Database, Server, complaint, eastern, eventually, stdout};

on_both_databases!(
    an_audit_goes_on_from_a_head_in_the_middle_of_a_window,
    old_snapshots_are_pruned_only_when_asked
);

fn trade(server: &Server, time: &str, price: &str, kind: &str) {
    let trades = ["ONE", "TWO"].map(|symbol| json!({"symbol": symbol, "price": price, "kind": kind, "at": eastern(&format!("2024-06-12 {time}"))}));
    server.post("/v1/trades", json!({"trades": trades}));
}

fn opened(database: &Arc<Database>) -> Server {
    let server = Server::morning(database);
    server.post("/v1/securities", json!({"securities": (["ONE", "TWO"].map(|symbol| json!({"symbol": symbol, "tier": 1, "prior_close": 50})))}));
    trade(&server, "09:30", "50", "opening");
    server
}

fn head(database: &Database) -> String {
    assert_sound(database).split_once("Its head is ").unwrap().1.lines().next().unwrap().to_owned()
}

fn an_audit_goes_on_from_a_head_in_the_middle_of_a_window(database: &Arc<Database>) {
    let server = opened(database);
    server.post("/v1/halts", json!({"symbol": "OLD", "reason": "merger"}));
    for (time, price) in [("09:50", "50.2"), ("09:58", "50.4"), ("09:59", "50.3")] {
        trade(&server, time, price, "regular");
    }
    let since = head(database);
    // The mean that moves the reference price has trades from both sides of the head.
    trade(&server, "10:00", "52.4", "regular");
    assert_eq!(server.get("/v1/securities/ONE/bands")["reference"], "51.033333");
    server.index("2024-06-12 10:01", "3700");
    drop(server);

    let said = stdout(&audit(database, &["--since", &since]));
    assert!(said.contains(&head(database)) && said.contains("2 batches were decided again"), "{said}");
    let wrong = format!("{}:{}", since.split(':').next().unwrap(), "0".repeat(64));
    assert!(complaint(&audit(database, &["--since", &wrong])).contains("does not have the hash"));
    assert!(complaint(&audit(database, &["--since", "9999:00"])).contains("batch 9999 is missing"));
    let path = database.folder.path().join("evidence.jsonl").display().to_string();
    let export = |flags: &[&str]| {
        stdout(&audit(database, &[&["--export", "2024-06-12", "--out", &path], flags].concat()));
        std::fs::read_to_string(&path).unwrap()
    };
    assert_eq!(export(&["--since", &since]), export(&[]));
    allow_tampering(database);
    database.query("DELETE FROM halts WHERE symbol IS NULL");
    assert!(complaint(&audit(database, &["--since", &since])).contains("is missing from the table"));
}

#[test]
fn an_export_leaves_ticks_out_or_picks_symbols_and_keeps_every_hash() {
    let database = Database::sqlite();
    let server = opened(&database);
    server.put("/v1/securities/BRK.B", json!({}));
    server.post("/v1/trades", json!({"trades": [{"symbol": "BRK/B", "price": "400"}]}));
    drop(server);
    let path = database.folder.path().join("evidence.jsonl").display().to_string();
    let export = |flags: &[&str]| -> Vec<Value> {
        stdout(&audit(&database, &[&["--export", "2024-06-12", "--out", &path], flags].concat()));
        std::fs::read_to_string(&path)
            .unwrap()
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    };
    let [whole, bare, one] = [&[][..], &["--no-ticks"], &["--symbols", "TWO"]].map(export);
    let ticks = |lines: &[Value]| lines.iter().map(|line| line["ticks"].to_string()).collect::<String>();
    let named = |lines: &[Value]| ["ONE", "TWO"].map(|symbol| ticks(lines).contains(symbol));
    assert_eq!([named(&whole), named(&bare), named(&one)], [[true, true], [false, false], [false, true]]);
    assert!(ticks(&export(&["--symbols", "BRK.B"])).contains("400.00"));
    for (whole, part) in whole.iter().cycle().zip(bare.iter().chain(&one)) {
        assert!(part["ticks_data"].is_null());
        assert!(["hash", "inputs", "ticks_hash", "events"].iter().all(|field| whole[field] == part[field]));
    }
}

fn old_snapshots_are_pruned_only_when_asked(database: &Arc<Database>) {
    let (server, snapshots) = (Server::morning(database), || {
        database.query("SELECT CAST(sequence AS text) FROM snapshots ORDER BY snapshots.sequence")
    });
    for (round, tier) in [1, 2].into_iter().enumerate() {
        let symbol = |number: usize| {
            [1, 26, 676]
                .iter()
                .map(|place| char::from(b'A' + (number / place % 26) as u8))
                .collect::<String>()
        };
        for part in [0..5_000, 5_000..10_000] {
            let securities: Vec<Value> =
                part.map(|number| json!({"symbol": symbol(number), "tier": tier})).collect();
            server.post("/v1/securities", json!({"securities": securities}));
        }
        eventually("a snapshot is saved", || (snapshots().len() > round).then_some(()));
    }
    server.set_clock("2024-06-20 08:00");
    let (both, past) = (snapshots(), format!("/v1/securities/AAA?at={}", eastern("2024-06-12 09:00")));
    let answer = server.get(&past);
    drop(server);
    let is_measured =
        |server: &Server| !server.get("/metrics").as_str().unwrap().contains("haltline_database_bytes 0\n");
    for (flags, kept) in
        [(&[][..], &both[..]), (&["--keep-snapshots", "30"], &both), (&["--keep-snapshots", "7"], &both[1..])]
    {
        let server = Server::start(database, &[&["--clock", "manual", "--warn-size", "0"], flags].concat());
        eventually("its size is told", || {
            (is_measured(&server) && server.log().contains("past --warn-size")).then_some(())
        });
        assert_eq!((&snapshots()[..], server.get(&past)), (kept, answer.clone()));
    }
}

/// Postgres keeps the plan that it made while the journal was nearly empty.
#[test]
fn an_append_to_a_new_journal_does_not_scan_the_batches_before_it() {
    const WRITES: u64 = 300;
    let mut server = Server::morning(&Database::postgres());
    server.set_clock("2024-06-12 10:00");
    (0..WRITES).for_each(|_| drop(server.post("/v1/index", json!({"value": "3990.25"}))));
    server.kill();
    let count = |column: &str| -> u64 {
        let sql = format!("SELECT {column}::text FROM pg_stat_user_tables WHERE relname = 'batches'");
        server.database.query(&sql)[0].parse().unwrap()
    };
    eventually("the writer's session reports its work", || (count("n_tup_ins") > WRITES).then_some(()));
    // A scan at each append reads 45,000 rows. Other sessions scan so small a table now and then.
    assert!(count("seq_tup_read") < 10 * WRITES, "{} rows were scanned", count("seq_tup_read"));
}
