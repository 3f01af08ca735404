//! Refusing the writes that access rules forbid.

use futures_util::TryStreamExt;
use rustc_hash::FxHashSet;

use super::Batch;
use crate::error::excerpt;
use crate::model::Statements;
use crate::store::ancestry::Mark;
use crate::store::branches::Lineage;
use crate::store::{Relation, Tx, View, prefixes};
use crate::{Error, ErrorKind, Result};

impl Batch {
    /// Judges the update's net effect, and so every way of writing.
    ///
    /// A batch finds no hidden row. So it cannot end one, and a hidden statement that it adds is new
    /// to it, and refused, whether that is stored or not.
    pub(super) async fn honour_rules(&mut self) -> Result<()> {
        let Self { tx, branch, next, .. } = self;
        if !tx.is_bound() {
            return Ok(());
        }
        let before = branch.view(branch.head()).whole();
        refuse_protected(tx, branch, &before.difference(&next.whole(), Statements::Explicit)).await
    }
}

/// Fails if the user may not change one of these statements, which they have given or can read.
pub(super) async fn refuse_protected(tx: &mut Tx, branch: &Lineage, rows: &Relation) -> Result<()> {
    let Some(protected) = rows.protected(tx).await? else { return Ok(()) };
    let Some(quad) = protected.quads(tx, true).try_next().await? else { return Ok(()) };
    let statement = excerpt(&prefixes::load(tx, branch).await?.show_quad(&quad));
    Err(forbidden(format!("an access rule protects {statement}")))
}

/// Fails if the source of a merge has hidden changes that the target lacks. The merge would leave
/// them out and count as having taken them, and the next one in the other direction would undo them.
pub(super) async fn refuse_hidden_changes(
    tx: &mut Tx,
    [target, source]: &[View; 2],
    last_common: Vec<Mark>,
) -> Result<()> {
    let differing: FxHashSet<_> = target.hidden_changes(tx, source).await?.into_iter().collect();
    if differing.is_empty() {
        return Ok(());
    }
    let mut bases = Vec::from_iter(last_common.is_empty().then(|| Some(source.empty())));
    for mark in last_common {
        bases.push(mark.copies(tx).await?.first().map(|(branch, uid)| branch.view(*uid)));
    }
    for base in bases {
        // Without the common state, either side may have made the difference.
        let is_theirs = match base {
            Some(base) => {
                base.hidden_changes(tx, source).await?.iter().any(|quad| differing.contains(quad))
            }
            None => true,
        };
        if is_theirs {
            return Err(forbidden("the merge would bring changes that an access rule protects"));
        }
    }
    Ok(())
}

fn forbidden(message: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Forbidden, message)
        .with_hint("nothing was stored; an admin can make this change")
}
