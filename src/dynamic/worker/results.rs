//! Computes the chosen properties, and reports their values as terms.

use std::collections::HashSet;

use rustc_hash::FxHashMap;
use xee_xpath::atomic::{BinaryType, StringType};
use xee_xpath::{Atomic, Item, Sequence};
use xot::Node as Xml;

use super::Link;
use super::definitions::Definitions;
use super::engine::Engine;
use super::fault::{Fault, Outcome};
use super::machine::Machine;
use super::queries::Queries;
use crate::dynamic::names::Kind;
use crate::dynamic::protocol::{Job, Node, Report, Statement};
use crate::{Error, Result};

pub(super) fn report(mut job: Job, statements: Vec<Statement>, link: &mut Link) -> Result<()> {
    let definitions = Definitions::new(
        job.prefixes.names()?,
        &statements,
        std::mem::take(&mut job.vocabularies),
    )?;
    let queries = Queries::new(&definitions, &statements, &job)?;
    let mut machine = Machine::new(job.now)?;
    machine.load(statements, &definitions.names)?;

    let is_chosen =
        |name| job.properties.as_ref().is_none_or(|names| names.iter().any(|one| one == name));
    let chosen = definitions
        .all_valued()
        .filter(|(_, kind, name)| *kind == Kind::Property && is_chosen(*name));
    let chosen: Vec<_> = chosen.map(|(valued, ..)| valued).collect();
    let only =
        job.subject.as_ref().map(|only| definitions.subjects().position(|subject| subject == only));
    let results = definitions.results_named(chosen.iter().copied());
    let mut engine = Engine::new(&definitions, link, machine, queries, results);
    // For each graph, the descriptions that have been copied into it.
    let mut copied = FxHashMap::<_, HashSet<Xml>>::default();
    for valued in chosen {
        let subject = only.flatten().or_else(|| definitions.owner(valued));
        engine.link.tell(&Report::Started(definitions.describe(valued, subject)))?;
        for (&subject, all) in definitions.of(valued) {
            for definition in all.iter().filter(|_| only.is_none_or(|only| only == Some(subject))) {
                let (statement, label) =
                    (&definition.statement, || definitions.describe(valued, Some(subject)));
                let mut terms = Terms {
                    values: Vec::new(),
                    copies: Vec::new(),
                    copied: copied.entry(&statement.3).or_default(),
                };
                let done = if let Some(text) = definition.xpath {
                    let value = engine.value(valued, subject, text)?;
                    terms.add(&value, &engine.machine)
                } else {
                    engine
                        .answer(statement, Some(label()))
                        .map(|values| terms.values = values)
                        .map_err(Fault::from)
                };
                done.map_err(|fault| fault.within(label()))?;
                let Terms { values, mut copies, .. } = terms;
                for copy in &mut copies {
                    copy.3.clone_from(&statement.3);
                }
                engine.link.note(&Report::Computed {
                    definition: statement.clone(),
                    values,
                    copies,
                })?;
            }
        }
    }
    Ok(())
}

/// What a value is in RDF.
struct Terms<'a> {
    values: Vec<Node>,
    /// The descriptions of those that are resources of other documents.
    copies: Vec<Statement>,
    copied: &'a mut HashSet<Xml>,
}

impl Terms<'_> {
    fn add(&mut self, value: &Sequence, machine: &Machine) -> Outcome<()> {
        for item in value.flatten()?.iter() {
            match &item {
                Item::Atomic(atomic) => {
                    let text = item.string_value(machine.xot())?;
                    self.values.push(match datatype(atomic) {
                        Some(name) => {
                            Node::Typed(text, format!("http://www.w3.org/2001/XMLSchema#{name}"))
                        }
                        None => Node::Text(text),
                    });
                }
                Item::Node(node) => self.add_node(*node, machine),
                Item::Function(_) => {
                    return Err(
                        Error::invalid("a map or a function cannot be a value in RDF").into()
                    );
                }
            }
        }
        Ok(())
    }

    fn add_node(&mut self, node: Xml, machine: &Machine) {
        let xot = machine.xot();
        let number = machine.roots.get(&xot.root(node)).copied();
        let document = number.map(|number| &machine.documents[number]);
        if let Some(whole) =
            document.filter(|document| node == document.root || node == document.top)
        {
            return xot
                .children(whole.top)
                .for_each(|description| self.add_node(description, machine));
        }
        // The attributes of XML that an expression has parsed need not be valid RDF.
        if document.is_none() && xot.is_document(xot.root(node)) {
            return self.values.push(Node::Text(xot.string_value(node)));
        }
        let term = machine.syntax.term(xot, node);
        if let Some(document) = document.filter(|_| number > Some(0))
            && (xot.is_element(node) || matches!(term, Node::Blank(_)))
        {
            self.copies.extend(document.copy(xot, machine.syntax, &term, self.copied));
        }
        self.values.push(term);
    }
}

/// The name of a value's type in XML Schema, unless it is a plain string.
fn datatype(atomic: &Atomic) -> Option<String> {
    let name = match atomic {
        Atomic::String(StringType::AnyURI, _) => "anyURI",
        Atomic::String(StringType::Language, _) => "language",
        Atomic::String(StringType::Token, _) => "token",
        Atomic::String(StringType::NormalizedString, _) => "normalizedString",
        Atomic::String(..) | Atomic::Untyped(_) | Atomic::QName(_) => return None,
        Atomic::Integer(kind, _) => {
            let mut name = format!("{kind:?}");
            name[..1].make_ascii_lowercase();
            return Some(name);
        }
        Atomic::Decimal(_) => "decimal",
        Atomic::Float(_) => "float",
        Atomic::Double(_) => "double",
        Atomic::Boolean(_) => "boolean",
        Atomic::Duration(_) => "duration",
        Atomic::YearMonthDuration(_) => "yearMonthDuration",
        Atomic::DayTimeDuration(_) => "dayTimeDuration",
        Atomic::DateTime(_) | Atomic::DateTimeStamp(_) => "dateTime",
        Atomic::Date(_) => "date",
        Atomic::Time(_) => "time",
        Atomic::GYearMonth(_) => "gYearMonth",
        Atomic::GYear(_) => "gYear",
        Atomic::GMonthDay(_) => "gMonthDay",
        Atomic::GMonth(_) => "gMonth",
        Atomic::GDay(_) => "gDay",
        Atomic::Binary(BinaryType::Base64, _) => "base64Binary",
        Atomic::Binary(BinaryType::Hex, _) => "hexBinary",
    };
    Some(name.to_owned())
}
