//! Imported ontologies.
//!
//! An ontology is read when a statement first imports it, and stays as it was read until no
//! statement imports it or a user asks for it to be read again. Its statements are in the default
//! graph, except while the same statement is explicit there.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use futures_util::TryStreamExt;
use oxrdf::{NamedNode, NamedNodeRef, NamedOrBlankNode, Quad, Term};

use super::inference::Backlog;
use super::upload::Upload;
use super::{Batch, Branch, Export, Import, State, WriteOptions};
use crate::formats::{Format, Source};
use crate::model::difference;
use crate::model::{
    IdQuad, Location, Ontology, Origin, Outcome, Pattern, Statements, TermId, UpdateKind, stem,
};
use crate::store::setups::{self, OntologyId, Setup};
use crate::store::{Relation, Tx, View, dictionary, rows};
use crate::task::blocking;
use crate::{Error, Result};

pub(super) const OWL_IMPORTS: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#imports");

const IMPORTS: [NamedNodeRef<'_>; 3] = [
    OWL_IMPORTS,
    NamedNodeRef::new_unchecked("http://www.daml.org/2001/03/daml+oil#imports"),
    NamedNodeRef::new_unchecked("http://www.daml.org/2000/12/daml+oil#imports"),
];

const MOST_ONTOLOGIES: usize = 1000;

impl Branch {
    /// Reads the imported ontologies again, and tries again those that could not be resolved.
    pub async fn refresh_ontologies(&self, options: WriteOptions) -> Result<Outcome> {
        let mut batch = Batch::begin(self, UpdateKind::Configure, options).await?;
        if !batch.derived.setup.settings.follows_imports {
            return Err(imports_are_off());
        }
        batch.derived.backlog.rereads = true;
        batch.default_message("Refresh the imported ontologies".to_owned());
        batch.commit().await
    }
}

impl State {
    /// The ontologies that the state imports, directly or through others, resolved or not.
    pub async fn ontologies(&self) -> Result<Vec<Ontology>> {
        let (mut tx, state) = self.read().await?;
        let id = setups::of_state(&mut tx, &state.branch, &state.view()).await?;
        let setup = Setup::load(&mut tx, id).await?;
        let held = setups::ontologies(&mut tx, &setup.ontologies).await?;
        let (mut walk, mut ontologies) = (Walk::from(&mut tx, &state.view()).await?, Vec::new());
        while let Some(iri) = walk.queue.pop_front() {
            let found = held.get(iri.as_str());
            if let Some((id, _)) = found {
                walk.enter(&mut tx, *id).await?;
            }
            ontologies
                .push(Ontology { iri, location: found.map(|(_, location)| location.clone()) });
        }
        Ok(ontologies)
    }
}

