//! Statements that blank nodes connect.

use rustc_hash::FxHashMap;

use super::colouring::{Budget, Colouring, OutOfBudget};
use crate::model::{IdQuad, TermId};

/// Each blank node of one group with its counterpart in another.
pub(crate) type Pairs = Vec<(TermId, TermId)>;

/// A connected set of statements with blank nodes, sorted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Group(Vec<IdQuad>);

impl Group {
    /// Divides statements into groups, leaving out those with no blank node.
    pub(crate) fn split(mut quads: Vec<IdQuad>) -> Vec<Self> {
        quads.sort_unstable();
        quads.dedup();
        let mut sets = DisjointSets::default();
        for quad in &quads {
            quad.blank_nodes().reduce(|one, other| sets.unite(one, other));
        }
        let mut position = FxHashMap::default();
        let mut groups = Vec::new();
        for quad in quads {
            let Some(node) = quad.blank_nodes().next() else { continue };
            let index = *position.entry(sets.root(node)).or_insert(groups.len());
            if index == groups.len() {
                groups.push(Self(Vec::new()));
            }
            groups[index].0.push(quad);
        }
        groups
    }

    pub(crate) fn quads(&self) -> &[IdQuad] {
        &self.0
    }

    /// A number that groups of the same structure share, and others rarely do.
    pub(crate) fn fingerprint(&self) -> u64 {
        Colouring::new(&self.0).fingerprint()
    }

    /// The position of the first candidate with the same structure, and how their nodes pair up.
    pub(crate) fn find_twin<'a>(
        &self,
        candidates: impl Iterator<Item = &'a Self>,
        budget: &mut Budget,
    ) -> Result<Option<(usize, Pairs)>, OutOfBudget> {
        budget.allow_for(self.0.len());
        for (index, candidate) in candidates.enumerate() {
            if self.0.len() == candidate.0.len()
                && let Some(pairs) =
                    Colouring::new(&self.0).pair_with(Colouring::new(&candidate.0), budget)?
            {
                return Ok(Some((index, pairs)));
            }
        }
        Ok(None)
    }
}

/// Union-find with path halving. A node with no entry is a root.
#[derive(Default)]
pub(crate) struct DisjointSets(FxHashMap<TermId, TermId>);

impl DisjointSets {
    pub(crate) fn root(&mut self, mut node: TermId) -> TermId {
        while let Some(&parent) = self.0.get(&node) {
            let Some(&grandparent) = self.0.get(&parent) else { return parent };
            self.0.insert(node, grandparent);
            node = grandparent;
        }
        node
    }

    pub(crate) fn unite(&mut self, one: TermId, other: TermId) -> TermId {
        let (one, other) = (self.root(one), self.root(other));
        if one != other {
            self.0.insert(other, one);
        }
        one
    }
}
