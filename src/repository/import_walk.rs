//! Following import statements from ontology to ontology.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use futures_util::TryStreamExt;
use oxrdf::{NamedNode, NamedNodeRef, NamedOrBlankNode, Quad, Term};

use crate::Result;
use crate::context::{Context, unite};
use crate::model::{IdQuad, Pattern, Statements, stem};
use crate::store::setups::{self, OntologyId};
use crate::store::{Relation, Tx, View};

pub(super) const OWL_IMPORTS: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#imports");

pub(super) const IMPORTS: [NamedNodeRef<'_>; 3] = [
    OWL_IMPORTS,
    NamedNodeRef::new_unchecked("http://www.daml.org/2001/03/daml+oil#imports"),
    NamedNodeRef::new_unchecked("http://www.daml.org/2000/12/daml+oil#imports"),
];

/// The pattern, narrowed to each predicate that imports.
pub(super) fn import_patterns(pattern: &Pattern) -> impl Iterator<Item = Pattern> {
    let may_match = |predicate: &NamedNodeRef<'_>| {
        pattern.predicate.as_ref().is_none_or(|given| given == predicate)
    };
    IMPORTS
        .into_iter()
        .filter(may_match)
        .map(|predicate| pattern.clone().predicate(predicate).statements(Statements::All))
}

/// An ontology that a statement imports, with the statement's subject and context.
type Link = (NamedNode, NamedOrBlankNode, Context);

/// The ontologies that a state holds, by the worlds of the statements that lead to them.
#[derive(PartialEq)]
pub(super) struct Holdings(Vec<(Context, Vec<OntologyId>)>);

impl Holdings {
    pub(super) async fn of(tx: &mut Tx, state: &View, held: &[OntologyId]) -> Result<Self> {
        if !state.has_dimensions() || held.is_empty() {
            return Ok(Self(vec![(Context::EVERYWHERE, held.to_vec())]));
        }
        let (mut by_context, mut holdings) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for link in imports(tx, state.visible().of(Statements::Explicit)).await? {
            by_context.entry(link.2.clone()).or_default().push(link);
        }
        for (context, links) in by_context {
            let reached = Walk::along(links).reach(tx, held).await?;
            holdings
                .push((context, reached.into_iter().filter_map(|(_, it)| Some(it?.0)).collect()));
        }
        Ok(Self(holdings))
    }

    /// What they say, each statement with the worlds that it is imported into: all, or only some.
    pub(super) async fn statements(
        &self,
        tx: &mut Tx,
        only: Option<&[IdQuad]>,
    ) -> Result<Vec<(IdQuad, Context)>> {
        let mut statements = Vec::new();
        for (context, ontologies) in &self.0 {
            let said = match (setups::statements_of(ontologies), only) {
                (said, Some(quads)) => said.among(tx, quads).await?,
                (said, None) => said.ids_with_contexts(tx).await?,
            };
            statements.extend(said.into_iter().map(|(quad, _)| (quad, context.clone())));
        }
        unite(statements)
    }
}

/// Visits each ontology that a state's explicit statements lead to, once.
#[derive(Default)]
pub(super) struct Walk {
    /// Each with the ontologies of the state itself that lead to it.
    queue: VecDeque<(NamedNode, BTreeSet<String>)>,
    seen: BTreeSet<String>,
    /// Those of the ontology being visited. If it imports one of them back, that is not followed:
    /// it would bring in an old copy of the state's own statements.
    importers: BTreeSet<String>,
}

impl Walk {
    pub(super) async fn from(tx: &mut Tx, state: &View) -> Result<Self> {
        imports(tx, state.visible().of(Statements::Explicit)).await.map(Self::along)
    }

    fn along(links: Vec<Link>) -> Self {
        let mut imported = BTreeMap::<_, BTreeSet<_>>::new();
        for (iri, subject, _) in links {
            let importers = imported.entry(iri).or_default();
            if let NamedOrBlankNode::NamedNode(importer) = subject {
                importers.insert(stem(importer.as_str()).to_owned());
            }
        }
        let mut walk = Self::default();
        for (iri, importers) in imported {
            walk.push(iri, importers);
        }
        walk
    }

    /// Each ontology that it leads to, with its id and location if it is among `held`.
    pub(super) async fn reach(
        mut self,
        tx: &mut Tx,
        held: &[OntologyId],
    ) -> Result<Vec<(NamedNode, Option<(OntologyId, String)>)>> {
        let (mut held, mut reached) = (setups::ontologies(tx, held).await?, Vec::new());
        while let Some(iri) = self.next() {
            let found = held.remove(iri.as_str());
            if let Some((id, _)) = &found {
                self.enter(tx, *id).await?;
            }
            reached.push((iri, found));
        }
        Ok(reached)
    }

    pub(super) fn next(&mut self) -> Option<NamedNode> {
        let (iri, importers) = self.queue.pop_front()?;
        self.importers = importers;
        Some(iri)
    }

    /// Queues what the ontology being visited imports.
    pub(super) async fn enter(&mut self, tx: &mut Tx, id: OntologyId) -> Result<()> {
        for (iri, ..) in imports(tx, setups::statements_of(&[id])).await? {
            if !self.importers.contains(stem(iri.as_str())) {
                self.push(iri, self.importers.clone());
            }
        }
        Ok(())
    }

    /// How many ontologies have been queued in all.
    pub(super) fn len(&self) -> usize {
        self.seen.len()
    }

    fn push(&mut self, iri: NamedNode, importers: BTreeSet<String>) {
        if self.seen.insert(stem(iri.as_str()).to_owned()) {
            self.queue.push_back((iri, importers));
        }
    }
}

/// What these statements import, in order.
async fn imports(tx: &mut Tx, statements: Relation) -> Result<Vec<Link>> {
    let mut links = Vec::new();
    for pattern in import_patterns(&Pattern::any()) {
        let rows = statements.clone().matching(tx, &pattern).await?;
        let mut rows = rows.quads_with_contexts(tx, false);
        while let Some((Quad { subject, object, .. }, context)) = rows.try_next().await? {
            if let Term::NamedNode(iri) = object {
                links.push((iri, subject, context));
            }
        }
    }
    links.sort_by(|one, other| one.0.cmp(&other.0));
    Ok(links)
}
