//! `statements`, `size` and `contexts`. RDF4J calls a graph a context.

use axum::extract::Request;
use axum::http::StatusCode;
use oxrdf::{GraphName, NamedNode, Term};

use super::editing::Edits;
use super::graphs::iri;
use super::reading::Reading;
use super::tables::table;
use super::{binary, memento, sparql};
use crate::server::media::{self, MediaType};
use crate::server::problem::Result;
use crate::server::target::{Reader, Target, Writer};
use crate::when::When;
use crate::{Format, Import, ImportMode, Pattern, Prefixes, Source, Statements};

/// How RDF4J's clients name the default graph.
const NO_CONTEXT: [&str; 3] =
    ["null", "<http://www.openrdf.org/schema/sesame#nil>", "<http://rdf4j.org/schema/rdf4j#nil>"];

/// The statements that the parameters `subj`, `pred`, `obj` and `context` select.
pub(super) struct Selection {
    terms: Pattern,
    /// None stands for all.
    pub(super) contexts: Vec<GraphName>,
}

impl Selection {
    pub(super) fn of(target: &Target) -> Result<Self> {
        let (syntax, text) = (Prefixes::default(), |name| target.parameters.get::<String>(name));
        let [subject, predicate, object] = [text("subj")?, text("pred")?, text("obj")?];
        let terms =
            syntax.parse_pattern([&subject, &predicate, &object, &None].map(Option::as_deref))?;
        let mut contexts = Vec::new();
        // rdflib puts commas between several.
        let lists = target.parameters.all("context").map(|list| list.replace(">,<", ">\n<"));
        for text in lists.collect::<Vec<_>>().iter().flat_map(|list| list.split('\n')) {
            let graph =
                syntax.parse_graph(if NO_CONTEXT.contains(&text) { "default" } else { text })?;
            if !contexts.contains(&graph) {
                contexts.push(graph);
            }
        }
        Ok(Self { terms, contexts })
    }

    /// Patterns that match nothing twice.
    pub(super) fn patterns(self, statements: Statements) -> Vec<Pattern> {
        let terms = self.terms.statements(statements);
        if self.contexts.is_empty() {
            return vec![terms];
        }
        self.contexts.into_iter().map(|graph| terms.clone().graph(graph)).collect()
    }
}

pub(super) fn base(target: &Target) -> Result<Option<NamedNode>> {
    let text = target.parameters.get::<String>("baseURI")?;
    text.filter(|text| !matches!(text.as_str(), "" | "<>")).map(|text| iri(&text)).transpose()
}

pub(super) async fn get(Reader(target): Reader) -> Result {
    Reading::statements(&target)?.respond(target).await
}

pub(super) async fn size(Reader(target): Reader) -> Result {
    Reading::size(&target)?.respond(target).await
}

pub(super) async fn contexts(Reader(mut target): Reader) -> Result {
    let graphs = memento::state(&mut target).await?.graphs(Statements::Explicit).await?;
    let names = graphs.into_iter().filter_map(|(graph, _)| match graph {
        GraphName::NamedNode(iri) => Some([Term::from(iri)]),
        GraphName::BlankNode(node) => Some([node.into()]),
        GraphName::DefaultGraph => None,
    });
    table(&target, ["contextID"], names)
}

pub(super) async fn post(Writer(mut target): Writer, request: Request) -> Result<StatusCode> {
    if !matches!(MediaType::of(&target.headers).essence(), media::FORM | media::UPDATE) {
        return upload(target, ImportMode::Accumulate, request).await;
    }
    sparql::receive(&mut target, request).await?;
    sparql::update(&target).await
}

pub(super) async fn put(Writer(target): Writer, request: Request) -> Result<StatusCode> {
    upload(target, ImportMode::Update, request).await
}

pub(super) async fn delete(Writer(target): Writer) -> Result<StatusCode> {
    // Without parameters this removes everything, so a mistyped one must not go unnoticed.
    target.parameters.require_among(&[
        "subj", "pred", "obj", "context", "infer", "at", "message", "dry_run", "expect", "time",
        "label",
    ])?;
    let patterns = Selection::of(&target)?.patterns(Statements::Explicit);
    Edits::remove_matching(patterns).commit(&target).await.map(|_| StatusCode::NO_CONTENT)
}

async fn upload(mut target: Target, mode: ImportMode, request: Request) -> Result<StatusCode> {
    target.require_head()?;
    let mut contexts = Selection::of(&target)?.contexts;
    let document = target.document(request).await?;
    let moves_graphs = document.media.format().is_some_and(Format::holds_graphs);
    let fits_an_import = document.media.essence() != binary::MEDIA_TYPE
        && target.parameters.get("preserveNodeId")? != Some(true)
        && matches!(
            (&contexts[..], moves_graphs),
            ([], _) | ([GraphName::NamedNode(_) | GraphName::DefaultGraph], false)
        );
    if fits_an_import {
        let mut sources = vec![document.rdf()?];
        if contexts.is_empty() {
            // With a file of quads among them, they stand for the whole dataset.
            sources.push(Source::bytes("no quads", "").format(Format::NQuads));
        }
        let import = Import::new(sources)
            .mode(mode)
            .allow_empty(true)
            .when(contexts.pop(), Import::graph)
            .when(base(&target)?, Import::base);
        target.update(target.branch.import(import, target.options()?)).await?;
    } else {
        let mut edits = Edits::default();
        if mode == ImportMode::Update {
            let replaced = Selection { terms: Pattern::any(), contexts };
            edits = Edits::remove_matching(replaced.patterns(Statements::Explicit));
        }
        edits.append(Edits::add(&target, document).await?)?;
        edits.commit(&target).await?;
    }
    Ok(StatusCode::NO_CONTENT)
}
