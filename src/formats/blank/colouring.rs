//! Isomorphism of two groups, by colour refinement and a bounded search.
//!
//! Nodes of one colour form a cell. Refinement splits a cell when its nodes see different
//! colours around them. Only nodes that changed colour make their neighbours look again, and the
//! bulk of a cell keeps its colour, so long lists and rings take about linear time. Colours are
//! hashes of how they came about, which makes them comparable between groups. A collision can cost
//! a match but never make a false one, because the final pairing is checked against the statements.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::group::Pairs;
use crate::model::{IdQuad, TermId};

type Colour = u64;

/// A blank node, by its position in the group.
type Node = usize;

/// How many more statements a search may look at.
#[derive(Debug)]
pub(crate) struct Budget(usize);

#[derive(Debug)]
pub(crate) struct OutOfBudget;

impl Default for Budget {
    fn default() -> Self {
        Self(2_000_000)
    }
}

impl Budget {
    /// Every group brings its own share, so a hard one cannot starve the ordinary ones after it.
    pub(super) fn allow_for(&mut self, statements: usize) {
        self.0 = self.0.saturating_add(100 * statements);
    }

    fn spend(&mut self, work: usize) -> Result<(), OutOfBudget> {
        let left = self.0.checked_sub(work);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(OutOfBudget)
    }
}

pub(super) struct Colouring<'a> {
    quads: &'a [IdQuad],
    /// The blank nodes, sorted.
    ids: Vec<TermId>,
    /// The statements that each node is in.
    incident: Vec<Vec<IdQuad>>,
    colour: Vec<Colour>,
    cells: BTreeSet<(Colour, Node)>,
    cell_size: FxHashMap<Colour, usize>,
    /// Each change of colour with the colour before it, for backtracking.
    trail: Vec<(Node, Colour)>,
    /// Statements looked at and not yet paid for.
    work: usize,
}

impl<'a> Colouring<'a> {
    pub(super) fn new(quads: &'a [IdQuad]) -> Self {
        let mut ids: Vec<_> = quads.iter().flat_map(|quad| quad.blank_nodes()).collect();
        ids.sort_unstable();
        ids.dedup();
        let count = ids.len();
        let mut colouring = Self {
            quads,
            ids,
            incident: vec![Vec::new(); count],
            colour: vec![0; count],
            cells: (0..count).map(|node| (0, node)).collect(),
            cell_size: FxHashMap::from_iter([(0, count)]),
            trail: Vec::new(),
            work: 0,
        };
        for quad in quads {
            for id in quad.blank_nodes() {
                let node = colouring.node(id);
                colouring.incident[node].push(*quad);
            }
        }
        colouring.refine((0..count).collect());
        colouring
    }

    pub(super) fn fingerprint(&self) -> u64 {
        self.quads.iter().map(|quad| self.hash(*quad)).fold(0, u64::wrapping_add)
    }

    /// Singles out our nodes until each has its own colour, and searches for choices on the other
    /// side that have the same effects.
    pub(super) fn pair_with(
        mut self,
        mut other: Self,
        budget: &mut Budget,
    ) -> Result<Option<Pairs>, OutOfBudget> {
        let mut steps = Vec::new();
        for node in 0..self.ids.len() {
            let cell = self.colour[node];
            if self.cell_size[&cell] > 1 {
                steps.push((cell, self.single_out(node)));
            }
            budget.spend(std::mem::take(&mut self.work))?;
        }
        // For each step taken on the other side: the node chosen, and the trail's length before.
        let mut choices = Vec::<(Node, usize)>::new();
        let mut first_untried = 0;
        loop {
            budget.spend(std::mem::take(&mut other.work))?;
            if let Some(&(cell, effect)) = steps.get(choices.len()) {
                if let Some(node) = other.member(cell, first_untried) {
                    choices.push((node, other.trail.len()));
                    first_untried = 0;
                    if other.single_out(node) == effect {
                        continue;
                    }
                }
            } else if let Some(pairs) = self.pairs_by_colour(&other) {
                return Ok(Some(pairs));
            } else {
                other.work += self.quads.len();
            }
            let Some((node, mark)) = choices.pop() else { return Ok(None) };
            for (node, colour) in other.trail.split_off(mark).into_iter().rev() {
                other.move_to(node, colour);
            }
            first_untried = node + 1;
        }
    }

