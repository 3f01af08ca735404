//! Rules, truth maintenance and proofs. Knows nothing of file formats.
//!
//! The engine is ordinary blocking code over [`Facts`](facts::Facts) in memory. Those are either a
//! whole state, or the part of one that the engine has asked the store for, a set of patterns at a
//! time. So the same code computes a first closure, keeps one up to date at a cost that follows the
//! change, and replays a history.
//!
//! A fact holds in a set of worlds. A conclusion holds where all its premises do, and its
//! derivations unite. So each world has the closure of its snapshot, and none is ever listed.

mod atlas;
mod facts;
mod maintain;
mod program;
mod prove;
mod remote;
mod replay;
mod rounds;
mod search;

pub(crate) use maintain::{Delta, Reasoner};
pub(crate) use program::Program;
pub(crate) use prove::Derivation;
pub(crate) use remote::serve;
pub(crate) use replay::Replay;

use crate::model::Profile;

/// A profile's rules, as documents in Notation3.
pub(crate) fn rules_of(profile: Profile) -> &'static [&'static str] {
    const CORE: &str = include_str!("profiles/rdfs-core.n3");
    const ANONYMOUS: &str = include_str!("profiles/anonymous.n3");
    match profile {
        Profile::None => &[],
        Profile::RdfsCore => &[CORE],
        Profile::Rdfs => &[CORE, include_str!("profiles/rdfs.n3"), ANONYMOUS],
        Profile::RdfsPlus => &[CORE, include_str!("profiles/rdfs-plus.n3"), ANONYMOUS],
    }
}
