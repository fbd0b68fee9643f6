//! Several sources, late, repeated and in any order. The symbols are made up.

use crate::rules::scenario::play;

/// Plays `before`, then `rows` in each of their orders, then `after`.
pub fn in_any_order(before: &str, rows: &[&str], after: &str) {
    if rows.is_empty() {
        play(&format!("{before}\n{after}"));
    }
    for place in 0..rows.len() {
        let mut rest = rows.to_vec();
        let first = rest.remove(place);
        in_any_order(&format!("{before}\n{first}"), &rest, after);
    }
}

const OPEN: &str = "08:00 close 4000";

// H1, H3.
#[test]
fn the_later_of_two_ends_stands_and_the_difference_is_flagged_while_it_matters() {
    in_any_order(
        OPEN,
        &[
            "10:06 row current X luld_pause 10:02 10:12 source=nasdaq",
            "10:06 row current X luld_pause 10:02 10:07 source=nyse",
            "10:06 row current X luld_pause 10:02 source=vendor",
        ],
        "
        10:06:59 index 4000
        10:06:59 may X   | warnings=
        10:07    may X   | status=paused eligible_at=10:12 warnings=sources_disagree
        10:12    index 4000
        10:12    may X   | may_trade=true warnings=
        10:12    history | halts.#=1 halts.0.sources=nasdaq,nyse,vendor halts.0.disputed_from=10:07
        ",
    );
}

// H3.
#[test]
fn a_source_corrects_itself_and_its_old_word_sent_again_changes_nothing() {
    play(
        "
        08:00 close 4000
        10:05 row current X news_pending 10:00 10:30 source=nasdaq
        10:06 row current X news_pending 10:00 10:15 source=nasdaq | halt=null tally.changed=1
        10:07 row current X news_pending 10:00 10:30 source=nasdaq | duplicate events=
        10:07 row current X news_pending 10:00 source=nasdaq       | duplicate
        10:08 may X | eligible_at=10:15
        10:09 row current X news_pending 10:00 10:30 source=nasdaq at=10:09 | accepted
        10:09 may X | eligible_at=10:30
        ",
    );
}

// H3.
#[test]
fn a_sources_numbers_say_which_of_its_words_is_newer() {
    in_any_order(
        OPEN,
        &[
            "10:06 halt X news_pending at=10:00 source=tape sequence=1",
            "10:06 resume X at=10:07 source=tape sequence=2",
            "10:06 resume X at=10:40 source=tape sequence=3",
            "10:06 resume X at=10:30 source=tape sequence=4",
        ],
        "10:08 may X | status=halted eligible_at=10:30",
    );
}

// H3.
#[test]
fn a_postponement_holds_though_it_is_heard_late_or_the_first_time_comes_again() {
    for source in ["", "source=tape"] {
        play(&format!(
            "
            08:00 close 4000
            10:00 halt X news_pending {source}
            10:05 resume X at=10:07 {source}
            10:08 resume X at=10:30 {source} | accepted
            10:09 resume X at=10:07 {source} | duplicate
            10:09 may X | status=halted eligible_at=10:30
            "
        ));
    }
}

// H2.
#[test]
fn a_resumption_never_covers_a_later_stop() {
    in_any_order(
        OPEN,
        &[
            "10:06 halt X news_pending at=10:00:00 source=tape",
            "10:06 resume X at=10:00:20 source=tape",
            "10:06 halt X news_pending at=10:00:40 source=tape",
            "10:06 row current X news_pending 10:00:00 10:00:20 source=nyse",
        ],
        "
        10:06 may X   | status=halted blocks.#=1 blocks.0.since=10:00:40
        10:06 history | halts.#=2
        ",
    );
    play(
        "
        10:00:00 halt X news_pending
        10:00:40 halt X news_pending  | duplicate
        10:01    resume X at=10:00:20 | accepted
        10:01    may X | status=halted blocks.0.since=10:00:40
        ",
    );
}

// H2.
#[test]
fn an_announced_resumption_knows_nothing_of_a_stop_that_follows_the_announcement() {
    play(
        "
        08:00 close 4000
        10:00 halt X news_pending at=10:00 source=tape
        10:20 resume X at=10:30 source=tape
        10:25 halt X regulatory at=10:25 source=tape | accepted
        10:31 may X | status=halted blocks.#=1 blocks.0.since=10:00
        ",
    );
}

