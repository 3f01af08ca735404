//! Who may do what: users and their tokens, roles in repositories, and rules about statements.
//!
//! These bind whoever comes through [`Repository::open_for`](crate::Repository::open_for), as all
//! requests to the server do. Whoever has the database's URL is bound by PostgreSQL alone.

mod rules;
mod users;

pub(crate) use rules::Rights;
pub use rules::{Effect, Grant, Role, Rule, Scope};
pub(crate) use users::{Secret, check_text};
pub use users::{Token, User};
