//! Deleted securities, and a directory that forgets. The symbols are made up.

use crate::engine::{DeclareHalt, Engine, Input, ListingUpdate, Mode, RefusalCode, Status};
use crate::market::{Listing, Reason};

use crate::rules::scenario::play;
use crate::rules::sources::in_any_order;

// H6.
#[test]
fn a_deletion_has_no_end_whatever_lists_and_feeds_say() {
    in_any_order(
        "",
        &[
            "05:00 row current X info_requested 2024-06-11T19:50 source=nasdaq",
            "05:00 row current X deleted 2024-06-11T19:50 00:00:01 source=nasdaq",
            "05:00 row current X regulatory 2024-06-11T19:50 04:00 source=nyse",
            "05:00 resume X at=04:30 source=tape",
        ],
        "
        05:01 resume X | nothing_to_resume
        05:02 empty nasdaq
        2024-07-01
        05:00 may X | status=halted blocks.#=1 blocks.0.reason=deleted blocks.0.rule=H6 warnings=
        05:01 relist X
        05:02 row current X deleted 2024-06-11T19:50 2024-06-12T00:00:01 source=nasdaq | duplicate
        05:02 may X | may_trade=true
        ",
    );
}

// H6.
#[test]
fn a_delisting_lasts_until_the_symbol_is_listed_again() {
    play(
        "
        05:00 list X 2 10
        05:00 halt X news_pending
        05:00 delist X | accepted halt.reason=deleted
        05:00 delist X | duplicate
        05:00 delist Y | unknown_symbol
        05:01 list X 2 11
        05:01 may X    | blocks.#=2
        05:02 relist X
        05:02 may X    | blocks.#=1 blocks.0.reason=news_pending
        05:02 delist X
        05:02 may X    | blocks.#=2
        ",
    );
}

// H6.
#[test]
fn a_new_issue_that_opens_under_a_deleted_symbol_may_trade() {
    play(
        "
        05:00 row current X deleted 04:00 source=nasdaq
        2025-03-03
        06:00 halt X new_issue at=06:00 source=tape
        06:30 may X | blocks.#=2
        07:00 resume X at=07:00 source=tape
        07:00 may X | may_trade=true
        ",
    );
}

// H6.
#[test]
fn a_whole_directory_delists_what_it_lacks_and_lists_again_only_what_had_left_it() {
    play(
        "
        05:00 directory A B C | tally.added=3
        05:01 row current C deleted 05:00 source=nasdaq
        05:02 directory A C   | tally.delisted=1
        05:02 directory A C   | duplicate events=
        05:02 may B | blocks.0.reason=deleted
        05:02 may C | blocks.0.reason=deleted
        05:03 directory A
        05:04 directory A B C
        05:04 may B | may_trade=true
        05:04 may C | may_trade=true
        ",
    );
}

#[test]
fn a_directory_that_may_be_cut_short_delists_nothing() {
    let all: Vec<String> = (0..100).map(|number| format!("S{number}")).collect();
    play(&format!(
        "
        05:00 directory {}
        05:01 directory {} | confirmation_needed
        05:01 may S99 | may_trade=true
        05:02 directory {} | tally.delisted=50
        ",
        all.join(" "),
        all[..49].join(" "),
        all[..50].join(" ")
    ));
}

#[test]
fn a_full_directory_still_takes_a_halt() {
    let (mut engine, now) = (Engine::new(Mode::Live), "2024-06-12T12:00:00Z".parse().unwrap());
    let listing = |number: u32| ListingUpdate::new(format!("S{number}").parse().unwrap(), Listing::default());
    engine.decide(&Input::Listings((0..100_000).map(listing).collect()), now).unwrap();
    let one_more = engine.decide(&Input::Listings(vec![listing(100_000)]), now);
    assert_eq!(one_more.unwrap_err().code, RefusalCode::LimitReached);

    let symbol = "NEW".parse().unwrap();
    engine.decide(&Input::Halt(DeclareHalt::security(symbol, Reason::NewsPending)), now).unwrap();
    assert_eq!(engine.state().eligibility(symbol, now).unwrap().status, Status::Halted);
}
