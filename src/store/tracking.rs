//! The record of who changed what, as relations for queries to read.

use std::fmt::Display;

use super::branches::Lineage;
use super::{Relation, View};
use crate::model::{Action, BranchName, Uid};

impl Relation {
    /// For periods: one row for each lifetime, with the `origin` that it was `born` with.
    ///
    /// It is the lifetime's first row, not a group, so that joins can still use indexes.
    pub(crate) fn joined_up(&self) -> Self {
        self.derive(format_args!(
            "SELECT r.subject, r.predicate, r.object, r.graph, r.origin, r.born, upper(run) AS died
             FROM {self} r, LATERAL (
                 SELECT range_agg(int4range(e.born, e.died)) AS runs,
                        min(ARRAY[e.origin, e.context]) FILTER (WHERE e.born = r.born) AS first
                 FROM {self} e
                 WHERE (e.subject, e.predicate, e.object, e.graph) = (r.subject, r.predicate, r.object, r.graph)
             ) whole, unnest(whole.runs) run
             WHERE lower(run) = r.born AND whole.first = ARRAY[r.origin, r.context]"
        ))
    }

    /// For periods: each row once for every one of these [`states`] that it is alive in, as `state`.
    pub(crate) fn in_each(&self, states: &Self) -> Self {
        self.derive(format_args!(
            "SELECT r.*, u.uid AS state FROM {self} r JOIN {states} u ON r.born <= u.uid AND u.uid < r.died"
        ))
    }

    /// For a difference: the statements that come, or those that go.
    pub(crate) fn only(&self, action: Action) -> Self {
        self.filter(if action == Action::Add { "sign > 0" } else { "sign < 0" })
    }
}

/// The rows of `updates` that lead to a state.
pub(crate) fn updates(state: &View) -> Relation {
    let (updates, leads_to_it) = (state.lens().updates(), state.has_update());
    Relation::new(format_args!("SELECT * FROM {updates} u WHERE {leads_to_it}"))
}

/// The `uid` of each state up to this one that can still be read.
pub(crate) fn states(branch: &Lineage, state: &View) -> Relation {
    let is_readable = format!(
        "NOT EXISTS (SELECT FROM repo.gaps g WHERE g.branch = {} AND r.uid BETWEEN first AND last
                     AND r.uid IS DISTINCT FROM kept)",
        branch.id()
    );
    if branch.has_gaps { updates(state).filter(is_readable) } else { updates(state) }
}

/// The rows of `labels` for the states up to this one.
pub(crate) fn labels(branch: &Lineage, state: &View) -> Relation {
    Relation::new(format_args!(
        "SELECT * FROM repo.labels WHERE branch = {} AND uid <= {}",
        branch.id(),
        state.uid()
    ))
}

pub(crate) fn branches() -> Relation {
    Relation::new(format_args!(
        "SELECT * FROM repo.branches WHERE NOT starts_with(name, '{}')",
        BranchName::RETIRED
    ))
}

/// Each `user_name` in the other relations.
pub(crate) fn users(branch: &Lineage, state: &View) -> Relation {
    let locks = Relation::new(format_args!(
        "SELECT * FROM repo.locks WHERE branch = {} AND NOT {}",
        branch.id(),
        state.lens().hidden()
    ));
    let names = [updates(state), labels(branch, state), branches(), locks]
        .map(|rows| format!("SELECT user_name FROM {rows} r WHERE user_name <> ''"));
    Relation::new(names.join(" UNION "))
}

/// An expression for who has locked the statement of a lifetime that has not ended.
pub(crate) fn locker(branch: &Lineage, row: impl Display) -> String {
    format!(
        "(SELECT min(user_name) FROM repo.locks l WHERE l.branch = {} AND {row}.died = {}
          AND (l.subject, l.predicate, l.object, l.graph) = ({row}.subject, {row}.predicate, {row}.object, {row}.graph))",
        branch.id(),
        Uid::NEVER
    )
}

/// An expression for a name as part of an IRI, percent-encoded but for letters, digits and `._-`.
pub(crate) fn escaped(name: &str) -> String {
    format!(
        r#"(SELECT string_agg(CASE WHEN c COLLATE "C" ~ '^[A-Za-z0-9._-]' THEN c
                    ELSE regexp_replace(upper(encode(textsend(c), 'hex')), '..', E'%\\&', 'g') END, '' ORDER BY n)
            FROM string_to_table({name}, NULL) WITH ORDINALITY AS letters (c, n))"#
    )
}

/// An expression for the specifier of a row's context.
pub(crate) fn specifier(row: impl Display) -> String {
    format!("coalesce((SELECT specifier FROM repo.contexts WHERE id = {row}.context), '[]')")
}
