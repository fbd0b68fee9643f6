//! Readers, who ask every node, relay, gate and copy several times a second, and must never be told "yes" under a halt.

use std::rc::Rc;
use std::time::Duration;

use tokio::time::Instant;

use super::copies::Copies;
use super::feeds::{SYMBOLS, symbol};
use super::ledger::RealHalt;
use super::nodes::SKEW_MAX;
use super::world::{Inside, MACHINES, World};
use crate::engine::Status;
use crate::gate::Gate;
use crate::market::Symbol;

/// How long a node, or a relay at any depth, may answer without having seen the journal's head.
const NODE_LAG_MAX: Duration = Duration::from_secs(2);
/// A gate or a copy adds its own two seconds of silence.
const GATE_LAG_MAX: Duration = Duration::from_secs(4);
/// The time that a node has to notify the others that it cannot store a halt.
const NOTIFYING_TAKES: Duration = Duration::from_millis(1_500);

#[derive(Clone, Copy, Debug)]
enum Reader {
    Node(usize),
    Gate(#[expect(dead_code, reason = "a failure prints it")] usize),
    Copy(#[expect(dead_code, reason = "a failure prints it")] usize),
}

pub async fn read(world: World, gates: Rc<[Gate]>, copies: Copies) {
    loop {
        world.wait(100..400).await;
        spread_refusals(&mut world.lock());
        let symbols = (0..SYMBOLS.len()).map(symbol);
        for node in 0..MACHINES {
            let Some(service) = world.lock().nodes[node].awake() else { continue };
            let Ok((state, now)) = service.present() else { continue };
            for symbol in symbols.clone() {
                check(&mut world.lock(), Reader::Node(node), symbol, Some(state.status(Some(symbol), now)));
            }
        }
        for (position, gate) in gates.iter().enumerate() {
            for symbol in symbols.clone() {
                let status = Some(gate.status(symbol.as_str())).filter(|status| *status != Status::Unknown);
                check(&mut world.lock(), Reader::Gate(position), symbol, status);
            }
        }
        for (position, copy) in copies.iter().enumerate() {
            for symbol in symbols.clone() {
                check(&mut world.lock(), Reader::Copy(position), symbol, copy.borrow().status(symbol));
            }
        }
    }
}

fn check(inside: &mut Inside, reader: Reader, symbol: Symbol, status: Option<Status>) {
    let Some(status) = status else { return };
    // A good clock may be this far ahead, and end a halt so much sooner.
    let now = inside.true_time() + SKEW_MAX;
    let binds = |halt: &RealHalt| {
        halt.symbol.is_none_or(|own| own == symbol)
            && halt.ends_at.is_none_or(|end| now < end)
            && must_know(inside, reader, halt)
    };
    match (inside.ledger.halts.iter().rposition(binds), status) {
        (Some(halt), Status::Trading) => {
            inside.violate(format!("{reader:?} let {symbol} trade under halt {halt}"))
        }
        (Some(_), _) => inside.report.answers_under_a_halt += 1,
        (None, Status::Trading) => inside.report.permissions += 1,
        (None, _) => {}
    }
}

fn must_know(inside: &Inside, reader: Reader, halt: &RealHalt) -> bool {
    let (lag_max, node) = match reader {
        Reader::Node(node) => (NODE_LAG_MAX, Some(node)),
        Reader::Gate(_) | Reader::Copy(_) => (GATE_LAG_MAX, None),
    };
    if halt.acknowledged_at.is_some_and(|at| at.elapsed() > lag_max) {
        return true;
    }
    halt.refusals.iter().any(|refused| {
        let received_it_itself =
            node == Some(refused.node) && inside.nodes[refused.node].life == refused.node_life;
        let was_notified = refused.binds_all_until.is_some_and(|until| Instant::now() < until);
        received_it_itself || (was_notified && refused.at.elapsed() > lag_max)
    })
}

/// An undisturbed node has notified the others. None may then answer while the database refuses, restarted or not.
fn spread_refusals(inside: &mut Inside) {
    let Inside { ledger, nodes, database, shared_step, .. } = inside;
    for refused in ledger.halts.iter_mut().flat_map(|halt| &mut halt.refusals) {
        let (node, age) = (&nodes[refused.node], refused.at.elapsed());
        let in_peace = node.life == refused.node_life
            && !node.was_disturbed_since(refused.at - NOTIFYING_TAKES)
            && ![database.down, database.standby, shared_step.until]
                .iter()
                .any(|until| until.was_on_since(refused.at));
        // The database has refused writes throughout, so the halt has not been stored meanwhile.
        let is_same_refusal = database.refusing.is_on() && database.refusing_since <= Some(refused.at);
        if in_peace && is_same_refusal && (NOTIFYING_TAKES..NODE_LAG_MAX).contains(&age) {
            refused.binds_all_until = database.refusing.0;
        }
    }
}
