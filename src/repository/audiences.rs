//! Inference for users from whom something is hidden.
//!
//! They see the closure of what they can read, in place of the stored inferences. It is kept for each
//! audience, and brought up to date by the audience's own requests, so nobody else pays for it.

use super::Batch;
use super::inference::{Backlog, infer};
use super::replay::expected_periods;
use crate::model::{Action, IdPeriod, Statements, Uid};
use crate::reason::Delta;
use crate::store::audiences::{self, Audience};
use crate::store::branches::Lineage;
use crate::store::setups::{self, Setup};
use crate::store::{Access, Schema, Tx, View, derived};
use crate::{Error, ErrorKind, Result};

/// More updates than this are replayed in memory, and not followed one by one in the store.
const MOST_STEPS: usize = 200;

/// Gives the user's audience the inferences of every state that there is by now.
pub(super) async fn catch_up(schema: &Schema) -> Result<()> {
    // Every read awaits this, so it must not make their futures large.
    if schema.hides_any() { Box::pin(follow_all(schema)).await } else { Ok(()) }
}

async fn follow_all(schema: &Schema) -> Result<()> {
    let behind = audiences::behind(&mut schema.begin(Access::Read).await?).await?;
    for name in behind {
        let mut tx = schema.begin(Access::Write).await?;
        if let Some(branch) = Lineage::find(&mut tx, &name).await? {
            follow(&mut tx, &branch).await?;
        }
        tx.commit().await?;
    }
    Ok(())
}

/// The last state, up to this one, that the user's audience has the inferences of.
pub(super) async fn reached(tx: &mut Tx, state: &View) -> Result<Option<Uid>> {
    match state.lens().audience().filter(|_| state.uid() > Uid::ZERO) {
        Some(audience) => {
            Ok(audience.head(tx, state.owner()).await?.map(|head| head.min(state.uid())))
        }
        None => Ok(Some(state.uid())),
    }
}

/// Fails if a state is newer than the last [`catch_up`], or history control has run since.
pub(super) async fn require(tx: &mut Tx, state: &View) -> Result<()> {
    if reached(tx, state).await? == Some(state.uid()) {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Conflict, "the history changed while the request began")
        .with_hint("try again"))
}

/// Brings the user's audience to a branch's head, and keeps others from adding to it.
pub(super) async fn follow(tx: &mut Tx, branch: &Lineage) -> Result<()> {
    let Some(audience) = branch.lens.audience() else { return Ok(()) };
    let mut uid = audience.lock(tx, branch).await?;
    if uid >= branch.head() {
        return Ok(());
    }
    require(tx, &branch.view(uid)).await?;
    let updates = setups::history(tx, branch, uid).await?;
    if uid == Uid::ZERO || updates.len() > MOST_STEPS {
        replay(tx, audience, branch, uid).await?;
    } else {
        let mut setup = Setup::of(tx, branch, &branch.view(uid)).await?;
        for (next, id) in updates {
            let before = std::mem::replace(&mut setup, Setup::load(tx, id).await?);
            let has_new_rules = !setup.settings.has_rules_of(&before.settings);
            step(tx, audience, branch, [uid, next], &setup, has_new_rules).await?;
            uid = next;
        }
    }
    audience.advance(tx, branch, branch.head()).await.map(drop)
}

/// Infers all states after one.
async fn replay(tx: &mut Tx, audience: Audience, branch: &Lineage, known: Uid) -> Result<()> {
    let first = if known == Uid::ZERO { derived::first_state(tx, branch).await? } else { known };
    let periods = expected_periods(tx, branch, first, false).await?;
    let (old, new): (Vec<_>, Vec<_>) = periods.into_iter().partition(|period| period.born == known);
    let ends: Vec<_> =
        old.iter().filter_map(|period| Some((period.triple, period.died.as_end()?))).collect();
    audience.end(tx, branch, known, &ends).await?;
    audience.add(tx, branch, &new).await
}

/// Infers one state from the one before it.
async fn step(
    tx: &mut Tx,
    audience: Audience,
    branch: &Lineage,
    [before, next]: [Uid; 2],
    setup: &Setup,
    has_new_rules: bool,
) -> Result<()> {
    let (state, mut backlog) = (branch.view(next), Backlog::default());
    backlog.is_everything = has_new_rules;
    if setup.settings.infers() && !has_new_rules {
        for origin in [Statements::Explicit, Statements::Imported] {
            let (mut lost, mut gained) = (Vec::new(), Vec::new());
            let difference = branch.view(before).difference(&state, origin);
            for (action, quad, context) in difference.id_changes(tx).await? {
                match action {
                    Action::Add => gained.push(quad),
                    Action::Remove => lost.push((quad, context)),
                }
            }
            backlog.note(lost, gained);
        }
    }
    // This closure is part of one that has kept to the limit.
    let mut setup = setup.clone();
    setup.settings.inference_limit = u64::MAX;
    let Delta { born, died } = infer(tx, &state, &setup, backlog).await?;
    let ends: Vec<_> = died.into_iter().map(|triple| (triple, next)).collect();
    let period = |(triple, context)| IdPeriod { triple, born: next, died: Uid::NEVER, context };
    let periods: Vec<_> = born.into_iter().map(period).collect();
    audience.end(tx, branch, before, &ends).await?;
    audience.add(tx, branch, &periods).await
}

impl Batch {
    /// Infers the state being written for the user's audience, from its net changes so far.
    pub(super) async fn derive_for_audience(&mut self) -> Result<()> {
        let Self { tx, branch, next, derived, .. } = self;
        let Some(audience) = branch.lens.audience() else { return Ok(()) };
        audience.undo(tx, next).await?;
        let is_first = branch.head() == Uid::ZERO;
        step(tx, audience, branch, [branch.head(), next.uid()], &derived.setup, is_first).await
    }

    /// Keeps those inferences if the update is made, and counts them in place of the stored ones.
    pub(super) async fn settle_audience(&mut self, is_made: bool) -> Result<()> {
        let Self { tx, branch, next, derived, .. } = self;
        match branch.lens.audience() {
            Some(audience) if is_made => _ = audience.advance(tx, branch, next.uid()).await?,
            Some(audience) => audience.undo(tx, next).await?,
            None => {}
        }
        if branch.lens.hides_any() {
            let difference = branch.view(branch.head()).difference(next, Statements::Inferred);
            derived.inferred = difference.counts(tx).await?;
        }
        Ok(())
    }
}
