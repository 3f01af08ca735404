//! The three-way merge itself, on ids and without a database.
//!
//! Both sides' changes are sorted into *items*: a statement without blank nodes, or all the groups
//! of blank nodes that have one structure. Each side has changed each item's count by some number.
//! Merging decides on the number, and only then on which groups to add or remove.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::blank::{Budget, Group};
use crate::model::{Action, ConflictKind, IdQuad, Strategy, TermId};

const OURS: usize = 0;
const THEIRS: usize = 1;

/// What one side did since the common state. A group of blank nodes that changed at all is here
/// whole: as it was among the removed, and as it is among the added.
#[derive(Default)]
pub(super) struct Side {
    pub(super) removed: Vec<IdQuad>,
    pub(super) added: Vec<IdQuad>,
}

/// What conflicts depend on besides the changes.
#[derive(Default)]
pub(super) struct Facts {
    pub(super) functional: FxHashSet<TermId>,
    /// For each side, those of [`Plan::subjects_at_stake`] that it still has statements about.
    pub(super) described: [FxHashSet<TermId>; 2],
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
    /// A blank node that was edited in place.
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
    pub(super) changes: Vec<(Action, IdQuad)>,
    /// Groups to add under new nodes, because theirs are in groups that stay.
    pub(super) copies: Vec<Vec<IdQuad>>,
}

/// One statement, or one group.
type Instance = Vec<IdQuad>;

#[derive(Default)]
struct Item {
    removed: [Vec<Instance>; 2],
    added: [Vec<Instance>; 2],
}

impl Item {
    fn delta(&self, side: usize) -> isize {
        self.added[side].len().cast_signed() - self.removed[side].len().cast_signed()
    }

    fn slots(&self) -> impl Iterator<Item = Slot> {
        let quads = self.removed.iter().chain(&self.added).flatten().flatten();
        quads.flat_map(|&quad @ IdQuad { subject, predicate, graph, .. }| {
            let anchors = [Slot::Subject(subject), Slot::Property { subject, predicate, graph }];
            anchors
                .into_iter()
                .filter(move |_| !subject.is_blank())
                .chain(quad.blank_nodes().map(Slot::Node))
        })
    }

    /// The instances that the target has, with those first that the source removed.
    fn in_target(&self) -> impl Iterator<Item = &Instance> {
        except(&self.removed[THEIRS], &self.removed[OURS]).chain(&self.added[OURS])
    }

    /// The instances that the target could get, with those first that the source added.
    fn on_offer(&self) -> impl Iterator<Item = &Instance> {
        except(&self.added[THEIRS], &self.added[OURS]).chain(&self.removed[OURS])
    }
}

fn except<'a>(
    instances: &'a [Instance],
    others: &'a [Instance],
) -> impl Iterator<Item = &'a Instance> {
    instances.iter().filter(|instance| !others.contains(instance))
}

#[derive(Default)]
pub(super) struct Plan {
    items: Vec<Item>,
    /// The items in each slot that has any of the source's.
    slots: BTreeMap<Slot, Vec<usize>>,
}

