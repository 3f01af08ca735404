//! Labels for new blank nodes.

use oxrdf::BlankNode;
use uuid::Uuid;

/// Makes labels that no other update of any repository uses, so that patches can carry them.
pub(super) struct FreshLabels {
    stem: u64,
    made: u64,
}

impl FreshLabels {
    pub(super) fn new() -> Self {
        let (high, low) = Uuid::new_v4().as_u64_pair();
        Self { stem: high ^ low, made: 0 }
    }

    pub(super) fn next(&mut self) -> BlankNode {
        self.made += 1;
        BlankNode::new_unchecked(format!("b{:016x}n{}", self.stem, self.made))
    }
}
