//! Which worlds a view looks at, as a condition on rows.
//!
//! A context that is one interval of one dimension travels in its rows, as their `span`, so testing
//! it is two comparisons. Any other is looked up in `boxes`.

use std::sync::Arc;

use chrono::Utc;

use super::dimensions;
use super::sql::{Tx, sql};
use crate::Result;
use crate::context::{Point, World};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Worlds {
    /// The repository has no dimensions, and so one world.
    Only,
    All,
    /// Those in which a condition on the row `r` holds.
    Chosen {
        condition: Arc<str>,
        /// Whether every dimension has a value.
        is_one: bool,
    },
}

impl Worlds {
    /// Those that agree with a world, which has the present for the times that it leaves out.
    pub(crate) async fn choose(&self, tx: &mut Tx, world: &World) -> Result<Self> {
        if *self == Self::Only && world.fixed().next().is_none() {
            return Ok(Self::Only);
        }
        let query = "SELECT name, domain, coalesce((SELECT min(id) FROM repo.contexts), 0) < 0
                     FROM repo.dimensions ORDER BY id";
        let rows: Vec<(String, String, bool)> = sql(query).prepared().all(tx).await?;
        let has_boxes = rows.iter().any(|(.., has_boxes)| *has_boxes);
        let dimensions = dimensions::declared(
            rows.into_iter().map(|(name, domain, _)| (name, domain)).collect(),
        )?;
        let world = world.clone().or_present(&dimensions, Utc::now());
        let point = |(dimension, point)| Ok((dimensions.position(dimension)?, point));
        let points = world.fixed().map(point).collect::<Result<Vec<_>>>()?;
        Ok(Self::Chosen {
            condition: condition(&points, has_boxes).into(),
            is_one: points.len() == dimensions.iter().count(),
        })
    }

    pub(super) fn condition(&self) -> &str {
        if let Self::Chosen { condition, .. } = self { condition } else { "true" }
    }

    pub(super) fn are_chosen(&self) -> bool {
        matches!(self, Self::Chosen { .. })
    }

    pub(super) fn are_several(&self) -> bool {
        matches!(self, Self::All | Self::Chosen { is_one: false, .. })
    }
}

/// The dimension's position and the two ends, in bytes that sort as they do.
pub(super) fn span(position: usize, first: Point, last: Point) -> Vec<u8> {
    [&[u8::try_from(position).unwrap_or(u8::MAX)][..], &sortable(first), &sortable(last)].concat()
}

fn sortable(point: Point) -> [u8; 8] {
    (point ^ Point::MIN).to_be_bytes()
}

/// The look-up is left out where nothing needs it, since the planner would charge every row for it.
fn condition(points: &[(usize, Point)], has_boxes: bool) -> String {
    if points.is_empty() {
        return "true".to_owned();
    }
    let each = |test: fn(usize, Point) -> String, joint| {
        points
            .iter()
            .map(|&(position, point)| test(position, point))
            .collect::<Vec<_>>()
            .join(joint)
    };
    let in_box = if has_boxes {
        let sides = each(in_side, " AND ");
        format!("EXISTS (SELECT FROM repo.boxes b WHERE b.context = r.context AND {sides})")
    } else {
        "false".to_owned()
    };
    format!(
        "CASE WHEN r.context > 0 THEN CASE get_byte(r.span, 0) {} ELSE true END \
         WHEN r.context < 0 THEN {in_box} ELSE true END",
        each(in_span, " ")
    )
}

fn in_span(position: usize, point: Point) -> String {
    let point = u64::from_be_bytes(sortable(point));
    format!(
        "WHEN {position} THEN r.span <= decode('{position:02x}{point:016x}{:x}', 'hex') \
         AND substr(r.span, 10) >= decode('{point:016x}', 'hex')",
        u64::MAX
    )
}

fn in_side(position: usize, point: Point) -> String {
    let id = position + 1;
    format!("('{point}' BETWEEN b.first[{id}] AND b.last[{id}]) IS NOT FALSE")
}
