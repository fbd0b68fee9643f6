//! The pause pilot, market makers' quotes, the short sale restriction and the directory.

use crate::rules::scenario::{play, play_with};

// P1, P8, L1.
#[test]
fn the_pilot_covers_each_security_for_its_own_dates() {
    for (date, listing, pauses) in [
        ("2010-06-11", "1 10", 0),
        ("2010-06-14", "1 10", 1),
        ("2010-09-13", "1 10 kind=etp", 0),
        ("2011-08-05", "2 10", 0),
        ("2011-08-08", "2 10", 1),
        ("2011-11-23", "2 10 kind=warrant", 1),
        ("2011-11-25", "2 10 kind=warrant", 0),
        ("2013-04-08", "1 10", 0),
        ("2013-08-02", "2 10", 1),
        ("2013-08-05", "2 10", 0),
    ] {
        play(&format!(
            "{date}\n08:00 list X {listing}\n10:00 trade X 10\n10:01 trade X 7\n10:01 history | halts.#={pauses}"
        ));
    }
}

// P3, P4, P5.
#[test]
fn the_pilot_runs_from_0945_through_1535_and_a_pause_clears_the_window() {
    for (first, second, pauses) in
        [("09:44", "09:44:59", 0), ("09:44", "09:45", 1), ("15:34", "15:35", 1), ("15:34", "15:35:01", 0)]
    {
        play(&format!(
            "2011-09-14\n08:00 list X 1 10\n{first} trade X 10\n{second} trade X 9\n{second} history | halts.#={pauses}"
        ));
    }
    play(
        "2011-09-14\n08:00 list X 1 10\n10:00 trade X 10\n10:01 trade X 9\n10:02 resume X\n10:03 trade X 8.9\n10:03 history | halts.#=1",
    );
}

// P6.
#[test]
fn a_received_pause_waits_ten_minutes_from_its_receipt() {
    play(
        "2011-09-14\n08:00 publish 9900 8700 7450\n10:03 halt X price_pause at=10:00\n10:03 may X | eligible_at=10:13\n10:14 market\n10:14 history | halts.0.ends_at=10:13",
    );
}

// P7.
#[test]
fn trades_outside_the_best_quotes_can_be_made_to_pause_only_on_the_third() {
    play_with(
        |settings| settings.third_stray_trade_pauses = true,
        "
        2011-09-14
        08:00 list X 1 10
        10:00 quote X 9.99 10.01
        10:00 trade X 10
        10:01 trade X 5
        10:02 trade X 10
        10:02 trade X 5
        10:02 history | halts.#=0
        10:03 trade X 5
        10:03 history | halts.#=1
    ",
    );
}

// Q1, Q4, Q5, Q6, Q7, Q8, Q9, A23.
#[test]
fn quoting_duties_follow_the_first_trade_and_round_toward_the_market() {
    play("
        08:00 list X 1 33.33
        09:50 duty X 33.33 1 | in_force=false compliant=true
        09:51 trade X 33.33
        09:51 duty X 33.33 30.17 | in_force=true entry.bid=30.67 entry.offer=35.99 resting.bid=30.17 compliant=true auto_quote.reprice=false
        09:51 duty X 100 90.50   | compliant=true auto_quote.reprice=true
        09:51 duty X 100 96      | auto_quote.reprice=true
        09:51 duty X 100 95.99   | auto_quote.reprice=false
        10:00 halt X news_pending
        10:10 resume X
        10:10 duty X 100 - | in_force=false compliant=null
        10:11 trade X 33
        10:11 duty X 100 - | in_force=true
    ");
    play(
        "2011-08-05\n08:00 list X 2 10\n10:00 duty X 10 - | designated_percent=30.00 defined_limit_percent=31.50",
    );
}

// R1, R3, A24.
#[test]
fn the_short_sale_restriction_retriggers_and_ignores_extended_hours() {
    play(
        "
        08:00 list X 2 50
        09:00 trade X 40
        09:00 may X | short_sale_restricted=false
        10:00 trade X 45
        2024-06-13
        08:00 list X 2 45
        10:00 trade X 40.50
        2024-06-14
        19:00 may X | short_sale_restricted=true
        2024-06-17
        05:00 may X | short_sale_restricted=false
    ",
    );
    play("2011-02-25\n08:00 list X 2 50\n10:00 trade X 44\n10:00 may X | short_sale_restricted=false");
}

#[test]
fn with_a_directory_an_unknown_symbol_is_refused_with_candidates() {
    play(
        "
        08:00 list BRK.B 1 400
        08:00 list NE.WS.A 2 5
        08:00 may BRKB | unknown_symbol candidates=BRK.B
        08:00 may NE.A | symbol=NE.WS.A
        08:00 list NE.A 2 5
        08:00 may NE.A | symbol=NE.A
        08:00 halt NEW new_issue
        08:00 may NEW  | status=halted
    ",
    );
}

// P2, A18.
#[test]
fn the_move_that_pauses_follows_the_tier_and_the_prior_close() {
    for (listing, short_of_it, enough) in
        [("1 10", "1.81", "1.80"), ("2 1", "1.41", "1.40"), ("2 0.99", "1.01", "1")]
    {
        play(&format!(
            "
            2011-09-14
            08:00 list X {listing}
            10:00 trade X 2
            10:01 trade X {short_of_it}
            10:01 history | halts.#=0
            10:02 trade X {enough}
            10:02 history | halts.#=1
            "
        ));
    }
}

// Q1, Q2, Q3, Q4, Q10.
#[test]
fn the_designated_percentage_follows_the_tier_the_close_and_the_hour() {
    for (listing, time, designated, limit) in [
        ("1 10", "09:44:59", "20.00", "21.50"),
        ("1 10", "09:45", "8.00", "9.50"),
        ("1 10", "15:35:01", "20.00", "21.50"),
        ("2 1", "10:00", "28.00", "29.50"),
        ("2 0.99", "10:00", "30.00", "31.50"),
        ("2 10 kind=warrant", "10:00", "30.00", "31.50"),
    ] {
        play(&format!(
            "08:00 list X {listing}\n{time} duty X 10 - | designated_percent={designated} defined_limit_percent={limit}"
        ));
    }
}
