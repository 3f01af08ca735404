//! Verifying a repository, which replays its inferences; and correcting those after an erasure.

use std::collections::BTreeMap;
use std::collections::hash_map::{Entry, HashMap};

use super::Repository;
use super::inference::compile;
use crate::Result;
use crate::model::difference;
use crate::model::{Fault, IdPeriod, IdTriple, Invariant, Settings, Uid};
use crate::reason::{Program, Replay};
use crate::store::branches::{self, Lineage};
use crate::store::setups::{self, Setup};
use crate::store::{Access, Tx, inferred, verify};
use crate::task::blocking;

impl Repository {
    /// Checks the store's invariants, beside running writers. Lists up to 20 faults of each kind
    /// for each branch.
    pub async fn verify(&self) -> Result<Vec<Fault>> {
        let mut tx = self.schema.begin(Access::Read).await?;
        Ok([verify::faults(&mut tx).await?, faults(&mut tx).await?].concat())
    }
}

/// Where the stored inferences of any state are not the closure of its asserted statements.
async fn faults(tx: &mut Tx) -> Result<Vec<Fault>> {
    let mut faults = Vec::new();
    for name in branches::all(tx).await? {
        let branch = Lineage::load(tx, &name).await?;
        let first = inferred::first_state(tx, &branch).await?;
        let expected = expected_periods(tx, &branch, first, false).await?;
        let (extra, missing) =
            difference(inferred::periods(tx, &branch, first, true).await?, expected);
        let wrong = extra
            .iter()
            .map(|period| (period, "is stored, and does not follow"))
            .chain(missing.iter().map(|period| (period, "follows, and is not stored")));
        faults.extend(wrong.take(verify::MOST_FAULTS).map(
            |(IdPeriod { triple: [s, p, o], born, died }, what)| {
                let until = died.as_end().map_or(String::new(), |uid| uid.to_string());
                Fault {
                    invariant: Invariant::Inferences,
                    detail: format!(
                        "({s} {p} {o}) in the states {born}..{until} of {} {what}",
                        branch.name
                    ),
                }
            },
        ));
    }
    Ok(faults)
}

/// Makes the inferences of every state those of its asserted statements. Needs exclusive access.
/// Returns how many fewer inferred rows there are.
pub(super) async fn correct(tx: &mut Tx) -> Result<i64> {
    let before = inferred::count(tx).await?;
    // Parents come before their children, which build on their corrected rows.
    for name in branches::all(tx).await? {
        let branch = Lineage::load(tx, &name).await?;
        let first = inferred::first_state(tx, &branch).await?;
        inferred::forget_ends(tx, &branch).await?;
        let mut expected = expected_periods(tx, &branch, first, true).await?;
        let (extra, missing) =
            difference(inferred::periods(tx, &branch, first, true).await?, expected.clone());
        let mut wrong: Vec<_> = extra.iter().chain(&missing).map(|period| period.triple).collect();
        wrong.sort_unstable();
        wrong.dedup();
        expected.retain(|period| wrong.binary_search(&period.triple).is_ok());
        inferred::rewrite(tx, &branch, first, &wrong, &expected).await?;
    }
    Ok(before - inferred::count(tx).await?)
}

async fn expected_periods(
    tx: &mut Tx,
    branch: &Lineage,
    first: Uid,
    may_write: bool,
) -> Result<Vec<IdPeriod>> {
    let mut states = setups::history(tx, branch, first).await?;
    if first > Uid::ZERO {
        states.insert(0, (first, setups::of_state(tx, branch, &branch.view(first)).await?));
    }
    let (mut known, mut current) = (HashMap::new(), Settings::default());
    let mut steps = BTreeMap::<Uid, (Vec<(IdTriple, i32)>, Option<Program>)>::new();
    for (uid, id) in states {
        if let Entry::Vacant(unknown) = known.entry(id) {
            unknown.insert(Setup::load(tx, id).await?.settings);
        }
        if !known[&id].has_rules_of(&current) {
            current = known[&id].clone();
            steps.entry(uid).or_default().1 = Some(compile(tx, &current, may_write).await?);
        }
    }
    if steps.is_empty() {
        return Ok(Vec::new());
    }
    for IdPeriod { triple, born, died } in inferred::periods(tx, branch, first, false).await? {
        steps.entry(born).or_default().0.push((triple, 1));
        if let Some(died) = died.as_end() {
            steps.entry(died).or_default().0.push((triple, -1));
        }
    }
    blocking(|| {
        let mut replay = Replay::default();
        steps
            .into_iter()
            .try_for_each(|(uid, (events, rules))| replay.step(uid, &events, rules))?;
        Ok(replay.finish())
    })
    .await
}
