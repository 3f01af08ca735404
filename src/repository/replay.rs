//! Verifying a repository, which replays its inferences; and correcting those after an erasure.

use std::collections::hash_map::{Entry, HashMap};
use std::collections::{BTreeMap, HashSet};

use super::Repository;
use super::import_walk::Walk;
use super::inference::compile;
use crate::Result;
use crate::model::difference;
use crate::model::{Fault, IdPeriod, IdQuad, IdTriple, Invariant, Origin, Settings, Uid};
use crate::reason::{Program, Replay};
use crate::store::branches::{self, Lineage};
use crate::store::setups::{self, OntologyId, Setup, SetupId};
use crate::store::{Access, Tx, derived, verify};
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
        let first = derived::first_state(tx, &branch).await?;
        let expected = expected_periods(tx, &branch, first, false).await?;
        let (extra, missing) =
            difference(derived::periods(tx, &branch, first, &[Origin::Inferred]).await?, expected);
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

/// Makes what every state derives follow from its explicit statements, after some were erased:
/// also its imports, if `of_imports`. Returns how many fewer derived rows there are.
pub(super) async fn correct(tx: &mut Tx, of_imports: bool) -> Result<i64> {
    let before = derived::count(tx).await?;
    // All are worked out before any is changed, since a child's periods are partly its parent's.
    let (mut branches, mut imported) = (Vec::new(), Vec::new());
    for name in branches::all(tx).await? {
        let branch = Lineage::load(tx, &name).await?;
        let first = derived::first_state(tx, &branch).await?;
        imported.push(if of_imports {
            Some(still_imported(tx, &branch, first).await?)
        } else {
            None
        });
        branches.push((name, first));
    }
    for ((name, first), imported) in branches.into_iter().zip(imported) {
        let branch = Lineage::load(tx, &name).await?;
        if let Some(expected) = imported {
            derived::correct(tx, &branch, first, Origin::Imported, expected).await?;
        }
        let expected = expected_periods(tx, &branch, first, true).await?;
        derived::correct(tx, &branch, first, Origin::Inferred, expected).await?;
    }
    Ok(before - derived::count(tx).await?)
}

/// Takes the ontologies that a state no longer leads to out of its setup, and returns what is left
/// of the branch's imported periods.
async fn still_imported(tx: &mut Tx, branch: &Lineage, first: Uid) -> Result<Vec<IdPeriod>> {
    // Each state from which on other ontologies are held.
    let mut holdings = Vec::<(Uid, Vec<OntologyId>)>::new();
    for (uid, id) in states(tx, branch, first).await? {
        let setup = Setup::load(tx, id).await?;
        let reached = Walk::through(tx, &branch.view(uid), &setup.ontologies).await?;
        let (ontologies, _) = difference(
            reached.into_iter().filter_map(|(_, held)| Some(held?.0)).collect(),
            Vec::new(),
        );
        if holdings.last().is_none_or(|(_, last)| *last != ontologies) {
            holdings.push((uid, ontologies.clone()));
        }
        if ontologies != setup.ontologies {
            Setup { ontologies, ..setup }.reassign(tx, branch, uid).await?;
        }
    }
    let stored = derived::periods(tx, branch, first, &[Origin::Imported]).await?;
    let mut parts = Vec::new();
    let ends = holdings.iter().skip(1).map(|(uid, _)| *uid).chain([Uid::NEVER]);
    for ((from, ontologies), until) in holdings.iter().zip(ends) {
        let offered: HashSet<_> = setups::statements_of(ontologies)
            .ids(tx)
            .await?
            .into_iter()
            .map(IdQuad::triple)
            .collect();
        let within = |period: &IdPeriod| IdPeriod {
            born: period.born.max(*from),
            died: period.died.min(until),
            ..*period
        };
        parts.extend(
            stored
                .iter()
                .filter(|period| offered.contains(&period.triple))
                .map(within)
                .filter(|part| part.born < part.died),
        );
    }
    parts.sort_unstable();
    parts.dedup_by(|next, part| {
        let goes_on = (next.triple, next.born) == (part.triple, part.died);
        part.died = if goes_on { next.died } else { part.died };
        goes_on
    });
    Ok(parts)
}

/// The state `first` and each after it, with their setups.
async fn states(tx: &mut Tx, branch: &Lineage, first: Uid) -> Result<Vec<(Uid, Option<SetupId>)>> {
    let mut states = setups::history(tx, branch, first).await?;
    if first > Uid::ZERO {
        states.insert(0, (first, setups::of_state(tx, branch, &branch.view(first)).await?));
    }
    Ok(states)
}

async fn expected_periods(
    tx: &mut Tx,
    branch: &Lineage,
    first: Uid,
    may_write: bool,
) -> Result<Vec<IdPeriod>> {
    let (mut known, mut current) = (HashMap::new(), Settings::default());
    let mut steps = BTreeMap::<Uid, (Vec<(IdTriple, i32)>, Option<Program>)>::new();
    for (uid, id) in states(tx, branch, first).await? {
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
    for IdPeriod { triple, born, died } in
        derived::periods(tx, branch, first, &[Origin::Explicit, Origin::Imported]).await?
    {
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
