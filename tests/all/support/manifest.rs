//! The manifests of the W3C test suites.

use std::path::PathBuf;

use kcs::oxrdf::vocab::rdf;
use kcs::oxrdf::{Graph, NamedNode, NamedOrBlankNodeRef, Quad, Term, TermRef, Triple};
use oxrdfio::{RdfFormat, RdfParser};
use tempfile::TempDir;

use super::{parse, unpack};

const MF: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#";

const BASE: &str = "https://w3c.github.io/rdf-tests/";

pub(crate) struct Manifest {
    graph: Graph,
    /// Its tests, and those of the manifests that it includes.
    entries: Vec<Term>,
    folder: PathBuf,
    _guard: TempDir,
}

impl Manifest {
    pub(crate) fn rdf11(suite: &str) -> Self {
        Self::open(&format!("rdf/rdf11/{suite}/manifest.ttl"))
    }

    pub(crate) fn open(path: &str) -> Self {
        let (root, guard) = unpack("w3c");
        let mut manifest = Self {
            graph: Graph::new(),
            entries: Vec::new(),
            folder: root.join("rdf-tests"),
            _guard: guard,
        };
        manifest.include(&NamedNode::new(format!("{BASE}{path}")).unwrap());
        manifest
    }

    fn include(&mut self, iri: &NamedNode) {
        let triples: Vec<_> = self.read(iri).into_iter().map(Triple::from).collect();
        self.graph.extend(&triples);
        let listed = |property: &str| -> Vec<Term> {
            let lists = triples
                .iter()
                .filter(|triple| triple.predicate.as_str().strip_prefix(MF) == Some(property));
            lists
                .flat_map(|triple| self.items(triple.object.as_ref()))
                .map(TermRef::into_owned)
                .collect()
        };
        let (entries, included) = (listed("entries"), listed("include"));
        self.entries.extend(entries);
        for other in included {
            self.include(&other.try_into().unwrap());
        }
    }

    pub(crate) fn tests(&self) -> Vec<Test<'_>> {
        self.entries
            .iter()
            .map(|node| Test { manifest: self, node: as_node(node.as_ref()) })
            .collect()
    }

    pub(crate) fn path(&self, iri: &NamedNode) -> PathBuf {
        self.folder.join(iri.as_str().strip_prefix(BASE).unwrap())
    }

    /// The statements of a file of the suite, with blank nodes of their own.
    pub(crate) fn read(&self, iri: &NamedNode) -> Vec<Quad> {
        let path = self.path(iri);
        let format =
            RdfFormat::from_extension(path.extension().unwrap().to_str().unwrap()).unwrap();
        let parser = RdfParser::from_format(format).with_base_iri(iri.as_str()).unwrap();
        parse(parser.rename_blank_nodes(), &std::fs::read(path).unwrap())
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

/// A test, or a part of one.
#[derive(Clone, Copy)]
pub(crate) struct Test<'a> {
    manifest: &'a Manifest,
    node: NamedOrBlankNodeRef<'a>,
}

impl<'a> Test<'a> {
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
        Some((self.manifest.path(&iri.into_owned()), iri.into_owned()))
    }

    /// The resources that are values of a property, in any namespace.
    pub(crate) fn parts(&self, property: &str) -> Vec<Self> {
        self.values(property).map(|value| Self { node: as_node(value), ..*self }).collect()
    }

    pub(crate) fn label(&self) -> Option<String> {
        let TermRef::Literal(label) = self.values("label").next()? else { return None };
        Some(label.value().to_owned())
    }

    pub(crate) fn iri(&self) -> Option<NamedNode> {
        Term::from(self.node.into_owned()).try_into().ok()
    }

    fn values(&self, property: &str) -> impl Iterator<Item = TermRef<'a>> {
        let triples = self.manifest.graph.triples_for_subject(self.node);
        triples
            .filter(move |triple| fragment(triple.predicate.into()) == property)
            .map(|triple| triple.object)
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
