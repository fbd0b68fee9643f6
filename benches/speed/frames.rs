//! The memory that a vendor's largest legal frame takes, whatever it is full of.

use crate::measure::{Target, report};
use crate::support::mocks::{Dialect, VENDOR_KEY, Vendor};
use crate::support::server::{Database, Server};

const FRAME_BYTES: usize = 8 << 20;

pub fn run() {
    let now = haltline::market::Timestamp::now();
    let bands = format!(r#"{{"T":"l","S":"A","u":2,"d":1,"t":"{now}"}}"#);
    let shapes = [
        ("[", "{}", "]"),
        ("[", "1", "]"),
        ("[", bands.as_str(), "]"),
        (r#"[{"T":"l","i":["#, r#"{"a":1}"#, "]}]"),
        (r#"[{"T":"subscription","lulds":[1],"statuses":["#, r#"{"a":1}"#, "]}]"),
    ];
    let grown = shapes.map(|(head, item, tail)| {
        let vendor = Vendor::start(Dialect::Alpaca);
        let sources = format!(
            "[[source]]\nname = 'a'\nkind = 'alpaca'\nurl = 'ws://{}'\nkey_env = 'KEY'\nsecret_env = 'KEY'",
            vendor.address()
        );
        let server = Server::with_sources(&Database::sqlite(), &sources, &[], &[("KEY", VENDOR_KEY.into())]);
        server.awaits("/v1/sources", "sources.0.state=live");
        let before = peak_megabytes(&server);
        let items = vec![item; (FRAME_BYTES - 100) / (item.len() + 1)].join(",");
        assert!(vendor.send(format!("{head}{items}{tail}")) && vendor.send("not JSON"));
        server.awaits("/v1/sources", "sources.0.gaps!0");
        peak_megabytes(&server) - before
    });
    let work = "Peak memory for a vendor's frame of 8 MiB, the worst of five kinds, beside the frame";
    report(work, "MB", grown.into_iter().fold(0.0, f64::max), 8.0, &Target::AtMost(16.0));
}

fn peak_megabytes(server: &Server) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.process.0.id())).unwrap();
    status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap().parse::<f64>().unwrap() / 1024.0
}
