//! What an evaluation gives.

use std::future::ready;
use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt, stream};
use indexmap::IndexSet;
use oxrdf::{GraphName, NamedNode, NamedOrBlankNode, Quad, Term};

use super::Model;
use super::model::Choice;
use super::names::Names;
use crate::formats::document;
use crate::task::blocking;
use crate::{Format, Prefixes, Result, Stream};

/// One `dp:` statement with its value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Property {
    /// The resource that has the property.
    pub subject: NamedOrBlankNode,
    /// The predicate in the input model, `dp:x`.
    pub name: NamedNode,
    /// The predicate in the output model, `dpResult:x`.
    pub result: NamedNode,
    /// The graph of the statement, and of its results.
    pub graph: GraphName,
    /// The XPath or SPARQL.
    pub expression: String,
    /// Each value once, in the order that the expression gave them.
    pub values: Vec<Term>,
}

impl Property {
    pub(super) fn new(definition: Quad, values: Vec<Term>, names: &Names) -> Result<Self> {
        Ok(Self {
            expression: names.expression(&definition)?.value().to_owned(),
            result: names.result(&definition.predicate),
            subject: definition.subject,
            name: definition.predicate,
            graph: definition.graph_name,
            values: values.into_iter().collect::<IndexSet<_>>().into_iter().collect(),
        })
    }

    fn quads(&self) -> impl Iterator<Item = Quad> {
        self.values.iter().map(|value| {
            Quad::new(self.subject.clone(), self.result.clone(), value.clone(), self.graph.clone())
        })
    }
}

/// The output model: the input without its `dp:` and `dis:` statements, and the results.
///
/// It holds the results, and reads the rest of a state when that is asked for.
#[derive(Clone, Debug)]
pub struct Output {
    pub(super) model: Model,
    pub(super) properties: Vec<Property>,
    /// The descriptions of the resources that were selected from other documents.
    pub(super) copies: Vec<Quad>,
}

impl Output {
    pub(super) fn new(model: Model, mut properties: Vec<Property>, copies: Vec<Quad>) -> Self {
        properties.sort_by_cached_key(|Property { subject, name, graph, expression, .. }| {
            format!("{subject} {name} {graph} {expression}")
        });
        Self { model, properties, copies }
    }

    /// The properties that were computed, by subject and name.
    pub fn properties(&self) -> &[Property] {
        &self.properties
    }

    /// The model's prefixes, among which is `dpResult`.
    pub fn prefixes(&self) -> &Prefixes {
        self.model.prefixes()
    }

    /// The statements of the output model, in no particular order. If a subject or a property was
    /// chosen, they are only the results and the descriptions that were copied with them.
    pub fn statements(&self) -> Stream<'static, Quad> {
        if self.model.choice == Choice::default() {
            self.whole()
        } else {
            stream::iter(self.added()).map(Ok).boxed()
        }
    }

    /// Those statements as an RDF document, in pieces. A format without graphs gets all graphs
    /// as one. All formats but N-Quads and N-Triples are sorted, in memory.
    pub fn export(&self, format: Format) -> Stream<'static, String> {
        let mut quads = self.statements();
        if !matches!(format, Format::NQuads | Format::NTriples) {
            let sorting = async move {
                let all = quads.try_collect().await?;
                blocking(move || Ok(stream::iter(sorted(all, format)).map(Ok))).await
            };
            quads = stream::once(sorting).try_flatten().boxed();
        }
        document(quads, format, self.prefixes().clone())
    }

    /// What was added, with the rest of the model.
    pub(super) fn whole(&self) -> Stream<'static, Quad> {
        let (names, added) = (self.model.names.clone(), Arc::new(self.added()));
        let seen = Arc::clone(&added);
        let is_kept = move |quad: &Quad| !names.is_dynamic(&quad.predicate) && !seen.contains(quad);
        let added = stream::iter(0..added.len()).map(move |index| Ok(added[index].clone()));
        self.model.quads().try_filter(move |quad| ready(is_kept(quad))).chain(added).boxed()
    }

    fn added(&self) -> IndexSet<Quad> {
        self.properties
            .iter()
            .flat_map(Property::quads)
            .chain(self.copies.iter().cloned())
            .collect()
    }
}

fn sorted(mut quads: Vec<Quad>, format: Format) -> Vec<Quad> {
    if !format.holds_graphs() {
        for quad in &mut quads {
            quad.graph_name = GraphName::DefaultGraph;
        }
    }
    quads.sort_by_cached_key(|quad| {
        let graph = (!quad.graph_name.is_default_graph()).then(|| quad.graph_name.to_string());
        (graph, quad.to_string())
    });
    quads.dedup();
    quads
}
