//! Differences between states.

use oxrdf::Quad;

/// The direction of a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Action {
    /// The statement goes.
    Remove,
    /// The statement comes.
    Add,
}

/// One statement that is in only one of two states.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Change {
    /// Whether the later state has it.
    pub action: Action,
    /// The statement.
    pub quad: Quad,
}

/// The size of a difference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Statements that came.
    pub added: u64,
    /// Statements that went.
    pub removed: u64,
}

impl Counts {
    /// Whether nothing came or went.
    pub fn is_empty(self) -> bool {
        self == Self::default()
    }
}

/// What only the first has and what only the second has, each sorted and without repeats.
pub(crate) fn difference<T: Ord + Copy>(mut first: Vec<T>, mut second: Vec<T>) -> (Vec<T>, Vec<T>) {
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
        one.iter().filter(is_alone).copied().collect()
    };
    (only(&first, &second), only(&second, &first))
}
