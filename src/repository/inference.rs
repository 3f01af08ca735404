//! Keeping a batch's inferences up to date, and changing a branch's settings.

use std::collections::HashMap;

use oxrdf::Term;

use super::{Batch, Branch, State, WriteOptions};
use crate::context::Context;
use crate::formats::rules;
use crate::model::rule::{Class, Guard, Rule};
use crate::model::{
    Counts, Held, IdQuad, Origin, Outcome, Settings, Statements, TermId, UpdateKind,
};
use crate::reason::{self, Delta, Program, Reasoner};
use crate::store::setups::{OntologyId, Setup};
use crate::store::{Lens, TermSet, Tx, View, dictionary, rows, statistics};
use crate::task::blocking;
use crate::{ErrorKind, Result};

/// How many statements each asserted one adds to the limit on inferred ones.
const INFERRED_PER_ASSERTED: u64 = 5;

/// A change is small if it has fewer statements than this, or a twentieth of the repository's.
const SMALL_CHANGE: usize = 10_000;

/// A batch's work on imported and inferred statements.
#[derive(Default)]
pub(super) struct Derived {
    /// What the new state has, and what the one before it had.
    pub(super) setup: Setup,
    pub(super) stored_setup: Setup,
    pub(super) backlog: Backlog,
    /// The ontologies of a state that the batch takes statements from.
    pub(super) borrowed: Vec<OntologyId>,
    /// How many times the backlog was worked off.
    pub(super) rounds: usize,
    pub(super) inferred: Counts,
    pub(super) imported: Counts,
    /// The first few statements to remove: those that were explicit, and those that may be derived.
    pub(super) retracted: Vec<(IdQuad, Context)>,
    pub(super) survivors: Vec<(IdQuad, Context)>,
}

impl Derived {
    pub(super) fn new(setup: Setup, is_first_state: bool) -> Self {
        let backlog = Backlog {
            is_everything: is_first_state,
            rereads: is_first_state,
            ..Backlog::default()
        };
        Self { stored_setup: setup.clone(), setup, backlog, ..Self::default() }
    }

    pub(super) fn rows_written(&self) -> u64 {
        [self.inferred, self.imported].iter().map(|counts| counts.added + counts.removed).sum()
    }

    pub(super) fn is_off(&self) -> bool {
        let derives = |setup: &Setup| setup.settings.infers() || setup.settings.follows_imports;
        !derives(&self.setup) && !derives(&self.stored_setup)
    }
}

/// What a batch has yet to draw the consequences of.
#[derive(Default)]
pub(super) struct Backlog {
    /// The statements asserted or retracted.
    pub(super) touched: Vec<IdQuad>,
    /// The retracted ones, with the worlds that they lost.
    lost: Vec<Held>,
    /// Whether nothing can be taken to be up to date: the rules are new, or the state is the first.
    pub(super) is_everything: bool,
    /// Whether to follow the imports anew, and whether to read the ontologies again too.
    pub(super) has_new_imports: bool,
    pub(super) rereads: bool,
}

impl Backlog {
    /// Takes the asserted statements that have lost worlds, with those, and the ones that gained some.
    pub(super) fn note(&mut self, lost: Vec<(IdQuad, Context)>, gained: Vec<IdQuad>) {
        self.touched.extend(lost.iter().map(|(quad, _)| *quad).chain(gained));
        self.lost.extend(lost.into_iter().map(|(quad, worlds)| (quad.triple(), worlds)));
    }
}

impl Branch {
    /// Changes what the branch derives, as an update. Earlier states keep what they had.
    ///
    /// ```no_run
    /// # async fn example(main: kcs::Branch) -> kcs::Result<()> {
    /// main.configure(|settings| settings.profile = kcs::Profile::Rdfs, kcs::WriteOptions::by("admin")).await?;
    /// # Ok(())
    /// # }
    /// ```
    pub async fn configure(
        &self,
        edit: impl FnOnce(&mut Settings),
        options: WriteOptions,
    ) -> Result<Outcome> {
        let mut batch = Batch::begin(self, UpdateKind::Configure, options).await?;
        let before = batch.derived.setup.settings.clone();
        edit(&mut batch.derived.setup.settings);
        let after = &batch.derived.setup.settings;
        batch.derived.backlog.is_everything |= !after.has_rules_of(&before);
        batch.derived.backlog.has_new_imports =
            (after.follows_imports, &after.catalog) != (before.follows_imports, &before.catalog);
        let message = format!("Set {after}");
        batch.default_message(message);
        batch.commit().await
    }
}

impl State {
    /// The settings that held in this state.
    pub async fn settings(&self) -> Result<Settings> {
        let (mut tx, state) = self.read_whole().await?;
        Ok(state.setup(&mut tx).await?.settings)
    }
}

impl Batch {
    /// Brings the imported and inferred statements up to date with the explicit ones.
    pub(super) async fn derive(&mut self) -> Result<()> {
        let mut backlog = std::mem::take(&mut self.derived.backlog);
        if self.derived.is_off()
            || backlog.touched.is_empty() && !backlog.is_everything && !backlog.has_new_imports
        {
            return Ok(());
        }
        self.derived.rounds += 1;
        self.follow_imports(&mut backlog).await?;
        let Delta { born, died } =
            infer(&mut self.tx, &self.next.whole(), &self.derived.setup, backlog).await?;
        let born: Vec<_> = born
            .into_iter()
            .map(|(triple, worlds)| (IdQuad::in_default_graph(triple), worlds))
            .collect();
        let died: Vec<_> = died.into_iter().map(IdQuad::in_default_graph).collect();
        self.write_derived(Origin::Inferred, &born, &died).await?;
        self.derive_for_audience().await
    }

