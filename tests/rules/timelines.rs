//! Each source has its own timeline, and one table merges them. The symbols are made up.

use crate::engine::MERGE;
use crate::rules::coverage::play_on;
use crate::rules::scenario::play;
use crate::rules::sources::in_any_order;

const OPEN: &str = "08:00 close 4000";

#[test]
fn the_rules_page_shows_the_merge_as_the_code_has_it() {
    let rows = MERGE.map(|(evidence, [declared, blank, ended])| {
        format!("| {evidence} | {declared} | {blank} | {ended} |\n")
    });
    assert!(
        include_str!("../../docs/rules.md").contains(&rows.concat()),
        "docs/rules.md lacks:\n{}",
        rows.concat()
    );
}

// H11.
#[test]
fn each_cell_of_the_merge_gives_its_answer() {
    let declared = "10:00:01 halt X luld_pause at=10:00 source=tape";
    let blank = "10:00:01 row current X luld_pause 10:00 source=nyse";
    let ended = "10:00:01 row current X luld_pause 10:00 10:05 source=nyse";
    // What the other source says, and the end that each of the three halts then has.
    for (message, ends) in [
        ("10:10 resume X at=10:10 source=other", ["10:10", "10:10", "10:05"]),
        ("10:02 resume X at=10:10 source=other", ["null", "10:10", "10:10"]),
        ("10:02 resume X at=10:10", ["10:10", "10:10", "10:10"]),
        ("10:11 row current X luld_pause 10:00 10:10 source=other", ["10:10", "10:10", "10:10"]),
        ("10:10:59 row current X luld_pause 10:00 10:10 source=other", ["null", "10:10", "10:10"]),
        ("10:10 trade X 9 kind=reopening", ["10:10", "10:10", "10:05"]),
    ] {
        for (halt, end) in [declared, blank, ended].into_iter().zip(ends) {
            play(&format!("{OPEN}\n{halt}\n{message}\n10:12 history | halts.#=1 halts.0.ends_at={end}"));
        }
    }
}

// H11.
#[test]
fn a_scheduled_end_of_another_source_only_says_when_to_expect_trading() {
    for scheduled in
        ["row current X news_pending 10:00 10:30 source=nasdaq", "resume X at=10:30 source=vendor"]
    {
        in_any_order(
            OPEN,
            &["10:01 halt X news_pending at=10:00:00.4 source=tape", &format!("10:01 {scheduled}")],
            "10:29    may X | status=halted eligible_at=10:30 blocks.0.until=null
             10:30    may X | status=halted eligible_at=null
             10:30:30 resume X at=10:30:30 source=tape
             10:30:30 may X | may_trade=true
             10:32    row current X news_pending 10:00 10:30 source=nasdaq
             10:32    history | halts.#=1 halts.0.ends_at=10:30:30",
        );
    }
}

// H11.
#[test]
fn a_row_is_actual_by_its_edition_and_not_by_its_arrival() {
    play(
        "08:00 close 4000
         10:00 halt X news_pending at=10:00 source=tape
         10:32 row current X news_pending 10:00 10:30 source=nasdaq at=10:30:59
         10:32 may X | status=halted
         10:32 row current X news_pending 10:00 10:30 source=nasdaq at=10:31 | accepted
         10:32 may X | may_trade=true
         10:33 row current X news_pending 10:00 10:30 source=nasdaq at=10:33 | duplicate events=",
    );
}

// H12.
#[test]
fn a_later_resumption_never_moves_the_end_of_a_halt_that_was_over() {
    let ends = [
        "09:45:01 resume X at=09:45 source=tape",
        "09:45:01 resume X",
        "09:47 row current X news_pending 09:35 09:45 source=nyse",
    ];
    for (end, later_source) in ends.into_iter().flat_map(|end| [(end, "tape"), (end, "vendor")]) {
        let end_at = if end.ends_with('X') { "09:45:01" } else { "09:45" };
        play(&format!(
            "{OPEN}
             09:35:01 halt X news_pending at=09:35 source=tape
             09:35:01 halt X news_pending at=09:35 source=vendor
             {end}
             13:00    index 3720
             13:15:01 resume X at=13:15:00.4 source={later_source}
             13:15:01 may X   | may_trade=true
             13:16    resume X at=22:00 source={later_source}
             13:16    may X   | may_trade=true
             13:16    history | halts.#=2 halts.0.ends_at={end_at}"
        ));
    }
}

