//! What clients and later releases rely on is checked in, so that a change shows as a diff.

use serde_json::Value;

use crate::support::server::{Database, Server};

#[test]
fn the_openapi_spec() {
    let spec = Server::drill(&Database::sqlite()).get("/openapi.json");
    insta::assert_snapshot!(format!("{spec:#}"));
}

#[test]
fn the_explorer_needs_nothing_from_outside() {
    let server = Server::drill(&Database::sqlite());
    let page = server.get("/docs");
    assert!(
        page.as_str().unwrap().contains("swagger-ui-bundle.js") && !page.as_str().unwrap().contains("http")
    );
    assert_eq!(server.call("GET", "/docs/swagger-ui-bundle.js", Value::Null).0, 200);
}
