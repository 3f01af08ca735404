//! Answers from anywhere, in a form that can be compared.

use std::collections::BTreeMap;

use futures_util::TryStreamExt;
use kcs::oxrdf::dataset::CanonicalizationAlgorithm;
use kcs::oxrdf::{BlankNode, Dataset, GraphName, Literal, NamedNode, Quad, Term, Triple};
use kcs::{Answer, QuerySolution, Sparql, State};
use spareval::{QueryEvaluator, QueryResults};

pub(super) type Solution = BTreeMap<String, Term>;

/// Triples are solutions for `s`, `p` and `o`. True is one empty solution, and false is none.
#[derive(Clone, Debug)]
pub(super) struct Outcome(pub(super) Vec<Solution>);

impl Outcome {
    pub(super) async fn of(state: &State, query: Sparql) -> kcs::Result<Self> {
        Ok(match state.query(query).await? {
            Answer::Boolean(value) => Self::boolean(value),
            Answer::Triples(triples) => Self::triples(triples.try_collect::<Vec<_>>().await?),
            answer => Self::solutions(answer.solutions()?.try_collect::<Vec<_>>().await?),
        })
    }

    /// What `spareval` alone makes of a query.
    pub(super) fn in_memory(dataset: &Dataset, query: &str) -> Self {
        let query = spargebra::SparqlParser::new().parse_query(query).unwrap();
        match QueryEvaluator::new().prepare(&query).execute(dataset).unwrap() {
            QueryResults::Solutions(solutions) => Self::solutions(solutions.map(Result::unwrap)),
            QueryResults::Boolean(value) => Self::boolean(value),
            QueryResults::Graph(triples) => Self::triples(triples.map(Result::unwrap)),
        }
    }

    pub(super) fn boolean(value: bool) -> Self {
        Self(vec![Solution::new(); value.into()])
    }

    pub(super) fn solutions(solutions: impl IntoIterator<Item = QuerySolution>) -> Self {
        let bindings = |it: QuerySolution| {
            it.iter().map(|(name, term)| (name.as_str().to_owned(), term.clone())).collect()
        };
        Self(solutions.into_iter().map(bindings).collect())
    }

    pub(super) fn triples(triples: impl IntoIterator<Item = Triple>) -> Self {
        let bindings = |it: Triple| {
            ["s", "p", "o"]
                .map(str::to_owned)
                .into_iter()
                .zip([it.subject.into(), it.predicate.into(), it.object])
                .collect()
        };
        Self(triples.into_iter().map(bindings).collect())
    }

    pub(super) fn map(&self, change: impl Fn(&Term) -> Term) -> Self {
        Self(
            self.0
                .iter()
                .map(|row| row.iter().map(|(name, term)| (name.clone(), change(term))).collect())
                .collect(),
        )
    }

    /// A line for each solution, in which all blank nodes look alike.
    pub(super) fn lines(&self, is_ordered: bool) -> Vec<String> {
        let cell = |(name, term): (_, &Term)| {
            if term.is_blank_node() { format!("{name}=[] ") } else { format!("{name}={term} ") }
        };
        let mut lines: Vec<String> =
            self.0.iter().map(|row| row.iter().map(cell).collect()).collect();
        if !is_ordered {
            lines.sort();
        }
        lines
    }

    /// Whether the two are the same but for the labels of blank nodes.
    pub(super) fn matches(&self, other: &Self, is_ordered: bool) -> bool {
        self.lines(is_ordered) == other.lines(is_ordered)
            && self.blank_structure() == other.blank_structure()
    }

    fn blank_structure(&self) -> Dataset {
        let mut counts = std::collections::HashMap::<_, i64>::new();
        for row in self.0.iter().filter(|row| row.values().any(Term::is_blank_node)) {
            *counts.entry(row).or_default() += 1;
        }
        let mut dataset = Dataset::new();
        for (row, count) in counts {
            let (node, count) = (BlankNode::default(), Term::from(Literal::from(count)));
            for (name, term) in
                row.iter().map(|(name, term)| (name.as_str(), term)).chain([("", &count)])
            {
                let property = NamedNode::new_unchecked(format!("urn:{name}"));
                dataset.insert(&Quad::new(
                    node.clone(),
                    property,
                    term.clone(),
                    GraphName::DefaultGraph,
                ));
            }
        }
        dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
        dataset
    }
}
