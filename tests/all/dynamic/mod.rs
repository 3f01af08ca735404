//! Dynamic properties.
