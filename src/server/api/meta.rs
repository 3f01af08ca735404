//! Meta-information about resources, statements and versions.

use axum::extract::Request;
use oxrdf::{NamedNode, Term};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Api;
use super::paging::{Page, Paged, Paging, Window};
use super::writes::{Updated, update};
use crate::server::parameters::parameters;
use crate::server::problem::Result;
use crate::server::target::{At, Reader, Target, Writer};
use crate::server::writing::{Changing, Updating};
use crate::{About, LabelName, Prefixes, json};

pub(super) fn routes() -> Api {
    Api::new().routes(routes!(meta, set_meta, add_meta, remove_meta))
}

parameters! {
    struct Topic {
        /// About this resource or, with `predicate` and `object`, a statement with this subject.
        subject: String,
        /// The statement's predicate.
        predicate: String,
        /// The statement's object.
        object: String,
        /// The statement's graph. The default is the default graph.
        graph: String,
        /// About the version with this label.
        version: LabelName,
    }
}

fn about(target: &Target, prefixes: &Prefixes) -> Result<About> {
    let Topic { subject, predicate, object, graph, version } = target.read()?;
    let terms = [&subject, &predicate, &object, &graph].map(Option::as_deref);
    Ok(About::parse(terms, version, prefixes)?)
}

/// List the meta-information about a resource, a statement or a version
#[utoipa::path(get, path = "/api/repositories/{id}/meta", tag = "meta-information",
    security(("token" = ["reader"])), params(At, Topic, Paging),
    responses((status = OK, body = Page<json::Quad>)))]
async fn meta(Reader(mut target): Reader) -> Paged<json::Quad> {
    let state = target.state().await?;
    let about = about(&target, &target.prefixes_of(&state).await?)?;
    let values = futures_util::stream::iter(state.meta(&about).await?.into_iter().map(Ok));
    Window::of(&target)?.pin("at", &state).fill(values, json::Quad::of).await
}

/// A property with a value, as in Turtle.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Remark {
    property: String,
    value: String,
}

async fn remark(target: &mut Target, request: Request) -> Result<(About, NamedNode, Term)> {
    let Remark { property, value } = target.json(request).await?;
    let prefixes = target.branch.prefixes().await?;
    Ok((about(target, &prefixes)?, prefixes.parse_iri(&property)?, prefixes.parse_term(&value)?))
}

/// Give a property a value, in place of any others
#[utoipa::path(put, path = "/api/repositories/{id}/meta", tag = "meta-information",
    security(("token" = ["writer"])), params(Topic, Changing, Updating), request_body = Remark,
    responses((status = OK, body = json::Outcome)))]
async fn set_meta(Writer(mut target): Writer, request: Request) -> Updated {
    let (about, property, value) = remark(&mut target, request).await?;
    let options = target.options()?;
    let work = async {
        let mut batch = target.branch.batch(options).await?;
        batch.set_meta(&about, property, value).await?;
        batch.commit().await
    };
    update(&target, work).await
}

/// Give a property one more value
#[utoipa::path(post, path = "/api/repositories/{id}/meta", tag = "meta-information",
    security(("token" = ["writer"])), params(Topic, Changing, Updating), request_body = Remark,
    responses((status = OK, body = json::Outcome)))]
async fn add_meta(Writer(mut target): Writer, request: Request) -> Updated {
    let (about, property, value) = remark(&mut target, request).await?;
    let options = target.options()?;
    let work = async {
        let mut batch = target.branch.batch(options).await?;
        batch.add_meta(&about, property, value).await?;
        batch.commit().await
    };
    update(&target, work).await
}

parameters! {
    struct Retracting {
        /// Only the values of this property.
        property: String,
        /// Only this value.
        value: String,
    }
}

/// Remove one value, all of a property's, or all meta-information about something
#[utoipa::path(delete, path = "/api/repositories/{id}/meta", tag = "meta-information",
    security(("token" = ["writer"])), params(Topic, Retracting, Changing, Updating),
    responses((status = OK, body = json::Outcome)))]
async fn remove_meta(Writer(target): Writer) -> Updated {
    let (prefixes, options) = (target.branch.prefixes().await?, target.options()?);
    let (about, Retracting { property, value }) = (about(&target, &prefixes)?, target.read()?);
    let property = property.map(|text| prefixes.parse_iri(&text)).transpose()?;
    let value = value.map(|text| prefixes.parse_term(&text)).transpose()?;
    let work = async {
        let mut batch = target.branch.batch(options).await?;
        batch.remove_meta(&about, property, value).await?;
        batch.commit().await
    };
    update(&target, work).await
}
