//! Rules in Notation3: `{ premises } => { conclusions } .`, and plain statements as axioms.

use std::collections::HashMap;
use std::io::Read;

use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{BlankNode, GraphName, Term};
use oxttl::n3::{N3Parser, N3Quad, N3Term};

use super::Source;
use super::decode::Text;
use super::read::without_position;
use crate::error::excerpt;
use crate::model::Rules;
use crate::model::rule::{Atom, Class, Guard, MOST_VARIABLES, Rule, Slot};
use crate::{Error, Result};

const LONGEST: u64 = 1 << 20;

/// In all rules together. A rule's premises count once for each of its conclusions.
const MOST_PREMISES: usize = 250_000;

/// The namespaces of Notation3's built-ins start with this.
const BUILT_IN: &str = "http://www.w3.org/2000/10/swap/";
const IMPLIES: &str = "http://www.w3.org/2000/10/swap/log#implies";
const IS_IMPLIED_BY: &str = "http://www.w3.org/2000/10/swap/log#isImpliedBy";
const NOT_EQUAL: &str = "http://www.w3.org/2000/10/swap/log#notEqualTo";
const CLASSES: [(&str, Class); 2] =
    [("urn:kcs:BlankNode", Class::Blank), ("urn:kcs:MembershipIri", Class::Membership)];

impl Rules {
    /// Reads rules in Notation3, and refuses any that could make up new terms.
    ///
    /// ```
    /// let text = "@prefix : <http://zoo.example/> .
    ///     { ?x :eats ?y . ?y a :Animal } => { ?x a :Predator } .";
    /// assert!(kcs::Rules::read(kcs::Source::bytes("zoo.n3", text)).is_ok());
    /// ```
    pub fn read(source: Source) -> Result<Self> {
        let run = || {
            let mut text = String::new();
            if Text::new(source.bytes, source.encoding)?
                .take(LONGEST + 1)
                .read_to_string(&mut text)? as u64
                > LONGEST
            {
                return Err(Error::limit("the rules are longer than the limit of 1 MiB"));
            }
            if text.contains('\0') || parse(&text)?.is_empty() {
                return Err(Error::invalid("it has no rules")
                    .with_hint("write each as { premises } => { conclusions } ."));
            }
            Ok(Self(text))
        };
        run().map_err(|error: Error| error.in_file(&source.name))
    }
}

/// One rule for each conclusion.
pub(crate) fn parse(text: &str) -> Result<Vec<Rule<Term>>> {
    let mut formulas = Formulas::new();
    let mut outermost = Vec::new();
    for quad in N3Parser::new().for_slice(text) {
        let quad = quad.map_err(|cause| {
            Error::invalid(excerpt(without_position(&cause.to_string())))
                .at_line(cause.location().start.line + 1)
                .with_hint("rules are in Notation3; a relative IRI needs @base")
        })?;
        match &quad.graph_name {
            GraphName::BlankNode(formula) => {
                formulas.entry(formula.clone()).or_default().push(quad)
            }
            _ => outermost.push(quad),
        }
    }
    let is_name = |quad: &&N3Quad| {
        predicate(quad) == rdfs::LABEL.as_str() && formula(&formulas, &quad.subject).is_some()
    };
    let names = outermost.iter().rev().filter(is_name);
    let names: HashMap<_, _> = names.map(|name| (&name.subject, &name.object)).collect();
    let (mut rules, mut number, mut size) = (Vec::new(), 0, 0);
    for quad in outermost.iter().filter(|quad| !is_name(quad)) {
        let sides = match predicate(quad) {
            IMPLIES => [&quad.subject, &quad.object],
            IS_IMPLIED_BY => [&quad.object, &quad.subject],
            _ => {
                rules.extend(
                    Builder::new("axiom".to_owned(), &formulas)
                        .build(&[], std::slice::from_ref(quad))?,
                );
                continue;
            }
        };
        number += 1;
        let name = match sides.iter().find_map(|side| names.get(side)) {
            Some(N3Term::Literal(name)) => name.value().to_owned(),
            _ => format!("rule {number}"),
        };
        let builder = Builder::new(name, &formulas);
        let [Some(premises), Some(conclusions)] = sides.map(|side| formula(&formulas, side)) else {
            return Err(builder.refusal("needs statements in braces on both sides of =>; write an axiom as a plain statement"));
        };
        size += premises.len() * conclusions.len();
        if size > MOST_PREMISES {
            return Err(Error::limit(format!(
                "the rules have more premises than the limit of {MOST_PREMISES}, counted once for each conclusion"
            )));
        }
        rules.extend(builder.build(premises, conclusions)?);
    }
    Ok(rules)
}

