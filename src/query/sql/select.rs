//! A multiset of solutions as a `SELECT`. It stays flat for as long as it can, which leaves
//! PostgreSQL free to choose the order of joins.

use std::fmt::{self, Display, Write};

use indexmap::{IndexMap, IndexSet};
use oxrdf::Variable;

use super::fields::Lookups;
use super::{Column, Fields, MOST_JOINED, Shape, all, any, compare, joined, list};
use crate::model::ValueKind;
use crate::store::effort;

pub(crate) type Columns = IndexMap<Variable, Column>;

/// A name for a table that is unique in its statement.
#[derive(Clone, Copy)]
pub(crate) struct Alias(pub(crate) usize);

impl Display for Alias {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "q{}", self.0)
    }
}

/// By default, the one solution that binds nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Select {
    from: String,
    conditions: Vec<String>,
    /// About how many tables PostgreSQL would join at once.
    tables: usize,
    pub(crate) columns: Columns,
    /// Whether its rows come in an order that has to be kept.
    is_ordered: bool,
    /// Whether its rows are groups, of which PostgreSQL expects far too many.
    is_grouped: bool,
}

impl Select {
    pub(crate) fn table(table: impl Display, alias: Alias) -> Self {
        Self { from: format!("{table} {alias}"), tables: 1, ..Self::default() }
    }

    pub(crate) fn empty() -> Self {
        Self::default().filter("false")
    }

    /// `VALUES`, with a column or none for each variable in each row.
    pub(crate) fn values(
        variables: &[Variable],
        rows: &[Vec<Option<Column>>],
        alias: Alias,
    ) -> Self {
        if rows.is_empty() {
            return Self::empty();
        }
        let (rows, columns) = stack(variables, rows, alias);
        let names = list((0..variables.len().max(1)).map(|place| format!("c{place}")));
        let rows = list(rows.iter().map(|row| {
            format!("({})", if row.is_empty() { "true".to_owned() } else { list(row) })
        }));
        let from = format!("(VALUES {rows}) {alias} ({names})");
        Self { from, tables: 1, columns, ..Self::default() }
    }

    pub(crate) fn union(arms: Vec<Self>, alias: Alias) -> Self {
        if arms.len() < 2 {
            return arms.into_iter().next().unwrap_or_else(Self::empty);
        }
        let variables: IndexSet<_> =
            arms.iter().flat_map(|arm| arm.columns.keys().cloned()).collect();
        let variables = Vec::from_iter(variables);
        let row = |arm: &Self| {
            variables.iter().map(|variable| arm.columns.get(variable).cloned()).collect()
        };
        let (rows, columns) = stack(&variables, &arms.iter().map(row).collect::<Vec<_>>(), alias);
        let arms = arms.iter().zip(rows).map(|(arm, row)| arm.text("", row, ""));
        Self { columns, ..Self::table(format_args!("({})", joined(arms, "\nUNION ALL ")), alias) }
    }

    /// Lets its one table read those that it is joined to.
    #[must_use]
    pub(crate) fn lateral(self) -> Self {
        Self { from: format!("LATERAL {}", self.from), ..self }
    }

    #[must_use]
    pub(crate) fn filter(mut self, condition: impl Into<String>) -> Self {
        let condition = condition.into();
        // PostgreSQL makes a join of an `EXISTS`, unless that is part of something else.
        let start = condition.trim_start_matches('(').trim_start_matches("NOT ");
        self.tables += usize::from(start.starts_with("EXISTS ("));
        self.conditions.push(condition);
        self
    }

    /// Gives a variable a value, and keeps the rows where it had none or the same.
    #[must_use]
    pub(crate) fn bind(mut self, variable: Variable, mut column: Column) -> Self {
        if let Some(before) = self.columns.get(&variable) {
            self.conditions.push(before.is_compatible_with(&column));
            column = before.merged_with(&column);
        }
        self.columns.insert(variable, column);
        self
    }

