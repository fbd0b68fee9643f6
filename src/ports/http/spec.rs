//! The parts of the OpenAPI spec that all routes share.

use utoipa::OpenApi;
use utoipa::openapi::path::{Operation, ParameterBuilder, ParameterIn};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{self, Content, ObjectBuilder, Ref, ResponseBuilder, Type};

use crate::api::{ProblemDocument, operations};

#[derive(OpenApi)]
#[openapi(
    info(
        title = "Haltline",
        description = "Circuit breakers and trading halts for US equities. Prices are decimal strings, instants are \
                       RFC 3339 with an offset, and dates are New York's. Only the status `trading` allows trading.",
    ),
    components(schemas(ProblemDocument, crate::engine::Side, crate::engine::OrderType, crate::market::Venue)),
    security(("key" = []), ()),
)]
struct Base;

const READ_ERRORS: [(&str, &str); 7] = [
    ("400", "The request cannot be read"),
    ("401", "No key, or an unknown one"),
    ("404", "No such record"),
    ("409", "It conflicts with what is stored"),
    ("429", "The key is over its rate"),
    ("422", "The request breaks a rule"),
    ("503", "The node cannot answer now: try again"),
];
const WRITE_ERRORS: [(&str, &str); 5] = [
    ("403", "The key's role does not allow it"),
    ("421", "This is a relay, which takes no writes"),
    ("408", "The body came too slowly"),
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
        let errors = if path.starts_with("/health") { &READ_ERRORS[6..] } else { &READ_ERRORS[..] };
        let reads = [
            item.get.as_mut(),
            item.post.as_mut().filter(|_| {
                operations::of_route("POST", path).is_some_and(|operation| operation.class.is_read())
            }),
        ];
        reads.into_iter().flatten().filter(|_| path.starts_with("/v1")).for_each(describe_read);
        for operation in [&mut item.get, &mut item.post, &mut item.put].into_iter().flatten() {
            add_errors(operation, errors);
            if operation.request_body.is_some() {
                add_errors(operation, &WRITE_ERRORS);
            }
        }
        if let Some(operation) = &mut item.delete {
            add_errors(operation, errors);
            add_errors(operation, &WRITE_ERRORS[..2]);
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

fn describe_read(operation: &mut Operation) {
    let sequence = ObjectBuilder::new().schema_type(Type::Integer).minimum(Some(0));
    let description =
        "Waits up to 2 seconds for this node to have that event, so that you read your own write.";
    let parameter = ParameterBuilder::new()
        .name(super::extract::MIN_SEQUENCE)
        .parameter_in(ParameterIn::Query)
        .description(Some(description));
    operation.parameters.get_or_insert_default().push(parameter.schema(Some(sequence)).build().into());
    if operation.request_body.is_none() {
        let unchanged = ResponseBuilder::new().description("`If-None-Match` holds this answer's ETag");
        operation.responses.responses.insert("304".to_owned(), unchanged.into());
    }
}
