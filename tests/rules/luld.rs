//! Limit Up-Limit Down. `ONE` is Tier 1 and opens at 50.00, so its bands are 47.50 and 52.50.

use crate::engine::{Input, Quote, Settings};

use crate::rules::scenario::{play, play_with};

const OPEN: &str = "08:00 close 4000\n08:00 list ONE 1 50 index_weight=6\n09:30 trade ONE 50 kind=opening";

// L3, L4, L5, L6, A19, A20.
#[test]
fn the_bracket_and_the_time_set_the_width() {
    for (date, listing, open, time, lower, upper) in [
        ("2024-06-12", "2 3.01", "3.01", "15:35", "2.71", "3.31"),
        ("2024-06-12", "2 0.75", "0.75", "10:00", "0.60", "0.90"),
        ("2024-06-12", "2 0.50", "0.50", "15:35", "0.20", "0.80"),
        ("2024-06-12", "2 0.10", "0.10", "10:00", "0.03", "0.18"),
        ("2024-06-12", "2 0.10", "0.10", "15:35", "0.00", "0.25"),
        ("2024-06-12", "1 100 leverage=-3", "100", "15:35", "70.00", "130.00"),
        ("2024-06-12", "1 50", "2", "15:34:59", "1.90", "2.10"),
        ("2024-11-29", "1 50", "50", "12:35", "45.00", "55.00"),
        ("2020-02-21", "2 50", "50", "09:44:59", "40.00", "60.00"),
        ("2020-02-21", "2 50", "50", "09:45", "45.00", "55.00"),
        ("2020-02-21", "2 50", "50", "15:35", "40.00", "60.00"),
    ] {
        play(&format!(
            "{date}\n08:00 list X {listing}\n09:30 trade X {open} kind=opening\n{time} may X | bands.lower={lower} bands.upper={upper}"
        ));
    }
}

// L2, L10.
#[test]
fn a_security_without_bands_says_why() {
    play(
        "
        08:00 list A - 50
        08:00 list B 1 -
        08:00 list W 2 5 kind=warrant
        08:00 list N 1 50
        09:00 may N | no_bands=outside_hours
        09:31 may A | no_bands=tier_unknown
        09:31 may B | no_bands=close_unknown
        09:31 may W | no_bands=not_covered
        09:31 trade N 51
        09:34:59 may N | no_bands=no_reference
        09:35 market
        09:35 may N | bands.reference=51.00
        2024-06-13
        09:31 may N | no_bands=close_unknown
    ",
    );
}

// L7, L8, L9.
#[test]
fn the_mean_takes_over_at_one_percent_and_thirty_seconds() {
    play(&format!("{OPEN}\n09:31 trade ONE 50.99\n09:31 may ONE | bands.reference=50.00"));
    play(&format!("{OPEN}\n09:31 trade ONE 51\n09:31 may ONE | bands.reference=50.50"));
    play(&format!(
        "{OPEN}\n09:30:10 trade ONE 51\n09:30:29 market\n09:30:29 may ONE | bands.reference=50.00\n09:30:30 market\n09:30:30 may ONE | bands.reference=50.50"
    ));
    play(&format!("{OPEN}\n09:31 trade ONE 50.60\n09:35 market\n09:35 may ONE | bands.reference=50.60"));
    play(&format!("{OPEN}\n09:31 trade ONE 60 kind=ineligible\n09:32 may ONE | bands.reference=50.00"));
}

// L12, L15.
#[test]
fn quotes_set_the_state() {
    for (quote, state) in [
        ("47.49 47.51", "straddle"),
        ("47.50 47.51", "normal"),
        ("47.40 47.50", "limit"),
        ("52.50 52.60", "limit"),
        ("47.60 47.50", "normal"),
    ] {
        play(&format!("{OPEN}\n10:00 quote ONE {quote}\n10:00 may ONE | bands.state={state}"));
    }
}

