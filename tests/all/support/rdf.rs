//! RDF written briefly, and compared by a parser and an algorithm that are not ours.

use kcs::oxrdf::dataset::CanonicalizationAlgorithm;
use kcs::oxrdf::{Dataset, Quad};
use kcs::{Prefixes, Source};
use oxrdfio::{RdfFormat, RdfParser};

pub(crate) const PREFIXES: &str = "@prefix : <http://e/> . \
    @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . \
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . \
    @prefix owl: <http://www.w3.org/2002/07/owl#> . \
    @prefix xsd: <http://www.w3.org/2001/XMLSchema#> . ";

pub(crate) fn prefixes() -> Prefixes {
    let mut prefixes = Prefixes::default();
    prefixes.insert("", "http://e/").unwrap();
    prefixes
}

/// Turtle, or TriG if it has a graph in braces, with the usual prefixes.
pub(crate) fn turtle(body: &str) -> Source {
    Source::bytes(
        if body.contains(" { ") { "test.trig" } else { "test.ttl" },
        format!("{PREFIXES}{body}"),
    )
}

pub(crate) fn quads(trig: &str) -> Vec<Quad> {
    parse(RdfParser::from_format(RdfFormat::TriG), format!("{PREFIXES}{trig}").as_bytes())
}

/// One statement, without its dot.
pub(crate) fn quad(text: &str) -> Quad {
    quads(&if text.ends_with('}') { text.to_owned() } else { format!("{text} .") }).pop().unwrap()
}

pub(crate) fn parse(parser: impl Into<RdfParser>, bytes: &[u8]) -> Vec<Quad> {
    parser.into().for_slice(bytes).map(Result::unwrap).collect()
}

/// Statements as sorted lines.
pub(crate) fn shown(quads: &[Quad]) -> Vec<String> {
    let prefixes = prefixes();
    let mut lines: Vec<_> = quads.iter().map(|quad| prefixes.show_quad(quad)).collect();
    lines.sort();
    lines
}

#[track_caller]
pub(crate) fn assert_isomorphic(actual: &[Quad], expected: &[Quad], context: &str) {
    let canonical = |quads: &[Quad]| {
        let mut dataset: Dataset = quads.iter().collect();
        dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
        dataset
    };
    let (count, actual, expected) = (actual.len(), canonical(actual), canonical(expected));
    let only_in = |one: &Dataset, other: &Dataset| -> Vec<String> {
        one.iter()
            .filter(|quad| !other.contains(*quad))
            .take(5)
            .map(|quad| quad.to_string())
            .collect()
    };
    let (extra, missing) = (only_in(&actual, &expected), only_in(&expected, &actual));
    assert!(
        extra.is_empty() && missing.is_empty(),
        "{context}\nextra: {extra:#?}\nmissing: {missing:#?}"
    );
    assert_eq!(count, actual.len(), "{context}: a statement came twice");
}
