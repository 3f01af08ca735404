//! `/api`: all that the command line can do, as JSON.
//!
//! A handler's first argument says which role it needs, and its attribute tells OpenAPI the same.

mod access;
mod contexts;
mod description;
mod dynamic;
mod edits;
mod feed;
mod locks;
mod meta;
mod names;
mod paging;
mod pruning;
mod reads;
mod repositories;
mod users;
mod writes;

use std::str::FromStr;
use std::sync::Arc;

use axum::body::Bytes;
use axum::middleware::from_fn_with_state;
use axum::routing::get;
use utoipa_axum::router::OpenApiRouter;

use super::app::{App, Routes};
use super::problem::Result;
use super::streaming::typed;
use description::Description;

type Api = OpenApiRouter<Arc<App>>;

pub(super) fn routes() -> Routes {
    let parts = [
        repositories::routes(),
        reads::routes(),
        dynamic::routes(),
        feed::routes(),
        writes::routes(),
        edits::routes(),
        names::routes(),
        contexts::routes(),
        meta::routes(),
        locks::routes(),
        pruning::routes(),
        access::routes(),
        users::routes(),
    ];
    let (routes, found) =
        parts.into_iter().fold(description::begin(), Api::merge).split_for_parts();
    let description = Arc::new(Description::complete(&found));
    let document = Bytes::from(description.to_string());
    routes
        .route_layer(from_fn_with_state(description, description::check_parameters))
        .route("/api/openapi.json", get(async || typed("application/json", document)))
}

/// Reads an optional field of a JSON body.
fn parsed<T: FromStr<Err = crate::Error>>(text: Option<&String>) -> Result<Option<T>> {
    Ok(text.map(|text| text.parse()).transpose()?)
}
