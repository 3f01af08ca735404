//! The changes that a request asks for, read whole so that a batch can make them at any time.

use std::collections::HashMap;

use futures_util::TryStreamExt;
use oxrdf::{BlankNode, GraphName, NamedNode, Quad, Term};

use super::binary;
use super::statements::{Selection, base};
use crate::formats::{self, ReadOptions};
use crate::model::blank_nodes_mut;
use crate::server::payload::Document;
use crate::server::problem::Result;
use crate::server::target::Target;
use crate::task::blocking;
use crate::when::When;
use crate::{Batch, Change, Error, Outcome, Pattern, Sparql};

/// Stands for any term, in a statement to remove.
const WILDCARD: &str = "http://www.openrdf.org/schema/sesame#wildcard";
/// How much memory the statements of one request or one transaction may take.
pub(super) const LARGEST: usize = 256 << 20;

pub(super) enum Edit {
    /// Their blank nodes are the store's own.
    Add(Vec<Quad>),
    Remove(Vec<Quad>),
    RemoveMatching(Vec<Pattern>),
    Update(Box<Sparql>),
    /// What earlier edits came to.
    Settled(Vec<Change>),
}

/// Edits in order, and about how many bytes they take.
#[derive(Default)]
pub(super) struct Edits {
    pub(super) list: Vec<Edit>,
    pub(super) size: usize,
}

impl Edits {
    pub(super) fn update(sparql: Sparql, size: usize) -> Self {
        Self { list: vec![Edit::Update(Box::new(sparql))], size }
    }

    /// Adds a document's statements: to the request's contexts, if it names any.
    pub(super) async fn add(target: &Target, document: Document) -> Result<Self> {
        let keeps_labels = target.parameters.get("preserveNodeId")?.unwrap_or(false);
        let (mut quads, size) = parse(target, document).await?;
        if !keeps_labels {
            let mut fresh = HashMap::<_, BlankNode>::new();
            for node in quads.iter_mut().flat_map(blank_nodes_mut) {
                *node = fresh.entry(node.clone()).or_default().clone();
            }
        }
        Ok(Self { list: vec![Edit::Add(quads)], size })
    }

    /// Removes a document's statements. As in RDF4J, one without a graph goes from every graph.
    pub(super) async fn remove(target: &Target, document: Document) -> Result<Self> {
        let has_contexts = !Selection::of(target)?.contexts.is_empty();
        let (quads, size) = parse(target, document).await?;
        let (mut exact, mut patterns) = (Vec::new(), Vec::new());
        let wildcard = NamedNode::new_unchecked(WILDCARD);
        let (any_subject, any_object) = (wildcard.clone().into(), Term::from(wildcard.clone()));
        for quad in quads {
            let Quad { subject, predicate, object, graph_name } = quad.clone();
            let has_graph = has_contexts || !graph_name.is_default_graph();
            let pattern = Pattern::any()
                .when((subject != any_subject).then_some(subject), Pattern::subject)
                .when((predicate != wildcard).then_some(predicate), Pattern::predicate)
                .when((object != any_object).then_some(object), Pattern::object)
                .when(has_graph.then_some(graph_name), Pattern::graph);
            if pattern == quad.clone().into() { exact.push(quad) } else { patterns.push(pattern) }
        }
        Ok(Self { list: vec![Edit::Remove(exact), Edit::RemoveMatching(patterns)], size })
    }

    pub(super) fn remove_matching(patterns: Vec<Pattern>) -> Self {
        Self { list: vec![Edit::RemoveMatching(patterns)], size: 0 }
    }

    pub(super) fn append(&mut self, more: Self) -> crate::Result<()> {
        self.size = within_limit(self.size + more.size + size_of::<Edit>() * more.list.len())?;
        self.list.extend(more.list);
        Ok(())
    }

