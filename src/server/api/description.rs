//! The OpenAPI document: what the handlers declare, and what holds for all of them.

use std::fmt;
use std::sync::Arc;

use axum::extract::{MatchedPath, Request, State};
use axum::http::Method;
use axum::middleware::Next;
use serde_json::{Value, json};
use utoipa::OpenApi;

use super::Api;
use crate::json::merged;
use crate::server::parameters::Parameters;
use crate::server::problem::{Problem, Result};

#[derive(OpenApi)]
#[openapi(
    info(
        title = "kcs",
        description = "Version control for RDF in PostgreSQL. Terms are written as in Turtle, with \
            the stored prefixes, and come back in N-Triples syntax. Each operation's security \
            names the least role that it needs. Responses name their state in `KCS-UID` and `ETag`."
    ),
    components(schemas(Problem, crate::json::Conflict))
)]
struct Front;

pub(super) fn begin() -> Api {
    Api::with_openapi(Front::openapi())
}

pub(super) struct Description(Value);

impl Description {
    pub(super) fn complete(found: &utoipa::openapi::OpenApi) -> Self {
        let mut document = json!(found);
        document["servers"] = json!([{ "url": ".." }]);
        document["components"]["securitySchemes"] =
            json!({ "token": { "type": "http", "scheme": "bearer" } });
        for (path, item) in document["paths"].as_object_mut().into_iter().flatten() {
            for operation in item.as_object_mut().into_iter().flat_map(|item| item.values_mut()) {
                complete(path, operation);
            }
        }
        Self(document)
    }
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

fn complete(path: &str, operation: &mut Value) {
    let parameter = |place: &str, name: &str, about: &str| {
        let required = json!({ "required": place == "path", "schema": { "type": "string" } });
        merged(json!({ "name": name, "in": place, "description": about }), required)
    };
    let declared = operation["parameters"].as_array().cloned().unwrap_or_default();
    let takes = |name: &str| declared.iter().any(|parameter| parameter["name"] == name);
    let names = path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let mut all: Vec<_> = names
        .map(|name| match name.trim_start_matches('*') {
            "id" => parameter("path", name, "`REPO[~BRANCH][@REV]`, percent-encoded."),
            name => parameter("path", name, &format!("The {name}.")),
        })
        .collect();
    if takes("expect") {
        all.push(parameter("header", "If-Match", "Fails with 412 unless the head has this ETag."));
    }
    if takes("time") {
        all.push(parameter("header", "Idempotency-Key", "Makes a retry apply at most once."));
    }
    operation["parameters"] = all.into_iter().chain(declared).collect();
    operation["responses"]["default"] = json!({
        "description": "Why it was not carried out.",
        "content": { "application/problem+json": { "schema": { "$ref": "#/components/schemas/Problem" } } },
    });
}

/// Refuses a parameter that the route does not have.
pub(super) async fn check_parameters(
    State(description): State<Arc<Description>>,
    route: MatchedPath,
    request: Request,
    next: Next,
) -> Result {
    let method = if request.method() == Method::HEAD { &Method::GET } else { request.method() };
    let operation = &description.0["paths"][route.as_str()][method.as_str().to_lowercase()];
    if let (Some(declared), Some(query)) =
        (operation["parameters"].as_array(), request.uri().query())
    {
        let in_query = declared.iter().filter(|parameter| parameter["in"] == "query");
        let known: Vec<_> = in_query.filter_map(|parameter| parameter["name"].as_str()).collect();
        let mut given = Parameters::default();
        given.extend(query)?;
        given.require_among(&known)?;
    }
    Ok(next.run(request).await)
}
