//! Looking through a pattern or an expression, without recursion.

use oxrdf::{Term, Variable};
use spargebra::algebra::{
    AggregateExpression, Expression as E, GraphPattern as P, OrderExpression,
    PropertyPathExpression as Path,
};
use spargebra::term::{NamedNodePattern, TermPattern};

use crate::{Error, Result};

const MOST_PATTERNS: usize = 2000;
const DEEPEST: usize = 3000;

#[derive(Clone, Copy)]
pub(super) enum Node<'a> {
    Pattern(&'a P),
    Expression(&'a E),
    Path(&'a Path),
    Term(&'a TermPattern),
    Name(&'a NamedNodePattern),
}

impl<'a> Node<'a> {
    /// This node and all below it.
    pub(super) fn all(self) -> impl Iterator<Item = Self> {
        self.with_depths().map(|(node, _)| node)
    }

    /// As [`all`](Self::all), but for the patterns below an `EXISTS`.
    pub(super) fn outside_patterns(self) -> impl Iterator<Item = Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending
                .extend(node.children().into_iter().filter(|it| !matches!(it, Self::Pattern(_))));
            Some(node)
        })
    }

    /// The IRIs and literals, other than those of `VALUES`.
    pub(super) fn constants(self) -> Vec<Term> {
        let mut constants = Vec::new();
        for node in self.all() {
            match node {
                Self::Term(TermPattern::NamedNode(iri))
                | Self::Name(NamedNodePattern::NamedNode(iri))
                | Self::Path(Path::NamedNode(iri))
                | Self::Expression(E::NamedNode(iri)) => constants.push(iri.clone().into()),
                Self::Term(TermPattern::Literal(literal))
                | Self::Expression(E::Literal(literal)) => constants.push(literal.clone().into()),
                Self::Path(Path::NegatedPropertySet(iris)) => {
                    constants.extend(iris.iter().cloned().map(Term::from))
                }
                _ => {}
            }
        }
        constants
    }

    /// The variables that expressions use.
    pub(super) fn variables(self) -> impl Iterator<Item = &'a Variable> {
        self.all().filter_map(|node| match node {
            Self::Expression(E::Variable(variable) | E::Bound(variable)) => Some(variable),
            _ => None,
        })
    }

    /// The variables that name services.
    pub(super) fn services(self) -> impl Iterator<Item = &'a Variable> {
        self.all().filter_map(|node| match node {
            Self::Pattern(P::Service { name: NamedNodePattern::Variable(name), .. }) => Some(name),
            _ => None,
        })
    }

    pub(super) fn has_exists(self) -> bool {
        self.all().any(|node| matches!(node, Self::Expression(E::Exists(_))))
    }

    /// Refuses what would take planning too long, or too deep.
    pub(super) fn check_size(self) -> Result<()> {
        let mut patterns = 0;
        for (node, depth) in self.with_depths() {
            patterns += match node {
                Self::Pattern(P::Bgp { patterns }) => patterns.len(),
                Self::Pattern(P::Join { .. } | P::Union { .. }) => 0,
                Self::Pattern(_) | Self::Path(_) => 1,
                _ => 0,
            };
            if patterns > MOST_PATTERNS {
                return Err(Error::limit(format!(
                    "there are more patterns than the limit of {MOST_PATTERNS}"
                ))
                .with_hint("list alternatives with VALUES"));
            }
            if depth > DEEPEST {
                return Err(Error::limit(format!(
                    "more operators build on one another than the limit of {DEEPEST}"
                )));
            }
        }
        Ok(())
    }

    fn with_depths(self) -> impl Iterator<Item = (Self, usize)> {
        let mut pending = vec![(self, 0)];
        std::iter::from_fn(move || {
            let (node, depth) = pending.pop()?;
            // Chains of `||` and `&&` are taken apart without recursion.
            let step = usize::from(!matches!(node, Self::Expression(E::Or(..) | E::And(..))));
            pending.extend(node.children().into_iter().map(|child| (child, depth + step)));
            Some((node, depth))
        })
    }

    fn children(self) -> Vec<Self> {
        match self {
            Self::Pattern(pattern) => Self::in_pattern(pattern),
            Self::Expression(E::Exists(pattern)) => vec![Self::Pattern(pattern)],
            Self::Expression(expression) => {
                operands(expression).into_iter().map(Self::Expression).collect()
            }
            Self::Path(Path::Sequence(a, b) | Path::Alternative(a, b)) => {
                vec![Self::Path(a), Self::Path(b)]
            }
            Self::Path(
                Path::Reverse(a) | Path::ZeroOrMore(a) | Path::OneOrMore(a) | Path::ZeroOrOne(a),
            ) => {
                vec![Self::Path(a)]
            }
            Self::Path(_) | Self::Term(_) | Self::Name(_) => Vec::new(),
        }
    }

    fn in_pattern(pattern: &'a P) -> Vec<Self> {
        let with = |inner, expressions: &mut dyn Iterator<Item = &'a E>| {
            expressions.map(Self::Expression).chain([Self::Pattern(inner)]).collect()
        };
        match pattern {
            P::Bgp { patterns } => patterns
                .iter()
                .flat_map(|it| {
                    [Self::Term(&it.subject), Self::Name(&it.predicate), Self::Term(&it.object)]
                })
                .collect(),
            P::Path { subject, path, object } => {
                vec![Self::Term(subject), Self::Path(path), Self::Term(object)]
            }
            P::Join { left, right } | P::Union { left, right } | P::Minus { left, right } => {
                vec![Self::Pattern(left), Self::Pattern(right)]
            }
            P::LeftJoin { left, right, expression } => expression
                .iter()
                .map(Self::Expression)
                .chain([Self::Pattern(left), Self::Pattern(right)])
                .collect(),
            P::Filter { inner, expr: expression } | P::Extend { inner, expression, .. } => {
                with(inner, &mut std::iter::once(expression))
            }
            P::Graph { name, inner } => vec![Self::Name(name), Self::Pattern(inner)],
            P::OrderBy { inner, expression } => {
                with(inner, &mut expression.iter().map(|key| sort_key(key).0))
            }
            P::Group { inner, aggregates, .. } => {
                with(inner, &mut aggregates.iter().filter_map(|(_, it)| argument(it)))
            }
            P::Project { inner, .. }
            | P::Distinct { inner }
            | P::Reduced { inner }
            | P::Slice { inner, .. }
            | P::Service { inner, .. } => vec![Self::Pattern(inner)],
            P::Values { .. } => Vec::new(),
        }
    }
}

