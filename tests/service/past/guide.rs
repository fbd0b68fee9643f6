//! Runs the commands of `docs/compliance.md`, in order, and compares what the page shows.

use std::path::Path;
use std::process::Command;

use crate::support::server::{drill, eventually, stdout};

const PAGE: &str = include_str!("../../../docs/compliance.md");

#[test]
fn the_guides_commands_give_what_it_shows() {
    let blocks: Vec<(&str, &str)> =
        PAGE.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).collect();
    let arguments: Vec<&str> = blocks[0].1.split('#').next().unwrap().split_whitespace().collect();
    assert_eq!(arguments[..2], ["haltline", "drill"]);
    let server = drill(&arguments[2..]);
    eventually("the drill is over", || (server.get("/v1/drill")["finished"] == true).then_some(()));

    let folder = server.database.folder.path();
    std::os::unix::fs::symlink(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"), folder.join("examples"))
        .unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_haltline")).parent().unwrap();
    let (mut printed, mut compared) = (String::new(), 0);
    for (language, text) in &blocks[1..] {
        if *language == "sh" {
            let mut shell = Command::new("bash");
            let script = format!("exec 2>&1\n{}", text.replace("http://127.0.0.1:8080", &server.http));
            shell.args(["-euo", "pipefail", "-c", &script]).current_dir(folder).env_clear();
            shell
                .env("PATH", format!("{}:{}", binaries.display(), env!("PATH")))
                .env("HALTLINE_HTTP", &server.http);
            let output = shell.output().unwrap();
            assert!(output.status.success(), "{text}: {}", String::from_utf8_lossy(&output.stdout));
            printed = stdout(&output);
        } else {
            for part in text.lines().flat_map(|line| line.split("...")) {
                assert!(printed.contains(part.trim()), "{part:?} is not in:\n{printed}");
                compared += 1;
            }
        }
    }
    assert!(compared > 0);
}
