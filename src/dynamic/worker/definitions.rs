//! The named expressions of a model, and which of them a name means.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use oxrdf::Term;
use rustc_hash::FxHashMap;
use xee_xpath_ast::ast::PathExpr;

use super::fault::{Fault, Outcome};
use super::library;
use super::parse::Parser;
use crate::dynamic::names::{IMPORT, Kind, Names, is_sparql};
use crate::dynamic::protocol::{Node, Statement, Vocabulary};
use crate::model::syntax::is_name_char;
use crate::{Error, Prefixes, Result};

/// A text with the prefixes that it was written under, however many statements have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Text(usize);

/// A subject's own choice among the steps that differ from subject to subject.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Scope(usize);

/// A name whose values belong to subjects: any `dp:`, or a `dis:` in SPARQL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Valued(usize);

pub(super) struct Definition {
    pub(super) statement: Statement,
    /// `None` for SPARQL.
    pub(super) xpath: Option<Text>,
}

pub(super) enum Meaning {
    /// A piece of XPath, or a function.
    Step(Text),
    Value(Valued),
}

type Steps = BTreeMap<String, BTreeSet<Text>>;

pub(super) struct Definitions {
    pub(super) names: Names,
    /// For the library, the model and each vocabulary.
    parsers: Vec<Parser>,
    /// Each with the index of its parser.
    texts: IndexSet<(usize, String)>,
    builtins: FxHashMap<&'static str, Text>,
    steps: Steps,
    scopes: IndexSet<Steps>,
    /// The subjects that have expressions. Their places here are their numbers.
    subjects: IndexMap<Node, Scope>,
    values: IndexMap<(Kind, String), BTreeMap<usize, Vec<Definition>>>,
}

const LIBRARY: usize = 0;
const MODEL: usize = 1;

impl Definitions {
    pub(super) fn new(
        names: Names,
        statements: &[Statement],
        vocabularies: Vec<Vocabulary>,
    ) -> Result<Self> {
        let mut this = Self {
            parsers: vec![
                Parser::new(Names::new(Prefixes::default())?, true),
                Parser::new(names.clone(), false),
            ],
            names,
            texts: IndexSet::new(),
            builtins: FxHashMap::default(),
            steps: Steps::new(),
            scopes: IndexSet::from([Steps::new()]),
            subjects: IndexMap::new(),
            values: IndexMap::new(),
        };
        for (name, text) in library::FUNCTIONS {
            let text = this.intern(LIBRARY, text);
            this.builtins.insert(name, text);
        }
        this.read(statements)?;
        for Vocabulary { prefixes, steps } in vocabularies {
            let mut imported = Steps::new();
            for (name, text) in steps {
                if !this.steps.contains_key(&name) && this.valued(Kind::Step, &name).is_none() {
                    imported
                        .entry(name)
                        .or_default()
                        .insert(this.intern(this.parsers.len(), &text));
                }
            }
            this.steps.append(&mut imported);
            this.parsers.push(Parser::new(prefixes.names()?, false));
        }
        Ok(this)
    }

    fn read(&mut self, statements: &[Statement]) -> Result<()> {
        let mut own = BTreeMap::<usize, Steps>::new();
        for statement @ Statement(subject, predicate, object, _) in statements {
            let (kind, name) = match self.names.split(predicate) {
                None | Some((Kind::Result, _) | (Kind::Step, IMPORT)) => continue,
                Some(found) => found,
            };
            let (Node::Text(text) | Node::Tagged(text, _) | Node::Typed(text, _)) = object else {
                return self.names.expression(&statement.clone().into_quad()?).map(drop);
            };
            let (subject, _) = self.subjects.insert_full(subject.clone(), Scope::default());
            if kind == Kind::Step && !is_sparql(text) {
                let text = self.intern(MODEL, text);
                self.steps.entry(name.to_owned()).or_default().insert(text);
                own.entry(subject).or_default().entry(name.to_owned()).or_default().insert(text);
            } else {
                let xpath = (!is_sparql(text)).then(|| self.intern(MODEL, text));
                let subjects = self.values.entry((kind, name.to_owned())).or_default();
                subjects
                    .entry(subject)
                    .or_default()
                    .push(Definition { statement: statement.clone(), xpath });
            }
        }
        for (subject, mut steps) in own {
            steps.retain(|name, _| self.steps[name].len() > 1);
            self.subjects[subject] = Scope(self.scopes.insert_full(steps).0);
        }
        Ok(())
    }

    fn intern(&mut self, parser: usize, text: &str) -> Text {
        Text(self.texts.insert_full((parser, text.trim().to_owned())).0)
    }

    pub(super) fn parse(&self, text: Text) -> Result<PathExpr> {
        let (parser, text) = &self.texts[text.0];
        self.parsers[*parser].parse(text)
    }

    pub(super) fn builtin(&self, name: &str) -> Option<Text> {
        self.builtins.get(name).copied()
    }

