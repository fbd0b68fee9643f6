//! Following the official notices, the night session, and the health of sources.

use crate::engine::{Settings, Warning};
use serde_json::json;

use crate::rules::scenario::{play, play_with};

// F1.
#[test]
fn a_follower_only_warns_of_a_breach_until_it_is_declared() {
    play_with(
        |settings| settings.follow_official = true,
        "08:00:00 close 4000
         10:00:00 index 3000           | accepted halt=null
         10:00:00 market               | status=trading warnings=breach_unconfirmed levels.2.state=armed
         10:00:01 index 3990           | accepted
         10:14:59 index 3990           | accepted
         10:14:59 market               | warnings=breach_unconfirmed
         10:15:00 market               | warnings=
         11:00:00 index 3700           | accepted halt=null
         11:00:02 halt all mwcb_l1     | accepted halt.ends_at=11:15:02
         11:00:03 index 3690           | accepted
         11:00:03 market               | status=halted warnings= halt.trigger.value=3690.00
         15:30:00 index 3400           | accepted
         15:30:00 market               | status=trading warnings= levels.1.state=breached",
    );
}

// F1.
#[test]
fn a_follower_is_not_paused_by_its_own_quotes() {
    play_with(
        |settings| settings.follow_official = true,
        "08:00:00 close 4000
         08:00:00 list XYZ 1 50
         09:30:00 trade XYZ 50 kind=opening
         10:00:00 quote XYZ 47.40 47.50
         10:00:15 may XYZ              | may_trade=true
         10:00:16 may XYZ              | may_trade=true advised_pause.value=47.50
         10:00:17 halt XYZ luld_pause
         10:00:17 may XYZ              | status=paused",
    );
}

// N1, M19.
#[test]
fn the_night_belongs_to_the_coming_trading_day() {
    play_with(
        |settings| settings.overnight = true,
        "2026-12-10
         20:00:00 may XYZ              | status=closed eligible_at=21:00
         20:59:59 market               | session=closed trading_date=2026-12-10
         21:00:00 market               | session=overnight status=trading trading_date=2026-12-11
         2026-12-11
         03:59:59 market               | session=overnight
         04:00:00 market               | session=pre_market
         08:00:00 close 7000
         11:00:00 index 5600           | halt.ends_at=2026-12-14T04:00
         21:00:00 market               | session=closed
         2026-12-13
         21:00:00 may XYZ              | status=halted eligible_at=2026-12-14T04:00
         2026-12-24
         21:00:00 may XYZ              | status=closed eligible_at=2026-12-27T21:00",
    );
    play(
        "2026-12-10
          22:00:00 may XYZ             | status=closed eligible_at=2026-12-11T04:00",
    );
}

// N2.
#[test]
fn night_bands_never_apply_by_day_and_a_halted_security_waits_for_the_morning() {
    play_with(
        |settings| settings.overnight = true,
        "2026-12-09
         17:00:00 list XYZ 1 100
         17:00:00 bands XYZ 80 144     | invalid_value
         20:55:00 bands XYZ 80 144     | accepted
         20:59:59 may XYZ              | bands=null
         21:00:00 may XYZ              | bands.upper=144.00 bands.source=published
         22:00:00 halt XYZ news_pending
         23:00:00 resume XYZ           | accepted
         23:00:00 may XYZ              | status=reopening blocks.0.rule=N2 eligible_at=2026-12-10T04:00
         2026-12-10
         01:00:00 bands XYZ 81 143     | accepted
         03:59:59 may XYZ              | status=reopening bands.upper=143.00
         04:00:00 may XYZ              | may_trade=true bands=null
         09:30:00 trade XYZ 100 kind=opening
         09:30:00 may XYZ              | bands.upper=105.00
         09:31:00 bands XYZ 80 144 at=03:00 | ignored",
    );
    play(
        "08:00:00 list XYZ 1 100 
          2024-06-13
          00:30:00 list XYZ 1 100
          01:00:00 bands XYZ 80 144    | accepted
          09:30:00 trade XYZ 100 kind=opening
          09:30:00 may XYZ             | bands.upper=105.00",
    );
}

fn with_a_source(settings: &mut Settings) {
    *settings = serde_json::from_value(json!({"sources": {"cts": 30}})).unwrap();
    settings.unknown_when = vec![Warning::SourceSilent, Warning::SourceGap];
}

// S1.
#[test]
fn a_source_is_silent_only_when_no_node_hears_it() {
    play_with(
        with_a_source,
        "04:00:00 may XYZ              | status=unknown blocks.0.reason=source_silent blocks.0.rule=S1
         04:00:01 heard cts            | accepted
         04:00:05 heard cts            | duplicate
         04:00:11 heard cts            | accepted
         04:00:12 unheard cts failed   | duplicate
         04:00:40 may XYZ              | may_trade=true
         04:00:41 may XYZ              | status=unknown warnings=source_silent
         04:00:42 unheard cts failed   | accepted
         04:00:42 market               | warnings=source_silent,source_failed
         04:00:43 heard cts            | accepted
         04:00:43 may XYZ              | may_trade=true warnings=
         21:00:00 market               | warnings=levels_missing",
    );
}

// S2.
#[test]
fn a_gap_stands_until_another_node_a_list_or_a_new_day_makes_up_for_it() {
    play_with(
        with_a_source,
        "05:00:00 heard cts
         05:00:03 heard cts 05:00:02   | accepted
         05:00:03 may XYZ              | status=unknown blocks.0.reason=source_gap blocks.0.rule=S2
         05:00:04 heard cts            | accepted
         05:00:20 heard cts 05:00:02   | accepted
         05:00:20 may XYZ              | may_trade=true

         06:00:00 heard cts 06:00:00
         06:00:10 heard cts 05:30:00
         06:00:10 empty nyse at=05:59:59
         06:00:10 empty nyse
         06:00:10 may XYZ              | status=unknown
         06:00:20 empty nasdaq at=06:00:00
         06:00:25 heard cts 06:00:00
         06:00:25 may XYZ              | may_trade=true

         07:00:00 heard cts 07:00:00
         2024-06-13
         00:30:00 market               | warnings=source_gap
         01:30:00 heard cts
         01:30:00 market               | warnings=",
    );
}
