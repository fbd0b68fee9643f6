//! The Dow Jones rules. Levels are published as 9000, 8000 and 7000 unless a test says otherwise.

use crate::rules::scenario::play;

// D1, D2, D3, D4.
#[test]
fn fixed_points_come_off_the_close() {
    for (date, rulebook, level_1, level_2) in [
        ("1988-10-19", "djia-1988", "4750.00", "4600.00"),
        ("1996-07-22", "djia-1996", "4750.00", "4600.00"),
        ("1997-02-03", "djia-1997", "4650.00", "4450.00"),
        ("1998-04-14", "djia-1998-interim", "4650.00", "4450.00"),
    ] {
        play(&format!(
            "{date}\n08:00 close 5000\n08:00 market | rulebook={rulebook} levels.#=2 levels.0.value={level_1} levels.1.value={level_2}"
        ));
    }
}

// D1, D2, D3, D4, D6, D7, D8, A17.
#[test]
fn a_halts_length_depends_on_the_era_and_the_time() {
    for (date, time, value, ends_at) in [
        ("1990-06-12", "11:00", 9000, "12:00"),
        ("1990-06-12", "11:00", 8000, "13:00"),
        ("1996-09-12", "11:00", 9000, "11:30"),
        ("1996-09-12", "11:00", 8000, "12:00"),
        ("1997-06-12", "15:29:59", 9000, "15:59:59"),
        ("1997-06-12", "15:30", 9000, "1997-06-13T00:00"),
        ("1998-03-12", "14:59:59", 9000, "15:29:59"),
        ("1998-03-12", "15:00", 9000, ""),
        ("1998-03-12", "13:59:59", 8000, "14:59:59"),
        ("1998-03-12", "14:00", 8000, "14:30"),
        ("1998-03-12", "15:00", 8000, "1998-03-13T00:00"),
        ("2008-06-12", "13:59:59", 9000, "14:59:59"),
        ("2008-06-12", "14:29:59", 9000, "14:59:59"),
        ("2008-06-12", "14:30", 9000, ""),
        ("2008-06-12", "12:59:59", 8000, "14:59:59"),
        ("2008-06-12", "13:00", 8000, "14:00"),
        ("2008-06-12", "14:00", 8000, "2008-06-13T00:00"),
        ("2008-06-12", "09:31", 7000, "2008-06-13T00:00"),
        // The times stay put when the market closes at 13:00.
        ("2008-11-28", "11:45", 9000, "12:45"),
        ("2008-11-28", "12:45", 9000, "2008-11-29T00:00"),
    ] {
        let levels = if date < "1998-04-15" { "9000 8000" } else { "9000 8000 7000" };
        let expected =
            if ends_at.is_empty() { "halt=null".to_owned() } else { format!("halt.ends_at={ends_at}") };
        play(&format!("{date}\n08:00 publish {levels}\n09:30 index 9100\n{time} index {value} | {expected}"));
    }
}

// D9, A17.
#[test]
fn a_halt_carries_its_duties_and_needs_no_notice_to_end() {
    play(
        "
        2008-06-12
        08:00 publish 9000 8000 7000
        10:00 index 9000 | halt.rule=D6 halt.duties=cancel_open_orders,price_indications
        11:00 may IBM    | may_trade=true basis=assumed_open
        14:00 index 8000 | halt.duties=cancel_open_orders
        2024-06-12
        08:00 close 4000
        10:00 index 3720 | halt.duties=
    ",
    );
}

// D5.
#[test]
fn points_hold_for_their_quarter_only() {
    play(
        "
        2010-06-29
        08:00 close 10000 | invalid_value
        08:00 close 10000 points=[\"1050\",\"2150\",\"3200\"]
        16:00 index 9900
        2010-06-30
        08:00 close 9901
        08:00 market | levels.0.value=8851.00 levels.2.value=6701.00
        2010-07-01
        08:00 close 9800 | invalid_value
        08:00 close 4000 date=2024-06-12 points=[\"1\",\"2\",\"3\"] | invalid_value
    ",
    );
}

// M1.
#[test]
fn a_dow_jones_close_never_stands_in_for_the_s_and_p_500s() {
    play(
        "2013-04-05\n08:00 publish 13000 11500 10000\n16:00 index 14500\n2013-04-08\n08:00 market\n10:00 market | status=unknown\n10:00 close 1553 | accepted",
    );
}
