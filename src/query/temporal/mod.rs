//! Contexts as values in SPARQL: literals of the type `kcsx:Context`, which hold a specifier.

mod allen;
mod functions;

use std::sync::{Mutex, PoisonError};

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNodeRef, Term};

pub(super) use functions::{Unite, function};

use crate::Result;
use crate::context::{Context, Dimensions, Specifiers};

const DATATYPE: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:kcs:Context");

/// The function that gives the worlds in which the pattern before it holds.
pub(super) const CONTEXT: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:kcs:context");

/// The function that makes a solution of each interval of a context.
pub(super) const INTERVAL: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:kcs:interval");

/// The aggregate that gives the worlds of any of a group's contexts.
pub(super) const UNITE: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:kcs:unite");

/// In a template, `kcsx:result kcsx:holdsIn ?context` says where the other statements hold.
pub(super) const RESULT: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:kcs:result");
pub(super) const HOLDS_IN: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:kcs:holdsIn");

/// A specifier is canonical, so two of these are the same term if they have the same worlds.
pub(super) fn literal(context: &Context) -> Term {
    Literal::new_typed_literal(context.to_string(), DATATYPE).into()
}

/// Reads terms as contexts over a repository's dimensions.
pub(super) struct Contexts {
    pub(super) dimensions: Dimensions,
    known: Mutex<Specifiers>,
}

impl Contexts {
    pub(super) fn new(dimensions: Dimensions) -> Self {
        Self { dimensions, known: Mutex::default() }
    }

    /// The context of a `kcsx:Context` or a string. One that is no specifier is an error.
    pub(super) fn read(&self, term: &Term) -> Result<Option<Context>> {
        let specifier = match term {
            Term::Literal(it) if [DATATYPE, xsd::STRING].contains(&it.datatype()) => it.value(),
            _ => return Ok(None),
        };
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        known.read(&self.dimensions, specifier).map(Some)
    }
}
