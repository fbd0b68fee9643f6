//! A secret is never printed, wherever it was put.

use std::process::{Command, Stdio};

use crate::support::server::{Database, eventually, haltline};

const SECRET: &str = "hunter2secret";

fn assert_kept(mut command: Command, expected: &str) {
    let output = command.output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(said.contains(expected) && !said.contains(SECRET), "{command:?}\n{said}");
}

#[test]
fn no_error_repeats_a_secret_of_an_address() {
    // Nothing listens on port 1.
    for (arguments, expected) in [
        ("keys list --database postgres://me@127.0.0.1:1/db?password=S&sslpassword=S", "127.0.0.1:1"),
        ("keys list --database postgres://me@127.0.0.1:1/db?password=ab&S", "127.0.0.1:1"),
        ("serve --database postgres://me@127.0.0.1:1/db?sslmode=S", "a parameter"),
        ("serve --database postgres://me:123/S@127.0.0.1:1/db", "%2F"),
        ("serve --database sqlite://none.db?password=S", "no query"),
        ("serve postgres://me:S@127.0.0.1:1/db", "unexpected argument"),
        ("serve --poll-halts ftp://me:S@127.0.0.1:1", "--poll-halts"),
        ("relay --upstream ftp://me:S@127.0.0.1:1", "--upstream"),
        ("status --http http://me:S@127.0.0.1:1/?token=S", "cannot reach http://127.0.0.1:1"),
        ("watch --grpc http://me:S@127.0.0.1:1/?token=S", "cannot reach http://127.0.0.1:1"),
    ] {
        let arguments = arguments.replace('S', SECRET);
        assert_kept(haltline(&arguments.split(' ').collect::<Vec<_>>()), expected);
    }
}

#[test]
fn a_relays_log_names_its_upstream_by_host_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (path, upstream) =
        (folder.path().join("log"), format!("http://me:{SECRET}@127.0.0.1:1/?token={SECRET}"));
    let mut relay =
        haltline(&["relay", "--upstream", &upstream, "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0"]);
    let log = std::fs::File::create(&path).unwrap();
    let _relay = crate::support::server::Process(
        relay.stdout(Stdio::from(log.try_clone().unwrap())).stderr(log).spawn().unwrap(),
    );
    let log = eventually("a line about the upstream", || {
        std::fs::read_to_string(&path).ok().filter(|log| log.contains("127.0.0.1:1/"))
    });
    assert!(!log.contains(SECRET), "{log}");
}

#[test]
fn help_shows_no_variables_value() {
    for (arguments, variable) in [
        (&["serve"][..], "HALTLINE_POLL_HALTS"),
        (&["serve"], "HALTLINE_DATABASE"),
        (&["relay"], "HALTLINE_UPSTREAM"),
        (&["import", "halts"], "HALTLINE_HTTP"),
        (&["watch"], "HALTLINE_KEY"),
    ] {
        let mut command = haltline(&[arguments, &["--help"]].concat());
        command.env(variable, format!("http://me:{SECRET}@127.0.0.1:1"));
        assert_kept(command, variable);
    }
}

#[test]
fn a_secret_that_is_pasted_in_place_of_its_variables_name_is_not_repeated() {
    let database = Database::sqlite();
    let file = database.folder.path().join("sources.toml");
    for pasted in [format!("'{SECRET}'"), format!("['{SECRET}']"), SECRET.to_owned()] {
        let source =
            format!("[[source]]\nname = 'm'\nkind = 'massive'\nurl = 'ws://127.0.0.1:1'\nkey_env = {pasted}");
        std::fs::write(&file, source).unwrap();
        assert_kept(
            haltline(&["serve", "--database", &database.url, "--sources", file.to_str().unwrap()]),
            "line 5",
        );
    }
}
