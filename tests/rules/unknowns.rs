//! What Haltline does not know never reads as "yes". The symbols are made up.

use crate::engine::{Order, Quote, Side, Warning};

use crate::rules::scenario::{play, play_with};

const OPEN: &str = "08:00 close 4000\n08:00 list X 1 100\n09:30 trade X 100 kind=opening";

// U1.
#[test]
fn an_order_check_says_what_it_could_not_test_and_an_index_alone_blocks_nothing() {
    play(
        "
        08:00 close 4000
        09:00 order X buy 190 -          | may_execute=true unchecked=
        10:00 order X buy 190 -          | may_execute=true unchecked=bands
        10:00 order X sell_short 190 190 | may_execute=true unchecked=short_sale,bands
        10:01 ssr X off
        10:01 order X sell_short 190 190 | may_execute=true unchecked=bands
        ",
    );
    play(&format!("{OPEN}\n10:00 order X sell_short 100 100 | may_execute=true unchecked="));
}

// U1, U2.
#[test]
fn a_security_that_trades_with_no_close_is_checked_as_restricted_until_one_judges_its_low() {
    for (close, restricted) in [("211.12", true), ("211.11", false)] {
        play(&format!(
            "
            08:00 close 4000
            08:00 list X 1 -
            09:00 trade X 100
            10:00 trade X 200
            10:00 trade X 190.00
            10:00 trade X 150 kind=ineligible
            10:00 index 4000
            10:00 order X sell_short 190 190    | may_execute=false rule=U1 warnings=closes_missing
            10:00 order X sell_short 190.01 190 | may_execute=true unchecked=short_sale,bands
            10:30 trade X 215
            10:30 list X 1 {close}
            10:30 index 4000
            10:30 may X | short_sale_restricted={restricted} warnings=
            "
        ));
    }
}

// U1.
#[test]
fn the_primarys_notice_stands_in_for_a_missing_close() {
    play(
        "
        08:00 close 4000
        08:00 list X 1 -
        10:00 trade X 190
        10:00 ssr X off
        10:00 index 4000
        10:00 order X sell_short 190 190 | may_execute=true unchecked=bands warnings=
        ",
    );
}

// U3.
#[test]
fn a_security_that_resumes_without_its_bands_waits_for_them_or_five_minutes() {
    let resumed = format!(
        "{OPEN}\n10:00 halt X news_pending\n10:30 resume X\n10:31 order X buy 500 - | may_execute=false rule=L16"
    );
    play(&format!("{resumed}\n10:32 trade X 60 kind=reopening\n10:32 order X buy 61 - | may_execute=true"));
    play(&format!(
        "{resumed}
        10:34:59 order X buy 500 - | may_execute=false
        10:35    order X buy 500 - | may_execute=true unchecked=bands"
    ));
    play(&format!("{OPEN}\n10:00 index 3720\n10:31 order X buy 500 - | may_execute=false rule=L16"));
    play(
        "08:00 close 4000\n10:00 halt X news_pending\n10:30 resume X\n10:31 order X buy 500 - | may_execute=true",
    );
}

// U4.
#[test]
fn a_corporate_action_voids_our_stand_in_close_and_never_an_official_one() {
    for (evening, bands) in [
        ("", "bands.lower=4.85"),
        ("19:50 halt X corporate_action\n19:51 resume X", "no_bands=close_unknown"),
        ("17:00 list X 2 0.20\n19:50 halt X corporate_action\n19:51 resume X", "bands.lower=4.85"),
        ("19:50 halt X corporate_action\n19:51 resume X\n19:52 list X 2 5", "bands.lower=4.50"),
    ] {
        play(&format!(
            "
            08:00    list X 2 0.20
            16:00:01 trade X 0.20 kind=closing
            {evening}
            2024-06-13
            09:30 trade X 5 kind=opening
            09:31 may X | {bands}
            "
        ));
    }
}

// U5.
#[test]
fn a_first_day_takes_its_bracket_from_the_opening_and_triggers_no_restriction() {
    for offering_price in ["-", "2", "40"] {
        play(&format!(
            "
            08:00 close 4000
            08:00 list X 2 {offering_price}
            08:00 halt X new_issue
            11:35 resume X
            11:35 trade X 29 kind=opening
            11:35 may X | bands.lower=26.10 bands.upper=31.90
            11:50 trade X 26.10
            11:50 order X sell_short 26.10 26.10 | may_execute=true unchecked=
            2024-06-13
            08:00 list X 2 29
            10:00 trade X 26.10
            10:00 may X | short_sale_restricted=true
            "
        ));
    }
}

