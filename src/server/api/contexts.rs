//! Dimensions, and the worlds that a write is for.

use axum::Json;
use axum::extract::Request;
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Api;
use super::paging::{Page, Paged, Paging, page};
use crate::context::{Context, Dimension, Domain};
use crate::json;
use crate::server::parameters::parameters;
use crate::server::problem::{Problem, Result};
use crate::server::target::{Admin, Reader, Target};
use crate::server::writing::Changing;

pub(super) fn routes() -> Api {
    Api::new().routes(routes!(dimensions, add_dimension))
}

parameters! {
    pub(super) struct InContext {
        /// Changes only these worlds, such as `lang=en, valid in {2020..now}`. The default is all.
        context: String,
    }
}

/// The worlds that the request's write is for.
pub(super) async fn context(target: &Target) -> Result<Context> {
    match target.read::<InContext>()?.context {
        Some(specifier) => Ok(target.branch.dimensions().await?.nonempty_context(&specifier)?),
        None => Ok(Context::EVERYWHERE),
    }
}

/// List the dimensions, oldest first
#[utoipa::path(get, path = "/api/repositories/{id}/dimensions", tag = "contexts",
    security(("token" = ["reader"])), params(Paging),
    responses((status = OK, body = Page<json::Dimension>)))]
async fn dimensions(Reader(target): Reader) -> Paged<json::Dimension> {
    let dimensions = target.repository.dimensions().await?;
    page(&target, dimensions.iter().cloned().collect(), json::Dimension::of).await
}

/// A dimension, with either its values or their type.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Declaring {
    name: String,
    /// `integer`, `date` or `timestamp`.
    #[serde(rename = "type")]
    kind: Option<String>,
    /// The names of its values, in their order.
    values: Option<Vec<String>>,
}

/// Declare a dimension, for all branches and for good
///
/// What is stored holds for all its values.
#[utoipa::path(post, path = "/api/repositories/{id}/dimensions", tag = "contexts",
    security(("token" = ["admin"])), params(Changing), request_body = Declaring,
    responses((status = OK, body = json::Declared)))]
async fn add_dimension(Admin(mut target): Admin, request: Request) -> Result<Json<json::Declared>> {
    target.require_whole()?;
    let Declaring { name, kind, values } = target.json(request).await?;
    let domain = match (kind.as_deref(), values) {
        (None | Some("enumerated"), Some(values)) => Domain::Enumerated(values),
        (Some(kind), None) => kind.parse()?,
        _ => return Err(Problem::invalid("the body needs either 'type' or 'values'")),
    };
    let dimension = Dimension::new(&name, domain)?;
    let changed =
        target.write(target.repository.add_dimension(&dimension, target.options()?)).await?;
    let head = target.repository.main().head().await?.uid();
    Ok(Json(json::Declared::of(&dimension, head, changed, target.is_dry_run()?)))
}