// H12, A14, L19.
#[test]
fn nor_that_of_a_pause_that_was_absorbed_or_has_lapsed() {
    play(
        "08:00 close 4000
         09:58 halt X luld_pause at=09:58 source=tape
         10:00 index 3720
         13:00 resume X at=13:00 source=tape
         15:58 halt X luld_pause at=15:58 source=tape
         17:00 resume X at=17:00 source=tape
         17:00 history | halts.0.ends_at=10:00 halts.2.ends_at=16:05",
    );
}

// H12.
#[test]
fn a_resumption_that_is_over_a_month_ahead_is_refused() {
    for source in ["", "source=tape"] {
        play(&format!(
            "10:00 halt X sec_suspension {source}
             10:01 resume X at=2024-07-12T10:01:01 {source} | invalid_value
             10:01 resume X at=2024-07-12T10:01 {source}    | accepted"
        ));
    }
}

// H13.
#[test]
fn a_streams_whole_second_is_exact() {
    in_any_order(
        OPEN,
        &[
            "14:00:01 halt X news_pending at=14:00 source=tape",
            "14:00:01 halt X news_pending at=14:00 source=vendor",
            "14:00:01 row current X news_pending 14:00 source=nyse",
            "14:00:01 resume X at=14:00:00.8 source=tape",
        ],
        "14:00:02 may X | may_trade=true\n14:00:02 history | halts.#=1",
    );
    in_any_order(
        OPEN,
        &[
            "10:06 halt X luld_pause at=10:00 source=tape",
            "10:06 resume X at=10:05 source=tape",
            "10:06 halt X luld_pause at=10:05 source=tape",
            "10:06 halt X luld_pause at=10:05 source=vendor",
        ],
        "10:06 may X | status=paused blocks.#=1 blocks.0.since=10:05",
    );
}

const HALTED_BEFORE_A_GAP: &str = "15:00 heard cts
     15:00 halt IBM news_pending at=15:00 source=cts
     2024-06-13
     08:00 close 4000
     09:00 heard cts 09:00\n";

// H14.
#[test]
fn after_a_gap_the_primarys_auction_or_new_bands_end_the_halt() {
    for sign in ["trade IBM 200 kind=opening", "trade IBM 200 kind=reopening", "bands IBM 190 210 source=cts"]
    {
        play_on(
            "cts",
            &format!(
                "{HALTED_BEFORE_A_GAP}09:30 heard cts 09:00\n09:30 {sign}\n09:30 history | halts.0.ends_at=09:30"
            ),
        );
        let whole = "09:00 heard cts\n09:00 halt IBM news_pending at=09:00 source=cts\n09:30 heard cts";
        play_on("cts", &format!("{whole}\n09:30 {sign}\n09:30 may IBM | status=halted"));
    }
    let stale = "09:30:02 heard cts 09:30:01\n09:30:02 trade IBM 200 kind=opening at=09:30";
    play_on("cts", &format!("{HALTED_BEFORE_A_GAP}{stale}\n09:30:02 may IBM | status=halted"));
    let confirmed = "09:00 heard itch\n09:00 halt IBM news_pending at=09:00 source=itch\n09:30 heard itch";
    play_on(
        "cts itch",
        &format!("{HALTED_BEFORE_A_GAP}{confirmed}\n09:30 bands IBM 190 210\n09:30 may IBM | status=halted"),
    );
}

// H12, H14.
#[test]
fn a_scheduled_resumption_does_not_outlast_a_sign_of_trading() {
    let mistyped = "09:20 resume IBM at=19:20 source=sender\n09:30 heard cts 09:00";
    for resumption in ["", "09:30 resume IBM source=vendor"] {
        play_on(
            "cts",
            &format!(
                "{HALTED_BEFORE_A_GAP}{mistyped}
                 09:30 bands IBM 190 210 source=cts
                 {resumption}
                 09:30 history | halts.0.ends_at=09:30"
            ),
        );
    }
}

