//! The terms that say in plain RDF where a statement holds.

use oxrdf::{NamedNodeRef, Quad, Term};

pub(super) const PREFIXES: [(&str, &str); 2] =
    [("mrdf", "urn:kcs:mrdf:"), ("trdf", "urn:kcs:trdf:")];

macro_rules! terms {
    ($namespace:literal: $($name:ident = $local:literal),+) => {
        $(pub(super) const $name: NamedNodeRef<'_> =
            NamedNodeRef::new_unchecked(concat!($namespace, $local));)+
    };
}

terms!("urn:kcs:mrdf:":
    STATEMENT = "Statement", FACET = "facet", CONTEXT = "context", VALUE = "value",
    DIMENSION = "Dimension", NAME = "name", DOMAIN = "domain"
);
terms!("urn:kcs:trdf:":
    TEMPORAL = "temporal", AXIS = "dimension", INSTANT = "instant", INTERVAL = "interval",
    INITIAL = "initial", FINAL = "final", START = "start", NOW = "now"
);

/// Every reification of a context has one of these.
pub(crate) const SIGNS_OF_REIFICATION: [NamedNodeRef<'_>; 2] = [STATEMENT, TEMPORAL];

/// Whether a reader of reifications could take this statement for part of one.
pub(super) fn is_reserved(quad: &Quad) -> bool {
    let is_ours = |iri: &str| PREFIXES.iter().any(|(_, namespace)| iri.starts_with(namespace));
    is_ours(quad.predicate.as_str())
        || matches!(&quad.object, Term::NamedNode(iri) if is_ours(iri.as_str()))
}
