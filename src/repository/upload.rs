//! Files, parsed and numbered before any lock is taken.

use std::collections::BTreeSet;
use std::sync::mpsc;

use oxrdf::vocab::rdf;
use oxrdf::{
    BlankNode, GraphName, GraphNameRef, NamedNodeRef, NamedOrBlankNode, Quad, QuadRef, TermRef,
};
use rustc_hash::FxHashMap;

use super::import::{Import, ImportMode};
use super::import_walk::OWL_IMPORTS;
use super::ontologies::imports_are_off;
use crate::formats::{self, Document, Source};
use crate::model::{IdQuad, Prefixes, Settings, TermId, TermKind, stem};
use crate::store::TermSet;
use crate::{Error, Result};

const ONTOLOGY: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#Ontology");
const NAMESPACES: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:kcs:namespaces");

/// How many statements pass from the parser to the numbering at a time.
const BATCH: usize = 512;

/// The statements of an import. IRIs and literals have provisional ids from `terms`; blank nodes
/// are numbered apart from them, and have no labels.
#[derive(Default)]
pub(super) struct Upload {
    pub(super) terms: TermSet,
    pub(super) quads: Vec<IdQuad>,
    pub(super) blank_nodes: i32,
    /// The one graph that the files describe, or `None` for the whole dataset.
    pub(super) target: Option<TermId>,
    pub(super) prefixes: Prefixes,
    pub(super) namespaces: BTreeSet<String>,
    pub(super) warnings: Vec<String>,
}

impl Upload {
    pub(super) fn read(mut import: Import) -> Result<Self> {
        if import.sources.is_empty() && !import.allow_empty {
            return Err(Error::invalid("there is no file to import"));
        }
        let mut upload = Self::default();
        let graph = match &import.graph {
            Some(GraphName::BlankNode(_)) => {
                return Err(Error::invalid("an import's graph must be an IRI"));
            }
            Some(graph) => upload.terms.graph(graph.as_ref())?,
            None => TermId::DEFAULT_GRAPH,
        };
        upload.target = Some(graph);
        for source in std::mem::take(&mut import.sources) {
            upload.read_source(source, &import, graph)?;
        }
        upload.quads.sort_unstable();
        upload.quads.dedup();
        Ok(upload)
    }

    /// Adds a statement that imports each listed namespace, unless the files describe it themselves.
    pub(super) fn import_namespaces(&mut self, settings: &Settings) -> Result<()> {
        if !settings.follows_imports {
            return Err(imports_are_off());
        }
        let (is_a, ontology) = (self.terms.find(rdf::TYPE), self.terms.find(ONTOLOGY));
        let own = self
            .quads
            .iter()
            .filter(|quad| (Some(quad.predicate), Some(quad.object)) == (is_a, ontology));
        let own: Vec<_> = own.map(|quad| Some(quad.subject)).collect();
        for namespace in
            self.namespaces.iter().filter(|iri| settings.catalogue.locate(iri).is_some())
        {
            let [iri, without_end] = [namespace, stem(namespace)].map(NamedNodeRef::new_unchecked);
            if !own.contains(&self.terms.find(iri)) && !own.contains(&self.terms.find(without_end))
            {
                let statement = self.terms.quad(QuadRef::new(
                    NAMESPACES,
                    OWL_IMPORTS,
                    iri,
                    GraphNameRef::DefaultGraph,
                ))?;
                self.quads.push(IdQuad { graph: self.target.unwrap_or_default(), ..statement });
            }
        }
        self.quads.sort_unstable();
        self.quads.dedup();
        Ok(())
    }

