//! Repositories as wholes.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::Request;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::paging::{Page, Paged, Paging, page};
use super::writes::{Updated, update};
use super::{Api, parsed};
use crate::access::Role;
use crate::context::World;
use crate::error::excerpt;
use crate::server::call::Call;
use crate::server::problem::{Problem, Result};
use crate::server::target::{Admin, At, InWorld, Origins, Reader};
use crate::server::writing::{Changing, Updating};
use crate::{Catalog, Pattern, RepositoryName, Rules, Settings, Source, Statements, json};

pub(super) fn routes() -> Api {
    Api::new()
        .routes(routes!(repositories, create_repository))
        .routes(routes!(status, drop_repository))
        .routes(routes!(configure))
        .routes(routes!(refresh_ontologies))
        .routes(routes!(dump, restore))
}

/// A repository, with the caller's role in it.
#[derive(Serialize, ToSchema)]
struct Membership {
    name: String,
    /// `reader`, `writer` or `admin`.
    role: &'static str,
}

impl Membership {
    fn of((name, role): &(RepositoryName, Role)) -> Self {
        Self { name: name.to_string(), role: role.as_str() }
    }
}

/// List the repositories in which the caller has a role
#[utoipa::path(get, path = "/api/repositories", tag = "repositories",
    security(("token" = [])), params(Paging), responses((status = OK, body = Page<Membership>)))]
async fn repositories(call: Call) -> Paged<Membership> {
    page(&call, call.repositories().await?, Membership::of).await
}

/// Settings to change. Those left out stay as they are.
#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Configuring {
    /// The built-in rules: `none`, `rdfs-core`, `rdfs` or `rdfs-plus`.
    inference: Option<String>,
    /// Further rules, in Notation3. Empty text removes them.
    rules: Option<String>,
    /// How many statements one update may infer, besides five for each that it asserts.
    inference_limit: Option<u64>,
    /// Whether the default graph of queries is the union of all graphs.
    union_default_graph: Option<bool>,
    /// Whether `owl:imports` brings in ontologies.
    imports: Option<bool>,
    /// Entries to add to the catalog: an ontology's IRI, and `kcs:REPO[~BRANCH][@REV]`. Files
    /// and web addresses can be listed only from the command line.
    #[serde(default)]
    catalog: BTreeMap<String, String>,
}

impl Configuring {
    fn read(self) -> Result<impl FnOnce(&mut Settings)> {
        let profile = parsed(self.inference.as_ref())?;
        let read =
            |text: String| (!text.is_empty()).then(|| Rules::read(Source::bytes("rules", text)));
        let rules = self.rules.map(|text| read(text).transpose()).transpose()?;
        let mut catalog = Catalog::default();
        for (iri, location) in &self.catalog {
            if !location.starts_with("kcs:") {
                let location = excerpt(location);
                return Err(Problem::forbidden(format!("'{location}' is not a kcs: location"))
                    .with_hint("list files and web addresses with `kcs repo set --map`"));
            }
            catalog.insert(iri, location, "/".as_ref())?;
        }
        Ok(move |settings: &mut Settings| {
            settings.profile = profile.unwrap_or(settings.profile);
            settings.rules = rules.unwrap_or_else(|| settings.rules.take());
            settings.inference_limit = self.inference_limit.unwrap_or(settings.inference_limit);
            settings.union_default_graph =
                self.union_default_graph.unwrap_or(settings.union_default_graph);
            settings.follows_imports =
                self.imports.unwrap_or(settings.follows_imports || !self.catalog.is_empty());
            settings.catalog.extend(catalog);
        })
    }
}

/// A repository to create.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Creating {
    name: String,
    #[serde(default)]
    settings: Configuring,
}

/// Create a repository
#[utoipa::path(post, path = "/api/repositories", tag = "repositories",
    security(("token" = ["server admin"])), request_body = Creating,
    responses((status = CREATED, body = Membership)))]
async fn create_repository(
    mut call: Call,
    request: Request,
) -> Result<(StatusCode, Json<Membership>)> {
    call.require_server_admin()?;
    let asked: Creating = call.json(request).await?;
    let (name, mut settings) = (asked.name.parse()?, Settings::default());
    asked.settings.read()?(&mut settings);
    call.database().create_repository_with(&name, settings).await?;
    Ok((StatusCode::CREATED, Json(Membership::of(&(name, Role::Admin)))))
}

/// Summarise a state
///
/// Without `world`, this counts what holds in any.
#[utoipa::path(get, path = "/api/repositories/{id}", tag = "repositories",
    security(("token" = ["reader"])), params(At, InWorld, Origins),
    responses((status = OK, body = json::Status)))]
async fn status(Reader(mut target): Reader) -> Result<Json<json::Status>> {
    let state = target.state().await?;
    let state = if state.world().is_some() { state } else { state.in_world(World::any()) };
    let graphs = state.graphs(target.statements(Statements::Explicit)?).await?;
    let (settings, update) = (state.settings().await?, state.last_update().await?);
    let count = |statements| state.count(Pattern::any().statements(statements));
    let derived = [
        if settings.infers() { count(Statements::Inferred).await? } else { 0 },
        if settings.follows_imports { count(Statements::Imported).await? } else { 0 },
    ];
    let name = target.repository.name();
    Ok(Json(json::Status::of(name, &state, &graphs, derived, &settings, update.as_ref())))
}

/// Delete a repository with all its history
#[utoipa::path(delete, path = "/api/repositories/{id}", tag = "repositories",
    security(("token" = ["server admin"])), responses((status = NO_CONTENT)))]
async fn drop_repository(Reader(target): Reader) -> Result<StatusCode> {
    target.drop_repository().await
}

/// Change the branch's inference or imports, as an update
#[utoipa::path(patch, path = "/api/repositories/{id}/settings", tag = "repositories",
    security(("token" = ["admin"])), params(Changing, Updating), request_body = Configuring,
    responses((status = OK, body = json::Outcome)))]
async fn configure(Admin(mut target): Admin, request: Request) -> Updated {
    let edit = target.json::<Configuring>(request).await?.read()?;
    update(&target, target.branch.configure(edit, target.options()?)).await
}

/// Read the imported ontologies again, as an update
#[utoipa::path(post, path = "/api/repositories/{id}/ontologies/refresh", tag = "repositories",
    security(("token" = ["admin"])), params(Changing, Updating),
    responses((status = OK, body = json::Outcome)))]
async fn refresh_ontologies(Admin(target): Admin) -> Updated {
    update(&target, target.branch.refresh_ontologies(target.options()?)).await
}

/// Write out the repository with all its history, roles and rules
#[utoipa::path(get, path = "/api/repositories/{id}/dump", tag = "repositories",
    security(("token" = ["admin"])),
    responses((status = OK, content_type = "application/octet-stream")))]
async fn dump(Admin(target): Admin) -> Result {
    target.require_whole()?;
    let frames = target.repository.dump();
    target.stream("application/octet-stream", frames).await
}

/// Create a repository from a dump
#[utoipa::path(put, path = "/api/repositories/{id}/dump", tag = "repositories",
    security(("token" = ["server admin"])), request_body(content_type = "application/octet-stream"),
    responses((status = CREATED, body = json::Restored)))]
async fn restore(mut call: Call, request: Request) -> Result<(StatusCode, Json<json::Restored>)> {
    call.require_server_admin()?;
    let name = call.segment("id").parse()?;
    let dump = call.document(request).await?.source()?;
    let branches = call.database().restore(&name, dump).await?.branches().await?;
    Ok((StatusCode::CREATED, Json(json::Restored::of(&name, &branches))))
}
