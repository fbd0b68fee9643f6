//! A market with a ground truth. Its primaries halt, pause and reopen, and its index falls. That reaches the nodes as
//! CTS, UTDF, ITCH, vendors' frames and a list, through the real decoders, translator and coverage.

mod lookback;
pub mod network;
mod player;
pub mod reopenings;
pub mod score;
pub mod sources;
pub mod truth;
mod wire;

use std::time::Duration;

use tokio::task::spawn_local;
use tokio::time::sleep;

use super::world::{Inside, NODES, World};
use super::{checks, copies, faults, feeds, gates};
use crate::engine::{Input, LevelsUpdate, ListingUpdate};
use crate::market::{Listing, Symbol, Tier, Timestamp, WallTime};
use network::Feed;
use score::Score;
use truth::{Primary, Truth};

/// What a firm may have: the exchanges' feeds, vendors, both, or only the list and an index.
const SET_UPS: [&[Feed]; 6] = {
    use Feed::{Alpaca, Cts, Itch, List, MassiveBands, MassiveIndex, Utdf};
    [
        &[Cts, Utdf, List],
        &[Cts, Utdf, Itch, MassiveIndex, List],
        &[Cts, Utdf, Itch, Alpaca, List],
        &[Alpaca, MassiveBands, MassiveIndex, List],
        &[Cts, Utdf, Itch, Alpaca, MassiveBands, MassiveIndex, List],
        &[MassiveIndex, List],
    ]
};

pub struct Market {
    pub truth: Truth,
    pub feeds: Vec<Feed>,
    pub score: Score,
    /// The securities that are in a limit state.
    limited: Vec<Symbol>,
    day_started_at: Option<Timestamp>,
}

impl Inside {
    pub fn market(&mut self) -> &mut Market {
        self.market.as_mut().expect("this run plays the market")
    }
}

pub async fn play(world: &World) {
    let (truth, set_up, follows_official) = {
        let mut inside = world.lock();
        let truth = Truth::new(&mut inside.random);
        inside.starts_at = truth.days[0].at(WallTime::constant(3, 0));
        let set_up = SET_UPS[inside.random.usize(..SET_UPS.len())];
        let follows_official = set_up[0] <= Feed::Alpaca && inside.one_in(3);
        inside.note(format!("the sources are {set_up:?}, and follow_official is {follows_official}"));
        (truth, set_up, follows_official)
    };
    let first_day = truth.days[0];
    let market = Market {
        truth,
        feeds: set_up.into(),
        score: Score::default(),
        limited: Vec::new(),
        day_started_at: None,
    };
    world.lock().market = Some(market);
    spawn_local(super::nodes::supervise(world.clone()));

    let listing = |symbol| {
        let listing_market = match Primary::of(symbol) {
            Primary::Nyse => "NYSE",
            Primary::Arca => "ARCX",
            Primary::Nasdaq => "NASDAQ",
        };
        let listing_market = listing_market.parse().ok();
        ListingUpdate::new(symbol, Listing { tier: Some(Tier::ONE), listing_market, ..Listing::default() })
    };
    let preparations = [
        Input::Settings(sources::settings(set_up, follows_official)),
        Input::Levels(LevelsUpdate::prior_close(first_day, "4000".parse().unwrap())),
        Input::Listings((0..feeds::SYMBOLS.len()).map(feeds::symbol).map(listing).collect()),
    ];
    preparations.into_iter().for_each(|input| feeds::send(world, input, None));
    feeds::drain(world).await;
    sleep(Duration::from_secs(2)).await;

    let (gates, copies) = (gates::start(world), copies::start(world));
    let reading = spawn_local(score::read(world.clone(), gates.clone(), copies.clone()));
    let injecting = spawn_local(faults::inject(world.clone()));
    player::play(world).await;
    reading.abort();
    injecting.abort();

    let history = world.lock().check_history();
    if let Err(violation) = history.and_then(|()| world.lock().check_lookback()) {
        world.lock().violate(violation);
    }
    // The sources stop, so that the journal comes to rest.
    (0..NODES).for_each(|node| world.lock().nodes[node].sources.drain(..).for_each(|task| task.abort()));
    sleep(Duration::from_secs(18)).await;
    checks::all_agree_at_the_end(world, &gates, &copies).await;
}
