//! Halts that others declare, and their resumptions.

use crate::rules::scenario::play;

#[test]
fn a_declared_level_spends_it_and_gains_our_evidence() {
    play(
        "
        08:00    close 4000
        10:00:01 halt all mwcb_l2 at=10:00 | halt.ends_at=10:15 halt.trigger=null
        10:00:02 index 3470 | halt=null
        10:00:03 halt all mwcb_l2 | duplicate
        10:00:03 history    | halts.#=1 halts.0.started_at=10:00 halts.0.trigger.value=3470.00
        10:00:03 market     | levels.0.state=triggered levels.1.state=triggered
    ",
    );
}

// A8.
#[test]
fn a_declared_level_merges_with_ours_and_its_time_wins() {
    play("
        08:00    close 4000
        10:00:00 index 3720
        10:00:03 halt all mwcb_l1 at=10:00:02 | accepted
        10:15:01 market  | status=halted
        10:15:01 history | halts.#=1 halts.0.declared_by=primary halts.0.ends_at=10:15:02 halts.0.trigger.at=10:00:00
    ");
}

#[test]
fn a_declared_level_stands_past_our_cut_off_and_without_levels() {
    play("15:25:02 halt all mwcb_l1 | halt.ends_at=15:40:02\n15:26 may IBM | status=halted");
}

// M15.
#[test]
fn only_the_declaring_party_ends_a_halt() {
    play(
        "
        08:00 close 4000
        10:00 halt XYZ regulatory declared_by=exchange | halt.rule=M15
        10:01 resume XYZ | nothing_to_resume
        10:02 resume XYZ declared_by=exchange at=09:59 | nothing_to_resume
        10:03 may XYZ    | may_trade=false eligible_at=null
        10:04 resume XYZ declared_by=exchange | accepted
        10:04 resume XYZ declared_by=exchange | duplicate
        10:04 may XYZ    | may_trade=true basis=resumed
        10:05 halt XYZ regulatory declared_by=rule | invalid_value
        10:05 halt XYZ regulatory at=10:05:03 | in_future
    ",
    );
}

#[test]
fn a_halt_after_an_announced_resumption_is_a_new_halt() {
    play(
        "
        08:00 close 4000
        10:00 halt XYZ news_pending at=10:00
        10:05 resume XYZ at=10:10
        10:06 halt XYZ news_pending at=10:00 | duplicate
        10:07 halt XYZ news_pending | accepted
        10:11 may XYZ | status=halted blocks.#=1 eligible_at=null
    ",
    );
}

// A14.
#[test]
fn resuming_a_news_halt_does_not_lift_the_circuit_breaker() {
    play(
        "
        08:00 close 4000
        09:50 halt XYZ news_pending
        10:00 index 3720
        10:05 resume XYZ | accepted
        10:05 may XYZ    | status=halted blocks.#=1 eligible_at=10:30
        10:06 resume XYZ | halt_in_force
    ",
    );
}

// A14.
#[test]
fn a_circuit_breaker_absorbs_a_pause_and_gives_it_back_if_annulled() {
    let absorbed = "
        08:00 close 4000
        09:58 halt XYZ luld_pause
        09:59 may XYZ | status=paused
        10:00 index 3720
        10:01 may XYZ | status=halted blocks.#=1 eligible_at=10:30";
    play(&format!("{absorbed}\n10:16 resume XYZ reason=luld_pause\n10:16 may XYZ | may_trade=true"));
    play(&format!(
        "{absorbed}\n10:02 annul 1\n10:02 may XYZ | status=paused\n10:02 may IBM | may_trade=true"
    ));
}

// C1.
#[test]
fn a_closed_market_says_when_it_opens() {
    play(
        "
        2024-07-03
        17:00 may IBM | status=closed blocks.0.reason=market_closed eligible_at=2024-07-05T04:00
        2024-07-04
        10:00 market  | status=closed trading_date=2024-07-05 warnings=
    ",
    );
}

#[test]
fn a_halt_is_found_under_any_spelling() {
    play(
        "
        08:00 halt brk/b news_pending | halt.symbol=BRK.B
        08:00 halt ABR$D news_pending | halt.symbol=ABRpD
        08:00 may BRK-B | status=halted
        08:00 may ABR-D | status=halted symbol=ABRpD
        08:00 may BRKB  | ambiguous_symbol candidates=BRK.B
        08:00 may BRK   | may_trade=true
        08:00 halt BRKpB news_pending
        08:00 may BRK-B | ambiguous_symbol candidates=BRK.B,BRKpB
    ",
    );
}

#[test]
fn a_dash_that_could_be_a_class_or_a_preferred_halts_both() {
    play(
        "
        08:00 halt ABR-D news_pending | halt.symbol=ABR.D halt.spelled=ABR-D
        08:00 may ABR$D | status=halted
        08:01 resume ABR-D
        08:01 may ABRpD | may_trade=true
        08:02 halt BRK.B news_pending
        08:02 may BRKpB | may_trade=true
    ",
    );
}

#[test]
fn a_halt_that_is_already_over_absorbs_no_pause() {
    play(
        "08:00 close 4000\n10:10 halt XYZ luld_pause\n10:40 index 3700 at=10:01 | held\n10:40 release\n10:40 may XYZ | status=paused",
    );
}

#[test]
fn the_primarys_time_outranks_this_exchanges() {
    play(
        "08:00 close 4000\n10:00 halt all mwcb_l1 declared_by=exchange\n10:02 halt all mwcb_l1 | accepted halt.ends_at=10:17",
    );
}

#[test]
fn a_resumption_sent_twice_ends_one_thing() {
    play(
        "
        08:00 close 4000
        09:50 halt XYZ news_pending
        10:00 index 3720
        10:17 resume XYZ at=10:17 | accepted
        10:17 resume XYZ at=10:17 | duplicate
        10:17 may XYZ | status=reopening
        10:17 resume XYZ at=10:17 reason=mwcb_l1 | accepted
        10:17 may XYZ | may_trade=true
    ",
    );
}

#[test]
fn a_resumption_sent_again_does_not_end_a_later_halt() {
    play(
        "
        08:00 close 4000
        10:00 halt XYZ news_pending
        10:20 resume XYZ at=10:30 | accepted
        10:25 halt XYZ regulatory
        10:31 resume XYZ at=10:30 | duplicate
        10:31 may XYZ | status=halted
        10:32 resume XYZ at=10:30 reason=regulatory | accepted
        10:32 may XYZ | may_trade=true
    ",
    );
}

#[test]
fn a_reopening_sent_again_does_not_end_a_later_halt() {
    play(
        "
        08:00 close 4000
        10:00 index 3720
        10:14 resume XYZ at=10:20 | accepted
        10:17 halt XYZ news_pending
        10:21 resume XYZ at=10:20 | duplicate
        10:21 may XYZ | status=halted
    ",
    );
}

#[test]
fn a_resumption_with_the_stamp_of_the_reopening_trade_is_no_repeat() {
    play(
        "
        08:00 close 4000
        09:50 halt XYZ news_pending
        10:00 index 3720
        10:40 trade XYZ 9 kind=reopening
        10:40 resume XYZ at=10:40 | accepted
        10:41 may XYZ | may_trade=true
    ",
    );
}

// M13.
#[test]
fn the_primarys_halt_of_all_securities_lasts_until_it_resumes_them() {
    play(
        "
        08:00 close 4000
        10:00 halt all operational | halt.rule=M13
        10:01 resume IBM | nothing_to_resume
        2024-06-13
        05:00 may IBM | status=halted eligible_at=null
        05:01 resume all
        05:01 may IBM | may_trade=true
    ",
    );
}
