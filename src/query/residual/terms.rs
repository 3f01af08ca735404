//! Terms as `spareval` holds them: counted, and as they were written.
//!
//! In an expression, `spareval` would turn `"01"^^xsd:int` into `"1"^^xsd:integer`. So such a literal
//! is *disguised* there, by a datatype that it does not know, until its value is asked for.

use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::Arc;

use oxrdf::{Literal, NamedNode, Term};
use spareval::{ExpressionTerm, InternalQuad, QueryableDataset};

use super::monitor::{Monitor, Stopped};
use crate::model::term_parts;
use crate::query::{check_length, weight};

/// No IRI starts so.
const DISGUISE: &str = " ";

/// What a reference to a term takes, with its share of a solution and of a hash table.
const REFERENCE: usize = 48;

pub(crate) fn disguise(term: Term) -> Term {
    let (_, text, datatype, _) = term_parts(term.as_ref());
    if datatype.is_empty() || Term::from(ExpressionTerm::from(term.clone())) == term {
        return term;
    }
    Literal::new_typed_literal(text, NamedNode::new_unchecked([DISGUISE, datatype].concat())).into()
}

pub(crate) fn reveal(term: Term) -> Term {
    let (_, text, datatype, _) = term_parts(term.as_ref());
    match datatype.strip_prefix(DISGUISE) {
        Some(datatype) => {
            Literal::new_typed_literal(text, NamedNode::new_unchecked(datatype)).into()
        }
        None => term,
    }
}

/// A dataset with no statements.
pub(super) struct Terms(Arc<Monitor>);

impl Terms {
    pub(super) fn new(monitor: &Arc<Monitor>) -> Self {
        Self(Arc::clone(monitor))
    }
}

impl QueryableDataset<'static> for Terms {
    type InternalTerm = Held;
    type Error = Stopped;

    fn internal_quads_for_pattern(
        &self,
        _: Option<&Held>,
        _: Option<&Held>,
        _: Option<&Held>,
        _: Option<Option<&Held>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Held>, Stopped>> + use<> {
        std::iter::empty()
    }

    fn internalize_term(&self, term: Term) -> Result<Held, Stopped> {
        self.0.latch(check_length(term_parts(term.as_ref()).1.len()))?;
        let term = reveal(term);
        self.0.hold(REFERENCE + weight(&term));
        Ok(Held(Rc::new((term, Arc::clone(&self.0)))))
    }

    fn externalize_term(&self, term: Held) -> Result<Term, Stopped> {
        Ok(term.0.0.clone())
    }

    fn externalize_expression_term(&self, term: Held) -> Result<ExpressionTerm, Stopped> {
        Ok(disguise(term.0.0.clone()).into())
    }
}

/// A term whose memory the monitor knows of.
pub(super) struct Held(Rc<(Term, Arc<Monitor>)>);

impl Clone for Held {
    fn clone(&self) -> Self {
        self.0.1.hold(REFERENCE);
        Self(Rc::clone(&self.0))
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        let (term, monitor) = &*self.0;
        monitor.release(REFERENCE + if Rc::strong_count(&self.0) == 1 { weight(term) } else { 0 });
    }
}

impl PartialEq for Held {
    fn eq(&self, other: &Self) -> bool {
        self.0.0 == other.0.0
    }
}

impl Eq for Held {}

impl Hash for Held {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.0.hash(state);
    }
}
