//! The names that mean something to `kcs`. `vocabulary/kcs.ttl` describes them.

use std::borrow::Cow;

use oxrdf::{NamedNodeRef, Term};
use percent_encoding::percent_decode_str;

use super::Uid;

/// The namespace of the KCS paper, with the prefix `kcs`.
pub(crate) const KCS: &str = "http://www.ontotext.com/otk/2002/03/kcs.rdfs#";

/// The namespace of our own terms, with the prefix `kcsx`.
pub(crate) const KCSX: &str = "urn:kcs:";

/// What a revision follows, to name a state or the update that led to it.
pub(crate) const AT: &str = "urn:kcs:at:";

/// The virtual graph of births, deaths, updates, users, labels and branches.
pub const HISTORY_GRAPH: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:kcs:history");

/// The graph for meta-information that check-ins leave alone.
pub const META_GRAPH: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:kcs:meta");

/// The vocabulary of meta-information and of the history graph, in Turtle.
pub const TURTLE: &str = include_str!("../../vocabulary/kcs.ttl");

/// The UID in `<urn:kcs:at:UID>`.
pub(crate) fn state(term: &Term) -> Option<Uid> {
    let Term::NamedNode(iri) = term else { return None };
    let digits = iri.as_str().strip_prefix(AT)?;
    digits.parse().ok().filter(|uid: &Uid| uid.to_string() == digits)
}

pub(crate) fn unescape(name: &str) -> Cow<'_, str> {
    percent_decode_str(name).decode_utf8_lossy()
}
