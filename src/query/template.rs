//! Making statements of solutions, for `CONSTRUCT`, `INSERT` and `DELETE`.

use indexmap::IndexSet;
use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term, Variable};
use spargebra::term::{
    GraphNamePattern, GroundQuadPattern, QuadPattern, TermPattern, TriplePattern,
};

use super::temporal::{Contexts, HOLDS_IN, RESULT};
use crate::context::Context;
use crate::error::excerpt;
use crate::store::solutions::Row;
use crate::{Error, Result};

enum Part {
    Term(Term),
    /// A place in the solution.
    Variable(usize),
    /// A blank node that is new for each solution.
    Fresh(usize),
}

#[derive(Default)]
pub(super) struct Template {
    quads: Vec<([Part; 3], Option<Part>)>,
    /// The statements hold where all of these do.
    contexts: Vec<Part>,
    variables: IndexSet<Variable>,
    labels: IndexSet<BlankNode>,
}

impl Template {
    pub(super) fn push_triple(
        &mut self,
        TriplePattern { subject, predicate, object }: TriplePattern,
    ) {
        self.push(QuadPattern {
            subject,
            predicate,
            object,
            graph_name: GraphNamePattern::DefaultGraph,
        });
    }

    pub(super) fn push_ground(&mut self, quad: GroundQuadPattern) {
        let GroundQuadPattern { subject, predicate, object, graph_name } = quad;
        self.push(QuadPattern {
            subject: subject.into(),
            predicate,
            object: object.into(),
            graph_name,
        });
    }

    pub(super) fn push(&mut self, quad: QuadPattern) {
        if quad.subject == RESULT.into_owned().into()
            && quad.predicate == HOLDS_IN.into_owned().into()
        {
            return self.hold_in(quad.object);
        }
        let triple = [quad.subject, quad.predicate.into(), quad.object].map(|term| self.part(term));
        let graph = match quad.graph_name {
            GraphNamePattern::DefaultGraph => None,
            GraphNamePattern::NamedNode(iri) => Some(self.part(iri.into())),
            GraphNamePattern::Variable(variable) => Some(self.part(variable.into())),
        };
        self.quads.push((triple, graph));
    }

    pub(super) fn hold_in(&mut self, context: TermPattern) {
        let part = self.part(context);
        self.contexts.push(part);
    }

    /// How many statements it makes of a solution, at most.
    pub(super) fn size(&self) -> usize {
        self.quads.len()
    }

    pub(super) fn has_context(&self) -> bool {
        !self.contexts.is_empty()
    }

    /// Where a solution's statements hold. Without a value, that is nowhere.
    pub(super) fn context(&self, row: &Row, contexts: &Contexts) -> Result<Context> {
        self.contexts.iter().try_fold(Context::EVERYWHERE, |all, part| {
            let term = match part {
                Part::Term(term) => Some(term),
                Part::Variable(place) => row.get(*place).and_then(Option::as_ref),
                Part::Fresh(_) => None,
            };
            let Some(term) = term else { return Ok(Context::NOWHERE) };
            let [context] = contexts.operands(std::slice::from_ref(term))?.ok_or_else(|| {
                Error::invalid(format!(
                    "{} is no context for kcsx:holdsIn",
                    excerpt(&term.to_string())
                ))
            })?;
            all.intersection(&context)
        })
    }

    /// What a row has to hold, in order.
    pub(super) fn variables(&self) -> Vec<Variable> {
        self.variables.iter().cloned().collect()
    }

    /// The statement for each pattern, unless it has an unbound variable or is not RDF.
    pub(super) fn fill<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = Option<Quad>> + 'a {
        let fresh: Vec<_> = self.labels.iter().map(|_| BlankNode::default()).collect();
        let term = move |part: &Part| match part {
            Part::Term(term) => Some(term.clone()),
            Part::Variable(place) => row.get(*place)?.clone(),
            Part::Fresh(place) => Some(fresh[*place].clone().into()),
        };
        self.quads.iter().map(move |([subject, predicate, object], graph)| {
            Some(Quad {
                subject: term(subject)?.try_into().ok()?,
                predicate: term(predicate)?.try_into().ok()?,
                object: term(object)?,
                graph_name: match graph {
                    Some(graph) => NamedOrBlankNode::try_from(term(graph)?).ok()?.into(),
                    None => GraphName::DefaultGraph,
                },
            })
        })
    }

    fn part(&mut self, term: TermPattern) -> Part {
        match term {
            TermPattern::NamedNode(iri) => Part::Term(iri.into()),
            TermPattern::Literal(literal) => Part::Term(literal.into()),
            TermPattern::BlankNode(label) => Part::Fresh(self.labels.insert_full(label).0),
            TermPattern::Variable(variable) => {
                Part::Variable(self.variables.insert_full(variable).0)
            }
        }
    }
}
