//! Rules over term ids, each with an order in which to look up its premises.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::facts::Shape;
use crate::model::rule::{Atom, Class, Guard, MOST_VARIABLES, Rule, Slot};
use crate::model::{IdTriple, TermId};

/// A value for each variable of a rule, or [`TermId::ANY`].
#[derive(Clone, Copy)]
pub(super) struct Bindings([TermId; MOST_VARIABLES]);

impl Bindings {
    pub(super) const NONE: Self = Self([TermId::ANY; MOST_VARIABLES]);

    pub(super) fn value(&self, slot: Slot<TermId>) -> TermId {
        match slot {
            Slot::Term(term) => term,
            Slot::Variable(variable) => self.0[variable],
        }
    }

    /// The atom as a pattern, or as a statement once all its variables are bound.
    pub(super) fn fill(&self, atom: &Atom<TermId>) -> IdTriple {
        atom.map(|slot| self.value(slot))
    }

    /// These bindings, with those that make the atom into the statement.
    pub(super) fn unify(&self, atom: &Atom<TermId>, triple: IdTriple) -> Option<Self> {
        let fits = |(slot, term): (&Slot<TermId>, TermId)| {
            [TermId::ANY, term].contains(&self.value(*slot))
        };
        if !atom.iter().zip(triple).all(fits) {
            return None;
        }
        let mut bound = *self;
        for (slot, term) in atom.iter().zip(triple) {
            if let Slot::Variable(variable) = *slot {
                bound.0[variable] = term;
            }
        }
        (bound.fill(atom) == triple).then_some(bound)
    }
}

/// One way to use a rule: match `seed` with a given statement, and then look up `steps` in order.
pub(super) struct Plan {
    pub(super) rule: Rule<TermId>,
    pub(super) seed: Atom<TermId>,
    pub(super) steps: Vec<Atom<TermId>>,
    /// Whether every statement that the last step's pattern finds completes a match.
    pub(super) ends_freely: bool,
    /// What each step looks up.
    shapes: Vec<Shape>,
}

impl Plan {
    fn new(rule: &Rule<TermId>, seed: Atom<TermId>, mut rest: Vec<Atom<TermId>>) -> Self {
        let mut known: Vec<_> = seed.into();
        let mut plan = Self {
            rule: rule.clone(),
            seed,
            steps: Vec::new(),
            ends_freely: false,
            shapes: Vec::new(),
        };
        loop {
            let shape = |atom: &Atom<TermId>| {
                atom.map(|slot| matches!(slot, Slot::Term(_)) || known.contains(&slot))
            };
            // First a premise that is joined to what is known. Among those: schema statements and a
            // subject's statements are few, and those with one object may not be.
            let promise = |atom: &Atom<TermId>| {
                let is_joined = atom
                    .iter()
                    .any(|slot| matches!(slot, Slot::Variable(_)) && known.contains(slot));
                let places = shape(atom).iter().filter(|is| **is).count();
                (is_joined || places == 3, places, matches!(atom[1], Slot::Term(_)), shape(atom)[0])
            };
            let Some(index) = (0..rest.len()).min_by_key(|index| Reverse(promise(&rest[*index])))
            else {
                return plan;
            };
            let atom = rest.remove(index);
            let is_constrained = |slot: Slot<TermId>| {
                atom.iter().filter(|other| **other == slot).count() > 1
                    || rule.guards.iter().any(|guard| guard.slots().any(|other| *other == slot))
            };
            plan.ends_freely = atom
                .into_iter()
                .zip(shape(&atom))
                .all(|(slot, is_known)| is_known || !is_constrained(slot));
            let predicate =
                if let Slot::Term(predicate) = atom[1] { Some(predicate) } else { None };
            plan.shapes.push(Shape { known: shape(&atom), predicate });
            plan.steps.push(atom);
            known.extend(atom);
        }
    }

    pub(super) fn shapes(&self) -> impl Iterator<Item = Shape> {
        self.shapes.iter().copied()
    }

    /// Whether the conclusion is bound to be one of the premises, as with `C subClassOf C`.
    pub(super) fn is_circular(&self, bindings: &Bindings) -> bool {
        let is_same = |(a, b): (&Slot<TermId>, &Slot<TermId>)| {
            a == b || bindings.value(*a) != TermId::ANY && bindings.value(*a) == bindings.value(*b)
        };
        self.rule
            .premises
            .iter()
            .any(|premise| premise.iter().zip(&self.rule.conclusion).all(is_same))
    }
}

pub(crate) struct Program {
    /// Seeded by a premise.
    pub(super) forward: Vec<Plan>,
    /// Seeded by the last premise: enough when every fact is a seed.
    pub(super) first_round: Vec<Plan>,
    /// Seeded by the conclusion.
    pub(super) backward: Vec<Plan>,
    pub(super) axioms: Vec<IdTriple>,
    /// The ids of `rdf:_1`, `rdf:_2` and so on.
    membership: FxHashSet<TermId>,
    /// The predicates that nothing is concluded with.
    pub(super) barred: Vec<TermId>,
}

impl Program {
    pub(crate) fn new(rules: &[Rule<TermId>], membership: Vec<TermId>) -> Self {
        let (axioms, rules): (Vec<_>, Vec<_>) =
            rules.iter().partition(|rule| rule.premises.is_empty());
        let from_premise = |rule: &Rule<TermId>, index| {
            let mut rest = rule.premises.clone();
            Plan::new(rule, rest.remove(index), rest)
        };
        Self {
            forward: rules
                .iter()
                .flat_map(|rule| (0..rule.premises.len()).map(|index| from_premise(rule, index)))
                .collect(),
            first_round: rules
                .iter()
                .map(|rule| from_premise(rule, rule.premises.len() - 1))
                .collect(),
            backward: rules
                .iter()
                .map(|rule| Plan::new(rule, rule.conclusion, rule.premises.clone()))
                .collect(),
            axioms: axioms.iter().map(|rule| Bindings::NONE.fill(&rule.conclusion)).collect(),
            membership: membership.into_iter().collect(),
            barred: Vec::new(),
        }
    }

    /// Concludes nothing that has one of these predicates, and so nothing that would follow from that.
    pub(crate) fn barring(mut self, barred: Vec<TermId>) -> Self {
        self.axioms.retain(|[_, predicate, _]| !barred.contains(predicate));
        Self { barred, ..self }
    }

    /// Whether no guard has failed yet.
    pub(super) fn allows(&self, plan: &Plan, bindings: &Bindings) -> bool {
        plan.rule.guards.iter().all(|guard| match guard {
            _ if guard.slots().any(|slot| bindings.value(*slot) == TermId::ANY) => true,
            Guard::Different(one, other) => bindings.value(*one) != bindings.value(*other),
            Guard::Is(slot, Class::Blank) => bindings.value(*slot).is_blank(),
            Guard::Is(slot, Class::Membership) => self.membership.contains(&bindings.value(*slot)),
        })
    }
}
