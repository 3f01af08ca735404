//! Why a statement holds, or what ended it.

use std::collections::HashMap;

use chrono::Utc;
use futures_util::TryStreamExt;
use oxrdf::{NamedNode, Triple};

use super::inference::{Derived, compile};
use super::resolve::Resolved;
use super::{Batch, State};
use crate::context::{Context, World};
use crate::model::{
    Blame, Ending, Explanation, IdQuad, IdTriple, Origin, Prefixes, Proof, Reason, Statements,
    Step, UpdateKind,
};
use crate::reason::{self, Derivation, Reasoner};
use crate::store::branches::Lineage;
use crate::store::dictionary::Terms;
use crate::store::setups::{self, Setup};
use crate::store::{TermSet, Tx, View, dictionary, dimensions, prefixes, updates};
use crate::{Error, ErrorKind, Result};

/// A batch says why this many of the statements that it was asked to remove are still there.
const MOST_SURVIVORS: usize = 10;

impl State {
    /// Proves a statement, of any graph, down to asserted ones; or says what ended it.
    ///
    /// Where the state's world leaves dimensions free, the proof is for one choice of their values.
    pub async fn explain(&self, statement: &Triple) -> Result<Explanation> {
        let (mut tx, state) = self.read_whole().await?;
        let tx = &mut tx;
        let mut world = self.world().cloned().unwrap_or_default();
        if state.view().has_dimensions() {
            world = world.or_present(&dimensions::load(tx).await?, Utc::now());
        }
        let (state, within) = (state.in_world(tx, &world).await?, world.context());
        let view = state.view();
        let Some(triple) = find(tx, &view, statement).await? else { return Ok(Explanation::Never) };
        let Some(end) = view.periods().with_triples(&[triple]).last_end(tx).await? else {
            return Ok(Explanation::Never);
        };
        let Some(died) = end.as_end() else {
            let setup = state.setup(tx).await?;
            let proved = prove(tx, &state.branch, &view, &setup, triple, &within).await?;
            return Ok(Explanation::Holds(proved.ok_or_else(unprovable)?.0));
        };
        let after = Resolved { uid: died, ..state };
        let before = after.clone().back(tx, 1).await?;
        let (old_setup, new_setup) = (before.setup(tx).await?, after.setup(tx).await?);
        let (proof, triples) =
            prove(tx, &before.branch, &before.view(), &old_setup, triple, &within)
                .await?
                .ok_or_else(unprovable)?;
        let after = after.in_world(tx, &proof.world).await?;
        let mut standing = Vec::new();
        for origin in [Statements::Explicit, Statements::Imported] {
            standing.extend(
                after
                    .view()
                    .visible()
                    .of(origin)
                    .with_triples(&triples)
                    .ids(tx)
                    .await?
                    .into_iter()
                    .map(IdQuad::triple),
            );
        }
        let was_removed = |index: &usize| {
            matches!(proof.steps[*index].reason, Reason::Explicit | Reason::Imported(_))
                && !standing.contains(&triples[*index])
        };
        Ok(Explanation::Ended(Box::new(Ending {
            update: updates::last(tx, &after.branch, died).await?.ok_or_else(unprovable)?,
            removed: (0..triples.len()).filter(was_removed).collect(),
            changed_rules: !new_setup.settings.has_rules_of(&old_setup.settings),
            proof,
        })))
    }
}

impl Batch {
    /// Notes which of these statements, which a batch has just derived, it was asked to remove.
    pub(super) fn note_survivors(&mut self, derived: &[(IdQuad, Context)]) {
        let is_derived = |(quad, _): &&(IdQuad, Context)| {
            derived.binary_search_by_key(&quad.triple(), |(derived, _)| derived.triple()).is_ok()
        };
        self.derived.survivors.extend(self.derived.retracted.iter().filter(is_derived).cloned());
    }

    /// Notes what the caller asked to remove, and which of that was explicit.
    pub(super) fn note_removals(
        &mut self,
        asked: impl Iterator<Item = (IdQuad, Context)>,
        removed: &[(IdQuad, Context)],
    ) {
        if self.derived.is_off()
            || !matches!(self.kind, UpdateKind::Edit | UpdateKind::Patch | UpdateKind::Sparql)
        {
            return;
        }
        let Derived { retracted, survivors, .. } = &mut self.derived;
        for removal in asked.take(MOST_SURVIVORS.saturating_sub(retracted.len() + survivors.len()))
        {
            (if removed.contains(&removal) { &mut *retracted } else { &mut *survivors })
                .push(removal);
        }
    }

