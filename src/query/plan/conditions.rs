//! Expressions in SQL, where that means exactly the same.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use spargebra::algebra::{Expression as E, Function as F};

use super::{Plan, Planner, Scope};
use crate::model::{TermId, ValueKind};
use crate::query::sql::compare::{self, Place};
use crate::query::sql::{Column, Columns, Fields, Select, Shape, Test, all, any, list};
use crate::query::walk::{conjuncts, disjuncts};
use crate::{Error, Result};

/// An operand's SQL is repeated in its operator's, so it must not grow at every level.
const LARGEST_OPERAND: usize = 20_000;

/// Each comparison by value has its own look-up, and PostgreSQL plans those in quadratic time.
const MOST_COMPARISONS: usize = 200;

pub(super) enum Refusal {
    NotInSql,
    Failed(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

type Attempt<T> = Result<T, Refusal>;

pub(super) struct Translator<'a, 'e> {
    pub(super) planner: &'a mut Planner<'e>,
    columns: Columns,
    scope: &'a Scope,
}

impl<'e> Planner<'e> {
    /// Translates expressions over a select's rows, unless they are `spareval`'s to evaluate.
    pub(super) fn translate<T>(
        &mut self,
        select: &Select,
        scope: &Scope,
        work: impl FnOnce(&mut Translator<'_, 'e>) -> Attempt<T>,
    ) -> Result<Option<T>> {
        if !self.pushes(scope) {
            return Ok(None);
        }
        let mut columns = select.columns.clone();
        for (variable, outer) in scope.outer.iter().flat_map(|outer| outer.iter()) {
            let column =
                columns.get(variable).map_or_else(|| outer.clone(), |own| own.merged_with(outer));
            columns.insert(variable.clone(), column);
        }
        match work(&mut Translator { planner: self, columns, scope }) {
            Ok(sql) => Ok(Some(sql)),
            Err(Refusal::NotInSql) => Ok(None),
            Err(Refusal::Failed(error)) => Err(error),
        }
    }
}

impl Translator<'_, '_> {
    /// A condition that is true where the expression is, and false or null elsewhere.
    pub(super) fn holds(&mut self, expression: &E) -> Attempt<String> {
        self.condition(expression, true)
    }

    pub(super) fn column(&mut self, expression: &E) -> Attempt<Column> {
        if let Some(term) = self.constant(expression) {
            return Ok(self.planner.constant(&term)?);
        }
        let column = match expression {
            E::Variable(variable) => self
                .columns
                .get(variable)
                .cloned()
                .unwrap_or_else(|| Column::unbound(Shape::Stored)),
            E::Coalesce(options) => Column::first_bound(
                &options.iter().map(|option| self.column(option)).collect::<Attempt<Vec<_>>>()?,
            ),
            E::If(condition, yes, no) => {
                let condition = self.condition(condition, false)?;
                let choose = |it: Vec<String>| {
                    format!(
                        "CASE {condition} WHEN true THEN {} WHEN false THEN {} END",
                        it[0], it[1]
                    )
                };
                Column::either(&[self.column(yes)?, self.column(no)?], choose).optional()
            }
            _ => self.fields(expression)?.column(),
        };
        if column.sql.len() > LARGEST_OPERAND { Err(Refusal::NotInSql) } else { Ok(column) }
    }

    pub(super) fn fields(&mut self, expression: &E) -> Attempt<Fields> {
        self.planner.step()?;
        if let Some(term) = self.constant(expression) {
            return Ok(Fields::constant(term.as_ref()));
        }
        let fields = match expression {
            E::Variable(_) | E::Coalesce(_) | E::If(..) => Fields::of(&self.column(expression)?),
            E::FunctionCall(F::Str, it) if let [it] = &it[..] => self.fields(it)?.lexical_form(),
            E::FunctionCall(F::Lang, it) if let [it] = &it[..] => self.fields(it)?.language_tag(),
            E::FunctionCall(F::Datatype, it) if let [it] = &it[..] => {
                self.fields(it)?.datatype_iri()
            }
            E::FunctionCall(F::StrLen, it) if let [it] = &it[..] => self.fields(it)?.length(),
            _ => Fields::boolean(&self.predicate(expression, false)?.ok_or(Refusal::NotInSql)?),
        };
        if fields.size() > LARGEST_OPERAND { Err(Refusal::NotInSql) } else { Ok(fields) }
    }

    /// The effective boolean value. If it `is_final`, false and an error need not be told apart.
    fn condition(&mut self, expression: &E, is_final: bool) -> Attempt<String> {
        match self.predicate(expression, is_final)? {
            Some(condition) => Ok(condition),
            None => Ok(conclude(&compare::truth(&self.fields(expression)?), is_final)),
        }
    }

    /// The condition for an expression whose value is a boolean.
    fn predicate(&mut self, expression: &E, is_final: bool) -> Attempt<Option<String>> {
        self.planner.step()?;
        let mut each = |parts: Vec<&E>, is_final| {
            parts.into_iter().map(|it| self.condition(it, is_final)).collect::<Attempt<Vec<_>>>()
        };
        Ok(Some(match expression {
            E::And(..) => all(each(conjuncts(expression), is_final)?),
            E::Or(..) => any(each(disjuncts(expression), false)?),
            E::Not(inner) => format!("(NOT {})", self.condition(inner, false)?),
            E::Bound(variable) => {
                format!("({})", self.column(&variable.clone().into())?.is_bound())
            }
            E::SameTerm(a, b) => self.same_term(a, b, is_final)?,
            E::Equal(a, b) => self.equal(a, b, is_final)?,
            E::In(a, options) => self.among(a, options, is_final)?,
            E::Less(a, b) => conclude(&self.ordered(a, "<", b)?, is_final),
            E::LessOrEqual(a, b) => conclude(&self.ordered(a, "<=", b)?, is_final),
            E::Greater(a, b) => conclude(&self.ordered(a, ">", b)?, is_final),
            E::GreaterOrEqual(a, b) => conclude(&self.ordered(a, ">=", b)?, is_final),
            E::Exists(pattern) => match self
                .planner
                .pattern(pattern, &self.scope.correlated_with(self.columns.clone()))?
            {
                Plan::Sql(select) => select.exists(),
                Plan::Rest(_) => return Err(Refusal::NotInSql),
            },
            E::FunctionCall(function, arguments) => {
                return self.call(function, arguments, is_final);
            }
            _ => return Ok(None),
        }))
    }

    fn call(&mut self, function: &F, arguments: &[E], is_final: bool) -> Attempt<Option<String>> {
        let test = match (function, arguments) {
            (F::IsBlank | F::IsIri | F::IsLiteral, [term]) => {
                let (column, literals) = (self.column(term)?, TermId::LITERALS);
                let (ids, kinds) = match function {
                    F::IsBlank => ("< 0".to_owned(), format!("= {}", ValueKind::Blank)),
                    F::IsIri => {
                        (format!("BETWEEN 1 AND {literals}"), format!("= {}", ValueKind::Iri))
                    }
                    _ => (format!("> {literals}"), format!("> {}", ValueKind::Iri)),
                };
                if column.shape == Shape::Stored {
                    return Ok(Some(format!("({} {ids})", column.sql)));
                }
                let term = self.fields(term)?;
                Test::of_any(&term, format!("{} {kinds}", term.kind))
            }
            (F::IsNumeric, [term]) => {
                self.fields(term).map(|term| Test::of_any(&term, term.is(ValueKind::Number)))?
            }
            (F::Contains, [a, b]) => {
                compare::contains(&self.fields(a)?, &self.fields(b)?, Place::Anywhere)
            }
            (F::StrStarts, [a, b]) => {
                compare::contains(&self.fields(a)?, &self.fields(b)?, Place::Start)
            }
            (F::StrEnds, [a, b]) => {
                compare::contains(&self.fields(a)?, &self.fields(b)?, Place::End)
            }
            (F::LangMatches, [tag, E::Literal(range)]) if let Some(range) = simple(range) => {
                compare::matches_language(&self.fields(tag)?, range)
            }
            (F::Regex, [text, E::Literal(pattern)])
                if let Some((part, place)) = simple(pattern).and_then(verbatim) =>
            {
                compare::contains(
                    &self.fields(text)?,
                    &Fields::constant(Literal::from(part).as_ref().into()),
                    place,
                )
            }
            _ => return Ok(None),
        };
        Ok(Some(conclude(&test, is_final)))
    }

    fn same_term(&mut self, a: &E, b: &E, is_final: bool) -> Attempt<String> {
        let (a, b) = (self.column(a)?, self.column(b)?);
        let same = a.is_same_as(&b);
        Ok(if is_final || a.shape == b.shape {
            format!("({same})")
        } else {
            format!(
                "CASE WHEN {} THEN coalesce({same}, false) END",
                all([a.is_bound(), b.is_bound()])
            )
        })
    }

    fn equal(&mut self, a: &E, b: &E, is_final: bool) -> Attempt<String> {
        let is_plain = |it: &E| matches!(it, E::Variable(_) | E::NamedNode(_) | E::Literal(_));
        if is_plain(a)
            && is_plain(b)
            && (self.equals_only_itself(a, is_final)? || self.equals_only_itself(b, is_final)?)
        {
            return self.same_term(a, b, is_final);
        }
        let (a, b, has_floats) = self.comparable(a, b)?;
        Ok(conclude(&compare::equal(&a, &b, has_floats), is_final))
    }

    fn among(&mut self, term: &E, options: &[E], is_final: bool) -> Attempt<String> {
        let column = self.column(term)?;
        let (mut ids, mut integers, mut conditions) = (Vec::new(), Vec::new(), Vec::new());
        for option in options {
            match self.constant(option) {
                Some(constant)
                    if column.shape == Shape::Stored
                        && self.equals_only_itself(option, is_final)? =>
                {
                    ids.push(self.planner.id(&constant)?.unwrap_or(TermId::ANY).to_string());
                }
                Some(Term::Literal(literal))
                    if literal.datatype() == xsd::INTEGER
                        && literal.value().parse::<i64>().is_ok()
                        && !self.planner.has_floats()? =>
                {
                    integers.push(Fields::constant(literal.as_ref().into()));
                }
                _ if conditions.len() == MOST_COMPARISONS => return Err(Refusal::NotInSql),
                _ => conditions.push(self.equal(term, option, false)?),
            }
        }
        if !integers.is_empty() {
            conditions.push(compare::among_numbers(&self.fields(term)?, &integers).value());
        }
        conditions.extend((!ids.is_empty()).then(|| format!("{} IN ({})", column.sql, list(ids))));
        Ok(any(conditions))
    }

    /// Whether `=` means `sameTerm` for this operand.
    fn equals_only_itself(&mut self, operand: &E, is_final: bool) -> Attempt<bool> {
        Ok(match self.constant(operand) {
            Some(Term::Literal(literal)) => {
                literal.language().is_some() || is_final && literal.datatype() == xsd::STRING
            }
            _ => self.column(operand)?.is_node,
        })
    }

    fn ordered(&mut self, a: &E, operator: &str, b: &E) -> Attempt<Test> {
        let (a, b, has_floats) = self.comparable(a, b)?;
        Ok(compare::ordered(&a, operator, &b, has_floats))
    }

    /// The operands of a comparison, and whether they may be floating-point numbers.
    fn comparable(&mut self, a: &E, b: &E) -> Attempt<(Fields, Fields, bool)> {
        let (a, b) = (self.fields(a)?, self.fields(b)?);
        let may_be = |kind| {
            [&a, &b].iter().all(|it| it.known.is_none_or(|known| known == kind) && !it.is_node)
        };
        if may_be(ValueKind::Duration) && self.planner.has_durations()? {
            return Err(Refusal::NotInSql);
        }
        let has_floats = may_be(ValueKind::Number) && self.planner.has_floats()?;
        Ok((a, b, has_floats))
    }

    fn constant(&self, expression: &E) -> Option<Term> {
        self.planner.constant_in(expression)
    }
}

fn conclude(test: &Test, is_final: bool) -> String {
    if is_final { test.holds() } else { test.value() }
}

fn simple(literal: &Literal) -> Option<&str> {
    (literal.datatype() == xsd::STRING && !literal.value().contains('\0')).then(|| literal.value())
}

/// The text that a regular expression matches and where, if it has no operators but anchors.
fn verbatim(pattern: &str) -> Option<(&str, Place)> {
    let (starts, rest) = pattern.strip_prefix('^').map_or((false, pattern), |rest| (true, rest));
    let (ends, part) = rest.strip_suffix('$').map_or((false, rest), |part| (true, part));
    let place = match (starts, ends) {
        (false, false) => Place::Anywhere,
        (true, false) => Place::Start,
        (false, true) => Place::End,
        (true, true) => Place::Whole,
    };
    (!part.contains(|c| r"\.+*?()|[]{}^$".contains(c))).then_some((part, place))
}
