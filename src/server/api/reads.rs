//! Reading states and their history.

use axum::Json;
use axum::response::IntoResponse;
use oxrdf::Triple;
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Api;
use super::paging::{Page, Paged, Paging, Window, page};
use crate::server::media::{self, PATCH, TEXT};
use crate::server::parameters::parameters;
use crate::server::problem::{Problem, Result};
use crate::server::target::{At, InWorld, Origins, Reader, Target};
use crate::when::When;
use crate::{
    Diff, DiffFormat, Explanation, Export, Format, Notation, Pattern, Prefixes, Reification,
    Revision, State, Statements, json,
};

pub(super) fn routes() -> Api {
    Api::new()
        .routes(routes!(log))
        .routes(routes!(blame))
        .routes(routes!(history))
        .routes(routes!(export))
        .routes(routes!(diff))
        .routes(routes!(diff_stat))
        .routes(routes!(explain))
        .routes(routes!(ontologies))
}

parameters! {
    /// A pattern of terms.
    #[derive(Deserialize, ToSchema)]
    #[serde(deny_unknown_fields)]
    pub(super) struct Terms {
        /// Only statements with this subject.
        subject: String,
        /// Only statements with this predicate.
        predicate: String,
        /// Only statements with this object.
        object: String,
        /// Only statements of this graph, or of `default`.
        graph: String,
    }
}

impl Terms {
    pub(super) fn pattern(&self, prefixes: &Prefixes) -> Result<Pattern> {
        let Self { subject, predicate, object, graph } = self;
        Ok(prefixes.parse_pattern([subject, predicate, object, graph].map(Option::as_deref))?)
    }
}

parameters! {
    struct Stripping {
        /// Leaves out meta-information.
        no_meta: bool,
    }
}

fn strips_meta(target: &Target) -> Result<bool> {
    Ok(target.read::<Stripping>()?.no_meta.unwrap_or_default())
}

/// The statements of a state that a request asks for.
async fn pattern(target: &Target, state: &State, default: Statements) -> Result<Pattern> {
    let pattern = target.read::<Terms>()?.pattern(&target.prefixes_of(state).await?)?;
    let pattern = pattern.statements(target.statements(default)?);
    Ok(if strips_meta(target)? { pattern.without_meta() } else { pattern })
}

/// The state that a request is about, and the statements that it asks for.
async fn selection(target: &mut Target, default: Statements) -> Result<(State, Pattern)> {
    let state = target.state().await?;
    let pattern = pattern(target, &state, default).await?;
    Ok((state, pattern))
}

/// List the updates that led to a state, newest first
#[utoipa::path(get, path = "/api/repositories/{id}/log", tag = "history",
    security(("token" = ["reader"])), params(At, Stripping, Paging),
    responses((status = OK, body = Page<json::Update>)))]
async fn log(Reader(mut target): Reader) -> Paged<json::Update> {
    let state = target.state().await?;
    let window = Window::of(&target)?.pin("at", &state);
    let log = if strips_meta(&target)? { State::log_without_meta } else { State::log };
    let updates = log(&state, Some(window.reach()));
    window.fill(updates, json::Update::of).await
}

/// List matching statements, each with the update that put it there
///
/// By default, these are the explicit statements.
#[utoipa::path(get, path = "/api/repositories/{id}/blame", tag = "history",
    security(("token" = ["reader"])),
    params(At, InWorld, Terms, Origins, Stripping, Paging),
    responses((status = OK, body = Page<json::Blame>)))]
async fn blame(Reader(mut target): Reader) -> Paged<json::Blame> {
    let (state, pattern) = selection(&mut target, Statements::Explicit).await?;
    Window::of(&target)?.pin("at", &state).fill(state.blame(pattern), json::Blame::of).await
}

/// List when matching statements were born and died
///
/// By default, these are all statements.
#[utoipa::path(get, path = "/api/repositories/{id}/history", tag = "history",
    security(("token" = ["reader"])),
    params(At, InWorld, Terms, Origins, Stripping, Paging),
    responses((status = OK, body = Page<json::Lifetime>)))]
async fn history(Reader(mut target): Reader) -> Paged<json::Lifetime> {
    let (state, pattern) = selection(&mut target, Statements::All).await?;
    Window::of(&target)?.pin("at", &state).fill(state.history(pattern), json::Lifetime::of).await
}

parameters! {
    struct Exporting {
        /// The format, in place of the one that `Accept` names.
        format: Format,
        /// Sorts N-Quads and N-Triples, as the other formats always are.
        sorted: bool,
        /// Writes contexts as reifications of this kind, which any format can hold.
        reify: Reification,
    }
}

/// Write out a state
///
/// By default, these are the explicit statements, as N-Quads. A format without graphs gets the
/// default graph, unless `graph` names another. If it flattens contexts, the header
/// `KCS-Flattened` names the dimensions along which it does.
#[utoipa::path(get, path = "/api/repositories/{id}/export", tag = "statements",
    security(("token" = ["reader"])),
    params(At, InWorld, Terms, Origins, Stripping, Exporting),
    responses((status = OK, content((String = "application/n-quads"), (String = "text/turtle")))))]
