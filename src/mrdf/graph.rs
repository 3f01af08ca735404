//! A graph whose statements have contexts.

use std::sync::Arc;

use chrono::Utc;
use oxrdf::{Quad, Term};

use super::Row;
use crate::context::{Context, Dimension, Dimensions, World, unite_sorted};
use crate::formats::lexicon::{Lexicon, check_fits_memory};
use crate::formats::multi::{ContextWriter, flattened};
use crate::formats::{Notation, check_quad};
use crate::model::{Prefixes, TermId};
use crate::{Error, Result};

/// Statements in any graphs, each with the worlds in which it holds. There can be 20 million.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub(super) terms: Arc<Lexicon>,
    /// Sorted, with each statement once and no empty context.
    pub(super) rows: Vec<Row>,
    pub(super) dimensions: Dimensions,
    pub(super) prefixes: Prefixes,
    pub(super) warnings: Vec<String>,
}

/// A graph in the making.
#[derive(Default)]
pub(super) struct Builder {
    pub(super) terms: Lexicon,
    rows: Vec<Row>,
}

impl Builder {
    pub(super) fn add(&mut self, quad: Quad, context: Context) -> Result<()> {
        self.rows.push((self.terms.insert_quad(quad), context));
        check_fits_memory(self.rows.len())
    }

    pub(super) fn finish(self, dimensions: Dimensions, prefixes: Prefixes) -> Result<Graph> {
        let (terms, rows) = (Arc::new(self.terms), unite_sorted(self.rows)?);
        Ok(Graph { terms, rows, dimensions, prefixes, warnings: Vec::new() })
    }
}

impl Graph {
    /// A graph of these statements. One that comes twice holds in the worlds of both.
    pub fn new(
        dimensions: Dimensions,
        statements: impl IntoIterator<Item = (Quad, Context)>,
    ) -> Result<Self> {
        let mut builder = Builder::default();
        for (quad, context) in statements {
            dimensions.check(&context)?;
            builder.add(check_quad(quad)?, context)?;
        }
        builder.finish(dimensions, Prefixes::default())
    }

    /// The dimensions that its contexts can use.
    pub fn dimensions(&self) -> &Dimensions {
        &self.dimensions
    }

    /// The prefixes of the document or the state that it came from.
    pub fn prefixes(&self) -> &Prefixes {
        &self.prefixes
    }

    /// What was repaired or left out when it was read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How many statements hold in any world.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether no statement holds in any world.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Each statement with its context, by the text of graph, subject, predicate and object.
    pub fn statements(&self) -> impl Iterator<Item = (Quad, &Context)> {
        let key = |id: TermId| {
            (id != TermId::DEFAULT_GRAPH).then(|| match self.terms.term(id) {
                Term::NamedNode(iri) => (0, iri.as_str(), "", None),
                Term::BlankNode(node) => (1, node.as_str(), "", None),
                Term::Literal(text) => (2, text.value(), text.datatype().as_str(), text.language()),
            })
        };
        let mut rows: Vec<_> = self.rows.iter().collect();
        rows.sort_unstable_by(|(one, _), (other, _)| {
            let places = [3, 0, 1, 2].map(|place| (one.terms()[place], other.terms()[place]));
            let first_difference = places.into_iter().find(|(one, other)| one != other);
            first_difference
                .map_or(std::cmp::Ordering::Equal, |(one, other)| key(one).cmp(&key(other)))
        });
        rows.into_iter().filter_map(|(quad, context)| Some((self.terms.quad(*quad).ok()?, context)))
    }

    /// The plain graph that holds in a world. For a dimension that the world leaves out, it takes
    /// the present if that is a date or a timestamp, and any value otherwise.
    #[must_use]
    pub fn snapshot(&self, world: &World) -> Self {
        let world = world.clone().or_present(&self.dimensions, Utc::now());
        let holding = self.rows.iter().filter(|(_, context)| context.holds_in(&world));
        self.with(
            holding.map(|(quad, _)| (*quad, Context::EVERYWHERE)).collect(),
            Dimensions::default(),
        )
    }

    /// The dimensions along which that snapshot would lose the differences between statements.
    pub fn flattened_by(&self, world: &World) -> Vec<Dimension> {
        flattened(self.rows.iter().map(|(_, context)| context), world)
    }

    /// The graph with every dimension but these set free.
    pub fn project(&self, kept: &[Dimension]) -> Result<Self> {
        let mut dimensions = Dimensions::default();
        for dimension in kept {
            self.dimensions.position(dimension)?;
        }
        for dimension in self.dimensions.iter().filter(|dimension| kept.contains(dimension)) {
            dimensions.add(dimension.clone())?;
        }
        let rows = self.rows.iter().map(|(quad, context)| Ok((*quad, context.project(kept)?)));
        Ok(self.with(rows.collect::<Result<_>>()?, dimensions))
    }

    /// The graph as a document. A notation that would lose a context or a graph's name is refused.
    pub fn write(&self, notation: impl Into<Notation>) -> Result<String> {
        let (notation, mut text) = (notation.into(), String::new());
        if !notation.format.holds_graphs()
            && self.rows.iter().any(|(quad, _)| quad.graph != TermId::DEFAULT_GRAPH)
        {
            return Err(Error::invalid(format!(
                "{} cannot hold named graphs",
                notation.format.name()
            ))
            .with_hint("use --format mrdf, trig or nq"));
        }
        let mut writer =
            ContextWriter::start(notation, &self.prefixes, &self.dimensions, &mut text)?;
        self.statements().try_for_each(|(quad, context)| writer.write(quad, context, &mut text))?;
        writer.finish(&mut text).map(|()| text)
    }

    pub(super) fn with(&self, rows: Vec<Row>, dimensions: Dimensions) -> Self {
        let (terms, prefixes) = (self.terms.clone(), self.prefixes.clone());
        Self { terms, rows, dimensions, prefixes, warnings: Vec::new() }
    }

    /// Our terms and another graph's, and its rows over those. Blank nodes may share ids.
    pub(super) fn adopt(&self, other: &Self) -> Result<(Lexicon, Vec<Row>)> {
        self.check_agrees(other.dimensions.iter())?;
        let mut terms = Lexicon::clone(&self.terms);
        let rows = other.rows.iter().map(|(quad, context)| {
            Ok((terms.insert_quad(other.terms.quad(*quad)?), context.clone()))
        });
        let rows = unite_sorted(rows.collect::<Result<_>>()?)?;
        Ok((terms, rows))
    }

    /// Refuses a dimension that has the name of one of ours, and another domain.
    pub(super) fn check_agrees<'a>(
        &self,
        others: impl Iterator<Item = &'a Dimension>,
    ) -> Result<()> {
        others
            .filter(|other| self.dimensions.get(other.name()).is_ok())
            .try_for_each(|other| self.dimensions.position(other).map(drop))
    }
}
