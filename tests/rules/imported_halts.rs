//! Rows of a feed's list, beside halts that are known already.

use crate::rules::scenario::play;

#[test]
fn a_new_halt_is_not_merged_into_a_finished_one_or_into_a_pause() {
    play(
        "08:00 halt X news_pending\n08:00:20 resume X\n08:01 row current X news_pending 08:00:50\n08:01 may X | status=halted",
    );
    play(
        "08:00 halt X luld_pause\n08:01 row current X news_pending 08:00\n08:02 resume X reason=luld_pause\n08:02 may X | status=halted",
    );
}

#[test]
fn an_extension_that_is_heard_late_pauses_again() {
    play(
        "08:01 row current X luld_pause 08:00 08:05\n08:05:20 row current X luld_pause 08:00 08:10\n08:06 may X | status=paused eligible_at=08:10",
    );
}

#[test]
fn a_row_with_no_resumption_never_lifts_a_declared_halt() {
    play(
        "08:00 halt X news_pending\n08:10 halt X etf\n08:15 resume X reason=etf\n08:20 row history X news_pending 08:00\n08:20 may X | status=halted",
    );
    play("08:00 halt X news_pending\n08:00 row current X news_pending 08:00:45\n08:00 may X | status=halted");
}

#[test]
fn a_breach_stamped_just_ahead_of_our_clock_halts() {
    play("08:00 close 4000\n10:00 row current all mwcb_l1 10:00:00.05\n10:00 may X | status=halted");
}

#[test]
fn a_drill_plays_imported_halts_when_their_time_comes() {
    play(
        "08:00 row history X news_pending 08:30 08:40\n08:29:59 may X | may_trade=true\n08:30 may X | status=halted\n08:40 may X | may_trade=true",
    );
}

#[test]
fn a_declared_halt_outlives_whatever_ends_an_open_row_of_history() {
    for later in ["etf 2020-05-01T10:00 2020-05-01T11:00", "news_pending 2019-05-01T10:00 2019-05-01T11:00"] {
        play(&format!(
            "
            08:00 row history X news_pending 2019-05-01T10:00
            08:10 halt X news_pending
            08:20 row history X {later}
            08:20 may X | status=halted blocks.#=1
            08:30 resume X | accepted
            08:30 may X | may_trade=true
        "
        ));
    }
}

#[test]
fn a_second_halt_stands_when_the_first_ones_resumption_comes_late() {
    for late in [
        "10:06 row current X luld_pause 10:00 10:05",
        "10:06 resume X at=10:05",
        "10:06 trade X 9 kind=reopening at=10:05",
        "10:06 row current X luld_pause 10:05:20\n10:06 row current X luld_pause 10:00 10:05",
    ] {
        play(&format!(
            "
            08:00    close 4000
            10:01    row current X luld_pause 10:00
            10:05:20 halt X luld_pause at=10:05:20 | duplicate
            {late}
            10:06    may X | status=paused blocks.#=1 blocks.0.since=10:05:20
            10:12    row current X luld_pause 10:05:20 10:10:20
            10:12    may X | may_trade=true
        "
        ));
    }
}

#[test]
fn a_list_and_a_direct_feed_agree_in_any_order() {
    for (rows, answer) in [
        // One halt, heard twice.
        (
            "10:00:10 row history X etf 10:00\n10:00:20 halt X etf at=10:00:00.4\n10:31 row current X etf 10:00 10:30",
            "trading",
        ),
        (
            "10:00 halt X etf at=10:00\n10:01 row current X etf 10:00:01\n10:05 resume X\n10:06 halt X etf at=10:00",
            "trading",
        ),
        ("10:00 halt X etf\n10:05 halt X etf at=10:05\n10:31 row current X etf 10:00 10:30", "trading"),
        (
            "10:01 row history X luld_pause 10:00\n10:05 resume X\n10:06 row current X luld_pause 10:00",
            "trading",
        ),
        // Two halts, both over.
        (
            "08:00 row history X etf 2019-05-01T10:00\n08:10 halt X etf at=08:10\n08:31 row current X etf 08:10 08:30",
            "trading",
        ),
        (
            "09:01 row current X news_pending 09:00\n10:00 halt X news_pending at=10:00\n10:31 row current X news_released 10:00 10:30\n10:31 row current X news_pending 09:00 09:30",
            "trading",
        ),
        // Two halts, one of which is over.
        ("10:00:50 halt X etf\n10:01 row current X etf 10:00 10:00:20", "halted"),
    ] {
        play(&format!("08:00 close 4000\n{rows}\n10:32 may X | status={answer}"));
    }
}

#[test]
fn a_row_of_history_leaves_a_declared_pause_its_fallback() {
    play(
        "10:00 halt X luld_pause\n10:01 row history X luld_pause 10:00\n15:51 market\n16:06 may X | may_trade=true",
    );
}

#[test]
fn the_next_poll_does_not_undo_an_annulment() {
    play(
        "
        08:00    close 4000
        10:00:30 row current all mwcb_l1 10:00
        10:01    annul 0
        10:01:30 row current all mwcb_l1 10:00
        10:02    may X | may_trade=true
        11:00:30 row current all mwcb_l1 11:00
        11:01    may X | status=halted
    ",
    );
}

#[test]
fn a_carry_over_lasts_past_midnight_until_its_row_resumes() {
    for first_heard in [
        "20:01 row current all mwcb_carryover 20:00",
        "2024-06-13\n04:00 row history all mwcb_carryover 2024-06-12T20:00",
        "",
    ] {
        play(&format!(
            "
            {first_heard}
            2024-06-13
            05:00 row current all mwcb_carryover 2024-06-12T20:00
            05:00 may X | status=halted blocks.#=1
            07:01 row current all mwcb_carryover 2024-06-12T20:00 07:00
            07:02 row current all mwcb_carryover 2024-06-12T20:00
            07:02 may X | may_trade=true
        "
        ));
    }
}

#[test]
fn a_row_that_could_be_a_class_or_a_preferred_halts_both_unless_the_directory_settles_it() {
    for (listed, class, preferred) in [
        (&[][..], "status=halted", "status=halted"),
        (&["ABR.D", "ABRpD"], "status=halted", "status=halted"),
        (&["ABR.D"], "status=halted", "unknown_symbol"),
        (&["ABRpD"], "unknown_symbol", "status=halted"),
    ] {
        let list: String = listed.iter().map(|symbol| format!("08:00 list {symbol} 1 50\n")).collect();
        play(&format!(
            "{list}08:01 row current ABR-D news_pending 08:00\n08:01 may ABR.D | {class}\n08:01 may ABRpD | {preferred}"
        ));
    }
}

#[test]
fn a_pause_cites_one_rule_however_it_is_heard() {
    play(
        "10:00 halt X luld_pause\n10:00 row current Y luld_pause 10:00\n10:00 history | halts.0.rule=L14 halts.1.rule=L14",
    );
}

#[test]
fn annulling_an_old_row_or_the_halt_declared_after_it_leaves_the_other() {
    for (list, annulled) in [("history", 0), ("history", 1), ("current", 0)] {
        play(&format!(
            "
            08:00 row {list} X news_pending 2024-06-11T10:00
            08:10 halt X news_pending at=08:10
            08:15 annul {annulled} | accepted
            08:15 may X | status=halted blocks.#=1
        "
        ));
    }
}
