//! One contract for SQLite, Postgres and the simulator's database.

#[allow(dead_code, reason = "the end-to-end tests use the rest")]
#[path = "../../tests/support/postgres.rs"]
mod postgres;

use std::sync::Arc;

use super::*;
use crate::engine::{Engine, IndexUpdate, Input, LevelsUpdate, Mode};
use crate::market::Timestamp;

fn at(time: &str) -> Timestamp {
    format!("2024-06-12T{time}-04:00").parse().unwrap()
}

fn batch(engine: &mut Engine, head: &Head, time: &str, input: Input) -> Batch {
    let entries = engine.decide(&input, at(time)).unwrap().entries;
    Batch::new(head, at(time), at(time), &[&Evidence::new("test".into(), input)], &entries)
}

async fn real_database(url: &str) {
    let url: DatabaseUrl = url.parse().unwrap();
    let store = Store::open(&url).await.unwrap();
    assert_eq!(store.claim(Mode::Live).await.unwrap().0, Mode::Live);
    assert_eq!(Store::open(&url).await.unwrap().claim(Mode::Drill).await.unwrap().0, Mode::Live);
    contract(&store).await;
    let halts = store.halts(&HaltFilter::default(), 10).await.unwrap();
    assert_eq!(halts.iter().map(|halt| halt.started_at).collect::<Vec<_>>(), [at("10:00:00.000000001")]);
}

async fn contract(store: &dyn Records) {
    let (mut journal, mut engine) = (store.journal(), Engine::new(Mode::Live));
    let close = LevelsUpdate::prior_close("2024-06-12".parse().unwrap(), "4000".parse().unwrap());
    let first = batch(&mut engine, &Head::default(), "08:00:00", Input::Levels(close));
    assert_eq!(journal.append(&first, None).await.unwrap(), Appended::Durably);
    let before_halt = engine.state().clone();
    let breach = || Input::Index(IndexUpdate::new("3700".parse().unwrap()));

    // A batch must follow the head itself: not a gap, and not another history of the same length.
    for stranger in [Head { number: 5, ..first.head.clone() }, Head { hash: vec![1], ..first.head.clone() }] {
        let stray = batch(&mut Engine::from_state(before_halt.clone()), &stranger, "10:00:00", breach());
        assert_eq!(journal.append(&stray, None).await.unwrap(), Appended::Behind);
        assert!(!journal.poll_head(&stranger).await.unwrap().holds_known);
    }
    let second = batch(&mut engine, &first.head, "10:00:00.000000001", breach());
    let rival = batch(&mut Engine::from_state(before_halt.clone()), &first.head, "10:00:01", breach());
    assert_eq!(journal.append(&second, None).await.unwrap(), Appended::Durably);
    assert_eq!(store.journal().append(&rival, None).await.unwrap(), Appended::Behind);
    assert_eq!(journal.poll_head(&first.head).await.unwrap().head, second.head);

    // A write probe leaves nothing, and a released lock lets others write.
    journal.probe_write().await.unwrap();
    journal.lock().await.unwrap();
    journal.unlock().await;
    assert_eq!(store.journal().poll_head(&second.head).await.unwrap().head, second.head);
    let entries = journal.next_entries(0, second.head.last_sequence).await.unwrap();
    assert_eq!(entries.last().map(|entry| entry.sequence), Some(second.head.last_sequence));
    let halt = entries.iter().find_map(|entry| entry.event.halt()).unwrap();
    assert_eq!(store.halt(halt.id).await.unwrap().as_ref(), Some(halt));
    assert_eq!(store.halt(halt.id + 1).await.unwrap(), None);

    // A snapshot of a history that the journal does not hold is dropped.
    store.save_snapshot(Arc::new(engine.state().clone()), &rival.head).await.unwrap();
    assert_eq!(store.last_snapshot_sequence().await.unwrap(), 0);
    for _ in ["from the first event", "from a snapshot"] {
        let through = second.head.last_sequence;
        assert_eq!(&store.state(Mode::Live, through, None).await.unwrap(), engine.state());
        assert_eq!(store.state(Mode::Live, through, Some(at("10:00:00"))).await.unwrap(), before_halt);
        store.save_snapshot(Arc::new(engine.state().clone()), &second.head).await.unwrap();
    }
    assert_eq!(store.snapshot(u64::MAX, None).await.unwrap().as_ref(), Some(engine.state()));
}

#[tokio::test]
async fn sqlite() {
    let folder = tempfile::tempdir().unwrap();
    real_database(&format!("sqlite://{}/a b.db", folder.path().display())).await;
}

#[tokio::test]
async fn postgres() {
    real_database(&postgres::Postgres::start().url()).await;
}

#[tokio::test(start_paused = true)]
async fn simulated() {
    use crate::simulator::{database::Connection, world::World};
    contract(&Connection::new(&World::new(1), 0)).await;
}
