//! Users, tokens, roles and rules.
