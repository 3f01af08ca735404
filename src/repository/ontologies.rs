//! Imported ontologies.
//!
//! An ontology is read when a statement first imports it, and stays as it was read until no
//! statement imports it or a user asks for it to be read again. Its statements are in the default
//! graph, except while the same statement is explicit there. They hold in the worlds in which a
//! statement imports them.

use futures_util::TryStreamExt;
use oxrdf::NamedNode;

use super::import_walk::{Holdings, IMPORTS, Walk};
use super::inference::Backlog;
use super::resolve::Resolved;
use super::upload::Upload;
use super::{Batch, Branch, Export, Import, State, WriteOptions};
use crate::context::subtract;
use crate::formats::{Format, Source};
use crate::model::{
    IdQuad, Location, Ontology, Origin, Outcome, Statements, TermId, UpdateKind, difference,
};
use crate::store::dictionary;
use crate::store::setups::{self, OntologyId};
use crate::task::blocking;
use crate::{Error, Result};

const MOST_ONTOLOGIES: usize = 1000;

impl Branch {
    /// Reads the imported ontologies again, and tries again those that could not be resolved.
    pub async fn refresh_ontologies(&self, options: WriteOptions) -> Result<Outcome> {
        let mut batch = Batch::begin(self, UpdateKind::Configure, options).await?;
        if !batch.derived.setup.settings.follows_imports {
            return Err(imports_are_off());
        }
        (batch.derived.backlog.has_new_imports, batch.derived.backlog.rereads) = (true, true);
        batch.default_message("Refresh the imported ontologies".to_owned());
        batch.commit().await
    }
}

impl State {
    /// The ontologies that the state imports, directly or through others, resolved or not.
    pub async fn ontologies(&self) -> Result<Vec<Ontology>> {
        let (mut tx, state) = self.read_whole().await?;
        let held = state.setup(&mut tx).await?.ontologies;
        let reached = Walk::from(&mut tx, &state.view()).await?.reach(&mut tx, &held).await?;
        Ok(reached
            .into_iter()
            .map(|(iri, held)| Ontology { iri, location: held.map(|(_, location)| location) })
            .collect())
    }
}

impl Batch {
    /// Brings the imported statements up to date, and adds those that changed to the backlog.
    pub(super) async fn follow_imports(&mut self, backlog: &mut Backlog) -> Result<()> {
        let before = self.derived.setup.ontologies.clone();
        let mut may_have_moved = false;
        if !self.derived.setup.settings.follows_imports {
            self.derived.setup.ontologies.clear();
        } else if backlog.is_everything
            || backlog.has_new_imports
            || self.touches_imports(&backlog.touched).await?
        {
            self.derived.setup.ontologies = self.resolve_imports(backlog.rereads).await?;
            may_have_moved = self.next.has_dimensions();
        }
        let (tx, held) = (&mut self.tx, &self.derived.setup.ontologies);
        if before.is_empty() && held.is_empty() {
            return Ok(());
        }
        let next = self.next.whole();
        let [explicit, stored] =
            [Statements::Explicit, Statements::Imported].map(|origin| next.visible().of(origin));
        let is_whole = backlog.is_everything || may_have_moved || *held != before;
        let only = (!is_whole).then_some(&backlog.touched[..]);
        let offered = Holdings::of(tx, &next, held).await?.statements(tx, only).await?;
        let stored = match only {
            Some(touched) => stored.among(tx, touched).await?,
            None => stored.ids_with_contexts(tx).await?,
        };
        let shadowed = if backlog.is_everything {
            explicit.ids_with_contexts(tx).await?
        } else {
            explicit.among(tx, &offered.iter().map(|(quad, _)| *quad).collect::<Vec<_>>()).await?
        };
        let (died, born) = difference(stored, subtract(&offered, &shadowed)?);
        backlog.note(subtract(&died, &born)?, born.iter().map(|(quad, _)| *quad).collect());
        let died: Vec<_> = died.into_iter().map(|(quad, _)| quad).collect();
        self.write_derived(Origin::Imported, &born, &died).await
    }

    /// For a batch that takes statements from another state: takes the ontologies that they import
    /// from there too, and says so if it does not take the settings.
    pub(super) async fn borrow_from(&mut self, state: &Resolved) -> Result<()> {
        let theirs = state.setup(&mut self.tx).await?;
        let (ours, source) = (&self.derived.setup.settings, state.provenance());
        if !theirs.settings.has_rules_of(ours)
            || theirs.settings.follows_imports != ours.follows_imports
        {
            self.warnings.push(format!(
                "{source} has other settings ({}); only `kcs repo set` changes those",
                theirs.settings
            ));
        }
        self.derived.borrowed = theirs.ontologies;
        Ok(())
    }

