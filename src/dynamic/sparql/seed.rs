//! Rewrites a query about `?this` into one about many subjects at once.

use indexmap::IndexSet;
use oxrdf::{Literal, NamedOrBlankNode, Quad, Variable};
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, GraphPattern};
use spargebra::term::TriplePattern;

use crate::{Error, Result};

pub(super) fn this() -> Variable {
    Variable::new_unchecked("this")
}

/// Whether `?this` is anywhere in a pattern or its expressions.
pub(super) fn mentions_this(pattern: &GraphPattern) -> bool {
    let goes_on = |c: char| c.is_alphanumeric() || c == '_';
    pattern.to_string().split("?this").skip(1).any(|rest| !rest.starts_with(goes_on))
}

/// Binds `?this` to each subject once.
pub(super) struct Seed<'a> {
    pattern: GraphPattern,
    subjects: &'a [NamedOrBlankNode],
}

impl<'a> Seed<'a> {
    pub(super) fn new(
        definition: &Quad,
        expression: &Literal,
        subjects: &'a [NamedOrBlankNode],
    ) -> Self {
        if subjects.len() == 1
            && let Some(seed) = Self::listing(subjects)
        {
            return seed;
        }
        let statement = TriplePattern {
            subject: this().into(),
            predicate: definition.predicate.clone().into(),
            object: expression.clone().into(),
        };
        Self { pattern: GraphPattern::Bgp { patterns: vec![statement] }, subjects }
    }

    /// A seed that is the same in every graph and state. `VALUES` cannot hold a blank node.
    fn listing(subjects: &'a [NamedOrBlankNode]) -> Option<Self> {
        let row = |subject: &NamedOrBlankNode| match subject {
            NamedOrBlankNode::NamedNode(iri) => Some(vec![Some(iri.clone().into())]),
            NamedOrBlankNode::BlankNode(_) => None,
        };
        let distinct: IndexSet<_> = subjects.iter().collect();
        let bindings = distinct.into_iter().map(row).collect::<Option<_>>()?;
        Some(Self { pattern: GraphPattern::Values { variables: vec![this()], bindings }, subjects })
    }

    /// A pattern whose solutions are, for each subject, those that `pattern` has with `?this`
    /// bound to that subject throughout.
    pub(super) fn plant(&self, pattern: GraphPattern) -> Result<GraphPattern> {
        use GraphPattern as P;
        let always = |inner: Box<P>| self.plant(*inner).map(Box::new);
        let if_mentioned =
            |inner: Box<P>| if mentions_this(&inner) { always(inner) } else { Ok(inner) };
        Ok(match pattern {
            pattern if !mentions_this(&pattern) => self.join(pattern),
            P::Join { left, right } => {
                P::Join { left: if_mentioned(left)?, right: if_mentioned(right)? }
            }
            P::LeftJoin { left, right, expression } => {
                P::LeftJoin { left: always(left)?, right: if_mentioned(right)?, expression }
            }
            P::Minus { left, right } => {
                P::Minus { left: always(left)?, right: if_mentioned(right)? }
            }
            P::Union { left, right } => P::Union { left: always(left)?, right: always(right)? },
            P::Filter { expr, inner } => P::Filter { expr, inner: always(inner)? },
            P::Extend { variable, .. } if variable == this() => {
                return Err(Error::invalid("?this is the subject, and cannot be assigned"));
            }
            P::Extend { inner, variable, expression } => {
                P::Extend { inner: always(inner)?, variable, expression }
            }
            P::OrderBy { inner, expression } => P::OrderBy { inner: always(inner)?, expression },
            P::Distinct { inner } => P::Distinct { inner: always(inner)? },
            P::Reduced { inner } => P::Reduced { inner: always(inner)? },
            P::Project { inner, variables } => {
                P::Project { inner: always(inner)?, variables: with_this(variables) }
            }
            P::Group { inner, variables, aggregates } if variables.is_empty() => {
                self.total(always(inner)?, aggregates)
            }
            P::Group { inner, variables, aggregates } => {
                P::Group { inner: always(inner)?, variables: with_this(variables), aggregates }
            }
            P::Slice { .. } => {
                return Err(Error::invalid("a subquery about ?this cannot have LIMIT or OFFSET")
                    .with_hint("put them on the outer query, where they hold for each subject"));
            }
            // A filter that comes out needs no list of the subjects.
            P::Graph { name, inner } if needs_this(&inner) => match *inner {
                P::Filter { expr, inner } if !reads_graph(&expr) => {
                    P::Filter { expr, inner: always(Box::new(P::Graph { name, inner }))? }
                }
                inner => P::Graph { name, inner: self.plant_elsewhere(inner)? },
            },
            P::Service { name, inner, silent } if needs_this(&inner) => {
                P::Service { name, inner: self.plant_elsewhere(*inner)?, silent }
            }
            leaf => self.join(leaf),
        })
    }

