//! The three-way merge itself, in one world, on ids and without a database.
//!
//! Each side has changed each [`Item`]'s count by some number. Merging decides on the number, and
//! only then on which instances to add or remove.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::items::{self, Instance, Item, OURS, Side, THEIRS};
use crate::model::{Action, ConflictKind, IdQuad, Strategy, TermId};

/// What conflicts depend on besides the changes.
pub(super) struct Facts<'a> {
    pub(super) is_functional: &'a dyn Fn(TermId) -> bool,
    /// For each side, those of [`Plan::subjects_at_stake`] that it has no statement about, sorted.
    pub(super) vanished: [Vec<TermId>; 2],
}

/// Where changes can collide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    Subject(TermId),
    Property {
        subject: TermId,
        predicate: TermId,
        graph: TermId,
    },
    /// A group that was edited in place, or that hangs from no IRI.
    Node(TermId),
}

pub(super) struct Clash {
    pub(super) kind: ConflictKind,
    pub(super) slot: Slot,
    items: Vec<usize>,
}

/// What to do to the target.
#[derive(Default)]
pub(super) struct Steps {
    pub(super) changes: Side,
    /// Groups to add under new nodes, because theirs are in groups that stay.
    pub(super) copies: Vec<Instance>,
}

fn slots(item: &Item) -> impl Iterator<Item = Slot> {
    item.instances().flatten().flat_map(|&quad @ IdQuad { subject, predicate, graph, .. }| {
        let anchors = [Slot::Subject(subject), Slot::Property { subject, predicate, graph }];
        anchors
            .into_iter()
            .filter(move |_| !subject.is_blank())
            .chain(quad.blank_nodes().map(Slot::Node))
    })
}

#[derive(Default)]
pub(super) struct Plan {
    items: Vec<Item>,
    /// The items in each slot that has any of the source's.
    slots: BTreeMap<Slot, Vec<usize>>,
}

impl Plan {
    pub(super) fn new(sides: [Side; 2]) -> Self {
        let items = items::sort(sides);
        let theirs = items.iter().filter(|item| item.delta(THEIRS) != 0);
        let mut members: BTreeMap<_, Vec<usize>> =
            theirs.flat_map(slots).map(|slot| (slot, Vec::new())).collect();
        let own = items
            .iter()
            .enumerate()
            .flat_map(|(index, item)| slots(item).map(move |slot| (slot, index)));
        let inherited = items::successors(&items)
            .into_iter()
            .filter_map(|(old, new)| Some((slots(&items[old]).next()?, new)));
        for (slot, index) in own.chain(inherited) {
            if let Some(members) = members.get_mut(&slot)
                && members.last() != Some(&index)
            {
                members.push(index);
            }
        }
        Self { items, slots: members }
    }

    /// The subjects that this side removed from and the other added to.
    pub(super) fn subjects_at_stake(&self, side: usize) -> Vec<TermId> {
        let at_stake = |(slot, members): (&Slot, &Vec<usize>)| match slot {
            Slot::Subject(subject) if self.shrinks_and_grows(members, side) => Some(*subject),
            _ => None,
        };
        self.slots.iter().filter_map(at_stake).collect()
    }

    /// The conflicts, widest first, leaving out those that wider ones cover.
    pub(super) fn clashes(&self, facts: &Facts<'_>) -> Vec<Clash> {
        let mut covered = FxHashSet::default();
        let clashes =
            self.slots.iter().filter_map(|(slot, members)| self.clash(*slot, members, facts));
        clashes
            .filter(|clash| clash.items.iter().filter(|index| covered.insert(**index)).count() > 0)
            .collect()
    }

    /// Each side's part in a conflict.
    pub(super) fn changes_in(&self, clash: &Clash) -> [Vec<(Action, IdQuad)>; 2] {
        [OURS, THEIRS].map(|side| {
            let items = clash
                .items
                .iter()
                .map(|index| &self.items[*index])
                .filter(|item| item.delta(side) != 0);
            items
                .flat_map(|item| {
                    tagged(Action::Remove, &item.removed[side])
                        .chain(tagged(Action::Add, &item.added[side]))
                })
                .collect()
        })
    }

