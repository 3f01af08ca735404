//! What the value of an expression depends on, which decides how often it is computed.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use xee_xpath_ast::FN_NAMESPACE;
use xee_xpath_ast::ast::{Name, PathExpr, Postfix, PrimaryExpr, StepExpr};
use xot::xmlname::NameStrInfo;

use super::definitions::{Definitions, Meaning, Scope, Text};
use super::fault::{Fault, Outcome};
use super::parse::{Reference, is_root};
use super::tree::{self, Role, Shift};
use crate::Error;
use crate::dynamic::names::Kind;

/// How many steps and functions may be defined one through the other.
const DEEPEST: usize = 1000;

#[derive(Clone, Debug, Default)]
#[allow(clippy::struct_excessive_bools)]
pub(super) struct Uses {
    pub(super) focus: Focus,
    /// `$this`, or one of its own values.
    pub(super) subject: bool,
    /// A bare name that several subjects have, and so the context item may have too.
    pub(super) shared_name: bool,
    /// A step that differs from subject to subject.
    pub(super) scope: bool,
    /// Any model or value, as against constants alone.
    pub(super) data: bool,
    /// An inline function, which may be in its value and means nothing to another program.
    pub(super) function: bool,
    /// Variables that are bound outside it.
    pub(super) variables: Vec<Name>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Focus {
    #[default]
    Unused,
    /// Only which document the context item is in.
    Root,
    Item,
}

impl Uses {
    fn data() -> Self {
        Self { data: true, ..Self::default() }
    }

    fn item() -> Self {
        Self { focus: Focus::Item, ..Self::default() }
    }

    fn include(&mut self, part: Self, role: &Role) {
        if role.focus == Shift::Same {
            self.focus = self.focus.max(part.focus);
            self.shared_name |= part.shared_name;
        }
        self.subject |= part.subject;
        self.scope |= part.scope;
        self.data |= part.data;
        self.function |= part.function;
        self.variables.extend(part.variables.into_iter().filter(|name| !role.binds.contains(name)));
    }
}

/// A definition in XPath.
pub(super) struct Parsed {
    pub(super) body: PathExpr,
    /// The number of parameters, if it is a function.
    pub(super) arity: Option<usize>,
}

pub(super) struct Analyser<'a> {
    pub(super) definitions: &'a Definitions,
    parsed: FxHashMap<Text, Rc<Parsed>>,
    /// Under the default scope, unless the scope makes a difference.
    analysed: FxHashMap<(Text, Scope), Uses>,
    /// With their names, since two steps can have one text.
    under_way: IndexSet<(Text, String)>,
}

impl<'a> Analyser<'a> {
    pub(super) fn new(definitions: &'a Definitions) -> Self {
        Self {
            definitions,
            parsed: FxHashMap::default(),
            analysed: FxHashMap::default(),
            under_way: IndexSet::new(),
        }
    }

    pub(super) fn parsed(&mut self, text: Text) -> Outcome<Rc<Parsed>> {
        if let Some(parsed) = self.parsed.get(&text) {
            return Ok(Rc::clone(parsed));
        }
        let mut body = self.definitions.parse(text)?;
        let arity = match tree::sole(&mut body) {
            Some(PrimaryExpr::InlineFunction(function)) => Some(function.params.len()),
            _ => None,
        };
        Ok(Rc::clone(self.parsed.entry(text).or_insert(Rc::new(Parsed { body, arity }))))
    }

    /// Checks a definition and all that it names. For a function, this is what a call uses.
    pub(super) fn definition(&mut self, text: Text, name: &str, scope: Scope) -> Outcome<Uses> {
        let shared = self.analysed.get(&(text, Scope::default())).filter(|uses| !uses.scope);
        if let Some(uses) = shared.or_else(|| self.analysed.get(&(text, scope))) {
            return Ok(uses.clone());
        }
        let parsed = self.parsed(text)?;
        let this = (text, name.to_owned());
        if self.under_way.contains(&this) {
            // What a function that is further up uses is not known yet, and may be anything.
            let is_further_up = self.under_way.last() != Some(&this);
            let uses = Uses { subject: is_further_up, scope: is_further_up, ..Uses::default() };
            return parsed.arity.map(|_| uses).ok_or_else(Fault::cycle);
        } else if self.under_way.len() > DEEPEST {
            return Err(Error::limit(format!("steps are nested more than {DEEPEST} deep")).into());
        }
        self.under_way.insert(this);
        let mut body = parsed.body.clone();
        let uses = match (&mut body.steps[..], parsed.arity) {
            ([function], Some(_)) => self.operands(&mut function.value, scope),
            _ => self.path(&mut body, scope),
        };
        self.under_way.pop();
        let uses = uses?;
        if let Some(name) = uses.variables.first() {
            let name = name.full_name();
            return Err(Error::invalid(format!(
                "there is no variable ${}",
                name.trim_end_matches('*')
            ))
            .into());
        }
        self.analysed
            .insert((text, if uses.scope { scope } else { Scope::default() }), uses.clone());
        Ok(uses)
    }

