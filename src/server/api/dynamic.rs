//! Dynamic properties.

use async_stream::try_stream;
use axum::extract::Request;
use axum::response::IntoResponse;
use futures_util::{TryStreamExt, stream};
use tokio::time::{Instant, timeout_at};
use utoipa_axum::routes;

use super::Api;
use super::paging::{Page, Paging, Window};
use crate::dynamic::{Evaluator, Model, Output, Series};
use crate::server::call::Call;
use crate::server::media;
use crate::server::parameters::parameters;
use crate::server::problem::{Problem, Result};
use crate::server::streaming;
use crate::server::target::{At, InWorld, Origins, Reader, Target};
use crate::server::turns::Turn;
use crate::when::When;
use crate::{Error, ErrorKind, Format, ResultFormat, Revision, State, Statements, Stream, json};

const JSON: &str = "application/json";

pub(super) fn routes() -> Api {
    Api::new().routes(routes!(evaluate)).routes(routes!(evaluate_document)).routes(routes!(series))
}

parameters! {
    struct Choice {
        /// Only the properties of this resource.
        subject: String,
        /// Only this property, such as `dp:total`.
        property: String,
    }
}

parameters! {
    struct Writing {
        /// Answers with the output model in this format, in place of the one that `Accept` names.
        format: Format,
    }
}

/// Compute the dynamic properties of a state
///
/// The answer is pages of JSON, or the output model in a format of RDF. By default, expressions
/// read all statements. They read other repositories with the caller's rights.
#[utoipa::path(get, path = "/api/repositories/{id}/evaluate", tag = "dynamic properties",
    security(("token" = ["reader"])), params(At, InWorld, Choice, Origins, Writing, Paging),
    responses((status = OK, content(
        (Page<json::Property> = "application/json"), (String = "application/n-quads")))))]
async fn evaluate(Reader(mut target): Reader) -> Result {
    let (format, turn) = (output_format(&target)?, target.app.turns.evaluation().await?);
    let revision = target.revision()?;
    let (state, model) = model_at(&mut target, &revision).await?;
    let output = evaluator(&target).evaluate(model).await?;
    match format {
        Some(format) => {
            target.stream(media::type_of(format), during(turn, output.export(format))).await
        }
        None => list(Window::of(&target)?.pin("at", &state), &output).await,
    }
}

parameters! {
    struct Parsing {
        /// The IRI that the document's relative IRIs start from.
        base: String,
    }
}

/// Compute the dynamic properties of a document
///
/// The body is one file of RDF, gzipped or not. The answer is as for a state.
#[utoipa::path(post, path = "/api/evaluate", tag = "dynamic properties",
    security(("token" = [])), params(InWorld, Choice, Parsing, Writing, Paging),
    request_body(content((String = "text/turtle"), (String = "application/octet-stream"))),
    responses((status = OK, content(
        (Page<json::Property> = "application/json"), (String = "application/n-quads")))))]
async fn evaluate_document(mut call: Call, request: Request) -> Result {
    let format = output_format(&call)?;
    let base = call.read::<Parsing>()?.base.map(oxrdf::NamedNode::new).transpose();
    let base = base.map_err(|cause| Problem::invalid(format!("the base is no IRI: {cause}")))?;
    let source = call.document(request).await?.rdf()?;
    let turn = call.app.turns.evaluation().await?;
    let mut model = narrow(&call, Model::source(source, base).await?)?;
    let InWorld { world } = call.read()?;
    if let Some(text) = world {
        let world = model.dimensions().await?.world(&text)?;
        model = model.in_world(world);
    }
    let _reading = call.app.turns.read().await?;
    let output = evaluator(&call).evaluate(model).await?;
    match format {
        Some(format) => {
            streaming::respond(media::type_of(format), output.export(format), Some(turn)).await
        }
        None => list(Window::of(&call)?, &output).await,
    }
}

parameters! {
    struct Span {
        /// The first state. The default is the oldest.
        from: Revision,
        /// The last state. The default is the one that the path names.
        to: Revision,
        /// Takes only the states that have a label.
        labelled: bool,
        /// `json`, `csv`, `tsv`, `xml` or `table`, in place of the one that `Accept` names.
        format: String,
    }
}

