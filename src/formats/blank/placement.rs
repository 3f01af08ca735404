//! Giving stored nodes to the groups of an import, where there is more than one world.
//!
//! A stored group that is unchanged in all the import's worlds is kept whole. The rest is matched
//! region by region, so each world gets what an import of its own snapshot would give it. What
//! matches nothing there takes the nodes of a group with its structure in other worlds, if it can.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::contexts::Row;
use super::{Budget, Group, Matching, clusters, match_groups_within, match_with_contexts};
use crate::Result;
use crate::context::{Context, regions, unite_sorted};
use crate::model::{IdQuad, TermId, TermKind};

/// Each statement may be looked at in so many regions, and all together so many times more.
const FREE_REGIONS: usize = 16;
const SPARE_WORK: usize = 5_000_000;

type Nodes = FxHashMap<TermId, TermId>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Stored(TermId),
    New(TermId),
}

/// An import's statements with blank nodes. The nodes are numbered anew, since one can stand for
/// different stored ones in different worlds.
#[derive(Default)]
pub(crate) struct Placement {
    rows: Vec<Row>,
    nodes: IndexSet<Node, FxBuildHasher>,
    /// For an incoming node, that of a stored group with the same structure over all worlds.
    kindred: Nodes,
    /// Whether the stored groups stay, and so must not get more statements.
    accumulates: bool,
    budget: Budget,
    work: usize,
    abandoned: usize,
}

impl Placement {
    pub(crate) fn new(
        incoming: Vec<Row>,
        stored: &[Row],
        scope: &Context,
        accumulates: bool,
    ) -> Result<Self> {
        let mut inside = Vec::new();
        for (quad, context) in stored {
            inside.extend(
                Some((*quad, context.intersection(scope)?)).filter(|row| !row.1.is_empty()),
            );
        }
        let kindred = match_with_contexts(&incoming, &inside).stored_node;
        let (settled, claimed): (FxHashSet<_>, FxHashSet<_>) =
            kindred.iter().map(|(a, b)| (*a, *b)).unzip();
        let mut this = Self { kindred, accumulates, ..Self::default() };
        let (unchanged, changed): (Vec<_>, Vec<_>) =
            incoming.into_iter().partition(|(quad, _)| quad.has_any(&settled));
        this.find_kindred(&changed, &inside);
        this.find_kindred(&changed, stored);
        this.place_whole(unchanged);
        inside.retain(|(quad, _)| !quad.has_any(&claimed));
        let kin: FxHashSet<_> = this.kindred.values().copied().collect();
        for [incoming, stored] in clusters([changed, inside]) {
            if incoming.is_empty() || stored.is_empty() {
                this.place_whole(incoming);
            } else if let Some(regions) = this.affordable_regions(&incoming, &stored) {
                this.place_by_region(&regions, incoming, &stored, &kin);
            } else {
                let matched = incoming.iter().flat_map(|(quad, _)| quad.blank_nodes());
                let matched = matched.filter(|node| this.kindred.contains_key(node)).collect();
                this.abandoned += groups_without(&matched, &incoming).len();
                this.place_whole(incoming);
            }
        }
        Ok(this)
    }

    /// The statements, how many nodes they have, and the stored one for each that is not new.
    pub(crate) fn finish(self) -> Result<(Vec<Row>, i32, Matching)> {
        let mut matching = Matching { abandoned: self.abandoned, ..Matching::default() };
        for (number, node) in (1..).zip(&self.nodes) {
            if let Node::Stored(stored) = node {
                matching.stored_node.insert(TermId::new(TermKind::Blank, number), *stored);
            }
        }
        Ok((unite_sorted(self.rows)?, serial(self.nodes.len()), matching))
    }

    fn find_kindred(&mut self, incoming: &[Row], candidates: &[Row]) {
        let quads = |nodes: FxHashSet<TermId>, rows: &[Row]| -> Vec<IdQuad> {
            groups_without(&nodes, rows).iter().flat_map(Group::quads).copied().collect()
        };
        let left = quads(self.kindred.keys().copied().collect(), incoming);
        if !left.is_empty() {
            let free = quads(self.kindred.values().copied().collect(), candidates);
            self.kindred.extend(match_groups_within(left, free, &mut self.budget).stored_node);
        }
    }

