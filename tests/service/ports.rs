//! The ports under callers that are slow, idle, many or oversized.

mod connections;
mod decoding;
mod flow;
mod unpacking;

use crate::support::server::{Database, Server, haltline, stdout};

/// A drill at 09:59 on 12 June 2024, whose own calls use a feed's key. Then a reader's key.
fn with_keys(flags: &[&str]) -> (Server, String) {
    let database = Database::sqlite();
    let [feed, reader] = ["feed", "reader"].map(|role| {
        let create =
            ["keys", "create", role, "--role", role, "--clock", "manual", "--database", &database.url];
        stdout(&haltline(&create).output().unwrap()).trim().to_owned()
    });
    let mut server = Server::start(&database, &[&["--clock", "manual"], flags].concat());
    server.key = Some(feed);
    server.put("/v1/levels/2024-06-12", serde_json::json!({"prior_close": "4000"}));
    server.index("2024-06-12 09:59", "3990");
    (server, reader)
}

fn signed<T>(key: &str, message: T) -> tonic::Request<T> {
    let mut request = tonic::Request::new(message);
    request.metadata_mut().insert("authorization", format!("Bearer {key}").parse().unwrap());
    request
}
