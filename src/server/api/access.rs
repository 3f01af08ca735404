//! A repository's roles and rules.

use axum::Json;
use axum::extract::Request;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Api;
use super::paging::{Page, Paged, Paging, page};
use crate::access::{Effect, Rule, Scope};
use crate::json;
use crate::server::parameters::parameters;
use crate::server::problem::{Problem, Result};
use crate::server::target::Admin;

pub(super) fn routes() -> Api {
    Api::new().routes(routes!(roles)).routes(routes!(grant, revoke)).routes(routes!(
        rules,
        set_rule,
        remove_rule
    ))
}

/// List who has which role
#[utoipa::path(get, path = "/api/repositories/{id}/roles", tag = "access",
    security(("token" = ["admin"])), params(Paging),
    responses((status = OK, body = Page<json::Grant>)))]
async fn roles(Admin(target): Admin) -> Paged<json::Grant> {
    page(&target, target.repository.grants().await?, json::Grant::of).await
}

/// A role to give.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Granting {
    /// `reader`, `writer` or `admin`.
    role: String,
}

/// Give a user a role, in place of any that they have
#[utoipa::path(put, path = "/api/repositories/{id}/roles/{user}", tag = "access",
    security(("token" = ["admin"])), request_body = Granting,
    responses((status = OK, body = json::Grant)))]
async fn grant(Admin(mut target): Admin, request: Request) -> Result<Json<json::Grant>> {
    target.require_whole()?;
    let role = target.json::<Granting>(request).await?.role.parse()?;
    let grant = target.repository.grant(target.segment("user"), role, &target.user.name).await?;
    Ok(Json(json::Grant::of(&grant)))
}

/// Take a user's role away
#[utoipa::path(delete, path = "/api/repositories/{id}/roles/{user}", tag = "access",
    security(("token" = ["admin"])), responses((status = NO_CONTENT)))]
async fn revoke(Admin(target): Admin) -> Result<StatusCode> {
    target.require_whole()?;
    target.repository.revoke(target.segment("user")).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List the rules that hide and protect statements
#[utoipa::path(get, path = "/api/repositories/{id}/rules", tag = "access",
    security(("token" = ["admin"])), params(Paging),
    responses((status = OK, body = Page<json::Rule>)))]
async fn rules(Admin(target): Admin) -> Paged<json::Rule> {
    page(&target, target.repository.access_rules().await?, json::Rule::of).await
}

/// A rule about either a graph or a predicate.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Ruling {
    /// `hide` or `protect`.
    effect: String,
    /// An IRI, or `default`.
    graph: Option<String>,
    predicate: Option<String>,
    /// The users whom it is not to bind, besides admins.
    #[serde(default)]
    except: Vec<String>,
}

/// Store a rule, in place of any with the same effect on the same graph or predicate
#[utoipa::path(post, path = "/api/repositories/{id}/rules", tag = "access",
    security(("token" = ["admin"])), request_body = Ruling,
    responses((status = OK, body = json::Rule)))]
async fn set_rule(Admin(mut target): Admin, request: Request) -> Result<Json<json::Rule>> {
    target.require_whole()?;
    let Ruling { effect, graph, predicate, except } = target.json(request).await?;
    let prefixes = target.branch.prefixes().await?;
    let scope = Scope::parse(graph.as_deref(), predicate.as_deref(), &prefixes)?;
    let rule = Rule::new(effect.parse()?, scope).except(except);
    target.repository.set_access_rule(&rule).await?;
    Ok(Json(json::Rule::of(&rule)))
}

parameters! {
    struct Lifting {
        /// The rule's effect. It is required.
        effect: Effect,
        /// The graph that it is about, or `default`.
        graph: String,
        /// The predicate that it is about.
        predicate: String,
    }
}

/// Remove a rule
#[utoipa::path(delete, path = "/api/repositories/{id}/rules", tag = "access",
    security(("token" = ["admin"])), params(Lifting), responses((status = NO_CONTENT)))]
async fn remove_rule(Admin(target): Admin) -> Result<StatusCode> {
    target.require_whole()?;
    let Lifting { effect, graph, predicate } = target.read()?;
    let effect = effect.ok_or_else(|| Problem::invalid("this needs the parameter 'effect'"))?;
    let prefixes = target.branch.prefixes().await?;
    let scope = Scope::parse(graph.as_deref(), predicate.as_deref(), &prefixes)?;
    target.repository.remove_access_rule(effect, &scope).await?;
    Ok(StatusCode::NO_CONTENT)
}
