//! Labels, branches and prefixes.

use axum::Json;
use axum::extract::Request;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::paging::{Page, Paged, Paging, page};
use super::pruning::{Done, prune};
use super::{Api, parsed};
use crate::server::parameters::parameters;
use crate::server::problem::Result;
use crate::server::target::{Admin, Reader, Writer};
use crate::server::writing::Changing;
use crate::{Revision, json};

pub(super) fn routes() -> Api {
    Api::new()
        .routes(routes!(labels, add_label))
        .routes(routes!(remove_label))
        .routes(routes!(branches, create_branch))
        .routes(routes!(drop_branch))
        .routes(routes!(prefixes, set_prefix, remove_prefix))
}

/// A new name for a state.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Naming {
    name: String,
    /// The state. The default is the head.
    at: Option<String>,
}

impl Naming {
    fn revision(&self) -> Result<Revision> {
        Ok(parsed(self.at.as_ref())?.unwrap_or(Revision::HEAD))
    }
}

/// List the branch's labels, oldest state first
#[utoipa::path(get, path = "/api/repositories/{id}/labels", tag = "names",
    security(("token" = ["reader"])), params(Paging),
    responses((status = OK, body = Page<json::Label>)))]
async fn labels(Reader(target): Reader) -> Paged<json::Label> {
    page(&target, target.branch.labels().await?, json::Label::of).await
}

/// Give a state a name, which never moves
#[utoipa::path(post, path = "/api/repositories/{id}/labels", tag = "names",
    security(("token" = ["writer"])), params(Changing), request_body = Naming,
    responses((status = OK, body = json::Labelled)))]
async fn add_label(Writer(mut target): Writer, request: Request) -> Result<Json<json::Labelled>> {
    let asked: Naming = target.json(request).await?;
    let (name, at) = (asked.name.parse()?, asked.revision()?);
    let done = target.write(target.branch.add_label(&name, &at, target.options()?)).await?;
    Ok(Json(json::Labelled::of(&name, done.uid, done.changed, target.is_dry_run()?)))
}

/// Remove a label; its state stays
#[utoipa::path(delete, path = "/api/repositories/{id}/labels/{label}", tag = "names",
    security(("token" = ["admin"])), params(Changing),
    responses((status = OK, body = json::Labelled)))]
async fn remove_label(Admin(target): Admin) -> Result<Json<json::Labelled>> {
    let name = target.segment("label").parse()?;
    let uid = target.write(target.branch.remove_label(&name, target.options()?)).await?;
    Ok(Json(json::Labelled::of(&name, uid, true, target.is_dry_run()?)))
}

/// List the branches, oldest first
#[utoipa::path(get, path = "/api/repositories/{id}/branches", tag = "names",
    security(("token" = ["reader"])), params(Paging),
    responses((status = OK, body = Page<json::Branch>)))]
async fn branches(Reader(target): Reader) -> Paged<json::Branch> {
    page(&target, target.repository.branches().await?, json::Branch::of).await
}

/// Make a branch from a state, copying nothing
#[utoipa::path(post, path = "/api/repositories/{id}/branches", tag = "names",
    security(("token" = ["writer"])), params(Changing), request_body = Naming,
    responses((status = OK, body = json::Forked)))]
async fn create_branch(Writer(mut target): Writer, request: Request) -> Result<Json<json::Forked>> {
    let asked: Naming = target.json(request).await?;
    let (name, at) = (asked.name.parse()?, asked.revision()?);
    let branch = target.write(target.branch.fork(&name, &at, target.options()?)).await?;
    Ok(Json(json::Forked::of(&branch, target.is_dry_run()?)))
}

/// Delete a branch with its own history
#[utoipa::path(delete, path = "/api/repositories/{id}/branches/{branch}", tag = "names",
    security(("token" = ["admin"])), params(Changing),
    responses((status = OK, body = json::Pruned)))]
async fn drop_branch(Admin(target): Admin) -> Done {
    let name = target.segment("branch").parse()?;
    prune(&target, target.repository.drop_branch(&name, target.options()?)).await
}

/// List the branch's prefixes
#[utoipa::path(get, path = "/api/repositories/{id}/prefixes", tag = "names",
    security(("token" = ["reader"])), params(Paging),
    responses((status = OK, body = Page<json::Prefix>)))]
async fn prefixes(Reader(target): Reader) -> Paged<json::Prefix> {
    let prefixes = target.branch.prefixes().await?;
    page(&target, prefixes.iter().collect(), |(prefix, iri)| json::Prefix::of(prefix, iri)).await
}

/// A prefix, without its colon, and the IRI that it is to stand for.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Binding {
    prefix: String,
    namespace: String,
}

/// Store a prefix, or bind it anew
#[utoipa::path(post, path = "/api/repositories/{id}/prefixes", tag = "names",
    security(("token" = ["writer"])), request_body = Binding,
    responses((status = OK, body = json::Prefix)))]
async fn set_prefix(Writer(mut target): Writer, request: Request) -> Result<Json<json::Prefix>> {
    target.check_prefix_change()?;
    let Binding { prefix, namespace } = target.json(request).await?;
    target.write(target.branch.set_prefix(&prefix, &namespace)).await?;
    Ok(Json(json::Prefix::of(&prefix, &namespace)))
}

parameters! {
    struct Unbinding {
        /// The prefix, without its colon. The default is the empty prefix.
        prefix: String,
    }
}

/// Remove a prefix
#[utoipa::path(delete, path = "/api/repositories/{id}/prefixes", tag = "names",
    security(("token" = ["writer"])), params(Unbinding), responses((status = NO_CONTENT)))]
async fn remove_prefix(Writer(target): Writer) -> Result<StatusCode> {
    target.check_prefix_change()?;
    let prefix = target.read::<Unbinding>()?.prefix.unwrap_or_default();
    target.write(target.branch.remove_prefix(&prefix)).await.map(|()| StatusCode::NO_CONTENT)
}
