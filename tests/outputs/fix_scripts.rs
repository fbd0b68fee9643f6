//! QuickFIX's acceptance scripts, each of which plays a client.

use std::collections::BTreeMap;
use std::path::Path;

use crate::support::fix::{Fields, Fix, fields, framed, sending_time};
use crate::support::server::{Database, Server};

/// The rest send orders, which we do not take.
fn applies(name: &str) -> bool {
    let case = name.split(['_', '.']).next().unwrap();
    ["1", "4", "6", "7", "10", "11", "13"].contains(&case.trim_end_matches(char::is_alphabetic))
        || "2a 2b 2c 2e 2i 2o 2q 2r 2t 14a 14c 14d AlreadyLoggedOn SessionReset"
            .split(' ')
            .any(|other| other == case)
        || name == "8_OnlyAdminMessages.def"
}

fn with_times(line: &str) -> String {
    let Some((before, rest)) = line.split_once("<TIME") else { return line.to_owned() };
    let (shift, after) = rest.split_once('>').unwrap();
    format!("{before}{}{}", sending_time(shift.parse().unwrap_or(0)), with_times(after))
}

/// Without what the standard leaves to each engine: order, length, texts, times and the id of our TestRequest.
fn comparable(mut message: Fields) -> Fields {
    let is_test_request = message["35"] == "1";
    message.retain(|tag, _| !["9", "58"].contains(&tag.as_str()));
    for (tag, value) in &mut message {
        if ["10", "52", "122"].contains(&tag.as_str()) || (is_test_request && tag == "112") {
            value.clear();
        }
    }
    message.entry("10".to_owned()).or_default();
    message
}

fn play(script: &Path, address: &str) -> Result<(), String> {
    let mut clients: BTreeMap<char, Fix> = BTreeMap::new();
    let text = String::from_utf8_lossy(&std::fs::read(script).unwrap()).replace('\x01', "|");
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (step, rest) = line.split_at(1);
        let (which, rest) = match rest.as_bytes() {
            [digit, b',', ..] => (char::from(*digit), &rest[2..]),
            _ => ('1', rest),
        };
        match (step, rest) {
            ("i", "CONNECT") => drop(clients.insert(which, Fix::connect(address, ""))),
            ("i", "DISCONNECT") => drop(clients.remove(&which)),
            ("e", "DISCONNECT") => {
                if let Some(message) = clients.remove(&which).unwrap().read() {
                    return Err(format!("got {message:?}, and not the end"));
                }
            }
            ("I", _) => clients.get_mut(&which).unwrap().write(&framed(&with_times(rest))),
            ("E", _) => {
                let got =
                    clients.get_mut(&which).unwrap().read().ok_or(format!("the end came before {rest}"))?;
                let mut wanted = fields(rest);
                // The one difference, which docs/fix.md explains.
                if wanted["35"] == "j" {
                    wanted.remove("1137");
                }
                if comparable(got.clone()) != comparable(wanted) {
                    return Err(format!("got {got:?}, and not {rest}"));
                }
            }
            _ => panic!("cannot play {line}"),
        }
    }
    Ok(())
}

#[test]
fn the_108_scripts_that_apply_pass() {
    let flags = "--fix 127.0.0.1:0 --fix-comp-id ISLD --fix-clients TW42,TW44,TW50SP2";
    let server = Server::start(&Database::sqlite(), &flags.split(' ').collect::<Vec<_>>());
    let address = &server.fix();
    let outcomes: Vec<_> = std::thread::scope(|scope| {
        let versions = ["fix42", "fix44", "fix50sp2"].map(|version| {
            scope.spawn(move || {
                let folder =
                    std::fs::read_dir(crate::quickfix_data().join("definitions").join(version)).unwrap();
                let scripts =
                    folder.map(Result::unwrap).filter(|entry| applies(&entry.file_name().to_string_lossy()));
                scripts
                    .map(|entry| (version, entry.file_name(), play(&entry.path(), address)))
                    .collect::<Vec<_>>()
            })
        });
        versions.into_iter().flat_map(|version| version.join().unwrap()).collect()
    });
    let failures: Vec<_> = outcomes
        .iter()
        .filter(|(.., outcome)| outcome.is_err())
        .map(|failure| format!("{failure:?}"))
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert_eq!(outcomes.len(), 108);
}
