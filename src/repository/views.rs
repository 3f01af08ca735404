//! Opening a repository to SQL clients.

use super::Repository;
use crate::Result;
use crate::store::{Access, views};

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
        let mut tx = self.schema.begin(Access::Write).await?;
        views::set_readable(&mut tx, role, is_readable).await?;
        tx.commit().await
    }
}
