//! A user's hold on a statement.

use chrono::{DateTime, Utc};
use oxrdf::Quad;

/// An explicit statement of a branch's head that only one user may remove.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lock {
    /// The statement.
    pub quad: Quad,
    /// Who holds the lock.
    pub user: String,
    /// Why; empty if they did not say.
    pub message: String,
    /// When they took it.
    pub created: DateTime<Utc>,
}
