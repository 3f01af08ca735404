//! Integration tests, against real PostgreSQL. They share one binary to keep the build short.

#![cfg(feature = "cli")]
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::large_futures)]
// Tables of cases are long, and rules read best with the letters that the specifications use.
#![allow(clippy::too_many_lines, clippy::many_single_char_names)]

mod backups;
mod blank_nodes;
mod branches;
mod cli;
mod concurrency;
mod contexts;
mod diffs;
mod dynamic;
mod entailment;
mod files;
mod formats;
mod fuzz;
mod histories;
mod history_control;
mod imports;
mod inference;
mod kept;
mod layers;
mod locks;
mod machines;
mod merges;
mod meta;
mod model;
mod mrdf;
mod ontologies;
mod private_cluster;
mod rules;
mod server;
mod sparql;
mod sql_views;
mod support;
mod terms;
mod tracking;
mod w3c;
