//! Databases that the releases wrote from third parties' real files, which the project cannot ship.
//! `HALTLINE_RELEASED` names the folder that has one for each release, and `cargo test --test released` runs these.

mod support;

use std::path::{Path, PathBuf};
use std::process::Command;

use support::released::{Start, assert_opens_whole};
use support::server::Database;

fn releases() -> Vec<PathBuf> {
    let folder = std::env::var("HALTLINE_RELEASED").expect("HALTLINE_RELEASED names the releases' folder");
    let releases: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!releases.is_empty());
    releases
}

fn read(release: &Path, name: &str) -> Vec<u8> {
    let file = release.join(format!("{name}.xz"));
    println!("reading {}", file.display());
    let output = Command::new("xz").arg("-dc").arg(file).output().expect("xz runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
fn sqlite_opens_whole() {
    for release in releases() {
        for start in [Start::Snapshot, Start::FirstEvent] {
            let database = Database::sqlite();
            std::fs::write(database.url.strip_prefix("sqlite://").unwrap(), read(&release, "sqlite.db"))
                .unwrap();
            assert_opens_whole(&database, &read(&release, "sqlite-answers.json"), start);
        }
    }
}

#[test]
fn postgres_opens_whole() {
    for release in releases() {
        for start in [Start::Snapshot, Start::FirstEvent] {
            let database = Database::postgres();
            let postgres = database.postgres.as_ref().unwrap();
            // The dump names its owner.
            postgres.query("CREATE ROLE postgres");
            postgres.restore(&read(&release, "postgres.sql"));
            assert_opens_whole(&database, &read(&release, "postgres-answers.json"), start);
        }
    }
}
