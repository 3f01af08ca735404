//! Lists of things that each hold in some worlds.

use std::hash::Hash;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Context;
use super::algebra::Union;
use crate::{Error, Result};

const MOST_REGIONS: usize = 10_000;

/// Each thing once, where it first came, with the union of its contexts unless that is empty.
pub(crate) fn unite<T: Hash + Eq>(
    list: impl IntoIterator<Item = (T, Context)>,
) -> Result<Vec<(T, Context)>> {
    let mut unions = IndexMap::<T, Union, FxBuildHasher>::default();
    for (thing, context) in list.into_iter().filter(|(_, context)| !context.is_empty()) {
        unions.entry(thing).or_default().add(context)?;
    }
    unions.into_iter().map(|(thing, union)| Ok((thing, union.finish()?))).collect()
}

/// As [`unite`], but sorted. It needs no table beside the list, which suits millions.
pub(crate) fn unite_sorted<T: Ord + Copy>(
    mut list: Vec<(T, Context)>,
) -> Result<Vec<(T, Context)>> {
    list.retain(|(_, context)| !context.is_empty());
    list.sort_unstable_by_key(|(thing, _)| *thing);
    let united = list.chunk_by(|(one, _), (other, _)| one == other).map(|same| match same {
        [only] => Ok(only.clone()),
        _ => Ok((same[0].0, Context::union_of(same.iter().map(|(_, context)| context.clone()))?)),
    });
    united.collect()
}

/// The things of a list, in the worlds in which another list lacks them.
pub(crate) fn subtract<T: Hash + Eq + Clone>(
    list: &[(T, Context)],
    other: &[(T, Context)],
) -> Result<Vec<(T, Context)>> {
    let other = unite(other.iter().map(|(thing, context)| (thing, context.clone())))?;
    let (other, mut rest) = (other.into_iter().collect::<FxHashMap<_, _>>(), Vec::new());
    for (thing, context) in list {
        let left = context.difference(other.get(thing).unwrap_or(const { &Context::NOWHERE }))?;
        rest.extend((!left.is_empty()).then(|| (thing.clone(), left)));
    }
    Ok(rest)
}

/// All worlds, cut into the fewest parts that each context either includes or excludes.
pub(crate) fn regions<'a>(contexts: impl IntoIterator<Item = &'a Context>) -> Result<Vec<Context>> {
    let mut regions = vec![Context::EVERYWHERE];
    for cut in contexts.into_iter().collect::<IndexSet<_, FxBuildHasher>>() {
        let mut outside = Vec::new();
        for region in regions.iter_mut().filter(|it| !cut.excludes(it) && !cut.includes(it)) {
            outside.push(region.difference(cut)?);
            *region = region.intersection(cut)?;
        }
        regions.append(&mut outside);
        if regions.len() > MOST_REGIONS {
            return Err(Error::limit(format!(
                "statements that belong together differ in more than the limit of {MOST_REGIONS} sets of worlds"
            )));
        }
    }
    Ok(regions)
}
