//! Finding a proof that rests on asserted statements and axioms alone.
//!
//! Nothing about support is stored. The search goes backwards from the goal, breadth first, and a
//! statement is proved once all premises of one of its derivations are, so no proof is circular.
//! A proof is for one world, and its facts must come from a view of that.

use std::collections::VecDeque;
use std::ops::ControlFlow::{Break, Continue};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Reasoner;
use super::atlas::Worlds;
use super::search::{Premises, Search};
use crate::Result;
use crate::context::Context;
use crate::model::IdTriple;
use crate::store::probes::{Probe, Reach};

/// How many goals are looked into at a time.
const BREADTH: usize = 256;

/// How many derivations of a goal the first attempt looks into.
const FEW: u32 = 8;

/// Why one statement holds.
#[derive(Clone, Debug)]
pub(crate) enum Derivation {
    Asserted,
    Axiom,
    Rule { name: String, premises: Vec<IdTriple> },
}

impl Derivation {
    fn premises(&self) -> &[IdTriple] {
        if let Self::Rule { premises, .. } = self { premises } else { &[] }
    }
}

impl Reasoner {
    /// The goal and then each statement of its proof, once; nothing if it has no proof.
    pub(crate) fn prove(&mut self, goal: IdTriple) -> Result<Vec<(IdTriple, Derivation)>> {
        self.index(|program| &program.backward);
        // A statement about a hub can have very many derivations, and almost any will do.
        match self.prove_with(goal, Premises::any_one(FEW))? {
            steps if steps.is_empty() => self.prove_with(goal, Premises::ANY),
            steps => Ok(steps),
        }
    }

    fn prove_with(
        &mut self,
        goal: IdTriple,
        premises: Premises,
    ) -> Result<Vec<(IdTriple, Derivation)>> {
        let mut proofs = Proofs::default();
        let (mut queue, mut seen) = (VecDeque::from([goal]), FxHashSet::from_iter([goal]));
        while !queue.is_empty() && !proofs.proved.contains_key(&goal) {
            let goals: Vec<_> = queue.drain(..queue.len().min(BREADTH)).collect();
            // An axiom may be asserted too, and then someone answers for it.
            let axioms = goals
                .iter()
                .filter(|goal| self.facts.get(**goal).is_some_and(|fact| fact.is_axiom));
            self.ask(axioms.map(|&pattern| Probe { pattern, reach: Reach::All }).collect())?;
            let direct = self.search(|search| {
                goals.iter().map(|goal| direct(search, *goal)).collect::<Vec<_>>()
            })?;
            let all = self.search(|search| {
                let each = |(goal, direct): (&IdTriple, &Option<_>)| {
                    direct.clone().unwrap_or_else(|| derivations(search, *goal, premises))
                };
                goals.iter().zip(&direct).map(each).collect::<Vec<_>>()
            })?;
            for (conclusion, derivations) in goals.into_iter().zip(all) {
                for derivation in derivations {
                    queue.extend(
                        derivation.premises().iter().filter(|premise| seen.insert(**premise)),
                    );
                    proofs.offer(conclusion, derivation);
                }
            }
        }
        Ok(proofs.of(goal))
    }
}

/// The answer for a goal that needs no inferred premise, or that does not hold.
fn direct(search: &mut Search<'_>, goal: IdTriple) -> Option<Vec<Derivation>> {
    match search.fact(goal) {
        None => Some(Vec::new()),
        Some(fact) if fact.asserted != Worlds::NONE => Some(vec![Derivation::Asserted]),
        Some(fact) if fact.is_axiom => Some(vec![Derivation::Axiom]),
        Some(_) => {
            Some(derivations(search, goal, Premises::GROUND)).filter(|found| !found.is_empty())
        }
    }
}

fn derivations(search: &mut Search<'_>, goal: IdTriple, premises: Premises) -> Vec<Derivation> {
    let mut found = Vec::new();
    let _ = search.derivations(&(goal, Context::EVERYWHERE), premises, |_, plan, bindings, _| {
        let filled = plan.rule.premises.iter().map(|atom| bindings.fill(atom)).collect();
        found.push(Derivation::Rule { name: plan.rule.name.clone(), premises: filled });
        match premises.reach {
            Reach::All => Continue(()),
            Reach::Some(_) if found.len() < FEW as usize => Continue(()),
            _ => Break(()),
        }
    });
    found
}

#[derive(Default)]
struct Proofs {
    proved: FxHashMap<IdTriple, Derivation>,
    /// Derivations with their conclusions, by the first premise that is not proved yet.
    waiting: FxHashMap<IdTriple, Vec<(IdTriple, Derivation)>>,
}

impl Proofs {
    fn offer(&mut self, conclusion: IdTriple, derivation: Derivation) {
        let mut offers = VecDeque::from([(conclusion, derivation)]);
        while let Some((conclusion, derivation)) = offers.pop_front() {
            match derivation.premises().iter().find(|premise| !self.proved.contains_key(*premise)) {
                _ if self.proved.contains_key(&conclusion) => {}
                Some(open) => self.waiting.entry(*open).or_default().push((conclusion, derivation)),
                None => {
                    self.proved.insert(conclusion, derivation);
                    offers.extend(self.waiting.remove(&conclusion).unwrap_or_default());
                }
            }
        }
    }

    fn of(mut self, goal: IdTriple) -> Vec<(IdTriple, Derivation)> {
        let (mut steps, mut queue) = (Vec::new(), VecDeque::from([goal]));
        while let Some(triple) = queue.pop_front() {
            if let Some(derivation) = self.proved.remove(&triple) {
                queue.extend(derivation.premises());
                steps.push((triple, derivation));
            }
        }
        steps
    }
}
