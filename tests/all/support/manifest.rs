//! The manifests of the W3C test suites.

use std::path::PathBuf;

use kcs::oxrdf::vocab::rdf;
use kcs::oxrdf::{Graph, NamedNode, NamedOrBlankNodeRef, TermRef, Triple};
use oxrdfio::{RdfFormat, RdfParser};
use tempfile::TempDir;

use super::{parse, unpack};

const MF: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#";

pub(crate) struct Manifest {
    graph: Graph,
    base: String,
    folder: PathBuf,
    _guard: TempDir,
}

impl Manifest {
    pub(crate) fn rdf11(suite: &str) -> Self {
        let (root, guard) = unpack("w3c");
        let folder = root.join("rdf-tests/rdf/rdf11").join(suite);
        let base = format!("https://w3c.github.io/rdf-tests/rdf/rdf11/{suite}/");
        let parser = RdfParser::from_format(RdfFormat::Turtle)
            .with_base_iri(format!("{base}manifest.ttl"))
            .unwrap();
        let quads = parse(parser, &std::fs::read(folder.join("manifest.ttl")).unwrap());
        Self { graph: quads.into_iter().map(Triple::from).collect(), base, folder, _guard: guard }
    }

    pub(crate) fn tests(&self) -> Vec<Test<'_>> {
        let entries = NamedNode::new(format!("{MF}entries")).unwrap();
        let list = self.graph.triples_for_predicate(&entries).next().unwrap().object;
        self.items(list)
            .into_iter()
            .map(|node| Test { manifest: self, node: as_node(node) })
            .collect()
    }

    pub(crate) fn items<'a>(&'a self, mut list: TermRef<'a>) -> Vec<TermRef<'a>> {
        let mut items = Vec::new();
        while let Some(item) = self.graph.object_for_subject_predicate(as_node(list), rdf::FIRST) {
            items.push(item);
            list = self.graph.object_for_subject_predicate(as_node(list), rdf::REST).unwrap();
        }
        items
    }
}

pub(crate) struct Test<'a> {
    manifest: &'a Manifest,
    node: NamedOrBlankNodeRef<'a>,
}

impl Test<'_> {
    pub(crate) fn name(&self) -> String {
        fragment(self.node.into())
    }

    pub(crate) fn kind(&self) -> String {
        fragment(self.manifest.graph.object_for_subject_predicate(self.node, rdf::TYPE).unwrap())
    }

    pub(crate) fn value(&self, property: &str) -> Option<TermRef<'_>> {
        let property = NamedNode::new(format!("{MF}{property}")).unwrap();
        self.manifest.graph.object_for_subject_predicate(self.node, &property)
    }

    /// The file that a property names, and its base IRI.
    pub(crate) fn file(&self, property: &str) -> Option<(PathBuf, NamedNode)> {
        let TermRef::NamedNode(iri) = self.value(property)? else { return None };
        Some((
            self.manifest.folder.join(iri.as_str().strip_prefix(&self.manifest.base).unwrap()),
            iri.into_owned(),
        ))
    }
}

fn as_node(term: TermRef<'_>) -> NamedOrBlankNodeRef<'_> {
    match term {
        TermRef::NamedNode(iri) => iri.into(),
        TermRef::BlankNode(node) => node.into(),
        TermRef::Literal(literal) => panic!("{literal} is no node"),
    }
}

fn fragment(term: TermRef<'_>) -> String {
    term.to_string().trim_end_matches('>').rsplit('#').next().unwrap().to_owned()
}