    async fn touches_imports(&mut self, touched: &[IdQuad]) -> Result<bool> {
        for predicate in IMPORTS {
            let id = dictionary::find(&mut self.tx, predicate.into()).await?;
            if touched.iter().any(|quad| Some(quad.predicate) == id) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    async fn resolve_imports(&mut self, rereads: bool) -> Result<Vec<OntologyId>> {
        let mut held = setups::ontologies(&mut self.tx, &self.derived.borrowed).await?;
        held.extend(setups::ontologies(&mut self.tx, &self.derived.setup.ontologies).await?);
        let (mut walk, mut ids) = (Walk::from(&mut self.tx, &self.next.whole()).await?, Vec::new());
        let mut in_sight = None;
        if self.next.lens().hides_any() {
            in_sight =
                Some(Walk::from(&mut self.tx, &self.next).await?.reach(&mut self.tx, &[]).await?);
        }
        while let Some(iri) = walk.next() {
            let warnings = self.warnings.len();
            if walk.len() > MOST_ONTOLOGIES {
                return Err(Error::limit(format!(
                    "more ontologies are imported than the limit of {MOST_ONTOLOGIES}"
                )));
            }
            let earlier = held.get(iri.as_str());
            let mut id = earlier.map(|(id, _)| *id);
            let [was_at, is_at] = [&self.derived.stored_setup, &self.derived.setup]
                .map(|setup| setup.settings.catalog.locate(iri.as_str()));
            if rereads || id.is_none() || was_at != is_at {
                match self.read_ontology(&iri).await {
                    Ok((location, upload)) => {
                        id = Some(self.store_ontology(&iri, &location, upload, earlier).await?)
                    }
                    Err(cause) => {
                        let result =
                            if id.is_some() { "stays as it was" } else { "is not imported" };
                        self.warnings.push(format!(
                            "the ontology {iri} cannot be resolved, and {result}: {cause}"
                        ));
                    }
                }
            }
            // A warning must not tell what a hidden statement imports.
            if in_sight.as_ref().is_some_and(|seen| seen.iter().all(|(other, _)| *other != iri)) {
                self.warnings.truncate(warnings);
            }
            if let Some(id) = id {
                walk.enter(&mut self.tx, id).await?;
                ids.push(id);
            }
        }
        ids.sort_unstable();
        Ok(ids)
    }

    /// Uses nothing of the batch's transaction, so a failure here does not harm it.
    async fn read_ontology(&mut self, iri: &NamedNode) -> Result<(String, Upload)> {
        let listed = self.derived.setup.settings.catalog.locate(iri.as_str());
        let unlisted = || Error::not_found("the catalog does not list it");
        // Only the catalog may point at files and repositories. The data can name a web address.
        let location = match listed.as_deref().map(Location::parse) {
            Some(location) => location?,
            None => Location::parse(iri.as_str())
                .ok()
                .filter(|place| matches!(place, Location::Web(_)))
                .ok_or_else(unlisted)?,
        };
        let source = match (location, self.options.fetch.clone()) {
            (Location::File(path), _) => Source::file(path)?,
            (Location::State(repository, branch, revision), _) => {
                let schema = self.options.reach(&self.schema, &repository).await?;
                let other = Branch { schema, name: branch };
                let (state, export) = (other.at(&revision).await?, Export::new(Format::NQuads));
                if !state.flattened_by(&export).await?.is_empty() {
                    return Err(Error::invalid(
                        "its statements have contexts, and an imported ontology is plain RDF",
                    ));
                }
                let text: String = state.export(export).try_collect().await?;
                Source::bytes(repository.as_str(), text).format(Format::NQuads)
            }
            (Location::Web(url), Some(fetch)) => {
                blocking(move || {
                    Ok(Source::reader(
                        url.as_str(),
                        fetch.fetch(url.as_str(), crate::formats::ACCEPT)?,
                    ))
                })
                .await?
            }
            (Location::Web(_), None) if listed.is_none() => return Err(unlisted()),
            (Location::Web(url), None) => {
                return Err(Error::invalid(format!("{url} is fetched only with --fetch-imports")));
            }
        };
        let import = Import::new([source]).base(iri.clone()).allow_empty(true);
        Ok((
            listed.unwrap_or_else(|| iri.as_str().to_owned()),
            blocking(|| Upload::read(import)).await?,
        ))
    }

    /// Keeps the earlier copy if nothing differs, and otherwise at least its unchanged blank nodes.
    async fn store_ontology(
        &mut self,
        iri: &NamedNode,
        location: &str,
        mut upload: Upload,
        earlier: Option<&(OntologyId, String)>,
    ) -> Result<OntologyId> {
        for quad in &mut upload.quads {
            quad.graph = TermId::DEFAULT_GRAPH;
        }
        self.warnings.append(&mut upload.warnings);
        let stored = setups::statements_of(earlier.map(|(id, _)| *id).as_slice());
        let (mut quads, _) =
            self.store_terms(Upload { target: None, ..upload }, stored.clone()).await?;
        quads.sort_unstable();
        quads.dedup();
        let mut before = stored.ids(&mut self.tx).await?;
        before.sort_unstable();
        match earlier {
            Some((id, place)) if place == location && before == quads => Ok(*id),
            _ => setups::add_ontology(&mut self.tx, iri.as_str(), location, &quads).await,
        }
    }
}

pub(super) fn imports_are_off() -> Error {
    Error::invalid("imported ontologies are switched off")
        .with_hint("run `kcs repo set --imports on`")
}
