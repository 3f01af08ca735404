//! All that rules conclude from a graph.

use std::collections::HashMap;
use std::sync::Arc;

use oxrdf::Term;

use super::Graph;
use crate::context::unite_sorted;
use crate::formats::lexicon::Lexicon;
use crate::model::IdQuad;
use crate::model::rule::Rule;
use crate::model::syntax::RDF;
use crate::reason::{Program, Reasoner};
use crate::repository::{inference_limit, parse_rules};
use crate::{Result, Settings};

impl Graph {
    /// The graph with all that the settings' rules infer in each world: for a temporal graph, its
    /// temporal closure. The rules see all graphs as one, and add to the default graph.
    pub fn closure(&self, settings: &Settings) -> Result<Self> {
        let (rules, mut terms) = (parse_rules(settings)?, Lexicon::clone(&self.terms));
        let ids: HashMap<_, _> = rules
            .iter()
            .flat_map(Rule::terms)
            .map(|term| (term, terms.insert(term.clone())))
            .collect();
        let rules: Vec<_> = rules.iter().map(|rule| rule.map(|term| ids[term])).collect();
        let membership = terms.iter().filter(|(_, term)| is_membership(term)).map(|(id, _)| id);
        let program = Program::new(&rules, membership.collect());
        let asserted: Vec<_> =
            self.rows.iter().map(|(quad, context)| (quad.triple(), context.clone())).collect();
        let (_, inferred) =
            Reasoner::in_memory(program, &asserted, inference_limit(settings, asserted.len()))?;
        let inferred = inferred
            .born
            .into_iter()
            .map(|(fact, context)| (IdQuad::in_default_graph(fact), context));
        let rows = unite_sorted(self.rows.iter().cloned().chain(inferred).collect())?;
        Ok(Self { terms: Arc::new(terms), ..self.with(rows, self.dimensions.clone()) })
    }
}

/// Whether it is one of `rdf:_1`, `rdf:_2` and so on.
fn is_membership(term: &Term) -> bool {
    let Term::NamedNode(iri) = term else { return false };
    let number = iri.as_str().strip_prefix(RDF).and_then(|local| local.strip_prefix('_'));
    number.is_some_and(|number| {
        number.starts_with(|c| c != '0') && number.bytes().all(|byte| byte.is_ascii_digit())
    })
}
