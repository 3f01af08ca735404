//! Walking and building XPath's syntax tree.
//!
//! Every operand is seen as a path, and every step that is not an axis step as a primary
//! expression with postfixes, so that a pass over the tree has only two cases.

use std::mem;

use xee_xpath_ast::ast::{
    ApplyExpr, ApplyOperator, ArrayConstructor, Expr, ExprOrEmptyS, ExprS, ExprSingle, ExprSingleS,
    InlineFunction, KeySpecifier, LetExpr, Literal, Name, Param, PathExpr, Postfix, PrimaryExpr,
    StepExpr, StepExprS,
};
use xee_xpath_ast::span::Spanned;

/// How an operand is evaluated, compared with the expression that it is part of.
#[derive(Clone, Debug, Default)]
pub(super) struct Role {
    pub(super) focus: Shift,
    pub(super) runs: Runs,
    /// The variables that the expression binds for it.
    pub(super) binds: Vec<Name>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Shift {
    #[default]
    Same,
    /// Each item of a sequence is the context item in turn.
    Each,
    /// A function has no context item.
    Absent,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Runs {
    #[default]
    Once,
    Maybe,
    Often,
}

impl Role {
    /// That of a predicate, and of each step of a path but the first.
    pub(super) const EACH: Self = Self { focus: Shift::Each, runs: Runs::Often, binds: Vec::new() };

    /// That of a path's step.
    pub(super) fn of_step(index: usize) -> Self {
        if index == 0 { Self::default() } else { Self::EACH }
    }

    fn binding(name: &Name, runs: Runs) -> Self {
        Self { focus: Shift::Same, runs, binds: vec![name.clone()] }
    }
}

/// The expressions directly within a step.
pub(super) fn operands(step: &mut StepExpr) -> Vec<(&mut PathExpr, Role)> {
    let mut found = Operands(Vec::new());
    if let StepExpr::AxisStep(axis) = step {
        axis.predicates.iter_mut().for_each(|test| found.list(&mut test.value.0, &Role::EACH));
    } else if let Some((primary, postfixes)) = parts(step) {
        found.primary(primary);
        for postfix in postfixes {
            match postfix {
                Postfix::Predicate(test) => found.list(&mut test.value.0, &Role::EACH),
                Postfix::ArgumentList(arguments) => found.list(arguments, &Role::default()),
                Postfix::Lookup(KeySpecifier::Expr(key)) => {
                    found.optional(key, &Role { runs: Runs::Often, ..Role::default() });
                }
                Postfix::Lookup(_) => {}
            }
        }
    }
    found.0
}

/// The primary expression and the postfixes of a step that is no axis step.
pub(super) fn parts(step: &mut StepExpr) -> Option<(&mut PrimaryExpr, &mut Vec<Postfix>)> {
    if let StepExpr::PrimaryExpr(primary) = step {
        let primary = mem::replace(primary, bare(PrimaryExpr::ContextItem));
        *step = StepExpr::PostfixExpr { primary, postfixes: Vec::new() };
    }
    match step {
        StepExpr::PostfixExpr { primary, postfixes } => Some((&mut primary.value, postfixes)),
        _ => None,
    }
}

/// The primary expression that is all of a path.
pub(super) fn sole(path: &mut PathExpr) -> Option<&mut PrimaryExpr> {
    let [step] = &mut path.steps[..] else { return None };
    parts(&mut step.value).filter(|(_, postfixes)| postfixes.is_empty()).map(|(primary, _)| primary)
}

/// An expression as a path, for which it may have to be put in parentheses.
pub(super) fn as_path(expression: &mut ExprSingleS) -> &mut PathExpr {
    if !matches!(expression.value, ExprSingle::Path(_)) {
        let inner = mem::replace(expression, single(PathExpr { steps: Vec::new() }));
        *expression = single(path(group(vec![inner])));
    }
    match &mut expression.value {
        ExprSingle::Path(path) => path,
        _ => unreachable!("it was made a path"),
    }
}

struct Operands<'a>(Vec<(&'a mut PathExpr, Role)>);

impl<'a> Operands<'a> {
    fn primary(&mut self, primary: &'a mut PrimaryExpr) {
        let same = &Role::default();
        match primary {
            PrimaryExpr::Expr(Spanned { value: Some(Expr(items)), .. }) => match &mut items[..] {
                [only] => self.compound(&mut only.value),
                several => self.list(several, same),
            },
            PrimaryExpr::FunctionCall(call) => self.list(&mut call.arguments, same),
            PrimaryExpr::InlineFunction(InlineFunction { params, body, wrapper, .. }) => {
                // A wrapper is a partial application, whose arguments keep their focus.
                let focus = if *wrapper { Shift::Same } else { Shift::Absent };
                let binds = params.iter().map(|param| param.name.clone()).collect();
                self.optional(body, &Role { focus, runs: Runs::Often, binds });
            }
            PrimaryExpr::MapConstructor(map) => {
                for entry in &mut map.entries {
                    self.one(&mut entry.key, Role::default());
                    self.one(&mut entry.value, Role::default());
                }
            }
            PrimaryExpr::ArrayConstructor(ArrayConstructor::Square(items)) => {
                self.list(&mut items.value.0, same);
            }
            PrimaryExpr::ArrayConstructor(ArrayConstructor::Curly(items))
            | PrimaryExpr::UnaryLookup(KeySpecifier::Expr(items)) => self.optional(items, same),
            PrimaryExpr::Expr(_)
            | PrimaryExpr::Literal(_)
            | PrimaryExpr::VarRef(_)
            | PrimaryExpr::ContextItem
            | PrimaryExpr::NamedFunctionRef(_)
            | PrimaryExpr::UnaryLookup(_) => {}
        }
    }

