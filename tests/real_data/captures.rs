//! Real packets of CTS, ITCH and the UTP quote feed, against the values that their publisher's notes give.

use std::collections::BTreeSet;

use crate::data;
use crate::support::mocks::{Dialect, Publisher, VENDOR_KEY, Vendor};
use crate::support::server::{Database, Server, complaint, haltline, stdout};

/// What each file's listing must hold, in order. Times are UTC.
const EXPECTED: &[(&str, &[&str])] = &[
    ("captures/cts_2026_line_integrity", &["2026-04-07T04:16:39", "heartbeat"]),
    ("captures/cts_2026_start_of_day", &["2026-04-07T05:30:00", "heartbeat"]),
    (
        "captures/cts_2026_symbol_reference",
        &[
            "listing JENA, on NYSE, close 10.21, tier 2, leverage 1.00\n",
            "listing JENAr, on NYSE, close 0.17, leverage",
            "2 read, 0 skipped",
        ],
    ),
    ("captures/cts_2026_sod_summary_first", &["16 read, 16 skipped"]),
    ("captures/cts_2026_sod_summary_last", &["19 read, 19 skipped"]),
    ("captures/cts_2026_trade", &["T08:00:00", "trade KSS 91 at 13.30 ineligible"]),
    ("captures/cts_2026_prior_day_trade", &["1 read, 1 skipped"]),
    ("captures/cts_2026_prior_day_cancel", &["1 read, 1 skipped"]),
    ("captures/cts_2026_trade_cancel", &["T14:55:42", "unused cancel KRC 5000 at 28.45"]),
    ("captures/cts_2026_volume", &["1 read, 1 skipped"]),
    ("captures/cts_2026_eod_summary_first", &["6 read, 6 skipped"]),
    ("captures/cts_2026_eod_summary_last", &["8 read, 8 skipped"]),
    ("captures/cts_2026_end_of_day", &["2026-04-08T00:05:00", "end of day"]),
    ("captures/cts_2025_trade", &["2025-01-27T20:30:44", "trade GME 100 at 27.10 regular"]),
    ("captures/cts_2025_two_trades", &["trade HBI 44 at 8.36 ineligible", "trade HBI 56 at 8.36 ineligible"]),
    ("captures/cts_2025_line_integrity", &["T20:30:47", "heartbeat"]),
    ("captures/cts_2025_luld_band", &["T20:33:30", "bands HYBX 27.68 33.83"]),
    ("captures/cts_2025_trade_correction", &["1 read, 1 skipped"]),
    ("captures/cts_2017_luld_band", &["2017-09-08T19:47:30", "bands ANW 3.80 5.80"]),
    ("captures/cts_2017_index", &["T19:22:14", "unused index NEAR.IV 50.2267"]),
    ("captures/cts_2017_short_trade", &["T19:41:40", "trade AMP 20 at 132.73 ineligible"]),
    ("feeds/cts_mwcb_decline_levels", &["2026-04-07T11:00:03", "levels 6149.00 5752.29 5289.46"]),
    ("feeds/cts_trading_status", &["2026-04-07T05:30", "short sale LVWR.WS continued"]),
    (
        "captures/itch50_two_packets",
        &["2 read, 0 repeated, 0 not of this feed, 1 gaps", "39 read, 39 skipped"],
    ),
    ("captures/itch50_S_market_open", &["2023-08-22T13:30:00.000070384Z"]),
    (
        "captures/itch50_Y_reg_sho",
        &["SOPA triggered", "CPHI triggered", "CUENW triggered", "MSGM triggered", "YCBDpA triggered"],
    ),
    (
        "captures/itch50_Q_opening_cross",
        &[
            "cross BACpQ 0.00",
            "cross GCV 0.00",
            "cross PTGX 5577 at 19.56",
            "cross BNED 0.00",
            "cross IBTG 5379 at 22.48",
        ],
    ),
    (
        "captures/itch50_P_trades",
        &[
            "GOOGL",
            "at 128.46",
            "MU",
            "at 64.41",
            "QCOM",
            "at 111.53",
            "ASML",
            "at 679.52",
            "ASML",
            "at 679.52",
        ],
    ),
    (
        "captures/itch50_bx_H_halts",
        &[
            "halt ZXZZT unknown",
            "halt ZVZZT unknown",
            "halt CAML unknown",
            "13:30:41.583264138Z  halt LTRY unknown",
            "halt CSMD unknown",
        ],
    ),
    (
        "captures/itch50_psx_H_halts",
        &[
            "halt ZXZZT unknown",
            "halt ZVZZT unknown",
            "halt CAML unknown",
            "halt LTRY unknown",
            "halt CSMD unknown",
        ],
    ),
    (
        "feeds/itch50_H_trading_action_2023",
        &["halt ZXZZT luld_pause", "halt ZVZZT luld_pause", "halt LTRY luld_pause", "5 read, 0 skipped"],
    ),
    (
        "feeds/itch50_J_luld_auction_collar_2023",
        &[
            "auction ZXZZT, reference 13.34, lower 10.92, upper 14.01, extensions 0",
            "auction ZVZZT, reference 27.02, lower 25.67, upper 33.02, extensions 0",
            "auction LTRY, reference 3.82, lower 3.12, upper 4.01, extensions 0",
            "auction SHLT, reference 7.88, lower 6.44, upper 8.27, extensions 0",
            "auction ZVZZT, reference 27.02, lower 24.32, upper 33.02, extensions 1",
            "5 read, 0 skipped",
        ],
    ),
    ("feeds/itch50_H_trading_action", &["2023-08-22", "resume AMC"]),
    ("feeds/uqdf_luld_price_band", &["2016-09-15T17:28", "bands ANDA 8.87 10.84"]),
];

