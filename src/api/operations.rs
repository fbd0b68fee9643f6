//! Every operation, for the ports to look up.

use super::{
    Operation, actions, auctions, calendar, clock, connections, coverage, delisting, drill, eligibility,
    feed_imports, halts, imports, index, key, levels, lookbacks, market, readiness, reports, securities,
    sources, status, ticks, timeline, trading_actions, watch, webhooks,
};

pub static ALL: &[Operation] = &[
    actions::PREVIEW,
    actions::TAKE,
    auctions::LIST,
    auctions::SET,
    calendar::GET,
    calendar::SET,
    calendar::SET_CLOCK,
    clock::ACCEPT,
    connections::LIST,
    connections::RECORD,
    coverage::GET,
    coverage::HEARTBEAT,
    delisting::DELETE,
    delisting::ROLL_BACK,
    drill::CONTROL,
    drill::GET,
    eligibility::MANY,
    eligibility::ONE,
    feed_imports::IMPORT,
    halts::GET,
    halts::LIST,
    imports::IMPORT,
    index::LIST,
    index::PUBLISH,
    index::RELEASE,
    key::GET,
    levels::GET,
    levels::IMPORT,
    levels::LIST,
    levels::SET,
    lookbacks::JUDGE,
    market::GET,
    readiness::GET,
    reports::GET,
    securities::BANDS,
    securities::GET,
    securities::LIST,
    securities::OBLIGATION,
    securities::SET,
    securities::SET_BANDS,
    securities::SET_MANY,
    securities::SHORT_SALES,
    sources::LIST,
    status::FOLLOW,
    ticks::QUOTES,
    ticks::TRADES,
    timeline::GET,
    trading_actions::ANNUL,
    trading_actions::DECLARE,
    trading_actions::RESUME,
    watch::PASS_ON,
    watch::RENEW_FRESHNESS,
    watch::SUBSCRIBE,
    webhooks::CREATE,
    webhooks::DELETE,
    webhooks::LIST,
    webhooks::TEST,
];

pub fn of_route(method: &str, path: &str) -> Option<&'static Operation> {
    let method = if method == "HEAD" { "GET" } else { method };
    ALL.iter().find(|operation| operation.has_route(method, path))
}

/// `None` for health, reflection and an unknown method.
pub fn of_rpc(path: &str) -> Option<&'static Operation> {
    let (_, method) = path.strip_prefix("/haltline.v1.")?.split_once('/')?;
    ALL.iter().find(|operation| operation.rpc == method && !method.is_empty())
}
