//! All that a request must know before it begins, in one round trip and without a transaction.

use chrono::{DateTime, Utc};
use sqlx::{AssertSqlSafe, FromRow, Row};

use super::grants::{Columns, Standing};
use super::users::{BEARER, read_bearer};
use crate::Result;
use crate::access::{Secret, User};
use crate::model::{BranchName, Uid};
use crate::store::Schema;
use crate::store::failure::explain;

pub(crate) struct Admission {
    pub(crate) user: User,
    pub(crate) standing: Standing,
    pub(crate) branch_created: DateTime<Utc>,
    pub(crate) head: Uid,
}

/// There is none unless the token is valid and the branch is there.
pub(crate) async fn find(
    schema: &Schema,
    secret: &Secret<'_>,
    branch: &BranchName,
) -> Result<Option<Admission>> {
    // The users are on the coordinator, and Citus cannot join them with a worker's tables.
    if schema.pool().has_citus() {
        return Ok(None);
    }
    // `branches` comes first, since dropping a repository locks that first.
    let text = schema.qualify(&format!(
        "SELECT standing.*, caller.*, b.created AS branch_created, b.head
         FROM repo.branches b, ({BEARER}) caller, LATERAL ({}) standing WHERE b.name = $2",
        Standing::select("caller.id")
    ));
    let query = sqlx::query(AssertSqlSafe(text)).bind(secret.hash()).bind(branch);
    let Some(row) = query.fetch_optional(&schema.pool().connections).await.map_err(explain)? else {
        return Ok(None);
    };
    Ok(Some(Admission {
        user: read_bearer(&row)?,
        standing: Standing::read(Columns::from_row(&row).map_err(explain)?)?,
        branch_created: row.try_get("branch_created").map_err(explain)?,
        head: row.try_get("head").map_err(explain)?,
    }))
}
