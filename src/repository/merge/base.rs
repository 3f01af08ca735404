//! The state that a merge measures both sides from.

use std::collections::hash_map::{Entry, HashMap};

use rustc_hash::FxHashMap;

use super::items::Instance;
use super::worlds::{Changes, Grounds, Settlement, TermWorlds};
use crate::context::{Context, regions, subtract, unite};
use crate::formats::blank::Group;
use crate::model::{Action, BranchName, IdQuad, Statements};
use crate::repository::diff::blank_nodes;
use crate::store::ancestry::{Ancestry, Clock, Mark};
use crate::store::branches::{self, Lineage};
use crate::store::{Relation, Tx, View, gaps, reads};
use crate::{Error, ErrorKind, Result};

/// How far back crossed merges are unravelled. Beyond that, their states count as unrelated.
const DEEPEST: usize = 8;

/// A stored state, with changes on top if it stands for several merged into one.
pub(super) struct Base {
    /// The same state wherever it is stored; none for the empty state.
    copies: Vec<View>,
    changes: Changes,
}

impl From<View> for Base {
    fn from(state: View) -> Self {
        Self { copies: vec![state], changes: Changes::default() }
    }
}

impl Base {
    /// What has changed from here to a state.
    pub(super) async fn changes_to(&self, tx: &mut Tx, state: &View) -> Result<Changes> {
        let nearest =
            self.copies.iter().find(|copy| copy.shares_rows_with(state)).or(self.copies.first());
        let from = nearest.cloned().unwrap_or_else(|| state.empty());
        let stored = side(tx, &from, state, &from.difference(state, Statements::Explicit)).await?;
        self.changes.clone().reversed().followed_by(stored)
    }
}

/// The changes `rows` between two states, with each group of blank nodes that they touch whole.
pub(super) async fn side(tx: &mut Tx, from: &View, to: &View, rows: &Relation) -> Result<Changes> {
    let mut side = Changes::default();
    let mut with_blanks = Vec::new();
    for (action, quad, context) in rows.id_changes(tx).await? {
        match action {
            _ if quad.has_blank_node() => with_blanks.push(quad),
            Action::Add => side.added.push((vec![quad], context)),
            Action::Remove => side.removed.push((vec![quad], context)),
        }
    }
    let touched = blank_nodes(with_blanks);
    let before = groups(reads::blank_groups(tx, from, Statements::Explicit, &touched).await?)?;
    let after = groups(reads::blank_groups(tx, to, Statements::Explicit, &touched).await?)?;
    side.removed.extend(subtract(&before, &after)?);
    side.added.extend(subtract(&after, &before)?);
    Ok(side)
}

/// Each group that the statements make up in some world, with the worlds in which they do.
fn groups(rows: Vec<(IdQuad, Context)>) -> Result<Vec<(Instance, Context)>> {
    let contexts: FxHashMap<_, _> = rows.into_iter().collect();
    let mut groups = Vec::new();
    for whole in Group::split(contexts.keys().copied().collect()) {
        for region in regions(whole.quads().iter().map(|quad| &contexts[quad]))? {
            let held = whole.quads().iter().filter(|quad| contexts[quad].includes(&region));
            let parts = Group::split(held.copied().collect());
            groups.extend(parts.iter().map(|part| (part.quads().to_vec(), region.clone())));
        }
    }
    unite(groups)
}

pub(super) struct Finder<'a> {
    pub(super) ancestry: &'a Ancestry,
    pub(super) functional: &'a TermWorlds,
}

impl Finder<'_> {
    /// The last common state. Several are merged into one, in which their conflicts are left as
    /// they were before, so that the sides conflict again unless they settled them alike.
    pub(super) async fn base(
        &self,
        tx: &mut Tx,
        clocks: [&Clock; 2],
        depth: usize,
    ) -> Result<Base> {
        let mut base = Base { copies: Vec::new(), changes: Changes::default() };
        let mut clock = Clock::default();
        for mark in
            self.ancestry.last_common(clocks[0], clocks[1]).into_iter().filter(|_| depth < DEEPEST)
        {
            let copies: Vec<_> =
                mark.copies(tx).await?.iter().map(|(branch, uid)| branch.view(*uid)).collect();
            let its_clock = self.ancestry.of_mark(mark);
            match (base.copies.first(), copies.first()) {
                (_, None) if depth == 0 => return Err(removed(tx, mark).await?),
                (_, None) => continue,
                (None, Some(_)) => base.copies = copies,
                (Some(so_far), Some(next)) => {
                    let below = Box::pin(self.base(tx, [&clock, &its_clock], depth + 1)).await?;
                    let ours =
                        below.changes_to(tx, so_far).await?.followed_by(base.changes.clone())?;
                    let sides = [ours, below.changes_to(tx, next).await?];
                    let grounds =
                        Grounds { functional: self.functional, described: Default::default() };
                    let merged = Settlement::new(&sides, Some(&grounds), None)?;
                    base.changes = base.changes.followed_by(merged.into_changes())?;
                }
            }
            clock.unite(&its_clock);
        }
        Ok(base)
    }
}

async fn removed(tx: &mut Tx, mark: Mark) -> Result<Error> {
    let mut cause = format!("state {} of a dropped branch", mark.uid);
    if let Some(name) = mark.branch(tx).await? {
        let branch = Lineage::load(tx, &name).await?;
        let refusal = gaps::check(tx, &branch, mark.uid).await.err();
        cause = refusal
            .map_or(format!("{name}@{} was aggregated", mark.uid), |error| error.to_string());
    }
    Ok(Error::new(ErrorKind::Removed, format!("the last common state is gone: {cause}")).with_hint(
        "name an earlier state that both sides had with --base, and preview with --dry-run",
    ))
}

/// For each two branches and each of their last common states, the branches that can read that.
pub(in crate::repository) struct Bases(Vec<([BranchName; 2], Vec<BranchName>)>);

impl Bases {
    pub(in crate::repository) async fn load(tx: &mut Tx) -> Result<Self> {
        let ancestry = Ancestry::load(tx).await?;
        let (mut heads, mut keepers, mut bases) =
            (Vec::<(BranchName, Clock)>::new(), HashMap::new(), Vec::new());
        for info in branches::list(tx).await? {
            let branch = Lineage::load(tx, &info.name).await?;
            let clock = ancestry.of_state(tx, &branch, &branch.view(branch.head())).await?;
            for (other, its_clock) in &heads {
                for mark in ancestry.last_common(&clock, its_clock) {
                    if let Entry::Vacant(unknown) = keepers.entry(mark) {
                        let names: Vec<_> = mark
                            .copies(tx)
                            .await?
                            .into_iter()
                            .map(|(branch, _)| branch.name)
                            .collect();
                        unknown.insert(names);
                    }
                    bases.push(([other.clone(), info.name.clone()], keepers[&mark].clone()));
                }
            }
            heads.push((info.name, clock));
        }
        Ok(Self(bases))
    }

    /// Two branches whose last common state this retired branch has, and no other that is in use.
    pub(in crate::repository) fn needing(&self, name: &BranchName) -> Option<&[BranchName; 2]> {
        let needs = |keepers: &[BranchName]| {
            keepers.contains(name) && keepers.iter().all(branches::is_retired)
        };
        self.0.iter().find(|(_, keepers)| needs(keepers)).map(|(pair, _)| pair)
    }

    pub(in crate::repository) fn lost(&self) -> impl Iterator<Item = &[BranchName; 2]> {
        self.0.iter().filter(|(_, keepers)| keepers.is_empty()).map(|(pair, _)| pair)
    }
}
