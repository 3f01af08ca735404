//! `kcs serve`, run as a process and asked over HTTP.

mod access;
mod api;
mod contexts;
mod feed;
mod meta;
mod operations;
mod pages;
mod protocol;
mod rules;
mod site;
mod transactions;
mod w3c;

pub(crate) use site::{Ask, Reply, Server, Site, until};
