//! Following import statements from ontology to ontology.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use futures_util::TryStreamExt;
use oxrdf::{NamedNode, NamedNodeRef, NamedOrBlankNode, Quad, Term};

use crate::Result;
use crate::model::{Pattern, Statements, stem};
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
        let mut walk = Self::default();
        for (iri, importers) in imports(tx, state.visible().of(Statements::Explicit)).await? {
            walk.push(iri, importers);
        }
        Ok(walk)
    }

    /// Each ontology that a state leads to, with its id and location if it is among `held`.
    pub(super) async fn through(
        tx: &mut Tx,
        state: &View,
        held: &[OntologyId],
    ) -> Result<Vec<(NamedNode, Option<(OntologyId, String)>)>> {
        let mut held = setups::ontologies(tx, held).await?;
        let (mut walk, mut reached) = (Self::from(tx, state).await?, Vec::new());
        while let Some(iri) = walk.next() {
            let found = held.remove(iri.as_str());
            if let Some((id, _)) = &found {
                walk.enter(tx, *id).await?;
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
        for (iri, _) in imports(tx, setups::statements_of(&[id])).await? {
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

/// What these statements import, each with who imports it.
async fn imports(
    tx: &mut Tx,
    statements: Relation,
) -> Result<BTreeMap<NamedNode, BTreeSet<String>>> {
    let mut imported = BTreeMap::<_, BTreeSet<_>>::new();
    for pattern in import_patterns(&Pattern::any()) {
        let rows = statements.clone().matching(tx, &pattern).await?;
        for Quad { subject, object, .. } in rows.quads(tx, false).try_collect::<Vec<_>>().await? {
            let Term::NamedNode(iri) = object else { continue };
            let importers = imported.entry(iri).or_default();
            if let NamedOrBlankNode::NamedNode(importer) = subject {
                importers.insert(stem(importer.as_str()).to_owned());
            }
        }
    }
    Ok(imported)
}
