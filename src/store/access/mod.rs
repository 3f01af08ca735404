//! Users, tokens, roles, rules and idempotency keys.

#[cfg(feature = "server")]
pub(crate) mod admission;
pub(crate) mod grants;
pub(crate) mod keys;
pub(crate) mod users;
