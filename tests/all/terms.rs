//! Terms come back as they went in.

use futures_util::TryStreamExt;
use kcs::oxrdf::{GraphName, Literal, NamedNode, Quad};
use kcs::{Export, Format, Import, ImportMode, Pattern, Source};
use oxrdfio::RdfFormat;

use crate::support::{Repo, assert_isomorphic, counts, parse, quad, quads, tester, text};

const AWKWARD: &str = r#"
    :a :number "01"^^xsd:integer, "1"^^xsd:integer, "+1"^^xsd:int, 1.0, 1.00, 1e0, "TRUE"^^xsd:boolean .
    :a :ill "abc"^^xsd:integer, "2023-02-30"^^xsd:date, "0000-01-01"^^xsd:date, "300000-01-01"^^xsd:date,
        "NaN"^^xsd:double, 1234567890123456789012345678901234567890 .
    :a :text "", " ", " padded ", "\\", "\\N", "\t", "'\"", "a\r\nb\rc\n", "]]> <b> &amp;", "{rows} repo. $1", "\U0001F9A6" .
    :a :same "http://e/a", :a, "a"@en, "a"@de, "a", "a"^^:type .
    :a a <http://e/123>, rdf:Description ; <http://e/a%20b/c-d.e> <http://e/?a=1&b='2'> .
"#;

#[tokio::test(flavor = "multi_thread")]
async fn awkward_terms_survive_every_format() {
    let repo = Repo::new().await;
    let expected = quads(AWKWARD);
    repo.edit("", AWKWARD).await;
    for format in Format::ALL {
        let document = text(repo.state("head").await.export(Export::new(*format))).await;
        let syntax = match format {
            Format::Mrdf => RdfFormat::TriG,
            Format::Mxml => RdfFormat::RdfXml,
            plain => RdfFormat::from_extension(plain.as_str()).unwrap(),
        };
        assert_isomorphic(&parse(syntax, document.as_bytes()), &expected, format.name());
        let again = Import::new([Source::bytes("export", document)]).mode(ImportMode::Update);
        assert!(!repo.import(again, tester()).await.unwrap().changed, "{format}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_term_can_be_removed_as_it_was_returned() {
    let repo = Repo::new().await;
    repo.edit("", AWKWARD).await;
    for statement in repo.read("head").await {
        let mut batch = repo.batch(tester()).await.unwrap();
        batch.remove(&statement).await.unwrap();
        assert_eq!(batch.commit().await.unwrap().counts.removed, 1, "{statement}");
    }
    assert_eq!(repo.read("head").await, []);
}

#[tokio::test(flavor = "multi_thread")]
async fn language_tags_alone_are_case_folded() {
    let repo = Repo::new().await;
    assert_eq!(counts(&repo.update(r#":a :p "x"@en-GB, "x"@EN-gb, "X"@en-gb ."#).await), (1, 2, 0));
    let unfolded = Literal::new_language_tagged_literal_unchecked("x", "EN-GB");
    assert_eq!(repo.state("head").await.count(Pattern::any().object(unfolded)).await.unwrap(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn long_terms_are_stored_and_found() {
    let repo = Repo::new().await;
    let noise = |length| {
        (0..)
            .flat_map(|_| uuid::Uuid::new_v4().simple().to_string().into_bytes())
            .map(char::from)
            .take(length)
            .collect::<String>()
    };
    let iri = NamedNode::new(format!("http://e/{}", noise(10_000))).unwrap();
    let long =
        Quad::new(iri.clone(), iri.clone(), Literal::from(noise(1 << 20)), GraphName::from(iri));
    repo.import(Import::new([Source::bytes("long.nq", format!("{long} ."))]), tester())
        .await
        .unwrap();
    let found: Vec<Quad> =
        repo.state("head").await.statements(long.clone().into()).try_collect().await.unwrap();
    assert!(found == [long]);
}

#[tokio::test(flavor = "multi_thread")]
async fn nul_survives_wherever_the_format_can_carry_it() {
    let repo = Repo::new().await;
    let body = r#":a :p "a\u0000b", "a\uFFFDb", "a\\u0000b" ."#;
    repo.update(body).await;
    let state = repo.state("head").await;
    assert_eq!(state.count(quad(r#":a :p "a\u0000b""#).into()).await.unwrap(), 1);
    for format in [Format::NQuads, Format::Turtle, Format::JsonLd] {
        let syntax = RdfFormat::from_extension(format.as_str()).unwrap();
        assert_isomorphic(
            &parse(syntax, text(state.export(Export::new(format))).await.as_bytes()),
            &quads(body),
            format.name(),
        );
    }
    let error =
        state.export(Export::new(Format::RdfXml)).try_collect::<String>().await.unwrap_err();
    assert!(error.to_string().starts_with("RDF/XML cannot carry the character U+0000"), "{error}");
}

#[tokio::test(flavor = "multi_thread")]
async fn rdf_xml_refuses_a_predicate_that_has_no_xml_name() {
    let repo = Repo::new().await;
    repo.update(":a <http://e/123> :b .").await;
    let error = repo
        .state("head")
        .await
        .export(Export::new(Format::RdfXml))
        .try_collect::<String>()
        .await
        .unwrap_err();
    assert_eq!(error.to_string(), "RDF/XML cannot carry the predicate <http://e/123>");
}

#[tokio::test(flavor = "multi_thread")]
async fn another_parser_reads_our_rdf_xml() {
    use rio_api::parser::TriplesParser;

    let repo = Repo::new().await;
    let body = r#":a a :Class ; :p "x < y"@en, "1\r\n2", 3, [ :q :b ] ."#;
    repo.update(body).await;
    let document = text(repo.state("head").await.export(Export::new(Format::RdfXml))).await;
    let mut lines = Vec::new();
    rio_xml::RdfXmlParser::new(document.as_bytes(), None)
        .parse_all(&mut |triple| {
            lines.push(format!("{triple} .\n"));
            Ok::<_, rio_xml::RdfXmlError>(())
        })
        .unwrap();
    assert_isomorphic(
        &parse(RdfFormat::NTriples, lines.concat().as_bytes()),
        &quads(body),
        "rio_xml",
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn an_export_of_many_pages_has_each_statement_once() {
    let repo = Repo::new().await;
    let line = |n: usize| {
        let object = match n % 3000 {
            0 => format!("\"{}{n}\"@en", "long ".repeat(1000)),
            1 => format!("\"nul\\u0000{n}\""),
            place if place % 2 == 0 => format!("\"{n}\"^^<http://e/type>"),
            _ => format!("<http://e/{}>", n * 7919 % 20_011),
        };
        let graph = if n.is_multiple_of(5) { "<http://e/g> " } else { "" };
        format!("<http://e/{}> <http://e/p{}> {object} {graph}.\n", n / 2, n % 2)
    };
    let mut lines: Vec<_> = (0..20_000).map(line).collect();
    let import = Import::new([Source::bytes("many.nq", lines.concat())]);
    repo.import(import, tester()).await.unwrap();
    repo.edit("", ":later :p 1 .").await;

    let document = text(repo.state("1").await.export(Export::new(Format::NQuads))).await;
    let mut exported: Vec<_> = document.split_inclusive('\n').collect();
    exported.sort_unstable();
    lines.sort_unstable();
    assert!(exported == lines);
}