// L13, L14, L18, A22.
#[test]
fn a_limit_state_freezes_the_bands_and_pauses_at_fifteen_seconds() {
    let limit = format!(
        "{OPEN}\n10:00 quote ONE 47.40 47.50\n10:00:05 trade ONE 47.50\n10:00:06 may ONE | bands.lower=47.50"
    );
    play(&format!(
        "{limit}\n10:00:14.999 quote ONE 47.60 47.70\n10:01 may ONE | may_trade=true bands.reference=47.50 bands.state=normal"
    ));
    play(&format!(
        "{limit}\n10:00:15 quote ONE 47.60 47.70\n10:01 may ONE | status=paused blocks.#=1 blocks.0.since=10:00:15"
    ));
    play(&format!(
        "{limit}\n10:00:15 may ONE | status=paused\n10:00:16 halt ONE luld_pause at=10:00:15\n10:01 history | halts.#=1 halts.0.declared_by=primary"
    ));
    play(&format!(
        "{limit}\n10:06 resume ONE systems_failure=true\n10:06 may ONE | bands.lower=40.38 bands.upper=54.63\n10:06:30 may ONE | bands.lower=45.13"
    ));
    play(&format!(
        "{limit}\n10:06 quote ONE 45.90 46.10 kind=reopening\n10:06 may ONE | may_trade=true bands.reference=46.00"
    ));
}

// L16, L19.
#[test]
fn who_ends_a_pause_depends_on_the_era_and_the_hour() {
    play(
        "2017-11-17\n08:00 close 2500\n10:01 halt X luld_pause at=10:00\n10:01 may X | eligible_at=10:11\n10:11 may X | basis=fallback_elapsed",
    );
    play(
        "2017-11-20\n08:00 close 2500\n10:01 halt X luld_pause\n15:49 may X | eligible_at=null\n15:50 market\n15:50 may X | eligible_at=16:05",
    );
    play(
        "08:00 close 4000\n15:55 halt X luld_pause\n16:00:02 trade X 9 kind=closing\n16:00:02 may X | may_trade=true",
    );
}

// L17, L18, A14.
#[test]
fn a_market_wide_halt_ends_limit_states_and_voids_bands() {
    play(&format!(
        "{OPEN}
        10:00:00 quote ONE 47.40 47.50
        10:00:05 index 3700
        10:01 may ONE | blocks.#=1 no_bands=no_reference
        10:16 trade ONE 45 kind=reopening
        10:16 may ONE | basis=primary_reopened bands.lower=42.75 short_sale_restricted=true
        10:16 history | halts.#=1"
    ));
}

#[test]
fn advisory_pauses_stop_nothing_and_the_primarys_still_do() {
    play_with(
        |settings| settings.advisory_pauses = true,
        &format!(
            "{OPEN}
        10:00 quote ONE 47.40 47.50
        10:01 may ONE | may_trade=true
        10:01 may ONE | advised_pause.value=47.50
        10:02 halt ONE luld_pause
        10:02 may ONE | status=paused"
        ),
    );
}

// L6, A20.
#[test]
fn published_bands_override_and_judge_the_standing_quote() {
    play(&format!(
        "{OPEN}\n10:00 quote ONE 47.90 48\n10:01 bands ONE 48 53\n10:01 may ONE | bands.source=published bands.state=limit\n10:01 bands ONE 53 48 | invalid_value"
    ));
}

// L20.
#[test]
fn overnight_bands_are_off_until_enabled() {
    let evening =
        "08:00 list X 1 100\n16:00 trade X 100 kind=closing\n19:30 trade X 110\n19:31 trade X 150\n";
    play(&format!("{evening}21:00 may X | bands=null"));
    play_with(
        |settings| settings.overnight_bands = true,
        &format!("{evening}20:59 may X | bands=null\n21:00 may X | bands.lower=80.00 bands.upper=132.00"),
    );
}

// L11, R2.
#[test]
fn an_order_is_checked_against_the_bands_and_the_short_sale_restriction() {
    play(&format!(
        "{OPEN}
        10:00 order ONE buy 47.50 -  | may_execute=true limited_to=null
        10:00 order ONE buy 47.49 -  | may_execute=false rule=L11
        10:00 order ONE sell 52.51 - | may_execute=false
        10:00 order ONE buy 60 -     | may_execute=true limited_to=52.50
        10:00 ssr ONE triggered
        10:00 order ONE sell_short 50 50        | may_execute=false rule=R2
        10:00 order ONE sell_short 50.01 50     | may_execute=true
        10:00 order ONE sell_short 50.01 -      | may_execute=false
        10:00 order ONE sell_short_exempt 50 50 | may_execute=true
        10:01 ssr ONE off
        10:01 may ONE | short_sale_restricted=false"
    ));
}

