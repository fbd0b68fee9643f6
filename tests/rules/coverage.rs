//! A yes needs evidence. `heard X` is a source that has missed nothing, and `heard X TIME` one that was lost until then.

use crate::engine::{CoverageTopic, Enforcement, Input, Listings, Profile, Settings, SourceKind};
use crate::market::Date;

use crate::rules::scenario::{Scenario, play_with};

/// Each name is a kind of source, and may end in `?` for an optional one or in `!` for a fallback.
pub fn configure(settings: &mut Settings, sources: &str) {
    settings.coverage = Enforcement::Required;
    for word in sources.split_whitespace() {
        let name = word.trim_end_matches(['?', '!']);
        let (kind, silence) = match name {
            "nasdaq" | "nyse" => (SourceKind::HaltList, 180),
            "shorts" => (SourceKind::ShortSaleList, 360),
            "alpaca" | "chosen" => (SourceKind::Alpaca, 5),
            kind => (kind.parse().unwrap(), 5),
        };
        let mut profile =
            Profile { optional: word.ends_with('?'), fallback: word.ends_with('!'), ..Profile::new(kind) };
        match name {
            "alpaca" => {
                profile.subscribe_to_statuses(Listings::All);
                profile.covers.insert(CoverageTopic::Bands, Listings::All);
            }
            "chosen" => profile.subscribe_to_statuses(Listings::Symbols(["IBM".parse().unwrap()].into())),
            "massive" => profile.sends_index = true,
            "sender" => drop(profile.covers.insert(CoverageTopic::SecurityHalts, Listings::All)),
            _ => {}
        }
        settings.sources.insert(name.parse().unwrap(), silence);
        settings.profiles.insert(name.parse().unwrap(), profile);
    }
}

const LISTED: &str = "03:00 list IBM 1 200 listing_market=NYSE
                      03:00 list GE 1 100 listing_market=NYSE
                      03:00 list AAPL 1 250 listing_market=NASDAQ
                      03:00 list ODD 2 10\n";

pub fn play_on(sources: &str, table: &str) -> Scenario {
    play_with(|settings| configure(settings, sources), &format!("{LISTED}{table}"))
}

pub fn follow(sources: &str, table: &str) -> Scenario {
    let adjust = |settings: &mut Settings| {
        configure(settings, sources);
        settings.follow_official = true;
    };
    play_with(adjust, &format!("{LISTED}{table}"))
}

// K1, K4.
#[test]
fn a_security_trades_only_while_its_own_tape_is_heard() {
    play_on(
        "cts utdf",
        "08:00:00 may IBM    | status=unknown blocks.0.reason=not_covered blocks.0.topic=security_halts blocks.0.sources=cts
         08:00:01 heard cts
         08:00:01 may IBM    | may_trade=true
         08:00:01 may AAPL   | status=unknown blocks.0.sources=utdf blocks.0.rule=K1 eligible_at=null
         08:00:01 may ODD    | status=unknown blocks.0.sources=utdf
         08:00:02 heard utdf
         08:00:02 may ODD    | may_trade=true unchecked=
         08:00:05.9 may IBM  | may_trade=true
         08:00:06 may IBM    | status=unknown
         08:00:06 halt IBM news_pending
         08:00:06 may IBM    | status=halted
         20:00:00 may GE     | status=closed",
    );
}

// K1.
#[test]
fn a_subscription_covers_its_own_symbols_and_names_the_rest_as_unchecked() {
    play_on(
        "chosen",
        "08:00:00 may IBM | status=unknown blocks.0.sources=chosen
         08:00:00 may GE  | may_trade=true unchecked=market_halts,security_halts,bands,short_sales
         08:00:01 heard chosen
         08:00:01 may IBM | may_trade=true unchecked=market_halts,bands,short_sales
         09:30:00 heard chosen
         09:30:00 may IBM | status=unknown blocks.0.topic=market_halts",
    );
}