// H14, H7.
#[test]
fn after_a_gap_a_list_that_lacks_the_halt_raises_a_warning_and_lifts_nothing() {
    play_on(
        "cts nasdaq",
        &format!(
            "{HALTED_BEFORE_A_GAP}
             09:02 heard cts 09:00
             09:02 empty nasdaq
             09:02 history | halts.0.ends_at=null warnings.1=halt_unlisted
             09:03 row whole IBM news_pending 2024-06-12T15:00 source=nasdaq
             09:03 history | halts.#=1 warnings.1=source_silent"
        ),
    );
    play_on(
        "cts nasdaq",
        "09:00 heard cts\n09:00 halt IBM etf source=cts\n09:05 heard cts\n09:05 empty nasdaq\n09:05 history | halts.0.claims.#=1",
    );
}

// H14.
#[test]
fn a_limit_state_whose_end_may_be_lost_leaves_no_pause() {
    let limit = "08:00 close 4000\n10:00 heard cts\n10:00 bands IBM 190 210 source=cts\n10:00:01 limit IBM down source=cts\n";
    let then = |rows: &str| play_on("cts", &format!("{limit}{rows}"));
    then("10:00:16 heard cts\n10:00:16 may IBM | status=paused");
    then("10:00:10 heard cts 10:00:09\n10:00:20 history | halts.#=0");
    then(
        "10:00:17 may IBM | status=paused\n10:00:18 heard cts 10:00:17\n10:00:18 history | halts.0.ends_at=10:00:18",
    );
    then("10:00:10 bands IBM 190 210 source=cts\n10:00:20 history | halts.#=0");
    then("10:00:30 heard cts\n10:00:30 bands IBM 190 210 source=cts\n10:00:30 may IBM | may_trade=true");
    then(
        "10:00:17 halt IBM luld_pause at=10:00:16 source=cts
         10:00:30 heard cts
         10:00:30 bands IBM 190 210 source=cts
         10:00:30 may IBM | status=paused",
    );
}

// H15.
#[test]
fn a_reopening_a_moment_early_counts_from_the_end() {
    for source in ["", "source=utdf"] {
        play(&format!(
            "{OPEN}
             10:00:01 halt all mwcb_l1 at=10:00:05 source=cts | in_future
             10:00:06 halt all mwcb_l1 at=10:00:05 source=cts
             10:14:59 resume Y at=10:14:59.9 {source} | ?
             10:15:00 resume X at=10:15:00 {source}
             10:15:04 may X | status=halted
             10:15:05 may X | may_trade=true
             10:15:05 may Y | status=reopening"
        ));
    }
}

// H15.
#[test]
fn the_earliest_official_stamp_starts_a_circuit_breaker_halt() {
    in_any_order(
        OPEN,
        &[
            "10:00:02 halt all mwcb_l1 at=10:00:00.14 source=cts",
            "10:00:02 halt all mwcb_l1 at=10:00:00.101 source=utdf",
        ],
        "10:01 history | halts.#=1 halts.0.started_at=10:00:00.101 halts.0.ends_at=10:15:00.101",
    );
}

// H16.
#[test]
fn a_reused_symbol_keeps_nothing_of_the_former_security() {
    let deleted = "05:00 list X 1 100\n05:00 ssr X triggered\n05:01 delist X\n";
    // Five trading days after Wednesday 12 June is Thursday the 20th, since the 19th is a holiday.
    for (back, bands) in [
        ("2024-06-20\n05:00 relist X", "bands.lower=95.00"),
        ("2024-06-21\n05:00 relist X", "bands=null"),
        ("2024-06-13\n05:00 relist X first_day=true", "bands=null short_sale_restricted=false"),
        (
            "2024-06-13\n05:00 halt X new_issue at=05:00 source=tape\n06:00 resume X at=06:00 source=tape",
            "bands=null",
        ),
        ("2024-06-21\n05:00 list X 2 100\n05:01 relist X", "bands.lower=90.00"),
    ] {
        play(&format!(
            "{deleted}{back}\n08:00 close 4000\n08:00 list X - 100\n10:00 trade X 100 kind=opening\n10:00 may X | may_trade=true {bands}"
        ));
    }
}

// H10.
#[test]
fn a_trade_from_before_the_restriction_was_lifted_never_triggers_it_again() {
    for (notice, through_friday) in
        [("off", false), ("continued withdraws_trigger=true", false), ("continued", true)]
    {
        play(&format!(
            "08:00 list X 1 100
             10:00 trade X 89
             10:02 ssr X {notice}
             10:06 trade X 89 at=10:00
             2024-06-13
             10:00 may X | short_sale_restricted={through_friday}"
        ));
    }
    play("08:00 list X 1 100\n10:02 ssr X off\n10:03 trade X 89\n10:03 may X | short_sale_restricted=true");
}