    /// Puts the changes of a batch that has made them all in their place, if they could come out
    /// differently another time: a SPARQL Update can make blank nodes, `UUID()` and `NOW()`.
    pub(super) async fn settle(&mut self, batch: &mut Batch) -> crate::Result<()> {
        if !self.list.iter().any(|edit| matches!(edit, Edit::Update(_))) {
            return Ok(());
        }
        let (mut changes, mut settled, mut size) = (batch.net_changes(), Vec::new(), 0);
        while let Some(change) = changes.try_next().await? {
            size = within_limit(size + size_of::<Change>() + change.quad.to_string().len())?;
            settled.push(change);
        }
        *self = Self { list: vec![Edit::Settled(settled)], size };
        Ok(())
    }

    /// Makes them as one update.
    pub(super) async fn commit(self, target: &Target) -> Result<Outcome> {
        let options = target.options()?;
        let work = async {
            let mut batch = target.branch.batch(options).await?;
            apply(&self.list, &mut batch).await?;
            batch.commit().await
        };
        target.update(work).await
    }
}

pub(super) async fn apply(edits: &[Edit], batch: &mut Batch) -> crate::Result<()> {
    for edit in edits {
        match edit {
            Edit::Add(quads) => {
                for quad in quads {
                    batch.add_verbatim(quad.clone()).await?;
                }
            }
            Edit::Remove(quads) => remove(quads, batch).await?,
            Edit::RemoveMatching(patterns) => remove_matching(patterns, batch).await?,
            Edit::Update(sparql) => batch.update((**sparql).clone()).await?,
            Edit::Settled(changes) => batch.redo(changes).await?,
        }
    }
    Ok(())
}

async fn remove(quads: &[Quad], batch: &mut Batch) -> crate::Result<()> {
    for quad in quads {
        batch.remove(quad).await?;
    }
    Ok(())
}

async fn remove_matching(patterns: &[Pattern], batch: &mut Batch) -> crate::Result<()> {
    let mut found = Vec::new();
    for pattern in patterns {
        if let Some(update) = clearing(pattern) {
            batch.update(Sparql::new(update)).await?;
        } else {
            let matches = batch.statements_with_contexts(pattern.clone());
            found.extend(matches.map_ok(|(quad, _)| quad).try_collect::<Vec<_>>().await?);
        }
    }
    remove(&found, batch).await
}

/// The update that removes what a pattern matches, if that is whole graphs. It reads no term.
fn clearing(pattern: &Pattern) -> Option<String> {
    let is_whole = *pattern == Pattern::any().when(pattern.graph.clone(), Pattern::graph);
    match &pattern.graph {
        None if is_whole => Some("CLEAR ALL".to_owned()),
        Some(GraphName::DefaultGraph) if is_whole => Some("CLEAR DEFAULT".to_owned()),
        Some(GraphName::NamedNode(iri)) if is_whole => Some(format!("CLEAR SILENT GRAPH {iri}")),
        _ => None,
    }
}

/// A document's statements, in the request's contexts if it names any, and their size.
async fn parse(target: &Target, document: Document) -> Result<(Vec<Quad>, usize)> {
    target.refuse_world("a write")?;
    let contexts = Selection::of(target)?.contexts;
    let options = ReadOptions { base: base(target)?, ..ReadOptions::default() };
    let input = match document.media.essence() {
        binary::MEDIA_TYPE => Err(document.bytes),
        _ => Ok(document.rdf()?),
    };
    let read = move || {
        let (mut quads, mut size) = (Vec::new(), 0);
        let sink = |quad: Quad| {
            let each = size_of::<Quad>() + quad.to_string().len();
            size = within_limit(size + each * contexts.len().max(1))?;
            let moved = |graph: &GraphName| Quad { graph_name: graph.clone(), ..quad.clone() };
            quads.extend(contexts.iter().map(moved));
            quads.extend(contexts.is_empty().then_some(quad));
            Ok(())
        };
        match input {
            Ok(source) => _ = formats::read(source, &options, sink)?,
            Err(bytes) => binary::read(bytes, sink)?,
        }
        Ok((quads, size))
    };
    Ok(blocking(read).await?)
}

fn within_limit(size: usize) -> crate::Result<usize> {
    if size <= LARGEST {
        return Ok(size);
    }
    Err(Error::limit(format!("the changes take over the limit of {} MiB", LARGEST >> 20))
        .with_hint("send a large file outside a transaction, to one context at most"))
}
