//! `sql`

use clap::Subcommand;
use serde_json::json;

use super::failure::Result;
use super::session::Session;
use crate::model::syntax::printable;

#[derive(Subcommand)]
pub(super) enum Sql {
    /// Let a PostgreSQL role read the repository's views, and nothing else
    Grant {
        /// The role, which must exist
        role: String,
    },
    /// Take that right away
    Revoke {
        /// The role
        role: String,
    },
}

impl Sql {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let repository = session.repository().await?;
        let (role, is_granted) = match &self {
            Self::Grant { role } => (role, repository.grant_views(role).await.map(|()| true)?),
            Self::Revoke { role } => (role, repository.revoke_views(role).await.map(|()| false)?),
        };
        let schema = format!("kcs_{}", repository.name());
        let verb = if is_granted { "is granted" } else { "is no longer granted" };
        session.out.item(
            || json!({ "role": role, "schema": schema, "granted": is_granted }),
            |_| format!("The role {} {verb} the views \"{schema}\".v_*", printable(role)),
        )
    }
}
