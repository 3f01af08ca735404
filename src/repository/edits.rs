//! Edits that are made of removals and additions: a new object, and the life of a property.

use futures_util::TryStreamExt;
use oxrdf::vocab::rdfs;
use oxrdf::{GraphName, NamedNode, Quad, QuadRef};

use super::Batch;
use crate::Result;
use crate::context::Context;
use crate::model::Pattern;

/// A property of an ontology, with the graph that describes it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Property {
    iri: NamedNode,
    graph: GraphName,
}

impl Property {
    /// One that the default graph describes.
    pub fn new(iri: impl Into<NamedNode>) -> Self {
        Self { iri: iri.into(), graph: GraphName::DefaultGraph }
    }

    /// One that this graph describes.
    pub fn graph(self, graph: impl Into<GraphName>) -> Self {
        Self { graph: graph.into(), ..self }
    }

    fn domain(&self, class: &NamedNode) -> Quad {
        Quad::new(self.iri.clone(), rdfs::DOMAIN, class.clone(), self.graph.clone())
    }

    fn range(&self, class: &NamedNode) -> Quad {
        Quad::new(self.iri.clone(), rdfs::RANGE, class.clone(), self.graph.clone())
    }
}

impl Batch {
    /// Makes a statement's object the only one of its subject and predicate, in its graph.
    pub async fn set<'a>(&mut self, quad: impl Into<QuadRef<'a>>) -> Result<()> {
        self.set_in(quad, &Context::EVERYWHERE).await
    }

    /// As [`set`](Self::set), in some worlds. Where else the other objects hold, they stay.
    pub async fn set_in<'a>(
        &mut self,
        quad: impl Into<QuadRef<'a>>,
        context: &Context,
    ) -> Result<()> {
        let quad = crate::formats::check_quad(quad.into().into_owned())?;
        let siblings = Pattern { object: None, ..quad.clone().into() };
        self.remove_matching(siblings, context).await?;
        self.add_in(&quad, context).await
    }

    /// Gives a class a property with a range, in these worlds.
    pub async fn add_property(
        &mut self,
        class: &NamedNode,
        property: &Property,
        range: &NamedNode,
        context: &Context,
    ) -> Result<()> {
        self.add_in(&property.domain(class), context).await?;
        self.add_in(&property.range(range), context).await
    }

    /// Makes this a property's only range, in these worlds.
    pub async fn change_range(
        &mut self,
        property: &Property,
        range: &NamedNode,
        context: &Context,
    ) -> Result<()> {
        self.set_in(&property.range(range), context).await
    }

    /// Takes a property from a class, and its ranges from the property, in those of these worlds
    /// in which the class has it.
    pub async fn delete_property(
        &mut self,
        class: &NamedNode,
        property: &Property,
        context: &Context,
    ) -> Result<()> {
        let domain = self.statements_with_contexts(property.domain(class).into());
        let held: Vec<_> = domain.map_ok(|(_, held)| held).try_collect().await?;
        let context = Context::union_of(held)?.intersection(context)?;
        self.remove_in(&property.domain(class), &context).await?;
        let ranges = Pattern { object: None, ..property.range(class).into() };
        self.remove_matching(ranges, &context).await
    }

    async fn remove_matching(&mut self, pattern: Pattern, context: &Context) -> Result<()> {
        let matches: Vec<_> = self.statements_with_contexts(pattern).try_collect().await?;
        for (quad, _) in matches.iter().filter(|(_, held)| !held.excludes(context)) {
            self.remove_in(quad, context).await?;
        }
        Ok(())
    }
}
