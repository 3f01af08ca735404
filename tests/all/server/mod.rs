//! `kcs serve`, run as a process and asked over HTTP.

mod access;
mod api;
mod feed;
mod operations;
mod site;

pub(crate) use site::{Reply, Server, Site};
