//! Users and tokens, in a schema of their own with a format of its own.

use chrono::{DateTime, Utc};
use sqlx::postgres::PgRow;
use sqlx::{FromRow, Row};
use uuid::Uuid;

use crate::access::{Secret, Token, User};
use crate::store::Pool;
use crate::store::failure::explain;
use crate::store::sql::{Tx, sql};
use crate::{Error, ErrorKind, Result};

/// Applied in order. The schema's format is the number of them that it has had.
const MIGRATIONS: &[&str] = &[include_str!("../../../migrations/users/0001_users.sql")];

const CREATE: &str = "
    CREATE SCHEMA kcs__users;
    CREATE TABLE kcs__users.format (version integer NOT NULL);
    INSERT INTO kcs__users.format VALUES (0)";

const BEGIN_READ: &str = "BEGIN READ ONLY";
/// Changes are rare, so they take turns, which also makes creating the schema safe.
const BEGIN_WRITE: &str = "BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL synchronous_commit = on;
    SELECT pg_advisory_xact_lock(hashtextextended('kcs__users', 0))";

/// A transaction on the users.
pub(crate) struct Users(Tx);

impl Users {
    /// Begins a change, in which the schema is created if it is not there.
    pub(crate) async fn write(pool: &Pool) -> Result<Self> {
        let (mut users, format) = Self::begin(pool, BEGIN_WRITE).await?;
        if let Some(format) = format {
            require_current(format)?;
        } else {
            users.0.run(CREATE).await?;
            users.migrate_from(0).await?;
        }
        Ok(users)
    }

    /// Begins a read, unless there has never been a user.
    pub(crate) async fn read(pool: &Pool) -> Result<Option<Self>> {
        let (users, format) = Self::begin(pool, BEGIN_READ).await?;
        format.map(|format| require_current(format).map(|()| users)).transpose()
    }

    /// Brings the schema to the current format, if it is there.
    pub(crate) async fn migrate(pool: &Pool) -> Result<()> {
        match Self::begin(pool, BEGIN_WRITE).await? {
            (mut users, Some(format)) if format < MIGRATIONS.len() => {
                users.migrate_from(format).await?;
                users.commit().await
            }
            (_, format) => format.map_or(Ok(()), require_current),
        }
    }

    pub(crate) async fn commit(self) -> Result<()> {
        self.0.commit().await
    }

    pub(crate) async fn all(&mut self) -> Result<Vec<User>> {
        let users = sql("SELECT * FROM kcs__users.users ORDER BY name").all(&mut self.0).await?;
        Ok(users.into_iter().map(|Stored(user)| user).collect())
    }

    pub(crate) async fn find(&mut self, name: &str) -> Result<Option<User>> {
        let query = sql("SELECT * FROM kcs__users.users WHERE name = $1").bind(name);
        Ok(query.optional(&mut self.0).await?.map(|Stored(user)| user))
    }