impl Plan {
    pub(super) fn new(sides: [Side; 2]) -> Self {
        let mut sorter = Sorter::default();
        for (side, Side { removed, added }) in sides.into_iter().enumerate() {
            sorter.sort(removed, |item| &mut item.removed[side]);
            sorter.sort(added, |item| &mut item.added[side]);
        }
        let items = sorter.items;
        let theirs = items.iter().filter(|item| item.delta(THEIRS) != 0);
        let mut slots: BTreeMap<_, Vec<usize>> =
            theirs.flat_map(Item::slots).map(|slot| (slot, Vec::new())).collect();
        for (index, item) in items.iter().enumerate() {
            for slot in item.slots() {
                if let Some(members) = slots.get_mut(&slot)
                    && members.last() != Some(&index)
                {
                    members.push(index);
                }
            }
        }
        Self { items, slots }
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
    pub(super) fn clashes(&self, facts: &Facts) -> Vec<Clash> {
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

    pub(super) fn steps(&self, clashes: &[Clash], strategy: Strategy) -> Steps {
        let contested: FxHashSet<_> = clashes.iter().flat_map(|clash| &clash.items).collect();
        let mut steps = Steps::default();
        let mut additions = Vec::new();
        let mut staying_nodes = FxHashSet::default();
        for (index, item) in self.items.iter().enumerate() {
            let (ours, theirs) = (item.delta(OURS), item.delta(THEIRS));
            let wanted = match contested.contains(&index).then_some(strategy) {
                Some(Strategy::Ours) => ours,
                Some(Strategy::Theirs) => theirs,
                Some(Strategy::Both) => ours.max(theirs),
                // What both did is done once.
                None if ours > 0 && theirs > 0 => ours.max(theirs),
                None if ours < 0 && theirs < 0 => ours.min(theirs),
                None => ours + theirs,
            };
            let mut present = item.in_target();
            steps
                .changes
                .extend(tagged(Action::Remove, present.by_ref().take(excess(ours, wanted))));
            staying_nodes.extend(present.flatten().flat_map(|quad| quad.blank_nodes()));
            additions.extend(item.on_offer().take(excess(wanted, ours)));
        }
        for instance in additions {
            let nodes = || instance.iter().flat_map(|quad| quad.blank_nodes());
            if nodes().any(|node| staying_nodes.contains(&node)) {
                steps.copies.push(instance.clone());
            } else {
                staying_nodes.extend(nodes());
                steps.changes.extend(tagged(Action::Add, [instance]));
            }
        }
        steps
    }

    fn clash(&self, slot: Slot, members: &[usize], facts: &Facts) -> Option<Clash> {
        let deltas = |index: &usize| [OURS, THEIRS].map(|side| self.items[*index].delta(side));
        let any = |test: fn([isize; 2]) -> bool| members.iter().map(deltas).any(test);
        let those = |test: fn([isize; 2]) -> bool| {
            members.iter().copied().filter(|index| test(deltas(index))).collect()
        };
        let additions_differ = any(|[ours, theirs]| ours.max(0) != theirs.max(0));
        let (kind, items) = match slot {
            Slot::Subject(subject) => {
                let emptied = |side: usize| {
                    self.shrinks_and_grows(members, side)
                        && !facts.described[side].contains(&subject)
                };
                (emptied(OURS) || emptied(THEIRS))
                    .then(|| (ConflictKind::Removed, those(|deltas| deltas != [0, 0])))?
            }
            _ if additions_differ && any(|[ours, theirs]| ours < 0 && theirs < 0) => {
                (ConflictKind::Replaced, those(|[ours, theirs]| ours.max(theirs) != 0))
            }
            Slot::Property { predicate, .. }
                if additions_differ
                    && facts.functional.contains(&predicate)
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

/// Finds the item of each statement and group.
#[derive(Default)]
struct Sorter {
    items: Vec<Item>,
    statements: FxHashMap<IdQuad, usize>,
    /// By fingerprint, one group of each structure with its item.
    structures: FxHashMap<u64, Vec<(Group, usize)>>,
    budget: Budget,
}

impl Sorter {
    fn sort(&mut self, quads: Vec<IdQuad>, place: impl Fn(&mut Item) -> &mut Vec<Instance>) {
        let (with_blanks, ground): (Vec<_>, Vec<_>) =
            quads.into_iter().partition(|quad| quad.has_blank_node());
        for quad in ground {
            let index = *self.statements.entry(quad).or_insert(self.items.len());
            place(self.item(index)).push(vec![quad]);
        }
        for group in Group::split(with_blanks) {
            let instance = group.quads().to_vec();
            let index = self.structure_of(group);
            place(self.item(index)).push(instance);
        }
    }

    /// A group too hard to match counts as a structure of its own.
    fn structure_of(&mut self, group: Group) -> usize {
        let known = self.structures.entry(group.fingerprint()).or_default();
        let same = known.iter().position(|(other, _)| *other == group);
        let twin = || {
            Some(group.find_twin(known.iter().map(|(other, _)| other), &mut self.budget).ok()??.0)
        };
        if let Some(position) = same.or_else(twin) {
            return known[position].1;
        }
        known.push((group, self.items.len()));
        self.items.len()
    }

    fn item(&mut self, index: usize) -> &mut Item {
        if index == self.items.len() {
            self.items.push(Item::default());
        }
        &mut self.items[index]
    }
}
