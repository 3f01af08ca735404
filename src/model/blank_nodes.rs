//! The blank nodes of a statement or a pattern.

use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term};

use super::Pattern;

pub(crate) fn blank_nodes_mut(quad: &mut Quad) -> impl Iterator<Item = &mut BlankNode> {
    let Quad { subject, object, graph_name, .. } = quad;
    [in_subject(subject), in_object(object), in_graph(graph_name)].into_iter().flatten()
}

/// Whether a label is one of the random ones that `BlankNode::default` makes.
pub(crate) fn is_random(node: &BlankNode) -> bool {
    node.as_ref().unique_id().is_some_and(|id| id > u128::from(u64::MAX))
}

impl Pattern {
    pub(crate) fn blank_nodes_mut(&mut self) -> impl Iterator<Item = &mut BlankNode> {
        let Pattern { subject, object, graph, .. } = self;
        [
            subject.as_mut().and_then(in_subject),
            object.as_mut().and_then(in_object),
            graph.as_mut().and_then(in_graph),
        ]
        .into_iter()
        .flatten()
    }
}

fn in_subject(subject: &mut NamedOrBlankNode) -> Option<&mut BlankNode> {
    if let NamedOrBlankNode::BlankNode(node) = subject { Some(node) } else { None }
}

fn in_object(object: &mut Term) -> Option<&mut BlankNode> {
    if let Term::BlankNode(node) = object { Some(node) } else { None }
}

fn in_graph(graph: &mut GraphName) -> Option<&mut BlankNode> {
    if let GraphName::BlankNode(node) = graph { Some(node) } else { None }
}