// U4.
#[test]
fn a_halt_that_outlasts_the_day_voids_the_close_that_traded() {
    for (evening, pauses) in [
        ("19:50 halt X news_pending\n2024-06-13\n09:00 resume X", false),
        ("2024-06-13\n08:00 row current X news_pending 2024-06-12T19:50 09:00", false),
        ("17:00 halt X news_pending\n17:30 resume X\n2024-06-13", true),
    ] {
        play(&format!(
            "08:00 list X 2 0.20
             16:00:01 trade X 0.20 kind=closing
             {evening}
             09:10 close 4000
             09:30 trade X 0.17 kind=opening
             09:31 may X | short_sale_restricted={pauses}"
        ));
    }
}

// H14.
#[test]
fn a_row_of_a_halt_that_the_stream_lost_is_not_lifted_at_its_scheduled_end() {
    let row = "row whole IBM news_pending 08:00 08:30 source=nasdaq";
    for (proof, end) in [("resume IBM source=cts", "08:40"), (&format!("{row} at=08:40"), "08:30")] {
        play_on(
            "cts nasdaq",
            &format!(
                "08:20 {row} at=08:20
                 08:35 heard cts
                 08:35 may IBM | status=halted
                 08:40 {proof}
                 08:40 heard cts
                 08:40 may IBM | may_trade=true
                 08:40 history | halts.0.ends_at={end}"
            ),
        );
    }
    play_on("nasdaq", &format!("08:20 {row} at=08:20\n08:30 heard nasdaq\n08:30 may IBM | may_trade=true"));
}

// H3.
#[test]
fn a_sources_resumption_corrects_the_end_in_its_own_row_and_in_no_other() {
    for (source, answer) in [("nasdaq", "may_trade=true"), ("tape", "status=halted eligible_at=12:00")] {
        play(&format!(
            "{OPEN}
             10:01 row current X news_pending 10:00 12:00 source=nasdaq
             10:05 resume X source={source}
             10:05 may X | {answer}"
        ));
    }
}

// H14.
#[test]
fn bands_end_no_halt_before_the_open_or_after_a_gap_that_was_filled_or_restated() {
    let halted =
        "07:00 close 4000\n07:00 heard cts\n07:00 halt IBM news_pending source=cts\n07:01 heard cts 07:01";
    for (rows, at) in [
        ("", "08:00"),
        ("07:01:01 heard cts", "10:00"),
        ("07:02 halt IBM news_released source=cts is_continued=true", "10:00"),
    ] {
        let after = if rows.ends_with("heard cts") { "" } else { "07:01" };
        play_on(
            "cts",
            &format!(
                "{halted}\n{rows}\n{at} heard cts {after}\n{at} bands IBM 190 210 source=cts\n{at} may IBM | status=halted"
            ),
        );
    }
}

// H12.
#[test]
fn a_mistyped_end_halts_no_security_that_is_known_to_trade() {
    for mistyped in [
        "10:20 row current X news_pending 10:10 2025-06-12T10:15 source=nasdaq",
        "10:15:20 resume X at=2024-06-22T10:15 source=vendor",
    ] {
        play(&format!(
            "{OPEN}
             10:10 halt X news_pending source=tape
             10:10 halt X news_pending source=vendor
             10:15 resume X source=tape
             {mistyped}
             10:21 may X | may_trade=true"
        ));
    }
}

// H16.
#[test]
fn a_reused_symbol_is_not_halted_for_the_former_security() {
    play(
        "2024-02-12
         08:00 list X 2 10
         10:00 halt X news_pending source=tape
         2024-02-14
         08:00 delist X
         2024-09-12
         08:00 close 4000
         08:00 relist X
         08:01 may X | may_trade=true",
    );
}

// L19.
#[test]
fn a_halt_with_no_reason_has_a_pauses_fallback_only_if_it_began_as_that_pause() {
    for (pause, answer) in [
        ("10:01 row current X luld_pause 10:00 10:05 source=nasdaq", "may_trade=true"),
        ("11:00 halt X luld_pause source=tape", "status=halted"),
    ] {
        play(&format!(
            "{OPEN}
             10:00 halt X unknown source=vendor
             {pause}
             16:04 may X | may_trade=false
             16:06 market
             16:06 may X | {answer}"
        ));
    }
}