/// The statements in each pair of braces.
type Formulas = HashMap<BlankNode, Vec<N3Quad>>;

fn formula<'a>(formulas: &'a Formulas, term: &N3Term) -> Option<&'a [N3Quad]> {
    if let N3Term::BlankNode(node) = term { formulas.get(node).map(Vec::as_slice) } else { None }
}

fn predicate(quad: &N3Quad) -> &str {
    if let N3Term::NamedNode(iri) = &quad.predicate { iri.as_str() } else { "" }
}

fn tested_class(quad: &N3Quad) -> Option<Class> {
    let N3Term::NamedNode(object) = &quad.object else { return None };
    let class =
        CLASSES.into_iter().find(|(iri, _)| object == iri && predicate(quad) == rdf::TYPE.as_str());
    class.map(|(_, class)| class)
}

struct Builder<'a> {
    name: String,
    formulas: &'a Formulas,
    /// Variables, and blank nodes, which in premises are variables too.
    variables: Vec<N3Term>,
}

impl<'a> Builder<'a> {
    fn new(name: String, formulas: &'a Formulas) -> Self {
        Self { name, formulas, variables: Vec::new() }
    }

    fn build(mut self, conditions: &[N3Quad], conclusions: &[N3Quad]) -> Result<Vec<Rule<Term>>> {
        let (guards, premises): (Vec<_>, Vec<_>) = conditions
            .iter()
            .partition(|quad| predicate(quad) == NOT_EQUAL || tested_class(quad).is_some());
        for term in premises.iter().flat_map(|quad| [&quad.subject, &quad.predicate, &quad.object])
        {
            if matches!(term, N3Term::Variable(_) | N3Term::BlankNode(_))
                && !self.variables.contains(term)
            {
                self.variables.push(term.clone());
            }
            if self.variables.len().max(premises.len()) > MOST_VARIABLES {
                return Err(self.refusal(&format!(
                    "has more variables or premises than the limit of {MOST_VARIABLES}"
                )));
            }
        }
        if premises.is_empty() && !guards.is_empty() {
            return Err(self.refusal("has nothing but comparisons for premises"));
        }
        let premises: Vec<_> =
            premises.into_iter().map(|quad| self.atom(quad)).collect::<Result<_>>()?;
        let guard = |quad: &N3Quad| match tested_class(quad) {
            Some(class) => Ok(Guard::Is(self.slot(&quad.subject)?, class)),
            None => Ok(Guard::Different(self.slot(&quad.subject)?, self.slot(&quad.object)?)),
        };
        let guards: Vec<_> = guards.into_iter().map(guard).collect::<Result<_>>()?;
        let rule = |quad| match self.atom(quad)? {
            [Slot::Term(Term::Literal(_)), ..] | [_, Slot::Term(Term::Literal(_)), _] => {
                Err(self
                    .refusal("concludes a statement with a literal for its subject or predicate"))
            }
            conclusion => Ok(Rule {
                name: self.name.clone(),
                premises: premises.clone(),
                guards: guards.clone(),
                conclusion,
            }),
        };
        conclusions.iter().map(rule).collect()
    }

    fn atom(&self, quad: &N3Quad) -> Result<Atom<Term>> {
        if predicate(quad).starts_with(BUILT_IN) {
            return Err(self.refusal(&format!(
                "uses {}, and the only built-in is log:notEqualTo, as a premise",
                quad.predicate
            )));
        }
        Ok([self.slot(&quad.subject)?, self.slot(&quad.predicate)?, self.slot(&quad.object)?])
    }

    fn slot(&self, term: &N3Term) -> Result<Slot<Term>> {
        match (term, self.variables.iter().position(|known| known == term)) {
            _ if formula(self.formulas, term).is_some() => {
                Err(self.refusal("has braces where a term belongs"))
            }
            (N3Term::NamedNode(iri), _) => Ok(Slot::Term(iri.clone().into())),
            (N3Term::Literal(literal), _) => Ok(Slot::Term(literal.clone().into())),
            (_, Some(variable)) => Ok(Slot::Variable(variable)),
            (N3Term::BlankNode(_), None) => Err(self
                .refusal("is unsafe: it concludes a new blank node, which could go on for ever")),
            (N3Term::Variable(variable), None) => {
                Err(self.refusal(&format!("is unsafe: no premise gives {variable} a value")))
            }
        }
    }

    fn refusal(&self, fault: &str) -> Error {
        Error::invalid(format!("'{}' {fault}", excerpt(&self.name)))
    }
}
