//! The canonical form, and whether it is deterministic.

use oxrdf::{GraphName, NamedNode, NamedOrBlankNode, Term};

use super::Graph;
use crate::Result;
use crate::context::Context;
use crate::formats::multi::shares_node;

/// A multidimensional node: the objects of one graph, subject and predicate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node {
    /// The graph of its statements.
    pub graph: GraphName,
    /// Their subject.
    pub subject: NamedOrBlankNode,
    /// Their predicate.
    pub predicate: NamedNode,
    /// Each object, with the worlds in which it is one.
    pub facets: Vec<(Term, Context)>,
}

/// Two facets of a node that hold together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overlap {
    /// Their objects.
    pub objects: [Term; 2],
    /// Where both hold.
    pub context: Context,
}

impl Node {
    /// Two facets that hold together, unless the node is deterministic.
    pub fn overlap(&self) -> Result<Option<Overlap>> {
        let Some([(one, here), (other, there)]) = overlapping(&self.facets) else {
            return Ok(None);
        };
        Ok(Some(Overlap {
            objects: [one.clone(), other.clone()],
            context: here.intersection(there)?,
        }))
    }
}

impl Graph {
    /// The canonical form: every statement as a facet of a node. To write it, use
    /// [`Notation::canonical`](crate::Notation::canonical).
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        let mut statements = self.statements().peekable();
        std::iter::from_fn(move || {
            let (first, context) = statements.next()?;
            let mut facets = vec![(first.object.clone(), context.clone())];
            while let Some((next, context)) =
                statements.next_if(|(next, _)| shares_node(&first, next))
            {
                facets.push((next.object, context.clone()));
            }
            Some(Node {
                graph: first.graph_name,
                subject: first.subject,
                predicate: first.predicate,
                facets,
            })
        })
    }

    /// Whether no node has two facets in one world.
    pub fn is_deterministic(&self) -> bool {
        self.nodes().all(|node| overlapping(&node.facets).is_none())
    }
}

type Facet = (Term, Context);

/// Sweeps along one dimension, so that a long history is not compared pair by pair.
fn overlapping(facets: &[Facet]) -> Option<[&Facet; 2]> {
    let axis = facets.iter().flat_map(|(_, context)| context.dimensions());
    let axis = axis.min_by_key(|dimension| !dimension.is_ordered());
    let mut runs = Vec::new();
    for (index, (_, context)) in facets.iter().enumerate() {
        match &axis {
            Some(axis) => runs.extend(
                context.intervals(axis).iter().map(|run| (run.points().into_inner(), index)),
            ),
            None => runs.push(((0, 0), index)),
        }
    }
    runs.sort_unstable();
    let mut running = Vec::<(_, usize)>::new();
    for ((first, last), index) in runs {
        running.retain(|(end, _)| *end >= first);
        if let Some((_, other)) =
            running.iter().find(|(_, other)| !facets[*other].1.excludes(&facets[index].1))
        {
            return Some([&facets[*other], &facets[index]]);
        }
        running.push((last, index));
    }
    None
}
