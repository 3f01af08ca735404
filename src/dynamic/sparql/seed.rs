//! Rewrites a query about `?this` into one about many subjects at once.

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

/// A pattern that binds `?this` to each subject once.
pub(super) struct Seed(GraphPattern);

impl Seed {
    pub(super) fn new(definition: &Quad, expression: &Literal, is_alone: bool) -> Self {
        // `VALUES` cannot hold a blank node.
        if let (NamedOrBlankNode::NamedNode(subject), true) = (&definition.subject, is_alone) {
            let bindings = vec![vec![Some(subject.clone().into())]];
            return Self(GraphPattern::Values { variables: vec![this()], bindings });
        }
        let statement = TriplePattern {
            subject: this().into(),
            predicate: definition.predicate.clone().into(),
            object: expression.clone().into(),
        };
        Self(GraphPattern::Bgp { patterns: vec![statement] })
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
            // The seed must not be looked for in one graph only, so the filters come out instead.
            P::Graph { name, inner } => match *inner {
                P::Filter { expr, inner } if !reads_graph(&expr) => {
                    P::Filter { expr, inner: always(Box::new(P::Graph { name, inner }))? }
                }
                inner => self.join(P::Graph { name, inner: Box::new(inner) }),
            },
            leaf => self.join(leaf),
        })
    }

    fn join(&self, pattern: GraphPattern) -> GraphPattern {
        GraphPattern::Join { left: Box::new(self.0.clone()), right: Box::new(pattern) }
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
            left: Box::new(self.0.clone()),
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