    fn compound(&mut self, expression: &'a mut ExprSingle) {
        let same = Role::default;
        match expression {
            ExprSingle::Path(path) => self.0.push((path, same())),
            ExprSingle::Binary(both) => {
                self.0.extend([(&mut both.left, same()), (&mut both.right, same())]);
            }
            ExprSingle::Apply(apply) => {
                self.0.push((&mut apply.path_expr, same()));
                if let ApplyOperator::SimpleMap(paths) = &mut apply.operator {
                    self.0.extend(paths.iter_mut().map(|path| (path, Role::EACH)));
                }
            }
            ExprSingle::If(choice) => {
                self.list(&mut choice.condition.value.0, &same());
                self.one(&mut choice.then, Role { runs: Runs::Maybe, ..same() });
                self.one(&mut choice.else_, Role { runs: Runs::Maybe, ..same() });
            }
            ExprSingle::Let(binding) => {
                self.one(&mut binding.var_expr, same());
                self.one(
                    &mut binding.return_expr,
                    Role::binding(&binding.var_name.value, Runs::Once),
                );
            }
            ExprSingle::For(each) => {
                self.one(&mut each.var_expr, same());
                self.one(&mut each.return_expr, Role::binding(&each.var_name.value, Runs::Often));
            }
            ExprSingle::Quantified(each) => {
                self.one(&mut each.var_expr, same());
                self.one(
                    &mut each.satisfies_expr,
                    Role::binding(&each.var_name.value, Runs::Often),
                );
            }
        }
    }

    fn one(&mut self, expression: &'a mut ExprSingleS, role: Role) {
        self.0.push((as_path(expression), role));
    }

    fn list(&mut self, expressions: &'a mut [ExprSingleS], role: &Role) {
        for expression in expressions {
            self.one(expression, role.clone());
        }
    }

    fn optional(&mut self, expressions: &'a mut ExprOrEmptyS, role: &Role) {
        if let Some(Expr(items)) = &mut expressions.value {
            self.list(items, role);
        }
    }
}

/// Something that stands nowhere in the text.
pub(super) fn bare<T>(value: T) -> Spanned<T> {
    Spanned::new(value, (0..0).into())
}

pub(super) fn name(namespace: &str, local: &str) -> Name {
    Name::new(local.to_owned(), namespace.to_owned(), String::new())
}

pub(super) fn single(path: PathExpr) -> ExprSingleS {
    bare(ExprSingle::Path(path))
}

pub(super) fn expression(path: PathExpr) -> ExprS {
    bare(Expr(vec![single(path)]))
}

pub(super) fn step(primary: PrimaryExpr, postfixes: Vec<Postfix>) -> StepExprS {
    bare(StepExpr::PostfixExpr { primary: bare(primary), postfixes })
}

pub(super) fn path(primary: PrimaryExpr) -> PathExpr {
    PathExpr { steps: vec![step(primary, Vec::new())] }
}

/// `(A, B, …)`
pub(super) fn group(items: Vec<ExprSingleS>) -> PrimaryExpr {
    PrimaryExpr::Expr(bare(Some(Expr(items))))
}

/// `(PATH)`
pub(super) fn enclosed(path: PathExpr) -> PrimaryExpr {
    group(vec![single(path)])
}

pub(super) fn integer(number: usize) -> PrimaryExpr {
    PrimaryExpr::Literal(Literal::Integer(number.into()))
}

/// `(A, B, …)` after a function.
pub(super) fn arguments(arguments: impl IntoIterator<Item = PrimaryExpr>) -> Postfix {
    Postfix::ArgumentList(arguments.into_iter().map(path).map(single).collect())
}

/// `FUNCTION(A, B, …)`
pub(super) fn call(
    function: PrimaryExpr,
    with: impl IntoIterator<Item = PrimaryExpr>,
) -> PrimaryExpr {
    enclosed(PathExpr { steps: vec![step(function, vec![arguments(with)])] })
}

/// `ITEMS ! EACH`
pub(super) fn map(items: PathExpr, each: PathExpr) -> PrimaryExpr {
    let operator = ApplyOperator::SimpleMap(vec![each]);
    group(vec![bare(ExprSingle::Apply(ApplyExpr { path_expr: items, operator }))])
}

/// `let $NAME := VALUE return BODY`
pub(super) fn binding(name: Name, value: PathExpr, body: PrimaryExpr) -> PrimaryExpr {
    let (var_expr, return_expr) = (Box::new(single(value)), Box::new(single(path(body))));
    group(vec![bare(ExprSingle::Let(LetExpr { var_name: bare(name), var_expr, return_expr }))])
}

/// `function($NAME) { BODY }`
pub(super) fn function(name: Name, body: PathExpr) -> PrimaryExpr {
    PrimaryExpr::InlineFunction(InlineFunction {
        params: vec![Param { name, type_: None }],
        return_type: None,
        body: bare(Some(expression(body).value)),
        wrapper: false,
    })
}

/// `array { A, B, … }`
pub(super) fn array(items: impl IntoIterator<Item = PrimaryExpr>) -> PrimaryExpr {
    let items = items.into_iter().map(path).map(single).collect();
    PrimaryExpr::ArrayConstructor(ArrayConstructor::Square(bare(Expr(items))))
}