/// List a dynamic property's values across a range of states
///
/// The parameter `property` is required. The answer is SPARQL results with the columns `uid`,
/// `time`, `label`, `subject`, `value` and `error`, oldest first.
#[utoipa::path(get, path = "/api/repositories/{id}/series", tag = "dynamic properties",
    security(("token" = ["reader"])), params(InWorld, Choice, Span, Origins),
    responses((status = OK, content(
        (String = "application/sparql-results+json"), (String = "text/csv")))))]
async fn series(Reader(mut target): Reader) -> Result {
    use ResultFormat::{Csv, Json, Tsv, Xml};
    if target.read::<Choice>()?.property.is_none() {
        return Err(Problem::invalid("this needs the parameter property"));
    }
    let Span { from, to, labelled, format } = target.read()?;
    let format = if let Some(name) = format {
        name.parse::<ResultFormat>()?
    } else {
        let offers = [Json, Csv, Tsv, Xml].map(|format| (format.media_type(), format));
        media::negotiate(&target.headers, &[&offers[..], &[(JSON, Json)]].concat())?.1
    };
    let turn = target.app.turns.evaluation().await?;
    let last = to.map_or_else(|| target.revision(), Ok)?;
    let (_, model) = model_at(&mut target, &last).await?;
    let prefixes = model.prefixes().clone();
    let series = evaluator(&target).series(model).when(from, Series::since);
    let mut pieces = series.when(labelled, Series::labelled).table().render(format, &prefixes);

    let limit = target.app.server.query_timeout;
    let end = Instant::now() + limit;
    let late = move |_| {
        Error::new(
            ErrorKind::Timeout,
            format!("the series took longer than its limit of {limit:?}"),
        )
    };
    let timely: Stream<'static, String> = Box::pin(try_stream! {
        while let Some(piece) = timeout_at(end, pieces.try_next()).await.map_err(late)?? {
            yield piece;
        }
    });
    target.stream(format.media_type(), during(turn, timely)).await
}

/// The server's evaluator, with the repositories as the caller may read them.
fn evaluator(call: &Call) -> Evaluator {
    let (app, user) = (call.app.clone(), call.user.clone());
    call.app.server.evaluator.clone().repositories(move |name| {
        let (app, user) = (app.clone(), user.clone());
        async move { app.open(&name, &user).await.map(|(repository, _)| repository) }
    })
}

async fn model_at(target: &mut Target, revision: &Revision) -> Result<(State, Model)> {
    let state = target.state_at(revision).await?;
    let model = Model::state(state.clone()).await?.named_by(revision);
    let model = model.statements(target.statements(Statements::All)?);
    Ok((state, narrow(target, model)?))
}

/// The part of a model that a request asks for.
fn narrow(call: &Call, mut model: Model) -> Result<Model> {
    let Choice { subject, property } = call.read()?;
    if let Some(text) = subject {
        let subject = model.prefixes().parse_subject(&text)?;
        model = model.subject(subject);
    }
    if let Some(text) = property {
        let property = model.prefixes().parse_iri(&text)?;
        model = model.property(&property)?;
    }
    Ok(model)
}

/// The format of the output model, or `None` for pages of JSON.
fn output_format(call: &Call) -> Result<Option<Format>> {
    if let Some(format) = call.read::<Writing>()?.format {
        return Ok(Some(format));
    }
    let documents = media::RDF.iter().map(|(name, format)| (*name, Some(*format)));
    let offers: Vec<_> = std::iter::once((JSON, None)).chain(documents).collect();
    Ok(media::negotiate(&call.headers, &offers)?.1)
}

async fn list(window: Window<'_>, output: &Output) -> Result {
    let properties = stream::iter(output.properties().iter().cloned().map(Ok));
    Ok(window.fill(properties, json::Property::of).await?.into_response())
}

/// Keeps a turn until the last piece has been taken.
fn during(turn: Turn, pieces: Stream<'static, String>) -> Stream<'static, String> {
    Box::pin(try_stream! {
        let _turn = turn;
        for await piece in pieces {
            yield piece?;
        }
    })
}
