//! Multidimensional nodes on their way through a parser of plain RDF.
//!
//! The readers of both notations rewrite a node as a blank node, and each of its facets as a
//! property of it whose IRI holds the number of its specifier. The parsers give a nested node's
//! statements before the one that points at it, so the facets are known when that one comes.

use std::cell::RefCell;

use oxrdf::{BlankNode, NamedOrBlankNode, Quad, Term};
use rustc_hash::FxHashMap;

use super::{Declarations, Position};
use crate::context::Context;
use crate::{Error, Result};

/// What a rewriter tells the readers of its output.
pub(in crate::formats) struct Markers<'a> {
    /// Random, so that no document can hold it.
    pub(super) namespace: String,
    declarations: &'a RefCell<Declarations>,
    specifiers: RefCell<Vec<(Context, Position)>>,
    /// Places in the rewritten text, in order, each with the column that it came from.
    pub(super) shifts: RefCell<Vec<(Position, u64)>>,
}

impl<'a> Markers<'a> {
    pub(in crate::formats) fn new(declarations: &'a RefCell<Declarations>) -> Self {
        Self {
            namespace: format!("{}#", uuid::Uuid::new_v4().urn()),
            declarations,
            specifiers: RefCell::default(),
            shifts: RefCell::default(),
        }
    }

    pub(super) fn declare(&self, declaration: &str) -> Result<()> {
        self.declarations.borrow_mut().declare(declaration.parse()?)
    }

    /// The local name of the property that stands for a specifier.
    pub(super) fn mark(&self, specifier: &str, start: Position) -> Result<String> {
        let context = self.declarations.borrow_mut().context(specifier, Some(start));
        let context = context.map_err(|error| error.at_position(start))?;
        if context.is_empty() {
            return Err(Error::invalid("this specifier has no world")
                .with_hint("conditions joined by ',' must all hold; '|' joins alternatives")
                .at_position(start));
        }
        let mut specifiers = self.specifiers.borrow_mut();
        specifiers.push((context, start));
        Ok(format!("f{}", specifiers.len() - 1))
    }

    /// The place in the document of a place in the rewritten text.
    pub(in crate::formats) fn origin(&self, place: Position) -> Position {
        let shifts = self.shifts.borrow();
        match shifts[..shifts.partition_point(|(from, _)| *from <= place)].last() {
            Some((from, column)) if from.line == place.line => {
                Position { column: column + place.column - from.column, ..place }
            }
            _ => place,
        }
    }

    fn specifier(&self, property: &str) -> Option<(Context, Position)> {
        let number: usize = property.strip_prefix(&self.namespace)?.get(1..)?.parse().ok()?;
        self.specifiers.borrow().get(number).cloned()
    }
}

struct Facet {
    context: Context,
    start: Position,
    object: Term,
}

/// Turns the rewritten nodes into statements with contexts.
#[derive(Default)]
pub(in crate::formats) struct Folding {
    /// The facets of the nodes that no statement has pointed at yet.
    waiting: FxHashMap<BlankNode, Vec<Facet>>,
}

impl Folding {
    pub(in crate::formats) fn push(
        &mut self,
        quad: Quad,
        markers: &Markers<'_>,
        sink: &mut impl FnMut(Quad, Context) -> Result<()>,
    ) -> Result<()> {
        let facets = match &quad.object {
            Term::BlankNode(node) => self.waiting.remove(node),
            _ => None,
        };
        match (markers.specifier(quad.predicate.as_str()), facets) {
            (None, None) => sink(quad, Context::EVERYWHERE),
            (None, Some(facets)) => {
                facets.into_iter().try_for_each(|Facet { context, start, object }| {
                    sink(Quad { object, ..quad.clone() }, context)
                        .map_err(|error| error.at_position(start))
                })
            }
            (Some((_, start)), Some(_)) => {
                Err(Error::invalid("a facet's object cannot be a list of facets")
                    .at_position(start))
            }
            (Some((context, start)), None) => {
                if let NamedOrBlankNode::BlankNode(node) = quad.subject {
                    let facet = Facet { context, start, object: quad.object };
                    self.waiting.entry(node).or_default().push(facet);
                }
                Ok(())
            }
        }
    }

    pub(in crate::formats) fn finish(self) -> Result<()> {
        match self.waiting.values().flatten().map(|facet| facet.start).min() {
            Some(first) => {
                Err(Error::invalid("a list of facets can only be an object").at_position(first))
            }
            None => Ok(()),
        }
    }
}
