//! Stored users, tokens, roles and rules.
