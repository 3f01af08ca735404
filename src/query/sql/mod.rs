//! SQL over terms and solutions, as values that compose. Nothing here reads the database.
//!
//! No text of a user's enters a statement as it is: see [`fields::text`].

mod column;
pub(super) mod compare;
pub(super) mod fields;
mod select;

pub(super) use column::{Column, Shape};
pub(super) use compare::Test;
pub(super) use fields::Fields;
pub(super) use select::{Alias, Columns, Select};

/// PostgreSQL plans with memory and time for the square of the tables that it joins at once: about
/// 1 GB for 200. It cannot always be stopped meanwhile.
const MOST_JOINED: usize = 32;

fn joined(parts: impl IntoIterator<Item = impl AsRef<str>>, separator: &str) -> String {
    let mut parts = parts.into_iter();
    let first = parts.next().map_or_else(String::new, |part| part.as_ref().to_owned());
    parts.fold(first, |all, part| all + separator + part.as_ref())
}

pub(super) fn list(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    joined(items, ", ")
}

pub(super) fn all(conditions: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    enclosed(&joined(conditions, " AND "), "true")
}

pub(super) fn any(conditions: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    enclosed(&joined(conditions, " OR "), "false")
}

fn enclosed(condition: &str, if_empty: &str) -> String {
    if condition.is_empty() { if_empty.to_owned() } else { format!("({condition})") }
}
