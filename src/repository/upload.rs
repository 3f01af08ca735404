//! Files, parsed and numbered before any lock is taken.

use std::collections::BTreeSet;

use oxrdf::vocab::rdf;
use oxrdf::{GraphName, GraphNameRef, NamedNodeRef, Quad, QuadRef};

use super::import::{Import, ImportMode};
use super::import_walk::OWL_IMPORTS;
use super::ontologies::imports_are_off;
use crate::context::{Context, Dimension, Dimensions, unite_sorted};
use crate::error::excerpt;
use crate::formats::multi::{Declarations, SIGNS_OF_REIFICATION, read_reified};
use crate::formats::{self, Source, read_in_contexts};
use crate::model::meta::check_writable;
use crate::model::{IdQuad, Prefixes, Settings, TermId, stem};
use crate::store::TermSet;
use crate::{Error, Result};

const ONTOLOGY: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#Ontology");
const NAMESPACES: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:kcs:namespaces");

/// The statements of an import. IRIs and literals have provisional ids from `terms`; blank nodes
/// are numbered apart from them, and have no labels.
#[derive(Default)]
pub(super) struct Upload {
    pub(super) terms: TermSet,
    pub(super) quads: Vec<IdQuad>,
    pub(super) contexts: Contexts,
    pub(super) blank_nodes: i32,
    /// The worlds that the files describe.
    pub(super) scope: Context,
    /// The dimensions that they are the first to declare.
    pub(super) new_dimensions: Vec<Dimension>,
    /// The one graph that the files describe, or `None` for the whole dataset.
    pub(super) target: Option<TermId>,
    pub(super) prefixes: Prefixes,
    pub(super) namespaces: BTreeSet<String>,
    pub(super) warnings: Vec<String>,
}

impl Upload {
    /// Reads plain RDF, and refuses contexts.
    pub(super) fn read(import: Import) -> Result<Self> {
        Self::read_with(import, None)
    }

    /// Reads any notation. The files may use the stored dimensions without declaring them.
    pub(super) fn read_in_contexts(
        import: Import,
        stored: impl FnOnce() -> Result<Dimensions> + 'static,
    ) -> Result<Self> {
        if import.scope.is_empty() {
            return Err(Error::invalid("the import's context has no world"));
        }
        let (is_reified, mut declarations) = (import.is_reified, Declarations::after(stored));
        let mut upload = Self::read_with(import, Some(&mut declarations))?;
        if !is_reified && SIGNS_OF_REIFICATION.iter().any(|sign| upload.terms.find(*sign).is_some())
        {
            upload.warnings.push("reified contexts are stored as the plain statements that they are; --reified reads them as contexts".to_owned());
        }
        if !upload.scope.is_everywhere() {
            declarations.dimensions()?.check(&upload.scope)?;
        }
        Ok(Self { new_dimensions: declarations.added, ..upload })
    }

    fn read_with(mut import: Import, mut declarations: Option<&mut Declarations>) -> Result<Self> {
        if import.sources.is_empty() && !import.allow_empty {
            return Err(Error::invalid("there is no file to import"));
        }
        let mut upload = Self { scope: import.scope.clone(), ..Self::default() };
        let graph = match &import.graph {
            Some(GraphName::BlankNode(_)) => {
                return Err(Error::invalid("an import's graph must be an IRI"));
            }
            Some(graph) => {
                check_writable(graph.as_ref())?;
                upload.terms.graph(graph.as_ref())?
            }
            None => TermId::DEFAULT_GRAPH,
        };
        upload.target = Some(graph);
        for source in std::mem::take(&mut import.sources) {
            upload.read_source(source, &import, graph, declarations.as_deref_mut())?;
        }
        upload.settle().map(|()| upload)
    }

    pub(super) fn push(&mut self, quad: IdQuad, context: &Context) {
        if !context.is_everywhere() {
            self.contexts.0.resize(self.quads.len(), Context::EVERYWHERE);
            self.contexts.0.push(context.clone());
        }
        self.quads.push(quad);
    }

    /// Whether files that may have been meant for the default graph target the whole dataset.
    pub(super) fn lacks_graphs(&self) -> bool {
        self.target.is_none() && !self.has_graphs()
    }

    pub(super) fn has_graphs(&self) -> bool {
        self.quads.iter().any(|quad| quad.graph != TermId::DEFAULT_GRAPH)
    }

    /// Sorts the statements, and leaves each once.
    fn settle(&mut self) -> Result<()> {
        if self.contexts.are_all_everywhere() {
            self.quads.sort_unstable();
            self.quads.dedup();
        } else {
            (self.quads, self.contexts.0) =
                unite_sorted(self.contexts.attach(&self.quads))?.into_iter().unzip();
        }
        Ok(())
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
        let (namespaces, scope) = (self.namespaces.clone(), self.scope.clone());
        for namespace in namespaces.iter().filter(|iri| settings.catalog.locate(iri).is_some()) {
            let [iri, without_end] = [namespace, stem(namespace)].map(NamedNodeRef::new_unchecked);
            if !own.contains(&self.terms.find(iri)) && !own.contains(&self.terms.find(without_end))
            {
                let statement = self.terms.quad(QuadRef::new(
                    NAMESPACES,
                    OWL_IMPORTS,
                    iri,
                    GraphNameRef::DefaultGraph,
                ))?;
                self.push(IdQuad { graph: self.target.unwrap_or_default(), ..statement }, &scope);
            }
        }
        self.settle()
    }

    fn read_source(
        &mut self,
        source: Source,
        import: &Import,
        graph: TermId,
        declarations: Option<&mut Declarations>,
    ) -> Result<()> {
        let name = source.name().to_owned();
        let (mut statements, mut left_out) = (0_u64, 0_u64);
        let document = self.number(graph, |feed| {
            let sink = |quad: Quad, context: Context| {
                check_graph(&quad.graph_name, import.graph.as_ref())?;
                let context = context.intersection(&import.scope)?;
                statements += 1;
                left_out += u64::from(context.is_empty());
                if context.is_empty() { Ok(()) } else { feed.push(quad, context) }
            };
            match declarations {
                Some(known) if import.is_reified => {
                    read_reified(source, &import.reading, known, sink)
                }
                Some(known) => read_in_contexts(source, &import.reading, known, sink),
                None => {
                    let mut sink = sink;
                    formats::read(source, &import.reading, |quad| sink(quad, Context::EVERYWHERE))
                }
            }
        })?;
        if left_out > 0 {
            self.warnings.push(format!(
                "{name}: {left_out} of its statements hold in no world of {}, and are left out",
                excerpt(&import.scope.to_string())
            ));
        }
        if statements == 0 && !import.allow_empty {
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

/// The contexts of an upload's statements, in their order. Those after the last hold everywhere,
/// so plain RDF takes no room here.
#[derive(Default)]
pub(super) struct Contexts(Vec<Context>);

impl Contexts {
    pub(super) fn are_all_everywhere(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn attach(&self, quads: &[IdQuad]) -> Vec<(IdQuad, Context)> {
        let contexts = self.0.iter().cloned().chain(std::iter::repeat(Context::EVERYWHERE));
        quads.iter().copied().zip(contexts).collect()
    }
}

fn check_graph(graph: &GraphName, target: Option<&GraphName>) -> Result<()> {
    check_writable(graph.as_ref())?;
    if graph.is_default_graph() || target.is_none_or(|target| target == graph) {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "it has statements in the graph {graph}, outside the one asked for"
    ))
    .with_hint("leave out --graph to import a whole dataset"))
}
