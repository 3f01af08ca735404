//! Where an expression is not handed to the XPath engine as it was written.

use std::mem;

use xee_xpath_ast::FN_NAMESPACE;
use xee_xpath_ast::ast::{
    ApplyOperator, Axis, BinaryExpr, BinaryOperator as Operator, Expr, ExprS, ExprSingle,
    ExprSingleS, Literal, Name, PathExpr, Postfix, PrimaryExpr, StepExpr,
};
use xot::xmlname::NameStrInfo;

use super::parse::builtin;
use super::tree;

/// The functions that compute with the values of their first argument.
const COMPUTING: [&str; 9] =
    ["sum", "avg", "min", "max", "abs", "round", "round-half-to-even", "floor", "ceiling"];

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
    {
        let (name, arguments) = (call.name.value.local_name(), &mut call.arguments);
        if name == "sort" {
            *primary = sort(mem::take(arguments));
            return;
        }
        if name == "sum" && arguments.len() == 1 {
            // The engine's own zero is an `xs:int`.
            arguments.push(tree::single(tree::path(tree::integer(0))));
        }
        if let Some(first) = arguments.first_mut().filter(|_| COMPUTING.contains(&name)) {
            cast(tree::as_path(first));
        }
        return;
    }
    match compound(primary) {
        Some(ExprSingle::Binary(both)) if is_arithmetic(both.operator) => {
            cast(&mut both.left);
            cast(&mut both.right);
        }
        Some(ExprSingle::Apply(sign)) if matches!(sign.operator, ApplyOperator::Unary(_)) => {
            cast(&mut sign.path_expr);
        }
        _ => {}
    }
}

fn cast(operand: &mut PathExpr) {
    if !is_atomic(operand) {
        pass_through(operand, "value");
    }
}

/// The engine sorts neither by nodes nor by their untyped text.
fn sort(arguments: Vec<ExprSingleS>) -> PrimaryExpr {
    let mut arguments: Vec<_> = arguments.into_iter().map(|one| tree::group(vec![one])).collect();
    if arguments.len() == 1 {
        arguments.push(PrimaryExpr::Expr(tree::bare(None)));
    }
    tree::call(builtin(if arguments.len() == 2 { "sort" } else { "sort-by" }), arguments)
}

/// A comparison in which datatypes can make a difference.
pub(super) fn comparison(primary: &mut PrimaryExpr) -> Option<&mut BinaryExpr> {
    let ExprSingle::Binary(both) = compound(primary)? else { return None };
    let is_plain = is_text(&mut both.left)
        || is_text(&mut both.right)
        || is_atomic(&mut both.left) && is_atomic(&mut both.right);
    (is_comparison(both.operator) && !is_plain).then_some(both)
}

/// `let $pair := COMPARANDS(LEFT, RIGHT) return $pair(1) OPERATOR $pair(2)`
pub(super) fn compare(both: &mut BinaryExpr, comparands: PrimaryExpr) -> PrimaryExpr {
    // No text can spell this name.
    let pair = Name::name("(pair)");
    let operands = [(&mut both.left, 1), (&mut both.right, 2)].map(|(operand, place)| {
        let member = tree::call(PrimaryExpr::VarRef(pair.clone()), [tree::integer(place)]);
        tree::enclosed(mem::replace(operand, tree::path(member)))
    });
    let test = tree::group(vec![tree::bare(ExprSingle::Binary(both.clone()))]);
    tree::binding(pair, tree::path(tree::call(comparands, operands)), test)
}

/// Whether an expression is a string, or a path to attributes such as `@rdf:about`.
fn is_text(path: &mut PathExpr) -> bool {
    let last = path.steps.last().map(|step| &step.value);
    matches!(last, Some(StepExpr::AxisStep(step)) if step.axis == Axis::Attribute)
        || matches!(tree::sole(path), Some(PrimaryExpr::Literal(Literal::String(_))))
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

fn is_comparison(operator: Operator) -> bool {
    use Operator::{GenEq, GenGe, GenGt, GenLe, GenLt, GenNe};
    use Operator::{ValueEq, ValueGe, ValueGt, ValueLe, ValueLt, ValueNe};
    matches!(operator, GenEq | GenNe | GenLt | GenLe | GenGt | GenGe)
        || matches!(operator, ValueEq | ValueNe | ValueLt | ValueLe | ValueGt | ValueGe)
}