    pub(super) fn is_builtin(&self, text: Text) -> bool {
        self.texts[text.0].0 == LIBRARY
    }

    /// What a name means for a subject of this scope, and whether the scope made a difference.
    pub(super) fn meaning(&self, kind: Kind, name: &str, scope: Scope) -> Outcome<(Meaning, bool)> {
        let fault = |error: Error| Fault::from(error).within(format!("{}:{name}", kind.prefix()));
        let steps = self.steps.get(name).filter(|_| kind == Kind::Step);
        match (steps, self.valued(kind, name)) {
            (None, Some(valued)) => Ok((Meaning::Value(valued), false)),
            (Some(all), None) => {
                let own = self.scopes[scope.0].get(name).unwrap_or(all);
                match own.first() {
                    Some(text) if own.len() == 1 => Ok((Meaning::Step(*text), all.len() > 1)),
                    _ => Err(fault(
                        Error::invalid(format!(
                            "this step has {} different expressions",
                            own.len()
                        ))
                        .with_hint(
                            "give the subject one of its own, or give each a name of its own",
                        ),
                    )),
                }
            }
            (Some(_), Some(_)) => Err(fault(Error::invalid("this step is both XPath and SPARQL"))),
            (None, None) => Err(fault(self.unknown(name))),
        }
    }

    fn unknown(&self, name: &str) -> Error {
        let steps = self.steps.keys().map(|name| (Kind::Step, name));
        let known = steps.chain(self.values.keys().map(|(kind, name)| (*kind, name)));
        let distances =
            known.map(|(kind, other)| (strsim::damerau_levenshtein(name, other), kind, other));
        let error = Error::invalid("the model defines no such name");
        match distances.min_by_key(|(distance, ..)| *distance) {
            Some((distance, kind, other)) if distance <= name.len() / 3 => {
                error.with_hint(format!("there is {}:{other}", kind.prefix()))
            }
            _ => error,
        }
    }

    fn valued(&self, kind: Kind, name: &str) -> Option<Valued> {
        self.values.get_index_of(&(kind, name.to_owned())).map(Valued)
    }

    pub(super) fn all_valued(&self) -> impl Iterator<Item = (Valued, Kind, &str)> {
        self.values
            .keys()
            .enumerate()
            .map(|(index, (kind, name))| (Valued(index), *kind, name.as_str()))
    }

    /// The definitions of a name, by the number of their subject.
    pub(super) fn of(&self, valued: Valued) -> &BTreeMap<usize, Vec<Definition>> {
        &self.values[valued.0]
    }

    /// The subject that has a name, if only one does.
    pub(super) fn owner(&self, valued: Valued) -> Option<usize> {
        self.of(valued).keys().next().copied().filter(|_| self.of(valued).len() == 1)
    }

    pub(super) fn subjects(&self) -> impl ExactSizeIterator<Item = &Node> {
        self.subjects.keys()
    }

    pub(super) fn subject(&self, number: usize) -> Option<(&Node, Scope)> {
        self.subjects.get_index(number).map(|(subject, scope)| (subject, *scope))
    }

    /// "dp:total", or "dp:total of ex:order".
    pub(super) fn describe(&self, valued: Valued, subject: Option<usize>) -> String {
        let name = self
            .values
            .get_index(valued.0)
            .map(|((kind, name), _)| format!("{}:{name}", kind.prefix()));
        let subject = subject.and_then(|number| self.subject(number));
        let subject = subject.map(|(subject, _)| self.names.show(&Term::from(subject.clone())));
        name.into_iter().chain(subject).collect::<Vec<_>>().join(" of ")
    }

    /// The `dpResult:` names in these properties' expressions, and in all that they name in turn.
    pub(super) fn results_named(
        &self,
        properties: impl IntoIterator<Item = Valued>,
    ) -> Vec<String> {
        let texts_of = |valued| self.of(valued).values().flatten().filter_map(|one| one.xpath);
        let mut texts: IndexSet<Text> = properties.into_iter().flat_map(texts_of).collect();
        let (mut seen, mut next) = (IndexSet::new(), 0);
        while let Some(text) = texts.get_index(next) {
            next += 1;
            let words = self.texts[text.0].1.split(|c| !is_name_char(c) && c != ':');
            for (prefix, name) in words.filter_map(|word| word.rsplit("::").next()?.split_once(':'))
            {
                let kind = Kind::ALL.into_iter().find(|kind| prefix.ends_with(kind.prefix()));
                if let Some(kind) = kind.filter(|kind| seen.insert((*kind, name))) {
                    texts.extend(self.valued(kind, name).into_iter().flat_map(texts_of));
                    texts.extend(
                        self.steps.get(name).filter(|_| kind == Kind::Step).into_iter().flatten(),
                    );
                }
            }
        }
        seen.into_iter()
            .filter(|(kind, _)| *kind == Kind::Result)
            .map(|(_, name)| name.to_owned())
            .collect()
    }
}