async fn export(Reader(mut target): Reader) -> Result {
    let Exporting { format, sorted, reify } = target.read()?;
    let (media_type, format) = match format {
        Some(format) => (media::type_of(format), format),
        None => media::negotiate_rdf(&target.headers, true)?,
    };
    let (state, pattern) = selection(&mut target, Statements::Explicit).await?;
    let notation = Notation::new(format).when(reify, Notation::reified);
    let export = Export::new(notation).matching(pattern).sorted(sorted.unwrap_or_default());
    target.export(media_type, &state, export).await
}

parameters! {
    struct Range {
        /// The state to start from. The default is the one before the last update of `to`.
        from: Revision,
        /// The state to arrive at. The default is the one that the path names.
        to: Revision,
    }
}

parameters! {
    struct Rendering {
        /// Answers with one document in this format, in place of pages of JSON.
        format: DiffFormat,
    }
}

async fn difference(target: &mut Target) -> Result<([State; 2], Diff)> {
    let Range { from, to } = target.read()?;
    let to = target.state_at(&to.map_or_else(|| target.revision(), Ok)?).await?;
    let from = match from {
        Some(from) => target.branch.at(&from).await?,
        None => to.previous().await?,
    };
    let diff = from.diff(&to).matching(pattern(target, &to, Statements::Explicit).await?);
    Ok(([from, to], diff))
}

/// Compare two states
///
/// By default, this compares the explicit statements.
#[utoipa::path(get, path = "/api/repositories/{id}/diff", tag = "history",
    security(("token" = ["reader"])),
    params(Range, InWorld, Terms, Origins, Stripping, Rendering, Paging),
    responses((status = OK, content(
        (Page<json::Change> = "application/json"), (String = "application/rdf-patch")))))]
async fn diff(Reader(mut target): Reader) -> Result {
    let ([from, to], diff) = difference(&mut target).await?;
    let Some(format) = target.read::<Rendering>()?.format else {
        let window = Window::of(&target)?.pin("from", &from).pin("to", &to);
        return Ok(window.fill(diff.changes(), json::Change::of).await?.into_response());
    };
    let media_type = match format {
        DiffFormat::Patch => PATCH,
        DiffFormat::Sparql => media::UPDATE,
        DiffFormat::Markdown => "text/markdown",
        DiffFormat::Text => TEXT,
    };
    target.stream(media_type, diff.render(format)).await
}

/// Count the changes between two states
#[utoipa::path(get, path = "/api/repositories/{id}/diff/stat", tag = "history",
    security(("token" = ["reader"])),
    params(Range, InWorld, Terms, Origins, Stripping),
    responses((status = OK, body = json::Counts)))]
async fn diff_stat(Reader(mut target): Reader) -> Result<Json<json::Counts>> {
    let (_, diff) = difference(&mut target).await?;
    Ok(Json(json::Counts::of(diff.counts().await?)))
}

parameters! {
    struct Claim {
        /// The statement's subject. It is required.
        subject: String,
        /// Its predicate. It is required.
        predicate: String,
        /// Its object. It is required.
        object: String,
    }
}

/// Prove a statement, or say what ended it
#[utoipa::path(get, path = "/api/repositories/{id}/explain", tag = "statements",
    security(("token" = ["reader"])), params(At, InWorld, Claim),
    responses((status = OK, body = json::Explanation)))]
async fn explain(Reader(mut target): Reader) -> Result<Json<json::Explanation>> {
    let Claim { subject: Some(subject), predicate: Some(predicate), object: Some(object) } =
        target.read()?
    else {
        return Err(Problem::invalid("this needs the parameters subject, predicate and object"));
    };
    let state = target.state().await?;
    let prefixes = target.prefixes_of(&state).await?;
    let triple = Triple::new(
        prefixes.parse_subject(&subject)?,
        prefixes.parse_iri(&predicate)?,
        prefixes.parse_term(&object)?,
    );
    let explanation = state.explain(&triple).await?;
    let (proof, ending) = match &explanation {
        Explanation::Holds(proof) => (proof, None),
        Explanation::Ended(ending) => (&ending.proof, Some(&**ending)),
        Explanation::Never => {
            let uid = state.uid();
            return Err(Problem::not_found(format!("the statement is in no state up to {uid}")));
        }
    };
    Ok(Json(json::Explanation::of(state.uid(), proof, &json::trees(proof), ending)))
}

/// List the ontologies that a state imports
#[utoipa::path(get, path = "/api/repositories/{id}/ontologies", tag = "statements",
    security(("token" = ["reader"])), params(At, Paging),
    responses((status = OK, body = Page<json::Ontology>)))]
async fn ontologies(Reader(mut target): Reader) -> Paged<json::Ontology> {
    let ontologies = target.state().await?.ontologies().await?;
    page(&target, ontologies, json::Ontology::of).await
}
