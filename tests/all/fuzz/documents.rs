//! Files of statements and of rules. What is read must be fit to be written and read again.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use kcs::mrdf::{Reader, WorkLimit};
use kcs::oxrdf::NamedNode;
use kcs::{Format, Notation, Reification, Rules, Settings, Source};

use super::fuzz;
use crate::support::turtle;

const TRIPLES: &str = r#"@prefix : <http://e/> . @dimension c {x, y.1} .
@dimension day date .
:a :p [([c=x], "é]"@en), ([day in {2020..now},
  c!=x], [ :q [([], (1 _:b))] ])] ; # [(
  :q '''[(
''' . :g { _:b a [([day<1999-12], <http://e/C>)] }"#;

const TURTLE: &str = r#"@base <http://e/> . @prefix e: <a b/> . # it's <
<c d|é> e:p <%zz#x#y>, "<a b>"^^<\u0041 ^>, """a "<b c>"
""", [ e:q\.r 'x'@en ], (1 2.5 true) ."#;

const XML: &str = r#"<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE rdf:RDF [ <!ENTITY e "http://e/"> <!ENTITY f '&e;f#'> ]>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="&e;" xml:base="&f;">
<C rdf:about="a b" rdf:value="1" xml:lang="en"><!-- c --><q xml:lang="">x&#233;<![CDATA[<y>]]></q>
<r rdf:parseType="Literal"><b xmlns:n="urn:n" n:a='"'>t<?p i?></b></r><rdf:li rdf:nodeID="n"/>
<s rdf:parseType="Collection"><C rdf:ID="i"/></s><t rdf:datatype="&e;d" rdf:ID="j">1</t>
</C></rdf:RDF>"#;

const JSON: &str = r#"{"@context": {"@vocab": "http://e/", "e": "http://e/", "q": {"@type": "@id"}},
"@id": "e:g", "@graph": [{"@id": "e:a b", "@type": "C", "q": "_:b",
"p": [1.5, true, {"@value": "é\n", "@language": "en"}, {"@list": [{"r": null}]}]}]}"#;

const LINES: &str =
    "<http://e/a> <http://e/p> \"\\u00e9\"@en <http://e/g> .\r\n_:b <http://e/p q> _:c .\n";

const RULES: &str = "@prefix : <http://e/> . @prefix log: <http://www.w3.org/2000/10/swap/log#> .
{ ?x :p ?y . ?y :p ?z . ?x log:notEqualTo ?z } => { ?x :p ?z . ?z ?x ?y } .
{ ?x a :C } <= { ?x ?p [ :q 1 ] . ?x a <urn:kcs:BlankNode> } . :a :p :b, 'text' .";

fn example(path: &str) -> Vec<u8> {
    std::fs::read(format!("{}/examples/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The bytes' length chooses the notation to write, so that a fault follows from its input alone.
async fn round_trip(reader: Reader, bytes: &[u8]) -> kcs::Result<()> {
    let graph = reader.read(Source::bytes("mutant", bytes)).await?;
    let notations = [
        Notation::new(Format::Mrdf),
        Notation::new(Format::Mxml),
        Notation::new(Format::NQuads).reified(Reification::Mrdf),
        Notation::new(Format::TriG).reified(Reification::Points),
        Notation::new(Format::JsonLd).reified(Reification::Intervals),
    ];
    // XML cannot hold every graph.
    let text = graph
        .write(notations[bytes.len() % notations.len()])
        .or_else(|_| graph.write(Format::Mrdf));
    let text = text.unwrap();
    let again = Reader::new().read(Source::bytes("written", text.clone())).await;
    let again = again.unwrap_or_else(|error| panic!("{error}\n{text}"));
    let verdict = graph.equivalent(&again, WorkLimit::default())?;
    assert!(verdict.holds(), "{verdict:?}\n{text}");
    Ok(())
}

#[tokio::test]
async fn extended_triples() {
    let samples = [TRIPLES.into(), example("mrdf/book.mrdf"), example("mrdf/report.mrdf")];
    fuzz(150, &samples, async |bytes| round_trip(Reader::new(), bytes).await).await;
}

#[tokio::test]
async fn mxml() {
    let samples = [example("mrdf/book.mxml")];
    fuzz(100, &samples, async |bytes| round_trip(Reader::new(), bytes).await).await;
}

#[tokio::test]
async fn reifications() {
    let paths = ["mrdf/price-reified.ttl", "temporal-rdf/points.ttl", "temporal-rdf/interval.ttl"];
    fuzz(150, &paths.map(example), async |bytes| round_trip(Reader::new(), bytes).await).await;
}

#[tokio::test]
async fn input_that_needs_repair() {
    let mut packer = GzEncoder::new(Vec::new(), Compression::none());
    packer.write_all(LINES.as_bytes()).unwrap();
    let wide = TURTLE.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut samples = Vec::from([TURTLE, XML, XML, JSON, LINES, TRIPLES].map(Vec::from));
    samples.extend([packer.finish().unwrap(), wide]);
    let reader = Reader::new().lenient(true).base(NamedNode::new("http://e/").unwrap());
    fuzz(300, &samples, async |bytes| round_trip(reader.clone(), bytes).await).await;
}

#[tokio::test]
async fn rules() {
    let graph = Reader::new().read(turtle(":b :p :c, 1 . _:n :p [ :q 1 ] .")).await.unwrap();
    fuzz(150, &[RULES.into(), example("zoo/rules.n3")], async |bytes| {
        let mut settings = Settings::default();
        settings.rules = Some(Rules::read(Source::bytes("mutant", bytes))?);
        let closure = graph.closure(&settings)?;
        assert_eq!(closure.statements().count(), closure.len(), "a conclusion is not RDF");
        assert_eq!(closure.closure(&settings)?.len(), closure.len(), "the closure is not closed");
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn what_longer_runs_have_found() {
    let labels =
        r#"{"@id": "_:", "http://e/p": [{"@id": "_:b%"}, {"@id": "_:n."}, {"@id": "_:1"}]}"#;
    for text in ["", labels] {
        for padding in 0..5 {
            round_trip(Reader::new(), (" ".repeat(padding) + text).as_bytes()).await.unwrap();
        }
    }
}
