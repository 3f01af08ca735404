//! The canonical form of a set of worlds.
//!
//! It is a decision tree. A node cuts one dimension into pieces, each with the set that holds
//! there over dimensions of later names. Neighbouring pieces differ, and a dimension that makes no
//! difference has no node. So equal sets are equal trees, whatever other dimensions exist.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::dimensions::MOST_DIMENSIONS;
use super::{Dimension, Point, Value};
use crate::{Error, Result};

/// A set of worlds. Two are equal when they have the same worlds, however they were written.
///
/// Clones are cheap. It prints as a specifier that [`Dimensions::context`](super::Dimensions::context)
/// reads back. The default is [`Context::EVERYWHERE`].
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Context(pub(super) Tree);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Tree {
    /// Every world, or none.
    Leaf(bool),
    Node(Arc<Node>),
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node {
    pub(super) dimension: Dimension,
    /// Each with its first point. The first starts at [`Point::MIN`].
    pub(super) pieces: Vec<(Point, Context)>,
    boxes: usize,
    depth: usize,
}

impl Node {
    pub(super) fn pieces(&self) -> impl Iterator<Item = (RangeInclusive<Point>, &Context)> {
        let lasts = self.pieces.iter().skip(1).map(|(next, _)| next - 1).chain([Point::MAX]);
        self.pieces.iter().zip(lasts).map(|((first, rest), last)| (*first..=last, rest))
    }

    /// What holds at a point, and where the next piece starts.
    pub(super) fn at(&self, point: Point) -> (&Context, Option<Point>) {
        let next = self.pieces.partition_point(|(first, _)| *first <= point);
        (&self.pieces[next - 1].1, self.pieces.get(next).map(|(first, _)| *first))
    }
}

impl Context {
    /// Every world: `[]`.
    pub const EVERYWHERE: Self = Self(Tree::Leaf(true));

    /// No world: `[-]`.
    pub const NOWHERE: Self = Self(Tree::Leaf(false));

    /// The most [`boxes`](Self::boxes) that a context can have. An operation that needs more fails
    /// with [`ErrorKind::Limit`](crate::ErrorKind::Limit).
    pub const MOST_BOXES: usize = 10_000;

    /// The worlds from one value of a dimension up to and including another. `None` is an open end.
    pub fn between(
        dimension: &Dimension,
        first: Option<&Value>,
        last: Option<&Value>,
    ) -> Result<Self> {
        let point = |value: Option<_>, open| value.map_or(Ok(open), |value| dimension.point(value));
        Ok(Self::along(dimension, point(first, Point::MIN)?..=point(last, Point::MAX)?))
    }

    /// Whether it has every world.
    pub fn is_everywhere(&self) -> bool {
        matches!(self.0, Tree::Leaf(true))
    }

    /// Whether it has no world.
    pub fn is_empty(&self) -> bool {
        matches!(self.0, Tree::Leaf(false))
    }

    /// The dimensions that make a difference to it, by name.
    pub fn dimensions(&self) -> Vec<Dimension> {
        let (mut found, mut open) = (BTreeSet::new(), Vec::from_iter(self.node()));
        while let Some(node) = open.pop() {
            found.insert(&node.dimension);
            open.extend(node.pieces.iter().filter_map(|(_, rest)| rest.node()));
        }
        found.into_iter().cloned().collect()
    }

    /// How many boxes it has.
    pub fn size(&self) -> usize {
        self.node().map_or(self.is_everywhere().into(), |node| node.boxes)
    }

    /// The worlds whose value of a dimension has one of these points.
    pub(crate) fn along(dimension: &Dimension, points: RangeInclusive<Point>) -> Self {
        let (extent, (first, last)) = (dimension.extent(), points.into_inner());
        if first.max(*extent.start()) > last.min(*extent.end()) {
            return Self::NOWHERE;
        }
        let mut pieces = if first > *extent.start() {
            vec![(Point::MIN, Self::NOWHERE), (first, Self::EVERYWHERE)]
        } else {
            vec![(Point::MIN, Self::EVERYWHERE)]
        };
        pieces.extend((last < *extent.end()).then(|| (last + 1, Self::NOWHERE)));
        if pieces.len() == 1 {
            return Self::EVERYWHERE;
        }
        Self(Tree::Node(Arc::new(Node {
            dimension: dimension.clone(),
            pieces,
            boxes: 1,
            depth: 1,
        })))
    }

    /// Puts pieces together, in order. It stops at the first that goes past the limit.
    pub(super) fn join(
        dimension: &Dimension,
        given: impl Iterator<Item = Result<(Point, Self)>>,
    ) -> Result<Self> {
        let mut node =
            Node { dimension: dimension.clone(), pieces: Vec::new(), boxes: 0, depth: 0 };
        for piece in given {
            let (first, rest) = piece?;
            if node.pieces.last().is_some_and(|(_, previous)| *previous == rest) {
                continue;
            }
            node.boxes += rest.size();
            node.depth = node.depth.max(rest.node().map_or(0, |rest| rest.depth) + 1);
            if node.boxes > Self::MOST_BOXES || node.depth > MOST_DIMENSIONS {
                return Err(too_large());
            }
            node.pieces.push((first, rest));
        }
        Ok(match &node.pieces[..] {
            [(_, only)] => only.clone(),
            _ => Self(Tree::Node(Arc::new(node))),
        })
    }

    pub(super) fn node(&self) -> Option<&Node> {
        match &self.0 {
            Tree::Leaf(_) => None,
            Tree::Node(node) => Some(node),
        }
    }
}

pub(super) fn too_large() -> Error {
    Error::limit(format!(
        "a context would have more than the limit of {} boxes, each one range of each dimension",
        Context::MOST_BOXES
    ))
}

impl Default for Context {
    fn default() -> Self {
        Self::EVERYWHERE
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