// H2.
#[test]
fn a_stamp_that_is_cut_to_the_second_is_read_as_still_halted() {
    in_any_order(
        OPEN,
        &[
            "10:06 halt X luld_pause at=10:00 source=tape",
            "10:06 resume X at=10:05:00.1 source=tape",
            "10:06 row current X luld_pause 10:05:00 source=nyse",
        ],
        "10:06 may X | status=paused blocks.#=1 blocks.0.since=10:05:00",
    );
}

// H2.
#[test]
fn a_named_resumption_or_a_reopening_trade_waits_for_its_halt_even_overnight() {
    for overtaking in ["resume X at=10:05 source=tape | accepted", "trade X 9 kind=reopening at=10:05"] {
        play(&format!(
            "
            10:06 {overtaking}
            2024-06-13
            05:00 halt X luld_pause at=2024-06-12T10:00 source=tape | halt.ends_at=2024-06-12T10:05
            05:00 may X | may_trade=true
            "
        ));
    }
    play("10:06 resume X at=10:05 | nothing_to_resume");
}

// H4.
#[test]
fn a_new_reason_from_a_named_source_is_the_same_halt() {
    in_any_order(
        OPEN,
        &[
            "10:06 halt X news_pending at=10:00 source=tape",
            "10:06 halt X news_released at=10:03 source=tape",
            "10:06 halt X news_pending at=10:00:00.2 source=vendor",
            "10:06 resume X at=10:05 source=tape",
        ],
        "
        10:06 may X   | may_trade=true
        10:06 history | halts.#=1 halts.0.reason=news_released halts.0.ends_at=10:05
        ",
    );
}

// H1, H4.
#[test]
fn two_records_that_prove_to_be_one_halt_keep_the_older_id() {
    play(
        "
        08:00 close 4000
        10:06 halt X news_pending at=10:00
        10:06 halt X news_released at=10:03 source=tape
        10:06 history | halts.#=2 halts.0.id=4
        10:07 halt X news_pending at=10:00 source=tape
        10:07 may X   | blocks.#=1 blocks.0.since=10:00
        10:07 history | halts.#=1 halts.0.id=4
        ",
    );
}

// H5.
#[test]
fn a_row_that_ends_before_it_starts_is_kept_open() {
    play(
        "
        11:06 row current X luld_pause 11:05:57 09:42:18 | accepted tally.added=1 tally.kept_open=1
        11:06 may X | status=paused eligible_at=null
        ",
    );
}

// H7.
#[test]
fn a_halt_that_leaves_every_list_stays_in_force_until_a_later_one_is_reopened() {
    play(
        "
        17:00 row whole X regulatory 16:34:41 source=nyse
        17:00 row whole X regulatory 16:34:41 source=nasdaq
        2024-06-24
        05:00 empty nyse
        05:00 may X | status=halted warnings=
        05:01 empty nasdaq
        05:01 may X | status=halted warnings=halt_unlisted
        05:02 row whole X regulatory 2024-06-12T16:34:41 source=nyse
        05:02 may X | warnings=
        05:03 empty nyse
        05:03 empty nyse | duplicate events=
        06:01 row whole X news_pending 06:00 source=nyse
        06:01 may X | blocks.#=2
        06:31 row whole X news_pending 06:00 06:30 source=nyse
        06:31 may X   | may_trade=true warnings=
        06:31 history | halts.0.ends_at=06:00 halts.0.imported.end_inferred=true
        ",
    );
}

// H7.
#[test]
fn a_later_halt_that_is_long_over_counts_once_the_open_one_leaves_its_list() {
    play(
        "
        17:00 row whole X regulatory 16:34:41 source=nyse
        2024-06-13
        11:00 row current X luld_pause 10:32 10:42 source=nasdaq
        2024-06-24
        05:00 may X | status=halted
        05:00 empty nyse
        05:00 may X | may_trade=true
        ",
    );
}

// H8.
#[test]
fn one_venues_halt_stops_that_venue_alone() {
    play(
        "
        08:00 close 4000
        08:00 list X 1 50
        09:30 trade X 50 kind=opening
        10:00 halt X operational venue=XBOS source=tape | halt.rule=H8
        10:00 may X      | may_trade=true bands.lower=47.50
        10:00 may X XNYS | may_trade=true
        10:00 may X XBOS | status=halted
        10:01 resume X source=tape
        10:01 resume X   | nothing_to_resume
        10:01 may X XBOS | status=halted
        10:02 resume X venue=XBOS source=tape
        10:02 may X XBOS | may_trade=true
        10:03 halt all operational venue=XBOS
        10:03 market     | status=trading halt=null
        10:03 may X XBOS | status=halted
        ",
    );
}

