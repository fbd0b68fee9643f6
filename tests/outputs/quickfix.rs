//! Debian's QuickFIX follows a day through all three levels, validating each message by its own dictionaries.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};

use serde_json::json;

use crate::support::fix::{Fields, fields};
use crate::support::server::{Database, Process, Server, eventually};

const KEY: &str = "a-first-key-of-enough-length";

struct Client {
    _process: Process,
    heard: Arc<Mutex<Vec<Fields>>>,
    version: &'static str,
}

impl Client {
    /// With the settings that the docs show.
    fn start(nodes: &[Server; 2], version: &'static str, dictionaries: &str, more: &[&str]) -> Self {
        let port = |node: &Server| node.fix().rsplit_once(':').unwrap().1.to_owned();
        let settings = crate::connecting::block("ini")
            .replace("SocketConnectPort=9878", &format!("SocketConnectPort={}", port(&nodes[0])))
            .replace("SocketConnectPort1=9878", &format!("SocketConnectPort1={}", port(&nodes[1])))
            .replace("node-1", "127.0.0.1")
            .replace("node-2", "127.0.0.1")
            .replace("BeginString=FIX.4.4", &format!("BeginString={version}"))
            .replace("SenderCompID=DESK", &format!("SenderCompID=DESK{}", more.len()))
            .replace("DataDictionary=FIX44.xml", dictionaries);
        let settings = nodes[0].file(&format!("{version}-{}.ini", more.len()), settings);
        let mut command =
            Command::new(std::env::var_os("HALTLINE_QUICKFIX_CLIENT").expect("run scripts/check-outputs"));
        let mut process =
            Process(command.args([&settings, KEY]).args(more).stdout(Stdio::piped()).spawn().unwrap());
        let (output, heard) =
            (BufReader::new(process.0.stdout.take().unwrap()), Arc::<Mutex<Vec<Fields>>>::default());
        let kept = heard.clone();
        std::thread::spawn(move || {
            output.lines().map_while(Result::ok).for_each(|line| kept.lock().unwrap().push(fields(&line)))
        });
        Self { _process: process, heard, version }
    }

    /// Waits until the last word on each subscription of its latest session is as `wanted` has it.
    fn awaits(&self, logons: usize, wanted: &str) {
        eventually(&format!("{} holds {wanted}", self.version), || {
            let heard = self.heard.lock().unwrap();
            let rejects: Vec<_> =
                heard.iter().filter(|message| ["3", "j"].contains(&message["35"].as_str())).collect();
            assert!(rejects.is_empty(), "{}: {rejects:?}", self.version);
            let mut latest = BTreeMap::new();
            for message in heard.split(|message| message["35"] == "A").nth(logons)? {
                if message["35"] == "h" && message["58"].starts_with("halted") {
                    assert_eq!(message["may_trade"], "N", "{}: {message:?}", self.version);
                }
                latest.insert("may_trade".to_owned(), &message["may_trade"]);
                match message["35"].as_str() {
                    "h" => latest.insert("market".to_owned(), &message["340"]),
                    "f" if message["324"] == "e*" => {
                        latest.insert(format!("*{}", message["55"]), &message["326"])
                    }
                    "f" => latest.insert(message["55"].clone(), &message["326"]),
                    _ => None,
                };
            }
            fields(wanted).iter().all(|(name, code)| latest.get(name) == Some(&code)).then_some(())
        });
    }
}

/// A stock dictionary with the lines of our fragment put in, as its comment says.
fn with_our_tags(stock: &Path) -> String {
    let mut dictionary = std::fs::read_to_string(stock).unwrap();
    let mut place = 0;
    for line in include_str!("../../deploy/fix/haltline.xml").lines().map(str::trim) {
        if line.starts_with("<message ") || line == "<fields>" {
            place = dictionary.find(line).unwrap_or_else(|| panic!("it lacks {line}")) + line.len();
        } else if line.starts_with("<field ") {
            dictionary.insert_str(place, line);
        }
    }
    dictionary
}

// M3, M5.
#[test]
fn it_follows_three_levels_in_each_version_with_a_key_and_through_a_nodes_death() {
    let database = Database::postgres();
    let mut nodes = [(); 2].map(|()| {
        let mut node =
            Server::start(&database, &["--clock", "manual", "--fix", "127.0.0.1:0", "--first-key", KEY]);
        node.key = Some(KEY.to_owned());
        node
    });
    nodes[1].put("/v1/levels/2024-06-12", json!({"prior_close": "4000"}));
    nodes[1].set_clock("2024-06-12 09:40");
    nodes[1].put("/v1/securities/IBM", json!({"tier": 1}));
    nodes[1].put("/v1/securities/IBM/bands", json!({"lower": "95", "upper": "105"}));
    let reasons = "news_pending news_released imbalance info_requested operational merger luld_pause";
    for (number, reason) in reasons.split(' ').enumerate() {
        nodes[1].post("/v1/halts", json!({"symbol": format!("S{number}"), "reason": reason}));
    }

    let stock = |name: &str| crate::quickfix_data().join(name);
    let one = |name: &str| format!("DataDictionary={}", stock(name).display());
    let sp2 = format!(
        "DefaultApplVerID=FIX.5.0SP2\nTransport{}\nApp{}",
        one("dictionaries-1.15.1/FIXT11.xml"),
        one("dictionaries-1.15.1/FIX50SP2.xml")
    );
    let extended = nodes[0].file("extended.xml", with_our_tags(&stock("dictionaries/FIX44.xml")));
    let clients = [
        Client::start(&nodes, "FIX.4.2", &one("dictionaries/FIX42.xml"), &[]),
        Client::start(&nodes, "FIX.4.4", &one("dictionaries/FIX44.xml"), &[]),
        Client::start(&nodes, "FIXT.1.1", &sp2, &[]),
        Client::start(&nodes, "FIX.4.4", &format!("DataDictionary={extended}"), &["details"]),
    ];
    let all_hold = |logons, wanted: &str| clients.iter().for_each(|client| client.awaits(logons, wanted));
    let (halted, trading) = ("market=1|IBM=2|*IBM=2|may_trade=N", "market=2|IBM=17|*IBM=17|may_trade=Y");
    all_hold(1, &format!("{trading}|*S0=2|*S1=2|*S2=2|*S3=2|*S4=2|*S5=2|*S6=2"));
    nodes[1].index("2024-06-12 10:00", "3700");
    all_hold(1, halted);
    nodes[1].set_clock("2024-06-12 10:31");
    all_hold(1, trading);

    nodes[0].kill();
    nodes[1].index("2024-06-12 11:00", "3450");
    all_hold(2, halted);
    nodes[1].set_clock("2024-06-12 11:31");
    all_hold(2, trading);
    nodes[1].index("2024-06-12 13:00", "3150");
    all_hold(2, halted);
    nodes[1].set_clock("2024-06-13 04:00");
    nodes[1].set_clock("2024-06-13 21:00");
    all_hold(2, "market=3|IBM=18");
    // With no levels for the day, nothing is known.
    nodes[1].set_clock("2024-06-21 10:00");
    all_hold(2, "IBM=20");

    let detailed = clients[3].heard.lock().unwrap();
    assert!(
        ["20001", "20002", "20004", "20005", "20006", "20008", "20009"]
            .iter()
            .all(|tag| detailed.iter().any(|message| message.contains_key(*tag)))
    );
}
