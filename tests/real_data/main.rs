//! Checks against vendors' real files, which the project cannot ship. `HALTLINE_REAL_DATA` names
//! their folder, and `cargo test --test real_data` runs these.

mod captures;
mod collars;
mod feed;
mod lists;
mod lookback;
mod more_lists;
mod more_prices;
mod prices;
mod quote_times;
mod snapshots;
#[path = "../support/mod.rs"]
mod support;
mod timetable;

fn data(path: &str) -> String {
    format!(
        "{}/{path}",
        std::env::var("HALTLINE_REAL_DATA").expect("HALTLINE_REAL_DATA names the folder of real files")
    )
}
