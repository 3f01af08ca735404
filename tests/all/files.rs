//! Files as people really save them.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use kcs::oxrdf::NamedNode;
use kcs::{ErrorKind, Format, Import, ImportMode, Source};

use crate::support::{Repo, assert_isomorphic, counts, quads, tester, unpack};

const TURTLE: &str = include_str!("../../examples/zoo/v2.ttl");
const XML: &str = include_str!("../../examples/zoo/v3.rdf");

fn utf16(text: &str, encode: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(encode).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into_owned()
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn rdf(doctype: &str, body: &str) -> String {
    format!(
        "{doctype}\n<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='http://e/'>\n\
         <rdf:Description rdf:about='http://e/a'>\n{body}\n</rdf:Description>\n</rdf:RDF>"
    )
}

fn file(name: &str, bytes: impl Into<Vec<u8>>) -> Import {
    Import::new([Source::bytes(name, bytes)]).mode(ImportMode::Update)
}

/// What any text file may go through.
fn resavings(text: &str, extension: &str) -> Vec<(String, Vec<u8>)> {
    let marked = format!("\u{FEFF}{text}");
    let (head, tail) = text.as_bytes().split_at(100);
    let named = |name: &str, bytes| (name.replace("EXT", extension), bytes);
    vec![
        named("bom.EXT", marked.clone().into()),
        named("utf16le.EXT", utf16(&marked, u16::to_le_bytes)),
        named("utf16be.EXT", utf16(&marked, u16::to_be_bytes)),
        named("utf16-unmarked.EXT", utf16(text, u16::to_le_bytes)),
        named("crlf.EXT", text.replace('\n', "\r\n").into()),
        named("cr.EXT", text.replace('\n', "\r").into()),
        named("blank-lines.EXT", format!("\n\n{text}\n\n").into()),
        named(
            "language-case.EXT",
            text.replace("\"@en", "\"@EN").replace("lang=\"en", "lang=\"EN").into(),
        ),
        (format!("UPPER.{}", extension.to_uppercase()), text.into()),
        named("no-extension", text.into()),
        named("misnamed.owl", text.into()),
        named("misnamed.jsonld", text.into()),
        named("zipped.EXT.GZ", gzip(text)),
        named("zipped-in-parts", [gzip(head), gzip(tail)].concat()),
    ]
}

#[tokio::test(flavor = "multi_thread")]
async fn a_resaved_file_is_no_change() {
    let declaring = |encoding: &str| XML.replace("UTF-8", encoding);
    let mut xml = resavings(XML, "rdf");
    xml.extend([
        ("latin1".to_owned(), latin1(&declaring("ISO-8859-1"))),
        ("cp1252".to_owned(), latin1(&declaring("Windows-1252"))),
        ("latin1-that-says-utf8".to_owned(), latin1(XML)),
        ("latin1-that-says-ascii".to_owned(), latin1(&declaring("US-ASCII"))),
        ("misnamed.ttl".to_owned(), XML.into()),
        (
            "late-umlaut".to_owned(),
            latin1(&XML.replace("<rdf:RDF", &format!("<!--{}--><rdf:RDF", " ".repeat(200_000)))),
        ),
    ]);
    xml.extend(
        ["utf8", "US-ASCII", "ISO-8859-1", "UTF-16"]
            .map(|name| (format!("utf8-that-says-{name}"), declaring(name).into())),
    );
    let repo = Repo::new().await;
    for (clean, variants) in [(TURTLE, resavings(TURTLE, "ttl")), (XML, xml)] {
        assert!(repo.import(file("clean", clean), tester()).await.unwrap().changed);
        for (name, bytes) in variants {
            let outcome = repo.import(file(&name, bytes), tester()).await.unwrap();
            assert!(!outcome.changed, "{name}");
            assert_eq!(
                outcome.warnings.len(),
                usize::from(name == "latin1-that-says-utf8" || name == "late-umlaut"),
                "{name}"
            );
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn turtle_in_a_code_page_is_read_only_when_told_which() {
    let repo = Repo::new().await;
    repo.import(file("clean.ttl", TURTLE), tester()).await.unwrap();
    let error = repo.import(file("old.ttl", latin1(TURTLE)), tester()).await.unwrap_err();
    assert_eq!(error.to_string(), "old.ttl, line 9: the text is not valid UTF-8");
    let told = Source::bytes("old.ttl", latin1(TURTLE)).encoding("latin1").unwrap();
    assert!(!repo.import(Import::new([told]), tester()).await.unwrap().changed);
}

#[tokio::test(flavor = "multi_thread")]
async fn xml_is_read_as_xml_means_it() {
    let repo = Repo::new().await;
    let doctype = "<!DOCTYPE rdf:RDF [ <!-- <!ENTITY b 'commented out'> --> <!ENTITY b '&a;b'> \
                   <!ENTITY a \"http://e/\"> <!ENTITY % unused 'x'> <!ENTITY q 'say \"&#233;\"'> ]>";
    let body = "<p rdf:resource='&b;'/> <p>&q;</p> <p>x <![CDATA[<&>]]> y</p> <p> <!-- no -->one<!-- no --> two</p> \
                <p xml:lang=''>plain</p> <p><![CDATA[only]]></p> <p xml:base='http://e/x/'><rdf:Description xml:base='../' about='c'/></p> <q rdf:parseType='Other'>t</q> \
                <p>a&#13;\r\nb</p>";
    repo.import(file("a.rdf", rdf(doctype, body)), tester()).await.unwrap();
    let expected = r#":a :p :b, 'say "é"', "x <&> y", " one two", "plain", "only", "a\r\nb", :c ; :q "t"^^rdf:XMLLiteral ."#;
    assert_isomorphic(&repo.read("head").await, &quads(expected), "XML");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bad_file_is_refused_with_cause_and_place_and_nothing_is_stored() {
    let laughs = (1..12)
        .map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)))
        .collect::<Vec<_>>()
        .concat();
    let entities = |declarations: &str, text: &str| {
        rdf(&format!("<!DOCTYPE r [{declarations}]>"), &format!("<p>{text}</p>"))
    };
    let attributes =
        (0..3000).map(|n| format!(" xmlns:n{n}='http://e/'")).collect::<Vec<_>>().concat();
    let good = "<http://e/a> <http://e/p> <http://e/b> .\n";
    let cases: Vec<(&str, Vec<u8>, &str)> = vec![
        ("a.nt", format!("{good}{good}<http://e/a> oops").into(), "a.nt, line 3: "),
        (
            "a.ttl",
            format!("{good}<a> <b> <c> .").into(),
            "line 2: an IRI is relative, and there is no base",
        ),
        (
            "a.ttl",
            format!("{good}<http://e/a b> a 1 .").into(),
            "line 2: Invalid IRI code point ' '",
        ),
        (
            "a.ttl",
            format!("<a:a> <a:p> \"{}", "x".repeat(17 << 20)).into(),
            "longer than the limit of 16 MiB",
        ),
        ("a.ttl", "<!DOCTYPE html>\n<html><body>404</body></html>".into(), "this is an HTML page"),
        (
            "a.ttl",
            "<?xml version='1.0'?><html xmlns='http://www.w3.org/1999/xhtml'/>".into(),
            "this is an HTML page",
        ),
        (
            "a.ttl",
            "<?xml version='1.0'?><Error><Code>AccessDenied</Code></Error>".into(),
            "XML with the root <Error>",
        ),
        (
            "a.rdf",
            "<svg xmlns='http://www.w3.org/2000/svg'><g/></svg>".into(),
            "XML with the root <svg>",
        ),
        ("a.rdf", entities("<!ATTLIST p xml:lang CDATA 'en'>", "x").into(), "default values"),
        ("a.ttl", b"PK\x03\x04".into(), "this is a zip archive"),
        ("a.ttl.gz", gzip(good.repeat(9))[..40].into(), "the gzip data is cut short"),
        ("a.owl", "<Ontology xmlns='http://www.w3.org/2002/07/owl#'/>".into(), "this is OWL/XML"),
        ("a.owl", "Prefix(:=<http://e/>)\nOntology()".into(), "this is OWL functional syntax"),
        (
            "a.rdf",
            rdf("", "<p>x</p>").replace("</rdf:RDF>", "").into(),
            "line 6: the file ends inside <rdf:RDF>",
        ),
        ("a.rdf", rdf("", "<p>x</p>\n<p>y</q>").into(), "line 5: </q> stands where </p> belongs"),
        (
            "a.rdf",
            rdf("", "<p>x</p>\n<p rdf:resource='b'/>\n\n<p/>").into(),
            "line 5: an IRI is relative",
        ),
        ("a.rdf", rdf("", "<p>R&D</p>").into(), "line 4: a bare '&'"),
        (
            "a.rdf",
            rdf("", &"<p rdf:parseType='Resource'>".repeat(5000)).into(),
            "past the limit of 4096 levels",
        ),
        ("a.rdf", rdf("", &format!("<p{attributes}/>")).into(), "more attributes than the limit"),
        (
            "a.rdf",
            entities(&format!("<!ENTITY e0 'lol'>{laughs}"), "&e11;").into(),
            "expands past the limit",
        ),
        (
            "a.rdf",
            entities(&format!("<!ENTITY e0 'lol'>{laughs}"), &"&e5;".repeat(9000)).into(),
            "expands past the limit",
        ),
        ("a.rdf", entities("<!ENTITY e '&e;'>", "&e;").into(), "refers to itself"),
        (
            "a.rdf",
            entities("<!ENTITY e SYSTEM 'file:///no/such/file'>", "&e;").into(),
            "'e' is an external entity",
        ),
        (
            "a.jsonld",
            r#"{"@context": "http://context.invalid/", "@id": "a:a"}"#.into(),
            "remote context",
        ),
        (
            "a.jsonld",
            "{\"a:p\": 1,\n\"@id\": \"relative\"}".into(),
            "line 2: <relative> is a relative IRI",
        ),
        ("a.jsonld", "{\"a:p\": 1,\n\"@id\": \"a:b c\"}".into(), "line 2: <a:b c> is not an IRI"),
        ("a.jsonld", "{\"a:p\": 1,\n\"@id\" }".into(), "line 2: "),
        ("a.jsonld", "{\"a:p\":".repeat(100_000).into(), "past the limit of 1024 levels"),
    ];
    let repo = Repo::new().await;
    for (name, bytes, expected) in cases {
        let error = repo.import(file(name, bytes), tester()).await.expect_err(expected);
        assert!(
            error.to_string().starts_with(name) && error.to_string().contains(expected),
            "{error} lacks {expected}"
        );
        assert!(matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Limit), "{error:?}");
    }
    assert_eq!(repo.sql("SELECT count(*) FROM repo.terms"), ["0"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn lenient_percent_encodes_with_a_warning_for_each_iri() {
    let repo = Repo::new().await;
    let text = "<http://e/a b> <http://e/p> <http://e/{x}#1#2>, <http://e/100%>, <http://e/a b>, <http://e/é%20> .";
    let strict = repo.import(file("a.ttl", text), tester()).await.unwrap_err();
    assert!(strict.hint().unwrap().contains("--lenient"));
    let outcome = repo.import(file("a.ttl", text).lenient(true), tester()).await.unwrap();
    assert_eq!(outcome.warnings.len(), 3);
    assert_eq!(
        outcome.warnings[0],
        "a.ttl: line 1: the IRI <http://e/a b> is kept as <http://e/a%20b>"
    );
    let expected = "<http://e/a%20b> :p <http://e/%7Bx%7D#1%232>, <http://e/100%25>, <http://e/a%20b>, <http://e/é%20> .";
    assert_isomorphic(&repo.read("head").await, &quads(expected), "lenient");

    let relative =
        repo.import(file("a.ttl", "<a b> <a:p> 1 .").lenient(true), tester()).await.unwrap_err();
    assert!(relative.hint().unwrap().contains("--base"));
    for broken in ["<a:s> <a:p> \"open .\n<a:s> <a:p> x\" .", "<a:s> <a:p> <a:open .\n<a:s> ."] {
        assert_eq!(
            repo.import(file("a.ttl", broken).lenient(true), tester()).await.unwrap_err().line(),
            Some(1),
            "{broken}"
        );
    }
    let strings = "# <a b>\n<a:s> <a:p> \"<a b>\", '''\n<a\\' b>''' .";
    assert_eq!(
        repo.import(file("a.ttl", strings).lenient(true), tester()).await.unwrap().warnings,
        [""; 0]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn every_line_twice_is_each_statement_once() {
    let repo = Repo::new().await;
    let lines = "<a:s> <a:p> _:b .\n<a:s> <a:p> _:b .\n<a:s> <a:p> <a:o> <a:g> .\n<a:s> <a:p> <a:o> <a:g> .\n";
    assert_eq!(counts(&repo.import(file("twice", lines), tester()).await.unwrap()), (1, 2, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn json_ld_reads_the_same_whatever_its_size_and_key_order() {
    let nodes = format!(
        r#"{{"name": "{}", "@id": "a", "knows": {{"@list": [1]}}, "other": {{"name": "dropped"}}}}"#,
        "x".repeat(5 << 20)
    );
    let context =
        r#""@context": {"@base": "http://e/", "name": "http://e/name", "knows": "http://e/knows"}"#;
    let repo = Repo::new().await;
    let streamable = Source::bytes("first", format!(r#"{{{context}, "@graph": [{nodes}]}}"#));
    let outcome = repo.import(Import::new([streamable]), tester()).await.unwrap();
    assert_eq!(counts(&outcome), (1, 4, 0));
    assert!(outcome.warnings[0].ends_with("they are left out: 'other'"), "{outcome:?}");
    let context_last = Source::bytes("last", format!(r#"{{"@graph": [{nodes}], {context}}}"#))
        .format(Format::JsonLd);
    assert!(
        !repo
            .import(Import::new([context_last]).mode(ImportMode::Update), tester())
            .await
            .unwrap()
            .changed
    );

    let type_last =
        format!(r#"[{{"@id": "a:s", "@type": "a:T", "a:p": "{}"}}]"#, "x".repeat(5 << 20));
    for text in [type_last.replace("\"@id", "\"other\": 1, \"@id"), type_last] {
        repo.import(file("type-last.jsonld", text), tester()).await.unwrap();
        assert_eq!(repo.read("head").await.len(), 2);
    }

    let deep = format!("{}1{}", "{\"a:p\":".repeat(1000), "}".repeat(1000));
    assert_eq!(repo.import(file("deep.jsonld", deep), tester()).await.unwrap().counts.added, 1000);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn odd_files_from_the_wild() {
    let (folder, _guard) = unpack("odd");
    let repo = Repo::new().await;
    let import =
        |name| Import::new([Source::file(folder.join(name)).unwrap()]).mode(ImportMode::Reinit);
    let base = || NamedNode::new("http://example.org/base/").unwrap();
    for (name, size, needs) in [
        ("latin1.rdf", 124, "--base"),
        ("utf16.rdf", 1, ""),
        ("bom.ttl", 186, ""),
        ("nested-entities.owl", 429, ""),
        ("bom-relative-iri.rdf", 702, "--base"),
        ("bom-space-in-iri.rdf", 702, "--"),
        ("braces-in-iri.ttl", 126, "--lenient"),
        ("long-literals.rdf", 468, ""),
        ("really-turtle.owl", 1214, ""),
    ] {
        let mut result = repo.import(import(name), tester()).await;
        if !needs.is_empty() {
            let error = result.expect_err(name);
            assert!(error.line().is_some() && error.hint().unwrap().contains(needs), "{error:?}");
            result =
                repo.import(import(name).base(base()).lenient(needs != "--base"), tester()).await;
        }
        assert_eq!(result.unwrap().counts.added, size, "{name}");
    }
    let error = repo.import(import("really-owlxml.owl").base(base()), tester()).await.unwrap_err();
    assert!(error.to_string().contains("OWL/XML"), "{error}");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_xml_literal_is_canonical_and_ignores_the_rest_of_its_file() {
    let repo = Repo::new().await;
    let body = "<p rdf:parseType='Literal' xmlns:unused='a:u' xmlns:h='a:h'>a &amp; <h:b z='\"' a='1'><h:i/><c/></h:b></p>\
                <q rdf:parseType='Literal'/>";
    repo.import(file("a.rdf", rdf("", body)), tester()).await.unwrap();
    let expected = r#":a :q ""^^rdf:XMLLiteral ;
        :p 'a &amp; <h:b xmlns:h="a:h" a="1" z="&quot;"><h:i></h:i><c xmlns="http://e/"></c></h:b>'^^rdf:XMLLiteral ."#;
    assert_isomorphic(&repo.read("head").await, &quads(expected), "XML literal");
}
