//! Parsed expressions to programs, in which whatever is computed elsewhere is an input.

use std::mem;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use xee_xpath_ast::ast::{Literal, Name, PathExpr, PrimaryExpr, XPath};
use xee_xpath_compiler::interpreter;

use super::amend;
use super::definitions::{Definitions, Meaning, Scope, Text, Valued};
use super::fault::{Fault, Outcome};
use super::join::{self, Key};
use super::parse::{self, Reference, builtin};
use super::tree::{self, Role, Runs, Shift};
use super::uses::{Analyser, Focus, Uses};
use crate::Error;

/// Something that is computed at most once for each place: a subject's or a document's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Unit(usize),
    Value(Valued),
    /// A map from each resource's IRI or label to its description.
    Described,
    /// A map from the same to the property elements that link to the resource.
    Pointing,
    /// A map from the values of a key to the descriptions that have them.
    Index(usize),
}

/// What the engine binds a variable to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Input {
    /// The description of the subject.
    This,
    /// The root of the model.
    Model,
    /// A map from datatypes to their constructors.
    Casts,
    /// A map from the id of each root to the number of its document.
    Documents,
    /// A map from the id of each description that has expressions to the number of its subject.
    Subjects,
    /// A map from each address that was asked for to its document, if there is one.
    Addresses,
    /// One cell: of this place, or else of the subject.
    Cell(Source, Option<usize>),
    /// The cells of all documents.
    ByDocument(Source),
    /// The cells of all subjects.
    BySubject(Valued),
}

/// What a unit has a value for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Per {
    Model,
    Subject,
    Document,
}

/// An expression that is run by itself: a definition, or a part of one that does not vary.
pub(super) struct Unit {
    /// The name of the step that it is, if it is one.
    pub(super) name: Option<String>,
    pub(super) per: Per,
    pub(super) may_give_function: bool,
    body: PathExpr,
    scope: Scope,
    program: Option<Rc<Program>>,
}

pub(super) struct Program {
    pub(super) code: interpreter::Program,
    pub(super) inputs: Vec<(Name, Input)>,
}

pub(super) struct Compiler<'a> {
    analyser: Analyser<'a>,
    pub(super) units: Vec<Unit>,
    pub(super) keys: IndexSet<Key>,
    defined: FxHashMap<(Text, Scope), usize>,
}

impl<'a> Compiler<'a> {
    pub(super) fn new(definitions: &'a Definitions) -> Self {
        Self {
            analyser: Analyser::new(definitions),
            units: Vec::new(),
            keys: IndexSet::new(),
            defined: FxHashMap::default(),
        }
    }

    /// The unit of a definition.
    pub(super) fn unit(&mut self, text: Text, scope: Scope, name: Option<&str>) -> Outcome<usize> {
        let uses = self.analyser.definition(text, name.unwrap_or_default(), scope)?;
        let scope = if uses.scope { scope } else { Scope::default() };
        if let Some(unit) = self.defined.get(&(text, scope)) {
            return Ok(*unit);
        }
        let parsed = self.analyser.parsed(text)?;
        self.defined.insert((text, scope), self.units.len());
        self.units.push(Unit {
            name: name.map(|name| format!("dis:{name}")),
            per: if uses.subject || uses.focus > Focus::Unused { Per::Subject } else { Per::Model },
            may_give_function: uses.function || parsed.arity.is_some(),
            body: parsed.body.clone(),
            scope,
            program: None,
        });
        Ok(self.units.len() - 1)
    }

    pub(super) fn program(&mut self, unit: usize) -> Outcome<Rc<Program>> {
        let Unit { per, scope, ref body, ref program, .. } = self.units[unit];
        if let Some(program) = program {
            return Ok(Rc::clone(program));
        }
        let body = body.clone();
        let draft = Draft {
            compiler: self,
            scope,
            inputs: IndexSet::new(),
            functions: IndexMap::new(),
            steps: IndexMap::new(),
        };
        let program = Rc::new(draft.finish(body, per)?);
        Ok(Rc::clone(self.units[unit].program.insert(program)))
    }
}

/// Where in a unit an expression stands.
#[derive(Clone, Copy, Default)]
#[allow(clippy::struct_excessive_bools)]
struct Position {
    /// The context item is the subject.
    is_at_subject: bool,
    /// There is a context item, which a step or a predicate has chosen.
    is_at_item: bool,
    is_repeated: bool,
    /// It is evaluated once for each time that the innermost inlined step is.
    is_with_step: bool,
    is_in_library: bool,
}

impl Position {
    fn within(self, role: &Role) -> Self {
        Self {
            is_at_subject: self.is_at_subject && role.focus == Shift::Same,
            is_at_item: role.focus == Shift::Each || self.is_at_item && role.focus == Shift::Same,
            is_repeated: self.is_repeated || role.runs == Runs::Often,
            is_with_step: self.is_with_step && role.runs == Runs::Once,
            ..self
        }
    }
}

