//! Users and their tokens.

use axum::Json;
use axum::extract::Request;
use axum::http::{HeaderName, StatusCode, header};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Api;
use super::paging::{Page, Paged, Paging, page};
use crate::access::Token;
use crate::json;
use crate::server::call::Call;
use crate::server::problem::{Problem, Result};
use crate::time::parse_time;

pub(super) fn routes() -> Api {
    Api::new()
        .routes(routes!(me))
        .routes(routes!(users, add_user))
        .routes(routes!(change_user, remove_user))
        .routes(routes!(tokens, issue_token))
        .routes(routes!(revoke_token))
}

/// The caller.
#[derive(Serialize, ToSchema)]
struct Me {
    #[serde(flatten)]
    user: json::User,
    /// False if the server asks for no token.
    authenticated: bool,
}

/// Say whom the token stands for
#[utoipa::path(get, path = "/api/me", tag = "users", security(("token" = [])),
    responses((status = OK, body = Me)))]
async fn me(call: Call) -> Json<Me> {
    Json(Me { user: json::User::of(&call.user), authenticated: call.app.server.anyone.is_none() })
}

/// List the users
#[utoipa::path(get, path = "/api/users", tag = "users",
    security(("token" = ["server admin"])), params(Paging),
    responses((status = OK, body = Page<json::User>)))]
async fn users(call: Call) -> Paged<json::User> {
    call.require_server_admin()?;
    page(&call, call.database().users().await?, json::User::of).await
}

/// A user to add.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewUser {
    name: String,
    /// Whether they manage users, and are an admin of every repository.
    #[serde(default)]
    admin: bool,
}

/// Add a user
#[utoipa::path(post, path = "/api/users", tag = "users",
    security(("token" = ["server admin"])), request_body = NewUser,
    responses((status = CREATED, body = json::User)))]
async fn add_user(mut call: Call, request: Request) -> Result<(StatusCode, Json<json::User>)> {
    call.require_server_admin()?;
    let NewUser { name, admin } = call.json(request).await?;
    Ok((StatusCode::CREATED, Json(json::User::of(&call.database().add_user(&name, admin).await?))))
}

/// What to change about a user.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct UserChange {
    admin: bool,
}

/// Set whether a user is an admin of the server
#[utoipa::path(patch, path = "/api/users/{user}", tag = "users",
    security(("token" = ["server admin"])), request_body = UserChange,
    responses((status = OK, body = json::User)))]
async fn change_user(mut call: Call, request: Request) -> Result<Json<json::User>> {
    call.require_server_admin()?;
    let UserChange { admin } = call.json(request).await?;
    Ok(Json(json::User::of(&call.database().set_admin(call.segment("user"), admin).await?)))
}

/// Remove a user with their tokens and roles
#[utoipa::path(delete, path = "/api/users/{user}", tag = "users",
    security(("token" = ["server admin"])), responses((status = NO_CONTENT)))]
async fn remove_user(call: Call) -> Result<StatusCode> {
    call.require_server_admin()?;
    call.database().remove_user(call.segment("user")).await?;
    Ok(StatusCode::NO_CONTENT)
}

async fn own_tokens(call: &Call) -> Result<Vec<Token>> {
    let mut tokens = call.database().tokens().await?;
    tokens.retain(|token| call.user.is_admin || token.user == call.user.name);
    Ok(tokens)
}

/// List the caller's tokens, or everyone's for an admin of the server
#[utoipa::path(get, path = "/api/tokens", tag = "users", security(("token" = [])), params(Paging),
    responses((status = OK, body = Page<json::Token>)))]
async fn tokens(call: Call) -> Paged<json::Token> {
    page(&call, own_tokens(&call).await?, json::Token::of).await
}

/// A token to make.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewToken {
    /// Whom it is to stand for.
    user: String,
    /// What it is for.
    #[serde(default)]
    description: String,
    /// An ISO date or time at which it stops working.
    expires: Option<String>,
}

type Issued = (StatusCode, [(HeaderName, &'static str); 1], Json<json::IssuedToken>);

/// Make a token
///
/// Users cannot make their own, or a token could outlive its expiry or its revocation.
#[utoipa::path(post, path = "/api/tokens", tag = "users",
    security(("token" = ["server admin"])), request_body = NewToken,
    responses((status = CREATED, body = json::IssuedToken)))]
async fn issue_token(mut call: Call, request: Request) -> Result<Issued> {
    call.require_server_admin()?;
    let NewToken { user, description, expires } = call.json(request).await?;
    let expires = expires.as_deref().map(parse_time).transpose()?;
    let (token, secret) = call.database().issue_token(&user, &description, expires).await?;
    let issued = Json(json::IssuedToken::of(&token, &secret));
    Ok((StatusCode::CREATED, [(header::CACHE_CONTROL, "no-store")], issued))
}

/// Revoke one of the caller's tokens by its id, or anyone's for an admin of the server
#[utoipa::path(delete, path = "/api/tokens/{token}", tag = "users", security(("token" = [])),
    responses((status = NO_CONTENT)))]
async fn revoke_token(call: Call) -> Result<StatusCode> {
    let id = call.segment("token");
    if own_tokens(&call).await?.iter().all(|token| token.id != id) {
        return Err(Problem::not_found("there is no token with that id"));
    }
    call.database().revoke_token(id).await?;
    Ok(StatusCode::NO_CONTENT)
}
