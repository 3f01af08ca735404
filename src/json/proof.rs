//! Proofs, laid out as trees.

use std::collections::{HashSet, VecDeque};

use super::{Cause, Quad, Update, shape};
use crate::{Proof, Reason, Uid};

/// A deeper proof is cut here, and continued as another tree.
const DEEPEST: usize = 40;

/// A step of a proof where it is shown. Its premises are shown only once.
pub(crate) struct Tree {
    /// Its position among the proof's steps.
    pub(crate) step: usize,
    /// `None` if they are elsewhere.
    pub(crate) premises: Option<Vec<Tree>>,
}

/// The proof as a tree, and then a tree for each place where that was cut.
pub(crate) fn trees(proof: &Proof) -> Vec<Tree> {
    let mut layout = Layout { proof, shown: HashSet::new(), cut: VecDeque::from([0]) };
    let mut trees = Vec::new();
    while let Some(step) = layout.cut.pop_front() {
        if !layout.shown.contains(&step) {
            trees.push(layout.grow(step, 0));
        }
    }
    trees
}

struct Layout<'a> {
    proof: &'a Proof,
    shown: HashSet<usize>,
    cut: VecDeque<usize>,
}

impl Layout<'_> {
    fn grow(&mut self, step: usize, depth: usize) -> Tree {
        let below: &[usize] = match &self.proof.steps[step].reason {
            Reason::Rule { premises, .. } => premises,
            _ => &[],
        };
        if !below.is_empty() && (depth == DEEPEST || !self.shown.insert(step)) {
            self.cut.push_back(step);
            return Tree { step, premises: None };
        }
        let premises = below.iter().map(|premise| self.grow(*premise, depth + 1)).collect();
        Tree { step, premises: Some(premises) }
    }
}

shape! {
    /// Why a statement holds in a state, or what ended it.
    Explanation(uid: Uid, proof: &Proof, trees: &[Tree], ending: Option<&crate::Ending>) {
        uid: u64 = uid.get(),
        /// The world of the proof. Left out if there are no dimensions.
        #[serde(skip_serializing_if = "Option::is_none")]
        world: Option<String> = Some(proof.world.to_string()).filter(|world| !world.is_empty()),
        holds: bool = ending.is_none(),
        ended: Option<Ending> = ending.map(Ending::of),
        /// If it has ended, why it held in the state before.
        proof: Option<Step> = trees.first().map(|tree| Step::of(proof, tree)),
        /// Proofs of the steps at which a deep proof was cut.
        continued: Vec<Step> = trees.iter().skip(1).map(|tree| Step::of(proof, tree)).collect(),
    }

    /// How a statement stopped holding.
    Ending(ending: &crate::Ending) {
        update: Update = Update::of(&ending.update),
        /// The asserted steps of its proof that the update took away.
        removed: Vec<Quad> =
            ending.removed.iter().map(|step| Quad::of(&ending.proof.steps[*step].quad)).collect(),
        changed_rules: bool = ending.changed_rules,
    }

    /// A statement of a proof, with those that it rests on.
    Step(proof: &Proof, tree: &Tree) {
        #[serde(flatten)]
        quad: Quad = Quad::of(&proof.steps[tree.step].quad),
        /// Where it holds. Left out if that is every world.
        #[serde(skip_serializing_if = "Option::is_none")]
        context: Option<String> = super::specifier(&proof.steps[tree.step].context),
        /// The same number wherever the proof uses this statement.
        step: usize = tree.step,
        /// `explicit`, `inferred` or `imported`.
        origin: &'static str = match proof.steps[tree.step].reason {
            Reason::Explicit => "explicit",
            Reason::Imported(_) => "imported",
            _ => "inferred",
        },
        rule: Option<String> = match &proof.steps[tree.step].reason {
            Reason::Rule { name, .. } => Some(name.clone()),
            Reason::Axiom => Some("axiom".to_owned()),
            _ => None,
        },
        ontology: Option<String> = match &proof.steps[tree.step].reason {
            Reason::Imported(ontology) => Some(ontology.as_str().to_owned()),
            _ => None,
        },
        #[serde(flatten)]
        cause: Cause = Cause::of(proof.steps[tree.step].update.as_ref()),
        /// Null if they are shown elsewhere.
        #[cfg_attr(feature = "server", schema(no_recursion))]
        premises: Option<Vec<Step>> = tree
            .premises
            .as_ref()
            .map(|trees| trees.iter().map(|tree| Step::of(proof, tree)).collect()),
    }
}
