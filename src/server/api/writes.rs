//! Making updates.

use axum::Json;
use axum::extract::Request;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::contexts::{self, InContext};
use super::{Api, parsed};
use crate::access::Role;
use crate::server::parameters::parameters;
use crate::server::payload::Document;
use crate::server::problem::{Problem, Result};
use crate::server::target::{Target, Writer};
use crate::server::writing::{Changing, Updating};
use crate::when::When;
use crate::{Format, Import, ImportMode, Merge, Merged, Outcome, Revision, json};

pub(super) fn routes() -> Api {
    Api::new()
        .routes(routes!(import))
        .routes(routes!(patch))
        .routes(routes!(merge))
        .routes(routes!(revert))
}

pub(super) type Updated = Result<Json<json::Outcome>>;

pub(super) async fn update(
    target: &Target,
    work: impl Future<Output = crate::Result<Outcome>>,
) -> Updated {
    Ok(Json(json::Outcome::of(&target.update(work).await?, target.is_dry_run()?)))
}

parameters! {
    struct Importing {
        /// Adds to what is there (the default), makes it equal the files, or deletes all history
        /// first, which needs the role admin.
        mode: ImportMode,
        /// The graph to import into. The default is the default graph, or the whole dataset for a
        /// format of quads.
        graph: String,
        /// The files' format. The default is by `Content-Type`, or else by content.
        format: Format,
        /// The IRI that relative IRIs start from.
        base: String,
        /// Percent-encodes what an IRI cannot hold, with a warning.
        lenient: bool,
        /// Accepts a file with no statements in the modes `update` and `reinit`.
        allow_empty: bool,
        /// Imports the ontology of each declared namespace that the catalog lists.
        import_namespaces: bool,
        /// Reads MRDF and Temporal RDF reifications as the statements that they describe.
        reified: bool,
    }
}

/// Check in RDF as one update
///
/// The body is one file, gzipped or not, or a multipart form of files.
#[utoipa::path(post, path = "/api/repositories/{id}/import", tag = "updates",
    security(("token" = ["writer"])), params(Importing, InContext, Changing, Updating),
    request_body(content(
        (String = "text/turtle"), (String = "application/octet-stream"), ("multipart/form-data"))),
    responses((status = OK, body = json::Outcome)))]
async fn import(Writer(mut target): Writer, request: Request) -> Updated {
    let asked: Importing = target.read()?;
    if asked.mode == Some(ImportMode::Reinit) {
        target.require(Role::Admin)?;
    }
    let prefixes = target.branch.prefixes().await?;
    let context = contexts::context(&target).await?;
    let source = |document: Document| {
        // Browsers and tools send these types for files of any format.
        let is_vague = matches!(document.media.essence(), "text/plain" | "application/xml");
        let format = asked.format.or(document.media.format().filter(|_| !is_vague));
        Ok(document.source()?.when(format, crate::Source::format))
    };
    let sources = target.documents(request).await?.into_iter().map(source);
    let import = Import::new(sources.collect::<Result<Vec<_>>>()?)
        .when(asked.mode, Import::mode)
        .when(asked.graph.map(|text| prefixes.parse_graph(&text)).transpose()?, Import::graph)
        .when(asked.base.map(|text| prefixes.parse_iri(&text)).transpose()?, Import::base)
        .context(context)
        .when(asked.reified, Import::reified)
        .when(asked.lenient, Import::lenient)
        .when(asked.allow_empty, Import::allow_empty)
        .when(asked.import_namespaces, Import::import_namespaces);
    update(&target, target.branch.import(import, target.options()?)).await
}

/// Apply an RDF Patch as one update
#[utoipa::path(post, path = "/api/repositories/{id}/patch", tag = "updates",
    security(("token" = ["writer"])), params(Changing, Updating),
    request_body(content = String, content_type = "application/rdf-patch"),
    responses((status = OK, body = json::Outcome)))]
async fn patch(Writer(mut target): Writer, request: Request) -> Updated {
    let source = target.document(request).await?.source()?;
    update(&target, target.branch.patch(source, target.options()?)).await
}

/// What to merge, and how.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Merging {
    /// A branch, or `BRANCH@REV` for an earlier state of it.
    source: String,
    /// Settles conflicts: `ours`, `theirs` or `both`.
    strategy: Option<String>,
    /// A revision to take for the last common state.
    base: Option<String>,
}

/// What a merge did or, in a dry run, would do.
#[derive(Serialize, ToSchema)]
struct MergeOutcome {
    #[serde(flatten)]
    outcome: json::Outcome,
    #[serde(flatten)]
    settlement: json::Settlement,
}

/// Merge another branch into this one
///
/// Conflicts stop it with 409 unless there is a strategy, and the problem lists them.
#[utoipa::path(post, path = "/api/repositories/{id}/merge", tag = "updates",
    security(("token" = ["writer"])), params(Changing, Updating), request_body = Merging,
    responses((status = OK, body = MergeOutcome)))]
async fn merge(Writer(mut target): Writer, request: Request) -> Result<Json<MergeOutcome>> {
    let Merging { source, strategy, base } = target.json(request).await?;
    let merge = Merge::new(Revision::parse_source(&source)?)
        .when(parsed(strategy.as_ref())?, Merge::strategy)
        .when(parsed(base.as_ref())?, Merge::base);
    let (options, dry_run) = (target.options()?, target.is_dry_run()?);
    let repeated = |outcome| Merged::Done { outcome, settled: Vec::new() };
    let work = async {
        target
            .branch
            .merge(merge, options)
            .await
            .or_else(|error| error.into_outcome().map(repeated))
    };
    match target.write(work).await? {
        Merged::Done { outcome, settled } => {
            target.announce(&outcome);
            Ok(Json(MergeOutcome {
                outcome: json::Outcome::of(&outcome, dry_run),
                settlement: json::Settlement::of(&settled),
            }))
        }
        Merged::Stopped(conflicts) => Err(Problem::new(
            StatusCode::CONFLICT,
            "conflicts stopped the merge; nothing was stored",
        )
        .with_hint("make the two sides agree and merge again, or name a strategy")
        .with_conflicts(conflicts.iter().map(json::Conflict::of).map(json::value).collect())),
    }
}

/// Exactly one of the two revisions.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Reverting {
    /// The update to undo.
    update: Option<String>,
    /// The whole state to bring back.
    to: Option<String>,
}

/// Undo an update, or bring back an earlier state, in a new update
#[utoipa::path(post, path = "/api/repositories/{id}/revert", tag = "updates",
    security(("token" = ["writer"])), params(Changing, Updating), request_body = Reverting,
    responses((status = OK, body = json::Outcome)))]
async fn revert(Writer(mut target): Writer, request: Request) -> Updated {
    let asked: Reverting = target.json(request).await?;
    let (branch, options) = (&target.branch, target.options()?);
    match (parsed(asked.update.as_ref())?, parsed(asked.to.as_ref())?) {
        (Some(undone), None) => update(&target, branch.revert(&undone, options)).await,
        (None, Some(state)) => update(&target, branch.revert_to(&state, options)).await,
        _ => Err(Problem::invalid("the body needs either 'update' or 'to'")),
    }
}
