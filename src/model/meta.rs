//! What meta-information can be about, and the names that it is written with.

use oxrdf::{GraphName, GraphNameRef, NamedNode, NamedNodeRef, NamedOrBlankNode, Quad};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::vocabulary::HISTORY_GRAPH;
use super::{LabelName, Prefixes};
use crate::{Error, Result};

/// What a piece of meta-information describes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum About {
    /// A resource, such as a class or an ontology.
    Resource(NamedOrBlankNode),
    /// An explicit statement. A note, an instance of `kcs:StatementMetaInfo`, stands for it.
    Statement(Quad),
    /// A labelled state. The IRI `urn:kcs:label:NAME` stands for it.
    Version(LabelName),
}

impl About {
    /// Reads a subject alone; a subject, a predicate, an object and perhaps a graph; or a version.
    pub(crate) fn parse(
        terms: [Option<&str>; 4],
        version: Option<LabelName>,
        prefixes: &Prefixes,
    ) -> Result<Self> {
        Ok(match (terms, version) {
            ([None, None, None, None], Some(label)) => Self::Version(label),
            ([Some(subject), None, None, None], None) => {
                Self::Resource(prefixes.parse_subject(subject)?)
            }
            ([Some(subject), Some(predicate), Some(object), graph], None) => {
                Self::Statement(Quad::new(
                    prefixes.parse_subject(subject)?,
                    prefixes.parse_iri(predicate)?,
                    prefixes.parse_term(object)?,
                    graph.map_or(Ok(GraphName::DefaultGraph), |text| prefixes.parse_graph(text))?,
                ))
            }
            _ => {
                return Err(Error::invalid(
                    "meta-information is about a subject, a whole statement or a version",
                ));
            }
        })
    }
}

macro_rules! kcs {
    ($name:literal) => {
        NamedNodeRef::new_unchecked(concat!("http://www.ontotext.com/otk/2002/03/kcs.rdfs#", $name))
    };
}

pub(crate) const META_INFO: NamedNodeRef<'_> = kcs!("metaInfo");
pub(crate) const META_INFO_CLASS: NamedNodeRef<'_> = kcs!("MetaInfoClass");
pub(crate) const STATEMENT_META_INFO: NamedNodeRef<'_> = kcs!("StatementMetaInfo");

/// `kcs:metaInfo`, and the sub-properties that the vocabulary gives it.
pub(crate) const META_PROPERTIES: [NamedNodeRef<'_>; 6] = [
    META_INFO,
    kcs!("trackingInfo"),
    kcs!("bornAt"),
    kcs!("diedAt"),
    kcs!("securityInfo"),
    kcs!("lockedBy"),
];

/// How a note names the graph of its statement, unless that is the default graph.
pub(crate) const GRAPH: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:kcs:graph");

/// What is escaped in a name that becomes part of an IRI. The history graph does the same.
pub(crate) const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'_').remove(b'-');

/// The resource that stands for a labelled state.
pub(crate) fn version(label: &LabelName) -> NamedNode {
    NamedNode::new_unchecked(format!(
        "urn:kcs:label:{}",
        utf8_percent_encode(label.as_str(), ESCAPED)
    ))
}

/// The name for a new note on a statement. It is the same on every branch, so that a merge sees
/// two values of one property, and not two notes.
pub(crate) fn note(quad: &Quad, salt: Uuid) -> NamedNode {
    let digest = Sha256::digest(format!("{salt} {quad}"));
    let half = u128::from_be_bytes(std::array::from_fn(|index| digest[index]));
    NamedNode::new_unchecked(format!("urn:kcs:about:{half:032x}"))
}

/// Refuses the one graph that no write may name.
pub(crate) fn check_writable(graph: GraphNameRef<'_>) -> Result<()> {
    if graph != HISTORY_GRAPH.into() {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "the graph {HISTORY_GRAPH} shows the history, and cannot be written to"
    ))
    .with_hint("use another graph, or `kcs meta` to describe a statement or a version"))
}
