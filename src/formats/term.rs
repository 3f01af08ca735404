//! Single terms, as a user types them.

use oxrdf::vocab::rdf;
use oxrdf::{GraphName, NamedNode, NamedOrBlankNode, Term};
use oxttl::TurtleParser;

use super::read::without_position;
use crate::error::excerpt;
use crate::model::{Pattern, Prefixes};
use crate::{Error, Result};

/// Schemes whose IRIs have no `//`. Any other `word:` is more likely a mistyped prefix.
const SCHEMES: [&str; 14] = [
    "ark", "data", "did", "doi", "file", "geo", "info", "isbn", "mailto", "news", "tag", "tel",
    "urn", "uuid",
];

impl Prefixes {
    /// Reads a term written as in Turtle (`ex:a`, `<http://…>`, `"x"@en`, `42`, `_:b`, `a`), or
    /// as a bare absolute IRI.
    pub fn parse_term(&self, text: &str) -> Result<Term> {
        let text = text.trim();
        let not_a_term = |cause: &str| {
            Error::invalid(format!("'{}' is not a term: {}", excerpt(text), excerpt(cause)))
        };
        if text == "a" {
            return Ok(rdf::TYPE.into());
        }
        if let Some((word, rest)) = text.split_once(':')
            && !text.starts_with(['<', '"', '\'', '_'])
        {
            let is_bound = self.with_standard().any(|(prefix, _)| prefix == word);
            if rest.starts_with("//") || !is_bound && SCHEMES.contains(&word) {
                return NamedNode::new(text)
                    .map(Term::from)
                    .map_err(|e| not_a_term(&e.to_string()));
            }
            if !is_bound {
                return Err(not_a_term(&format!("the prefix '{word}:' is not stored")).with_hint(
                    "store it with `kcs prefix set`, or write a full IRI in angle brackets",
                ));
            }
        }
        self.parse_object(text).map_err(|cause| {
            not_a_term(&cause).with_hint(
                "write an IRI as <http://…> or prefix:name, and a literal in double quotes that \
                 the shell passes on, as in '\"text\"@en'",
            )
        })
    }

    /// As [`parse_term`](Self::parse_term), for a place where only an IRI may stand.
    pub fn parse_iri(&self, text: &str) -> Result<NamedNode> {
        self.parse_term(text)?.try_into().map_err(|_| misplaced(text, "an IRI"))
    }

    /// As [`parse_term`](Self::parse_term), for a place where no literal may stand.
    pub fn parse_subject(&self, text: &str) -> Result<NamedOrBlankNode> {
        self.parse_term(text)?.try_into().map_err(|_| misplaced(text, "an IRI or a blank node"))
    }

    /// As [`parse_subject`](Self::parse_subject), or `default` for the default graph.
    pub fn parse_graph(&self, text: &str) -> Result<GraphName> {
        if text.eq_ignore_ascii_case("default") {
            return Ok(GraphName::DefaultGraph);
        }
        self.parse_subject(text).map(GraphName::from)
    }

    /// Reads whichever of a subject, a predicate, an object and a graph are given.
    pub(crate) fn parse_pattern(&self, terms: [Option<&str>; 4]) -> Result<Pattern> {
        let [subject, predicate, object, graph] = terms;
        Ok(Pattern {
            subject: subject.map(|text| self.parse_subject(text)).transpose()?,
            predicate: predicate.map(|text| self.parse_iri(text)).transpose()?,
            object: object.map(|text| self.parse_term(text)).transpose()?,
            graph: graph.map(|text| self.parse_graph(text)).transpose()?,
            ..Pattern::any()
        })
    }

    /// Lets the Turtle parser read the text as the object of a statement.
    fn parse_object(&self, text: &str) -> Result<Term, String> {
        let mut parser = TurtleParser::new();
        for (prefix, namespace) in self.with_standard().filter(|(prefix, _)| text.contains(prefix))
        {
            parser = parser.with_prefix(prefix, namespace).map_err(|cause| cause.to_string())?;
        }
        let statement = format!("<a:s> <a:p> {text} .");
        let triples: Result<Vec<_>, _> = parser.for_slice(&statement).collect();
        let mut triples =
            triples.map_err(|cause| without_position(&cause.to_string()).to_owned())?;
        match triples.pop() {
            Some(triple) if triples.is_empty() => Ok(triple.object),
            _ => Err("it is more than one".to_owned()),
        }
    }
}

fn misplaced(text: &str, expected: &str) -> Error {
    Error::invalid(format!("'{}' stands where {expected} belongs", excerpt(text)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<String> {
        let mut prefixes = Prefixes::default();
        prefixes.insert("ex", "http://e/").unwrap();
        prefixes.parse_term(text).map(|term| prefixes.show(&term))
    }

    #[test]
    fn reads_turtle_and_bare_iris() {
        for (text, shown) in [
            ("http://e/a", "ex:a"),
            ("<http://e/a/b>", "<http://e/a/b>"),
            ("urn:x:y", "<urn:x:y>"),
            ("a", "rdf:type"),
            ("01", "\"01\"^^xsd:integer"),
            ("'a: b'@EN-gb", "\"a: b\"@en-gb"),
            ("\"\u{9b}\"", "\"\\u009B\""),
        ] {
            assert_eq!(parse(text).unwrap(), shown);
        }
    }

    #[test]
    fn refuses_what_is_not_one_term() {
        for text in ["", "otter", "exx:a", "ex:a, ex:b", "<relative>", "http://e/a b", "( 1 )"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
