//! A stored state as a graph.

use futures_util::TryStreamExt;
use indexmap::IndexSet;
use oxrdf::Quad;

use super::graph::Builder;
use super::{Entailment, Graph, Verdict};
use crate::task::blocking;
use crate::{Pattern, Result, State, Statements};

/// Up to so many patterns are looked up one by one. For more, the whole state is read.
const MOST_PATTERNS: usize = 1000;

impl State {
    /// The statements that match a pattern, with their contexts, in memory.
    pub async fn to_graph(&self, pattern: Pattern) -> Result<Graph> {
        self.load([pattern]).await
    }

    /// Whether the state, with what it has inferred and imported, entails a graph. For a small
    /// graph, it reads only the statements that could match.
    pub async fn entails(&self, conclusion: &Graph, entailment: &Entailment) -> Result<Verdict> {
        let everything = || Pattern::any().statements(Statements::All);
        let mut keys = IndexSet::new();
        for (Quad { subject, predicate, object, .. }, _) in conclusion.statements() {
            let subject = Some(subject).filter(|subject| !subject.is_blank_node());
            keys.insert((
                subject,
                predicate,
                Some(object).filter(|object| !object.is_blank_node()),
            ));
        }
        let premise = if keys.len() > MOST_PATTERNS {
            self.to_graph(everything()).await?
        } else {
            let pattern = |(subject, predicate, object)| Pattern {
                subject,
                predicate: Some(predicate),
                object,
                ..everything()
            };
            self.load(keys.into_iter().map(pattern).collect::<Vec<_>>()).await?
        };
        let (conclusion, entailment) = (conclusion.clone(), entailment.clone());
        blocking(move || premise.entails(&conclusion, &entailment)).await
    }

    async fn load(&self, patterns: impl IntoIterator<Item = Pattern>) -> Result<Graph> {
        let mut builder = Builder::default();
        for pattern in patterns {
            let mut statements = self.statements_with_contexts(pattern);
            while let Some((quad, context)) = statements.try_next().await? {
                builder.add(quad, context)?;
            }
        }
        builder.finish(self.dimensions().await?, self.prefixes().await?)
    }
}
