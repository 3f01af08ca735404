//! Computes cells on demand, each once.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use xee_xpath::context::Variables;
use xee_xpath::error::ErrorValue;
use xee_xpath::{Item, Sequence};
use xot::xmlname::NameStrInfo;

use super::Link;
use super::compile::{Compiler, Per, Source};
use super::definitions::{Definitions, Text, Valued};
use super::fault::{self, Fault, Outcome};
use super::inputs::{self, Cell, Inputs};
use super::join::with_numbers;
use super::library::{NAMESPACE, NEEDS_CELL, NEEDS_DOCUMENT};
use super::machine::{Machine, grouped};
use super::queries::Queries;
use crate::Error;
use crate::dynamic::protocol::{Order, Report};
use crate::error::excerpt;

/// After how many restarts for other subjects' values an expression is taken to want them all.
const PATIENCE: usize = 8;

pub(super) struct Engine<'a> {
    pub(super) definitions: &'a Definitions,
    pub(super) link: &'a mut Link,
    pub(super) machine: Machine,
    pub(super) queries: Queries<'a>,
    compiler: Compiler<'a>,
    inputs: Inputs<'a>,
    /// The names of the results that are wanted of other states.
    results: Vec<String>,
    /// The cells under way, each with how often it has waited for one of many subjects' values.
    stack: IndexMap<Cell, usize>,
    swept: FxHashSet<Valued>,
    /// During a sweep, the cells that it has given up on.
    postponed: Option<FxHashSet<Cell>>,
}

enum Attempt {
    Done(Sequence),
    Needs(Cell),
    /// A document has been opened for it.
    Again,
}

impl<'a> Engine<'a> {
    pub(super) fn new(
        definitions: &'a Definitions,
        link: &'a mut Link,
        machine: Machine,
        queries: Queries<'a>,
        results: Vec<String>,
    ) -> Self {
        Self {
            definitions,
            link,
            machine,
            queries,
            compiler: Compiler::new(definitions),
            inputs: Inputs::new(definitions),
            results,
            stack: IndexMap::new(),
            swept: FxHashSet::default(),
            postponed: None,
        }
    }

    /// The value of one of a subject's definitions in XPath.
    pub(super) fn value(
        &mut self,
        valued: Valued,
        subject: usize,
        text: Text,
    ) -> Outcome<Sequence> {
        self.compute((Source::Value(valued), subject))?;
        let cell = self.unit_cell(text, subject)?;
        Ok(self.inputs.value(cell).cloned().unwrap_or_default())
    }

    /// Values can need each other in chains as long as the model, so this does not recurse.
    fn compute(&mut self, cell: Cell) -> Outcome<()> {
        let base = self.stack.len();
        let mut done = if self.inputs.value(cell).is_some() { Ok(()) } else { self.push(cell) };
        while let (Ok(()), Some((&top, _))) = (&done, self.stack.last())
            && self.stack.len() > base
        {
            done = self.advance(top);
        }
        done.map_err(|mut fault| {
            for (cell, _) in self.stack.split_off(base).into_iter().rev() {
                fault = self.label(cell).into_iter().fold(fault, Fault::within);
                self.postponed.iter_mut().for_each(|postponed| _ = postponed.insert(cell));
            }
            fault
        })
    }

    fn advance(&mut self, top: Cell) -> Outcome<()> {
        match self.attempt(top)? {
            Attempt::Done(value) => {
                self.inputs.store(top, value);
                self.stack.pop();
                Ok(())
            }
            Attempt::Again => Ok(()),
            Attempt::Needs(cell @ (Source::Value(valued), _))
                if self.definitions.of(valued).len() > PATIENCE =>
            {
                self.stack[&top] += 1;
                match (self.stack[&top] > PATIENCE, &self.postponed) {
                    (true, Some(_)) => Err(Fault::cycle()),
                    (true, None) if self.swept.insert(valued) => {
                        self.sweep(valued);
                        Ok(())
                    }
                    _ => self.push(cell),
                }
            }
            Attempt::Needs(cell) => self.push(cell),
        }
    }

    fn push(&mut self, cell: Cell) -> Outcome<()> {
        if self.stack.contains_key(&cell)
            || self.postponed.as_ref().is_some_and(|cells| cells.contains(&cell))
        {
            return Err(self.label(cell).into_iter().fold(Fault::cycle(), Fault::within));
        }
        self.stack.insert(cell, 0);
        Ok(())
    }

    /// Computes a property for every subject for which that is easy, which spares a sum over them
    /// a restart for each. What fails is left to fail again if it is ever needed.
    fn sweep(&mut self, valued: Valued) {
        self.postponed = Some(FxHashSet::default());
        for &subject in self.definitions.of(valued).keys() {
            let _ = self.compute((Source::Value(valued), subject));
        }
        self.postponed = None;
    }