    /// Pairs nodes of equal colour, if that turns our statements into the other's.
    fn pairs_by_colour(&self, other: &Self) -> Option<Pairs> {
        let twins = self.colour.iter().map(|colour| Some(other.ids[other.member(*colour, 0)?]));
        let twins: Vec<TermId> = twins.collect::<Option<_>>()?;
        let twin = |id: TermId| if id.is_blank() { twins[self.node(id)] } else { id };
        let mut renamed: Vec<_> = self.quads.iter().map(|quad| quad.map(twin)).collect();
        renamed.sort_unstable();
        (self.ids.len() == other.ids.len() && renamed == other.quads)
            .then(|| self.ids.iter().copied().zip(twins).collect())
    }

    /// Gives a node a colour of its own, and returns a hash of all that follows from it.
    fn single_out(&mut self, node: Node) -> u64 {
        let mark = self.trail.len();
        self.recolour(node, mix(self.colour[node], mark as u64));
        self.refine(vec![node]);
        self.trail[mark..].iter().map(|(node, _)| self.colour[*node]).fold(0, u64::wrapping_add)
    }

    fn refine(&mut self, mut changed: Vec<Node>) {
        while !changed.is_empty() {
            let views = self.views_of(&changed);
            let round = self.trail.len() as u64;
            changed.clear();
            for cell in views.chunk_by(|a, b| a.0 == b.0) {
                let parts = || cell.chunk_by(|a, b| a.1 == b.1);
                // Nodes that saw nothing keep the colour. If there are none, the largest part does.
                let keeper = (cell.len() == self.cell_size[&cell[0].0])
                    .then(|| parts().max_by_key(|part| part.len()).map(|part| part[0].1))
                    .flatten();
                for &(colour, view, node) in cell.iter().filter(|entry| Some(entry.1) != keeper) {
                    self.recolour(node, mix(mix(colour, view), round));
                    changed.push(node);
                }
            }
        }
    }

    /// For each neighbour of the changed nodes: its colour, a hash of what it sees of them, and
    /// itself. Sorted.
    fn views_of(&mut self, changed: &[Node]) -> Vec<(Colour, u64, Node)> {
        let mut views = FxHashMap::<Node, u64>::default();
        for &node in changed {
            self.work += self.incident[node].len();
            for &quad in &self.incident[node] {
                let hash = self.hash(quad);
                for (place, id) in (0..).zip(quad.terms()).filter(|(_, id)| id.is_blank()) {
                    let view = views.entry(self.node(id)).or_default();
                    *view = view.wrapping_add(mix(hash, place));
                }
            }
        }
        let mut views: Vec<_> =
            views.into_iter().map(|(node, view)| (self.colour[node], view, node)).collect();
        views.sort_unstable();
        views
    }

    fn hash(&self, quad: IdQuad) -> u64 {
        quad.terms().into_iter().fold(0, |hash, id| {
            mix(
                hash,
                if id.is_blank() {
                    !self.colour[self.node(id)]
                } else {
                    id.0.unsigned_abs().into()
                },
            )
        })
    }

    fn recolour(&mut self, node: Node, colour: Colour) {
        self.trail.push((node, self.colour[node]));
        self.move_to(node, colour);
    }

    fn move_to(&mut self, node: Node, colour: Colour) {
        let old = std::mem::replace(&mut self.colour[node], colour);
        self.cells.remove(&(old, node));
        self.cells.insert((colour, node));
        self.cell_size.entry(old).and_modify(|size| *size -= 1);
        *self.cell_size.entry(colour).or_default() += 1;
    }

    fn member(&self, cell: Colour, from: Node) -> Option<Node> {
        self.cells.range((cell, from)..=(cell, Node::MAX)).next().map(|(_, node)| *node)
    }

    fn node(&self, id: TermId) -> Node {
        self.ids.partition_point(|other| *other < id)
    }
}

/// Combines two numbers with the finaliser of `SplitMix64`, whose sums do not cancel.
fn mix(hash: u64, value: u64) -> u64 {
    let mut x = (hash.rotate_left(23) ^ value).wrapping_add(0x9e37_79b9_7f4a_7c15);
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
