//! Operations on sets of worlds. Each walks two trees side by side, and lists no world.

use super::set::{Node, Tree};
use super::{Context, Dimension, Point, World};
use crate::Result;

/// Whether a world is in the result, given whether it is in each of two sets.
type Operator = fn(bool, bool) -> bool;

/// A union of many in the making. As in counting in binary, two parts of equally many become one.
#[derive(Default)]
pub(crate) struct Union {
    parts: Vec<Context>,
    count: u64,
}

impl Union {
    pub(crate) fn add(&mut self, mut context: Context) -> Result<()> {
        let kept = self.parts.len().saturating_sub(self.count.trailing_ones() as usize);
        for earlier in self.parts.drain(kept..) {
            context = context.union(&earlier)?;
        }
        self.parts.push(context);
        self.count += 1;
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<Context> {
        self.parts.iter().try_rfold(Context::NOWHERE, |all, part| all.union(part))
    }
}

impl Context {
    /// The worlds of either.
    pub fn union(&self, other: &Self) -> Result<Self> {
        self.combine(other, |a, b| a || b)
    }

    /// The worlds of both.
    pub fn intersection(&self, other: &Self) -> Result<Self> {
        self.combine(other, |a, b| a && b)
    }

    /// The worlds of this one that the other lacks.
    pub fn difference(&self, other: &Self) -> Result<Self> {
        self.combine(other, |a, b| a && !b)
    }

    /// The worlds that it lacks.
    pub fn complement(&self) -> Result<Self> {
        Self::EVERYWHERE.difference(self)
    }

    /// The worlds of any. For many, this is quicker than one [`union`](Self::union) after another.
    pub fn union_of(contexts: impl IntoIterator<Item = Self>) -> Result<Self> {
        let mut union = Union::default();
        contexts.into_iter().try_for_each(|context| union.add(context))?;
        union.finish()
    }

    /// Whether the two have no world in common.
    pub fn excludes(&self, other: &Self) -> bool {
        !self.has_any(other, |a, b| a && b)
    }

    /// Whether it has every world of the other.
    pub fn includes(&self, other: &Self) -> bool {
        !other.has_any(self, |a, b| a && !b)
    }

    /// Whether it has the world, for some value of each dimension that the world leaves out.
    pub fn holds_in(&self, world: &World) -> bool {
        let Some(node) = self.node() else { return self.is_everywhere() };
        match world.point(&node.dimension) {
            Some(point) => node.at(point).0.holds_in(world),
            None => node.pieces.iter().any(|(_, rest)| rest.holds_in(world)),
        }
    }

    /// Frees every dimension but these.
    pub fn project(&self, kept: &[Dimension]) -> Result<Self> {
        let Some(Node { dimension, pieces, .. }) = self.node() else { return Ok(self.clone()) };
        let projected = pieces.iter().map(|(first, rest)| Ok((*first, rest.project(kept)?)));
        if kept.contains(dimension) {
            Self::join(dimension, projected)
        } else {
            Self::union_of(projected.map(|piece| Ok(piece?.1)).collect::<Result<Vec<_>>>()?)
        }
    }

    fn combine(&self, other: &Self, operator: Operator) -> Result<Self> {
        if let Some(result) = self.shortcut(other, operator) {
            return Ok(result.clone());
        }
        let Some(dimension) = self.first_dimension(other) else {
            return Ok(Self(Tree::Leaf(operator(self.is_everywhere(), other.is_everywhere()))));
        };
        let pieces = self.side_by_side(other, dimension, operator);
        Self::join(dimension, pieces.map(|(first, a, b)| Ok((first, a.combine(b, operator)?))))
    }

    /// Whether combining the two would leave any world.
    fn has_any(&self, other: &Self, operator: Operator) -> bool {
        if let Some(result) = self.shortcut(other, operator) {
            return !result.is_empty();
        }
        match self.first_dimension(other) {
            Some(dimension) => self
                .side_by_side(other, dimension, operator)
                .any(|(_, a, b)| a.has_any(b, operator)),
            None => operator(self.is_everywhere(), other.is_everywhere()),
        }
    }

    /// The result, where one side is a leaf that settles it or changes nothing.
    fn shortcut<'a>(&'a self, other: &'a Self, operator: Operator) -> Option<&'a Self> {
        let (rest, outside, inside) = match (&self.0, &other.0) {
            (Tree::Leaf(a), _) => (other, operator(*a, false), operator(*a, true)),
            (_, Tree::Leaf(b)) => (self, operator(false, *b), operator(true, *b)),
            _ => return None,
        };
        match (outside, inside) {
            (false, false) => Some(const { &Self::NOWHERE }),
            (true, true) => Some(const { &Self::EVERYWHERE }),
            (false, true) => Some(rest),
            (true, false) => None,
        }
    }

    fn first_dimension<'a>(&'a self, other: &'a Self) -> Option<&'a Dimension> {
        let nodes = self.node().into_iter().chain(other.node());
        nodes.map(|node| &node.dimension).min_by(|a, b| a.rank(b))
    }

    /// The pieces into which the two cut a dimension, each with its first point and what both have
    /// there. Where one settles the result, the other's cuts are skipped: meeting a large set
    /// costs a small one little.
    fn side_by_side<'a>(
        &'a self,
        other: &'a Self,
        dimension: &Dimension,
        operator: Operator,
    ) -> impl Iterator<Item = (Point, &'a Self, &'a Self)> {
        let nodes = [self, other]
            .map(|side| side.node().filter(|node| node.dimension.rank(dimension).is_eq()));
        let mut next = Some(Point::MIN);
        std::iter::from_fn(move || {
            let point = next?;
            let (a, a_until) = nodes[0].map_or((self, None), |node| node.at(point));
            let (b, b_until) = nodes[1].map_or((other, None), |node| node.at(point));
            next = match (&a.0, &b.0) {
                (Tree::Leaf(a), _) if operator(*a, false) == operator(*a, true) => a_until,
                (_, Tree::Leaf(b)) if operator(false, *b) == operator(true, *b) => b_until,
                _ => a_until.into_iter().chain(b_until).min(),
            };
            Some((point, a, b))
        })
    }
}
