//! A difference as a SPARQL Update.
//!
//! SPARQL cannot name a stored blank node. So each group of blank nodes that changes is deleted
//! whole, by a pattern that matches nothing but its exact structure, and is then inserted anew.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

use oxrdf::{GraphName, Quad, TermRef};

use crate::model::{Action, Change};
use crate::{Error, Result};

#[derive(Default)]
pub(crate) struct UpdateWriter {
    /// The kind of `DATA` block that is open.
    open: Option<Action>,
    has_operation: bool,
}

impl UpdateWriter {
    /// Takes the next change. Only added statements may have blank nodes, and they must be adjacent.
    pub(crate) fn push(&mut self, change: &Change, out: &mut String) -> Result<()> {
        if self.open != Some(change.action) {
            self.next_operation(out);
            out.push_str(if change.action == Action::Add {
                "INSERT DATA {\n"
            } else {
                "DELETE DATA {\n"
            });
            self.open = Some(change.action);
        }
        let quad = &change.quad;
        let triple = format!("{} {} {}", quad.subject, quad.predicate, quad.object);
        let _ = writeln!(out, "  {}", in_graph(&quad.graph_name, &triple)?);
        Ok(())
    }

    pub(crate) fn delete_group(&mut self, group: &[Quad], out: &mut String) -> Result<()> {
        let mut shape = Shape::default();
        let mut pattern = String::new();
        for quad in group {
            let _ = writeln!(pattern, "  {}", shape.add(quad)?);
        }
        self.next_operation(out);
        let filters = shape.filters()?;
        let _ = write!(
            out,
            "DELETE {{\n{pattern}}} WHERE {{ SELECT * {{\n{pattern}{filters}}} LIMIT 1 }}"
        );
        Ok(())
    }

    pub(crate) fn finish(mut self, out: &mut String) {
        self.close(out);
        if self.has_operation {
            out.push('\n');
        }
    }

    fn next_operation(&mut self, out: &mut String) {
        self.close(out);
        if std::mem::replace(&mut self.has_operation, true) {
            out.push_str(" ;\n");
        }
    }

    fn close(&mut self, out: &mut String) {
        if self.open.take().is_some() {
            out.push('}');
        }
    }
}

/// One statement as seen from one of its blank nodes.
struct Edge {
    graph: GraphName,
    is_outgoing: bool,
    predicate: String,
    other_end: String,
}

/// The variables that stand for a group's nodes, each with its edges.
#[derive(Default)]
struct Shape {
    variables: HashMap<String, String>,
    edges: BTreeMap<String, Vec<Edge>>,
}

impl Shape {
    /// Notes a statement, and returns it as a pattern.
    fn add(&mut self, quad: &Quad) -> Result<String> {
        let subject = self.term(quad.subject.as_ref().into());
        let object = self.term(quad.object.as_ref());
        for (node, other_end, is_outgoing) in
            [(&subject, &object, true), (&object, &subject, false)]
        {
            if node.starts_with('?') {
                self.edges.entry(node.clone()).or_default().push(Edge {
                    graph: quad.graph_name.clone(),
                    is_outgoing,
                    predicate: quad.predicate.to_string(),
                    other_end: other_end.clone(),
                });
            }
        }
        in_graph(&quad.graph_name, &format!("{subject} {} {object}", quad.predicate))
    }

    fn term(&mut self, term: TermRef<'_>) -> String {
        let TermRef::BlankNode(node) = term else { return term.to_string() };
        let fresh = format!("?b{}", self.variables.len());
        self.variables.entry(node.to_string()).or_insert(fresh).clone()
    }

    /// Each variable is a blank node, has no other edges, and differs from those like it.
    fn filters(&self) -> Result<String> {
        let mut filters = String::new();
        let mut alike = HashMap::<Vec<_>, Vec<&str>>::new();
        for (node, edges) in &self.edges {
            let _ = writeln!(filters, "  FILTER isBlank({node})");
            let mut graphs: Vec<_> = edges.iter().map(|edge| &edge.graph).collect();
            graphs.sort_by_key(ToString::to_string);
            graphs.dedup();
            for (graph, is_outgoing) in graphs.into_iter().flat_map(|g| [(g, true), (g, false)]) {
                let known =
                    edges.iter().filter(|e| e.graph == *graph && e.is_outgoing == is_outgoing);
                let unknown =
                    known.fold(String::new(), |mut text, Edge { predicate, other_end, .. }| {
                        let _ = write!(
                            text,
                            " FILTER (?p != {predicate} || !sameTerm(?x, {other_end}))"
                        );
                        text
                    });
                let triple =
                    if is_outgoing { format!("{node} ?p ?x") } else { format!("?x ?p {node}") };
                let _ = writeln!(
                    filters,
                    "  FILTER NOT EXISTS {{ {}{unknown} }}",
                    in_graph(graph, &triple)?
                );
            }
            let twins = alike.entry(signature(edges)).or_default();
            if !twins.is_empty() {
                let _ = writeln!(filters, "  FILTER ({node} NOT IN ({}))", twins.join(", "));
            }
            twins.push(node);
        }
        Ok(filters)
    }
}

/// What two variables must share for one node to match both.
fn signature(edges: &[Edge]) -> Vec<(bool, &str, &str)> {
    let mut signature: Vec<_> = edges
        .iter()
        .map(|edge| {
            let other_end = if edge.other_end.starts_with('?') { "" } else { &edge.other_end };
            (edge.is_outgoing, edge.predicate.as_str(), other_end)
        })
        .collect();
    signature.sort_unstable();
    signature.dedup();
    signature
}

fn in_graph(graph: &GraphName, triple: &str) -> Result<String> {
    match graph {
        GraphName::DefaultGraph => Ok(format!("{triple} .")),
        GraphName::NamedNode(iri) => Ok(format!("GRAPH {iri} {{ {triple} }}")),
        GraphName::BlankNode(node) => Err(Error::invalid(format!(
            "SPARQL cannot write to the graph {node}, whose name is a blank node"
        ))
        .with_hint("use --format patch, which can")),
    }
}
