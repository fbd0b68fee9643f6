//! The S&P 500 rule. A prior close of 4000 gives levels of 3720, 3480 and 3200.

use crate::market::Rulebook;

use crate::rules::scenario::{play, play_with};

// M2, M6, M7, M10, M11, A3, A4, A5, A6, A8, A9.
#[test]
fn each_level_halts_at_its_value_and_within_its_hours() {
    for (time, value, level, ends_at) in [
        ("11:00:00", "3720.01", "", ""),
        ("11:00:00", "3720.00", "1", "11:15:00"),
        ("11:00:00", "3480.01", "1", "11:15:00"),
        ("11:00:00", "3480.00", "2", "11:15:00"),
        ("11:00:00", "3200.01", "2", "11:15:00"),
        ("11:00:00", "3200.00", "3", "2024-06-13T00:00"),
        ("11:00:00", "4900.00", "", ""),
        ("09:29:59.999", "3200.00", "", ""),
        ("09:30:00", "3480.00", "", ""),
        ("09:30:00", "3200.00", "3", "2024-06-13T00:00"),
        ("09:30:00.000000001", "3720.00", "1", "09:45:00.000000001"),
        ("15:25:00", "3480.00", "2", "15:40:00"),
        ("15:25:00.000000001", "3480.00", "", ""),
        ("16:00:00", "3200.00", "3", "2024-06-13T00:00"),
        ("16:00:00.000000001", "3200.00", "", ""),
    ] {
        let expected = if level.is_empty() {
            "halt=null".to_owned()
        } else {
            format!("halt.level={level} halt.started_at={time} halt.ends_at={ends_at}")
        };
        play(&format!("08:00 close 4000\n{time} index {value} | {expected}"));
    }
}

// A10.
#[test]
fn the_cut_off_is_35_minutes_before_any_close() {
    for (date, time, halts) in [
        ("2024-11-29", "12:25:00", 1),
        ("2024-11-29", "12:25:01", 0),
        ("2024-06-12", "13:25:00", 1),
        ("2024-06-12", "13:25:01", 0),
    ] {
        play(&format!(
            "{date}\n07:00 shorten 2024-06-12 14:00\n08:00 close 4000\n{time} index 3720\n{time} history | halts.#={halts}"
        ));
    }
}