    fn attempt(&mut self, (source, place): Cell) -> Outcome<Attempt> {
        let (xot, documents) = (self.machine.xot(), &self.machine.documents);
        let pairs = match source {
            Source::Unit(unit) => return self.run(unit, place),
            Source::Value(valued) => return self.gather(valued, place),
            Source::Described => grouped(documents[place].descriptions()),
            Source::Pointing => grouped(documents[place].links(xot)),
            Source::Index(key) => {
                let entries = documents[place].keyed(xot, &self.compiler.keys[key]);
                grouped(with_numbers(entries, xot))
            }
        };
        self.machine.map(pairs).map(Attempt::Done)
    }

    /// The values of all that a subject has under one name.
    fn gather(&mut self, valued: Valued, subject: usize) -> Outcome<Attempt> {
        let Some(definitions) = self.definitions.of(valued).get(&subject) else {
            let name = self.definitions.describe(valued, None);
            return Err(Error::invalid(
                "several subjects have this property, and this one does not",
            )
            .with_hint(format!(
                "say whose is meant: ./{name} is that of the context item, and empty if it has none"
            ))
            .into());
        };
        let mut value = Sequence::default();
        for definition in definitions {
            let more = if let Some(text) = definition.xpath {
                let cell = self.unit_cell(text, subject)?;
                let Some(more) = self.inputs.value(cell) else { return Ok(Attempt::Needs(cell)) };
                more.clone()
            } else {
                let terms = self.answer(&definition.statement, None)?;
                self.machine.items(terms)?
            };
            value = value.concat(more)?;
        }
        Ok(Attempt::Done(value))
    }

    fn unit_cell(&mut self, text: Text, subject: usize) -> Outcome<Cell> {
        let scope = self.definitions.subject(subject).map(|(_, scope)| scope).unwrap_or_default();
        let unit = self.compiler.unit(text, scope, None)?;
        Ok((
            Source::Unit(unit),
            if self.compiler.units[unit].per == Per::Model { 0 } else { subject },
        ))
    }

    fn run(&mut self, unit: usize, place: usize) -> Outcome<Attempt> {
        let program = self.compiler.program(unit)?;
        let mut variables = Variables::default();
        for (name, input) in &program.inputs {
            variables.insert(name.clone(), self.inputs.bind(*input, place, &mut self.machine)?);
        }
        let unit = &self.compiler.units[unit];
        let focus = match unit.per {
            Per::Model => None,
            Per::Subject => inputs::description(self.definitions, place, &self.machine),
            Per::Document => Some(self.machine.documents[place].root),
        };
        match self.machine.run(&program.code, focus, variables) {
            Ok(value)
                if unit.may_give_function
                    && value.iter().any(|item| matches!(item, Item::Function(_))) =>
            {
                Err(Error::invalid("a function cannot be a value")
                    .with_hint("a function is a dis: step whose whole text is function(…) { … }")
                    .into())
            }
            Ok(value) => Ok(Attempt::Done(value)),
            Err(ErrorValue::Application(raised)) if raised.qname().namespace() == NAMESPACE => {
                let what = raised.description();
                match (
                    raised.qname().local_name(),
                    what.parse().ok().and_then(|ticket| self.inputs.pending(ticket)),
                ) {
                    (NEEDS_CELL, Some(cell)) => Ok(Attempt::Needs(cell)),
                    (NEEDS_DOCUMENT, _) if !matches!(self.inputs.address(what), Some(Ok(_))) => {
                        self.open(what)
                    }
                    _ => Err(ErrorValue::Application(raised).into()),
                }
            }
            Err(cause) => Err(cause.into()),
        }
    }

    fn open(&mut self, address: &str) -> Outcome<Attempt> {
        if let Some(Err(reason)) = self.inputs.address(address) {
            return Err(Error::invalid(reason).preceded_by(excerpt(address)).into());
        }
        let request = Report::Document {
            address: address.to_owned(),
            results: self.results.clone(),
            chain: self.chain(None),
        };
        let document = match self.link.ask(&request)? {
            Order::Same => Ok(self.machine.documents[0].root),
            Order::Missing(reason) => Err(reason),
            first => {
                Ok(self.machine.load(self.link.statements(first)?, &self.definitions.names)?)
            }
        };
        self.inputs.store_address(address.to_owned(), document);
        Ok(Attempt::Again)
    }

    /// The names of what is under way, and then `last`.
    pub(super) fn chain(&self, last: Option<String>) -> String {
        fault::chain(self.stack.keys().filter_map(|cell| self.label(*cell)).chain(last))
    }

    fn label(&self, (source, place): Cell) -> Option<String> {
        match source {
            Source::Unit(unit) => self.compiler.units[unit].name.clone(),
            Source::Value(valued) => Some(self.definitions.describe(valued, Some(place))),
            _ => None,
        }
    }
}
