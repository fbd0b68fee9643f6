//! The Rust gate, as the conformance suite questions it. `clients/conformance/README.md` gives the lines.

use std::error::Error;
use std::fmt::Display;
use std::time::{Duration, Instant};

use haltline::engine::{Order, Reopening};
use haltline::gate::{Gate, Options};
use haltline::market::{Decimal, Price};

type Reply = Result<String, Box<dyn Error>>;

const AWAIT_MAX: Duration = Duration::from_secs(30);

fn main() -> Result<(), Box<dyn Error>> {
    let addresses = std::env::args().nth(2).ok_or("usage: conformance_driver HTTP_URLS GRPC_URLS")?;
    let mut options = Options::new(addresses.split(','));
    options.key = std::env::var("HALTLINE_KEY").ok();
    options.ca_certificate = std::env::var_os("HALTLINE_CA_CERT").map(std::fs::read).transpose()?;
    let gate = Gate::connect(options)?;
    for line in std::io::stdin().lines() {
        println!("{}", reply(&gate, &line?)?);
    }
    Ok(())
}

fn reply(gate: &Gate, line: &str) -> Reply {
    Ok(match line.split('\t').collect::<Vec<_>>()[..] {
        ["sequence"] => field(gate.market().ok().map(|(context, _)| context.sequence)),
        ["market"] => gate.market_status().to_string(),
        ["status", symbol, "-"] => gate.status(symbol).to_string(),
        ["status", symbol, venue] => {
            venue.parse().map_or("unknown".to_owned(), |venue| gate.status_on(venue, symbol).to_string())
        }
        ["order", symbol, venue, ref order @ ..] => {
            check(gate, symbol, venue, order).unwrap_or_else(|_| "no\t-\t-\t-\t-".to_owned())
        }
        ["reopening", symbol] => {
            field(gate.eligibility(symbol).ok().and_then(|(_, answer)| answer.reopening).map(reopening))
        }
        ["await", symbol, status] => wait_for(gate, symbol, status)?,
        _ => return Err(format!("{line:?} is not a question").into()),
    })
}

fn check(gate: &Gate, symbol: &str, venue: &str, fields: &[&str]) -> Reply {
    let [side, price, bid, ask, displayed] = *fields else { return Err("an order has five fields".into()) };
    let mut order = Order::market(side.parse()?);
    (order.price, order.bid, order.ask) = (millionths(price)?, millionths(bid)?, millionths(ask)?);
    order.displayed_above_bid = displayed == "displayed";
    let check = match venue {
        "-" => gate.check_order(symbol, &order),
        venue => gate.check_order_on(venue.parse()?, symbol, &order),
    };
    let list = |names: &[String]| field((!names.is_empty()).then(|| names.join(",")));
    let fields = [
        if check.may_execute() { "yes" } else { "no" }.to_owned(),
        field(check.rule()),
        field(check.limited_to().map(Decimal::millionths)),
        list(check.unchecked()),
        list(check.cautions()),
    ];
    Ok(fields.join("\t"))
}

fn reopening(reopening: Reopening) -> String {
    let Reopening { collars, imbalance, .. } = reopening;
    let fields = [
        reopening.phase.to_string(),
        field(reopening.next_at.map(|at| at.unix_nanos() / 1_000)),
        field(reopening.extensions),
        field(collars.and_then(|collars| collars.reference).map(Price::millionths)),
        field(collars.and_then(|collars| collars.lower).map(Decimal::millionths)),
        field(collars.and_then(|collars| collars.upper).map(Decimal::millionths)),
        field(collars.map(|collars| collars.source)),
        field(reopening.indicative_price.map(Price::millionths)),
        field(imbalance.map(|imbalance| imbalance.side)),
        field(imbalance.and_then(|imbalance| imbalance.shares)),
        field(reopening.limit),
    ];
    fields.join("\t")
}

fn wait_for(gate: &Gate, symbol: &str, status: &str) -> Reply {
    let symbol = (symbol != "-").then_some(symbol);
    let (mut changes, started) = (gate.changes(symbol)?, Instant::now());
    while let Some(change) = changes.next_within(AWAIT_MAX.saturating_sub(started.elapsed())) {
        if change.symbol.is_some() == symbol.is_some() && change.status.as_str() == status {
            return Ok(status.to_owned());
        }
    }
    Ok("timeout".to_owned())
}

fn millionths(text: &str) -> Result<Option<Price>, Box<dyn Error>> {
    if text == "-" {
        return Ok(None);
    }
    Ok(Some(Price::from_millionths(text.parse()?).ok_or("the price is out of range")?))
}

fn field(value: Option<impl Display>) -> String {
    value.map_or("-".to_owned(), |value| value.to_string())
}