// U6.
#[test]
fn a_silent_halt_feed_when_chosen_counts_in_every_open_session() {
    play_with(
        |settings| {
            settings.unknown_when = vec![Warning::HaltFeedSilent, Warning::IndexStale];
            settings.halt_feed_silent_after_seconds = Some(180);
        },
        "
        03:00 may X | status=closed blocks.#=1
        05:00 may X | status=unknown blocks.#=1 blocks.0.reason=halt_feed_silent
        17:00 may X | status=unknown blocks.#=1
        ",
    );
}

// U7.
#[test]
fn a_tape_that_has_come_today_and_stops_for_a_minute_is_stale() {
    play_with(
        |settings| settings.unknown_when = vec![Warning::TapeStale],
        "
        08:00    list X 1 100
        09:00    trade X 100
        09:30:59 may X | may_trade=true
        09:31    may X | status=unknown blocks.0.reason=tape_stale blocks.0.rule=U7
        10:00    quote X 99 101
        10:00:59 may X | may_trade=true
        10:00:59 bands X 95 105
        10:01:58 may X | may_trade=true
        10:01:59 may X | status=unknown
        16:00    may X | may_trade=true
        2024-06-13
        12:00    may X | may_trade=true
        ",
    );
}

// U8.
#[test]
fn a_close_over_one_percent_from_ours_is_flagged_until_it_is_corrected_or_confirmed() {
    for time in ["16:00:30", "17:00"] {
        play(&format!(
            "
            08:00    close 4000
            15:59:59 index 4000
            {time} close 4040.01 date=2024-06-13
            {time} market | warnings=close_suspect
            {time} close 4040 date=2024-06-13
            {time} market | warnings=
            {time} close 3400 date=2024-06-13
            2024-06-13
            08:00 market | warnings=close_suspect prior_close=3400.00
            08:00 close 3400 | duplicate
            08:00 close 3400 confirm=true note=checked | accepted
            08:00 publish 3162 2958 2720
            08:00 market | warnings=
            "
        ));
    }
}

// U9.
#[test]
fn a_late_quote_withdraws_a_computed_pause_only_if_it_ended_the_limit_state_in_time() {
    for (quote, status) in [
        ("99 99.10 at=10:00:01", "trading"),
        ("95 95.10 at=10:00:14.999", "trading"),
        ("99 99.10 at=10:00:15", "paused"),
        ("94.80 95 at=10:00:01", "paused"),
        ("99 99.10 at=09:59:59", "paused"),
    ] {
        play(&format!(
            "{OPEN}
            10:00    quote X 94.90 95
            10:00:16 may X | status=paused
            10:00:17 quote X {quote}
            10:00:17 may X | status={status}
            10:00:17 history | halts.#=1"
        ));
    }
}

// U9.
#[test]
fn the_primarys_own_pause_stands_whether_it_comes_before_or_after_a_withdrawal() {
    let rows =
        ["10:00:17 quote X 99 99.10 at=10:00:01", "10:00:17 halt X luld_pause at=10:00:15 source=tape"];
    crate::rules::sources::in_any_order(
        &format!("{OPEN}\n10:00 quote X 94.90 95"),
        &rows,
        "10:00:18 may X | status=paused",
    );
}

// U10.
#[test]
fn a_write_that_would_do_something_other_than_it_says_is_refused() {
    play(
        "
        08:00 close 4000
        10:00 halt all mwcb_resume | invalid_value
        10:00 index 3720
        10:16 halt Y operational declared_by=exchange
        10:17 resume Y | accepted
        10:31 halt X operational declared_by=exchange
        10:32 resume X | nothing_to_resume
        ",
    );
}

// M15.
#[test]
fn what_an_operator_declared_for_a_regulator_no_feed_ends_in_any_order() {
    play(
        "
        09:00 resume X declared_by=regulator at=09:00 source=tape by_feed=true
        09:01 halt X sec_suspension declared_by=regulator at=08:00 by_operator=true
        09:02 resume X declared_by=regulator by_feed=true             | forbidden
        09:02 resume X declared_by=regulator source=tape by_feed=true | forbidden
        09:02 may X | status=halted
        09:03 resume X declared_by=regulator | accepted
        09:03 may X | may_trade=true
        09:04 halt X sec_suspension declared_by=regulator
        09:05 resume X declared_by=regulator by_feed=true | accepted
        ",
    );
}

#[test]
fn a_quote_stands_in_for_the_callers_only_while_it_is_fresh() {
    let at = |time: &str| format!("2024-06-12T{time}-04:00").parse().unwrap();
    let price = |text: &str| text.parse().ok();
    let latest = Some(Quote::new("X".parse().unwrap(), price("10"), price("10.02"), at("10:00:00")));
    let mut order = Order::limit(Side::SellShort, price("10").unwrap());
    assert_eq!(order.or_quote(latest, at("10:00:59")).bid, price("10"));
    assert_eq!(order.or_quote(latest, at("10:01:00")).bid, None);
    order.bid = price("9");
    assert_eq!(order.or_quote(latest, at("10:00:01")), order);
}
