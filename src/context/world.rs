//! Where a read looks.

use std::collections::BTreeMap;
use std::fmt;

use chrono::{DateTime, Utc};

use super::{Context, Dimension, Dimensions, Point, Value};
use crate::Result;

/// A value for each of some dimensions.
///
/// For a dimension that it leaves out, a read takes the present if that is a date or a timestamp,
/// and any value otherwise. The default leaves all of them out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct World {
    /// `None` for a dimension that was named to leave it free.
    pub(super) points: BTreeMap<Dimension, Option<Point>>,
    /// Whether dates and timestamps that it leaves out are free too.
    is_timeless: bool,
}

impl World {
    /// Leaves every dimension free, dates and timestamps too.
    pub fn any() -> Self {
        Self { is_timeless: true, ..Self::default() }
    }

    /// Gives a dimension one of its values.
    pub fn with(mut self, dimension: &Dimension, value: &Value) -> Result<Self> {
        self.points.insert(dimension.clone(), Some(dimension.point(value)?));
        Ok(self)
    }

    /// The value of a dimension, unless it is free.
    pub fn get(&self, dimension: &Dimension) -> Option<Value> {
        self.point(dimension).map(|point| dimension.value_at(point))
    }

    /// Gives the time `now` to the dates and timestamps that it leaves out.
    #[must_use]
    pub fn or_present(mut self, dimensions: &Dimensions, now: DateTime<Utc>) -> Self {
        for dimension in dimensions.iter().filter(|one| one.is_temporal() && !self.is_timeless) {
            self.points.entry(dimension.clone()).or_insert(dimension.point_at(now));
        }
        self
    }

    /// Gives every free dimension a value: the time `now`, zero, or the first that is listed.
    pub(crate) fn completed(mut self, dimensions: &Dimensions, now: DateTime<Utc>) -> Self {
        for dimension in dimensions.iter() {
            let point = self.points.entry(dimension.clone()).or_default();
            *point = point.or(dimension.point_at(now)).or(Some(0));
        }
        self
    }

    /// The same values for those of some other dimensions that have the same names.
    pub(crate) fn carried_to(&self, dimensions: &Dimensions) -> Result<Self> {
        let mut points = BTreeMap::new();
        for dimension in self.points.keys() {
            if let Ok(namesake) = dimensions.get(dimension.name()) {
                let point = self.get(dimension).map(|value| namesake.point(&value));
                points.insert(namesake.clone(), point.transpose()?);
            }
        }
        Ok(Self { points, is_timeless: self.is_timeless })
    }

    /// All worlds that have its values.
    pub fn context(&self) -> Context {
        // One box is within the limits, and nothing else can fail.
        self.fixed().fold(Context::EVERYWHERE, |all, (dimension, point)| {
            all.intersection(&Context::along(dimension, point..=point)).unwrap_or(all)
        })
    }

    /// The dimensions that have a value.
    pub(crate) fn fixed(&self) -> impl Iterator<Item = (&Dimension, Point)> {
        self.points.iter().filter_map(|(dimension, point)| Some((dimension, (*point)?)))
    }

    pub(crate) fn point(&self, dimension: &Dimension) -> Option<Point> {
        self.points.get(dimension).copied().flatten()
    }
}

impl Context {
    /// Values with which the context holds whatever the other dimensions are, unless it is empty.
    pub fn some_world(&self) -> Option<World> {
        let (mut world, mut rest) = (World::any(), self);
        while let Some(node) = rest.node() {
            let (points, next) = node.pieces().find(|(_, next)| !next.is_empty())?;
            let point = if *points.start() == Point::MIN { points.end() } else { points.start() };
            world.points.insert(node.dimension.clone(), Some(*point));
            rest = next;
        }
        rest.is_everywhere().then_some(world)
    }
}

/// As [`Dimensions::world`] reads it.
impl fmt::Display for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entry = |dimension| match self.get(dimension) {
            Some(value) => format!("{dimension}={value}"),
            None => format!("{dimension}=*"),
        };
        f.write_str(&self.points.keys().map(entry).collect::<Vec<_>>().join(", "))
    }
}
