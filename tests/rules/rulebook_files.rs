//! Rulebooks that users edit, and the what-ifs in them.

use std::sync::Arc;

use crate::engine::{Engine, Mode};
use crate::market::Rulebook;
use serde_json::json;

use crate::rules::scenario::play_with;

fn edited(from: &str, to: &str) -> String {
    let file = Rulebook::of_date("2024-06-12".parse().unwrap()).unwrap().built_in_file().unwrap();
    assert!(file.contains(from), "{from}");
    file.replacen(from, to, 1)
}

fn play_edited(from: &str, to: &str, table: &str) {
    let rulebook = Arc::new(edited(from, to).parse().unwrap());
    play_with(|settings| settings.rulebook = Some(rulebook), &format!("08:00 close 4000\n{table}"));
}

#[test]
fn an_edited_rulebook_is_a_what_if_even_under_its_old_name() {
    play_edited(
        "fall_percent = 7",
        "fall_percent = 4.5",
        "10:00 index 3820 | halt.level=1 halt.what_if=true",
    );
}

// V4.
#[test]
fn v4_advises_cancelling_orders() {
    let variant = "[variants]\ncancel_orders_from_level = 3\ncancel_order_types = [\"stop\"]";
    play_edited(
        "[variants]",
        variant,
        "10:00 index 3720 | halt.duties=\n11:00 index 3200 | halt.duties=cancel_open_orders halt.cancel_order_types=stop",
    );
}

// V5.
#[test]
fn v5_ends_the_day_on_a_late_breach() {
    play_edited(
        "# late_breach",
        "late_breach",
        "15:30 index 3720 | halt=null\n15:40 index 3480 | halt.rule=V5 halt.ends_at=2024-06-13T00:00",
    );
}

// V6.
#[test]
fn v6_holds_a_closing_auction_within_level_3() {
    play_edited(
        "# closing_auction",
        "closing_auction",
        "11:00 index 3200 | halt.closing_auction_at=11:15\n11:10 may IBM | status=halted",
    );
}

// V7.
#[test]
fn v7_gives_the_primary_longer() {
    play_edited(
        "fallback_minutes = 15",
        "fallback_minutes = 30",
        "10:00 index 3720\n10:44 may IBM | status=reopening eligible_at=10:45",
    );
}

// V8.
#[test]
fn v8_waits_for_the_primary_on_the_day_after_level_3() {
    play_edited(
        "# wait_for_primary",
        "wait_for_primary",
        "
        11:00 index 3200
        2024-06-13
        08:00 close 3200
        09:35 resume IBM
        15:00 may IBM | may_trade=true basis=primary_reopened
        15:00 may GE  | status=reopening blocks.0.rule=V8 eligible_at=null
    ",
    );
}

#[test]
fn a_bad_rulebook_is_refused_with_its_line_and_the_cause() {
    for (from, to, line_starts, cause) in [
        ("fall_percent = 13", "fall_precent = 13", "fall_precent", "unknown field `fall_precent`"),
        ("fall_percent = 13", "fall_percent = 13%", "fall_percent = 13", ""),
        ("\"rest of day\"", "\"a while\"", "halts = [{ lasts", "is not a halt's length"),
        ("index = \"sp500\"", "index = \"ftse\"", "index", "unknown variant `ftse`"),
        ("from = \"2020-03-17\"", "from = 2020-03-17", "from", "a date in quotes"),
        ("fall_percent = 7", "fall_percent = 0", "[[level]]", "above 0"),
        ("fall_percent = 7", "", "[[level]]", "exactly one of"),
    ] {
        let file = edited(from, to);
        let line = file.lines().position(|line| line.starts_with(line_starts)).unwrap() + 1;
        let error = file.parse::<Rulebook>().unwrap_err().to_string();
        assert!(error.starts_with(&format!("line {line}: ")) && error.contains(cause), "{to}: {error}");
    }
    let error = edited("fall_percent = 13", "fall_percent = 6").parse::<Rulebook>().unwrap_err();
    assert!(error.to_string().contains("larger fall"), "{error}");
}

#[test]
fn the_engine_refuses_a_rulebook_that_was_deserialized_around_the_checks() {
    let rulebook = json!({"name": "empty", "index": "sp500", "from": "2020-01-01", "level": []});
    let input = serde_json::from_value(json!({"settings": {"rulebook": rulebook}})).unwrap();
    let refusal =
        Engine::new(Mode::Live).decide(&input, "2024-06-12T12:00:00Z".parse().unwrap()).unwrap_err();
    assert_eq!(refusal.message, "rulebook: a rulebook has one to three levels");
}