    /// Keeps the rows that are compatible with a row of an enclosing query.
    #[must_use]
    pub(crate) fn correlate(mut self, outer: &Columns) -> Self {
        self.conditions.extend(
            self.shared(outer).map(|(_, a, b)| a.is_compatible_with(b)).collect::<Vec<_>>(),
        );
        self
    }

    #[must_use]
    pub(crate) fn join(mut self, other: Self) -> Self {
        self.is_ordered =
            self.is_ordered && other.from.is_empty() || other.is_ordered && self.from.is_empty();
        self.from =
            joined([self.from, other.from].iter().filter(|from| !from.is_empty()), "\nCROSS JOIN ");
        self.conditions.extend(other.conditions);
        self.tables += other.tables;
        other
            .columns
            .into_iter()
            .fold(self, |select, (variable, column)| select.bind(variable, column))
    }

    /// `OPTIONAL`. The other is a [subquery](Self::enclose), and the condition may read both.
    #[must_use]
    pub(crate) fn left_join(
        mut self,
        other: Self,
        condition: Option<String>,
        alias: Alias,
    ) -> Self {
        let on = all(self
            .shared(&other.columns)
            .map(|(_, a, b)| a.is_compatible_with(b))
            .chain(condition));
        self.ensure_table(alias);
        let _ = write!(self.from, "\nLEFT JOIN {} ON {on}", other.from);
        self.tables += other.tables;
        for (variable, column) in other.columns {
            let columns = self
                .columns
                .get(&variable)
                .cloned()
                .into_iter()
                .chain([column.optional()])
                .collect::<Vec<_>>();
            self.columns.insert(
                variable,
                if let [only] = &columns[..] {
                    only.clone()
                } else {
                    Column::first_bound(&columns)
                },
            );
        }
        Self { is_ordered: false, ..self }
    }

    /// `MINUS`. To share only variables that do not `count` is to share none.
    #[must_use]
    pub(crate) fn minus(self, other: Self, counts: impl Fn(&Variable) -> bool) -> Self {
        let shared = self.shared(&other.columns).filter(|(variable, ..)| counts(variable));
        let overlaps = any(shared.map(|(_, a, b)| all([a.is_bound(), b.is_bound()])));
        let removes = other.correlate(&self.columns).filter(overlaps).exists();
        self.filter(format!("NOT {removes}"))
    }

    #[must_use]
    pub(crate) fn project(mut self, keeps: impl Fn(&Variable) -> bool) -> Self {
        self.columns.retain(|variable, _| keeps(variable));
        self
    }

    #[must_use]
    pub(crate) fn enclose(&self, alias: Alias) -> Self {
        Self { tables: self.tables, ..self.subquery("", "", alias) }
    }

    /// Whether it should be [fenced](Self::fence) before more is joined to it.
    pub(crate) fn is_crowded(&self) -> bool {
        self.tables >= MOST_JOINED
    }

    /// A subquery that PostgreSQL plans by itself. Unlike `OFFSET 0`, an order by a constant still
    /// lets it take in conditions from outside.
    #[must_use]
    pub(crate) fn fence(&self, alias: Alias) -> Self {
        let Self { is_ordered, is_grouped, .. } = *self;
        Self { is_ordered, is_grouped, ..self.subquery("", "\nORDER BY NULL::integer", alias) }
    }

    #[must_use]
    pub(crate) fn distinct(&self, alias: Alias) -> Self {
        self.subquery("DISTINCT ", "", alias)
    }

