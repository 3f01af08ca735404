//! The Graph Store Protocol. `PUT` is an import in the mode `update`, and `POST` accumulates.
//!
//! A named graph is there if it has statements.

use axum::extract::Request;
use axum::http::{StatusCode, header};
use oxrdf::{GraphName, NamedNode};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::memento;
use crate::error::excerpt;
use crate::server::media::negotiate_rdf;
use crate::server::payload::Document;
use crate::server::problem::{Problem, Result};
use crate::server::target::{Reader, Target, Writer};
use crate::when::When;
use crate::{
    Answer, Export, Import, ImportMode, Pattern, Source, Sparql, State, Statements, WriteOptions,
};

pub(super) async fn get(Reader(mut target): Reader) -> Result {
    let graph = required(&target)?;
    let (media_type, format) = negotiate_rdf(&target.headers, false)?;
    let state = memento::state(&mut target).await?;
    if !exists(&state, &graph).await? {
        return Err(missing(&graph));
    }
    // With inferences, a client that puts back what it got would assert them.
    let pattern = Pattern::any().graph(graph).statements(target.statements(Statements::Explicit)?);
    target.export(media_type, &state, Export::new(format).matching(pattern)).await
}

pub(super) async fn put(Writer(mut target): Writer, request: Request) -> Result<StatusCode> {
    let graph = required(&target)?;
    store(&mut target, graph, ImportMode::Update, request).await
}

/// To the store itself, this makes a graph with a new name.
pub(super) async fn post(Writer(mut target): Writer, request: Request) -> Result<StatusCode> {
    let graph = if let Some(graph) = named(&target)? {
        graph
    } else {
        // A retry must be told the name that the first attempt stored.
        let name = target.header("idempotency-key")?.map_or_else(Uuid::new_v4, |key| {
            let hash = Sha256::digest(format!("{},{key}", target.user.name));
            Uuid::from_slice(&hash[..16]).unwrap_or_default()
        });
        let url = format!("{}/rdf-graphs/{name}", target.repository_url());
        target.add_header(header::LOCATION.as_str(), &url);
        iri(&url)?.into()
    };
    store(&mut target, graph, ImportMode::Accumulate, request).await
}

pub(super) async fn delete(Writer(target): Writer) -> Result<StatusCode> {
    let graph = required(&target)?;
    let nothing = Import::new([]).graph(graph.clone()).mode(ImportMode::Update).allow_empty(true);
    let outcome = target.update(target.branch.import(nothing, target.options()?)).await?;
    if outcome.changed || graph.is_default_graph() {
        return Ok(StatusCode::NO_CONTENT);
    }
    Err(missing(&graph))
}

async fn store(
    target: &mut Target,
    graph: GraphName,
    mode: ImportMode,
    request: Request,
) -> Result<StatusCode> {
    target.require_head()?;
    let documents = target.documents(request).await?.into_iter();
    let sources = documents.map(Document::rdf).collect::<Result<Vec<Source>>>()?;
    let base = match &graph {
        GraphName::NamedNode(iri) => Some(iri.clone()),
        _ => None,
    };
    let import = Import::new(sources).mode(mode).allow_empty(true).when(base, Import::base);
    let (options, mut existed) = (options(target, &graph).await?, true);
    let work = async {
        existed = exists(&target.branch.head().await?, &graph).await?;
        target.branch.import(import.graph(graph), options).await
    };
    let changed = target.update(work).await?.changed;
    Ok(if changed && !existed { StatusCode::CREATED } else { StatusCode::NO_CONTENT })
}

/// The terms of a write, with `If-Match: *` and `If-None-Match: *`, which ask if the graph is there.
async fn options(target: &mut Target, graph: &GraphName) -> Result<WriteOptions> {
    let must_exist = target.header("if-match")? == Some("*");
    let must_be_new = target.header("if-none-match")? == Some("*");
    if !must_exist && !must_be_new {
        return target.options();
    }
    if must_be_new {
        // Any other write refuses it.
        target.headers.remove(header::IF_NONE_MATCH);
    }
    let (options, head) = (target.options()?, target.branch.head().await?);
    let is_there = exists(&head, graph).await?;
    if is_there && must_be_new || !is_there && must_exist {
        let fault = if is_there { "exists" } else { "has no statements" };
        let detail = format!("the graph {} {fault}", excerpt(&graph.to_string()));
        return Err(Problem::new(StatusCode::PRECONDITION_FAILED, detail));
    }
    // What was found must still hold when the write is made.
    let expected = target.if_match()?.or(target.parameters.get("expect")?);
    Ok(options.expect(expected.unwrap_or(head.uid())))
}

/// The graph that a request is about, by its parameters or by being that graph's URL.
fn named(target: &Target) -> Result<Option<GraphName>> {
    if target.segment("name") != "service" {
        // It has one name in every branch and state.
        let name = target.uri.path().splitn(5, '/').last().unwrap_or_default();
        return Ok(Some(iri(&format!("{}/rdf-graphs/{name}", target.repository_url()))?.into()));
    }
    let parameters = &target.parameters;
    match (parameters.get::<String>("graph")?, parameters.get::<bool>("default")?) {
        (Some(graph), None) => Ok(Some(iri(&graph)?.into())),
        (None, Some(true)) => Ok(Some(GraphName::DefaultGraph)),
        (None, None) => Ok(None),
        _ => Err(unnamed()),
    }
}

fn required(target: &Target) -> Result<GraphName> {
    named(target)?.ok_or_else(unnamed)
}

fn unnamed() -> Problem {
    Problem::invalid("this needs either the parameter 'graph' or 'default'")
}

pub(super) fn iri(text: &str) -> Result<NamedNode> {
    let bare = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text);
    NamedNode::new(bare).map_err(|cause| {
        Problem::invalid(format!("'{}' is not an absolute IRI: {cause}", excerpt(text)))
    })
}

async fn exists(state: &State, graph: &GraphName) -> crate::Result<bool> {
    let GraphName::NamedNode(iri) = graph else { return Ok(true) };
    let ask = Sparql::new(format!("ASK {{ GRAPH {iri} {{ ?s ?p ?o }} }}"));
    Ok(matches!(state.query(ask).await?, Answer::Boolean(true)))
}

fn missing(graph: &GraphName) -> Problem {
    Problem::not_found(format!("the graph {} has no statements", excerpt(&graph.to_string())))
}
