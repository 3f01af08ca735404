//! Differences between states.

use oxrdf::Quad;

use super::IdQuad;
use crate::context::Context;

/// The direction of a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(clippy::exhaustive_enums, reason = "a statement can only come or go")]
pub enum Action {
    /// The statement goes.
    Remove,
    /// The statement comes.
    Add,
}

/// One statement that, in some worlds, is in only one of two states.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Change {
    /// Whether the later state has it.
    pub action: Action,
    /// The statement.
    pub quad: Quad,
    /// The worlds in which it comes or goes. Between states that are read in a world, all.
    pub context: Context,
}

/// A [`Change`] with ids for its terms.
pub(crate) type IdChange = (Action, IdQuad, Context);

/// The size of a difference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Statements that came, in any world.
    pub added: u64,
    /// Statements that went, in any world.
    pub removed: u64,
}

impl Counts {
    /// Whether nothing came or went.
    pub fn is_empty(self) -> bool {
        self == Self::default()
    }
}

/// What only the first has and what only the second has, each sorted and without repeats.
pub(crate) fn difference<T: Ord + Clone>(
    mut first: Vec<T>,
    mut second: Vec<T>,
) -> (Vec<T>, Vec<T>) {
    for list in [&mut first, &mut second] {
        list.sort_unstable();
        list.dedup();
    }
    let only = |one: &[T], other: &[T]| {
        let mut rest = other.iter().peekable();
        let is_alone = |item: &&T| {
            while rest.next_if(|next| next < item).is_some() {}
            rest.peek() != Some(item)
        };
        one.iter().filter(is_alone).cloned().collect()
    };
    (only(&first, &second), only(&second, &first))
}
