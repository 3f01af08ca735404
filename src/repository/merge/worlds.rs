//! A merge in all worlds: in each, it is the [`Plan`] for the snapshots there.
//!
//! No world is listed. Changes that can affect each other form a part, each part cuts the worlds
//! into the regions in which its changes are the same, and each region gets a plan.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::items::{Instance, OURS, Side, THEIRS};
use super::plan::{Facts, Plan, Slot};
use crate::Result;
use crate::context::{Context, regions, subtract, unite};
use crate::formats::blank::DisjointSets;
use crate::model::{Action, ConflictKind, IdChange, Strategy, TermId};

/// Some terms, each with the worlds in which something is true of it.
pub(super) type TermWorlds = FxHashMap<TermId, Context>;

/// What one side did, and in which worlds.
#[derive(Clone, Default)]
pub(super) struct Changes {
    pub(super) removed: Vec<(Instance, Context)>,
    pub(super) added: Vec<(Instance, Context)>,
}

impl Changes {
    pub(super) fn reversed(self) -> Self {
        Self { removed: self.added, added: self.removed }
    }

    /// The net effect of both.
    pub(super) fn followed_by(self, later: Self) -> Result<Self> {
        if self.removed.is_empty() && self.added.is_empty() {
            return Ok(later);
        }
        let removed =
            [subtract(&self.removed, &later.added)?, subtract(&later.removed, &self.added)?];
        let added =
            [subtract(&self.added, &later.removed)?, subtract(&later.added, &self.removed)?];
        Ok(Self { removed: removed.concat(), added: added.concat() })
    }

    /// Statement by statement, the removals first.
    pub(super) fn flatten(&self) -> Vec<IdChange> {
        let mut changes = Vec::new();
        for (action, (instance, context)) in self.iter() {
            changes.extend(instance.iter().map(|quad| (action, *quad, context.clone())));
        }
        changes
    }

    fn iter(&self) -> impl Iterator<Item = (Action, &(Instance, Context))> {
        let removed = self.removed.iter().map(|entry| (Action::Remove, entry));
        removed.chain(self.added.iter().map(|entry| (Action::Add, entry)))
    }

    fn push(&mut self, action: Action, entry: (Instance, Context)) {
        (if action == Action::Add { &mut self.added } else { &mut self.removed }).push(entry);
    }

    /// The IRIs that it removed statements about, or added some.
    pub(super) fn subjects(&self, wanted: Action) -> FxHashSet<TermId> {
        let instances = self.iter().filter(|(action, _)| *action == wanted);
        let subjects = instances.flat_map(|(_, (instance, _))| instance).map(|quad| quad.subject);
        subjects.filter(|subject| !subject.is_blank()).collect()
    }

    fn snapshot(&self, region: &Context) -> Side {
        let [removed, added] = [&self.removed, &self.added].map(|entries| {
            let held = entries.iter().filter(|(_, context)| context.includes(region));
            held.map(|(instance, _)| instance.clone()).collect()
        });
        Side { removed, added }
    }
}

/// What conflicts depend on besides the changes.
pub(super) struct Grounds<'a> {
    pub(super) functional: &'a TermWorlds,
    /// For each side, where it has statements about the subjects that it removed from and the other
    /// side added to.
    pub(super) described: [TermWorlds; 2],
}

/// A conflict, in all worlds that have it.
pub(super) struct Dispute {
    pub(super) context: Context,
    pub(super) changes: [Vec<IdChange>; 2],
}

/// What to do to the target.
#[derive(Default)]
pub(super) struct Settlement {
    pub(super) changes: Changes,
    /// Groups to add under new nodes, because theirs are in groups that stay.
    pub(super) copies: Vec<(Instance, Context)>,
    pub(super) disputes: BTreeMap<(Slot, ConflictKind), Dispute>,
}

impl Settlement {
    /// Without grounds, nothing is a conflict. Without a strategy, what is contested goes back to
    /// how it was in the common state.
    pub(super) fn new(
        sides: &[Changes; 2],
        grounds: Option<&Grounds<'_>>,
        strategy: Option<Strategy>,
    ) -> Result<Self> {
        let mut settlement = Self::default();
        let entangled = settlement.take_unopposed(sides);
        for (cuts, sides) in parts(&entangled, grounds) {
            for region in regions(cuts)? {
                let plan = Plan::new([OURS, THEIRS].map(|side| sides[side].snapshot(&region)));
                settlement.take(&plan, &region, grounds, strategy)?;
            }
        }
        settlement.copies = unite(settlement.copies)?;
        for changes in settlement.disputes.values_mut().flat_map(|dispute| &mut dispute.changes) {
            let each = changes.drain(..).map(|(action, quad, context)| ((action, quad), context));
            *changes =
                unite(each)?.into_iter().map(|((a, quad), context)| (a, quad, context)).collect();
        }
        Ok(settlement)
    }

