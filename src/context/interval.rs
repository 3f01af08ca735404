//! A context as ranges of values.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::{Context, Dimension, Point, Value};
use crate::Result;

/// An unbroken run of one dimension's values, with at least one in it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub(super) dimension: Dimension,
    pub(super) points: RangeInclusive<Point>,
}

impl Interval {
    /// The dimension that it runs along.
    pub fn dimension(&self) -> &Dimension {
        &self.dimension
    }

    /// Its first value, or `None` if it runs from the start.
    pub fn first(&self) -> Option<Value> {
        let first = *self.points.start();
        (first != Point::MIN).then(|| self.dimension.value_at(first))
    }

    /// Its last value, or `None` if it has no end.
    pub fn last(&self) -> Option<Value> {
        let last = *self.points.end();
        (last != Point::MAX).then(|| self.dimension.value_at(last))
    }

    /// The first value after it, or `None` if it has no end.
    pub fn until(&self) -> Option<Value> {
        self.points.end().checked_add(1).map(|next| self.dimension.value_at(next))
    }

    /// The worlds that have one of its values.
    pub fn context(&self) -> Context {
        Context::along(&self.dimension, self.points())
    }

    /// An open end is [`Point::MIN`] or [`Point::MAX`].
    pub(crate) fn points(&self) -> RangeInclusive<Point> {
        self.points.clone()
    }
}

impl Context {
    /// The values of a dimension for which it has any world: in order, and with gaps between.
    pub fn intervals(&self, dimension: &Dimension) -> Vec<Interval> {
        let mut runs = Vec::new();
        self.collect_runs(dimension, &mut runs);
        runs.sort_unstable();
        runs.dedup_by(|(first, last), (_, reach)| {
            let goes_on = *first <= reach.saturating_add(1);
            *reach = if goes_on { *last.max(reach) } else { *reach };
            goes_on
        });
        let interval =
            |(first, last)| Interval { dimension: dimension.clone(), points: first..=last };
        runs.into_iter().map(interval).collect()
    }

    /// The context as disjoint boxes. A box has an interval for each dimension that is not free in it.
    pub fn boxes(&self) -> Vec<Vec<Interval>> {
        let Some(node) = self.node() else {
            return Vec::from_iter(self.is_everywhere().then(Vec::new));
        };
        let mut boxes = Vec::new();
        for (points, rest) in node.pieces() {
            let side = Interval { dimension: node.dimension.clone(), points };
            boxes.extend(rest.boxes().into_iter().map(|mut sides| {
                sides.insert(0, side.clone());
                sides
            }));
        }
        boxes
    }

    /// The context cut along a dimension: disjoint intervals in order, each with what holds
    /// throughout it over the other dimensions. None of those is empty.
    pub fn split(&self, dimension: &Dimension) -> Result<Vec<(Interval, Self)>> {
        let mut runs = Vec::new();
        self.collect_runs(dimension, &mut runs);
        let cuts = runs.iter().flat_map(|(first, last)| [Some(*first), last.checked_add(1)]);
        let cuts: BTreeSet<Point> = cuts.flatten().collect();
        let lasts = cuts.iter().skip(1).map(|next| next - 1).chain([Point::MAX]);
        let mut parts = Vec::new();
        for (first, last) in cuts.iter().zip(lasts) {
            let interval = Interval { dimension: dimension.clone(), points: *first..=last };
            let rest = self.slice(dimension, *first)?;
            parts.extend((!rest.is_empty()).then_some((interval, rest)));
        }
        Ok(parts)
    }

    fn slice(&self, dimension: &Dimension, point: Point) -> Result<Self> {
        match self.node() {
            Some(node) if node.dimension.rank(dimension).is_lt() => {
                let slice = |(first, rest): &(_, Self)| Ok((*first, rest.slice(dimension, point)?));
                Self::join(&node.dimension, node.pieces.iter().map(slice))
            }
            Some(node) if node.dimension.rank(dimension).is_eq() => Ok(node.at(point).0.clone()),
            _ => Ok(self.clone()),
        }
    }

    fn collect_runs(&self, dimension: &Dimension, runs: &mut Vec<(Point, Point)>) {
        match self.node() {
            Some(node) if node.dimension.rank(dimension).is_lt() => {
                node.pieces.iter().for_each(|(_, rest)| rest.collect_runs(dimension, runs));
            }
            Some(node) if node.dimension.rank(dimension).is_eq() => {
                let held = node.pieces().filter(|(_, rest)| !rest.is_empty());
                runs.extend(held.map(|(points, _)| points.into_inner()));
            }
            _ => runs.extend((!self.is_empty()).then_some((Point::MIN, Point::MAX))),
        }
    }
}
