//! A variable's value as one SQL expression. It is null where the variable is unbound.

use std::fmt::Display;

use oxrdf::TermRef;

use super::{Fields, list};
use crate::model::TermId;

/// How a column holds its terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// As ids of the dictionary.
    Stored,
    /// As the UIDs of states, for `<urn:kcs:at:UID>`.
    State,
    /// As rows of the type of `terms` without id and hash, which can hold any term.
    Record,
}

impl Shape {
    /// The shape that holds the terms of all these columns.
    pub(crate) fn of_all<'a>(columns: impl IntoIterator<Item = &'a Column>) -> Self {
        let shapes = columns.into_iter().map(|column| column.shape);
        shapes.reduce(|a, b| if a == b { a } else { Self::Record }).unwrap_or(Self::Stored)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub(crate) sql: String,
    pub(crate) shape: Shape,
    /// Whether it is bound in every row.
    pub(crate) is_certain: bool,
    /// Whether it is never a literal.
    pub(crate) is_node: bool,
}

impl Column {
    pub(crate) fn stored(sql: impl Display) -> Self {
        Self { sql: sql.to_string(), shape: Shape::Stored, is_certain: true, is_node: false }
    }

    pub(crate) fn node(sql: impl Display) -> Self {
        Self { is_node: true, ..Self::stored(sql) }
    }

    pub(crate) fn state(sql: impl Display) -> Self {
        Self { shape: Shape::State, ..Self::node(sql) }
    }

    pub(crate) fn constant(term: TermRef<'_>, id: Option<TermId>) -> Self {
        // A bare number would mean a position in `ORDER BY` and `GROUP BY`.
        let column = id.map_or_else(
            || Fields::constant(term).column(),
            |id| Self::stored(format!("({id})::integer")),
        );
        Self { is_node: !term.is_literal(), ..column }
    }

    pub(crate) fn unbound(shape: Shape) -> Self {
        let sql = if shape == Shape::Record { "NULL::repo.terms" } else { "NULL::integer" };
        Self { shape, ..Self::node(sql).optional() }
    }

    pub(crate) fn optional(self) -> Self {
        Self { is_certain: false, ..self }
    }

    /// A column like this one, with other SQL.
    pub(crate) fn with(&self, sql: impl Display) -> Self {
        Self { sql: sql.to_string(), ..*self }
    }

    /// A column that takes each row's value from one of these.
    pub(crate) fn either(columns: &[Self], choose: impl FnOnce(Vec<String>) -> String) -> Self {
        let shape = Shape::of_all(columns);
        Self {
            sql: choose(columns.iter().map(|column| column.sql_as(shape)).collect()),
            shape,
            is_certain: columns.iter().all(|column| column.is_certain),
            is_node: columns.iter().all(|column| column.is_node),
        }
    }

    /// The first of these that is bound.
    pub(crate) fn first_bound(columns: &[Self]) -> Self {
        match columns {
            [] => Self::unbound(Shape::Stored),
            [first, ..] if first.is_certain => first.clone(),
            _ => Self {
                is_certain: columns.iter().any(|column| column.is_certain),
                ..Self::either(columns, |values| format!("coalesce({})", list(values)))
            },
        }
    }

    /// Its SQL in its own shape, or else as a record.
    pub(crate) fn sql_as(&self, shape: Shape) -> String {
        if shape == self.shape { self.sql.clone() } else { Fields::of(self).column().sql }
    }

    pub(crate) fn is_bound(&self) -> String {
        // `IS NOT NULL` would ask that of every field of a record.
        if self.is_certain { "true".to_owned() } else { format!("NOT ({}) IS NULL", self.sql) }
    }

    /// Holds if both are bound to the same term. Otherwise it is false or null.
    pub(crate) fn is_same_as(&self, other: &Self) -> String {
        let [a, b] = match (self.shape, other.shape) {
            (Shape::Stored, _) | (_, Shape::Stored) => [self.id(), other.id()],
            _ => [self, other].map(|column| column.sql_as(Shape::of_all([self, other]))),
        };
        format!("{a} = {b}")
    }

    pub(crate) fn is_compatible_with(&self, other: &Self) -> String {
        let unbound = [self, other].into_iter().filter(|column| !column.is_certain);
        super::any(
            unbound
                .map(|column| format!("({}) IS NULL", column.sql))
                .chain([self.is_same_as(other)]),
        )
    }

    /// The value of two compatible columns.
    pub(crate) fn merged_with(&self, other: &Self) -> Self {
        let merit =
            |column: &Self| (column.is_certain, column.shape != Shape::Record, column.is_node);
        let best_first = if merit(other) > merit(self) { [other, self] } else { [self, other] };
        Self::first_bound(&best_first.map(Self::clone))
    }

    /// Its id, which is null if the dictionary lacks the term.
    pub(crate) fn id(&self) -> String {
        if self.shape == Shape::Stored {
            return self.sql.clone();
        }
        let spelling = Fields::of(self).spelling();
        format!(
            "(SELECT id FROM repo.terms WHERE hash = encode(substr(sha256({spelling}), 1, 16), 'hex')::uuid)"
        )
    }
}
