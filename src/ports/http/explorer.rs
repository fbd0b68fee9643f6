//! `/docs`, where every route can be tried. What it fills in by itself must do no harm to a live service.

use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::http::header;
use axum::response::{Html, IntoResponse};
use axum::routing::get;
use serde_json::{Value, json};
use utoipa_swagger_ui::Config;

use super::Path;
use super::reply::{Node, Read, json_response};
use crate::api::{Kind, operations};
use crate::market::Date;
use crate::node::Service;

const PAGE: Html<&str> = Html(include_str!("explorer.html"));
/// The groups that come first, in this order. The others follow.
const FIRST_TAGS: [&str; 6] = ["Eligibility", "Market", "Halts", "Securities", "Levels", "Index"];

pub fn router(spec: &utoipa::openapi::OpenApi) -> Router<Arc<Service>> {
    let spec = Arc::new(with_safe_examples(json!(spec)));
    let bytes = Bytes::from(spec.to_string());
    let of_today = async move |node: Node| {
        json_response(for_the_page(Value::clone(&spec), node.now().date()).to_string().into())
    };
    Router::new()
        .route("/openapi.json", get(async move || json_response(bytes.into())))
        .route("/docs", get(PAGE))
        .route("/docs/", get(PAGE))
        .route("/docs/spec.json", get(of_today))
        .route("/docs/{name}", get(file))
}

/// The spec as the page shows it: with the service's own date, the main questions first, and a word on each stream.
fn for_the_page(mut spec: Value, today: Date) -> Value {
    spec["tags"] = FIRST_TAGS.map(|name| json!({"name": name})).into();
    spec["components"]["schemas"]["Date"]["example"] = json!(today);
    for (path, item) in spec["paths"].as_object_mut().into_iter().flatten() {
        if item.pointer("/get/responses/200/content/text~1event-stream").is_some() {
            let description = &mut item["get"]["description"];
            *description = json!(format!(
                "**This stream never ends, so this page cannot try it.** Follow it with `curl -N`, at `{path}`.\n\n{}",
                description.as_str().unwrap_or_default()
            ));
        }
    }
    spec
}

async fn file(Path(name): Path<String>) -> Read {
    if name == "index.html" {
        return Ok(PAGE.into_response());
    }
    let config = Arc::new(Config::from("/openapi.json").validator_url("none"));
    let file = utoipa_swagger_ui::serve(&name, config).ok().flatten();
    let file =
        file.ok_or_else(|| Kind::NotFound.because("no_such_route", "the explorer has no such file"))?;
    Ok(([(header::CONTENT_TYPE, file.content_type)], file.bytes.into_owned()).into_response())
}

/// The explorer sends whatever has an example. A time would ask about the past, and a write would pick its own target.
fn with_safe_examples(mut spec: Value) -> Value {
    let schemas = spec["components"]["schemas"].clone();
    for (path, item) in spec["paths"].as_object_mut().into_iter().flatten() {
        for (method, operation) in item.as_object_mut().into_iter().flatten() {
            for parameter in
                operation.get_mut("parameters").and_then(Value::as_array_mut).into_iter().flatten()
            {
                if parameter["in"] == "query" || method != "get" {
                    drop_examples(&mut parameter["schema"], &schemas);
                }
            }
            if let Some(body) = operation.pointer_mut("/requestBody/content/application~1json") {
                let operation =
                    operations::of_route(&method.to_uppercase(), path).expect("a route is an operation");
                body["example"] = serde_json::from_str(operation.example).expect("an example is JSON");
            }
        }
    }
    spec
}

fn drop_examples(schema: &mut Value, schemas: &Value) {
    let named = schema["$ref"].as_str().and_then(|name| schemas.get(name.rsplit('/').next()?));
    if let Some(named) = named.filter(|named| named.get("example").or(named.get("examples")).is_some()) {
        *schema = named.clone();
    }
    let Some(fields) = schema.as_object_mut() else { return };
    fields.retain(|name, _| name != "example" && name != "examples");
    for choice in fields.get_mut("oneOf").and_then(Value::as_array_mut).into_iter().flatten() {
        drop_examples(choice, schemas);
    }
}