impl Batch {
    /// Brings the imported statements up to date, and returns those that came or went.
    pub(super) async fn follow_imports(&mut self, backlog: &Backlog) -> Result<Vec<IdQuad>> {
        let before = self.derived.setup.ontologies.clone();
        if !self.derived.setup.settings.follows_imports {
            self.derived.setup.ontologies.clear();
        } else if backlog.is_everything
            || backlog.rereads
            || self.touches_imports(&backlog.touched).await?
        {
            self.derived.setup.ontologies = self.resolve_imports(backlog.rereads).await?;
        }
        if before.is_empty() && self.derived.setup.ontologies.is_empty() {
            return Ok(Vec::new());
        }
        let visible = self.next.visible();
        let mut relations = [
            setups::statements_of(&self.derived.setup.ontologies),
            visible.clone().of(Statements::Explicit),
            visible.of(Statements::Imported),
        ];
        let tx = &mut self.tx;
        let [offered, explicit, stored] = &mut relations;
        let (offered, stored) = if backlog.is_everything || self.derived.setup.ontologies != before
        {
            (offered.ids(tx).await?, stored.ids(tx).await?)
        } else {
            (offered.among(tx, &backlog.touched).await?, stored.among(tx, &backlog.touched).await?)
        };
        let shadowed = if backlog.is_everything {
            explicit.ids(tx).await?
        } else {
            explicit.among(tx, &offered).await?
        };
        let (died, born) = difference(stored, difference(offered, shadowed).0);
        rows::end(tx, &self.next, Origin::Imported, &died).await?;
        rows::append(tx, &self.next, Origin::Imported, &born).await?;
        self.derived.rows += (born.len() + died.len()) as u64;
        self.note_survivors(&born);
        Ok([born, died].concat())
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
        let held = setups::ontologies(&mut self.tx, &self.derived.setup.ontologies).await?;
        let (mut walk, mut ids) = (Walk::from(&mut self.tx, &self.next).await?, Vec::new());
        while let Some(iri) = walk.queue.pop_front() {
            if walk.seen.len() > MOST_ONTOLOGIES {
                return Err(Error::limit(format!(
                    "more ontologies are imported than the limit of {MOST_ONTOLOGIES}"
                )));
            }
            let earlier = held.get(iri.as_str());
            let mut id = earlier.map(|(id, _)| *id);
            if rereads || id.is_none() {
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
        let listed = self.derived.setup.settings.catalogue.locate(iri.as_str());
        let unlisted = || Error::not_found("the catalogue does not list it");
        // Only the catalogue may point at files and repositories. The data can name a web address.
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
                let other =
                    Branch { schema: self.schema.sibling(&repository).await?, name: branch };
                let text: String = other
                    .at(&revision)
                    .await?
                    .export(Export::new(Format::NQuads))
                    .try_collect()
                    .await?;
                Source::bytes(repository.as_str(), text).format(Format::NQuads)
            }
            (Location::Web(url), Some(fetch)) => {
                blocking(move || Ok(Source::reader(url.as_str(), fetch.fetch(url.as_str())?)))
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

/// Whether a pattern matches a statement of any state that imports an ontology.
pub(super) fn import_patterns(pattern: &Pattern) -> impl Iterator<Item = Pattern> {
    let may_match = |predicate: &NamedNodeRef<'_>| {
        pattern.predicate.as_ref().is_none_or(|given| given == predicate)
    };
    IMPORTS
        .into_iter()
        .filter(may_match)
        .map(|predicate| pattern.clone().predicate(predicate).statements(Statements::All))
}

/// Visits each ontology that a state's explicit statements lead to, once.
struct Walk {
    queue: VecDeque<NamedNode>,
    seen: BTreeSet<String>,
}

impl Walk {
    async fn from(tx: &mut Tx, state: &View) -> Result<Self> {
        let mut walk = Self { queue: VecDeque::new(), seen: BTreeSet::new() };
        let importers = walk.follow(tx, state.visible().of(Statements::Explicit)).await?;
        // An ontology that imports its importer must not bring in an old copy of that.
        walk.seen.extend(importers);
        Ok(walk)
    }

    async fn enter(&mut self, tx: &mut Tx, id: OntologyId) -> Result<()> {
        self.follow(tx, setups::statements_of(&[id])).await.map(drop)
    }

    /// Queues what these statements import, and returns who imports it.
    async fn follow(&mut self, tx: &mut Tx, statements: Relation) -> Result<Vec<String>> {
        let (mut importers, mut imported) = (Vec::new(), BTreeMap::new());
        for pattern in import_patterns(&Pattern::any()) {
            let rows = statements.clone().matching(tx, &pattern).await?;
            for Quad { subject, object, .. } in
                rows.quads(tx, false).try_collect::<Vec<_>>().await?
            {
                if let Term::NamedNode(iri) = object {
                    imported.insert(iri.as_str().to_owned(), iri);
                }
                if let NamedOrBlankNode::NamedNode(iri) = subject {
                    importers.push(stem(iri.as_str()).to_owned());
                }
            }
        }
        self.queue.extend(
            imported.into_values().filter(|iri| self.seen.insert(stem(iri.as_str()).to_owned())),
        );
        Ok(importers)
    }
}
