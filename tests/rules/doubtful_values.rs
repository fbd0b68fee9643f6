//! Values that are wild, late, repeated or missing.

use crate::engine::{Confirmation, Warning};

use crate::rules::scenario::{play, play_with};

#[test]
fn a_value_is_held_only_when_far_from_both_the_last_and_the_close() {
    for (last, value, outcome) in [
        ("4000", "2800.01", "accepted"),
        ("4000", "2800.00", "held"),
        ("4000", "5200.00", "held"),
        ("3800", "2700.00", "accepted"),
        ("4500", "3000.00", "accepted"),
    ] {
        play(&format!("08:00 close 4000\n10:00 index {last}\n10:01 index {value} | {outcome}"));
    }
}

#[test]
fn published_levels_imply_a_close_to_doubt_by() {
    play("08:00 publish 3720 3480 3200\n10:00 index 400 | held\n10:01 index 3000 | halt.level=3");
}

#[test]
fn an_operator_releases_or_discards_a_held_value() {
    play(
        "
        08:00 close 4000
        10:00 index 2700 source=a | held
        10:00 index 27 source=b   | held
        10:00 market  | status=trading held.#=2 warnings=index_stale,index_suspect
        10:01 release | several_fit
        10:01 release source=b discard=true | halt=null
        10:02 release | halt.level=3 halt.started_at=10:00
        10:02 release | nothing_held
    ",
    );
}

#[test]
fn a_source_that_moves_on_withdraws_its_wild_value() {
    play(
        "
        08:00    close 4000
        10:00:00 index 399 source=a  | held
        10:00:01 index 3990 source=b
        10:00:01 market | warnings=index_suspect
        10:00:02 index 3990 source=a
        10:00:02 market | warnings=
    ",
    );
}

#[test]
fn a_value_whose_halt_would_be_over_is_held() {
    play("08:00 close 4000\n10:14:59 index 3700 at=10:00 | halt.ends_at=10:15");
    play(
        "
        08:00 close 4000
        10:15 index 3700 at=10:00 | held
        10:15 index 3900
        10:15 market  | status=trading held.0.cause=late
        10:16 release | halt.started_at=10:00
        10:16 market  | status=reopening index.value=3900.00
    ",
    );
}

#[test]
fn values_from_another_day_or_the_future_change_nothing() {
    play(
        "
        08:00 close 4000
        10:00 index 3100 at=2024-06-11T15:00 | ignored
        10:00 index 3100 at=10:00:02.001     | in_future
        10:00 market | status=trading index=null
        10:00 index 3700 at=10:00:02
        10:00 may IBM | status=halted
    ",
    );
}

#[test]
fn a_repeat_has_the_same_source_sequence_and_stamp() {
    play(
        "
        08:00 close 4000
        10:01 index 3990 at=10:00 source=a sequence=5 | accepted
        10:01 index 3990 at=10:00 source=a sequence=5 | duplicate
        10:01 index 3980 at=10:00 source=a sequence=5 | conflicting_value
        10:01 index 3999 at=10:00 source=a sequence=5 | conflicting_value
        10:01 index 3980 at=10:00 source=b sequence=5 | accepted
        10:01 index 3980 at=10:01 source=a sequence=5 | accepted
        10:01 index 3970 at=10:01 source=a | accepted
        10:01 index 3960 at=10:01 source=a | accepted
    ",
    );
}

#[test]
fn level_3_can_wait_for_a_second_value_or_source() {
    for (confirmation, second) in [(Confirmation::Value, "halt.level=3"), (Confirmation::Source, "held")] {
        play_with(
            |settings| settings.confirm_level_3 = confirmation,
            &format!(
                "
            08:00    close 4000
            10:00:00 index 3100 source=a | held halt.level=2
            10:00:00.5 index 3100 source=a at=10:00 | held
            10:00:01 index 3100 source=a | {second}
            10:00:02 index 3100 source=b
            10:00:02 market | halt.level=3 held.#=0
        "
            ),
        );
    }
}

// A13.
#[test]
fn silence_makes_the_status_unknown_only_when_asked() {
    for (unknown_when, status) in [(vec![], "trading"), (vec![Warning::IndexStale], "unknown")] {
        play_with(
            |settings| settings.unknown_when = unknown_when,
            &format!(
                "
            08:00        close 4000
            09:29        market | warnings= status=trading
            10:00        index 3990
            10:00:09.999 market | warnings= status=trading
            10:00:10     market | warnings=index_stale index_age_seconds=10 status={status}
            16:00        market | warnings= status=trading
        "
            ),
        );
    }
}

#[test]
fn a_late_breach_stays_held_through_a_wild_value() {
    play(
        "08:00 close 4000\n10:30 index 3700 at=10:01\n10:30 index 39\n10:31 index 3900\n10:31 market | held.#=1 held.0.index.value=3700.00",
    );
}
