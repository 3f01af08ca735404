//! Verifying a repository, which replays its inferences; and correcting those after an erasure.

use std::collections::BTreeMap;
use std::collections::hash_map::{Entry, HashMap};

use super::Repository;
use super::import_walk::{Holdings, Walk};
use super::inference::compile;
use crate::Result;
use crate::context::{Context, subtract};
use crate::model::{
    Action, Fault, Held, IdPeriod, Invariant, Origin, Settings, Statements, Uid, difference,
};
use crate::reason::{Program, Replay};
use crate::store::branches::{self, Lineage};
use crate::store::setups::{self, Setup, SetupId};
use crate::store::{Access, Tx, derived, verify};
use crate::task::blocking;

impl Repository {
    /// Checks the store's invariants, beside running writers. Lists up to 20 faults of each kind
    /// for each branch.
    pub async fn verify(&self) -> Result<Vec<Fault>> {
        self.schema.require_unbound("verify the repository")?;
        let mut tx = self.schema.begin(Access::Read).await?;
        let mut faults = verify::faults(&mut tx).await?;
        if verify::are_contexts_sound(&faults) {
            for name in branches::all(&mut tx).await? {
                let branch = Lineage::load(&mut tx, &name).await?;
                faults.extend(import_faults(&mut tx, &branch).await?);
                faults.extend(inference_faults(&mut tx, &branch).await?);
            }
        }
        Ok(faults)
    }
}

/// Where the head's imported statements are not those of its ontologies that are not explicit.
async fn import_faults(tx: &mut Tx, branch: &Lineage) -> Result<Vec<Fault>> {
    let (head, ontologies) =
        (branch.view(branch.head()), Setup::load(tx, branch.setup).await?.ontologies);
    let offered = Holdings::of(tx, &head, &ontologies).await?.statements(tx, None).await?;
    let quads: Vec<_> = offered.iter().map(|(quad, _)| *quad).collect();
    let shadowed = head.visible().of(Statements::Explicit).among(tx, &quads).await?;
    let stored = head.visible().of(Statements::Imported).ids_with_contexts(tx).await?;
    let (extra, missing) = difference(stored, subtract(&offered, &shadowed)?);
    let faults = extra.into_iter().chain(missing).take(verify::MOST_FAULTS).map(|(quad, _)| {
        let [s, p, o, g] = quad.terms();
        let detail = format!("the statement ({s} {p} {o} {g}) at the head of {}", branch.name);
        Fault { invariant: Invariant::Imports, detail }
    });
    Ok(faults.collect())
}

/// Where the stored inferences of any state are not the closure of its asserted statements.
async fn inference_faults(tx: &mut Tx, branch: &Lineage) -> Result<Vec<Fault>> {
    let first = derived::first_state(tx, branch).await?;
    let expected = expected_periods(tx, branch, first, false).await?;
    let (extra, missing) =
        difference(derived::periods(tx, branch, first, &[Origin::Inferred]).await?, expected);
    let wrong = extra
        .into_iter()
        .map(|period| (period, "is stored, and does not follow"))
        .chain(missing.into_iter().map(|period| (period, "follows, and is not stored")));
    let fault = |(IdPeriod { triple: [s, p, o], born, died, context }, what)| {
        let until = died.as_end().map_or(String::new(), |uid| uid.to_string());
        let worlds = if context.is_everywhere() { String::new() } else { format!(" {context}") };
        let detail = format!(
            "({s} {p} {o}){worlds} in the states {born}..{until} of {} {what}",
            branch.name
        );
        Fault { invariant: Invariant::Inferences, detail }
    };
    Ok(wrong.take(verify::MOST_FAULTS).map(fault).collect())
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
    let mut holdings = Vec::<(Uid, Holdings)>::new();
    for (uid, id) in states(tx, branch, first).await? {
        let setup = Setup::load(tx, id).await?;
        let reached = Walk::from(tx, &branch.view(uid)).await?.reach(tx, &setup.ontologies).await?;
        let (ontologies, _) = difference(
            reached.into_iter().filter_map(|(_, held)| Some(held?.0)).collect(),
            Vec::new(),
        );
        let held = Holdings::of(tx, &branch.view(uid), &ontologies).await?;
        if holdings.last().is_none_or(|(_, last)| *last != held) {
            holdings.push((uid, held));
        }
        if ontologies != setup.ontologies {
            Setup { ontologies, ..setup }.reassign(tx, branch, uid).await?;
        }
    }
    let stored = derived::periods(tx, branch, first, &[Origin::Imported]).await?;
    let mut parts = Vec::new();
    let ends = holdings.iter().skip(1).map(|(uid, _)| *uid).chain([Uid::NEVER]);
    for ((from, held), until) in holdings.iter().zip(ends) {
        let offered = held.statements(tx, None).await?.into_iter();
        let offered: HashMap<_, Context> = offered.map(|(quad, it)| (quad.triple(), it)).collect();
        for period in &stored {
            let Some(worlds) = offered.get(&period.triple) else { continue };
            let (born, died) = (period.born.max(*from), period.died.min(until));
            let context = period.context.intersection(worlds)?;
            if born < died && !context.is_empty() {
                parts.push(IdPeriod { triple: period.triple, born, died, context });
            }
        }
    }
    parts.sort_unstable();
    parts.dedup_by(|next, part| {
        let goes_on =
            (next.triple, next.born, &next.context) == (part.triple, part.died, &part.context);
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

/// What follows from the branch's asserted statements from a state on, as if born in it at the earliest.
pub(super) async fn expected_periods(
    tx: &mut Tx,
    branch: &Lineage,
    first: Uid,
    may_write: bool,
) -> Result<Vec<IdPeriod>> {
    let (mut known, mut current) = (HashMap::new(), Settings::default());
    let mut steps = BTreeMap::<Uid, (Vec<(Action, Held)>, Option<Program>)>::new();
    for (uid, id) in states(tx, branch, first).await? {
        if let Entry::Vacant(unknown) = known.entry(id) {
            unknown.insert(Setup::load(tx, id).await?.settings);
        }
        if !known[&id].has_rules_of(&current) {
            current = known[&id].clone();
            steps.entry(uid).or_default().1 =
                Some(compile(tx, &current, &branch.lens, may_write).await?);
        }
    }
    if steps.is_empty() {
        return Ok(Vec::new());
    }
    for IdPeriod { triple, born, died, context } in
        derived::periods(tx, branch, first, &[Origin::Explicit, Origin::Imported]).await?
    {
        steps.entry(born).or_default().0.push((Action::Add, (triple, context.clone())));
        if let Some(died) = died.as_end() {
            steps.entry(died).or_default().0.push((Action::Remove, (triple, context)));
        }
    }
    blocking(|| {
        let mut replay = Replay::default();
        steps.into_iter().try_for_each(|(uid, (events, rules))| replay.step(uid, events, rules))?;
        Ok(replay.finish())
    })
    .await
}