// K2.
#[test]
fn the_market_must_be_watched_in_regular_hours_even_with_no_source() {
    play_on(
        "",
        "08:00:00 close 4000
         09:29:59 may IBM    | may_trade=true
         09:30:00 may IBM    | status=unknown blocks.0.topic=market_halts
         09:30:01 index 3990
         09:30:01 may IBM    | may_trade=true unchecked=security_halts,bands,short_sales
         09:30:10.9 may IBM  | may_trade=true
         09:30:11 may IBM    | status=unknown blocks.0.sources=(index)
         11:00:00 index 3985
         11:00:00 may IBM    | may_trade=true",
    );
}

// K2.
#[test]
fn after_hours_wait_for_a_close_above_level_3_if_the_day_had_a_gap() {
    let day = "08:00:00 close 4000\n10:00:00 index 3990\n";
    play_on("", &format!("{day}15:59:59 index 3990\n17:00 may IBM | may_trade=true"));
    play_on(
        "",
        &format!(
            "{day}16:30 may IBM | status=unknown blocks.0.topic=market_halts
             16:31 close 3900 date=\"2024-06-13\"
             16:31 may IBM | may_trade=true"
        ),
    );
    play_on("", &format!("{day}16:31 close_gap\n16:31 may IBM | may_trade=true"));
    play_on("", &format!("{day}19:59 may IBM | status=unknown\n2024-06-13\n04:00 may IBM | may_trade=true"));
}

// K2.
#[test]
fn an_optional_source_covers_and_requires_nothing() {
    play_on(
        "itch?",
        "08:00:00 may IBM | may_trade=true unchecked=market_halts,security_halts,bands,short_sales
         10:00:00 heard itch
         10:00:00 may IBM | may_trade=true unchecked=bands",
    );
}

// K3.
#[test]
fn one_source_is_enough_and_anothers_trouble_only_warns() {
    play_on(
        "cts itch",
        "08:00:00 close 4000
         10:00:00 heard itch
         10:00:00 unheard cts failed
         10:00:00 may IBM | may_trade=true unchecked=bands",
    );
}

// K3.
#[test]
fn a_list_counts_only_without_a_stream_or_as_a_fallback() {
    let day = |answer| {
        format!("10:00:00 heard nasdaq\n10:02:59 may IBM | {answer}\n10:03:00 may IBM | status=unknown")
    };
    play_on("nasdaq nyse", &day("may_trade=true unchecked=market_halts,bands,short_sales"));
    play_on("alpaca nasdaq", &day("status=unknown blocks.0.sources=alpaca"));
    play_on("alpaca nasdaq!", &day("may_trade=true"));
    play_on(
        "massive nasdaq",
        &format!("08:00 close 4000\n{}", day("status=unknown blocks.0.topic=market_halts")),
    );
}

// K4.
#[test]
fn the_index_is_not_missed_during_a_halt() {
    play_on(
        "",
        "08:00:00 close 4000
         09:59:59 index 3725
         10:00:00 index 3720 | halt.ends_at=10:15
         10:15:01 resume IBM
         10:15:09 may IBM    | may_trade=true
         10:15:10 may IBM    | status=unknown",
    );
}

// K4.
#[test]
fn a_sender_is_heard_whenever_it_writes() {
    play_on(
        "sender",
        "08:00:00 may IBM | status=unknown blocks.0.sources=sender
         08:00:01 halt GE news_pending source=another
         08:00:01 may IBM | status=unknown
         08:00:02 halt AAPL news_pending source=sender
         08:00:03 heard sender
         08:00:07.9 may IBM | may_trade=true
         08:00:08 may IBM | status=unknown",
    );
}