// V2, V3.
#[test]
fn paused_members_warn_and_as_a_what_if_halt_the_market() {
    let pauses = format!(
        "{OPEN}\n09:31 list TWO 1 50 index_weight=4\n10:00 halt ONE luld_pause\n10:00 index 3990\n10:00 market | paused_members.count=1 warnings=tape_stale\n10:00 halt TWO luld_pause"
    );
    play(&format!(
        "{pauses}\n10:00 market | paused_members.weight=10.00 warnings=members_paused,tape_stale status=trading\n10:05 resume TWO\n10:05 market | paused_members.count=1"
    ));
    let file = crate::market::Rulebook::built_in()[6]
        .built_in_file()
        .unwrap()
        .replace("# halt_on_stopped_members = 50", "halt_on_stopped_members = 2");
    let what_if =
        |settings: &mut Settings| settings.rulebook = Some(std::sync::Arc::new(file.parse().unwrap()));
    play_with(
        what_if,
        &format!("{pauses}\n10:00 market | status=halted halt.rule=V3 halt.what_if=true halt.ends_at=10:15"),
    );
}

#[test]
fn a_limit_state_starts_again_when_it_changes_sides() {
    play(&format!(
        "{OPEN}\n10:00 quote ONE 47.40 47.50\n10:00:14 quote ONE 52.50 52.60\n10:00:28 may ONE | may_trade=true\n10:00:29 may ONE | status=paused"
    ));
}

#[test]
fn late_quotes_that_show_fifteen_seconds_at_the_limit_pause() {
    let mut scenario = play(OPEN);
    let at = |time: &str| format!("2024-06-12T{time}-04:00").parse().unwrap();
    let quote = |ask: &str, time| Quote::new("ONE".parse().unwrap(), None, ask.parse().ok(), at(time));
    scenario
        .engine
        .decide(&Input::Quotes(vec![quote("47.50", "10:00:00"), quote("48", "10:00:20")]), at("10:00:21"))
        .unwrap();
    assert_eq!(
        scenario
            .engine
            .state()
            .halts_in_force(at("10:00:21"))
            .map(|halt| halt.started_at)
            .collect::<Vec<_>>(),
        [at("10:00:15")]
    );
}

#[test]
fn bands_published_before_a_pause_give_way_to_its_reopening_price() {
    play(&format!(
        "{OPEN}\n10:00 bands ONE 47.50 52.50\n10:01 halt ONE luld_pause\n10:06 trade ONE 40 kind=reopening\n10:06 may ONE | bands.lower=38.00"
    ));
}

#[test]
fn annulling_a_pause_leaves_the_index_alone_whatever_the_shares_price() {
    play(
        "
        08:00 close 4000
        08:00 list DEAR 1 8000
        09:30 trade DEAR 8000 kind=opening
        09:59 index 3900
        10:00 quote DEAR 7590 7600
        10:01 may DEAR | status=paused
        10:02 annul 0 | accepted
        10:02 market | index.value=3900.00
    ",
    );
}

#[test]
fn a_late_opening_trade_does_not_date_a_limit_state_from_before_its_quote() {
    play(
        "
        08:00    close 4000
        08:00    list X 1 50
        09:30:09 quote X 47.40 47.50
        09:30:10 trade X 50 kind=opening at=09:30
        09:30:10 may X | bands.state=limit bands.state_since=09:30:09
        09:30:16 quote X 48 48.10
        09:30:17 may X | may_trade=true
    ",
    );
}

// A21.
#[test]
fn a_tier_2_close_of_exactly_three_dollars_has_20_percent_and_doubles_late() {
    play(
        "
        08:00 list X 2 3
        09:30 trade X 3 kind=opening
        10:00 may X | bands.lower=2.40
        15:35 may X | bands.lower=1.80
    ",
    );
}

// L10, L18.
#[test]
fn a_halt_that_proves_to_have_ended_earlier_gives_a_reference_with_no_new_trade() {
    play(&format!(
        "{OPEN}
         10:01    row current ONE news_pending 10:00 11:00 source=nasdaq
         11:00:10 trade ONE 60
         11:00:20 row current ONE news_pending 10:00 10:30 source=nasdaq
         11:00:21 market
         11:00:21 may ONE | bands.reference=60.00"
    ));
}