    /// Plants in a pattern that reads a graph or a state which may lack the definition.
    fn plant_elsewhere(&self, pattern: GraphPattern) -> Result<Box<GraphPattern>> {
        let seed = Self::listing(self.subjects).ok_or_else(|| {
            Error::invalid(
                "inside GRAPH or SERVICE, a ?this that is a blank node can only be in triple patterns",
            )
            .with_hint("move the rest outside, or give the subject an IRI")
        })?;
        seed.plant(pattern).map(Box::new)
    }

    fn join(&self, pattern: GraphPattern) -> GraphPattern {
        GraphPattern::Join { left: Box::new(self.pattern.clone()), right: Box::new(pattern) }
    }

    /// Aggregates without `GROUP BY`, which have a value even for a subject with no solutions.
    fn total(
        &self,
        inner: Box<GraphPattern>,
        aggregates: Vec<(Variable, AggregateExpression)>,
    ) -> GraphPattern {
        let fresh = || Variable::new_unchecked(uuid::Uuid::new_v4().simple().to_string());
        let size = fresh();
        let mut grouped =
            vec![(size.clone(), AggregateExpression::CountSolutions { distinct: false })];
        let mut defaults = Vec::new();
        for (variable, aggregate) in aggregates {
            let Some(empty) = of_nothing(&aggregate) else {
                grouped.push((variable, aggregate));
                continue;
            };
            let value = fresh();
            grouped.push((value.clone(), aggregate));
            let has_solutions = Expression::Bound(size.clone());
            let choice = Expression::If(
                has_solutions.into(),
                Box::new(value.into()),
                Box::new(empty.into()),
            );
            defaults.push((variable, choice));
        }
        let groups = GraphPattern::Group { inner, variables: vec![this()], aggregates: grouped };
        let all = GraphPattern::LeftJoin {
            left: Box::new(self.pattern.clone()),
            right: Box::new(groups),
            expression: None,
        };
        defaults.into_iter().fold(all, |inner, (variable, expression)| GraphPattern::Extend {
            inner: Box::new(inner),
            variable,
            expression,
        })
    }
}

fn with_this(mut variables: Vec<Variable>) -> Vec<Variable> {
    if !variables.contains(&this()) {
        variables.push(this());
    }
    variables
}

/// Whether `?this` must be bound within a pattern, and a join afterwards would be too late.
fn needs_this(pattern: &GraphPattern) -> bool {
    use GraphPattern as P;
    match pattern {
        P::Bgp { .. } | P::Path { .. } | P::Values { .. } => false,
        P::Join { left, right } | P::Union { left, right } => needs_this(left) || needs_this(right),
        P::Graph { inner, .. } | P::Service { inner, .. } => needs_this(inner),
        other => mentions_this(other),
    }
}

fn reads_graph(expression: &Expression) -> bool {
    expression.to_string().contains("EXISTS")
}

/// What an aggregate gives for no solutions, if anything.
fn of_nothing(aggregate: &AggregateExpression) -> Option<Literal> {
    use AggregateFunction::{Avg, Count, GroupConcat, Sum};
    match aggregate {
        AggregateExpression::CountSolutions { .. }
        | AggregateExpression::FunctionCall { name: Count | Sum | Avg, .. } => Some(0.into()),
        AggregateExpression::FunctionCall { name: GroupConcat { .. }, .. } => Some("".into()),
        AggregateExpression::FunctionCall { .. } => None,
    }
}