/// A program in the making.
struct Draft<'c, 'a> {
    compiler: &'c mut Compiler<'a>,
    scope: Scope,
    inputs: IndexSet<Input>,
    /// The functions that it calls. One that is being rewritten has no body yet.
    functions: IndexMap<Text, Option<PathExpr>>,
    /// The steps that the innermost inlined step always needs, each after those that it needs.
    steps: IndexMap<Text, PathExpr>,
}

impl Draft<'_, '_> {
    fn finish(mut self, mut body: PathExpr, per: Per) -> Outcome<Program> {
        let is_at_subject = per == Per::Subject;
        self.rewrite(
            &mut body,
            Position { is_at_subject, is_repeated: is_at_subject, ..Position::default() },
        )?;
        // XPath has no recursive `let`, so each function is made from the array of all of them.
        let makers = self
            .functions
            .into_values()
            .flatten()
            .map(|function| tree::function(all_functions(), function));
        let whole =
            tree::binding(all_functions(), tree::path(tree::array(makers)), tree::enclosed(body));
        let inputs: Vec<_> = (0..).map(input_name).zip(self.inputs).collect();
        let names = &self.compiler.analyser.definitions.names;
        let context = parse::context(names, inputs.iter().map(|(name, _)| name.clone()));
        let code = xee_xpath_compiler::compile(context, XPath(tree::expression(tree::path(whole))));
        Ok(Program { code: code.map_err(|cause| cause.error)?, inputs })
    }

    fn rewrite(&mut self, path: &mut PathExpr, at: Position) -> Outcome<()> {
        if !at.is_in_library {
            if at.is_repeated && self.hoist(path)? {
                return Ok(());
            }
            let Compiler { analyser, keys, .. } = &mut *self.compiler;
            join::rewrite(path, analyser, self.scope, |key| {
                builtin(&keys.insert_full(key).0.to_string())
            })?;
        }
        for (index, step) in path.steps.iter_mut().enumerate() {
            let at = at.within(&Role::of_step(index));
            for (operand, role) in tree::operands(&mut step.value) {
                self.rewrite(operand, at.within(&role))?;
            }
            let Some((primary, _)) = tree::parts(&mut step.value) else { continue };
            // Comparisons are amended this late so that `join` sees them as they were written.
            if let Some(both) = amend::comparison(primary).filter(|_| !at.is_in_library) {
                *primary = amend::compare(both, self.builtin("comparands")?);
            } else if let Some(replacement) = self.replace(primary, at)? {
                *primary = replacement;
            }
        }
        Ok(())
    }

    /// Makes a unit of what would give the same value again and again, and says whether it did.
    fn hoist(&mut self, path: &mut PathExpr) -> Outcome<bool> {
        if let Some(PrimaryExpr::VarRef(_)) = tree::sole(path) {
            return Ok(false);
        }
        let Uses { focus, subject: false, data: true, function: false, variables, .. } =
            self.compiler.analyser.path(path, self.scope)?
        else {
            return Ok(false);
        };
        let source = Source::Unit(self.compiler.units.len());
        let (per, lookup) = match (focus, variables.is_empty()) {
            (Focus::Unused, true) => (Per::Model, self.cell(source, Some(0))?),
            (Focus::Root, true) => {
                (Per::Document, self.look_up("of-document", Input::ByDocument(source))?)
            }
            _ => return Ok(false),
        };
        let body = mem::replace(path, tree::path(lookup));
        self.compiler.units.push(Unit {
            name: None,
            per,
            may_give_function: false,
            body,
            scope: self.scope,
            program: None,
        });
        Ok(true)
    }

    /// What stands in the program for a name of D-RDF.
    fn replace(&mut self, primary: &PrimaryExpr, at: Position) -> Outcome<Option<PrimaryExpr>> {
        let (name, is_step) = match primary {
            PrimaryExpr::VarRef(name) => (name, false),
            PrimaryExpr::FunctionCall(call) => (&call.name.value, true),
            _ => return Ok(None),
        };
        let definitions = self.compiler.analyser.definitions;
        Ok(Some(match Reference::of(name) {
            Reference::Local => return Ok(None),
            Reference::This => self.input(Input::This),
            Reference::Builtin(name) => self.builtin(name)?,
            Reference::Named(kind, name) => match definitions.meaning(kind, name, self.scope)?.0 {
                Meaning::Value(valued) if is_step => {
                    self.look_up("of-subjects", Input::BySubject(valued))?
                }
                Meaning::Value(valued) => self.value(valued, at)?,
                Meaning::Step(text) => self.step(text, name, at)?,
            },
        }))
    }

