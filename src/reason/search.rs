//! Matching rules against the facts at hand, noting what the store would have to add.

use std::ops::ControlFlow::{self, Break, Continue};

use super::facts::{Fact, Facts};
use super::program::{Bindings, Plan, Program};
use crate::model::{IdTriple, TermKind};
use crate::store::probes::{Probe, Reach};

/// Which facts may be premises.
#[derive(Clone, Copy)]
pub(super) enum Premises {
    /// Any that hold.
    Any,
    /// Any that hold, and one match is enough. So many of the store's no longer do.
    AnyOne { fallen: u32 },
    /// Only asserted ones and axioms, and one match is enough.
    Ground,
}

pub(super) struct Search<'a> {
    pub(super) program: &'a Program,
    pub(super) facts: &'a Facts,
    /// What the store must be asked before this search can be trusted.
    pub(super) wanted: Vec<Probe>,
    /// How many more facts may be looked at. The search stops at none.
    pub(super) fuel: u64,
}

impl<'a> Search<'a> {
    /// What is known of a statement, if anything.
    pub(super) fn fact(&mut self, triple: IdTriple) -> Option<&'a Fact> {
        let fact = self.facts.get(triple);
        if fact.is_none() {
            self.want(Probe { pattern: triple, reach: Reach::All });
        }
        fact
    }

    /// Each well-formed conclusion that has this statement among its premises.
    pub(super) fn conclusions(
        &mut self,
        plans: &[Plan],
        premise: IdTriple,
        mut found: impl FnMut(&mut Self, IdTriple) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        plans.iter().try_for_each(|plan| {
            self.run(plan, premise, Premises::Any, &mut |search, bindings| {
                let conclusion @ [subject, predicate, _] = bindings.fill(&plan.rule.conclusion);
                let is_rdf =
                    subject.kind() != TermKind::Literal && predicate.kind() == TermKind::Iri;
                if is_rdf { found(search, conclusion) } else { Continue(()) }
            })
        })
    }

    /// Each way to conclude a statement in one step: the plan, and the values of its variables.
    pub(super) fn derivations(
        &mut self,
        goal: IdTriple,
        premises: Premises,
        mut found: impl FnMut(&'a Plan, &Bindings) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let wanted_before = self.wanted.len();
        let mut plans = self.program.backward.iter();
        let flow = plans.try_for_each(|plan| {
            self.run(plan, goal, premises, &mut |_, bindings| found(plan, bindings))
        });
        if flow.is_break() {
            self.wanted.truncate(wanted_before);
        }
        flow
    }

    pub(super) fn is_derivable(&mut self, goal: IdTriple, premises: Premises) -> bool {
        self.derivations(goal, premises, |_, _| Break(())).is_break()
    }

    fn run(
        &mut self,
        plan: &Plan,
        seed: IdTriple,
        premises: Premises,
        found: &mut impl FnMut(&mut Self, &Bindings) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        match Bindings::NONE.unify(&plan.seed, seed) {
            Some(bindings) if !plan.is_circular(&bindings) => {
                self.extend(plan, 0, &bindings, premises, found)
            }
            _ => Continue(()),
        }
    }

    fn extend(
        &mut self,
        plan: &Plan,
        step: usize,
        bindings: &Bindings,
        premises: Premises,
        found: &mut impl FnMut(&mut Self, &Bindings) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if !self.program.allows(plan, bindings) {
            return Continue(());
        }
        let Some(atom) = plan.steps.get(step) else { return found(self, bindings) };
        let pattern = bindings.fill(atom);
        let reach = match premises {
            _ if step + 1 < plan.steps.len() || !plan.ends_freely => Reach::All,
            Premises::Any => Reach::All,
            Premises::AnyOne { fallen } => Reach::Some(fallen.saturating_add(1)),
            Premises::Ground => Reach::OneAsserted,
        };
        self.want(Probe { pattern, reach });
        for fact in self.facts.matching(pattern) {
            if self.fuel == 0 {
                return Break(());
            }
            self.fuel -= 1;
            let may_serve =
                if let Premises::Ground = premises { fact.ground.is_some() } else { fact.holds };
            if may_serve && let Some(bindings) = bindings.unify(atom, fact.triple) {
                self.extend(plan, step + 1, &bindings, premises, found)?;
            }
        }
        Continue(())
    }

    fn want(&mut self, probe: Probe) {
        if !self.facts.answers(probe) && self.wanted.last() != Some(&probe) {
            self.wanted.push(probe);
        }
    }
}
