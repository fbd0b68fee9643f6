//! The role that reads everything and changes nothing.

use serde_json::{Value, json};
use tonic::Code;
use tonic::client::Grpc;
use tonic_prost::ProstCodec;

use crate::connections::with_key;
use crate::desk::create_key;
use crate::every_rpc::declared;
use crate::grpc::channel;
use crate::support::mocks::Receiver;
use crate::support::pb::control_service_client::ControlServiceClient;
use crate::support::server::{Database, Server, eventually};
use crate::support::{block_on, pb};

/// The questions that are too large for a GET.
const READS_BY_POST: [&str; 2] = ["/v1/eligibility", "/v1/lookbacks"];
const CALLS_OF_A_RELAY: [&str; 3] = ["Vouch", "PassOn", "RecordConnections"];

/// A drill with the operator key `ada`, which it is asked with, and an auditor's key.
fn start() -> (Server, String) {
    let database = Database::sqlite();
    let (operator, auditor) =
        (create_key(&database, "ada", "operator"), create_key(&database, "eve", "auditor"));
    let mut server = Server::start(&database, &["--clock", "manual", "--webhook-allow", "127.0.0.1/32"]);
    server.key = Some(operator);
    server.set_clock("2024-06-12 10:00");
    (server, auditor)
}

#[test]
fn an_auditor_reads_what_an_operator_does_and_no_secret() {
    let (mut server, auditor) = start();
    let receiver = Receiver::start();
    let webhook =
        server.post("/v1/webhooks", json!({"url": receiver.url("/a-secret-path"), "topics": ["levels"]}));
    server.post("/v1/halts", json!({"symbol": "IBM", "reason": "merger", "note": "By telephone"}));
    let read = |server: &Server| {
        let mut report = server.get("/v1/reports/2024-06-12");
        report["written_at"].take();
        (report, server.get("/v1/webhooks")["webhooks"][0]["host"].take())
    };
    let of_operator = eventually("both actions are stored", || {
        Some(read(&server)).filter(|(report, _)| report["actions"][1].is_object())
    });

    server.key = Some(auditor.clone());
    assert_eq!(read(&server), of_operator);
    assert_eq!(server.get("/v1/key")["role"], "auditor");
    let request = with_key(pb::ListWebhooksRequest {}, &auditor);
    let over_grpc =
        block_on(async { ControlServiceClient::new(channel(&server)).list_webhooks(request).await });
    let shown =
        format!("{:?} {} {}", over_grpc.unwrap().into_inner(), server.get("/v1/webhooks"), of_operator.0);
    assert!(shown.contains("By telephone") && shown.contains("127.0.0.1"));
    assert!(!shown.contains("a-secret-path") && !shown.contains(webhook["secret"].as_str().unwrap()));
}

#[test]
fn an_auditor_is_refused_by_every_write_on_both_ports() {
    let (mut server, auditor) = start();
    server.key = Some(auditor.clone());
    let before = server.get("/v1/market")["sequence"].take();

    let (spec, mut refused) = (server.get("/openapi.json"), 0);
    for (path, item) in spec["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            if method == "get" || READS_BY_POST.contains(&path.as_str()) {
                continue;
            }
            let path = [("{date}", "2024-06-13"), ("{symbol}", "IBM"), ("{id}", "1"), ("{name}", "feed")]
                .iter()
                .fold(path.clone(), |path, (name, value)| path.replace(name, value));
            let body: Value = operation["requestBody"]["content"]["application/json"]["example"].clone();
            let (status, problem) = server.call(&method.to_uppercase(), &path, body);
            assert_eq!((status, &problem["code"]), (403, &json!("forbidden")), "{method} {path}: {problem}");
            refused += 1;
        }
    }
    for path in declared() {
        let (service, method) = path.rsplit_once('/').unwrap();
        let is_a_read = method == "ListWebhooks" || service.ends_with("MarketService");
        if is_a_read && !CALLS_OF_A_RELAY.contains(&method) {
            continue;
        }
        let status = block_on(async {
            let mut client = Grpc::new(channel(&server));
            client.ready().await.unwrap();
            let codec = ProstCodec::<(), ()>::default();
            client.unary(with_key((), &auditor), path.parse().unwrap(), codec).await.unwrap_err()
        });
        assert_eq!(status.code(), Code::PermissionDenied, "{path}: {status}");
        refused += 1;
    }
    assert!(refused > 50, "{refused}");
    assert_eq!(server.get("/v1/market")["sequence"], before);
}
