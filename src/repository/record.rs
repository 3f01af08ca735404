//! The history graph as statements. It is defined once, for queries, and so is read by one.

use async_stream::try_stream;
use oxrdf::{GraphName, Quad, Term, Variable};

use super::{Answer, State, Stream};
use crate::context::World;
use crate::model::Pattern;
use crate::model::vocabulary::HISTORY_GRAPH;
use crate::query::Sparql;

pub(super) fn is_of_history(pattern: &Pattern) -> bool {
    matches!(&pattern.graph, Some(GraphName::NamedNode(graph)) if *graph == HISTORY_GRAPH)
}

impl State {
    /// The pattern's origin chooses the statements whose lifetimes are described.
    pub(super) fn record(&self, pattern: Pattern) -> Stream<'static, Quad> {
        let Pattern { subject, predicate, object, statements, .. } = pattern;
        let mut query = Sparql::new("CONSTRUCT WHERE { ?s ?p ?o }")
            .default_graphs([HISTORY_GRAPH.into_owned()])
            .statements(statements)
            .timeout(None);
        let terms = [subject.map(Term::from), predicate.map(Term::from), object];
        for (name, term) in ["s", "p", "o"].into_iter().zip(terms) {
            if let Some(term) = term {
                query = query.bind(Variable::new_unchecked(name), term);
            }
        }
        let state = self.clone().in_world(self.world().cloned().unwrap_or_else(World::any));
        Box::pin(try_stream! {
            if let Answer::Triples(triples) = state.query(query).await? {
                for await triple in triples {
                    yield triple?.in_graph(HISTORY_GRAPH);
                }
            }
        })
    }
}