fn kind_of(name: &str) -> Option<&'static str> {
    [("/cts_", "cts"), ("/itch", "itch"), ("/uqdf_luld", "utdf")]
        .iter()
        .find(|(mark, _)| name.contains(mark))
        .map(|(_, kind)| *kind)
}

#[test]
fn every_capture_gives_its_published_values_or_is_skipped() {
    let mut wrong = Vec::new();
    for (name, pieces) in EXPECTED {
        let file = data(&format!("{name}.pcap"));
        let listed = stdout(
            &haltline(&["import", "capture", &file, "--list", "--kind", kind_of(name).unwrap()])
                .output()
                .unwrap(),
        );
        let rest = pieces.iter().try_fold(listed.as_str(), |rest, piece| Some(rest.split_once(piece)?.1));
        if rest.is_none() || listed.contains("fault") {
            wrong.push(format!("{name}: {pieces:?}\n{listed}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));

    let mut all = BTreeSet::new();
    for folder in ["captures", "feeds"] {
        let files = std::fs::read_dir(data(folder))
            .unwrap()
            .map(|file| file.unwrap().file_name().into_string().unwrap());
        all.extend(files.filter_map(|file| Some(format!("{folder}/{}", file.strip_suffix(".pcap")?))));
    }
    all.retain(|name| kind_of(name).is_some());
    assert_eq!(all, EXPECTED.iter().map(|(name, _)| (*name).to_owned()).collect());
}

#[test]
fn three_venues_word_of_one_pause_is_one_halt_and_the_quote_feed_is_refused() {
    let server = Server::drill(&Database::sqlite());
    for name in
        ["captures/itch50_bx_H_halts", "feeds/itch50_H_trading_action_2023", "captures/itch50_psx_H_halts"]
    {
        stdout(&server.run(&["import", "capture", &data(&format!("{name}.pcap")), "--kind", "itch"]));
    }
    server.awaits("/v1/halts?symbol=LTRY", "halts.#=1");
    server.awaits_of("LTRY", "may_trade=false");

    let said = complaint(&server.run(&[
        "import",
        "capture",
        &data("feeds/cqs_mwcb_decline_levels.pcap"),
        "--kind",
        "cts",
    ]));
    assert!(said.contains("holds no packet of cts"), "{said}");
    stdout(&server.run(&["import", "capture", &data("feeds/cts_mwcb_decline_levels.pcap"), "--kind", "cts"]));
    server.awaits("/v1/levels/2026-04-07", "level_1=6149.00 level_2=5752.29 level_3=5289.46");
}

#[test]
fn massives_own_answer_gives_a_prior_close() {
    let (vendor, rest) = (Vendor::start(Dialect::Massive), Publisher::start());
    // The sample is of AAPL, and the route and the shape are the index's.
    rest.publish(
        "/v2/aggs/ticker/I:SPX/prev",
        std::fs::read_to_string(data("captures/massive_prev_close.json")).unwrap(),
    );
    let database = Database::sqlite();
    Server::drill(&database).set_clock("2022-04-27 08:00");
    let sources = format!(
        "[[source]]\nname = 'index'\nkind = 'massive'\nurl = 'ws://{}'\nkey_env = 'KEY'\ntopics = ['V.I:SPX']\nrest_url = '{}'",
        vendor.address(),
        rest.url()
    );
    let server =
        Server::with_sources(&database, &sources, &["--clock", "manual"], &[("KEY", VENDOR_KEY.into())]);
    server.awaits("/v1/levels/2022-04-27", "prior_close=156.80");
}

#[test]
fn nasdaq_bbo_is_refused_by_name() {
    let file = data("more/nasdaq_bbo_pause_2024.pcap");
    let said =
        complaint(&haltline(&["import", "capture", &file, "--list", "--kind", "itch"]).output().unwrap());
    assert!(said.contains("Nasdaq BBO"), "{said}");
}
