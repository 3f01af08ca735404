//! SPARQL's functions where `spareval`'s differ from the standard, or from our SQL.
//!
//! Arguments and results are disguised, as [`super::terms`] explains, unless they are values.

use std::cmp::Ordering;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use spareval::AggregateFunctionAccumulator;

use super::terms::{disguise, reveal};
use crate::model::{Value, ValueKind, oversized_number, term_parts};

/// A term's value, for operators and functions to work on.
pub(crate) fn value(arguments: &[Term]) -> Option<Term> {
    as_written(arguments).map(within_range)
}

/// A number that has too many digits for its own type becomes a decimal.
pub(crate) fn within_range(term: Term) -> Term {
    let (_, text, datatype, _) = term_parts(term.as_ref());
    oversized_number(text, datatype)
        .map_or(term, |number| Literal::new_typed_literal(number.to_string(), xsd::DECIMAL).into())
}

fn as_written(arguments: &[Term]) -> Option<Term> {
    arguments.first().cloned().map(reveal)
}

/// A value for `<` and its like, which `spareval` would refuse for booleans, and allow between any
/// term and itself.
pub(crate) fn ordinal(arguments: &[Term]) -> Option<Term> {
    let term = value(arguments)?;
    match Value::from(term.as_ref()) {
        Value { kind: ValueKind::Boolean, number } => {
            Some(Literal::new_language_tagged_literal_unchecked(number?.as_str(), " ").into())
        }
        Value { kind: ValueKind::Text, .. } | Value { number: Some(_), .. } => Some(term),
        _ => None,
    }
}

pub(crate) fn same_term(arguments: &[Term]) -> Option<Term> {
    Some(Literal::from(arguments.first()? == arguments.get(1)?).into())
}

pub(crate) fn datatype(arguments: &[Term]) -> Option<Term> {
    let Term::Literal(literal) = as_written(arguments)? else { return None };
    Some(literal.datatype().into_owned().into())
}

/// `STRDT`
pub(crate) fn typed(arguments: &[Term]) -> Option<Term> {
    let [Term::Literal(text), Term::NamedNode(datatype)] = arguments else { return None };
    let is_valid = text.datatype() == xsd::STRING && *datatype != oxrdf::vocab::rdf::LANG_STRING;
    is_valid.then(|| disguise(Literal::new_typed_literal(text.value(), datatype.clone()).into()))
}

/// A string that sorts as `sql::compare::sort_keys` do. `spareval`'s own order is not total.
pub(crate) fn sort_key(arguments: &[Term]) -> Option<Term> {
    let (meaning, spelling) = order_of(&as_written(arguments)?);
    Some(
        Literal::from(if meaning.len() > 1 { meaning } else { format!("{meaning}3{spelling}") })
            .into(),
    )
}

/// Keys for a term's kind with its number if it has one, and for how it is written.
fn order_of(term: &Term) -> (String, String) {
    let Value { kind, number } = Value::from(term.as_ref());
    let (_, text, datatype, language) = term_parts(term.as_ref());
    let number = number.map(|number| number.sort_key()).unwrap_or_default();
    (
        format!("{kind}{number}"),
        format!("{}\0\0{datatype} {language}", text.replace('\0', "\0\u{1}")),
    )
}

/// `MIN` or `MAX`
pub(crate) struct Extreme {
    better: Ordering,
    best: Option<(String, Term)>,
}

impl Extreme {
    pub(crate) fn new(better: Ordering) -> Self {
        Self { better, best: None }
    }
}

impl AggregateFunctionAccumulator for Extreme {
    fn accumulate(&mut self, term: Term) {
        let (meaning, spelling) = order_of(&reveal(term.clone()));
        let key = format!("{meaning}3{spelling}");
        if self.best.as_ref().is_none_or(|(best, _)| key.cmp(best) == self.better) {
            self.best = Some((key, term));
        }
    }

    fn finish(&mut self) -> Option<Term> {
        self.best.take().map(|(_, term)| term)
    }
}
