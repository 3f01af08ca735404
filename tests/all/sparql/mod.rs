//! SPARQL queries and updates.

mod commands;
mod limits;
mod outcome;
mod queries;
mod random;
mod temporal;
mod updates;
mod versions;
mod w3c;

use kcs::{Branch, Outcome, ResultFormat, Sparql, State};

use crate::support::{Line, prefixes, tester, text};

const PROLOGUE: &str = "PREFIX : <http://e/> ";

/// The rows of the table that answers a query, in order, with one space between cells.
pub(crate) async fn rows(state: &State, query: &str) -> Vec<String> {
    rows_of(state, Sparql::new(format!("{PROLOGUE}{query}"))).await
}

pub(crate) async fn rows_of(state: &State, query: Sparql) -> Vec<String> {
    let table =
        text(state.query(query).await.unwrap().render(ResultFormat::Table, &prefixes())).await;
    table
        .lines()
        .skip(2)
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect()
}

pub(crate) async fn refusal(state: &State, query: &str) -> kcs::Error {
    state.query(format!("{PROLOGUE}{query}")).await.unwrap_err()
}

pub(crate) async fn change(line: &Line, update: &str) -> kcs::Result<Outcome> {
    Branch::update(line, format!("{PROLOGUE}{update}"), tester()).await
}
