//! Integration tests, against real PostgreSQL. They share one binary to keep the build short.

#![cfg(feature = "cli")]
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::large_futures)]

mod backups;
mod blank_nodes;
mod branches;
mod cli;
mod concurrency;
mod diffs;
mod files;
mod histories;
mod history_control;
mod imports;
mod merges;
mod model;
mod private_cluster;
mod support;
mod terms;
mod tracking;
mod w3c;
