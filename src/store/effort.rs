//! How much it will take PostgreSQL to plan a query.
//!
//! No setting limits the memory for that, and a backend that the system kills for it takes down the
//! whole server. So what would be too much is not sent.

use crate::{Error, Result};

/// A point is about 0.2 MB.
const MOST_POINTS: usize = 10_000;

/// How many bytes of a statement make a point.
const BYTES: usize = 4096;

/// How many columns of subqueries do.
const COLUMNS: usize = 32;

/// A point for each table that is read, and for each join as many as it brings tables together.
/// Users' text has no bracket or line break in a statement, and so cannot look like a join.
pub(crate) fn points(sql: &str) -> usize {
    let mut points =
        sql.matches(" repo.").count() + sql.matches(" AS c").count() / COLUMNS + sql.len() / BYTES;
    let (mut tables, mut around) = (1, Vec::new());
    for (at, mark) in sql.match_indices(['(', ')', '\n']) {
        let (before, after) = sql.split_at(at);
        let joins = ["\nJOIN ", "\nCROSS JOIN ", "\nLEFT JOIN "];
        if joins.iter().any(|join| after.starts_with(join)) || before.ends_with("EXISTS ") {
            tables += 1;
            points += tables;
        }
        match mark {
            "(" => around.push(std::mem::replace(&mut tables, 1)),
            ")" => tables = around.pop().unwrap_or(1),
            _ if after.starts_with("\nUNION ") => tables = 1,
            _ => {}
        }
    }
    points
}

pub(super) fn check(sql: &str) -> Result<()> {
    match points(sql) {
        ..=MOST_POINTS => Ok(()),
        points => Err(Error::limit(format!(
            "this is too much for PostgreSQL to plan: {points} points, with a limit of {MOST_POINTS}"
        ))
        .with_hint("join fewer than about 500 patterns, and list alternatives with VALUES or IN")),
    }
}

#[cfg(test)]
mod tests {
    use super::points;

    #[test]
    fn a_join_counts_the_tables_of_its_own_query() {
        let pair = "SELECT FROM repo.a\nCROSS JOIN repo.b";
        assert_eq!(points(pair), 2 + 2);
        assert_eq!(points(&format!("{pair}\nLEFT JOIN repo.c ON (true)")), 3 + 2 + 3);
        assert_eq!(points(&format!("{pair} WHERE EXISTS ({pair})")), 4 + 2 + 3 + 2);
        assert_eq!(points(&format!("SELECT FROM ({pair}) q\nJOIN repo.c ON true")), 3 + 2 + 2);
        assert_eq!(points(&format!("{pair}\nUNION ALL {pair}")), 2 * points(pair));
        assert_eq!(points("SELECT ' CROSS JOIN EXISTS ', NULL::repo.terms"), 0);
    }
}
