//! Opening a repository to SQL clients.

use super::Repository;
use crate::store::{Access, views};
use crate::{Error, Result};

impl Repository {
    /// Lets a PostgreSQL role read the views for SQL clients, and nothing else. They show every
    /// state of every branch, whatever the repository's access rules say.
    pub async fn grant_views(&self, role: &str) -> Result<()> {
        self.set_views_readable(role, true).await
    }

    /// Undoes [`grant_views`](Self::grant_views).
    pub async fn revoke_views(&self, role: &str) -> Result<()> {
        self.set_views_readable(role, false).await
    }

    async fn set_views_readable(&self, role: &str, is_readable: bool) -> Result<()> {
        self.schema.require_unbound("say who reads the views")?;
        if is_readable && self.schema.pool().has_citus() {
            return Err(Error::invalid("on Citus, no role can read the views without the tables")
                .with_hint("in psql, grant it USAGE on the schema and SELECT on all its tables"));
        }
        let mut tx = self.schema.begin(Access::Write).await?;
        views::set_readable(&mut tx, role, is_readable).await?;
        tx.commit().await
    }
}
