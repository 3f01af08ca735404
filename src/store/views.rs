//! Who may read the views for SQL clients.

use super::sql::{Tx, sql};
use crate::error::excerpt;
use crate::{Error, Result};

/// Grants the views to a PostgreSQL role, or revokes them.
pub(crate) async fn set_readable(tx: &mut Tx, role: &str, is_readable: bool) -> Result<()> {
    let exists = sql("SELECT EXISTS (SELECT FROM pg_roles WHERE rolname::text = $1)").bind(role);
    if role.contains('\0') || !exists.value::<bool>(tx).await? {
        return Err(Error::not_found(format!("PostgreSQL has no role '{}'", excerpt(role)))
            .with_hint("create it in psql first, with CREATE ROLE name LOGIN"));
    }
    // For anyone else, PostgreSQL would do nothing and only warn.
    let is_owner = sql(
        "SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = 'repo.v_head'::regclass",
    );
    if !is_owner.value::<bool>(tx).await? {
        return Err(Error::invalid(
            "only the role that owns the repository can say who reads its views",
        ));
    }
    // GRANT takes no parameters.
    let settings =
        sql("SELECT set_config('kcs.role', $1, true), set_config('kcs.grants', $2::text, true)");
    settings.bind(role).bind(is_readable).execute(tx).await?;
    sql(include_str!("../../sql/grant_views.sql")).run(tx).await
}
