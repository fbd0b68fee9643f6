//! An operator's desk, from the command line and with keys on. Every value is synthetic.

mod actions;
mod advice;
mod explorer;
#[cfg(target_os = "linux")]
mod partial_reports;
mod readiness;
mod rehearsal;
mod reports;

use std::sync::Arc;

use serde_json::json;

use crate::support::server::{Database, Server, haltline, stdout};

pub fn create_key(database: &Database, name: &str, role: &str) -> String {
    let mut command = haltline(&["keys", "create", name, "--role", role, "--database", &database.url]);
    stdout(&command.output().unwrap()).trim().to_owned()
}

/// A drill at 10:00 on 12 June 2024, with levels of 3720, 3480 and 3200, and the operator key `ada`.
fn at_ten(database: &Arc<Database>, flags: &[&str]) -> Server {
    let key = create_key(database, "ada", "operator");
    let mut server = Server::start(database, &[&["--clock", "manual"], flags].concat());
    server.key = Some(key);
    server.set_clock("2024-06-12 08:00");
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    server.index("2024-06-12 10:00", "3990");
    server
}

/// Takes an action, once its dry run has said `effect` and has changed nothing. Gives what it printed.
fn act(server: &Server, arguments: &[&str], note: &str, effect: &str) -> String {
    let sequence = || server.get("/v1/market")["sequence"].take();
    let before = sequence();
    let dry_run = stdout(&server.run(&[arguments, &["--dry-run"]].concat()));
    assert!(dry_run.contains(effect), "{arguments:?}: {dry_run}");
    assert_eq!(sequence(), before);
    let done = stdout(&server.run(&[arguments, &["--note", note, "--yes"]].concat()));
    assert!(
        done.starts_with(dry_run.split("That was a dry run").next().unwrap()) && done.contains("Done."),
        "{done}"
    );
    done
}
