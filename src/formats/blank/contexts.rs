//! Matching groups whose statements hold only in some worlds.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Matching, match_groups};
use crate::context::Context;
use crate::model::{IdQuad, TermId};

/// As [`match_groups`], where two statements are alike only if their contexts are equal.
pub(crate) fn match_with_contexts(
    incoming: &[(IdQuad, Context)],
    stored: &[(IdQuad, Context)],
) -> Matching {
    let mut kinds = IndexSet::<_, FxBuildHasher>::default();
    let [incoming, stored] = [incoming, stored].map(|rows| {
        let tinted = rows.iter().map(|(quad, context)| {
            let (kind, _) = kinds.insert_full((quad.predicate, context));
            IdQuad { predicate: TermId(i32::try_from(kind).unwrap_or(i32::MAX)), ..*quad }
        });
        tinted.collect()
    });
    match_groups(incoming, stored)
}
