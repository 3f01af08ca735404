//! History control, and the checks on it. None of it asks first: that is what `dry_run` is for.

use axum::Json;
use axum::extract::Request;
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::paging::{Page, Paged, Paging, page};
use super::reads::Terms;
use super::{Api, parsed};
use crate::server::problem::{Problem, Result};
use crate::server::target::{Admin, Target};
use crate::server::writing::Changing;
use crate::time::parse_time;
use crate::when::When;
use crate::{Aggregate, BranchName, Calendar, Erasure, Pattern, Pruned, Uid, json};

pub(super) fn routes() -> Api {
    Api::new()
        .routes(routes!(clear_before))
        .routes(routes!(aggregate))
        .routes(routes!(erase))
        .routes(routes!(audit))
        .routes(routes!(verify))
}

pub(super) type Done = Result<Json<json::Pruned>>;

pub(super) async fn prune(
    target: &Target,
    work: impl Future<Output = crate::Result<Pruned>>,
) -> Done {
    Ok(Json(json::Pruned::of(&target.write(work).await?, target.is_dry_run()?)))
}

/// Where a branch's history is to begin.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Clearing {
    /// The first state to keep.
    state: String,
    /// Lets surviving statements keep their births, and keeps the updates that gave those.
    #[serde(default)]
    keep_calendar: bool,
}

/// Remove all states before one
#[utoipa::path(post, path = "/api/repositories/{id}/clear-before", tag = "history control",
    security(("token" = ["admin"])), params(Changing), request_body = Clearing,
    responses((status = OK, body = json::Pruned)))]
async fn clear_before(Admin(mut target): Admin, request: Request) -> Done {
    let Clearing { state, keep_calendar } = target.json(request).await?;
    let calendar = if keep_calendar { Calendar::Keep } else { Calendar::Clear };
    prune(&target, target.branch.clear_before(&state.parse()?, calendar, target.options()?)).await
}

/// Either `first` and `last`, or `before`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Aggregating {
    /// The first update of the range.
    first: Option<String>,
    /// The last.
    last: Option<String>,
    /// The UID of the range that the result takes. The default is the last.
    into: Option<u64>,
    /// What to do with labels that would come to name other content: `move` or `drop`.
    labels: Option<String>,
    /// In place of one range, all updates between labels from before this ISO date or time.
    before: Option<String>,
}

/// Make a range of updates into one
#[utoipa::path(post, path = "/api/repositories/{id}/aggregate", tag = "history control",
    security(("token" = ["admin"])), params(Changing), request_body = Aggregating,
    responses((status = OK, body = json::Pruned)))]
async fn aggregate(Admin(mut target): Admin, request: Request) -> Done {
    let asked: Aggregating = target.json(request).await?;
    let (branch, options) = (&target.branch, target.options()?);
    match asked {
        Aggregating { first: Some(first), last: Some(last), into, labels, before: None } => {
            let aggregate = Aggregate::new(first.parse()?, last.parse()?)
                .when(into.map(Uid::new), Aggregate::into_uid)
                .when(parsed(labels.as_ref())?, Aggregate::labels);
            prune(&target, branch.aggregate(aggregate, options)).await
        }
        Aggregating { first: None, last: None, into: None, labels: None, before: Some(time) } => {
            prune(&target, branch.aggregate_before(parse_time(&time)?, options)).await
        }
        _ => Err(Problem::invalid("the body needs either 'first' and 'last', or 'before' alone")),
    }
}

/// What to erase, and why.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Erasing {
    /// It must have at least one term.
    pattern: Terms,
    /// Why, for the audit log, which keeps it for good.
    reason: String,
    /// Also blanks out the erased terms' text in messages and the audit log.
    #[serde(default)]
    redact: bool,
}

/// Remove matching statements from every state of every branch
#[utoipa::path(post, path = "/api/repositories/{id}/erase", tag = "history control",
    security(("token" = ["admin"])), params(Changing), request_body = Erasing,
    responses((status = OK, body = json::Pruned)))]
async fn erase(Admin(mut target): Admin, request: Request) -> Done {
    let Erasing { pattern, reason, redact } = target.json(request).await?;
    let pattern = pattern.pattern(&target.branch.prefixes().await?)?;
    if pattern == Pattern::any() {
        return Err(Problem::invalid("the pattern needs at least one term"));
    }
    if *target.branch.name() != BranchName::default() {
        return Err(Problem::invalid("erasing works on all branches, so name none"));
    }
    let reason = [reason, target.read::<Changing>()?.message.unwrap_or_default()].join("\n");
    let options = target.options()?.message(reason.trim_end());
    prune(&target, target.repository.erase(Erasure::from(pattern).redact(redact), options)).await
}

/// List what has changed the past, newest first
#[utoipa::path(get, path = "/api/repositories/{id}/audit", tag = "history control",
    security(("token" = ["admin"])), params(Paging),
    responses((status = OK, body = Page<json::AuditEntry>)))]
async fn audit(Admin(target): Admin) -> Paged<json::AuditEntry> {
    page(&target, target.repository.audit().await?, json::AuditEntry::of).await
}

/// Check the store's invariants
#[utoipa::path(get, path = "/api/repositories/{id}/verify", tag = "history control",
    security(("token" = ["admin"])), responses((status = OK, body = json::Verdict)))]
async fn verify(Admin(mut target): Admin) -> Result<Json<json::Verdict>> {
    target.begin_reading().await?;
    Ok(Json(json::Verdict::of(&target.repository.verify().await?)))
}
