//! Haltline beside a bare baseline, in one run, on synthetic data. Arguments pick sections by name.

mod auctions;
mod backtest;
mod bare;
mod breach;
mod engine;
mod feeds;
mod fix;
mod flood;
mod frames;
mod gates;
mod history;
mod latency;
mod market;
mod measure;
mod nodes;
mod past;
mod reads;
mod relays;
mod reopenings;
mod sizes;
#[path = "../../tests/support/mod.rs"]
mod support;
mod trades;

type Section = (&'static str, fn());

// The backtest is first, because its memory is read as the peak of all children so far.
const SECTIONS: [Section; 23] = [
    ("backtest", backtest::run),
    ("engine", engine::run),
    ("idle", reads::idle_memory),
    ("gates", gates::run),
    ("http", reads::http),
    ("latency", latency::one_subscriber),
    ("fanout", latency::many_subscribers),
    ("relays", relays::run),
    ("crowd", relays::crowd),
    ("fix", fix::run),
    ("trades", trades::run),
    ("pair", trades::with_two_nodes),
    ("feeds", feeds::run),
    ("reopenings", reopenings::run),
    ("auctions", auctions::run),
    ("frames", frames::run),
    ("flood", flood::run),
    ("stall", reads::stalled_subscriber),
    ("frozen", nodes::frozen),
    ("sizes", sizes::run),
    ("start", history::start_with_ticks),
    ("history", history::run),
    ("past", past::run),
];

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let [role, body] = &wanted[..]
        && role == bare::ROLE
    {
        return bare::serve(body.clone());
    }
    assert!(
        wanted.iter().all(|name| SECTIONS.iter().any(|(section, _)| section == name)),
        "the sections are {:?}",
        SECTIONS.map(|(name, _)| name)
    );
    measure::header();
    for (name, run) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            run();
        }
    }
}
