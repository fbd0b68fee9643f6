//! Reads: HTTP beside nginx, and the memory of a node that is idle or has a stalled reader.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::time::Duration;

use futures_util::StreamExt;
use nix::sys::signal::Signal;

use crate::bare;
use crate::market::{connect, loaded};
use crate::measure::{Target, medians, megabytes, report};
use crate::support::pb::feed_service_client::FeedServiceClient;
use crate::support::pb::market_service_client::MarketServiceClient;
use crate::support::pb::{PublishIndexRequest, WatchRequest};
use crate::support::server::{Database, Process, Server, eventually, stdout};

const KEY: &str = "hl_0123456789abcdef0123456789abcdef0123456789abcdef";

/// Thousands of requests a second.
fn wrk(url: &str) -> f64 {
    let output = stdout(
        &Command::new("wrk")
            .args(["-t1", "-c64", "-d1s", "-H", &format!("Authorization: Bearer {KEY}"), url])
            .output()
            .expect("scripts/bench installs wrk"),
    );
    assert!(!output.contains("Non-2xx"), "{output}");
    output.split_once("Requests/sec:").unwrap().1.split_whitespace().next().unwrap().parse::<f64>().unwrap()
        / 1e3
}

pub fn http() {
    let database = Database::postgres();
    loaded(&database).index("2024-06-12 10:00", "3700");
    let mut server = Server::start(&database, &["--clock", "manual", "--first-key", KEY]);
    server.key = Some(KEY.to_owned());
    let folder = tempfile::tempdir().unwrap();
    std::fs::set_permissions(folder.path(), std::fs::Permissions::from_mode(0o755)).unwrap();
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let temporary: String = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|kind| format!("{kind}_temp_path .;"))
        .concat();
    let settings = format!(
        "daemon off; worker_processes auto; pid nginx.pid; events {{}}
         http {{ access_log off; open_file_cache max=10; keepalive_requests 100000000; default_type application/json; {temporary}
                 server {{ listen 127.0.0.1:{port}; root .; }} }}"
    );
    std::fs::write(folder.path().join("nginx.conf"), settings).unwrap();
    let mut nginx = Process(
        Command::new("nginx")
            .args(["-e", "stderr", "-c", "nginx.conf", "-p"])
            .arg(folder.path())
            .spawn()
            .expect("scripts/bench installs nginx"),
    );
    eventually("nginx starts", || std::net::TcpStream::connect(("127.0.0.1", port)).ok());

    for (name, path, target) in
        [("market", "/v1/market", 1.2), ("eligibility", "/v1/securities/AAAX/eligibility", 1.0)]
    {
        let body = server.request("GET", path).send().unwrap().text().unwrap();
        std::fs::write(folder.path().join(name), &body).unwrap();
        let (_axum, axum_url) = bare::start(&body);
        let [ours, file, route] = medians(|| {
            [
                wrk(&format!("{}{path}", server.http)),
                wrk(&format!("http://127.0.0.1:{port}/{name}")),
                wrk(&axum_url),
            ]
        });
        report(
            &format!("`GET {path}` in a halt, with a key, beside nginx serving its {} bytes", body.len()),
            "thousand/s",
            ours,
            file,
            &Target::AtLeast(target),
        );
        report("The same, beside a bare axum route", "thousand/s", ours, route, &Target::None);
    }
    nginx.signal(Signal::SIGTERM);
    nginx.exit_status();
}

pub fn idle_memory() {
    let server = Server::start(&Database::sqlite(), &[]);
    server.get("/v1/market");
    report(
        "Memory of an idle service, beside the limit",
        "MB",
        megabytes(server.process.0.id()),
        50.0,
        &Target::AtMost(1.0),
    );
}

pub fn stalled_subscriber() {
    let (server, runtime) = (Server::morning(&Database::postgres()), tokio::runtime::Runtime::new().unwrap());
    server.set_clock("2024-06-12 10:00");
    let request = WatchRequest { topics: vec!["all".into()], ..Default::default() };
    let _never_read = runtime.block_on(async {
        MarketServiceClient::new(connect(&server.grpc).await).watch(request).await.unwrap()
    });
    let memory_after = |values: usize| {
        let updates = tokio_stream::iter(std::iter::repeat_n(
            PublishIndexRequest { value: "3990".into(), ..Default::default() },
            values,
        ));
        let mut feed = FeedServiceClient::new(runtime.block_on(connect(&server.grpc)));
        // In small commits, as a live feed's are.
        let paced = updates.enumerate().then(async |(place, update)| {
            if place % 20 == 0 {
                tokio::time::sleep(Duration::from_millis(1)).await;
            }
            update
        });
        runtime.block_on(async { feed.publish_index(paced).await.unwrap().into_inner().count().await });
        megabytes(server.process.0.id())
    };
    let (early, late) = (memory_after(50_000), memory_after(100_000));
    report(
        "Memory with a stalled subscriber after 150,000 events, beside 50,000",
        "MB",
        late,
        early,
        &Target::AtMost(1.2),
    );
}