    fn read_source(&mut self, source: Source, import: &Import, graph: TermId) -> Result<()> {
        let name = source.name().to_owned();
        let size_before = self.quads.len();
        let mut numbering = Numbering {
            upload: self,
            nodes: FxHashMap::default(),
            last_subject: None,
            default_graph: graph,
        };
        let document = numbering.run_beside(source, import)?;
        if self.quads.len() == size_before && !import.allow_empty {
            if import.mode != ImportMode::Accumulate {
                return Err(Error::invalid(format!(
                    "{name} has no statements, so this import would remove them all"
                ))
                .with_hint("if that is meant, use --allow-empty"));
            }
            self.warnings.push(format!("{name} has no statements"));
        }
        if document.is_dataset && import.graph.is_none() {
            self.target = None;
        }
        for (prefix, namespace) in document.prefixes.iter() {
            self.namespaces.insert(namespace.to_owned());
            if self.prefixes.get(prefix).is_none() {
                self.prefixes.insert(prefix, namespace)?;
            }
        }
        self.warnings.extend(document.warnings);
        Ok(())
    }
}

/// Numbers the terms of one file, which is the scope of its blank-node labels.
struct Numbering<'a> {
    upload: &'a mut Upload,
    nodes: FxHashMap<BlankNode, TermId>,
    /// Most statements have the subject of the one before, and this spares hashing it again.
    last_subject: Option<(NamedOrBlankNode, TermId)>,
    default_graph: TermId,
}

impl Numbering<'_> {
    /// Parses on this thread and numbers on another, which takes about as long.
    fn run_beside(&mut self, source: Source, import: &Import) -> Result<Document> {
        let (to_number, parsed) = mpsc::sync_channel::<Vec<Quad>>(4);
        // Batches go back to be freed by the thread that allocated them, which is much faster.
        let (to_free, spent) = mpsc::channel();
        std::thread::scope(|scope| {
            let numberer = std::thread::Builder::new().spawn_scoped(scope, move || {
                parsed.into_iter().try_for_each(|batch| {
                    batch.iter().try_for_each(|quad| self.add(quad))?;
                    let _ = to_free.send(batch);
                    Ok::<_, Error>(())
                })
            })?;
            let stopped = || Error::invalid("numbering the terms failed");
            let mut batch = Vec::new();
            let document = formats::read(source, &import.reading, |quad| {
                check_graph(&quad.graph_name, import.graph.as_ref())?;
                batch.push(quad);
                if batch.len() == BATCH {
                    let mut next = spent.try_recv().unwrap_or_default();
                    next.clear();
                    to_number.send(std::mem::replace(&mut batch, next)).map_err(|_| stopped())?;
                }
                Ok(())
            });
            let _ = to_number.send(batch);
            drop(to_number);
            numberer.join().map_err(|_| stopped())?.and(document)
        })
    }

    fn add(&mut self, quad: &Quad) -> Result<()> {
        let subject = match &self.last_subject {
            Some((last, id)) if quad.subject == *last => *id,
            _ => {
                let id = self.term(quad.subject.as_ref().into())?;
                self.last_subject.insert((quad.subject.clone(), id)).1
            }
        };
        let predicate = self.term((&quad.predicate).into())?;
        let object = self.term(quad.object.as_ref())?;
        let graph = match &quad.graph_name {
            GraphName::DefaultGraph => self.default_graph,
            GraphName::NamedNode(iri) => self.term(iri.into())?,
            GraphName::BlankNode(node) => self.term(node.into())?,
        };
        self.upload.quads.push(IdQuad { subject, predicate, object, graph });
        Ok(())
    }

    fn term(&mut self, term: TermRef<'_>) -> Result<TermId> {
        let TermRef::BlankNode(node) = term else { return self.upload.terms.term(term) };
        Ok(*self.nodes.entry(node.into_owned()).or_insert_with(|| {
            self.upload.blank_nodes += 1;
            TermId::new(TermKind::Blank, self.upload.blank_nodes)
        }))
    }
}

fn check_graph(graph: &GraphName, target: Option<&GraphName>) -> Result<()> {
    if graph.is_default_graph() || target.is_none_or(|target| target == graph) {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "it has statements in the graph {graph}, outside the one asked for"
    ))
    .with_hint("leave out --graph to import a whole dataset"))
}
