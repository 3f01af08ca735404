//! The sets of worlds in which some statements have one and the same snapshot.

use indexmap::IndexSet;

use super::Row;
use super::verdict::Work;
use crate::Result;
use crate::context::Context;
use crate::model::IdQuad;

/// Cuts all worlds along the statements' contexts, one region at a time.
pub(super) struct Regions<'a> {
    cuts: IndexSet<&'a Context>,
    /// Parts that are yet to be cut, each with the first cut that may run through it.
    open: Vec<(Context, usize)>,
}

impl<'a> Regions<'a> {
    pub(super) fn new(rows: impl IntoIterator<Item = &'a Row>) -> Self {
        let cuts = rows.into_iter().map(|(_, context)| context).collect();
        Self { cuts, open: vec![(Context::EVERYWHERE, 0)] }
    }

    pub(super) fn next(&mut self, work: &mut Work) -> Result<Option<Context>> {
        let Some((mut region, first)) = self.open.pop() else { return Ok(None) };
        for (cut, next) in self.cuts[first..].iter().zip(first + 1..) {
            work.compare(&region, cut)?;
            if !cut.excludes(&region) && !cut.includes(&region) {
                self.open.push((region.difference(cut)?, next));
                region = region.intersection(cut)?;
            }
        }
        Ok(Some(region))
    }
}

/// The statements that hold throughout a region.
pub(super) fn snapshot(rows: &[Row], region: &Context, work: &mut Work) -> Result<Vec<IdQuad>> {
    let mut quads = Vec::new();
    for (quad, context) in rows {
        work.compare(context, region)?;
        quads.extend(context.includes(region).then_some(*quad));
    }
    Ok(quads)
}