    /// Warns of each statement that was to be removed and is still derived.
    pub(super) async fn explain_survivors(&mut self) -> Result<()> {
        if self.derived.is_off() {
            return Ok(());
        }
        for (quad, worlds) in std::mem::take(&mut self.derived.survivors) {
            let (tx, setup) = (&mut self.tx, &self.derived.setup);
            let warning = match prove(tx, &self.branch, &self.next, setup, quad.triple(), &worlds)
                .await
            {
                Err(error) if error.kind() == ErrorKind::Limit => {
                    Some("a statement stays, as inferred".to_owned())
                }
                Err(error) => return Err(error),
                Ok(Some((proof, _))) => support(&proof, &prefixes::load(tx, &self.branch).await?),
                Ok(None) => None,
            };
            self.warnings.extend(warning);
        }
        Ok(())
    }
}

fn support(proof: &Proof, prefixes: &Prefixes) -> Option<String> {
    let show = |index: &usize| prefixes.show_quad(&proof.steps[*index].quad);
    let why = match &proof.steps.first()?.reason {
        Reason::Explicit => return None,
        Reason::Imported(ontology) => format!("imported from {ontology}, which is read-only"),
        Reason::Axiom => "inferred: it is an axiom".to_owned(),
        Reason::Rule { name, premises } => {
            format!(
                "inferred by {name} from {}",
                premises.iter().map(show).collect::<Vec<_>>().join(" and ")
            )
        }
    };
    let context = &proof.steps[0].context;
    let worlds = if context.is_everywhere() { String::new() } else { format!(" in {context}") };
    Some(format!("{} stays{worlds}, {why}", show(&0)))
}

async fn find(tx: &mut Tx, state: &View, statement: &Triple) -> Result<Option<IdTriple>> {
    if state.uid() == crate::Uid::ZERO {
        return Ok(None);
    }
    let mut terms = TermSet::default();
    let provisional = terms.quad(statement.as_ref().in_graph(oxrdf::GraphNameRef::DefaultGraph))?;
    Ok(dictionary::store(tx, terms, |_| false).await?.quad(provisional).map(IdQuad::triple))
}

/// One of the given worlds in which a state holds a statement.
async fn witness(
    tx: &mut Tx,
    state: &View,
    triple: IdTriple,
    within: &Context,
) -> Result<Option<World>> {
    let rows = state.visible().with_triples(&[triple]).distinct_contexts(tx).await?;
    Ok(match Context::union_of(rows)?.intersection(within)?.some_world() {
        Some(world) if state.has_dimensions() => {
            Some(world.completed(&dimensions::load(tx).await?, Utc::now()))
        }
        world => world,
    })
}

/// The proof of a statement, if a state holds it in any of these worlds, and the statement of each step.
async fn prove(
    tx: &mut Tx,
    branch: &Lineage,
    state: &View,
    setup: &Setup,
    goal: IdTriple,
    within: &Context,
) -> Result<Option<(Proof, Vec<IdTriple>)>> {
    let Some(world) = witness(tx, state, goal, within).await? else { return Ok(None) };
    let state = &state.in_world(tx, &world).await?;
    let (program, limit) =
        (compile(tx, &setup.settings, state.lens(), false).await?, setup.settings.inference_limit);
    let derivations = reason::serve(tx, state, move |store| {
        Reasoner::on_store(program, store, limit).prove(goal)
    })
    .await?;
    if derivations.is_empty() {
        return Err(unprovable());
    }
    let triples: Vec<_> = derivations.iter().map(|(triple, _)| *triple).collect();
    let position: HashMap<_, _> = triples.iter().copied().zip(0..).collect();
    let terms = Terms::load(tx, triples.concat()).await?;
    let rows: Vec<Blame> = state
        .held_since(state.visible().with_triples(&triples))
        .blame(tx, branch)
        .try_collect()
        .await?;
    // Of a statement's rows in several graphs, an explicit one says most.
    let mut blame = HashMap::<Triple, Blame>::new();
    for row in rows {
        let known = blame.entry(row.quad.clone().into()).or_insert_with(|| row.clone());
        if known.origin != Origin::Explicit {
            *known = row;
        }
    }
    let mut steps = Vec::new();
    for (triple, derivation) in derivations {
        let statement = terms.quad(IdQuad::in_default_graph(triple))?.into();
        let Blame { quad, origin, context, update } =
            blame.remove(&statement).ok_or_else(unprovable)?;
        let reason = match derivation {
            Derivation::Asserted if origin == Origin::Imported => {
                Reason::Imported(NamedNode::new_unchecked(
                    setups::ontology_with(tx, &setup.ontologies, triple).await?,
                ))
            }
            Derivation::Asserted => Reason::Explicit,
            Derivation::Axiom => Reason::Axiom,
            Derivation::Rule { name, premises } => Reason::Rule {
                name,
                premises: premises.iter().map(|premise| position[premise]).collect(),
            },
        };
        steps.push(Step { quad, context, reason, update });
    }
    Ok(Some((Proof { uid: state.uid(), world, steps }, triples)))
}

fn unprovable() -> Error {
    Error::new(ErrorKind::Database, "the stored inferences are not those of the rules")
        .with_hint("run `kcs verify`")
}