    pub(super) async fn write_derived(
        &mut self,
        origin: Origin,
        born: &[(IdQuad, Context)],
        died: &[IdQuad],
    ) -> Result<()> {
        rows::end(&mut self.tx, &self.next.whole(), origin, died).await?;
        rows::append_in(&mut self.tx, &self.next, origin, born).await?;
        let counts = if origin == Origin::Inferred {
            &mut self.derived.inferred
        } else {
            &mut self.derived.imported
        };
        counts.added += born.len() as u64;
        counts.removed += died.len() as u64;
        self.note_survivors(born);
        Ok(())
    }
}

/// How the inferences that a state has must change, to follow from its asserted statements again.
pub(super) async fn infer(
    tx: &mut Tx,
    state: &View,
    setup: &Setup,
    backlog: Backlog,
) -> Result<Delta> {
    let is_large = backlog.touched.len() > SMALL_CHANGE
        && backlog.touched.len() as u64 > statistics::estimated_statements(tx).await? / 20;
    let withdraws = !backlog.lost.is_empty();
    match setup.settings.infers() {
        false if backlog.is_everything => {
            Ok(Delta::between(triples(tx, state, Statements::Inferred).await?, Vec::new()))
        }
        true if backlog.is_everything || is_large => infer_everything(tx, state, setup).await,
        true if !backlog.touched.is_empty() => {
            match infer_from(tx, state, &setup.settings, backlog).await {
                // Withdrawing much can be more work than starting over.
                Err(error) if error.kind() == ErrorKind::Limit && withdraws => {
                    infer_everything(tx, state, setup).await
                }
                delta => delta,
            }
        }
        _ => Ok(Delta::default()),
    }
}

async fn infer_from(
    tx: &mut Tx,
    state: &View,
    settings: &Settings,
    Backlog { touched, lost, .. }: Backlog,
) -> Result<Delta> {
    let program = compile(tx, settings, state.lens(), true).await?;
    let touched: Vec<_> = touched.iter().map(|quad| quad.triple()).collect();
    let limit = inference_limit(settings, touched.len());
    let mut delta = reason::serve(tx, state, move |store| {
        Reasoner::on_store(program, store, limit).catch_up(touched, lost)
    })
    .await?;
    delta.born.sort_unstable();
    Ok(delta)
}

/// Computes the closure in memory, and compares it with what is stored.
async fn infer_everything(tx: &mut Tx, state: &View, setup: &Setup) -> Result<Delta> {
    let program = compile(tx, &setup.settings, state.lens(), true).await?;
    let mut asserted = triples(tx, state, Statements::Explicit).await?;
    if !setup.ontologies.is_empty() {
        asserted.extend(triples(tx, state, Statements::Imported).await?);
    }
    let stored = triples(tx, state, Statements::Inferred).await?;
    let limit =
        inference_limit(&setup.settings, asserted.len()).saturating_add(stored.len() as u64);
    blocking(move || {
        let inferred = Reasoner::in_memory(program, &asserted, limit)?.1.born;
        drop(asserted);
        Ok(Delta::between(stored, inferred))
    })
    .await
}

async fn triples(tx: &mut Tx, state: &View, statements: Statements) -> Result<Vec<Held>> {
    let rows = state.visible().of(statements).ids_with_contexts(tx).await?;
    Ok(rows.into_iter().map(|(quad, context)| (quad.triple(), context)).collect())
}

/// How many statements may be inferred when so many are asserted.
pub(crate) fn inference_limit(settings: &Settings, asserted: usize) -> u64 {
    settings.inference_limit.saturating_add(INFERRED_PER_ASSERTED * asserted as u64)
}

/// The rules of the settings' profile, and their own.
pub(crate) fn parse_rules(settings: &Settings) -> Result<Vec<Rule<Term>>> {
    let own = settings.rules.as_ref().map(crate::Rules::as_str);
    let texts = reason::rules_of(settings.profile).iter().copied().chain(own);
    Ok(texts.map(rules::parse).collect::<Result<Vec<_>>>()?.concat())
}

/// The settings' rules over the dictionary's ids. Their terms are stored if `may_write`; otherwise
/// one that is missing gets an id that matches nothing.
pub(super) async fn compile(
    tx: &mut Tx,
    settings: &Settings,
    lens: &Lens,
    may_write: bool,
) -> Result<Program> {
    let rules = parse_rules(settings)?;
    let mut terms = TermSet::default();
    let provisional: HashMap<_, _> = rules
        .iter()
        .flat_map(Rule::terms)
        .map(|term| Ok((term, terms.term(term)?)))
        .collect::<Result<_>>()?;
    let ids = dictionary::store(tx, terms, |_| may_write).await?;
    let id =
        |term: &Term| ids.term(provisional[term]).unwrap_or_else(|| provisional[term].unheard_of());
    let tests_membership = rules
        .iter()
        .flat_map(|rule| &rule.guards)
        .any(|guard| matches!(guard, Guard::Is(_, Class::Membership)));
    let membership = if tests_membership {
        dictionary::membership_properties(tx).await?
    } else {
        Vec::<TermId>::new()
    };
    let rules: Vec<_> = rules.iter().map(|rule| rule.map(id)).collect();
    let barred = lens.barred_predicates(tx).await?;
    Ok(Program::new(&rules, membership).barring(barred))
}