    /// Adds a user, or changes the one with the same id.
    pub(crate) async fn save(&mut self, user: &User) -> Result<()> {
        let insert = sql("INSERT INTO kcs__users.users VALUES ($1, $2, $3, $4)
                          ON CONFLICT (id) DO UPDATE SET is_admin = excluded.is_admin");
        let insert = insert.bind(user.id).bind(&user.name).bind(user.is_admin).bind(user.created);
        insert.execute(&mut self.0).await.map(drop)
    }

    pub(crate) async fn remove(&mut self, user: &User) -> Result<()> {
        let delete = sql("DELETE FROM kcs__users.users WHERE id = $1").bind(user.id);
        delete.execute(&mut self.0).await.map(drop)
    }

    pub(crate) async fn add_token(
        &mut self,
        user: &User,
        secret: &Secret<'_>,
        description: &str,
        expires: Option<DateTime<Utc>>,
    ) -> Result<Token> {
        let insert = sql("INSERT INTO kcs__users.tokens (hash, id, user_id, description, expires)
                          VALUES ($1, left(encode($1, 'hex'), 12), $2, $3, $4)
                          RETURNING id, $5::text, description, created, expires");
        let insert = insert.bind(secret.hash()).bind(user.id).bind(description).bind(expires);
        insert.bind(&user.name).one(&mut self.0).await.map(token)
    }

    pub(crate) async fn tokens(&mut self) -> Result<Vec<Token>> {
        let query = sql("SELECT t.id, u.name, t.description, t.created, t.expires
                         FROM kcs__users.tokens t JOIN kcs__users.users u ON u.id = t.user_id
                         ORDER BY u.name, t.created");
        Ok(query.all(&mut self.0).await?.into_iter().map(token).collect())
    }

    /// Tells whether there was such a token.
    pub(crate) async fn remove_token(&mut self, id: &str) -> Result<bool> {
        let delete = sql("DELETE FROM kcs__users.tokens WHERE id = $1").bind(id);
        Ok(delete.execute(&mut self.0).await? > 0)
    }

    async fn begin(pool: &Pool, begin: &'static str) -> Result<(Self, Option<usize>)> {
        let mut tx = Tx::new(pool.begin(begin).await?, "kcs__users.".into());
        let exists = sql("SELECT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'kcs__users')");
        let format = if exists.value(&mut tx).await? {
            Some(format(sql("SELECT version FROM kcs__users.format").value(&mut tx).await?))
        } else {
            None
        };
        Ok((Self(tx), format))
    }

    async fn migrate_from(&mut self, format: usize) -> Result<()> {
        for migration in &MIGRATIONS[format..] {
            self.0.run(migration).await?;
        }
        self.0.run(&format!("UPDATE kcs__users.format SET version = {}", MIGRATIONS.len())).await
    }
}

/// Selects the user whose token has the hash `$1`, for [`read_bearer`].
pub(super) const BEARER: &str = "
    SELECT u.id, u.name, u.is_admin, u.created, (SELECT version FROM kcs__users.format)
    FROM kcs__users.tokens t JOIN kcs__users.users u ON u.id = t.user_id
    WHERE t.hash = $1 AND coalesce(t.expires > now(), true)";

pub(super) fn read_bearer(row: &PgRow) -> Result<User> {
    require_current(format(row.try_get("version").map_err(explain)?))?;
    Stored::from_row(row).map(|Stored(user)| user).map_err(explain)
}

/// The user whom a token stands for, in one round trip.
pub(crate) async fn bearer(pool: &Pool, secret: &Secret<'_>) -> Result<Option<User>> {
    let query = sqlx::query(BEARER).bind(secret.hash());
    match query.fetch_optional(&pool.connections).await.map_err(explain) {
        Ok(Some(row)) => read_bearer(&row).map(Some),
        // There is no schema before the first user.
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        other => other.map(|_| None),
    }
}

fn format(version: i32) -> usize {
    usize::try_from(version).unwrap_or(usize::MAX)
}

fn require_current(format: usize) -> Result<()> {
    let current = MIGRATIONS.len();
    if format == current {
        return Ok(());
    }
    let message = format!("the users are stored in format {format}, and this kcs uses {current}");
    let hint = if format < current { "run `kcs db migrate`" } else { "upgrade kcs" };
    Err(Error::new(ErrorKind::Database, message).with_hint(hint))
}

type TokenColumns = (String, String, String, DateTime<Utc>, Option<DateTime<Utc>>);

fn token((id, user, description, created, expires): TokenColumns) -> Token {
    Token { id, user, description, created, expires }
}

struct Stored(User);

impl FromRow<'_, PgRow> for Stored {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self(User {
            id: row.try_get::<Uuid, _>("id")?,
            name: row.try_get("name")?,
            is_admin: row.try_get("is_admin")?,
            created: row.try_get("created")?,
        }))
    }
}
