//! Text to a syntax tree in which everything of D-RDF is a variable, but `/dp:x`, which is a call.

use std::mem;

use xee_xpath::context::{StaticContext, StaticContextBuilder};
use xee_xpath_ast::ast::{
    Axis, AxisStep, FunctionCall, KindTest, Name, NameTest, NodeTest, PathExpr, Postfix,
    PrimaryExpr, StepExpr, StepExprS,
};
use xee_xpath_ast::{FN_NAMESPACE, ParserError};
use xot::xmlname::NameStrInfo;

use super::flat::split;
use super::tree::{self, Role, Shift, bare};
use super::{amend, library, scan};
use crate::dynamic::names::{Kind, Names, is_sparql};
use crate::error::excerpt;
use crate::{Error, Result};

/// What a variable of a parsed expression stands for.
pub(super) enum Reference<'a> {
    This,
    Named(Kind, &'a str),
    /// A function or a variable of the library.
    Builtin(&'a str),
    Local,
}

impl<'a> Reference<'a> {
    pub(super) fn of(name: &'a Name) -> Self {
        let (namespace, local) = (name.namespace(), name.local_name());
        match [Kind::Property, Kind::Step].into_iter().find(|kind| kind.namespace() == namespace) {
            Some(kind) => Self::Named(kind, local),
            None if namespace == library::NAMESPACE => Self::Builtin(local),
            None if (namespace, local) == ("", "this") => Self::This,
            None => Self::Local,
        }
    }
}

pub(super) fn builtin(name: &str) -> PrimaryExpr {
    PrimaryExpr::VarRef(tree::name(library::NAMESPACE, name))
}

/// Whether this is the call that the parser makes of a path's leading `/`.
pub(super) fn is_root(primary: &PrimaryExpr) -> bool {
    matches!(primary, PrimaryExpr::FunctionCall(FunctionCall { name, .. })
        if name.span.end == 0 && name.value == tree::name(FN_NAMESPACE, "root"))
}

/// A model's namespaces, and the variables that an expression may use.
pub(super) fn context(names: &Names, variables: impl IntoIterator<Item = Name>) -> StaticContext {
    let mut context = StaticContextBuilder::default();
    context.add_namespace("kcsx", library::NAMESPACE).namespaces(names.prefixes().with_standard());
    context.variable_names(variables).build()
}

/// Parses the expressions of one model, or of the library.
pub(super) struct Parser {
    names: Names,
    context: StaticContext,
    is_library: bool,
}

impl Parser {
    pub(super) fn new(names: Names, is_library: bool) -> Self {
        let builtins = library::VARIABLES.iter().map(|name| tree::name(library::NAMESPACE, name));
        let context = context(&names, builtins.chain([Name::name("this")]));
        Self { names, context, is_library }
    }

    pub(super) fn parse(&self, text: &str) -> Result<PathExpr> {
        if is_sparql(text) {
            return Err(Error::invalid(
                "a step in SPARQL must be in the model itself, and have no namesake in XPath",
            ));
        }
        let text = &scan::prepare(text, self.names.prefixes())?;
        let mut items =
            self.context.parse_xpath(text).map_err(|cause| misread(&cause, text))?.0.value.0;
        let mut path = match &mut items[..] {
            [only] => tree::as_path(only).clone(),
            _ => tree::path(tree::group(items)),
        };
        self.resolve(&mut path, true)?;
        Ok(path)
    }

    /// Where `is_top`, no step or predicate has moved the focus, and `/` is the model's root.
    fn resolve(&self, path: &mut PathExpr, is_top: bool) -> Result<()> {
        for (index, mut step) in mem::take(&mut path.steps).into_iter().enumerate() {
            let is_top = is_top && index == 0;
            if let Some((primary, postfixes)) = tree::parts(&mut step.value) {
                if is_top && is_root(primary) {
                    *primary = builtin("model");
                }
                self.resolve_function(primary, postfixes)?;
            }
            for (operand, Role { focus, .. }) in tree::operands(&mut step.value) {
                self.resolve(operand, focus == Shift::Absent || focus == Shift::Same && is_top)?;
            }
            if !self.is_library {
                amend::step(&mut step.value);
            }
            self.append(step, path);
        }
        Ok(())
    }

    /// Adds a step to a path, with a look-up in place of a dynamic name.
    fn append(&self, mut step: StepExprS, path: &mut PathExpr) {
        let StepExpr::AxisStep(AxisStep {
            axis,
            node_test: NodeTest::NameTest(NameTest::Name(name)),
            predicates,
        }) = &mut step.value
        else {
            return path.steps.push(step);
        };
        let iri = format!("{}{}", name.value.namespace(), name.value.local_name());
        let (kind, local) = match self.names.split(&iri) {
            Some((kind @ (Kind::Property | Kind::Step), local)) if *axis == Axis::Child => {
                (kind, local)
            }
            _ => {
                // A prefix may end anywhere in an IRI, and the flat form has one way to divide it.
                if !name.value.namespace().is_empty() {
                    let (namespace, local) = split(&iri);
                    name.value = tree::name(namespace, local);
                }
                return path.steps.push(step);
            }
        };
        let name = tree::name(kind.namespace(), local);
        let predicates = mem::take(predicates).into_iter().map(Postfix::Predicate).collect();
        if kind == Kind::Step || path.steps.is_empty() {
            return path.steps.push(tree::step(PrimaryExpr::VarRef(name), predicates));
        }
        // With `/`, two subjects whose value is the same node would count as one.
        let arguments = vec![tree::single(tree::path(PrimaryExpr::ContextItem))];
        let value = PrimaryExpr::FunctionCall(FunctionCall { name: bare(name), arguments });
        let subjects = PathExpr { steps: mem::take(&mut path.steps) };
        *path = tree::path(tree::map(
            subjects,
            PathExpr { steps: vec![tree::step(value, predicates)] },
        ));
    }

    /// Turns a call of a function that is ours or the model's into the call of a variable.
    fn resolve_function(
        &self,
        primary: &mut PrimaryExpr,
        postfixes: &mut Vec<Postfix>,
    ) -> Result<()> {
        let (name, arity) = match primary {
            PrimaryExpr::FunctionCall(call) => (call.name.value.clone(), call.arguments.len()),
            PrimaryExpr::NamedFunctionRef(named) => (named.name.value.clone(), named.arity.into()),
            _ => return Ok(()),
        };
        let (namespace, local) = (name.namespace(), name.local_name());
        let is_call = matches!(primary, PrimaryExpr::FunctionCall(_));
        let is_standard = |arity| self.context.function_id_by_name(&name, arity).is_some();
        let function = match (self.names.split(&format!("{namespace}{local}")), namespace, local) {
            (Some((Kind::Step, local)), ..) => {
                PrimaryExpr::VarRef(tree::name(Kind::Step.namespace(), local))
            }
            (_, FN_NAMESPACE | "", "doc" | "doc-available") => builtin(local),
            (_, library::NAMESPACE, "closure" | "referrers") if !is_call || arity != 2 => {
                return Err(Error::invalid(format!(
                    "kcsx:{local} is called with a relation and where to start"
                )));
            }
            (_, library::NAMESPACE, _) if self.is_library || library::PUBLIC.contains(&local) => {
                builtin(local)
            }
            _ if u8::try_from(arity).is_ok_and(is_standard) => return Ok(()),
            _ => {
                let plural = if arity == 1 { "" } else { "s" };
                let name = name.full_name();
                return Err(Error::invalid(format!(
                    "there is no function {name} with {arity} argument{plural}"
                )));
            }
        };
        let PrimaryExpr::FunctionCall(FunctionCall { mut arguments, .. }) =
            mem::replace(primary, function)
        else {
            return Ok(());
        };
        match (namespace, local, &mut arguments[..]) {
            (library::NAMESPACE, "referrers", [relation, start]) => {
                *primary = referrers(tree::as_path(relation), tree::as_path(start))?;
                return Ok(());
            }
            (library::NAMESPACE, "closure", [relation, _]) => as_function(tree::as_path(relation))?,
            _ => {}
        }
        postfixes.insert(0, Postfix::ArgumentList(arguments));
        Ok(())
    }
}

/// `kcsx:links-to(START)/self::RELATION/..`
fn referrers(relation: &PathExpr, start: &PathExpr) -> Result<PrimaryExpr> {
    let mut steps = relation.steps.clone();
    let [StepExprS { value: StepExpr::AxisStep(AxisStep { axis: axis @ Axis::Child, .. }), .. }] =
        &mut steps[..]
    else {
        return Err(Error::invalid(
            "kcsx:referrers takes the name of a property first, without quotes",
        ));
    };
    *axis = Axis::Self_;
    steps.insert(
        0,
        tree::step(builtin("links-to"), vec![tree::arguments([tree::enclosed(start.clone())])]),
    );
    let node_test = NodeTest::KindTest(KindTest::Any);
    steps.push(bare(StepExpr::AxisStep(AxisStep {
        axis: Axis::Parent,
        node_test,
        predicates: Vec::new(),
    })));
    Ok(tree::enclosed(PathExpr { steps }))
}

/// `function($from) { $from ! RELATION }`
fn as_function(relation: &mut PathExpr) -> Result<()> {
    if let Some(PrimaryExpr::Literal(_) | PrimaryExpr::InlineFunction(_)) = tree::sole(relation) {
        return Err(Error::invalid(
            "kcsx:closure takes a path first, such as the name of a property without quotes",
        ));
    }
    // No text can spell this name.
    let from = Name::name("(from)");
    let body = tree::map(tree::path(PrimaryExpr::VarRef(from.clone())), relation.clone());
    *relation = tree::path(tree::function(from, tree::path(body)));
    Ok(())
}

fn misread(cause: &ParserError, text: &str) -> Error {
    let rest = text.get(cause.span().start..).unwrap_or_default().trim();
    let rest = rest.lines().next().unwrap_or_default();
    match cause {
        ParserError::UnknownPrefix { prefix, .. } => {
            Error::invalid(format!("the prefix '{}:' is not declared", excerpt(prefix)))
                .with_hint("declare it in the file, or store it with `kcs prefix set`")
        }
        ParserError::UnknownType { name, .. } => {
            Error::invalid(format!("there is no type {}", excerpt(&name.full_name())))
        }
        _ if rest.is_empty() => Error::invalid("the XPath ends too soon"),
        _ => Error::invalid(format!("the XPath has a syntax error at '{}'", excerpt(rest))),
    }
}
