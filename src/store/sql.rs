//! Running statements in one repository's schema.
//!
//! Statements say `repo.` for the schema and `{name}` for a fragment. Fragments are built from
//! numbers and constants alone: users' text always travels as a parameter.

use std::fmt::{self, Display};
use std::sync::Arc;

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use sqlx::error::BoxDynError;
use sqlx::postgres::{PgArguments, PgCopyIn, PgRow};
use sqlx::{
    Arguments, AssertSqlSafe, Decode, Encode, FromRow, PgConnection, Postgres, Transaction, Type,
};

use super::failure::{explain, explain_commit};
use crate::Result;
use crate::access::Rights;
use crate::model::{IdQuad, IdTriple};

/// A transaction in one repository. Dropping it rolls it back.
pub(crate) struct Tx {
    inner: Transaction<'static, Postgres>,
    qualifier: Arc<str>,
    /// What the rules keep from its user, if anything.
    rights: Option<Arc<Rights>>,
}

impl Tx {
    pub(super) fn new(inner: Transaction<'static, Postgres>, qualifier: Arc<str>) -> Self {
        Self { inner, qualifier, rights: None }
    }

    pub(super) fn bound_by(self, rights: Option<Arc<Rights>>) -> Self {
        Self { rights, ..self }
    }

    pub(super) fn rights(&self) -> Option<Arc<Rights>> {
        self.rights.clone()
    }

    /// Whether an access rule binds its user.
    pub(crate) fn is_bound(&self) -> bool {
        self.rights.is_some()
    }

    pub(crate) async fn commit(self) -> Result<()> {
        self.inner.commit().await.map_err(explain_commit)
    }

    /// Commits if `keep` is true. Either way, its locks are free when this returns.
    pub(crate) async fn finish(self, keep: bool) -> Result<()> {
        if keep { self.commit().await } else { self.inner.rollback().await.map_err(explain) }
    }

    /// Runs one or more statements that have no parameters.
    pub(super) async fn run(&mut self, script: &str) -> Result<()> {
        let script = sqlx::raw_sql(AssertSqlSafe(self.qualify(script)));
        sqlx::Executor::execute(&mut *self.inner, script).await.map(drop).map_err(explain)
    }

    pub(super) async fn copy_in(&mut self, statement: &str) -> Result<PgCopyIn<&mut PgConnection>> {
        let statement = self.qualify(statement);
        self.inner.copy_in_raw(&statement).await.map_err(explain)
    }

    /// A statement as the database gets it.
    pub(crate) fn qualify(&self, text: &str) -> String {
        text.replace("repo.", &self.qualifier)
    }
}

/// What a row of a result can be read as.
pub(super) trait Row: for<'r> FromRow<'r, PgRow> + Send + Unpin + 'static {}

impl<T: for<'r> FromRow<'r, PgRow> + Send + Unpin + 'static> Row for T {}

#[must_use]
pub(super) struct Sql {
    text: String,
    arguments: PgArguments,
    bind_error: Option<BoxDynError>,
    is_prepared: bool,
}

pub(super) fn sql(text: impl AsRef<str>) -> Sql {
    // Opening comments name the fragments, and must not be filled with them.
    let lines: Vec<_> = text.as_ref().lines().skip_while(|line| line.starts_with("--")).collect();
    Sql {
        text: lines.join("\n"),
        arguments: PgArguments::default(),
        bind_error: None,
        is_prepared: false,
    }
}

/// The text so far, to be a fragment of another statement.
impl Display for Sql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Sql {
    /// Puts a fragment in place of `{name}`.
    pub(super) fn with(self, name: &str, fragment: impl Display) -> Self {
        Self { text: self.text.replace(&format!("{{{name}}}"), &fragment.to_string()), ..self }
    }

