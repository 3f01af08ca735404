//! Everything that speaks SQL. Knows nothing of file formats.
//!
//! [`View`] is the single definition of what a state holds; every read and write goes through it.

pub(crate) mod access;
pub(crate) mod ancestry;
pub(crate) mod audit;
pub(crate) mod branches;
pub(crate) mod bulk;
mod changes;
mod codec;
mod contexts;
mod copy;
mod decode;
pub(crate) mod derived;
pub(crate) mod dictionary;
pub(crate) mod dimensions;
pub(crate) mod erasure;
mod failure;
pub(crate) mod gaps;
pub(crate) mod history;
pub(crate) mod labels;
mod link;
pub(crate) mod locks;
pub(crate) mod meta;
pub(crate) mod places;
mod pool;
pub(crate) mod predicates;
pub(crate) mod prefixes;
pub(crate) mod probes;
pub(crate) mod reads;
mod relation;
pub(crate) mod rows;
mod schema;
pub(crate) mod setups;
mod shifts;
pub(crate) mod solutions;
mod sql;
pub(crate) mod statistics;
mod term_set;
pub(crate) mod tracking;
pub(crate) mod transfer;
pub(crate) mod updates;
pub(crate) mod verify;
mod view;
pub(crate) mod views;
mod watch;
mod worlds;

pub(crate) use link::Link;
pub(crate) use pool::Pool;
pub(crate) use relation::Relation;
pub(crate) use schema::{Access, FORMAT, Schema};
pub(crate) use sql::Tx;
pub(crate) use term_set::TermSet;
pub(crate) use view::{BranchId, View};
pub(crate) use watch::Watch;
pub(crate) use worlds::Worlds;