    /// Groups by the columns that it has, and adds aggregates, which may read `lookups`. Only a
    /// grouping that `has_keys` gives no row for no rows; they may all be unbound.
    #[must_use]
    pub(crate) fn group(
        mut self,
        aggregates: Columns,
        lookups: Lookups,
        has_keys: bool,
        alias: Alias,
    ) -> Self {
        let keys = list((1..=self.columns.len()).map(|place| place.to_string()));
        let clause = match (has_keys, keys.is_empty()) {
            (true, false) => format!("\nGROUP BY {keys}"),
            (true, true) => "\nHAVING count(*) > 0".to_owned(),
            (false, _) => "\nGROUP BY ()".to_owned(),
        };
        self.look_up(lookups, alias);
        self.columns.extend(aggregates);
        Self { is_grouped: true, ..self.subquery("", &clause, alias) }
    }

    /// `ORDER BY`, `OFFSET` and `LIMIT`, with the columns that it `keeps`. Each key says whether it descends.
    #[must_use]
    pub(crate) fn sort(
        mut self,
        keys: &[(Fields, bool)],
        start: usize,
        length: Option<usize>,
        alias: Alias,
    ) -> Self {
        self.look_up(Lookups::of(keys.iter().map(|(key, _)| key)), alias);
        let order =
            list(keys.iter().flat_map(|(key, descends)| compare::sort_keys(key, *descends)));
        let order = if keys.is_empty() { order } else { format!("\nORDER BY {order}") };
        let limit = length.map_or("ALL".to_owned(), |length| bigint(length).to_string());
        let sorted =
            self.subquery("", &format!("{order}\nLIMIT {limit} OFFSET {}", bigint(start)), alias);
        Self { is_ordered: true, ..sorted }
    }

    /// The rows that can be among the greatest few by a key. Terms with a value sort above all
    /// others, and an index has them in order, so the others are read only if those are too few.
    #[must_use]
    pub(crate) fn shortlist(mut self, key: &Fields, length: usize, alias: Alias) -> Self {
        self.look_up(Lookups::of([key]), alias);
        let (order, length) = (list(compare::sort_keys(key, true).iter().take(2)), bigint(length));
        let greatest = |condition: String| {
            let outputs = self.columns.values().map(|column| column.sql.clone());
            let clauses = format!("\nORDER BY {order} FETCH FIRST {length} ROWS WITH TIES");
            self.clone().filter(condition).text("", outputs, &clauses)
        };
        let are_enough = format!("(SELECT count(*) FROM {alias}) >= {length}");
        let valued = greatest(format!("{} >= {}", key.kind, ValueKind::Boolean));
        let any = greatest("true".to_owned());
        let either = format!(
            "WITH {alias} AS ({valued})\nSELECT * FROM {alias} WHERE {are_enough}\n\
             UNION ALL SELECT * FROM ({any}) r WHERE NOT {are_enough}"
        );
        self.with_table(&either, alias)
    }

    pub(crate) fn exists(&self) -> String {
        format!("EXISTS ({})", self.text("", [], ""))
    }

    /// A statement with one expression as its column.
    pub(crate) fn giving(&self, expression: String) -> String {
        self.text("", [expression], "")
    }

    /// The statement that spells out these variables, as `store::solutions` reads them.
    pub(crate) fn spell(&self, variables: &[Variable], alias: Alias) -> String {
        // The offset keeps the dictionary out of the search for an order of joins.
        let mut rows =
            self.clone().project(|it| variables.contains(it)).subquery("", "\nOFFSET 0", alias);
        let terms: Vec<_> =
            variables.iter().map(|variable| rows.columns.get(variable).map(Fields::of)).collect();
        let lookups = Lookups::of(terms.iter().flatten());
        let by_index = self.is_ordered || self.is_grouped || !lookups.can_be_joined();
        if !by_index {
            rows.look_up(lookups, alias);
        }
        let spell = |term: &Fields| {
            if by_index { term.lookups.around(&term.spelling()) } else { term.spelling() }
        };
        let outputs =
            terms.iter().map(|term| term.as_ref().map_or("NULL::bytea".to_owned(), spell));
        format!("SELECT {}{}", joined(outputs, ",\n  "), rows.body())
    }