// K5.
#[test]
fn a_gap_closes_by_a_later_list_another_stream_or_an_operator() {
    let lost = "07:00:00 heard cts\n08:00:00 heard cts 08:00:00\n08:00:00 may IBM | status=unknown\n";
    let after = |rows: &str, answer: &str| {
        play_on(
            "cts itch? nasdaq",
            &format!("{lost}{rows}\n08:01:10 heard cts 08:00:00\n08:01:10 may IBM | {answer}"),
        );
    };
    after("08:00:30 empty nasdaq at=07:59:59", "status=unknown");
    after("08:00:30 empty nasdaq at=08:00:20", "may_trade=true");
    after("08:00:59 empty nasdaq", "status=unknown");
    after("08:01:00 empty nasdaq", "may_trade=true");
    after("08:00:30 heard itch 08:00:10", "status=unknown");
    after("08:00:30 heard itch", "may_trade=true");
    after("08:00:30 close_gap itch | duplicate", "status=unknown");
    after("08:00:30 close_gap cts", "may_trade=true");
    after("08:00:30 close_gap nobody | invalid_value", "status=unknown");
}

// S2. Each row is some node's report, with the numbers of the messages that it has had since its last loss.
#[test]
fn a_node_that_lags_or_whose_clock_is_ahead_closes_no_gap_in_messages_that_it_has_not_had() {
    play_on(
        "cts",
        "08:00:00   heard_run cts - 1 100
         08:00:01   heard_run cts 08:00:01 101 105
         08:00:01.2 heard_run cts - 1 100
         08:00:01.2 may IBM | status=unknown
         08:00:02   heard_run cts 08:00:01.5 101 106
         08:00:03   heard_run cts 08:00:01 101 107
         08:00:03   may IBM | status=unknown
         08:00:04   heard_run cts - 1 101
         08:00:04   may IBM | may_trade=true",
    );
}

// S2.
#[test]
fn a_loss_is_a_gap_though_a_node_that_lags_has_reported_a_later_time() {
    play_on(
        "cts",
        "08:00:02 heard_run cts - 1 100
         08:00:03 heard_run cts 08:00:01 101 105
         08:00:03 may IBM | status=unknown",
    );
}

// S2.
#[test]
fn a_node_that_joins_where_the_others_are_opens_no_gap() {
    play_on(
        "cts",
        "08:00:00 heard_run cts - 1 100
         08:00:01 heard_run cts 08:00:01 100 100
         08:00:01 may IBM | may_trade=true",
    );
}

// K5.
#[test]
fn the_next_days_numbers_close_a_gap_if_they_are_heard_from_the_first() {
    play_on(
        "cts",
        "19:00:00 heard_run cts - 1 100
         19:00:01 heard_run cts 19:00:01 101 105
         2024-06-13
         04:00:00 heard_run cts - 1 3
         04:00:00 may IBM | may_trade=true",
    );
}

// K5.
#[test]
fn two_streams_that_lose_the_same_halt_do_not_close_each_others_gaps() {
    play_on(
        "utdf itch",
        "08:00:00 heard utdf
         08:00:00 heard itch
         08:00:01 heard utdf 08:00:01
         08:00:02 heard itch
         08:00:02 may AAPL | may_trade=true
         08:00:03 heard itch 08:00:03
         08:00:04 heard utdf 08:00:01
         08:00:04 may AAPL | status=unknown",
    );
}

// K5.
#[test]
fn a_senders_return_does_not_show_what_another_stream_missed() {
    play_on(
        "cts sender",
        "07:00:00 heard cts
         08:00:00 heard cts 08:00:00
         08:00:01 heard sender
         08:00:10 heard cts 08:00:00
         08:00:10 may IBM | status=unknown",
    );
}

// K6.
#[test]
fn no_list_shows_that_the_market_was_not_halted_in_a_gap() {
    let lost = "08:00:00 close 4000
                10:00:00 heard cts
                10:00:20 heard cts 10:00:20
                10:00:21 empty nasdaq at=10:00:21
                10:00:21 may IBM | status=unknown blocks.#=1 blocks.0.topic=market_halts\n";
    let after = |row: &str, answer: &str| {
        play_on("cts nasdaq", &format!("{lost}10:00:22 {row}\n10:00:22 may IBM | {answer}"));
    };
    after("bands GE 95 105 source=cts at=10:00:22", "may_trade=true");
    after("bands GE 95 105 source=cts at=10:00:19", "status=unknown");
    after("bands GE 95 105 source=another at=10:00:22", "status=unknown");
    after("resume GE source=cts", "may_trade=true");
    after("index 3795", "may_trade=true");
    after("index 3794", "status=unknown");
    play_on(
        "cts nasdaq",
        &format!(
            "{lost}10:00:21 list ZXYZ.A 2 10\n10:00:22 resume ZXYZ.A source=cts\n10:00:22 may IBM | status=unknown"
        ),
    );
}

