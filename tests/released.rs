//! Databases that the releases wrote from third parties' real files, which the project cannot ship.
//! `HALTLINE_RELEASED` names one release's folder, and `cargo test --test released` runs these.

mod support;

use std::process::Command;

use support::released::{Start, assert_opens_whole};
use support::server::Database;

fn read(name: &str) -> Vec<u8> {
    let folder = std::env::var("HALTLINE_RELEASED").expect("HALTLINE_RELEASED names a release's folder");
    let output = Command::new("xz").args(["-dc", &format!("{folder}/{name}.xz")]).output().expect("xz runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
fn sqlite_opens_whole() {
    for start in [Start::Snapshot, Start::FirstEvent] {
        let database = Database::sqlite();
        std::fs::write(database.url.strip_prefix("sqlite://").unwrap(), read("sqlite.db")).unwrap();
        assert_opens_whole(&database, &read("sqlite-answers.json"), start);
    }
}

#[test]
fn postgres_opens_whole() {
    for start in [Start::Snapshot, Start::FirstEvent] {
        let database = Database::postgres();
        let postgres = database.postgres.as_ref().unwrap();
        // The dump names its owner.
        postgres.query("CREATE ROLE postgres");
        postgres.restore(&read("postgres.sql"));
        assert_opens_whole(&database, &read("postgres-answers.json"), start);
    }
}
