//! A repository's schema: finding, creating, migrating and entering it.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::failure::explain;
use super::sql::{Tx, sql};
use super::{Pool, Watch, audiences};
use crate::access::Rights;
use crate::model::RepositoryName;
use crate::{Error, ErrorKind, Result};

/// Applied in order. A repository's format is the number of them that it has had.
const MIGRATIONS: &[&str] = &[
    include_str!("../../migrations/0001_history.sql"),
    include_str!("../../migrations/0002_inference.sql"),
    include_str!("../../migrations/0003_contexts.sql"),
    include_str!("../../migrations/0004_locks.sql"),
    include_str!("../../migrations/0005_access.sql"),
    include_str!("../../migrations/0006_views.sql"),
    include_str!("../../migrations/0007_audiences.sql"),
];

pub(crate) const FORMAT: usize = MIGRATIONS.len();

/// A schema is a repository if it has this table, so there is no catalog to keep in step.
const CREATE_MARK: &str = "
    CREATE TABLE repo.kcs_format (version integer NOT NULL);
    INSERT INTO repo.kcs_format VALUES (0)";

const BEGIN_READ: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL jit = off";
const BEGIN_WRITE: &str = "BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL jit = off;
    SET LOCAL lock_timeout = '30min';
    SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'";

/// What a transaction may do, and so whom it waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    /// Reads one snapshot, and waits for nobody.
    Read,
    /// Writes beside other writers. Waits for history control.
    Write,
    /// Changes the past, or the access rules. Waits for all writers, and keeps them out.
    Exclusive,
}

#[derive(Clone, Debug)]
pub(crate) struct Schema {
    pool: Pool,
    name: RepositoryName,
    /// What `repo.` is replaced with.
    qualifier: Arc<str>,
    /// False until the schema is seen: the default repository is opened before it is created.
    is_known: Arc<AtomicBool>,
    /// What the rules keep from the user of its transactions, if anything.
    rights: Option<Arc<Rights>>,
}

impl Schema {
    pub(crate) fn new(pool: &Pool, name: &RepositoryName) -> Self {
        Self {
            pool: pool.clone(),
            name: name.clone(),
            qualifier: format!("\"kcs_{name}\".").into(),
            is_known: Arc::default(),
            rights: None,
        }
    }

    pub(crate) fn bound_by(&self, rights: Rights) -> Self {
        Self { rights: (rights != Rights::default()).then(|| rights.into()), ..self.clone() }
    }

    pub(crate) fn hides_any(&self) -> bool {
        self.rights.as_ref().is_some_and(|rights| rights.hides_any())
    }

