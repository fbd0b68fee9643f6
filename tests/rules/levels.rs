//! Daily levels, and the roll from day to day.

use crate::rules::scenario::play;

// The first row is a Nasdaq feed's own message, and the second the consolidated tape's.
// M4, A1.
#[test]
fn levels_are_truncated_to_the_cent() {
    for (close, expected) in
        [("3240.02", ["3013.21", "2818.81", "2592.01"]), ("6611.83", ["6149.00", "5752.29", "5289.46"])]
    {
        let [one, two, three] = expected;
        play(&format!(
            "08:00 close {close}\n08:00 market | levels.0.value={one} levels.1.value={two} levels.2.value={three}"
        ));
    }
}

// M3, A2.
#[test]
fn published_levels_outlive_a_later_close_and_the_gap_is_reported() {
    play("
        07:00 publish 3720.05 3480 3200
        08:00 close 4000 | accepted
        08:00 close 4000 | duplicate
        08:00 levels 2024-06-12 | levels.source=published levels.level_1=3720.05 levels.computed=3720.00,3480.00,3200.00 levels.revision=2 warnings=levels_differ
    ");
}

#[test]
fn levels_that_make_no_sense_are_refused() {
    play(
        "
        08:00 publish 3480 3720 3200 | invalid_value
        08:00 publish 3720 3720 3200 | invalid_value
        08:00 publish 3720 3480      | invalid_value
        08:00 publish 3720 3480 3200 prior_close=3700 | invalid_value
        08:00 close 0.01             | invalid_value
        08:00 close 4000 date=2024-06-19 | not_trading_day
        08:00 close 4000 date=1987-06-19 | no_rulebook
    ",
    );
}

#[test]
fn a_change_after_the_open_or_a_far_close_needs_confirming() {
    play(
        "
        08:00 close 4000
        09:30 close 4010 | confirmation_needed
        09:30 close 4010 confirm=true | confirmation_needed
        09:30 close 4010 confirm=true note=corrected | accepted
        2024-06-13
        08:00 close 40100 | confirmation_needed
        08:00 publish 37200 34800 32000 | confirmation_needed
        08:00 close 2807.00 | confirmation_needed
        08:00 close 2807.05 | accepted
    ",
    );
}

// A11.
#[test]
fn missing_levels_warn_from_nine_and_stop_trading_from_the_open() {
    play(
        "
        08:59:59 market  | warnings=
        09:00    may IBM | may_trade=true warnings=levels_missing
        09:30    may IBM | status=unknown blocks.0.reason=levels_missing blocks.0.rule=A11 eligible_at=null
    ",
    );
}

#[test]
fn late_levels_judge_the_latest_value() {
    play("10:00 index 3700\n10:01 close 4000 | halt.started_at=10:00");
    play("10:00 index 3700\n11:00 close 4000 | halt.started_at=11:00 halt.trigger.at=10:00");
    // Either the value or the close is a slip, and neither may close the market.
    play("10:00 index 3990\n10:01 close 40000 | halt=null\n10:02 index 3990 | held");
}

// A11.
#[test]
fn the_close_stands_in_until_the_official_one_comes() {
    play("
        2024-06-14
        08:00    close 4000
        15:59:30 index 3950
        16:00:30 index 3000 | ignored
        16:01    index 3900 at=16:00
        16:02    levels 2024-06-17 | levels.source=provisional levels.prior_close=3900.00 levels.level_1=3627.00 warnings=levels_provisional
        2024-06-17
        10:00 index 3800
        10:00 market     | status=trading warnings=levels_provisional
        10:00 close 3901 | accepted
        10:00 market     | warnings= levels_source=computed
    ");
}

#[test]
fn only_the_previous_days_close_can_stand_in() {
    play("08:00 close 4000\n15:58:59 index 3950\n2024-06-13\n08:00 market\n10:00 market | status=unknown");
    play("08:00 close 4000\n15:59 index 3950\n2024-06-13\n08:00 market\n10:00 market | prior_close=3950.00");
    play("08:00 close 4000\n15:59 index 3950\n2024-06-14\n08:00 market\n10:00 market | status=unknown");
    play("08:00 close 4000\n11:00 index 3150\n2024-06-13\n08:00 market\n10:00 market | prior_close=3150.00");
}

#[test]
fn an_official_close_is_never_replaced_by_our_own() {
    play(
        "08:00 close 3940 date=2024-06-13\n16:00 index 3950\n17:00 market\n17:00 levels 2024-06-13 | levels.prior_close=3940.00",
    );
}

// A12.
#[test]
fn a_closure_carries_the_close_over_and_its_withdrawal_takes_it_back() {
    play(
        "
        17:00 close 4000 date=2024-06-13
        18:00 shut 2024-06-13
        18:00 levels 2024-06-14 | levels.prior_close=4000.00 levels.source=provisional
        19:00 restore 2024-06-13
        19:00 levels 2024-06-14 | levels=null
    ",
    );
}

#[test]
fn a_low_that_late_levels_would_have_halted_on_is_held_for_a_person() {
    play(
        "
        09:40 index 3190
        09:41 index 3210
        09:42 close 4000 | halt.level=2
        09:42 market  | held.0.index.value=3190.00 held.0.cause=late
        09:43 release | halt.level=3 halt.started_at=09:40
    ",
    );
}

#[test]
fn a_value_after_a_close_that_was_announced_late_is_not_the_close() {
    play(
        "08:00 close 4000\n16:00 index 3900\n17:00 market\n17:00 shorten 2024-06-12 13:00\n17:00 levels 2024-06-13 | levels=null",
    );
}

#[test]
fn a_node_whose_clock_is_behind_never_turns_the_journals_time_back() {
    let scenario =
        play("08:00 close 4000\n10:00:05 index 3990\n10:00:01 index 3700 | halt.started_at=10:00:05");
    assert!(scenario.journal.is_sorted_by_key(|entry| entry.recorded_at));
}
