//! Why a statement holds, or held.

use oxrdf::{NamedNode, Quad};

use super::{Uid, Update};
use crate::context::{Context, World};

/// The answer to "why?" about a statement in a state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Explanation {
    /// It holds.
    Holds(Proof),
    /// It held earlier.
    Ended(Box<Ending>),
    /// It is in no state up to this one.
    Never,
}

/// How a statement stopped holding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ending {
    /// The update that ended it.
    pub update: Update,
    /// Why it held in the state before.
    pub proof: Proof,
    /// The asserted steps of that proof which the update took away.
    pub removed: Vec<usize>,
    /// Whether the update changed the rules.
    pub changed_rules: bool,
}

/// A proof down to asserted statements and axioms, with no circles.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proof {
    /// The state that it is about.
    pub uid: Uid,
    /// The world in which all its steps hold, with a value for each dimension.
    pub world: World,
    /// The statement to be proved, and then each that it rests on, once.
    pub steps: Vec<Step>,
}

/// One statement of a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The statement.
    pub quad: Quad,
    /// All worlds in which it holds for this kind of reason.
    pub context: Context,
    /// Why it holds.
    pub reason: Reason,
    /// The update since which it has held for that kind of reason, unless that was cleared.
    pub update: Option<Update>,
}

/// Why one statement of a proof holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// A user asserted it.
    Explicit,
    /// This imported ontology says so.
    Imported(NamedNode),
    /// The rules take it for granted.
    Axiom,
    /// A rule concludes it.
    #[non_exhaustive]
    Rule {
        /// The rule's name.
        name: String,
        /// Its premises, as positions among the proof's steps.
        premises: Vec<usize>,
    },
}