    /// How much SQL it is.
    pub(crate) fn size(&self) -> usize {
        self.parts().map(String::len).sum()
    }

    /// How much it takes PostgreSQL to plan.
    pub(crate) fn effort(&self) -> usize {
        self.parts().map(|part| effort::points(part)).sum()
    }

    fn parts(&self) -> impl Iterator<Item = &String> {
        let columns = self.columns.values().map(|column| &column.sql);
        std::iter::once(&self.from).chain(&self.conditions).chain(columns)
    }

    fn shared<'a>(
        &'a self,
        other: &'a Columns,
    ) -> impl Iterator<Item = (&'a Variable, &'a Column, &'a Column)> {
        self.columns
            .iter()
            .filter_map(|(variable, column)| Some((variable, column, other.get(variable)?)))
    }

    fn look_up(&mut self, lookups: Lookups, alias: Alias) {
        for (name, id) in lookups.0 {
            self.ensure_table(alias);
            let kind = if id.is_certain { "JOIN" } else { "LEFT JOIN" };
            let _ = write!(self.from, "\n{kind} repo.terms {name} ON {name}.id = {}", id.sql);
        }
    }

    fn ensure_table(&mut self, alias: Alias) {
        if self.from.is_empty() {
            self.from = format!("(SELECT) {alias}");
        }
    }

    fn subquery(&self, quantifier: &str, clauses: &str, alias: Alias) -> Self {
        let text =
            self.text(quantifier, self.columns.values().map(|column| column.sql.clone()), clauses);
        self.with_table(&text, alias)
    }

    /// Its variables, taken from a statement that has a column for each.
    fn with_table(&self, text: &str, alias: Alias) -> Self {
        let column = |(place, (variable, column)): (usize, (&Variable, &Column))| {
            (variable.clone(), column.with(format_args!("{alias}.c{place}")))
        };
        Self {
            columns: self.columns.iter().enumerate().map(column).collect(),
            ..Self::table(format_args!("({text})"), alias)
        }
    }

    fn text(
        &self,
        quantifier: &str,
        outputs: impl IntoIterator<Item = String>,
        clauses: &str,
    ) -> String {
        let outputs =
            list(outputs.into_iter().enumerate().map(|(place, sql)| format!("{sql} AS c{place}")));
        format!(
            "SELECT {quantifier}{}{}{clauses}",
            if outputs.is_empty() { "true" } else { &outputs },
            self.body()
        )
    }

    fn body(&self) -> String {
        let clause = |keyword: &str, text: &str| {
            if text.is_empty() { String::new() } else { format!("\n{keyword} {text}") }
        };
        clause("FROM", &self.from) + &clause("WHERE", &joined(&self.conditions, " AND "))
    }
}

/// Rows in one shape for each variable, and the columns of the table that they make.
fn stack(
    variables: &[Variable],
    rows: &[Vec<Option<Column>>],
    alias: Alias,
) -> (Vec<Vec<String>>, Columns) {
    let column = |(place, variable): (usize, &Variable)| {
        let bound = || rows.iter().filter_map(|row| row[place].as_ref());
        let column = Column {
            sql: format!("{alias}.c{place}"),
            shape: Shape::of_all(bound()),
            is_certain: bound().filter(|column| column.is_certain).count() == rows.len(),
            is_node: bound().all(|column| column.is_node),
        };
        (variable.clone(), column)
    };
    let columns: Columns = variables.iter().enumerate().map(column).collect();
    let cell = |(cell, column): (&Option<Column>, &Column)| {
        cell.as_ref()
            .map_or_else(|| Column::unbound(column.shape).sql, |cell| cell.sql_as(column.shape))
    };
    (rows.iter().map(|row| row.iter().zip(columns.values()).map(cell).collect()).collect(), columns)
}

/// PostgreSQL adds an offset to a limit, and the sum has to fit.
fn bigint(count: usize) -> u64 {
    (count as u64).min(1 << 61)
}
