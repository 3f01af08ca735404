//! Locks on statements.

use axum::Json;
use utoipa_axum::routes;

use super::Api;
use super::paging::{Page, Paged, Paging, Window};
use super::reads::Terms;
use crate::server::parameters::parameters;
use crate::server::problem::{Problem, Result};
use crate::server::target::{Admin, Reader, Target, Writer};
use crate::server::writing::Changing;
use crate::{Pattern, json};

pub(super) fn routes() -> Api {
    Api::new().routes(routes!(locks, lock, unlock)).routes(routes!(break_locks))
}

parameters! {
    struct Everything {
        /// All statements of the branch. Without it, a term is required.
        all: bool,
    }
}

async fn selection(target: &Target) -> Result<Pattern> {
    let pattern = target.read::<Terms>()?.pattern(&target.branch.prefixes().await?)?;
    if (pattern == Pattern::any()) == target.read::<Everything>()?.all.unwrap_or_default() {
        return Ok(pattern);
    }
    Err(Problem::invalid("say which statements: either with their terms, or with 'all'"))
}

/// List the locks on matching statements
#[utoipa::path(get, path = "/api/repositories/{id}/locks", tag = "locks",
    security(("token" = ["reader"])), params(Terms, Paging),
    responses((status = OK, body = Page<json::Lock>)))]
async fn locks(Reader(mut target): Reader) -> Paged<json::Lock> {
    target.begin_reading().await?;
    let pattern = target.read::<Terms>()?.pattern(&target.branch.prefixes().await?)?;
    Window::of(&target)?.fill(target.branch.locks(pattern), json::Lock::of).await
}

/// Lock the head's explicit statements that match, so that only the caller can remove them
#[utoipa::path(post, path = "/api/repositories/{id}/locks", tag = "locks",
    security(("token" = ["writer"])), params(Terms, Everything, Changing),
    responses((status = OK, body = json::Locked)))]
async fn lock(Writer(target): Writer) -> Result<Json<json::Locked>> {
    let (pattern, options) = (selection(&target).await?, target.options()?);
    let count = target.write(target.branch.lock(pattern, options)).await?;
    Ok(Json(json::Locked::of(count, target.branch.head().await?.uid(), target.is_dry_run()?)))
}

/// Release the caller's locks that match
#[utoipa::path(delete, path = "/api/repositories/{id}/locks", tag = "locks",
    security(("token" = ["writer"])), params(Terms, Everything, Changing),
    responses((status = OK, body = json::Unlocked)))]
async fn unlock(Writer(target): Writer) -> Result<Json<json::Unlocked>> {
    let (pattern, options) = (selection(&target).await?, target.options()?);
    let count = target.write(target.branch.unlock(pattern, options)).await?;
    Ok(Json(json::Unlocked::of(count, target.branch.head().await?.uid(), target.is_dry_run()?)))
}

/// Release the locks that match, whoever holds them
#[utoipa::path(post, path = "/api/repositories/{id}/locks/break", tag = "locks",
    security(("token" = ["admin"])), params(Terms, Everything, Changing),
    responses((status = OK, body = json::Unlocked)))]
async fn break_locks(Admin(target): Admin) -> Result<Json<json::Unlocked>> {
    let (pattern, options) = (selection(&target).await?, target.options()?);
    let count = target.write(target.branch.break_locks(pattern, options)).await?;
    Ok(Json(json::Unlocked::of(count, target.branch.head().await?.uid(), target.is_dry_run()?)))
}