    fn affordable_regions(&mut self, incoming: &[Row], stored: &[Row]) -> Option<Vec<Context>> {
        let cuts: IndexSet<_, FxBuildHasher> =
            incoming.iter().chain(stored).map(|row| &row.1).collect();
        let cost =
            |count: usize| count.saturating_sub(FREE_REGIONS) * (incoming.len() + stored.len());
        if self.work + cost(cuts.len()) > SPARE_WORK {
            return None;
        }
        let found =
            regions(cuts).ok().filter(|found| self.work + cost(found.len()) <= SPARE_WORK)?;
        self.work += cost(found.len());
        Some(found)
    }

    fn place_whole(&mut self, rows: Vec<Row>) {
        for (quad, context) in rows {
            self.place(quad, context, &Nodes::default(), &FxHashSet::default());
        }
    }

    /// An update that changes only the contexts of the stored groups, or adds others, keeps each
    /// incoming node one node.
    fn place_by_region(
        &mut self,
        regions: &[Context],
        incoming: Vec<Row>,
        stored: &[Row],
        kin: &FxHashSet<TermId>,
    ) {
        if !self.accumulates
            && stored.iter().all(|(quad, _)| quad.has_any(kin))
            && !regions.iter().all(|region| self.agree_in(region, &incoming, stored))
        {
            return self.place_whole(incoming);
        }
        for region in regions {
            self.place_in(region, &incoming, stored);
        }
    }

    fn agree_in(&mut self, region: &Context, incoming: &[Row], stored: &[Row]) -> bool {
        let [incoming, stored] = [incoming, stored].map(|rows| snapshot(rows, region));
        if incoming.len() != stored.len() {
            return false;
        }
        let twins = match_groups_within(incoming.clone(), stored, &mut self.budget).stored_node;
        incoming.iter().flat_map(|quad| quad.blank_nodes()).all(|node| twins.contains_key(&node))
    }

    fn place_in(&mut self, region: &Context, incoming: &[Row], stored: &[Row]) {
        let [incoming, stored] = [incoming, stored].map(|rows| snapshot(rows, region));
        let Matching { stored_node: twins, abandoned } =
            match_groups_within(incoming.clone(), stored.clone(), &mut self.budget);
        self.abandoned += abandoned;
        let taken: FxHashSet<_> = if self.accumulates {
            stored.iter().flat_map(|quad| quad.blank_nodes()).collect()
        } else {
            twins.values().copied().collect()
        };
        for quad in incoming {
            self.place(quad, region.clone(), &twins, &taken);
        }
    }

    fn place(&mut self, quad: IdQuad, context: Context, twins: &Nodes, taken: &FxHashSet<TermId>) {
        let terms = quad.terms().map(|term| {
            if !term.is_blank() {
                return term;
            }
            let kindred = self.kindred.get(&term).filter(|node| !taken.contains(*node));
            let node = twins.get(&term).or(kindred).map_or(Node::New(term), |it| Node::Stored(*it));
            TermId::new(TermKind::Blank, serial(self.nodes.insert_full(node).0 + 1))
        });
        self.rows.push((terms.into(), context));
    }
}

fn snapshot(rows: &[Row], region: &Context) -> Vec<IdQuad> {
    rows.iter().filter(|(_, context)| context.includes(region)).map(|row| row.0).collect()
}

fn serial(count: usize) -> i32 {
    i32::try_from(count).unwrap_or(i32::MAX)
}

fn groups_without(nodes: &FxHashSet<TermId>, rows: &[Row]) -> Vec<Group> {
    let mut groups = Group::split(rows.iter().map(|(quad, _)| *quad).collect());
    groups.retain(|group| !group.quads().iter().any(|quad| quad.has_any(nodes)));
    groups
}