// M8.
#[test]
fn a_level_halts_once_and_is_armed_again_next_day() {
    play("
        08:00 close 4000
        10:00 index 3700 | halt.level=1
        11:00 index 3900
        12:00 index 3700 | halt=null
        12:00 market     | status=trading levels.0.state=triggered levels.1.state=armed levels.1.distance=220.00 index.change_percent=-7.50
        2024-06-13
        08:00 close 4000
        08:00 market     | index=null levels.0.state=armed
        10:00 index 3700 | halt.level=1
    ");
}

#[test]
fn level_3_at_the_open_spends_the_levels_that_the_open_does_not_measure() {
    play("08:00 close 4000\n09:30 index 3200\n10:00 index 3700 | halt=null");
}

// M12, M14, A7.
#[test]
fn level_2_replaces_level_1_and_cancels_its_reopenings() {
    play(
        "
        08:00 close 4000
        10:00 index 3720
        10:01 resume IBM at=10:25 | accepted
        10:05 index 3480
        10:06 may IBM  | blocks.#=1 blocks.0.reason=mwcb_l2 eligible_at=10:35
        10:06 history  | halts.0.ends_at=10:05 halts.0.replaced.original_ends_at=10:15
        10:25 may IBM  | status=reopening blocks.0.rule=M14 blocks.0.since=10:20 blocks.0.until=10:35
    ",
    );
}

// M12, A15.
#[test]
fn a_security_that_had_reopened_waits_again_after_level_2() {
    play(
        "
        08:00 close 4000
        10:00 index 3720
        10:16 resume IBM
        10:16 resume IBM | duplicate
        10:17 index 3480
        10:33 may IBM    | status=reopening
        10:34 resume all
        10:34 may GE     | may_trade=true basis=primary_reopened
        10:34 market     | status=trading halt=null
    ",
    );
}

// M9, A7.
#[test]
fn level_2_past_the_cut_off_extends_nothing() {
    play(
        "
        08:00 close 4000
        15:20 index 3720
        15:30 index 3480 | halt=null
        15:31 market     | halt.level=1 halt.ends_at=15:35 levels.1.state=breached
    ",
    );
}

#[test]
fn a_value_from_before_the_cut_off_halts_though_a_later_one_came_first() {
    play(
        "
        08:00    close 4000
        15:25:01 index 3700
        15:25:02 index 3710 at=15:24:59 source=b | halt.started_at=15:24:59
        15:25:02 market | status=halted index.value=3700.00
    ",
    );
}

// M17, M18, M19, A16.
#[test]
fn level_3_ends_as_its_era_says_and_no_notice_shortens_it() {
    for (name, ends_at, eligible_at) in [
        ("sp500-2013", "2024-06-17T09:30", "2024-06-17T09:30"),
        ("sp500-2020", "2024-06-15T00:00", "2024-06-17T04:00"),
        ("sp500-2026", "2024-06-17T04:00", "2024-06-17T04:00"),
    ] {
        let rulebook = Rulebook::built_in().iter().find(|rulebook| rulebook.name() == name).cloned();
        let what_if = name != "sp500-2020";
        play_with(
            |settings| settings.rulebook = rulebook,
            &format!(
                "
            2024-06-14
            08:00 close 4000
            10:00 index 3720
            10:05 index 3200 | halt.ends_at={ends_at} halt.what_if={what_if}
            11:00 resume all | halt_in_force
            18:00 may IBM    | status=halted eligible_at={eligible_at}
            {eligible_at} may IBM | may_trade=true basis=assumed_open
        "
            ),
        );
    }
}

// A25.
#[test]
fn the_rulebook_is_chosen_by_trade_date() {
    play(
        "
        2020-03-16
        08:00 market | rulebook=sp500-2013
        2020-03-17
        08:00 market | rulebook=sp500-2020
        2026-12-04
        08:00 market | rulebook=sp500-2020
        2026-12-07
        08:00 market | rulebook=sp500-2026
    ",
    );
}

// C7, M17.
#[test]
fn a_halt_until_the_next_open_follows_a_closure() {
    play(
        "
        2019-06-13
        08:00 close 4000
        11:00 index 3200 | halt.ends_at=2019-06-14T09:30
        18:00 shut 2019-06-14
        18:00 may IBM    | eligible_at=2019-06-17T09:30
        2019-06-17
        08:00 may IBM    | status=halted
    ",
    );
}

// A13.
#[test]
fn an_annulled_halt_rearms_its_levels_and_brings_back_what_it_replaced() {
    play("
        08:00 close 4000
        10:00 index 3720
        10:02 index 3100 | halt.level=3
        10:04 annul 1    | halt.annulment.at=10:04 halt.ends_at=10:04
        10:04 annul 1    | duplicate
        10:04 market     | halt.level=1 halt.ends_at=10:15 levels.0.state=triggered levels.1.state=armed levels.2.state=armed index=null
        10:20 may IBM    | status=reopening
        11:00 index 3480 | halt.level=2
        17:00 levels 2024-06-13 | levels=null
    ");
}

#[test]
fn timers_record_the_end_and_the_fallback_once() {
    let scenario = play(
        "
        08:00 close 4000
        10:00 index 3720
        10:15 market | status=reopening
        10:45 market | status=trading
        11:00 market | status=trading
    ",
    );
    let recorded = |kind| {
        scenario
            .journal
            .iter()
            .filter(|entry| entry.event.kind() == kind)
            .map(|entry| entry.at().wall_time().to_string())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        (recorded("halt_ended"), recorded("fallback_elapsed")),
        (vec!["10:15:00".to_owned()], vec!["10:30:00".to_owned()])
    );
}

#[test]
fn the_value_behind_an_annulled_halt_neither_halts_again_nor_becomes_the_close() {
    play("08:00 close 4000\n10:00:00 index 3100\n10:02 annul 0\n10:03 publish 3720 3480 3200 | halt=null");
    play("08:00 close 4000\n15:59:59 index 3100\n16:05 annul 0\n16:05 levels 2024-06-13 | levels=null");
    play("08:00 close 4000\n15:59:59 index 3100\n2024-06-13\n08:00 annul 0\n10:00 may IBM | status=unknown");
    play(
        "08:00 close 4000\n10:00 index 3700\n16:00 index 3990\n17:00 annul 0\n17:00 levels 2024-06-13 | levels.prior_close=3990.00",
    );
}

// M11.
#[test]
fn level_1_stays_spent_while_level_2_stands() {
    play("08:00 close 4000\n10:00 index 3720\n10:05 index 3480\n10:06 annul 0\n11:00 index 3600 | halt=null");
}

// A16.
#[test]
fn a_halt_until_the_next_open_waits_for_a_later_opening_that_is_reported() {
    play(
        "
        2019-06-13
        08:00 close 4000
        11:00 index 3200
        2019-06-14
        08:00 close 3200
        09:00 resume IBM at=10:00
        09:30 may GE  | may_trade=true basis=assumed_open
        09:30 may IBM | status=reopening blocks.0.rule=A16 eligible_at=10:00
        10:00 may IBM | may_trade=true basis=primary_reopened
    ",
    );
}
