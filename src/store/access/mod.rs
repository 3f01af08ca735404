//! Users, tokens, roles, rules and idempotency keys.

pub(crate) mod grants;
pub(crate) mod keys;
pub(crate) mod users;