    /// A name with no path before it: the value of its only subject, or else of this one.
    fn value(&mut self, valued: Valued, at: Position) -> Outcome<PrimaryExpr> {
        let definitions = self.compiler.analyser.definitions;
        let owner = definitions.owner(valued);
        let value = self.cell(Source::Value(valued), owner)?;
        if owner.is_some() || !at.is_at_item {
            return Ok(value);
        }
        let name = PrimaryExpr::Literal(Literal::String(definitions.describe(valued, None)));
        let (all, subject) = (self.input(Input::BySubject(valued)), self.input(Input::This));
        let arguments = [value, name, all, PrimaryExpr::ContextItem, subject];
        Ok(tree::call(self.builtin("unrivalled")?, arguments))
    }

    fn step(&mut self, text: Text, name: &str, at: Position) -> Outcome<PrimaryExpr> {
        if self.compiler.analyser.parsed(text)?.arity.is_some() {
            return self.function(text);
        }
        if !at.is_at_subject {
            let uses = self.compiler.analyser.definition(text, name, self.scope)?;
            if uses.focus > Focus::Unused || uses.shared_name && at.is_at_item {
                return self.inline(text, at);
            }
        }
        let unit = self.compiler.unit(text, self.scope, Some(name))?;
        self.cell(Source::Unit(unit), (self.compiler.units[unit].per == Per::Model).then_some(0))
    }

    /// A step that starts from another item than the subject, and so has no cell.
    fn inline(&mut self, text: Text, at: Position) -> Outcome<PrimaryExpr> {
        let variable = |text: Text| Name::name(&format!("({text:?})"));
        if !at.is_with_step {
            let outer = mem::take(&mut self.steps);
            let value = self.inline(text, Position { is_with_step: true, ..at })?;
            let steps = mem::replace(&mut self.steps, outer).into_iter().rev();
            return Ok(
                steps.fold(value, |body, (text, step)| tree::binding(variable(text), step, body))
            );
        }
        if !self.steps.contains_key(&text) {
            let mut body = self.compiler.analyser.parsed(text)?.body.clone();
            self.rewrite(&mut body, at)?;
            self.steps.insert(text, body);
        }
        Ok(PrimaryExpr::VarRef(variable(text)))
    }

    fn builtin(&mut self, name: &str) -> Outcome<PrimaryExpr> {
        if let Some(text) = self.compiler.analyser.definitions.builtin(name) {
            return self.function(text);
        }
        Ok(self.input(match (name, name.parse()) {
            ("model", _) => Input::Model,
            ("casts", _) => Input::Casts,
            ("documents", _) => Input::Documents,
            ("subjects", _) => Input::Subjects,
            ("addresses", _) => Input::Addresses,
            ("described", _) => Input::ByDocument(Source::Described),
            ("pointing", _) => Input::ByDocument(Source::Pointing),
            (_, Ok(key)) => Input::ByDocument(Source::Index(key)),
            _ => {
                return Err(Fault::from(Error::invalid(format!(
                    "there is no variable $kcsx:{name}"
                ))));
            }
        }))
    }

    /// `$functions(N)($functions)`
    fn function(&mut self, text: Text) -> Outcome<PrimaryExpr> {
        let index = self.functions.get_index_of(&text).unwrap_or(self.functions.len());
        if index == self.functions.len() {
            self.functions.insert(text, None);
            let mut body = self.compiler.analyser.parsed(text)?.body.clone();
            let is_in_library = self.compiler.analyser.definitions.is_builtin(text);
            self.rewrite(&mut body, Position { is_in_library, ..Position::default() })?;
            self.functions[index] = Some(body);
        }
        let all = || PrimaryExpr::VarRef(all_functions());
        Ok(tree::call(tree::call(all(), [tree::integer(index + 1)]), [all()]))
    }

    fn cell(&mut self, source: Source, place: Option<usize>) -> Outcome<PrimaryExpr> {
        Ok(tree::call(self.builtin("known")?, [self.input(Input::Cell(source, place))]))
    }

    /// The cell of the context item among those of an input.
    fn look_up(&mut self, function: &str, cells: Input) -> Outcome<PrimaryExpr> {
        Ok(tree::call(self.builtin(function)?, [self.input(cells), PrimaryExpr::ContextItem]))
    }

    fn input(&mut self, input: Input) -> PrimaryExpr {
        PrimaryExpr::VarRef(input_name(self.inputs.insert_full(input).0))
    }
}

/// No text can spell the names of a program's own variables.
fn input_name(index: usize) -> Name {
    Name::name(&format!("({index})"))
}

fn all_functions() -> Name {
    Name::name("(functions)")
}
