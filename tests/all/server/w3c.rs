//! The W3C's tests of the SPARQL Protocol and the Graph Store Protocol.

use std::path::PathBuf;

use kcs::oxrdf::vocab::rdf;
use kcs::oxrdf::{Graph, NamedOrBlankNodeRef, TermRef, Triple};
use oxrdfio::{RdfFormat, RdfParser};
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};

use super::{Reply, Site};
use crate::support::{assert_isomorphic, parse, unpack};

/// A resource of a manifest. Its properties are told apart by their local names.
#[derive(Clone, Copy)]
struct Node<'a>(&'a Graph, TermRef<'a>);

impl Node<'_> {
    fn all(self, property: &str) -> Vec<Self> {
        let subject = match self.1 {
            TermRef::NamedNode(iri) => NamedOrBlankNodeRef::from(iri),
            TermRef::BlankNode(node) => node.into(),
            TermRef::Literal(_) => return Vec::new(),
        };
        let triples = self.0.triples_for_subject(subject);
        let matching =
            triples.filter(|it| it.predicate.as_str().ends_with(&format!("#{property}")));
        matching.map(|triple| Self(self.0, triple.object)).collect()
    }

    fn one(self, property: &str) -> Option<Self> {
        self.all(property).pop()
    }

    fn list(self, property: &str) -> Vec<Self> {
        let cells = std::iter::successors(self.one(property), |cell| cell.one("rest"));
        cells
            .take_while(|cell| cell.1 != rdf::NIL.into())
            .filter_map(|it| it.one("first"))
            .collect()
    }

    /// A literal's value, or the end of an IRI.
    fn name(self) -> String {
        match self.1 {
            TermRef::NamedNode(iri) => iri.as_str().rsplit(['#', '/']).next().unwrap().to_owned(),
            TermRef::Literal(literal) => literal.value().to_owned(),
            TermRef::BlankNode(_) => String::new(),
        }
    }

    fn text(self, property: &str) -> Option<String> {
        self.one(property).map(Self::name)
    }

    fn headers(self) -> Vec<[String; 2]> {
        let pair = |header: Self| ["fieldName", "fieldValue"].map(|it| header.text(it).unwrap());
        self.list("headers").into_iter().map(pair).collect()
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn the_protocol_suites_pass() {
    let (root, _guard) = unpack("w3c");
    let site = Site::new().await;
    for (file, size) in [
        ("protocol/manifest.ttl", 34),
        ("graph-store-protocol/manifest-direct.ttl", 4),
        ("graph-store-protocol/manifest-indirect.ttl", 9),
    ] {
        let path: PathBuf = root.join("rdf-tests/sparql/sparql11").join(file);
        let base = "http://manifest.example/";
        let parser = RdfParser::from_format(RdfFormat::Turtle).with_base_iri(base).unwrap();
        let quads = parse(parser, &std::fs::read(&path).unwrap());
        let graph: Graph = quads.into_iter().map(Triple::from).collect();
        let manifest = Node(&graph, kcs::oxrdf::NamedNodeRef::new_unchecked(base).into());
        assert_eq!(manifest.list("entries").len(), size);
        for test in manifest.list("entries") {
            site.ask("DELETE /R/statements").gets(204);
            for data in test.all("graphData") {
                let file = std::fs::read(path.with_file_name(data.text("graph").unwrap())).unwrap();
                let put = site.ask("PUT /R/rdf-graphs/service").body("application/n-triples", file);
                put.with("graph", &data.text("label").unwrap()).gets(201);
            }
            run(&site, test);
        }
    }
}

fn run(site: &Site, test: Node<'_>) {
    let mut location = String::new();
    for request in test.one("action").unwrap().list("requests") {
        let path = request.text("absolutePath").unwrap().replace("$LOCATION$", &location);
        let path =
            [("/sparql/", "/R"), ("/gsp/", "/R/rdf-graphs/"), ("/gsp", "/R/rdf-graphs/service")]
                .iter()
                .find_map(|(theirs, ours)| Some(format!("{ours}{}", path.strip_prefix(theirs)?)));
        let mut ask =
            site.by("root", &format!("{} {}", request.text("methodName").unwrap(), path.unwrap()));
        for [name, value] in request.headers() {
            ask = ask.header(&name, &value);
        }
        if let Some(body) = request.one("body") {
            let chars = body.text("chars").unwrap();
            ask = ask.bytes(match body.text("characterEncoding").as_deref() {
                Some("UTF-16") => chars.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                _ => chars.into_bytes(),
            });
        }
        let (reply, expected) = (ask.send(), request.one("resp").unwrap());
        check(&reply, expected, &format!("{}: {reply:?}", test.name()));
        if expected.one("expectedLocation").is_some() {
            reply.header("location").clone_into(&mut location);
        }
    }
}

fn check(reply: &Reply, expected: Node<'_>, context: &str) {
    let phrase =
        ureq::http::StatusCode::from_u16(reply.status).unwrap().canonical_reason().unwrap();
    let names = [phrase.replace(' ', ""), format!("StatusCode{}xx", reply.status / 100)];
    assert!(
        expected.all("expectedStatus").iter().any(|it| names.contains(&it.name())),
        "{context}"
    );
    for [name, value] in expected.headers() {
        assert_eq!(reply.header(&name), value, "{context}");
    }
    let graph = |text: &str| {
        parse(RdfFormat::from_media_type(reply.header("content-type")).unwrap(), text.as_bytes())
    };
    if let Some(body) = expected.one("body") {
        assert_isomorphic(&graph(&reply.body), &graph(&body.text("chars").unwrap()), context);
    }
    let answer = || {
        let format = QueryResultsFormat::from_media_type(reply.header("content-type")).unwrap();
        match QueryResultsParser::from_format(format).for_slice(&reply.body).unwrap() {
            SliceQueryResultsParserOutput::Boolean(value) => Some(value.to_string()),
            SliceQueryResultsParserOutput::Solutions(_) => None,
        }
    };
    match expected.text("expectedFormat").as_deref() {
        Some("RDF") => drop(graph(&reply.body)),
        Some(format) => assert_eq!(answer().is_some(), format == "boolean", "{context}"),
        None => {}
    }
    if let Some(value) = expected.text("expectedBoolean") {
        assert_eq!(answer(), Some(value), "{context}");
    }
}
