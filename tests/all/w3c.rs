//! The W3C RDF 1.1 syntax suites, through import and export.

use kcs::{Export, Format, Import, ImportMode, Source};
use oxrdfio::RdfFormat;

use crate::support::{Manifest, Repo, assert_isomorphic, parse, tester, text};

/// A negative test must be refused. Any other must be stored, and must be no change when exported
/// in its own format and checked in again; one with a result must also export as that result.
async fn run(suite: &str, format: Format, size: usize) {
    let manifest = Manifest::rdf11(suite);
    let tests = manifest.tests();
    assert_eq!(tests.len(), size);
    let repo = Repo::new().await;
    let update = |source| Import::new([source]).mode(ImportMode::Update).allow_empty(true);
    for test in tests {
        let (name, (path, base)) = (test.name(), test.file("action").unwrap());
        let result = repo.import(update(Source::file(path).unwrap()).base(base), tester()).await;
        if test.kind().contains("Negative") {
            assert!(result.expect_err(&name).line().is_some(), "{name}");
            continue;
        }
        result.expect(&name);
        let state = repo.state("head").await;
        if let Some((expected, _)) = test.file("result") {
            let exported = text(state.export(Export::new(Format::NQuads))).await;
            let expected = parse(RdfFormat::NQuads, &std::fs::read(expected).unwrap());
            assert_isomorphic(&parse(RdfFormat::NQuads, exported.as_bytes()), &expected, &name);
        }
        let exported =
            Source::bytes("export", text(state.export(Export::new(format))).await).format(format);
        assert!(!repo.import(update(exported), tester()).await.expect(&name).changed, "{name}");
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn n_triples() {
    run("rdf-n-triples", Format::NTriples, 70).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn n_quads() {
    run("rdf-n-quads", Format::NQuads, 87).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn turtle() {
    run("rdf-turtle", Format::Turtle, 313).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn trig() {
    run("rdf-trig", Format::TriG, 356).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn rdf_xml() {
    run("rdf-xml", Format::RdfXml, 166).await;
}
