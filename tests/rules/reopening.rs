//! The reopening's timetable and collars, and the order check's cautions.

use super::coverage::play_on;
use super::scenario::play;

/// XYZ at 100.00 on `market`, which is limit down from 10:00:00 and so pauses at 10:00:15.
fn paused_on(market: &str, rows: &str) {
    play(&format!(
        "08:00 close 5000
         08:00 list XYZ 1 100 listing_market={market}
         09:30 trade XYZ 100 kind=opening
         10:00 may XYZ | reopening=null
         10:00 quote XYZ 94.90 95.00
         {rows}"
    ));
}

// O1, O2, O4.
#[test]
fn a_pause_on_a_grid_has_two_chances_and_widens_on_the_side_that_was_hit() {
    for market in ["Nasdaq", "XNGS", "ARCX", "XASE", "BATS"] {
        paused_on(market, "
            10:00:14     may XYZ | may_trade=true reopening=null
            10:00:15     may XYZ | status=paused eligible_at=null reopening.phase=quote_only reopening.next_at=10:05:15
            10:00:16     may XYZ | reopening.extensions=0 reopening.limit=down reopening.collars.reference=95.00
            10:00:16     may XYZ | reopening.collars.lower=90.25 reopening.collars.upper=105.00 reopening.collars.source=computed
            10:05:17.999 may XYZ | reopening.next_at=10:05:15 reopening.extensions=0
            10:05:18     may XYZ | reopening.next_at=10:10:15 reopening.extensions=1 reopening.collars.lower=85.50
            10:10:18     may XYZ | status=paused reopening.next_at=null reopening.extensions=2 reopening.collars.lower=80.75
            10:15:18     may XYZ | reopening.extensions=3 reopening.collars.lower=76.00 reopening.collars.upper=105.00
            12:00        may XYZ | may_trade=false reopening.collars.lower=0.00
            12:01        trade XYZ 60 kind=reopening
            12:01        may XYZ | may_trade=true reopening=null");
    }
}

// O2, O4.
#[test]
fn nyse_and_an_unknown_market_have_one_chance_and_no_collars() {
    for market in ["NYSE", "Elsewhere"] {
        paused_on(market, "
            10:01    may XYZ | reopening.next_at=10:05:15 reopening.extensions=0 reopening.collars=null reopening.limit=down
            10:05:18 may XYZ | reopening.phase=quote_only reopening.next_at=null reopening.extensions=null");
    }
}

// O4.
#[test]
fn a_pause_has_collars_and_a_second_chance_only_from_2017_11_20() {
    for (date, expected) in [
        ("2017-11-17", "reopening.next_at=null reopening.collars=null"),
        ("2017-11-20", "reopening.next_at=10:10:15 reopening.collars.lower=85.50"),
    ] {
        play(&format!(
            "{date}
             08:00 list XYZ 1 100 listing_market=Nasdaq
             09:30 trade XYZ 100 kind=opening
             10:00 quote XYZ 94.90 95.00
             10:06 may XYZ | {expected}"
        ));
    }
}

// O4. A step is 5% to the nearest cent, and 15 cents at $3 or less.
#[test]
fn a_pauses_step_is_rounded_once_and_taken_from_the_first_reference() {
    for (lower, upper, side, first, second) in [
        ("27.02", "33.02", "down", ("25.67", "33.02"), ("24.32", "33.02")),
        ("3.12", "3.82", "up", ("3.12", "4.01"), ("3.12", "4.20")),
        ("2.00", "3.00", "up", ("2.00", "3.15"), ("2.00", "3.30")),
        ("2.01", "3.11", "up", ("2.01", "3.27"), ("2.01", "3.43")),
        ("0.20", "0.50", "down", ("0.05", "0.50"), ("0.00", "0.50")),
    ] {
        let collars =
            |(lower, upper)| format!("reopening.collars.lower={lower} reopening.collars.upper={upper}");
        play(&format!(
            "08:00 list XYZ 2 10 listing_market=Nasdaq
             09:50 bands XYZ {lower} {upper}
             10:00 limit XYZ {side}
             10:01 may XYZ | reopening.limit={side} {}
             10:06 may XYZ | {}",
            collars(first),
            collars(second)
        ));
    }
}

// O4.
#[test]
fn an_extension_of_a_pause_moves_the_side_of_the_imbalance() {
    paused_on(
        "Nasdaq",
        r#"
        10:05    auction XYZ imbalance={"side":"buy","shares":900}
        10:05:16 auction XYZ imbalance={"side":"none"}
        10:06    may XYZ | reopening.collars.lower=90.25 reopening.collars.upper=109.75 reopening.imbalance.side=none
        10:11    may XYZ | reopening.collars.lower=85.50 reopening.collars.upper=109.75"#,
    );
}

// O4. A limit state that ended in time says nothing of a later pause.
#[test]
fn a_pause_whose_band_is_not_known_has_no_computed_collars() {
    paused_on(
        "Nasdaq",
        "
        10:00:05 quote XYZ 96 97
        10:20    halt XYZ luld_pause
        10:21    may XYZ | reopening.next_at=10:25 reopening.collars=null reopening.limit=null",
    );
}

// O3.
#[test]
fn a_chance_in_the_last_ten_minutes_gives_way_to_the_closing_auction() {
    let closing = "reopening.phase=closing_auction reopening.next_at=16:00";
    for (market, start, asked, expected) in [
        ("Nasdaq", "15:44:59", "15:45", "reopening.phase=quote_only reopening.next_at=15:49:59"),
        ("Nasdaq", "15:44:59", "15:50:01", "reopening.phase=quote_only reopening.next_at=15:49:59"),
        ("Nasdaq", "15:44:59", "15:50:02", closing),
        ("Nasdaq", "15:45", "15:45", closing),
        ("Nasdaq", "15:40", "15:45:03", closing),
        ("Nasdaq", "15:30", "15:49:59", "reopening.phase=quote_only reopening.next_at=null"),
        ("Nasdaq", "15:30", "15:50", closing),
        ("Nasdaq", "15:30", "15:58", "reopening.extensions=3"),
        ("NYSE", "15:42", "15:48", "reopening.phase=quote_only reopening.next_at=null"),
        ("NYSE", "15:46", "15:46:01", closing),
        ("NYSE", "15:46", "16:01", "reopening.phase=closing_auction reopening.next_at=null"),
    ] {
        play(&format!(
            "08:00 list XYZ 2 10 listing_market={market}
             {start} halt XYZ luld_pause
             {asked} may XYZ | may_trade=false {expected}"
        ));
    }
    play(
        "2024-07-03
          12:46 halt XYZ luld_pause
          12:47 may XYZ | reopening.phase=closing_auction reopening.next_at=13:00",
    );
}

// O5.
#[test]
fn what_the_primary_publishes_replaces_what_is_computed_and_stands() {
    paused_on("Nasdaq", "
        10:00:20 auction XYZ reference=95.01 lower=90.26 upper=105.02 extensions=0 indicative_price=91.40 | accepted
        10:00:21 auction XYZ indicative_price=91.40 | duplicate
        10:00:21 auction XYZ indicative_price=91.00 at=10:00:19 | duplicate
        10:00:21 may XYZ | reopening.collars.lower=90.26 reopening.collars.source=published reopening.indicative_price=91.40
        10:01    auction XYZ indicative_price=0
        10:06    may XYZ | reopening.indicative_price=null reopening.collars.lower=90.26 reopening.next_at=10:10:15
        10:06    auction XYZ lower=85.51 extensions=1
        10:06    may XYZ | reopening.collars.lower=85.51 reopening.collars.upper=105.02 reopening.extensions=1
        10:07    auction XYZ lower=106 | invalid_value
        10:07    auction XYZ lower=10 upper=9 | invalid_value
        10:07    auction XYZ indicative_price=-1 | invalid_value
        10:07    auction XYZ extensions=289 | invalid_value
        10:07    auction XYZ | invalid_value
        10:10:15 resume XYZ
        10:10:40 halt XYZ luld_pause
        10:10:41 may XYZ | reopening.collars=null reopening.extensions=0 reopening.next_at=10:15:40
        10:10:42 auction XYZ lower=85.51 extensions=1 | accepted");
}

// O5.
#[test]
fn a_collar_implies_no_pause_and_serves_one_that_arrives_after_it() {
    play(
        "08:00 close 5000
          08:00       list XYZ 2 30 listing_market=Nasdaq
          10:00:00.2  auction XYZ reference=27.02 lower=25.67 upper=33.02 extensions=0
          10:00:00.3  may XYZ | may_trade=true reopening=null
          10:00:01    halt XYZ luld_pause at=10:00:00.1
          10:00:01    may XYZ | reopening.collars.lower=25.67 reopening.limit=down
          10:05:00.1  auction XYZ reference=27.02 lower=24.32 upper=33.02 extensions=1
          10:05:01    may XYZ | may_trade=false reopening.extensions=1 reopening.next_at=10:10:00.1 reopening.limit=down",
    );
}

// O2, O4. The example of Nasdaq Rule 4121(d): sellers twice, and then buyers.
#[test]
fn a_market_wide_halt_is_quote_only_and_its_collars_follow_the_imbalance() {
    play(
        r#"
        08:00 close 5000
        08:00 list XYZ - 108 listing_market=Nasdaq
        08:00 list IBM 1 108 listing_market=NYSE
        09:30 trade XYZ 104 kind=opening
        09:59 trade XYZ 100
        10:00 index 4640
        10:01 market
        10:01 may XYZ | reopening.phase=quote_only reopening.next_at=10:15 eligible_at=10:30 reopening.limit=null
        10:10 may XYZ | reopening.collars.reference=100.00 reopening.collars.lower=95.00 reopening.collars.upper=105.00
        10:10 may IBM | reopening.phase=quote_only reopening.next_at=10:15 reopening.collars=null
        10:14 auction XYZ imbalance={"side":"sell"}
        10:16 may XYZ | status=reopening reopening.next_at=10:20 reopening.collars.lower=90.00 reopening.collars.upper=105.00
        10:16 may IBM | reopening.next_at=null
        10:21 may XYZ | reopening.next_at=null reopening.collars.lower=85.00 reopening.collars.upper=105.00
        10:22 auction XYZ imbalance={"side":"buy"}
        10:26 may XYZ | reopening.extensions=3 reopening.collars.lower=85.00 reopening.collars.upper=110.00
        10:30 may XYZ | may_trade=true reopening=null"#,
    );
}

// O4.
#[test]
fn a_market_wide_halts_collars_are_null_where_they_cannot_be_known() {
    play("08:00 close 5000
          08:00 list XYZ 1 100 listing_market=Nasdaq
          10:00 index 4640
          10:01 may XYZ | reopening.collars.reference=100.00 reopening.collars.lower=95.00
          10:16 may XYZ | reopening.collars.reference=100.00 reopening.collars.lower=null reopening.collars.upper=null");
    play(
        "2020-03-09
          08:00 close 2972.37
          08:00 list XYZ 1 100 listing_market=Nasdaq
          09:35 index 2764.21
          09:36 may XYZ | reopening.phase=quote_only reopening.next_at=09:50 reopening.collars=null",
    );
}

// O1, O2.
#[test]
fn level_3_and_a_halt_of_its_own_keep_a_security_out_of_the_auction() {
    play(
        "08:00 close 5000
          09:45 halt NEWS news_pending
          10:00 index 4640
          10:01 may NEWS | reopening.phase=halted reopening.next_at=null
          10:01 may IBM | reopening.phase=quote_only
          10:40 index 4000
          10:41 may IBM | reopening.phase=halted reopening.next_at=null eligible_at=2024-06-13T04:00",
    );
}

// O2, O4.
#[test]
fn another_halt_has_a_timetable_once_a_source_gives_one() {
    play("2025-07-14
          08:00 list XYZ 2 21 listing_market=Nasdaq
          09:30 trade XYZ 21 kind=opening
          09:59 trade XYZ 20
          10:00 halt XYZ news_pending source=utdf
          10:10 may XYZ | reopening.phase=halted reopening.next_at=null reopening.extensions=null
          10:10 may XYZ | reopening.collars.reference=20.00 reopening.collars.lower=18.00 reopening.collars.upper=22.00
          10:25 auction XYZ quotes_from=10:25
          10:26 may XYZ | status=halted reopening.phase=quote_only reopening.next_at=null reopening.extensions=0
          10:31 may XYZ | reopening.extensions=null reopening.collars.lower=null
          10:31 auction XYZ extensions=1
          10:31 may XYZ | reopening.collars.lower=16.00 reopening.collars.upper=24.00
          10:35 auction XYZ extensions=2
          10:35 may XYZ | reopening.collars.lower=12.00 reopening.collars.upper=28.00
          10:40 auction XYZ extensions=3
          10:40 may XYZ | reopening.collars.lower=8.00 reopening.collars.upper=32.00
          10:41 halt XYZ info_requested source=utdf
          10:42 may XYZ | reopening.phase=halted");
    play("2025-07-11
          08:00 list XYZ 2 20 listing_market=Nasdaq
          10:00 halt XYZ news_pending
          10:10 resume XYZ at=10:30
          10:11 may XYZ | may_trade=false reopening.phase=quote_only reopening.next_at=10:30 reopening.collars=null");
}

// O4. The least step is $1, or 50 cents at $1 or less.
#[test]
fn another_halts_step_has_a_floor() {
    for (close, lower, upper) in
        [("5", "4.00", "6.00"), ("1.01", "0.01", "2.01"), ("1", "0.50", "1.50"), ("0.30", "0.00", "0.80")]
    {
        play(&format!(
            "2025-07-14
             08:00 list XYZ 2 {close} listing_market=Nasdaq
             09:00 halt XYZ news_pending
             09:01 may XYZ | reopening.collars.lower={lower} reopening.collars.upper={upper}"
        ));
    }
}

// O2, H11.
#[test]
fn a_lists_time_for_quotes_starts_the_phase_and_lifts_nothing() {
    let row = |quotes: &str| {
        format!(
            r#"rows=[{{"symbol":"XYZ","reason":"news_released","started_at":"2024-06-12T14:00:00Z","ends_at":"2024-06-12T14:30:00Z","quotes_from":"2024-06-12T{quotes}:00Z"}}]"#
        )
    };
    play(&format!(
        "10:00 halt XYZ news_pending source=utdf
         10:10 row current XYZ news_released 10:00 source=rss {}
         10:24 may XYZ | reopening.phase=halted reopening.next_at=10:30
         10:25 may XYZ | reopening.phase=quote_only reopening.next_at=10:30
         10:31 may XYZ | may_trade=false reopening.phase=quote_only reopening.next_at=null",
        row("14:25")
    ));
    play(&format!(
        "10:00 halt XYZ news_pending source=utdf
         10:20 auction XYZ quotes_from=10:20 source=utdf
         10:21 row current XYZ news_released 10:00 source=rss {}
         10:21 may XYZ | reopening.phase=quote_only",
        row("14:25")
    ));
}

// O1.
#[test]
fn only_a_halt_of_every_venue_has_a_reopening() {
    play(
        "10:00 halt XYZ operational venue=XBOS
          10:01 may XYZ XBOS | status=halted reopening=null
          21:00 may XYZ | status=closed reopening=null",
    );
}

// O6.
#[test]
fn a_market_order_is_cautioned_in_an_auction_and_in_a_limit_or_straddle_state() {
    play(
        "08:00 close 5000
          08:00    list XYZ 1 100
          09:30    trade XYZ 100 kind=opening
          09:50    order XYZ buy - - | may_execute=true cautions=
          09:55    quote XYZ 94 96
          09:55    order XYZ sell - - | may_execute=true cautions=market_order_in_straddle_state
          10:00    quote XYZ 94.90 95
          10:00:01 order XYZ sell - - | may_execute=true cautions=market_order_in_limit_state limited_to=95.00
          10:00:01 order XYZ sell 95 - | cautions=
          10:01    order XYZ buy - - | may_execute=false cautions=market_order_in_auction
          10:01    order XYZ buy 95 - | may_execute=false cautions=",
    );
}

// R2.
#[test]
fn a_short_sale_that_was_first_displayed_above_the_bid_may_execute_at_it() {
    play(
        "08:00 close 5000
          08:00 list XYZ 1 100
          09:30 trade XYZ 90 kind=opening
          09:31 order XYZ sell_short 90 90 | may_execute=false rule=R2
          09:31 order XYZ sell_short 90 90 displayed | may_execute=true rule=null
          09:31 order XYZ sell_short 90 - displayed | may_execute=true
          09:31 order XYZ sell_short 99 90 displayed | may_execute=false rule=L11
          09:31 order XYZ sell_short - 90 displayed | may_execute=false rule=R2",
    );
}

#[test]
fn an_option_is_refused_with_or_without_a_directory() {
    play(
        "08:00 close 5000
          10:00 may F240621C00012000 | unknown_symbol
          10:00 may AAPL240621C190 | unknown_symbol
          10:00 may A123456 | may_trade=true
          10:00 list F 1 12
          10:00 may F240621P12.5 | unknown_symbol",
    );
    for text in ["AAPL  240621C00190000", "AAPL240621C00190000", "O:AAPL240621C00190000", ".AAPL240621C190"] {
        let error = text.parse::<crate::market::Symbol>().unwrap_err().to_string();
        assert!(error.ends_with("options are not covered: ask for the underlying security"), "{error}");
    }
}

// O5.
#[test]
fn what_was_published_for_an_earlier_halt_is_not_of_the_next() {
    let fresh = "reopening.extensions=0 reopening.indicative_price=null reopening.collars.source=computed";
    paused_on(
        "Nasdaq",
        &format!(
            "
        10:10:15 auction XYZ reference=95 lower=80.75 upper=105 extensions=2 indicative_price=81
        10:10:18 index 4640
        10:10:20 may XYZ | reopening.next_at=10:25:18 {fresh}
        10:30:18 auction XYZ reference=95 lower=80.75 upper=105 extensions=2 indicative_price=81
        10:30:20 index 4340
        10:30:22 may XYZ | reopening.next_at=10:45:20 {fresh}
        10:30:23 auction XYZ reference=95 lower=80.75 upper=105
        10:30:23 may XYZ | reopening.collars.lower=80.75"
        ),
    );
    paused_on(
        "Nasdaq",
        "
        10:05:15 auction XYZ indicative_price=91
        10:05:15 trade XYZ 91 kind=reopening
        10:05:18 halt XYZ news_pending
        10:06    may XYZ | reopening.indicative_price=null
        10:25    auction XYZ quotes_from=10:25 lower=90 upper=110 indicative_price=104
        10:27    halt XYZ news_pending source=itch
        10:28    may XYZ | reopening.phase=halted reopening.collars=null reopening.indicative_price=null
        10:29    auction XYZ quotes_from=14:00
        10:30    resume XYZ source=itch
        13:00    halt XYZ regulatory
        14:01    may XYZ | reopening.phase=halted",
    );
}

// O3, O5.
#[test]
fn the_closing_auction_has_nothing_of_the_reopening_that_was_given_up() {
    play("08:00    list XYZ 1 100 listing_market=Nasdaq
          15:41    halt XYZ luld_pause
          15:45:59 auction XYZ indicative_price=86
          15:46    auction XYZ reference=90 lower=81 upper=110 extensions=1
          15:56    may XYZ | reopening.phase=closing_auction reopening.collars=null reopening.indicative_price=null
          15:57    auction XYZ indicative_price=99
          15:57    may XYZ | reopening.indicative_price=99.00");
}

// O1, O2, M22.
#[test]
fn no_chance_comes_before_a_circuit_breaker_halts_end() {
    play(
        "08:00 close 5000
          10:00 halt XYZ mwcb_l1
          10:01 may XYZ | reopening.phase=quote_only reopening.next_at=10:15
          11:00 halt ABC news_pending
          11:00 halt DEF news_pending
          11:01 auction ABC quotes_from=11:01
          11:01 auction DEF quotes_from=11:04
          11:01 resume DEF at=11:09
          11:02 index 4640
          11:03 may ABC | reopening.phase=quote_only reopening.next_at=11:17
          11:03 may DEF | reopening.phase=halted reopening.next_at=11:17",
    );
}

// O4.
#[test]
fn a_limit_state_that_came_after_a_late_pauses_start_says_nothing_of_it() {
    paused_on(
        "Nasdaq",
        "
        10:00:05 quote XYZ 96 97
        10:00:20 quote XYZ 105 106
        10:00:30 halt XYZ luld_pause at=10:00:15
        10:00:31 may XYZ | reopening.limit=null reopening.collars=null",
    );
    paused_on(
        "Nasdaq",
        "
        10:01 auction XYZ reference=500
        10:01 may XYZ | reopening.limit=down",
    );
}

// O4.
#[test]
fn the_last_sale_is_carried_through_halts_with_no_trade_between() {
    play(
        "08:00    close 5000
          08:00    list XYZ 1 100 listing_market=Nasdaq
          08:00    list LOW 1 100 listing_market=Nasdaq
          09:30    trade XYZ 100 kind=opening
          09:30    trade LOW 100 kind=opening
          09:50    trade LOW 99.50
          09:50    quote LOW 94.90 95
          09:51    market
          09:59:59 trade XYZ 99.20
          10:00    index 4640
          10:01    market
          10:10    index 4340
          10:11    may XYZ | reopening.collars.reference=99.20
          10:11    may LOW | reopening.collars.reference=99.50",
    );
}

// O2, O4, O6.
#[test]
fn a_suspension_and_an_evening_have_no_collars_and_the_night_has_no_quotes() {
    play(
        "2025-09-10
          08:00 list SUS 1 100 listing_market=Nasdaq
          08:00 list XYZ 1 100 listing_market=Nasdaq
          10:00 halt SUS sec_suspension
          10:01 may SUS | reopening.phase=halted reopening.collars=null
          10:01 order SUS buy - - | may_execute=false cautions=
          16:05 halt XYZ news_pending
          19:00 auction XYZ quotes_from=19:00
          19:01 may XYZ | reopening.phase=quote_only reopening.collars=null
          21:00 may XYZ | reopening.phase=halted",
    );
}

// O2, O4, H11.
#[test]
fn an_announced_time_that_the_primary_misses_is_an_extension() {
    play(
        "2025-09-10
          08:00    list XYZ 1 100 listing_market=Nasdaq
          10:00    halt XYZ news_pending source=itch
          10:25    row current XYZ news_released 10:00 10:30 source=rss
          10:30:02 may XYZ | reopening.next_at=10:30 reopening.collars.lower=90.00
          10:30:03 may XYZ | reopening.next_at=10:35 reopening.extensions=1 reopening.collars.lower=80.00
          10:36    may XYZ | may_trade=false reopening.next_at=null reopening.collars.lower=60.00",
    );
}

// O1, O2.
#[test]
fn a_halt_with_no_reason_that_begins_with_the_markets_reopens_with_it() {
    play(
        "08:00 close 5000
          09:58    halt OLD unknown source=massive
          10:00    index 4640
          10:00:01 halt XYZ unknown source=massive
          10:01    may XYZ | reopening.phase=quote_only reopening.next_at=10:15
          10:01    may OLD | reopening.phase=halted reopening.next_at=null
          10:31    may XYZ | may_trade=false reopening.phase=halted",
    );
}

// O2, O5.
#[test]
fn a_list_that_lags_does_not_bring_back_an_auction_that_was_called_off() {
    for (edition, expected) in [
        ("10:05:50", "reopening.phase=halted reopening.next_at=null"),
        ("10:06:10", "reopening.phase=quote_only reopening.next_at=10:10"),
    ] {
        play(&format!(
            "10:00    halt XYZ news_pending source=utdf
             10:05    auction XYZ quotes_from=10:05 source=utdf
             10:06    halt XYZ news_pending source=utdf
             10:06:20 row current XYZ news_released 10:00 10:10 source=rss at={edition}
             10:07    may XYZ | {expected}"
        ));
    }
}

// O5.
#[test]
fn collars_lapse_at_the_next_chance_if_their_feed_has_had_a_gap() {
    for (gap_until, expected) in [
        ("", "reopening.collars.lower=90.25 reopening.extensions=0"),
        ("10:05:01", "reopening.collars=null reopening.extensions=1"),
    ] {
        play_on(
            "utdf",
            &format!(
                "10:00    heard utdf
                 10:00    halt AAPL luld_pause source=utdf
                 10:00    auction AAPL reference=95 lower=90.25 upper=105 extensions=0 source=utdf
                 10:05:02 heard utdf {gap_until}
                 10:05:02 may AAPL | reopening.collars.lower=90.25
                 10:05:03 may AAPL | {expected}
                 10:05:04 auction AAPL reference=95 lower=85.50 upper=105 extensions=1 source=utdf
                 10:05:04 may AAPL | reopening.collars.lower=85.50"
            ),
        );
    }
}

// O2, O5.
#[test]
fn a_new_row_calls_off_the_time_in_the_row_before_it() {
    play(
        "2025-09-10
          08:00    list XYZ 1 100 listing_market=Nasdaq
          10:00    halt XYZ news_pending source=utdf
          10:05:30 row current XYZ news_released 10:00 10:10 source=rss
          10:06    halt XYZ news_pending source=utdf
          10:07    row current XYZ news_pending 10:06 source=rss
          10:11    auction XYZ quotes_from=10:11 source=utdf
          10:12    may XYZ | reopening.phase=quote_only reopening.next_at=null",
    );
}

// O2, M22.
#[test]
fn resumed_quotes_are_quote_only_although_the_markets_halt_was_missed() {
    play(
        "10:00 halt XYZ mwcb_resume source=utdf is_continued=true
          10:01 may XYZ | may_trade=false reopening.phase=quote_only reopening.next_at=null",
    );
}

// H14, M14.
#[test]
fn bands_end_the_wait_for_the_primary_only_if_every_stream_may_have_lost_its_reopening() {
    for (cts_gap, alpaca_gap, bands, expected) in [
        ("10:15:05", "10:15:05", "source=cts", "null"),
        ("10:15:05", "", "source=cts", "quote_only"),
        ("10:14:50", "10:15:05", "source=cts", "quote_only"),
        ("10:15:05", "10:15:05", "source=cts at=10:15:04", "quote_only"),
        ("10:15:05", "10:15:05", "source=desk", "quote_only"),
    ] {
        let path = if expected == "null" { "reopening" } else { "reopening.phase" };
        play_on(
            "cts alpaca",
            &format!(
                "08:00    close 5000
                 09:59    heard cts
                 09:59    heard alpaca
                 09:59    bands IBM 180 200 source=cts
                 10:00    halt all mwcb_l1 source=cts
                 10:15:06 heard cts {cts_gap}
                 10:15:06 heard alpaca {alpaca_gap}
                 10:15:07 bands IBM 190 210 {bands}
                 10:15:07 may IBM | {path}={expected}"
            ),
        );
    }
}

// O2, O5.
#[test]
fn a_time_announced_for_an_extension_is_the_last_chance() {
    play(
        "2025-09-10
          08:00    list XYZ 1 100 listing_market=Nasdaq
          10:00    halt XYZ news_pending source=itch
          10:30    auction XYZ reference=100 lower=80 upper=120 extensions=1
          10:31    row current XYZ news_released 10:00 10:35 source=rss
          10:35:02 may XYZ | reopening.next_at=10:35
          10:35:03 may XYZ | may_trade=false reopening.next_at=null",
    );
}

// L12, K9.
#[test]
fn a_limit_state_ends_although_the_source_of_its_bands_has_had_a_gap() {
    play_on(
        "cts alpaca",
        "10:00    heard cts
         10:00    heard alpaca
         10:00    bands IBM 190 210 source=cts
         10:00:01 limit IBM down source=alpaca
         10:00:03 heard cts 10:00:02
         10:00:04 limit IBM down source=alpaca limit=null | accepted
         10:00:20 may IBM | reopening=null",
    );
}
