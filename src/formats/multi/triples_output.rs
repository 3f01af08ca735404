//! Writes the extended triple notation.

use std::fmt::Write;

use oxrdf::vocab::rdf;
use oxrdf::{GraphName, Quad};

use super::DIRECTIVE;
use super::reify::shares_node;
use crate::context::{Context, Dimensions};
use crate::model::Prefixes;

pub(super) struct TriplesWriter {
    prefixes: Prefixes,
    /// The statement whose object was written last, and whether that is in a list of facets.
    last: Option<(Quad, bool)>,
}

impl TriplesWriter {
    pub(super) fn start(prefixes: &Prefixes, dimensions: &Dimensions, out: &mut String) -> Self {
        for (prefix, namespace) in prefixes.with_standard() {
            let _ = writeln!(out, "@prefix {prefix}: <{namespace}> .");
        }
        for dimension in dimensions.iter() {
            let _ = writeln!(out, "{DIRECTIVE} {dimension} {} .", dimension.domain());
        }
        Self { prefixes: prefixes.clone(), last: None }
    }

    /// Writes a statement: as a facet, if it is given a context.
    pub(super) fn write(&mut self, quad: Quad, context: Option<&Context>, out: &mut String) {
        match &self.last {
            Some((last, was_facet))
                if shares_node(last, &quad) && *was_facet == context.is_some() =>
            {
                out.push(',');
                out.push_str(if *was_facet { "" } else { "\n       " });
            }
            _ => {
                self.turn_to(&quad, out);
                out.push_str(if context.is_some() { " [" } else { "" });
            }
        }
        let object = self.prefixes.show(&quad.object);
        let _ = match context {
            Some(context) => write!(out, "\n        ({context}, {object})"),
            None => write!(out, " {object}"),
        };
        self.last = Some((quad, context.is_some()));
    }

    pub(super) fn finish(mut self, out: &mut String) {
        if let Some(last) = self.end_objects(out) {
            out.push_str(" .\n");
            self.change_graph(&last.graph_name, &GraphName::DefaultGraph, out);
        }
    }

    /// Writes all that stands between the last object and a statement's.
    fn turn_to(&mut self, quad: &Quad, out: &mut String) {
        match self.end_objects(out) {
            Some(last)
                if (&last.subject, &last.graph_name) == (&quad.subject, &quad.graph_name) =>
            {
                out.push_str(" ;");
            }
            last => {
                out.push_str(if last.is_some() { " .\n" } else { "" });
                let graph = last.map_or(GraphName::DefaultGraph, |last| last.graph_name);
                self.change_graph(&graph, &quad.graph_name, out);
                out.extend(["\n", &self.prefixes.show(&quad.subject)]);
            }
        }
        let predicate = if quad.predicate == rdf::TYPE {
            "a".into()
        } else {
            self.prefixes.show(&quad.predicate)
        };
        out.extend(["\n    ", &predicate]);
    }

    fn end_objects(&mut self, out: &mut String) -> Option<Quad> {
        let (last, was_facet) = self.last.take()?;
        out.push_str(if was_facet { "\n    ]" } else { "" });
        Some(last)
    }

    fn change_graph(&self, from: &GraphName, to: &GraphName, out: &mut String) {
        if from == to {
            return;
        }
        out.push_str(if from.is_default_graph() { "" } else { "}\n" });
        if let Some(name) = self.prefixes.show_graph(to) {
            out.extend(["\n", &name, " {"]);
        }
    }
}
