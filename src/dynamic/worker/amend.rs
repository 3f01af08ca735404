//! Where an expression is not handed to the XPath engine as it was written.

use std::mem;

use xee_xpath_ast::FN_NAMESPACE;
use xee_xpath_ast::ast::{
    ApplyOperator, BinaryOperator as Operator, Expr, ExprS, ExprSingle, PathExpr, Postfix,
    PrimaryExpr, StepExpr,
};
use xot::xmlname::NameStrInfo;

use super::parse::builtin;
use super::tree;

/// Amends one step, but not the expressions within it.
pub(super) fn step(step: &mut StepExpr) {
    if let StepExpr::AxisStep(axis) = step {
        axis.predicates.iter_mut().for_each(predicate);
    } else if let Some((primary, postfixes)) = tree::parts(step) {
        use_datatypes(primary);
        for postfix in postfixes {
            if let Postfix::Predicate(test) = postfix {
                predicate(test);
            }
        }
    }
}

/// The flat form has no schema, so XPath alone would add prices as doubles, and put 10 before 9.
fn use_datatypes(primary: &mut PrimaryExpr) {
    if let PrimaryExpr::FunctionCall(call) = primary
        && call.name.value.namespace() == FN_NAMESPACE
        && ["sum", "avg", "min", "max", "abs", "round", "round-half-to-even", "floor", "ceiling"]
            .contains(&call.name.value.local_name())
        && let Some(first) = call.arguments.first_mut()
    {
        return cast(tree::as_path(first), "value");
    }
    match compound(primary) {
        Some(ExprSingle::Binary(both)) => {
            let function = match both.operator {
                operator if is_arithmetic(operator) => "value",
                operator if is_ordering(operator) => "number",
                _ => return,
            };
            cast(&mut both.left, function);
            cast(&mut both.right, function);
        }
        Some(ExprSingle::Apply(sign)) if matches!(sign.operator, ApplyOperator::Unary(_)) => {
            cast(&mut sign.path_expr, "value");
        }
        _ => {}
    }
}

fn cast(operand: &mut PathExpr, function: &str) {
    if !is_atomic(operand) {
        pass_through(operand, function);
    }
}

/// The engine fails on a predicate that finds several nodes, as a property with two values does.
fn predicate(test: &mut ExprS) {
    let mut path = tree::path(tree::group(mem::take(&mut test.value.0)));
    if !is_atomic(&mut path) {
        pass_through(&mut path, "test");
    } else if let Some(PrimaryExpr::Expr(group)) = tree::sole(&mut path) {
        test.value = group.value.take().unwrap_or(Expr(Vec::new()));
        return;
    }
    *test = tree::expression(path);
}

fn pass_through(path: &mut PathExpr, function: &str) {
    let argument = tree::enclosed(PathExpr { steps: mem::take(&mut path.steps) });
    path.steps.push(tree::step(builtin(function), vec![tree::arguments([argument])]));
}

/// Whether it is plain from the text that an expression gives no nodes.
fn is_atomic(path: &mut PathExpr) -> bool {
    match tree::sole(path) {
        Some(PrimaryExpr::Literal(_)) => true,
        Some(primary) => match compound(primary) {
            Some(ExprSingle::Path(inner)) => is_atomic(inner),
            Some(ExprSingle::Binary(both)) => {
                !matches!(both.operator, Operator::Union | Operator::Intersect | Operator::Except)
            }
            _ => false,
        },
        None => false,
    }
}

/// The one expression in parentheses.
fn compound(primary: &mut PrimaryExpr) -> Option<&mut ExprSingle> {
    let PrimaryExpr::Expr(group) = primary else { return None };
    let [only] = &mut group.value.as_mut()?.0[..] else { return None };
    Some(&mut only.value)
}

fn is_arithmetic(operator: Operator) -> bool {
    use Operator::{Add, Div, IntDiv, Mod, Mul, Sub};
    matches!(operator, Add | Sub | Mul | Div | IntDiv | Mod)
}

fn is_ordering(operator: Operator) -> bool {
    use Operator::{GenGe, GenGt, GenLe, GenLt, ValueGe, ValueGt, ValueLe, ValueLt};
    matches!(operator, GenLt | GenLe | GenGt | GenGe | ValueLt | ValueLe | ValueGt | ValueGe)
}
