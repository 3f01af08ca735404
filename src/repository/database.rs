//! A database and its repositories.

use super::Branch;
use crate::Result;
use crate::model::{AuditEntry, BranchName, RepositoryName, Settings};
use crate::store::access::users::Users;
use crate::store::branches::Lineage;
use crate::store::setups::Setup;
use crate::store::{Access, Pool, Schema, audit};

/// A PostgreSQL database that holds repositories. Clones share a pool of connections.
#[derive(Clone, Debug)]
pub struct Database {
    pub(super) pool: Pool,
}

impl Database {
    /// Connects to `postgres://user:password@host:port/database`.
    ///
    /// The URL takes libpq's `sslmode`, `sslrootcert`, `sslcert`, `sslkey` and `host` parameters.
    pub async fn connect(url: &str) -> Result<Self> {
        Ok(Self { pool: Pool::connect(url).await? })
    }

    /// Sends reads to these streaming replicas in turn, in place of any given before.
    ///
    /// A read sees every write that was acknowledged before it began, by whichever process. If no
    /// replica has caught up within a moment, or none can be reached, the primary takes it.
    ///
    /// ```no_run
    /// # async fn example() -> kcs::Result<()> {
    /// let database = kcs::Database::connect("postgres://primary/kcs")
    ///     .await?
    ///     .with_replicas(["postgres://north/kcs", "postgres://south/kcs"])?;
    /// # Ok(())
    /// # }
    /// ```
    pub fn with_replicas(self, urls: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        Ok(Self { pool: self.pool.with_replicas(urls.into_iter())? })
    }

    /// For each replica, in the order given: whether it could take a read now, or why not.
    pub async fn check_replicas(&self) -> Vec<Result<()>> {
        self.pool.check_replicas().await
    }

    /// How many reads of repositories the primary has taken, and then each replica.
    #[cfg(feature = "server")]
    pub(crate) fn reads(&self) -> Vec<u64> {
        self.pool.reads()
    }

    /// The server's version, as it reports it.
    pub fn server_version(&self) -> &str {
        self.pool.server_version()
    }

    /// Checks that the server can be reached, without waiting for a free connection.
    pub async fn ping(&self) -> Result<()> {
        self.pool.ping().await
    }

    /// The names of all repositories.
    pub async fn repositories(&self) -> Result<Vec<RepositoryName>> {
        Schema::list(&self.pool).await
    }

    /// Opens a repository. `default` reads as empty until its first write creates it.
    pub async fn repository(&self, name: &RepositoryName) -> Result<Repository> {
        let schema = Schema::new(&self.pool, name);
        if schema.exists().await? || *name == RepositoryName::default() {
            Ok(Repository { schema })
        } else {
            Err(schema.missing())
        }
    }

    /// Creates a repository with an empty branch `main`, which derives nothing.
    pub async fn create_repository(&self, name: &RepositoryName) -> Result<Repository> {
        self.create_repository_with(name, Settings::default()).await
    }

    /// Creates a repository whose `main` has these settings from its first update on.
    pub async fn create_repository_with(
        &self,
        name: &RepositoryName,
        settings: Settings,
    ) -> Result<Repository> {
        let schema = Schema::new(&self.pool, name);
        let mut tx = schema.create().await?;
        let main = Lineage::load(&mut tx, &BranchName::default()).await?;
        Setup { settings, ontologies: Vec::new() }.assign(&mut tx, &main).await?;
        tx.commit().await?;
        Ok(Repository { schema })
    }

    /// Deletes a repository with all its history.
    pub async fn drop_repository(&self, name: &RepositoryName) -> Result<()> {
        Schema::new(&self.pool, name).destroy().await
    }

    /// Brings every repository to this version's format, and returns those that needed it.
    pub async fn migrate(&self) -> Result<Vec<RepositoryName>> {
        Users::migrate(&self.pool).await?;
        let mut migrated = Vec::new();
        for name in self.repositories().await? {
            if Schema::new(&self.pool, &name).migrate().await? {
                migrated.push(name);
            }
        }
        Ok(migrated)
    }

    /// Closes the connections, once those in use have come back.
    pub async fn close(&self) {
        self.pool.close().await;
    }
}

/// A set of branches that share a dictionary and an audit log.
#[derive(Clone, Debug)]
pub struct Repository {
    pub(super) schema: Schema,
}

impl Repository {
    /// The repository's name.
    pub fn name(&self) -> &RepositoryName {
        self.schema.name()
    }

    /// The branch `main`.
    pub fn main(&self) -> Branch {
        self.branch(&BranchName::default())
    }

    /// A branch by name. If there is none, its first use says so.
    pub fn branch(&self, name: &BranchName) -> Branch {
        Branch { schema: self.schema.clone(), name: name.clone() }
    }

    /// Everything that has changed the past, newest first.
    pub async fn audit(&self) -> Result<Vec<AuditEntry>> {
        self.schema.require_unbound("read the audit log")?;
        audit::list(&mut self.schema.begin(Access::Read).await?).await
    }
}