// H9.
#[test]
fn a_message_sent_again_days_later_is_a_duplicate() {
    play(
        "
        08:00 close 4000
        10:00 halt all mwcb_l1 at=10:00
        15:00 halt X news_pending at=15:00
        15:30 resume X at=15:30
        15:31 row current Y etf 15:00 15:30 source=nyse
        2024-06-24
        05:00 halt X news_pending at=2024-06-12T15:00 | duplicate events= halt.ends_at=2024-06-12T15:30
        05:00 halt X news_pending at=2024-06-12T15:00:00.3 source=vendor | duplicate
        05:00 resume X at=2024-06-12T15:30            | duplicate
        05:00 halt all mwcb_l1 at=2024-06-12T10:00    | duplicate
        05:00 row current Y etf 2024-06-12T15:00 source=nasdaq | duplicate
        05:00 may X   | may_trade=true
        05:00 may Y   | may_trade=true
        05:00 history | halts.#=3
        ",
    );
}

// H9, A13.
#[test]
fn an_annulled_halt_stays_annulled_and_a_later_stop_is_new() {
    for (symbol, reason) in [("X", "news_pending"), ("all", "mwcb_l1")] {
        play(&format!(
            "
            08:00    close 4000
            10:00    halt {symbol} {reason} at=10:00 source=tape
            10:00:20 annul 0
            10:00:30 halt {symbol} {reason} at=10:00 source=tape | duplicate
            10:00:30 row current {symbol} {reason} 10:00:01 source=nyse | duplicate
            10:00:30 may X | may_trade=true
            10:00:40 halt {symbol} {reason} at=10:00:40 source=tape | accepted
            10:00:40 may X | status=halted
            "
        ));
    }
}

// A14.
#[test]
fn a_circuit_breaker_halt_absorbs_a_pause_whichever_is_heard_first() {
    in_any_order(
        OPEN,
        &["10:01 halt X luld_pause at=09:58 source=tape", "10:01 index 3720 at=10:00"],
        "10:30 may X | may_trade=true",
    );
}

// L19.
#[test]
fn a_pause_stamped_just_ahead_of_the_last_ten_minutes_ends_after_the_close() {
    play(
        "
        15:49:59.999 halt X luld_pause at=15:50
        16:04:59     may X | status=paused
        16:05        may X | may_trade=true basis=fallback_elapsed
        ",
    );
}

// H2.
#[test]
fn a_halt_whose_spelling_is_in_doubt_is_resumed_under_either_reading() {
    for reading in ["ABR-D", "ABRpD", "ABR.D"] {
        let after = "08:06 may ABRpD | may_trade=true\n08:06 may ABR.D | may_trade=true";
        let resumption = format!("08:06 resume {reading} at=08:05 source=tape");
        in_any_order("", &["08:06 halt ABR-D news_pending at=08:00 source=tape", &resumption], after);
        play(&format!("08:00 halt ABR-D news_pending\n08:05 resume {reading} | accepted\n{after}"));
    }
}

// H10.
#[test]
fn older_bands_never_replace_newer_ones() {
    in_any_order(
        "08:00 close 4000\n08:00 list X 1 100",
        &[
            "10:01 bands X 96.90 107.10 at=10:00:00 source=tape",
            "10:01 bands X 95.00 105.00 at=10:00:20 source=vendor",
            "10:01 bands X 96.90 107.10 at=10:00:30 source=tape",
        ],
        "
        10:01 may X | bands.lower=96.90
        10:02 halt X news_pending
        10:10 resume X
        10:11 bands X 90 110 at=10:01:30 source=vendor | ignored
        10:11 may X | bands=null
        ",
    );
}

// H10.
#[test]
fn an_older_short_sale_notice_never_replaces_a_newer_one() {
    for (older, newer, restricted) in [("off", "continued", true), ("triggered", "off", false)] {
        in_any_order(
            OPEN,
            &[&format!("10:00 ssr X {older} at=2024-06-11T10:00"), &format!("10:00 ssr X {newer} at=04:00")],
            &format!("10:00 may X | short_sale_restricted={restricted}"),
        );
    }
}

#[test]
fn a_sender_that_says_one_thing_for_ever_does_not_grow_a_halt_without_limit() {
    let repeats: String =
        (0..80).map(|second| format!("10:{:02}:{:02} halt X etf\n", second / 30, second % 30 * 2)).collect();
    play(&format!(
        "
        {repeats}
        10:03 history | halts.#=1 halts.0.started_at=10:00 halts.0.claims.#=64
        10:04 resume X at=10:02:37
        10:04 may X | status=halted blocks.0.since=10:02:38
        "
    ));
}
