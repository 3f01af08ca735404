//! The RDF4J REST protocol, which includes the SPARQL Protocol and the Graph Store Protocol.
//!
//! A request comes down to a [`reading::Reading`] or an [`editing::Edit`], which is carried out at
//! once or within a transaction.

mod binary;
mod description;
mod editing;
mod graphs;
mod memento;
mod namespaces;
mod reading;
mod repositories;
mod sparql;
mod statements;
mod tables;
mod transaction;
mod transactions;

use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn};
use axum::response::Response;
use axum::routing::{get, post, put};

use super::app::Routes;
use super::media::TEXT;
use super::problem::Problem;
use super::streaming::typed;
pub(super) use transactions::Transactions;

const VERSION: &str = "12";

pub(super) fn routes() -> Routes {
    let graph = get(graphs::get).put(graphs::put).post(graphs::post).delete(graphs::delete);
    let statements =
        get(statements::get).put(statements::put).post(statements::post).delete(statements::delete);
    let endpoint =
        get(sparql::get).post(sparql::post).put(repositories::create).delete(repositories::drop);
    let namespace = get(namespaces::get).put(namespaces::put).delete(namespaces::delete);
    let transaction = put(transactions::act).post(transactions::act).delete(transactions::abort);
    Routes::new()
        .route("/protocol", get(async || typed(TEXT, VERSION)))
        .route("/repositories", get(repositories::list))
        .route("/repositories/{id}", endpoint)
        .route("/repositories/{id}/statements", statements)
        .route("/repositories/{id}/size", get(statements::size))
        .route("/repositories/{id}/contexts", get(statements::contexts))
        .route("/repositories/{id}/namespaces", get(namespaces::list).delete(namespaces::clear))
        .route("/repositories/{id}/namespaces/", namespace.clone())
        .route("/repositories/{id}/namespaces/{prefix}", namespace)
        .route("/repositories/{id}/rdf-graphs", get(statements::contexts))
        .route("/repositories/{id}/rdf-graphs/{*name}", graph)
        .route("/repositories/{id}/transactions", post(transactions::begin))
        .route("/repositories/{id}/transactions/{transaction}", transaction)
        .route("/repositories/{id}/timemap", get(memento::timemap))
        .route("/repositories/{id}/timemap/{*rest}", get(memento::timemap))
        .route_layer(from_fn(speak_plainly))
}

/// These protocols' clients show an error's body as it is, and some wait to be asked for Basic.
async fn speak_plainly(request: Request, next: Next) -> Response {
    let headers = request.headers();
    let accept = headers.get(header::ACCEPT).and_then(|accept| accept.to_str().ok());
    let wants_details = accept.is_some_and(|accept| accept.contains("application/problem+json"));
    // A browser would put its own dialogue over the page that asks.
    let is_script = headers.get("sec-fetch-dest").is_some_and(|place| place == "empty");
    let mut response = next.run(request).await;
    if response.status() == StatusCode::UNAUTHORIZED && !is_script {
        let challenge = HeaderValue::from_static("Basic realm=\"kcs\"");
        response.headers_mut().insert(header::WWW_AUTHENTICATE, challenge);
    }
    if !wants_details && let Some(problem) = response.extensions().get::<Problem>() {
        let (plain, body) = typed(TEXT, format!("{problem}\n")).into_parts();
        response.headers_mut().remove(header::CONTENT_LENGTH);
        response.headers_mut().extend(plain.headers);
        *response.body_mut() = body;
    }
    response
}