    pub(super) fn into_changes(mut self) -> Changes {
        self.changes.added.append(&mut self.copies);
        self.changes
    }

    /// A statement whose subject only one side touched needs no plan. Returns all other changes.
    fn take_unopposed(&mut self, sides: &[Changes; 2]) -> [Changes; 2] {
        [OURS, THEIRS].map(|side| {
            let other = &sides[1 - side];
            let opposed = &other.subjects(Action::Remove) | &other.subjects(Action::Add);
            let mut entangled = Changes::default();
            for (action, entry) in sides[side].iter() {
                if entry
                    .0
                    .iter()
                    .any(|quad| quad.has_blank_node() || opposed.contains(&quad.subject))
                {
                    entangled.push(action, entry.clone());
                } else if side == THEIRS {
                    self.changes.push(action, entry.clone());
                }
            }
            entangled
        })
    }

    fn take(
        &mut self,
        plan: &Plan,
        region: &Context,
        grounds: Option<&Grounds<'_>>,
        strategy: Option<Strategy>,
    ) -> Result<()> {
        let clashes = grounds.map_or_else(Vec::new, |Grounds { functional, described }| {
            let vanished = [OURS, THEIRS].map(|side| {
                let mut subjects = plan.subjects_at_stake(side);
                subjects
                    .retain(|it| described[side].get(it).is_some_and(|held| held.excludes(region)));
                subjects
            });
            let is_functional = |it| functional.get(&it).is_some_and(|held| held.includes(region));
            plan.clashes(&Facts { is_functional: &is_functional, vanished })
        });
        for clash in &clashes {
            let new = || Dispute { context: Context::NOWHERE, changes: Default::default() };
            let dispute = self.disputes.entry((clash.slot, clash.kind)).or_insert_with(new);
            dispute.context = dispute.context.union(region)?;
            for (all, more) in dispute.changes.iter_mut().zip(plan.changes_in(clash)) {
                all.extend(more.into_iter().map(|(action, quad)| (action, quad, region.clone())));
            }
        }
        let (steps, here) = (plan.steps(&clashes, strategy), |instance| (instance, region.clone()));
        self.changes.removed.extend(steps.changes.removed.into_iter().map(here));
        self.changes.added.extend(steps.changes.added.into_iter().map(here));
        self.copies.extend(steps.copies.into_iter().map(here));
        Ok(())
    }
}

/// The changes that subjects and blank nodes connect, by the contexts that matter to them. Parts
/// with the same contexts go together.
fn parts<'a>(
    sides: &'a [Changes; 2],
    grounds: Option<&'a Grounds<'_>>,
) -> BTreeMap<BTreeSet<&'a Context>, [Changes; 2]> {
    let entries = || sides.iter().flat_map(Changes::iter).map(|(_, entry)| entry);
    let mut sets = DisjointSets::default();
    for (instance, _) in entries() {
        let terms = instance.iter().flat_map(|quad| quad.blank_nodes().chain([quad.subject]));
        // Any group that hangs from no IRI may be the twin or the successor of any other.
        let is_loose = instance.iter().all(|quad| quad.subject.is_blank());
        terms.chain(is_loose.then_some(TermId::ANY)).reduce(|one, other| sets.unite(one, other));
    }
    let mut cuts = FxHashMap::<TermId, BTreeSet<&Context>>::default();
    for (instance, context) in entries() {
        let relevant = grounds.into_iter().flat_map(|Grounds { functional, described }| {
            instance.iter().flat_map(move |quad| {
                let [ours, theirs] = described.each_ref().map(|side| side.get(&quad.subject));
                [functional.get(&quad.predicate), ours, theirs].into_iter().flatten()
            })
        });
        let cutting = relevant.chain([context]).filter(|it| !it.is_everywhere() && !it.is_empty());
        cuts.entry(sets.root(instance[0].subject)).or_default().extend(cutting);
    }
    let mut numbers = BTreeMap::new();
    let mut number = |(root, cuts)| {
        let next = numbers.len();
        (root, *numbers.entry(cuts).or_insert(next))
    };
    let part_of: FxHashMap<_, _> = cuts.into_iter().map(&mut number).collect();
    let mut parts = vec![<[Changes; 2]>::default(); numbers.len()];
    for (side, changes) in sides.iter().enumerate() {
        for (action, entry) in changes.iter() {
            parts[part_of[&sets.root(entry.0[0].subject)]][side].push(action, entry.clone());
        }
    }
    numbers.into_iter().map(|(cuts, number)| (cuts, std::mem::take(&mut parts[number]))).collect()
}