// K6.
#[test]
fn an_index_that_comes_back_near_a_level_must_outlast_a_halt() {
    let beats: String =
        (1..=360).map(|step| format!("10:{:02}:{:02} index 3730\n", 5 + step / 12, step % 12 * 5)).collect();
    let (early, last) = beats.trim_end().rsplit_once('\n').unwrap();
    play_on(
        "",
        &format!(
            "08:00:00 close 4000\n10:00:00 index 3800\n10:05:00 index 3730\n{early}
             10:34:59 may IBM | status=unknown\n{last}\n10:35:00 may IBM | may_trade=true"
        ),
    );
}

// K6, M9.
#[test]
fn a_level_that_could_not_have_halted_in_the_gap_raises_no_doubt() {
    let silent_from = |time: &str, answer: &str| {
        play_on(
            "",
            &format!("08:00 close 4000\n{time} index 3800\n15:30:15 index 3770\n15:30:15 may IBM | {answer}"),
        );
    };
    silent_from("15:30:00", "may_trade=true");
    silent_from("15:24:00", "status=unknown");
}

// K6.
#[test]
fn after_a_quiet_minute_each_security_waits_for_a_sign_of_its_own() {
    play_on(
        "cts nasdaq",
        "10:00:00 heard cts
         10:05:00 heard cts 10:05:00
         10:05:01 empty nasdaq at=10:05:01
         10:15:00 heard cts 10:05:00
         10:15:00 resume GE source=cts
         10:15:00 may GE  | may_trade=true
         10:15:00 may IBM | status=unknown blocks.0.rule=K6 eligible_at=10:30
         10:29:59 heard cts 10:05:00
         10:29:59 may IBM | status=unknown
         10:30:00 may IBM | may_trade=true",
    );
}

// K7.
#[test]
fn a_followers_own_breach_stops_it_unless_a_whole_stream_was_listening() {
    let fall = "08:00:00 close 4000\n09:59:58 index 3800\n09:59:59 index 3730\n";
    follow(
        "cts",
        &format!("{fall}10:00:00 heard cts\n10:00:00 index 3719\n10:00:01 may IBM | may_trade=true"),
    );
    follow(
        "",
        &format!(
            "{fall}10:00:00 index 3719 | halt=null
             10:00:01 index 3900
             10:00:01 may IBM | status=unknown blocks.0.rule=K7
             10:14:59 index 3900
             10:14:59 may IBM | status=unknown
             10:15:00 may IBM | may_trade=true"
        ),
    );
    follow(
        "",
        &format!("{fall}10:00:00 index 3719\n10:00:02 halt all mwcb_l1\n10:00:02 may IBM | status=halted"),
    );
    follow(
        "",
        "08:00:00 close 4000
         11:00:00 index 3160
         11:00:01 index 3160
         15:00:00 index 3160
         15:00:00 may IBM | status=unknown",
    );
}

// K6, K7. CTS is heard only at the halt's end, so nothing shows whether the primary has reopened IBM.
#[test]
fn after_a_breach_that_nothing_answered_each_security_waits_for_a_sign_of_its_own() {
    let breach = "08:00:00 close 4000\n09:59:59 index 3730\n10:00:00 index 3719";
    for (rows, waits_until) in [
        ("10:15:00 heard cts 10:15:00", "10:30"),
        ("10:14:58 heard cts 10:14:58\n10:14:59 bands GE 95 105 source=cts", "10:29:59"),
    ] {
        follow(
            "cts nasdaq",
            &format!(
                "{breach}\n{rows}
                 10:15:01 empty nasdaq at=10:15:01
                 10:15:01 bands GE 95 105 source=cts
                 10:15:01 may GE  | may_trade=true
                 10:15:01 may IBM | status=unknown blocks.0.rule=K6 eligible_at={waits_until}
                 10:15:02 bands IBM 190 210 source=cts
                 10:15:02 may IBM | may_trade=true"
            ),
        );
    }
}

