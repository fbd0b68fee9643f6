//! How nodes on one Postgres notify each other of commits at once. Polling is the fallback.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use sqlx::postgres::PgListener;
use tokio::sync::Notify;

use super::{Either, Store};

/// The append statements name this channel too.
const CHANNEL: &str = "haltline";
const GREET_EVERY: Duration = Duration::from_secs(1);
const FORGET_AFTER: Duration = Duration::from_secs(10);
/// Ends the greeting of a node whose own settings are not those in force.
const DIFFERS: &str = " differs";

#[derive(Default)]
pub struct Peers {
    /// Whether another node has greeted us lately. A lone node saves the cost of announcing commits.
    listening: AtomicBool,
    pub committed: Notify,
    /// This node's settings are not those in force, which its greetings say.
    pub we_differ: AtomicBool,
    /// Another node's recent greetings report that its settings are not those in force.
    pub another_differs: AtomicBool,
}

impl Peers {
    pub fn are_listening(&self) -> bool {
        self.listening.load(Ordering::Relaxed)
    }

    /// Another node has greeted us, or has committed.
    pub fn note_peer(&self) {
        self.listening.store(true, Ordering::Relaxed);
        self.committed.notify_one();
    }
}

impl Store {
    /// Greets other nodes, and passes on their commits. Never returns on Postgres.
    pub async fn follow_peers(&self, node: u64, peers: Arc<Peers>) {
        let Either::Postgres(pool) = &self.pool else { return };
        let own = node.to_string();
        let (mut last_received, mut last_differed) = (None::<Instant>, None::<Instant>);
        loop {
            let listen = async {
                let mut listener = PgListener::connect_with(pool).await?;
                listener.listen(CHANNEL).await?;
                loop {
                    let mark = if peers.we_differ.load(Ordering::Relaxed) { DIFFERS } else { "" };
                    sqlx::query("SELECT pg_notify($1, $2)")
                        .bind(CHANNEL)
                        .bind(format!("{own}{mark}"))
                        .execute(&mut listener)
                        .await?;
                    let next_greeting = tokio::time::Instant::now() + GREET_EVERY;
                    while let Ok(notice) = tokio::time::timeout_at(next_greeting, listener.recv()).await {
                        let notice = notice?;
                        if notice.payload().trim_end_matches(DIFFERS) != own {
                            if notice.payload().ends_with(DIFFERS) {
                                last_differed = Some(Instant::now());
                            }
                            last_received = Some(Instant::now());
                            peers.note_peer();
                        }
                    }
                    let differs = last_differed.is_some_and(|at| at.elapsed() < 3 * GREET_EVERY);
                    peers.another_differs.store(differs, Ordering::Relaxed);
                    peers.listening.store(
                        last_received.is_some_and(|received| received.elapsed() < FORGET_AFTER),
                        Ordering::Relaxed,
                    );
                }
            };
            let ended: sqlx::Result<()> = listen.await;
            tracing::debug!(?ended, "stopped listening for other nodes");
            tokio::time::sleep(GREET_EVERY).await;
        }
    }
}
