//! Answers `//rdf:Description[KEY = VALUE]` from an index.
//!
//! That is how a link is followed in the flat form, and it would otherwise read the whole document
//! each time. The predicate stays, so the index only has to give at least the right descriptions.

use std::mem;

use xee_xpath::{Atomic, Item};
use xee_xpath_ast::ast::{
    Axis, AxisStep, BinaryOperator, Expr, ExprSingle, KindTest, Name, NameTest, NodeTest, PathExpr,
    Postfix, PrimaryExpr, StepExpr,
};
use xot::{Node as Xml, Xot};

use super::definitions::Scope;
use super::fault::Outcome;
use super::parse::builtin;
use super::tree;
use super::uses::{Analyser, Focus};
use crate::model::syntax::RDF;

/// `@attribute`, `property` or `property/@attribute`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub(super) property: Option<Name>,
    pub(super) attribute: Option<Name>,
}

/// Rewrites the steps that can use an index, whose variable `index` gives.
pub(super) fn rewrite(
    path: &mut PathExpr,
    analyser: &mut Analyser<'_>,
    scope: Scope,
    mut index: impl FnMut(Key) -> PrimaryExpr,
) -> Outcome<()> {
    for mut step in mem::take(&mut path.steps) {
        if let [_, .., previous] = &path.steps[..]
            && is_descent(&previous.value)
            && named(&step.value, &Axis::Child) == Some(&tree::name(RDF, "Description"))
            && let StepExpr::AxisStep(AxisStep { predicates, .. }) = &mut step.value
            && let Some([test]) = predicates.first_mut().map(|first| &mut first.value.0[..])
            && let Some((key, value)) = equation(tree::as_path(test), analyser, scope)?
        {
            let arguments =
                tree::arguments([PrimaryExpr::ContextItem, index(key), tree::enclosed(value)]);
            let predicates = mem::take(predicates).into_iter().map(Postfix::Predicate);
            step =
                tree::step(builtin("having"), [arguments].into_iter().chain(predicates).collect());
            path.steps.pop();
        }
        path.steps.push(step);
    }
    Ok(())
}

/// Files each number under the text of its `xs:double` too, so that 4.5 finds 4.50.
pub(super) fn with_numbers(mut entries: Vec<(String, Xml)>, xot: &Xot) -> Vec<(String, Xml)> {
    let respelt = |(text, description): &(String, Xml)| {
        // The sum makes 0 of -0.
        let number = text.trim().parse::<f64>().ok()? + 0.0;
        let usual = Item::Atomic(Atomic::from(number)).string_value(xot).ok()?;
        (usual != *text).then_some((usual, *description))
    };
    let numbers: Vec<_> = entries.iter().filter_map(respelt).collect();
    entries.extend(numbers);
    entries
}

/// A key that must equal something which is the same for all descriptions, for a test to pass.
fn equation(
    test: &mut PathExpr,
    analyser: &mut Analyser<'_>,
    scope: Scope,
) -> Outcome<Option<(Key, PathExpr)>> {
    let Some(PrimaryExpr::Expr(inner)) = tree::sole(test) else { return Ok(None) };
    let Some([only]) = inner.value.as_mut().map(|Expr(items)| &mut items[..]) else {
        return Ok(None);
    };
    let ExprSingle::Binary(both) = &mut only.value else { return Ok(None) };
    let (left, right) = (&mut both.left, &mut both.right);
    let (key, value) = match (both.operator, key(left), key(right)) {
        (BinaryOperator::GenEq | BinaryOperator::ValueEq, Some(key), None) => (key, right),
        (BinaryOperator::GenEq | BinaryOperator::ValueEq, None, Some(key)) => (key, left),
        _ => return Ok(None),
    };
    Ok((analyser.path(value, scope)?.focus < Focus::Item).then(|| (key, value.clone())))
}

fn key(path: &PathExpr) -> Option<Key> {
    let is_plain =
        |step: &StepExpr| matches!(step, StepExpr::AxisStep(axis) if axis.predicates.is_empty());
    let name = |step: &StepExpr, axis| named(step, &axis).filter(|_| is_plain(step)).cloned();
    let (property, attribute) = match &path.steps[..] {
        [only] => (name(&only.value, Axis::Child), name(&only.value, Axis::Attribute)),
        [first, second] => {
            (Some(name(&first.value, Axis::Child)?), Some(name(&second.value, Axis::Attribute)?))
        }
        _ => return None,
    };
    (property.is_some() || attribute.is_some()).then_some(Key { property, attribute })
}

fn named<'a>(step: &'a StepExpr, wanted: &Axis) -> Option<&'a Name> {
    match step {
        StepExpr::AxisStep(AxisStep {
            axis,
            node_test: NodeTest::NameTest(NameTest::Name(name)),
            ..
        }) if axis == wanted => Some(&name.value),
        _ => None,
    }
}

/// Whether this is the step that `//` stands for.
fn is_descent(step: &StepExpr) -> bool {
    matches!(step, StepExpr::AxisStep(AxisStep { axis: Axis::DescendantOrSelf, node_test: NodeTest::KindTest(KindTest::Any), predicates }) if predicates.is_empty())
}
