//! Orders of hearing that are easy to get wrong, each cut down from a seeded history.

use crate::rules::scenario::play;

#[test]
fn a_new_reason_goes_on_with_a_halt_that_only_a_list_has_shown() {
    play(
        "10:00:05 row current X news_pending 10:00 source=nyse
         10:04 halt X news_released at=10:04 source=tape
         10:09 row current X news_pending 10:00 10:08 source=nyse
         10:09 history | halts.#=1 halts.0.reason=news_released halts.0.ends_at=10:08",
    );
}

#[test]
fn a_new_reason_goes_with_the_open_halt_rather_than_a_like_one_that_is_over() {
    play(
        "10:00:00 halt X news_released at=10:00:00 source=tape
         10:00:10 resume X at=10:00:10 source=tape
         10:00:20 halt X news_pending at=10:00:20 source=tape
         10:00:30 halt X news_released at=10:00:30 source=tape
         10:01 history | halts.#=2 halts.1.started_at=10:00:20 halts.1.reason=news_released",
    );
}

#[test]
fn a_second_stop_in_the_first_second_does_not_move_the_start() {
    play(
        "10:00:01 halt X news_released at=10:00:00.4 source=tape
         10:00:02 halt X news_pending at=10:00:00 source=tape
         10:01 history | halts.#=1 halts.0.started_at=10:00:00",
    );
}

#[test]
fn a_stop_calls_off_a_resumption_that_lies_ahead_and_the_halt_goes_on() {
    play(
        "09:00 halt X news_pending at=09:00 source=tape
         09:10 resume X at=09:10 source=tape
         10:00 halt X news_pending at=10:00 source=tape
         10:20 resume X at=10:30 source=tape
         10:25 halt X news_released at=10:25 source=tape
         10:31 history | halts.#=2 halts.0.ends_at=09:10 halts.1.ends_at=null
         10:32 resume X at=10:40 source=tape
         2024-06-26
         09:00 resume X at=2024-06-12T10:30 source=tape | duplicate
         09:00 history | halts.#=2 halts.1.ends_at=2024-06-12T10:40",
    );
}

#[test]
fn an_end_that_was_called_off_still_wins_over_another_sources_earlier_one() {
    play(
        "10:00 halt X news_pending at=10:00 source=tape
         10:20 row current X news_pending 10:00 10:30 source=nyse
         10:25 halt X news_released at=10:25 source=tape
         10:27 resume X at=10:27 source=tape
         10:28 may X | status=halted blocks.0.until=10:30",
    );
}

#[test]
fn a_resumption_that_was_brought_forward_ends_no_later_halt() {
    play(
        "10:00 halt X news_pending at=10:00 source=tape sequence=1
         10:02 resume X at=10:02 source=tape sequence=3
         10:06 resume X at=10:05 source=tape sequence=2
         10:07 row current X news_pending 10:03 source=nyse
         10:07 may X | status=halted
         10:08 resume X at=10:05 source=tape sequence=2 | duplicate
         10:08 history | halts.#=2 halts.0.ends_at=10:02 halts.1.ends_at=null",
    );
}

#[test]
fn the_reopening_of_a_later_pause_is_no_source_of_an_earlier_one() {
    play(
        "10:06 row current X luld_pause 10:00:00 10:05:00 source=nyse
         10:06 row current X luld_pause 10:05:10 source=nyse
         10:06 trade X 10 kind=reopening at=10:05:40
         10:06 history | halts.0.claims.#=1 halts.1.ends_at=10:05:40",
    );
}

#[test]
fn an_annulment_voids_a_new_reason_that_a_list_wrote_into_its_row() {
    play(
        "10:00 halt X news_pending at=10:00 source=tape
         10:10 halt X news_released at=10:10 source=tape
         10:11 row current X news_released 10:00 source=nasdaq
         10:12 annul 0
         10:12 history | halts.#=1 halts.0.ends_at=10:12",
    );
}

#[test]
fn an_annulment_does_not_void_a_new_reason_that_its_record_did_not_show() {
    play(
        "10:00 halt X news_pending at=10:00 source=tape
         10:12 annul 0
         10:13 halt X news_released at=10:10 source=tape
         10:13 may X | status=halted",
    );
}

#[test]
fn an_annulment_does_not_void_a_lists_late_row_of_another_halt() {
    play(
        "10:01 row current X news_pending 10:00:00 source=nyse
         10:02 annul 0
         10:03 row current X news_pending 10:00:30 source=nyse
         10:03 may X | status=halted",
    );
}

#[test]
fn an_annulled_halt_does_not_take_the_resumption_of_the_next() {
    play(
        "10:00 halt X news_pending at=10:00 source=tape
         10:01 annul 0
         10:21 resume X at=10:30 source=tape
         10:22 row current X news_pending 10:20 10:22 source=nyse
         10:23 may X | status=halted blocks.0.until=10:30",
    );
}

#[test]
fn the_resumption_of_a_halt_that_was_annulled_days_before_is_known_when_it_comes_again() {
    play(
        "10:00 halt X news_pending at=10:00 source=tape
         10:01 resume X at=2024-06-17T10:00 source=tape
         10:02 annul 0
         2024-06-17
         09:00 resume X at=10:00 source=tape | duplicate
         2024-06-28
         09:00 resume X at=2024-06-17T10:00 source=tape | duplicate",
    );
}