    /// Refuses what rules could not be applied to.
    pub(crate) fn require_unbound(&self, deed: &str) -> Result<()> {
        if self.rights.is_none() {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::Forbidden,
            format!("a user whom access rules bind cannot {deed}"),
        ))
    }

    pub(crate) async fn list(pool: &Pool) -> Result<Vec<RepositoryName>> {
        let names: Vec<String> = sqlx::query_scalar(
            "SELECT substr(n.nspname, 5)
             FROM pg_namespace n JOIN pg_class c ON c.relnamespace = n.oid
             WHERE c.relname = 'kcs_format' AND starts_with(n.nspname, 'kcs_')
             ORDER BY n.nspname",
        )
        .fetch_all(&pool.connections)
        .await
        .map_err(explain)?;
        Ok(names.iter().filter_map(|name| name.parse().ok()).collect())
    }

    /// Another repository of the same database.
    pub(crate) async fn sibling(&self, name: &RepositoryName) -> Result<Self> {
        let sibling = Self::new(&self.pool, name);
        if sibling.exists().await? { Ok(sibling) } else { Err(sibling.missing()) }
    }

    pub(crate) fn pool(&self) -> &Pool {
        &self.pool
    }

    pub(crate) fn name(&self) -> &RepositoryName {
        &self.name
    }

    /// A statement as the database gets it, for one that runs outside a transaction.
    #[cfg(feature = "server")]
    pub(super) fn qualify(&self, text: &str) -> String {
        text.replace("repo.", &self.qualifier)
    }

    /// Whether the repository is there. One of another format is an error.
    pub(crate) async fn exists(&self) -> Result<bool> {
        let mut tx = self.transaction(BEGIN_READ).await?;
        self.check(&mut tx).await
    }

    /// Whether this is the default repository before its first write.
    pub(crate) async fn is_unborn(&self) -> Result<bool> {
        let is_missing = !self.is_known.load(Ordering::Relaxed) && !self.exists().await?;
        if is_missing && self.name != RepositoryName::default() {
            Err(self.missing())
        } else {
            Ok(is_missing)
        }
    }

    /// Begins a transaction.
    ///
    /// A default repository that is not there yet is created inside it: for real if it writes, so that a
    /// write that fails leaves nothing, and as temporary tables if it only reads.
    pub(crate) async fn begin(&self, access: Access) -> Result<Tx> {
        if access == Access::Exclusive {
            self.require_unbound("change the past or the rules")?;
        }
        let is_missing = self.is_unborn().await?;
        if access == Access::Read {
            return if is_missing {
                self.stand_in().await
            } else {
                self.read(BEGIN_READ).await.map(|(tx, _)| tx)
            };
        }
        let mut tx = self.transaction(BEGIN_WRITE).await?;
        if is_missing {
            self.create_if_missing(&mut tx).await?;
        }
        let mode = if access == Access::Write { "ROW SHARE" } else { "EXCLUSIVE" };
        tx.run(&format!("LOCK TABLE repo.branches IN {mode} MODE")).await?;
        if access == Access::Exclusive {
            audiences::forget(&mut tx).await?;
        }
        Ok(tx)
    }

    /// Begins a read whose statements stop at a time limit, or when the watch is dropped.
    pub(crate) async fn begin_watched(&self, limit: Option<Duration>) -> Result<(Tx, Watch)> {
        if self.is_unborn().await? {
            let mut tx = self.stand_in().await?;
            return self.watch(&mut tx, limit).await.map(|watch| (tx, watch));
        }
        let watch = Watch::new(&self.pool, limit);
        // A query's statements have only such parameters as make no difference to their plans.
        let begin = format!(
            "{BEGIN_READ}; SET LOCAL plan_cache_mode = force_generic_plan; {}",
            watch.script()
        );
        let (tx, server) = self.read(&begin).await?;
        Ok((tx, watch.on(server)))
    }

    /// Makes the next statements of a transaction stop likewise.
    pub(crate) async fn watch(&self, tx: &mut Tx, limit: Option<Duration>) -> Result<Watch> {
        let watch = Watch::new(&self.pool, limit);
        tx.run(watch.script()).await.map(|()| watch)
    }

    /// Creates the repository in a transaction that the caller fills and commits.
    pub(crate) async fn create(&self) -> Result<Tx> {
        let mut tx = self.transaction(BEGIN_WRITE).await?;
        if self.create_if_missing(&mut tx).await? {
            return Ok(tx);
        }
        Err(self.taken())
    }

    /// Creates the repository in an earlier format, in place of one that has never been written
    /// to. The caller fills it, calls [`Self::finish_migrating`], and commits.
    pub(crate) async fn create_as_of(&self, format: usize) -> Result<Tx> {
        if !(1..=FORMAT).contains(&format) {
            let message =
                format!("the dump has format {format}, and this kcs reads formats up to {FORMAT}");
            return Err(Error::invalid(message).with_hint("upgrade kcs"));
        }
        let mut tx = self.transaction(BEGIN_WRITE).await?;
        self.lock_name(&mut tx).await?;
        if self.check(&mut tx).await? {
            tx.run("LOCK TABLE repo.branches IN EXCLUSIVE MODE").await?;
            if sql("SELECT EXISTS (SELECT FROM repo.updates) OR EXISTS (SELECT FROM repo.audit)")
                .value(&mut tx)
                .await?
            {
                return Err(self
                    .taken()
                    .with_hint("restore under another name with --repo, or drop it first"));
            }
            self.drop_schema(&mut tx).await?;
        }
        self.create_schema(&mut tx, format).await?;
        Ok(tx)
    }

    /// On Citus, this is also when the new schema moves to a worker.
    pub(crate) async fn finish_migrating(&self, tx: &mut Tx, format: usize) -> Result<()> {
        migrate(tx, format..FORMAT).await?;
        if self.pool.has_citus() {
            tx.run(include_str!("../../sql/distribute.sql")).await?;
        }
        Ok(())
    }

    pub(crate) async fn destroy(&self) -> Result<()> {
        let mut tx = self.transaction(BEGIN_WRITE).await?;
        self.lock_name(&mut tx).await?;
        self.format(&mut tx).await?.ok_or_else(|| self.missing())?;
        self.drop_schema(&mut tx).await?;
        tx.commit().await
    }

    /// Brings the repository to the current format, and tells whether that took any migration.
    pub(crate) async fn migrate(&self) -> Result<bool> {
        let mut tx = self.transaction(BEGIN_WRITE).await?;
        self.lock_name(&mut tx).await?;
        let format = self.format(&mut tx).await?.ok_or_else(|| self.missing())?;
        if format >= FORMAT {
            return self.require_current(format).map(|()| false);
        }
        tx.run("LOCK TABLE repo.branches").await?;
        migrate(&mut tx, format..FORMAT).await?;
        tx.commit().await.map(|()| true)
    }

    pub(crate) fn missing(&self) -> Error {
        Error::not_found(format!("there is no repository '{}'", self.name))
            .with_hint(format!("see `kcs repo list`, or run `kcs repo create {}`", self.name))
    }

    async fn transaction(&self, begin: &str) -> Result<Tx> {
        Ok(Tx::new(self.pool.begin(begin).await?, self.qualifier.clone())
            .bound_by(self.rights.clone()))
    }

    /// Also tells which server has taken it.
    async fn read(&self, begin: &str) -> Result<(Tx, &Pool)> {
        let (read, server) = self.pool.begin_read(begin).await?;
        Ok((Tx::new(read, self.qualifier.clone()).bound_by(self.rights.clone()), server))
    }

    async fn stand_in(&self) -> Result<Tx> {
        let mut tx = Tx::new(self.pool.begin(BEGIN_WRITE).await?, "pg_temp.".into());
        tx.run(CREATE_MARK).await?;
        migrate(&mut tx, 0..FORMAT).await?;
        Ok(tx)
    }

    async fn create_if_missing(&self, tx: &mut Tx) -> Result<bool> {
        self.lock_name(tx).await?;
        if self.check(tx).await? {
            return Ok(false);
        }
        self.create_schema(tx, 0).await?;
        self.finish_migrating(tx, 0).await.map(|()| true)
    }

    async fn create_schema(&self, tx: &mut Tx, format: usize) -> Result<()> {
        tx.run(&format!("CREATE SCHEMA \"kcs_{}\"; {CREATE_MARK}", self.name)).await?;
        migrate(tx, 0..format).await
    }

    /// Takes the table that every transaction takes first, so that none is caught halfway.
    async fn drop_schema(&self, tx: &mut Tx) -> Result<()> {
        let outsiders =
            sql(include_str!("../../sql/outside_dependents.sql")).values::<String>(tx).await?;
        if !outsiders.is_empty() {
            return Err(Error::invalid(format!(
                "this would take with it: {}",
                outsiders.join(", ")
            ))
            .with_hint("drop those first"));
        }
        tx.run(&format!("LOCK TABLE repo.branches; DROP SCHEMA \"kcs_{}\" CASCADE", self.name))
            .await
    }

    fn taken(&self) -> Error {
        Error::new(ErrorKind::AlreadyExists, format!("the repository '{}' exists", self.name))
    }

    async fn lock_name(&self, tx: &mut Tx) -> Result<()> {
        let lock = sql("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))");
        lock.bind(&*self.qualifier).execute(tx).await.map(drop)
    }

    async fn check(&self, tx: &mut Tx) -> Result<bool> {
        let Some(format) = self.format(tx).await? else { return Ok(false) };
        self.require_current(format)?;
        self.is_known.store(true, Ordering::Relaxed);
        Ok(true)
    }

    async fn format(&self, tx: &mut Tx) -> Result<Option<usize>> {
        let is_marked = sql("SELECT EXISTS (
                SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
                WHERE c.relname = 'kcs_format' AND n.nspname = 'kcs_' || $1)");
        if !is_marked.bind(self.name.as_str()).value::<bool>(tx).await? {
            return Ok(None);
        }
        let version: i32 = sql("SELECT version FROM repo.kcs_format").value(tx).await?;
        Ok(Some(usize::try_from(version).unwrap_or(usize::MAX)))
    }

    fn require_current(&self, format: usize) -> Result<()> {
        if format == FORMAT {
            return Ok(());
        }
        let message = format!(
            "the repository '{}' has format {format}, and this kcs uses format {FORMAT}",
            self.name
        );
        let hint = if format < FORMAT { "run `kcs db migrate`" } else { "upgrade kcs" };
        Err(Error::new(ErrorKind::Database, message).with_hint(hint))
    }
}

async fn migrate(tx: &mut Tx, formats: Range<usize>) -> Result<()> {
    for migration in &MIGRATIONS[formats.clone()] {
        tx.run(migration).await?;
    }
    tx.run(&format!("UPDATE repo.kcs_format SET version = {}", formats.end)).await
}
