//! Which predicates are dynamic.

use oxrdf::{Literal, NamedNode, Quad, Term, TermRef};

use crate::model::Prefixes;
use crate::model::syntax::{is_name_char, is_name_start};
use crate::{Error, Result};

/// The step that names a vocabulary of steps, and is no expression.
pub(super) const IMPORT: &str = "import";

/// The three namespaces of D-RDF.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Property,
    Step,
    Result,
}

impl Kind {
    pub(super) const ALL: [Self; 3] = [Self::Property, Self::Step, Self::Result];

    pub(super) fn prefix(self) -> &'static str {
        match self {
            Self::Property => "dp",
            Self::Step => "dis",
            Self::Result => "dpResult",
        }
    }

    /// The namespace that is of this kind in every model, whatever its prefixes.
    pub(super) fn namespace(self) -> &'static str {
        match self {
            Self::Property => "urn:kcs:dp:",
            Self::Step => "urn:kcs:dis:",
            Self::Result => "urn:kcs:dpResult:",
        }
    }
}

/// A model's prefixes, with all three of D-RDF bound.
#[derive(Clone, Debug)]
pub(super) struct Names(Prefixes);

impl Names {
    pub(super) fn new(mut prefixes: Prefixes) -> Result<Self> {
        for kind in Kind::ALL {
            if prefixes.get(kind.prefix()).is_none() {
                prefixes.insert(kind.prefix(), kind.namespace())?;
            }
        }
        let [property, step, result] = Kind::ALL.map(|kind| prefixes.get(kind.prefix()));
        if property == step || property == result || step == result {
            return Err(Error::invalid(
                "dp:, dis: and dpResult: must be three different namespaces",
            ));
        }
        Ok(Self(prefixes))
    }

    pub(super) fn prefixes(&self) -> &Prefixes {
        &self.0
    }

    pub(super) fn show<'a>(&self, term: impl Into<TermRef<'a>>) -> String {
        self.0.show(term)
    }

    /// The kind and the local name of an IRI in one of the three namespaces.
    pub(super) fn split<'a>(&self, iri: &'a str) -> Option<(Kind, &'a str)> {
        let namespaces = Kind::ALL
            .into_iter()
            .flat_map(|kind| self.namespaces(kind).map(|namespace| (kind, namespace)));
        namespaces
            .filter_map(|(kind, namespace)| Some((kind, iri.strip_prefix(namespace)?)))
            .filter(|(_, local)| {
                local.starts_with(is_name_start) && local.chars().all(is_name_char)
            })
            .min_by_key(|(_, local)| local.len())
    }

    /// The IRIs that a name can have, which may be the same twice.
    pub(super) fn spellings(&self, kind: Kind, local: &str) -> [NamedNode; 2] {
        self.namespaces(kind)
            .map(|namespace| NamedNode::new_unchecked(format!("{namespace}{local}")))
    }

    /// The model's own namespace of a kind, and the one that all models have.
    pub(super) fn namespaces(&self, kind: Kind) -> [&str; 2] {
        [self.namespace(kind), kind.namespace()]
    }

    /// Whether statements with this predicate are left out of the output model.
    pub(super) fn is_dynamic(&self, predicate: &NamedNode) -> bool {
        matches!(self.split(predicate.as_str()), Some((Kind::Property | Kind::Step, _)))
    }

    /// The predicate that carries the values of a dynamic property.
    pub(super) fn result(&self, property: &NamedNode) -> NamedNode {
        let local = self.split(property.as_str()).map_or("", |(_, local)| local);
        let [own, _] = self.spellings(Kind::Result, local);
        own
    }

    /// "dp:total of ex:order", for messages.
    pub(super) fn describe(&self, definition: &Quad) -> String {
        format!("{} of {}", self.show(&definition.predicate), self.show(&definition.subject))
    }

    /// The text of a `dp:` or `dis:` statement.
    pub(super) fn expression<'a>(&self, definition: &'a Quad) -> Result<&'a Literal> {
        match &definition.object {
            Term::Literal(text) => Ok(text),
            other => Err(Error::invalid(format!(
                "{}: an expression is a literal, and this is {}",
                self.describe(definition),
                self.show(other)
            ))),
        }
    }

    fn namespace(&self, kind: Kind) -> &str {
        self.0.get(kind.prefix()).unwrap_or(kind.namespace())
    }
}

/// Whether an expression is a SPARQL query, which starts with a keyword and has a pattern.
pub(super) fn is_sparql(text: &str) -> bool {
    const KEYWORDS: [&str; 6] = ["select", "ask", "prefix", "base", "construct", "describe"];
    let mut lines = text.lines().map(str::trim_start);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or_default();
    let word = first.split(|c| !is_name_char(c) && c != ':').next().unwrap_or_default();
    KEYWORDS.iter().any(|keyword| word.eq_ignore_ascii_case(keyword)) && text.contains('{')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_namespace_decides() {
        let mut prefixes = Prefixes::default();
        prefixes.insert("dp", "http://e/dp").unwrap();
        prefixes.insert("dpResult", "http://e/dpResult").unwrap();
        let names = Names::new(prefixes).unwrap();
        assert_eq!(names.split("http://e/dpResultx"), Some((Kind::Result, "x")));
        assert_eq!(names.split("http://e/dpx"), Some((Kind::Property, "x")));
        assert_eq!(names.split("urn:kcs:dp:x"), Some((Kind::Property, "x")));
        assert_eq!(names.split("http://e/dpx/y"), None);
    }

    #[test]
    fn tells_the_languages_apart() {
        for text in ["ASK{}", "\n # why\n select ?x { }", "PREFIX a: <a:> SELECT * {}"] {
            assert!(is_sparql(text), "{text}");
        }
        for text in ["ask - bid", "base:rate * map { 1: 2 }(1)", "select-all(map {})", ""] {
            assert!(!is_sparql(text), "{text}");
        }
    }
}