    pub(super) fn bind<'q>(mut self, value: impl Encode<'q, Postgres> + Type<Postgres>) -> Self {
        self.bind_error = self.arguments.add(value).err().or(self.bind_error);
        self
    }

    /// Binds four arrays: subjects, predicates, objects and graphs.
    pub(super) fn bind_quads(self, quads: &[IdQuad]) -> Self {
        (0..4).fold(self, |sql, place| {
            sql.bind(quads.iter().map(|quad| quad.terms()[place]).collect::<Vec<_>>())
        })
    }

    /// Binds three arrays: subjects, predicates and objects.
    pub(super) fn bind_triples(self, triples: &[IdTriple]) -> Self {
        (0..3).fold(self, |sql, place| {
            sql.bind(triples.iter().map(|triple| triple[place]).collect::<Vec<_>>())
        })
    }

    /// Keeps the statement prepared. Only for fixed text whose best plan never changes.
    pub(super) fn prepared(self) -> Self {
        Self { is_prepared: true, ..self }
    }

    /// Keeps it prepared if it does so few look-ups that planning would be most of its cost. For
    /// more, a plan that was made while the table was small could take for ever.
    pub(super) fn prepared_for(mut self, look_ups: usize) -> Self {
        if look_ups > 16 {
            return self;
        }
        // A statement with the same text would get the prepared plan too.
        self.text.push_str("\n-- for a few");
        self.prepared()
    }

    /// Runs one or more statements that have no parameters.
    pub(super) async fn run(self, tx: &mut Tx) -> Result<()> {
        tx.run(&self.text).await
    }

    /// Returns the number of rows affected.
    pub(super) async fn execute(self, tx: &mut Tx) -> Result<u64> {
        let done = self.build(tx)?.execute(&mut *tx.inner).await.map_err(explain)?;
        Ok(done.rows_affected())
    }

    pub(super) fn stream<T: Row>(self, tx: &mut Tx) -> BoxStream<'_, Result<T>> {
        match self.build(tx) {
            Ok(query) => {
                query.fetch(&mut *tx.inner).map(|row| T::from_row(&row?)).map_err(explain).boxed()
            }
            Err(error) => futures_util::stream::iter([Err(error)]).boxed(),
        }
    }

    pub(super) async fn all<T: Row>(self, tx: &mut Tx) -> Result<Vec<T>> {
        self.stream(tx).try_collect().await
    }

    pub(super) async fn optional<T: Row>(self, tx: &mut Tx) -> Result<Option<T>> {
        Ok(self.all(tx).await?.pop())
    }

    pub(super) async fn one<T: Row>(self, tx: &mut Tx) -> Result<T> {
        self.optional(tx).await?.ok_or_else(|| explain(sqlx::Error::RowNotFound))
    }

    /// The only column of each row.
    pub(super) async fn values<T>(self, tx: &mut Tx) -> Result<Vec<T>>
    where
        T: for<'r> Decode<'r, Postgres> + Type<Postgres> + Send + Unpin + 'static,
    {
        self.stream(tx).map_ok(|(value,): (T,)| value).try_collect().await
    }

    /// The only column of the only row.
    pub(super) async fn value<T>(self, tx: &mut Tx) -> Result<T>
    where
        T: for<'r> Decode<'r, Postgres> + Type<Postgres> + Send + Unpin + 'static,
    {
        self.one(tx).await.map(|(value,): (T,)| value)
    }

    /// The only value, which is a count.
    pub(super) async fn count(self, tx: &mut Tx) -> Result<u64> {
        self.value(tx).await.map(i64::unsigned_abs)
    }

    fn build(self, tx: &Tx) -> Result<sqlx::query::Query<'static, Postgres, PgArguments>> {
        if let Some(cause) = self.bind_error {
            return Err(explain(sqlx::Error::Encode(cause)));
        }
        let text = AssertSqlSafe(tx.qualify(&self.text));
        Ok(sqlx::query_with(text, self.arguments).persistent(self.is_prepared))
    }
}
