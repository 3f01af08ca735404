//! Repairing IRIs, if the user asked for that, and checking terms that no parser has checked.

use std::borrow::Cow;
use std::collections::HashSet;

use oxiri::IriRef;
use oxrdf::vocab::rdf;
use oxrdf::{GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::error::excerpt;
use crate::{Error, Result};

pub(super) const BASE_HINT: &str =
    "give the IRI that relative IRIs start from with --base; the file's location is never used";
pub(super) const LENIENT_HINT: &str =
    "correct the IRI, or use --lenient to keep it with the bad characters percent-encoded";

/// More repairs than this are counted, not listed.
const MOST_WARNINGS: usize = 1000;

#[derive(Default)]
pub(super) struct Repairs {
    repaired: HashSet<String>,
    warnings: Vec<String>,
}

impl Repairs {
    /// The IRI, absolute or not, with what it cannot hold percent-encoded.
    pub(super) fn apply<'a>(&mut self, iri: &'a str, line: Option<u64>) -> Cow<'a, str> {
        if IriRef::parse(iri).is_ok() {
            return iri.into();
        }
        let encoded = percent_encode(iri);
        if self.repaired.insert(iri.to_owned()) && self.warnings.len() < MOST_WARNINGS {
            let place = line.map_or(String::new(), |line| format!("line {line}: "));
            self.warnings.push(format!(
                "{place}the IRI <{}> is kept as <{}>",
                excerpt(iri),
                excerpt(&encoded)
            ));
        }
        encoded.into()
    }

    pub(super) fn into_warnings(mut self) -> Vec<String> {
        if self.repaired.len() > MOST_WARNINGS {
            let more = self.repaired.len() - MOST_WARNINGS;
            self.warnings.push(format!("{more} more IRIs were percent-encoded"));
        }
        self.warnings
    }
}

#[derive(Default)]
pub(super) struct Checker<'a> {
    pub(super) repairs: Option<&'a mut Repairs>,
    /// The text that the last error is about.
    pub(super) culprit: Option<String>,
}

impl Checker<'_> {
    pub(super) fn check(&mut self, quad: Quad) -> Result<Quad> {
        Ok(Quad {
            subject: match quad.subject {
                NamedOrBlankNode::NamedNode(iri) => self.iri(iri)?.into(),
                node @ NamedOrBlankNode::BlankNode(_) => node,
            },
            predicate: self.iri(quad.predicate)?,
            object: match quad.object {
                Term::NamedNode(iri) => self.iri(iri)?.into(),
                Term::Literal(literal) => self.literal(literal)?.into(),
                node @ Term::BlankNode(_) => node,
            },
            graph_name: match quad.graph_name {
                GraphName::NamedNode(iri) => self.iri(iri)?.into(),
                other => other,
            },
        })
    }

    fn literal(&mut self, literal: Literal) -> Result<Literal> {
        match literal.destruct() {
            (value, _, Some(language)) => Literal::new_language_tagged_literal(value, &language)
                .map_err(|cause| {
                    let message =
                        format!("'{}' is not a language tag: {cause}", excerpt(&language));
                    self.culprit = Some(language);
                    Error::invalid(message)
                }),
            (_, Some(datatype), _) if datatype == rdf::LANG_STRING => {
                Err(Error::invalid("a literal of type rdf:langString has no language tag"))
            }
            (value, Some(datatype), _) => {
                Ok(Literal::new_typed_literal(value, self.iri(datatype)?))
            }
            (value, None, None) => Ok(Literal::new_simple_literal(value)),
        }
    }

    fn iri(&mut self, iri: NamedNode) -> Result<NamedNode> {
        if super::plain::is_surely_iri(iri.as_str()) {
            return Ok(iri);
        }
        let Err(cause) = oxiri::Iri::parse(iri.as_str()) else { return Ok(iri) };
        let (text, shown) = (iri.as_str(), excerpt(iri.as_str()));
        if let Some(repairs) = &mut self.repairs
            && let Ok(repaired) = NamedNode::new(repairs.apply(text, None))
        {
            return Ok(repaired);
        }
        self.culprit = Some(text.to_owned());
        Err(if has_scheme(text) {
            Error::invalid(format!("<{shown}> is not an IRI: {cause}")).with_hint(LENIENT_HINT)
        } else {
            Error::invalid(format!("<{shown}> is a relative IRI, and there is no base"))
                .with_hint(BASE_HINT)
        })
    }
}

fn has_scheme(text: &str) -> bool {
    text.split_once(':').is_some_and(|(scheme, _)| !scheme.contains(['/', '?', '#']))
}

/// Encodes each character that an IRI cannot have where it stands.
fn percent_encode(iri: &str) -> String {
    let path_start = iri.find("://").map_or(0, |scheme| {
        iri[scheme + 3..].find(['/', '?', '#']).map_or(iri.len(), |end| scheme + 3 + end)
    });
    let fragment_start = iri.find('#');
    let mut encoded = String::new();
    for (index, c) in iri.char_indices() {
        let character = &iri[index..index + c.len_utf8()];
        let fits = match c {
            '%' => iri
                .get(index + 1..index + 3)
                .is_some_and(|pair| pair.bytes().all(|b| b.is_ascii_hexdigit())),
            '#' => Some(index) == fragment_start,
            '[' | ']' => index < path_start,
            _ => c.is_ascii_alphanumeric() || oxiri::Iri::parse(format!("a:a{c}")).is_ok(),
        };
        if fits {
            encoded.push(c);
        } else {
            encoded.extend(utf8_percent_encode(character, NON_ALPHANUMERIC));
        }
    }
    encoded
}

/// Refuses a statement that was built without checks and that no format could carry.
pub(crate) fn check_quad(quad: Quad) -> Result<Quad> {
    if let Term::Literal(literal) = &quad.object
        && literal.value().len() > super::LONGEST_TOKEN
    {
        return Err(super::token_too_long());
    }
    Checker::default()
        .check(quad)
        .map_err(|error| error.with_hint("build terms with their checking constructors"))
}
