//! One bad value or message neither halts the market nor disarms it.

use crate::rules::coverage::{follow, play_on};
use crate::rules::scenario::play;

const MORNING: &str = "08:00:00 close 4000\n09:59:59 index 3990 source=a\n";

// M20.
#[test]
fn a_plunge_is_held_and_the_next_value_decides() {
    let held = format!(
        "{MORNING}10:00:00 index 3120 source=a | held\n10:00:00 may IBM | status=unknown blocks.0.rule=M20\n"
    );
    let next = |rows: &str| play_on("", &format!("{held}{rows}"));
    next(
        "10:00:01 index 3991 source=a | halt=null\n10:00:01 market | status=trading levels.0.state=armed warnings=",
    );
    next(
        "10:00:01 index 3150 source=a\n10:00:01 market | status=halted halt.level=3 halt.started_at=10:00:00",
    );
    next(
        "10:00:01 index 3700 source=a\n10:00:01 market | status=halted halt.level=1 halt.started_at=10:00:00",
    );
    next("10:00:01 index 3991 source=b\n10:00:01 market | status=unknown");
    next("10:00:01 index 3991 source=b\n10:00:02 index 3120 source=a | held\n10:00:02 history | halts.#=0");
}

// M20.
#[test]
fn a_fall_of_2_percent_or_less_halts_at_once() {
    play_on("", "08:00 close 4000\n09:59:59 index 3795\n10:00:00 index 3719.10 | halt.level=1");
    play_on("", "08:00 close 4000\n09:59:59 index 3795\n10:00:00 index 3719.09 | held");
    play_on(
        "",
        "08:00 close 4000\n09:30:01 index 3700 | held\n09:30:02 index 3690\n09:30:02 market | halt.started_at=09:30:01",
    );
}

// M20.
#[test]
fn a_held_plunge_stops_nothing_while_a_stream_would_tell_of_the_halt() {
    play_on(
        "cts",
        &format!(
            "{MORNING}10:00:00 heard cts\n10:00:00 index 3120 source=a | held\n10:00:01 may IBM | may_trade=true"
        ),
    );
}

// M20.
#[test]
fn an_old_spike_of_another_source_is_no_evidence_for_a_later_fall() {
    let old = format!("{MORNING}10:00:00 index 3700 source=b | held\n10:00:01 index 3990 source=a\n");
    play_on(
        "",
        &format!(
            "{old}13:59:59 index 3990 source=a
             14:00:00 index 3690 source=a | held
             14:00:01 index 3990 source=a
             14:00:01 market | status=trading held.#=0 levels.0.state=armed"
        ),
    );
    let fall = format!(
        "{old}10:13:58 index 3800 source=a\n10:13:59 index 3730 source=a\n10:14:00 index 3719 source=a"
    );
    play_on("", &format!("{fall} | halt.started_at=10:14 halt.ends_at=10:29"));
    follow(
        "",
        &format!("{fall}\n10:28:59 index 3900 source=a\n10:28:59 may IBM | status=unknown blocks.0.rule=K7"),
    );
}

// M20, A11.
#[test]
fn levels_that_come_just_after_a_plunge_hold_it_too() {
    let late = "09:59:59 index 3990\n10:00:00 index 3120\n10:00:01 close 4000 | halt=null\n10:00:01 may IBM | status=unknown\n";
    play_on("", &format!("{late}10:00:02 index 3990\n10:00:02 market | status=trading held.#=0"));
    play_on("", &format!("{late}10:00:02 index 3120\n10:00:02 market | status=halted halt.started_at=10:00"));
    play_on("", "09:59:59 index 3125\n10:00:00 index 3120\n10:00:01 close 4000 | halt.level=3");
}

// A13, K6.
#[test]
fn an_annulment_makes_no_gap_in_the_index() {
    play_on(
        "",
        "08:00:00 close 4000
         09:59:58 index 3830
         09:59:59 index 3760
         10:00:00 index 3719 | halt.level=1
         10:00:01 annul 0
         10:00:02 index 3730
         10:00:02 may IBM    | may_trade=true",
    );
}

// M21.
#[test]
fn a_spent_level_that_is_declared_again_halts_again() {
    play(
        "08:00:00 close 4000
         10:00:00 index 3720
         10:20:00 halt all mwcb_l1 at=10:00:01
         10:20:00 history          | halts.#=1 warnings=index_stale
         14:00:00 halt all mwcb_l1 | accepted halt.ends_at=14:15
         14:00:01 market           | status=halted warnings=index_stale,level_repeated
         14:00:01 history          | halts.#=2",
    );
}

// M22.
#[test]
fn one_securitys_breaker_halt_stops_it_and_a_second_stops_the_market() {
    let first =
        "08:00:00 close 4000\n10:00:00 halt IBM mwcb_l1 source=feed\n10:00:00 may IBM | status=halted\n";
    let then = |rows: &str| play(&format!("{first}{rows}"));
    then("10:00:01 may GE | may_trade=true\n10:16 may IBM | may_trade=false\n10:30 may IBM | may_trade=true");
    then(
        "10:01:00 halt GE mwcb_l1 source=feed\n10:01:00 market | status=halted halt.started_at=10:00 halt.level=1",
    );
    then("10:01:01 halt GE mwcb_l1 source=feed\n10:01:01 market | status=trading");
    then("10:00:01 halt GE mwcb_l2 source=feed\n10:00:01 market | status=trading");
    then("10:00:01 halt ZVZZT mwcb_l1 source=feed\n10:00:01 market | status=trading levels.0.state=armed");
    then("10:00:01 halt IBM mwcb_l1 source=another\n10:00:01 market | status=trading");
}

// M23, M9.
#[test]
fn a_breach_message_after_the_cut_off_halts_only_at_level_3() {
    let message = |level| {
        format!("08:00 close 4000\n15:30 halt all mwcb_l{level} source=feed is_breach_message=true\n")
    };
    play(&format!("{}15:30 market | status=trading levels.0.state=breached", message(1)));
    play(&format!("{}15:30 market | status=trading levels.1.state=breached", message(2)));
    play(&format!("{}15:30 market | status=halted", message(3)));
    play(&format!(
        "{}15:30:01 halt IBM mwcb_l1 source=feed\n15:30:01 halt GE mwcb_l1 source=feed\n15:30:01 market | status=halted",
        message(1)
    ));
}

// A13.
#[test]
fn an_annulment_voids_its_own_trigger_and_no_other_value() {
    play(
        "08:00:00 close 4000
         10:00:00 index 3720
         11:00:00 index 3480
         12:00:00 annul 0
         12:00:00 market  | index.value=3480.00
         12:00:00 history | halts.0.annulment.voids_trigger=true halts.1.annulment=null",
    );
    play(
        "08:00:00 close 4400
         10:00:00 index 4000 | halt.level=1
         10:01:00 close 4010 confirm=true note=corrected
         10:02:00 annul 0
         10:02:00 market  | status=trading index.value=4000.00
         10:02:00 history | halts.0.annulment.voids_trigger=false",
    );
}
