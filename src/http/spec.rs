//! The parts of the OpenAPI spec that all routes share.

use utoipa::OpenApi;
use utoipa::openapi::path::Operation;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{self, Content, Ref, ResponseBuilder};

use crate::api::ProblemDocument;

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Haltline",
        description = "Circuit breakers and trading halts for US equities. Prices are decimal strings, instants are \
                       RFC 3339 with an offset, and dates are New York's. Only the status `trading` allows trading.",
    ),
    components(schemas(ProblemDocument)),
    security(("key" = []), ()),
)]
struct Base;

const READ_ERRORS: [(&str, &str); 5] = [
    ("400", "The request cannot be read"),
    ("401", "No key, or an unknown one"),
    ("404", "No such record"),
    ("422", "The request breaks a rule"),
    ("503", "The node cannot answer now: try again"),
];
const WRITE_ERRORS: [(&str, &str); 5] = [
    ("403", "The key's role does not allow it"),
    ("408", "The body came too slowly"),
    ("409", "It conflicts with what is stored"),
    ("413", "The body is too large"),
    ("415", "The body is not JSON"),
];

/// Adds the description, the key and the errors to the routes' own entries.
pub fn complete(routes: openapi::OpenApi) -> openapi::OpenApi {
    let mut spec = Base::openapi().merge_from(routes);
    spec.components
        .get_or_insert_default()
        .add_security_scheme("key", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    for (path, item) in &mut spec.paths.paths {
        let errors = if path.starts_with("/health") { &READ_ERRORS[4..] } else { &READ_ERRORS[..] };
        for operation in [&mut item.get, &mut item.post, &mut item.put].into_iter().flatten() {
            add_errors(operation, errors);
            if operation.request_body.is_some() {
                add_errors(operation, &WRITE_ERRORS);
            }
        }
    }
    spec
}

fn add_errors(operation: &mut Operation, errors: &[(&str, &str)]) {
    for (status, description) in errors {
        let content = Content::new(Some(Ref::from_schema_name("Problem")));
        let response =
            ResponseBuilder::new().description(*description).content("application/problem+json", content);
        operation.responses.responses.insert((*status).to_owned(), response.into());
    }
}
