//! Runs the lines of `docs/connecting.md`. Its QuickFIX settings are those of the test with QuickFIX.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::json;

use crate::support::fix::{Fix, fields};
use crate::support::mocks::Receiver;
use crate::support::server::{Database, Process, Server, stdout};

fn blocks(language: &str) -> Vec<&'static str> {
    let fenced = include_str!("../../docs/connecting.md").split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

pub fn block(language: &str) -> &'static str {
    let [block] = blocks(language)[..] else { panic!("the page must have one block of {language}") };
    block
}

/// IBM is halted.
fn node() -> Server {
    let flags = ["--clock", "manual", "--fix", "127.0.0.1:0", "--webhook-allow", "127.0.0.1/32"];
    let server = Server::start(&Database::sqlite(), &flags);
    server.put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    server.set_clock("2024-06-12 10:00");
    server.post("/v1/halts", json!({"symbol": "IBM", "reason": "news_pending"}));
    server
}

#[test]
fn the_lines_for_http_the_streams_and_webhooks_work() {
    let (server, receiver) = (node(), Receiver::start());
    let wanted = [r#""may_trade":false"#, r#""asked":"IBM""#, "event: snapshot", "whsec_"];
    assert_eq!(blocks("sh").len(), wanted.len());
    for (lines, wanted) in blocks("sh").into_iter().zip(wanted) {
        let lines = lines
            .replace("http://node-1:8080", &server.http)
            .replace("https://desk.example/halts", &receiver.url("/desk"));
        assert!(!lines.contains("node-") && !lines.contains(".example"), "{lines}");
        let mut curl = Process(
            Command::new("sh").args(["-c", &format!("exec {lines}")]).stdout(Stdio::piped()).spawn().unwrap(),
        );
        let output = BufReader::new(curl.0.stdout.take().unwrap());
        assert!(output.lines().take(50).any(|line| line.unwrap().contains(wanted)), "{lines}");
    }
    server.set_clock("2024-06-12 10:05");
    server.post("/v1/resumptions", json!({"symbol": "IBM"}));
    assert_eq!(receiver.awaits("/desk", 1)[0].json()["data"]["data"]["symbol"], "IBM");
}

#[test]
fn the_lines_for_fix_work() {
    let server = node();
    let mut client = Fix::logged_on(&server);
    for line in block("text").lines() {
        let (way, message) = line.split_once(' ').unwrap();
        let message = message.trim();
        match way {
            "send" => {
                client.send(&fields(message)["35"], &format!("{}|", message.split_once('|').unwrap().1))
            }
            _ => drop(client.expect(message)),
        }
    }
}

#[test]
fn the_lines_for_the_gates_work() {
    let server = node();
    let address = server.grpc.trim_start_matches("http://");
    let aimed = |lines: &str| lines.replace("node-1:50051", address).replace("node-2:50051", address);
    let printed = stdout(&crate::python().args(["-c", &aimed(block("python"))]).output().unwrap());
    assert_eq!(printed, "False\n");

    // The page shows the body of this function, with other addresses.
    let body = include_str!("connecting.rs").split("// page\n").nth(1).unwrap();
    let plain = |text: &str| text.split_whitespace().collect::<String>();
    assert_eq!(
        plain(body),
        plain(&block("rust").replace(r#"["http://node-1:50051", "http://node-2:50051"]"#, "nodes"))
    );
    assert!(!rust_gate([&server.grpc]).unwrap());
}

fn rust_gate(nodes: [&str; 1]) -> Result<bool, haltline::gate::Error> {
    use std::time::Duration;

    use haltline::gate::{Gate, Options};
    // page
    let gate = Gate::connect(Options::new(nodes))?;
    gate.wait_until_ready(Duration::from_secs(5))?;
    let may_trade = gate.may_trade("IBM");
    // page
    Ok(may_trade)
}
