//! Verdicts where sources lost messages. `judge SYMBOL TIME` judges an execution of that time, with no tolerance.

use crate::rules::coverage::{configure, play_on};
use crate::rules::scenario::play_with;

/// Every source may be silent for a minute, so that a table needs few heartbeats.
fn play_patiently(sources: &str, table: &str) {
    let adjust = |settings: &mut crate::engine::Settings| {
        configure(settings, sources);
        settings.sources.values_mut().for_each(|silence| *silence = 60);
    };
    play_with(adjust, &format!("03:00 list IBM 1 200 listing_market=NYSE\n{table}"));
}

// B5. UTDF is never heard, so `not_covered` is raised all along and cannot show when CTS failed.
#[test]
fn a_source_that_lost_messages_watched_nothing_after_its_last_one() {
    let start = "07:00:00 heard cts
                 08:00:00 heard cts
                 08:00:30 heard cts\n";
    for (rest, after) in [
        ("08:00:50 heard cts", "clear"),
        ("08:00:50 heard cts 08:00:49", "cannot_tell"),
        ("08:01:15 unheard cts silent", "cannot_tell"),
        ("08:01:15 unheard cts silent\n08:01:16 heard cts", "clear"),
    ] {
        let questions = format!(
            "08:05 judge IBM 08:00:29 | verdict=clear
             08:05 judge IBM 08:00:40 | verdict={after} known=trading"
        );
        play_patiently("cts utdf", &format!("{start}{rest}\n{questions}"));
    }
}

// B5, K3.
#[test]
fn one_stream_that_lost_nothing_is_enough() {
    play_patiently(
        "cts alpaca",
        "08:00:00 heard cts
         08:00:00 heard alpaca
         08:00:50 heard alpaca
         08:00:50 heard cts 08:00:49
         08:00:55 judge IBM 08:00:40 | verdict=clear",
    );
}

// B5.
#[test]
fn a_resumption_after_a_gap_may_be_that_of_a_later_halt() {
    for resumed_by in ["cts", "vendor"] {
        play_on(
            "cts",
            &format!(
                "08:00:00 heard cts
                 08:00:01 halt IBM news_pending source=cts
                 08:00:06 may IBM  | warnings.#=2
                 09:00:00 heard cts 09:00:00
                 09:00:00 close_gap
                 09:00:03 resume IBM source={resumed_by}
                 09:00:04 judge IBM 08:30    | verdict=cannot_tell grounds=EndUnknown
                 09:00:04 judge IBM 09:00:02 | verdict=violation
                 09:00:04 row current IBM news_pending 08:00:01 09:00:03 source=nyse
                 09:00:04 judge IBM 08:30    | verdict=violation"
            ),
        );
    }
}

// B5, M7.
#[test]
fn a_computed_halt_may_have_begun_with_an_index_value_that_was_lost() {
    let start = "09:00 close 4000
                 10:00:00 index 3800
                 10:00:01 index 3750\n";
    let lost = "10:00:06 index 3700
                10:20 judge IBM 10:00:01 | verdict=clear
                10:20 judge IBM 10:00:03 | verdict=cannot_tell grounds=StartUnknown
                10:20 judge IBM 10:00:06 | verdict=violation
                10:20 judge IBM 10:15:00 | verdict=violation
                10:20 judge IBM 10:15:03 | verdict=cannot_tell grounds=EndUnknown";
    let whole = "10:00:02 index 3700
                 10:20 judge IBM 10:00:01.5 | verdict=clear
                 10:20 judge IBM 10:15:01.5 | verdict=violation";
    for rest in [lost, whole] {
        play_on("", &format!("{start}{rest}"));
    }
}

// B5, H9. The stream's resumption is kept with the annulled halt, which began in the same second.
#[test]
fn a_streams_later_resumption_puts_a_lists_end_in_doubt() {
    play_patiently(
        "cts",
        "08:00:02 halt IBM luld_pause source=vendor
         08:00:10 annul 0
         08:04:40 heard cts
         08:04:47 row current IBM news_pending 08:00:02 08:05:02 source=nyse
         08:05:30 resume IBM source=cts
         08:05:30 heard cts
         08:06:10 heard cts
         08:06:20 row current IBM news_pending 08:00:02 08:05:02 source=nyse
         08:06:20 judge IBM 08:05:10 | verdict=cannot_tell grounds=EndUnknown
         08:06:20 judge IBM 08:05:31 | verdict=clear",
    );
}

// B5, L19.
#[test]
fn a_pause_whose_end_was_lost_is_sure_for_five_minutes_or_until_the_close() {
    for (start, sure_at, unsure_at) in [("15:00", "15:04:59", "15:05:00"), ("15:57", "15:59:59", "16:00:00")]
    {
        play_on(
            "cts",
            &format!(
                "{start} halt IBM luld_pause source=cts
                 16:30 judge IBM {sure_at}   | verdict=violation
                 16:30 judge IBM {unsure_at} | verdict=cannot_tell"
            ),
        );
    }
}