    /// With no strategy, what is contested goes back to how it was in the common state.
    pub(super) fn steps(&self, clashes: &[Clash], strategy: Option<Strategy>) -> Steps {
        let contested: FxHashSet<_> = clashes.iter().flat_map(|clash| &clash.items).collect();
        let mut steps = Steps::default();
        let mut additions = Vec::new();
        let mut staying_nodes = FxHashSet::default();
        for (index, item) in self.items.iter().enumerate() {
            let (ours, theirs) = (item.delta(OURS), item.delta(THEIRS));
            let wanted = match contested.contains(&index).then_some(strategy) {
                Some(None) => 0,
                Some(Some(Strategy::Ours)) => ours,
                Some(Some(Strategy::Theirs)) => theirs,
                Some(Some(Strategy::Both)) => ours.max(theirs),
                // What both did is done once.
                None if ours > 0 && theirs > 0 => ours.max(theirs),
                None if ours < 0 && theirs < 0 => ours.min(theirs),
                None => ours + theirs,
            };
            let mut present = item.in_target();
            steps.changes.removed.extend(present.by_ref().take(excess(ours, wanted)).cloned());
            staying_nodes.extend(present.flatten().flat_map(|quad| quad.blank_nodes()));
            additions.extend(item.on_offer().take(excess(wanted, ours)));
        }
        for instance in additions {
            let nodes = || instance.iter().flat_map(|quad| quad.blank_nodes());
            if nodes().any(|node| staying_nodes.contains(&node)) {
                steps.copies.push(instance.clone());
            } else {
                staying_nodes.extend(nodes());
                steps.changes.added.push(instance.clone());
            }
        }
        steps
    }

    fn clash(&self, slot: Slot, members: &[usize], facts: &Facts<'_>) -> Option<Clash> {
        let deltas = |index: &usize| [OURS, THEIRS].map(|side| self.items[*index].delta(side));
        let any = |test: fn([isize; 2]) -> bool| members.iter().map(deltas).any(test);
        let those = |test: fn([isize; 2]) -> bool| {
            members.iter().copied().filter(|index| test(deltas(index))).collect()
        };
        let additions_differ = any(|[ours, theirs]| ours.max(0) != theirs.max(0));
        let (kind, items) = match slot {
            Slot::Subject(subject)
                if facts.vanished.iter().any(|gone| gone.binary_search(&subject).is_ok()) =>
            {
                (ConflictKind::Removed, those(|deltas| deltas != [0, 0]))
            }
            Slot::Subject(_) => return None,
            _ if additions_differ && any(|[ours, theirs]| ours < 0 && theirs < 0) => {
                (ConflictKind::Replaced, those(|[ours, theirs]| ours.max(theirs) != 0))
            }
            Slot::Property { predicate, .. }
                if additions_differ
                    && (facts.is_functional)(predicate)
                    && any(|[ours, _]| ours > 0)
                    && any(|[_, theirs]| theirs > 0) =>
            {
                (ConflictKind::Functional, those(|[ours, theirs]| ours.max(theirs) > 0))
            }
            _ => return None,
        };
        Some(Clash { kind, slot, items })
    }

    fn shrinks_and_grows(&self, members: &[usize], shrinking: usize) -> bool {
        let deltas = |side| members.iter().map(move |index| self.items[*index].delta(side));
        deltas(shrinking).any(|delta| delta < 0) && deltas(1 - shrinking).any(|delta| delta > 0)
    }
}

fn excess(count: isize, over: isize) -> usize {
    usize::try_from(count - over).unwrap_or(0)
}

fn tagged<'a>(
    action: Action,
    instances: impl IntoIterator<Item = &'a Instance>,
) -> impl Iterator<Item = (Action, IdQuad)> {
    instances.into_iter().flatten().map(move |quad| (action, *quad))
}
