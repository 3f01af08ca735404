//! Matching rules against the facts at hand, noting what the store would have to add.

use std::ops::ControlFlow::{self, Break, Continue};

use super::atlas::Worlds;
use super::facts::{Fact, Facts};
use super::program::{Bindings, Plan, Program};
use crate::context::Context;
use crate::model::{Held, IdTriple, TermKind};
use crate::store::probes::{Probe, Reach};
use crate::{Error, Result};

/// Which facts may be premises.
#[derive(Clone, Copy)]
pub(super) struct Premises {
    /// Whether only asserted ones and axioms.
    pub(super) are_ground: bool,
    /// How many of the store's are wanted for a premise that any of them would satisfy.
    pub(super) reach: Reach,
}

impl Premises {
    pub(super) const ANY: Self = Self { are_ground: false, reach: Reach::All };
    pub(super) const GROUND: Self = Self { are_ground: true, reach: Reach::OneAsserted };

    /// Any that hold, where one match is enough. So many of the store's no longer do.
    pub(super) fn any_one(fallen: u32) -> Self {
        Self { are_ground: false, reach: Reach::Some(fallen.saturating_add(1)) }
    }
}

pub(super) struct Search<'a> {
    pub(super) program: &'a Program,
    pub(super) facts: &'a Facts,
    /// What the store must be asked before this search can be trusted.
    pub(super) wanted: Vec<Probe>,
    /// How many more facts may be looked at. The search stops at none.
    pub(super) fuel: u64,
    /// What else has stopped it.
    pub(super) failure: Option<Error>,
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

    pub(super) fn context(&self, worlds: Worlds) -> &'a Context {
        self.facts.atlas.context(worlds)
    }

    /// Stops the search at a failure.
    pub(super) fn check<T>(&mut self, result: Result<T>) -> ControlFlow<(), T> {
        result.map_err(|error| self.failure = Some(error)).map_or(Break(()), Continue)
    }

    /// Each well-formed conclusion that has this statement among its premises, with the worlds in
    /// which all of those hold.
    pub(super) fn conclusions(
        &mut self,
        plans: &[Plan],
        premise: &Held,
        mut found: impl FnMut(&mut Self, IdTriple, &Context) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        plans.iter().try_for_each(|plan| {
            self.run(plan, premise, Premises::ANY, &mut |search, bindings, worlds| {
                let conclusion @ [subject, predicate, _] = bindings.fill(&plan.rule.conclusion);
                let is_rdf =
                    subject.kind() != TermKind::Literal && predicate.kind() == TermKind::Iri;
                if is_rdf && !search.program.barred.contains(&predicate) {
                    found(search, conclusion, worlds)
                } else {
                    Continue(())
                }
            })
        })
    }

    /// Each way to conclude a statement in one step, in some of the given worlds: the plan, the
    /// values of its variables, and those worlds.
    pub(super) fn derivations(
        &mut self,
        goal: &Held,
        premises: Premises,
        mut found: impl FnMut(&mut Self, &'a Plan, &Bindings, &Context) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if self.program.barred.contains(&goal.0[1]) {
            return Continue(());
        }
        let wanted_before = self.wanted.len();
        let mut plans = self.program.backward.iter();
        let flow = plans.try_for_each(|plan| {
            self.run(plan, goal, premises, &mut |search, bindings, worlds| {
                found(search, plan, bindings, worlds)
            })
        });
        if flow.is_break() {
            self.wanted.truncate(wanted_before);
        }
        flow
    }

    /// Those of a goal's worlds in which it does not follow in one step.
    pub(super) fn underivable(&mut self, goal: &Held, premises: Premises) -> Context {
        let mut open = goal.1.clone();
        let _ = self.derivations(goal, premises, |search, _, _, worlds| {
            open = search.check(open.difference(worlds))?;
            if open.is_empty() { Break(()) } else { Continue(()) }
        });
        open
    }

    fn run(
        &mut self,
        plan: &Plan,
        (seed, worlds): &Held,
        premises: Premises,
        found: &mut impl FnMut(&mut Self, &Bindings, &Context) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        match Bindings::NONE.unify(&plan.seed, *seed) {
            Some(bindings) if !plan.is_circular(&bindings) => {
                self.extend(plan, 0, &bindings, worlds, premises, found)
            }
            _ => Continue(()),
        }
    }

    fn extend(
        &mut self,
        plan: &Plan,
        step: usize,
        bindings: &Bindings,
        within: &Context,
        premises: Premises,
        found: &mut impl FnMut(&mut Self, &Bindings, &Context) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if !self.program.allows(plan, bindings) {
            return Continue(());
        }
        let Some(atom) = plan.steps.get(step) else { return found(self, bindings, within) };
        let pattern = bindings.fill(atom);
        let is_last = step + 1 == plan.steps.len() && plan.ends_freely;
        self.want(Probe { pattern, reach: if is_last { premises.reach } else { Reach::All } });
        for fact in self.facts.matching(pattern) {
            if self.fuel == 0 {
                return Break(());
            }
            self.fuel -= 1;
            let worlds = if premises.are_ground { fact.ground() } else { fact.holds };
            if worlds == Worlds::NONE {
                continue;
            }
            let Some(bindings) = bindings.unify(atom, fact.triple) else { continue };
            if worlds == Worlds::ALL {
                self.extend(plan, step + 1, &bindings, within, premises, found)?;
                continue;
            }
            let shared = self.check(within.intersection(self.context(worlds)))?;
            if !shared.is_empty() {
                self.extend(plan, step + 1, &bindings, &shared, premises, found)?;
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
