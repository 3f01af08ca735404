//! Statements that come more than once.

use crate::Result;
use crate::context::Context;
use crate::model::IdQuad;

/// Each statement once, in order, with the union of its contexts unless that is empty.
pub(crate) fn unite(mut rows: Vec<(IdQuad, Context)>) -> Result<Vec<(IdQuad, Context)>> {
    rows.retain(|(_, context)| !context.is_empty());
    rows.sort_unstable_by_key(|(quad, _)| *quad);
    let united = rows.chunk_by(|(one, _), (other, _)| one == other).map(|same| match same {
        [only] => Ok(only.clone()),
        _ => Ok((same[0].0, Context::union_of(same.iter().map(|(_, context)| context.clone()))?)),
    });
    united.collect()
}