/// The expression, and whether it descends.
pub(super) fn sort_key(key: &OrderExpression) -> (&E, bool) {
    match key {
        OrderExpression::Asc(expression) => (expression, false),
        OrderExpression::Desc(expression) => (expression, true),
    }
}

pub(super) fn argument(aggregate: &AggregateExpression) -> Option<&E> {
    match aggregate {
        AggregateExpression::FunctionCall { expr, .. } => Some(expr),
        AggregateExpression::CountSolutions { .. } => None,
    }
}

/// The leaves, from the left, of a tree of one operator.
pub(super) fn chain<'a, T>(
    root: &'a T,
    halves: impl Fn(&'a T) -> Option<(&'a T, &'a T)>,
) -> Vec<&'a T> {
    let (mut pending, mut leaves) = (vec![root], Vec::new());
    while let Some(node) = pending.pop() {
        match halves(node) {
            Some((left, right)) => pending.extend([right, left]),
            None => leaves.push(node),
        }
    }
    leaves
}

pub(super) fn conjuncts(expression: &E) -> Vec<&E> {
    chain(expression, |it| if let E::And(a, b) = it { Some((&**a, &**b)) } else { None })
}

pub(super) fn disjuncts(expression: &E) -> Vec<&E> {
    chain(expression, |it| if let E::Or(a, b) = it { Some((&**a, &**b)) } else { None })
}

fn operands(expression: &E) -> Vec<&E> {
    match expression {
        E::NamedNode(_) | E::Literal(_) | E::Variable(_) | E::Bound(_) | E::Exists(_) => Vec::new(),
        E::Or(a, b)
        | E::And(a, b)
        | E::Equal(a, b)
        | E::SameTerm(a, b)
        | E::Greater(a, b)
        | E::GreaterOrEqual(a, b)
        | E::Less(a, b)
        | E::LessOrEqual(a, b)
        | E::Add(a, b)
        | E::Subtract(a, b)
        | E::Multiply(a, b)
        | E::Divide(a, b) => vec![a, b],
        E::UnaryPlus(a) | E::UnaryMinus(a) | E::Not(a) => vec![a],
        E::If(a, b, c) => vec![a, b, c],
        E::In(a, list) => list.iter().chain([&**a]).collect(),
        E::Coalesce(list) | E::FunctionCall(_, list) => list.iter().collect(),
    }
}
