//! Checks orders in memory with the gate.
//!
//! ```sh
//! haltline drill &
//! cargo run --example order_check -- http://127.0.0.1:50051 IBM DRLZ
//! ```

use std::time::Duration;

use haltline::gate::{Gate, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let addresses = arguments.next().ok_or("usage: order_check URL[,URL] SYMBOL...")?;
    let mut options = Options::new(addresses.split(','));
    options.key = std::env::var("HALTLINE_KEY").ok();

    let gate = Gate::connect(options)?;
    gate.wait_until_ready(Duration::from_secs(10))?;
    for symbol in arguments {
        if gate.may_trade(&symbol) {
            println!("{symbol}: send the order");
            continue;
        }
        match gate.eligibility(&symbol) {
            Ok((_, answer)) => {
                let blocks: Vec<String> =
                    answer.blocks.iter().map(|block| format!("{} ({})", block.reason, block.rule)).collect();
                println!("{symbol}: hold the order: {}, for {}", answer.status, blocks.join(" and "));
            }
            Err(cause) => println!("{symbol}: hold the order: {cause}"),
        }
    }
    Ok(())
}
