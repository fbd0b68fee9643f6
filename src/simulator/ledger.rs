//! What is true, and what the nodes have acknowledged. Answers are checked against this.

use tokio::time::Instant;

use crate::engine::Input;
use crate::market::{Symbol, Timestamp};

#[derive(Default)]
pub struct Ledger {
    pub halts: Vec<RealHalt>,
    pub acknowledged: Vec<Acknowledged>,
    /// Messages that have been made, and not yet acknowledged.
    pub in_flight: usize,
    /// No restore goes back past this batch, since messages from before it would be too old to send again.
    pub backed_up: u64,
}

/// A halt that really happened.
pub struct RealHalt {
    /// `None` for a circuit breaker halt.
    pub symbol: Option<Symbol>,
    pub started_at: Timestamp,
    pub ends_at: Option<Timestamp>,
    pub acknowledged_at: Option<Instant>,
    pub refusals: Vec<Refused>,
}

/// A node received a halt, and replied that it could not store it.
pub struct Refused {
    pub at: Instant,
    pub node: usize,
    pub node_life: u64,
    /// The end of the database's refusal, once the node has had time to notify the others.
    pub binds_all_until: Option<Instant>,
}

#[derive(Clone)]
pub struct Message {
    pub input: Input,
    /// The position in `Ledger::halts` of the halt that the message reports.
    pub halt: Option<usize>,
}

pub struct Acknowledged {
    pub message: Message,
    /// The journal's last batch at that time.
    pub batch: u64,
}

impl Ledger {
    pub fn add_halt(
        &mut self,
        symbol: Option<Symbol>,
        started_at: Timestamp,
        ends_at: Option<Timestamp>,
    ) -> usize {
        self.halts.push(RealHalt {
            symbol,
            started_at,
            ends_at,
            acknowledged_at: None,
            refusals: Vec::new(),
        });
        self.halts.len() - 1
    }

    /// The database has gone back to `batch`. Returns the messages that may be lost, to be sent again.
    pub fn restore(&mut self, batch: u64) -> Vec<Message> {
        let lost: Vec<Message> = self
            .acknowledged
            .extract_if(.., |known| known.batch > batch)
            .map(|known| known.message)
            .collect();
        for position in lost.iter().filter_map(|message| message.halt) {
            self.halts[position].acknowledged_at = None;
        }
        // A halt that a node kept may have been stored, and lost with the rest.
        self.halts.iter_mut().for_each(|halt| halt.refusals.clear());
        lost
    }
}
