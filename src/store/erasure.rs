//! Deleting statements from all history, and finding where their text is still to be read.

use futures_util::TryStreamExt;

use super::branches::Lineage;
use super::shifts::Uncounted;
use super::sql::{Tx, sql};
use super::{Relation, history, meta, relation};
use crate::Result;
use crate::model::{Pattern, TermId, Uid};

/// A shorter text turns up in messages by chance.
const SHORTEST_MENTION: i32 = 4;

/// How many of the erased terms are looked for in other text.
const MOST_TEXTS: i64 = 1000;

/// Each column of free text with what to call a row `t` of its table, and whether it may be edited.
const PROSE: [(&str, &str, &str, bool); 12] = [
    ("updates", "message", "'the message of ' || made_on || '@' || uid", true),
    ("labels", "message", "'the message of the label for state ' || uid", true),
    ("branches", "message", "'the message of the branch ' || name", true),
    ("locks", "message", "'the message of a lock'", true),
    ("audit", "reason", "'a reason in the audit log'", true),
    ("audit", "detail", "'an entry of the audit log'", true),
    ("labels", "name", "'the name of a label for state ' || uid", false),
    ("branches", "name", "'the name of a branch'", false),
    ("prefixes", "namespace", "'the prefix ' || prefix || ':'", false),
    ("setups", "rules", "'rules'", false),
    ("setups", "catalog::text", "'a catalog'", false),
    ("ontologies", "iri", "'the name of an imported ontology'", false),
];

/// Rows to delete from all history.
pub(crate) struct Doomed {
    /// A condition on rows and tombstones.
    rows: String,
    /// One on the statements of imported ontologies.
    imported: String,
}

impl Doomed {
    /// Those of every branch and origin that match, and the notes on them.
    pub(crate) async fn matching(tx: &mut Tx, pattern: &Pattern) -> Result<Self> {
        let matches = relation::term_condition(tx, pattern).await?;
        let rows = format!("({matches} OR {})", meta::about_matches(tx, pattern).await?);
        Ok(Self { imported: rows.clone(), rows })
    }

    /// A branch's meta-information about what only its states before `first` have, if there is any.
    /// The branch then shares no row with another.
    pub(crate) async fn outdated_meta(
        tx: &mut Tx,
        branch: &Lineage,
        first: Uid,
    ) -> Result<Option<Self>> {
        let Some(outdated) = meta::about_states_before(tx, branch, first).await? else {
            return Ok(None);
        };
        history::isolate(tx, branch, Uid::ZERO).await?;
        Ok(Some(Self {
            rows: format!("branch = {} AND {outdated}", branch.id()),
            // None. Citus would fail on a condition that it can tell is never true.
            imported: "ontology < 0".to_owned(),
        }))
    }

    pub(crate) fn rows(&self) -> Relation {
        Relation::new(format_args!("SELECT * FROM repo.statements WHERE {}", self.rows))
    }

    /// Deletes them, and counts them.
    pub(crate) async fn erase(&self, tx: &mut Tx) -> Result<u64> {
        let uncounted = Uncounted::among(tx, &format!("origin = 0 AND {}", self.rows)).await?;
        let erase = sql(include_str!("../../sql/erase.sql")).with("uncounted", uncounted);
        erase.with("matches", &self.rows).with("imported", &self.imported).count(tx).await
    }
}

/// The ids and text of the subjects and objects of some rows, literals first.
pub(crate) async fn terms_of(tx: &mut Tx, rows: &Relation) -> Result<Vec<(TermId, String)>> {
    let query = rows.query(
        "SELECT id, value FROM repo.terms
         WHERE id IN (SELECT unnest(ARRAY[subject, object]) FROM {rows} r) AND length(value) >= $1
         ORDER BY id < 0 DESC, id DESC LIMIT $2",
    );
    query.bind(SHORTEST_MENTION).bind(MOST_TEXTS).stream(tx).try_collect().await
}

/// Those of these terms that are still in the dictionary.
pub(crate) async fn remaining(tx: &mut Tx, ids: &[TermId]) -> Result<Vec<TermId>> {
    sql("SELECT id FROM repo.terms WHERE id = ANY ($1)").bind(ids).values(tx).await
}

/// The labels of those of these blank nodes that are described, and that nothing refers to.
pub(crate) async fn orphans(tx: &mut Tx, ids: &[TermId]) -> Result<Vec<String>> {
    let query = sql("SELECT value FROM repo.terms t WHERE id = ANY ($1) AND id < 0
         AND EXISTS (SELECT FROM repo.statements WHERE subject = t.id)
         AND NOT EXISTS (SELECT FROM repo.statements WHERE object = t.id) ORDER BY value");
    query.bind(ids).values(tx).await
}

/// Puts `[erased]` in place of these texts in messages and in the audit log.
pub(crate) async fn redact(tx: &mut Tx, texts: &[String]) -> Result<()> {
    for (table, column, ..) in PROSE.into_iter().filter(|(.., is_editable)| *is_editable) {
        let found = format!(
            "SELECT text FROM unnest($1) text WHERE EXISTS (
            SELECT FROM repo.{table} WHERE strpos({column}, text) > 0) ORDER BY length(text) DESC"
        );
        for text in sql(found).bind(texts).values::<String>(tx).await? {
            let edit = format!(
                "UPDATE repo.{table} SET {column} = replace({column}, $1, '[erased]') WHERE strpos({column}, $1) > 0"
            );
            sql(edit).bind(text).execute(tx).await?;
        }
    }
    Ok(())
}

/// Some of the places outside statements that have any of these texts.
pub(crate) async fn mentions(tx: &mut Tx, texts: &[String]) -> Result<Vec<String>> {
    let places = PROSE.map(|(table, column, place, _)| {
        format!("SELECT {place} FROM repo.{table} WHERE EXISTS (SELECT FROM unnest($1) text WHERE strpos({column}, text) > 0)")
    });
    sql(format!("{} ORDER BY 1 LIMIT 20", places.join(" UNION "))).bind(texts).values(tx).await
}