    pub(super) fn path(&mut self, path: &mut PathExpr, scope: Scope) -> Outcome<Uses> {
        let mut uses = Uses::default();
        for (index, step) in path.steps.iter_mut().enumerate() {
            // Only the last step gives the value.
            uses.function = false;
            uses.include(self.step(&mut step.value, scope)?, &Role::of_step(index));
        }
        Ok(uses)
    }

    fn step(&mut self, step: &mut StepExpr, scope: Scope) -> Outcome<Uses> {
        let (mut uses, gives_nodes) = match tree::parts(step) {
            Some((primary, _)) if is_root(primary) => {
                return Ok(Uses { focus: Focus::Root, ..Uses::data() });
            }
            Some((PrimaryExpr::VarRef(name), postfixes)) => {
                let arguments = match postfixes.first() {
                    Some(Postfix::ArgumentList(arguments)) => Some(arguments.len()),
                    _ => None,
                };
                (
                    self.variable(name, arguments, scope)?,
                    matches!(Reference::of(name), Reference::Builtin(_)),
                )
            }
            Some((primary, _)) => (self.primary(primary, scope)?, false),
            None => (Uses::item(), true),
        };
        uses.include(self.operands(step, scope)?, &Role::default());
        uses.function &= !gives_nodes;
        Ok(uses)
    }

    fn operands(&mut self, step: &mut StepExpr, scope: Scope) -> Outcome<Uses> {
        let mut uses = Uses::default();
        for (operand, role) in tree::operands(step) {
            uses.include(self.path(operand, scope)?, &role);
        }
        Ok(uses)
    }

    fn primary(&self, primary: &PrimaryExpr, scope: Scope) -> Outcome<Uses> {
        let (name, arity) = match primary {
            PrimaryExpr::ContextItem | PrimaryExpr::UnaryLookup(_) => return Ok(Uses::item()),
            PrimaryExpr::InlineFunction(_) => {
                return Ok(Uses { function: true, ..Uses::default() });
            }
            PrimaryExpr::FunctionCall(call) => (&call.name.value, call.arguments.len()),
            PrimaryExpr::NamedFunctionRef(named) => (&named.name.value, named.arity.into()),
            _ => return Ok(Uses::default()),
        };
        if let Reference::Named(kind, name) = Reference::of(name) {
            return self.definitions.meaning(kind, name, scope).map(|_| Uses::data());
        }
        let reads_focus = match (name.local_name(), arity) {
            ("true" | "false" | "current-date" | "current-dateTime" | "current-time", _) => false,
            (_, 0) | ("id" | "element-with-id" | "lang", 1) | ("function-lookup", _) => true,
            _ => false,
        };
        Ok(if reads_focus && name.namespace() == FN_NAMESPACE {
            Uses::item()
        } else {
            Uses::default()
        })
    }

    fn variable(&mut self, name: &Name, arguments: Option<usize>, scope: Scope) -> Outcome<Uses> {
        match Reference::of(name) {
            Reference::This => Ok(Uses { subject: true, ..Uses::data() }),
            Reference::Local => Ok(Uses { variables: vec![name.clone()], ..Uses::default() }),
            Reference::Builtin(name) => match self.definitions.builtin(name) {
                Some(text) => {
                    self.called(text, name, arguments, scope).map_err(|fault| fault.within(name))
                }
                None => Ok(Uses::data()),
            },
            Reference::Named(kind, name) => match self.definitions.meaning(kind, name, scope)? {
                (Meaning::Value(valued), _) => {
                    let is_shared = self.definitions.owner(valued).is_none();
                    Ok(Uses { subject: is_shared, shared_name: is_shared, ..Uses::data() })
                }
                (Meaning::Step(text), is_own) => {
                    let uses = self.called(text, name, arguments, scope);
                    let uses = uses
                        .map_err(|fault| fault.within(format!("{}:{name}", Kind::Step.prefix())))?;
                    Ok(Uses { scope: uses.scope || is_own, data: true, ..uses })
                }
            },
        }
    }

    fn called(
        &mut self,
        text: Text,
        name: &str,
        arguments: Option<usize>,
        scope: Scope,
    ) -> Outcome<Uses> {
        let uses = self.definition(text, name, scope)?;
        match (self.parsed(text)?.arity, arguments) {
            (Some(takes), Some(given)) if takes != given => {
                let plural = if takes == 1 { "" } else { "s" };
                Err(Error::invalid(format!(
                    "this function takes {takes} argument{plural}, not {given}"
                ))
                .into())
            }
            (Some(_), None) => Ok(Uses { function: true, ..uses }),
            _ => Ok(uses),
        }
    }
}