// K3, K6.
#[test]
fn a_stream_that_has_missed_nothing_ends_the_wait_for_signs() {
    play_on(
        "cts itch",
        "09:00:00 heard itch
         10:00:00 heard cts
         10:05:00 heard cts 10:05:00
         10:15:00 heard cts 10:05:00
         10:15:00 resume GE source=cts
         10:15:00 may IBM | status=unknown
         10:15:01 heard itch
         10:15:01 may IBM | may_trade=true",
    );
}

// K2, K7.
#[test]
fn an_upgrade_during_the_day_keeps_what_the_index_has_shown() {
    let upgraded = |day: &str, time: &str| {
        let mut scenario = play_with(|settings| settings.follow_official = true, day);
        let mut settings = scenario.engine.state().settings().clone();
        configure(&mut settings, "nyse!");
        let now = "2024-06-12".parse::<Date>().unwrap().at(time.parse().unwrap());
        scenario.engine.decide(&Input::Settings(settings), now).unwrap();
        let answer = scenario.engine.state().eligibility("IBM".parse().unwrap(), now).unwrap();
        (
            answer.blocks.iter().any(|block| block.rule == "K7"),
            answer.blocks[0].sources.clone().unwrap().len(),
        )
    };
    // The sources that should cover the market are the list and the index.
    assert_eq!(upgraded("08:00 close 4000\n10:00 index 3990", "10:05"), (false, 2));
    assert_eq!(upgraded("08:00 close 4000\n10:00 index 3719\n10:01 index 3722", "10:05"), (true, 2));
}

// K8.
#[test]
fn missing_levels_block_only_where_the_index_is_all_there_is() {
    play_on("nasdaq", "10:00:00 heard nasdaq\n10:00:00 may IBM | may_trade=true");
    play_on("massive alpaca", "10:00:00 heard alpaca\n10:00:00 may IBM | may_trade=true");
    play_on(
        "massive",
        "10:00:00 heard massive\n10:00:00 index 3990 source=massive\n10:00:00 may IBM | status=unknown",
    );
}

// K9.
#[test]
fn a_short_sale_is_as_if_restricted_while_its_sources_fail() {
    play_on(
        "nasdaq shorts",
        "08:00:00 heard nasdaq
         08:00:00 order AAPL sell_short 250 250 | may_execute=false
         08:00:00 may AAPL                      | may_trade=true short_sale_unknown=sources_failing
         08:00:00 order IBM sell_short 200 200  | may_execute=true unchecked=short_sale
         08:00:01 heard shorts
         08:00:01 order AAPL sell_short 250 250 | may_execute=true unchecked=",
    );
}

// K9.
#[test]
fn bands_are_dropped_with_their_source() {
    play_on(
        "alpaca itch",
        "10:00:00 heard alpaca
         10:00:00 bands IBM 190 210 source=alpaca at=10:00:00
         10:00:04 order IBM buy 215 - | limited_to=210.00
         10:10:00 heard itch
         10:10:00 may IBM             | may_trade=true bands=null no_bands=source_lost unchecked=bands
         10:10:00 order IBM buy 215 - | limited_to=null unchecked=bands
         10:10:01 heard alpaca 10:10:01
         10:10:01 may IBM             | bands=null
         10:10:02 bands IBM 200 220 source=alpaca at=10:10:02
         10:10:02 may IBM             | bands.upper=220.00",
    );
}

// U6.
#[test]
fn never_turns_every_stop_into_a_warning() {
    let adjust = |settings: &mut Settings| {
        configure(settings, "cts");
        (settings.coverage, settings.unknown_when) = (Enforcement::Advisory, Default::default());
    };
    play_with(
        adjust,
        "10:00 may IBM | may_trade=true unchecked=market_halts,security_halts,bands,short_sales",
    );
}
