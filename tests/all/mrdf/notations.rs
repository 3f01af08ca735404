//! Reading and writing contexts.

use kcs::mrdf::{Graph, Reader};
use kcs::oxrdf::vocab::{rdf, xsd};
use kcs::oxrdf::{GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term};
use kcs::{Format, Notation, Reification, Source};
use oxrdfio::RdfFormat;
use proptest::prelude::*;
use proptest::sample::select;

use super::random::{CONDITIONS, blank, context_of, declared, iri, seeded};
use super::{assert_equivalent, graph, lines, mrdf, read, wait};
use crate::support::{PREFIXES, parse};

/// Four kinds of dimension, and terms that look like the notations' own syntax.
fn awkward_graph() -> impl Strategy<Value = Graph> {
    let dimensions =
        declared(&["c {x, y, z}", "t integer", "day date", "at timestamp", "v {1.0, a:b}"]);
    let more = [
        "t in {-5..5000}",
        "day in {2020..2020-02}",
        "day>2021",
        "at<2020",
        "at=2020-05-05T01:02:03.5Z",
        "v=1.0",
    ];
    let context = context_of(dimensions.clone(), [CONDITIONS, &more].concat());
    let ours = |name| NamedNode::new(format!("urn:kcs:{name}")).unwrap();
    let subjects: Vec<NamedOrBlankNode> = vec![
        iri("a").into(),
        iri("b#(").into(),
        blank("r1").into(),
        blank("rr1").into(),
        blank("1").into(),
    ];
    let texts = ["", "[([t=1], 2)]", "[/] <@p> \"\"\" ]]>", "@dimension q date .\r\n# é\u{2028}"];
    let objects = (subjects.iter().cloned().map(Term::from))
        .chain(texts.map(|text| Literal::from(text).into()))
        .chain([
            Literal::new_language_tagged_literal("x", "dimensio").unwrap().into(),
            Literal::new_typed_literal("01", xsd::INTEGER).into(),
            ours("mrdf:Statement").into(),
        ]);
    let predicates = vec![
        iri("p"),
        iri("q"),
        rdf::TYPE.into(),
        rdf::OBJECT.into(),
        ours("trdf:temporal"),
        ours("mrdf:facet"),
    ];
    let graphs = vec![GraphName::DefaultGraph, iri("g").into(), blank("r1").into()];
    let quad = (
        select(subjects.clone()),
        select(predicates),
        select(objects.collect::<Vec<_>>()),
        select(graphs),
    )
        .prop_map(|(s, p, o, g)| Quad::new(s, p, o, g));
    prop::collection::vec((quad, context), 0..12)
        .prop_map(move |all| Graph::new(dimensions.clone(), all).unwrap())
}

/// The graph as far as a notation can hold it. Only a reification can quote a reification.
fn fitted(graph: &Graph, format: Format, is_reified: bool) -> Graph {
    let kept =
        graph.statements().filter(|(quad, _)| is_reified || !quad.to_string().contains("urn:kcs:"));
    let moved = kept.map(|(quad, context)| {
        let graph_name =
            if format.holds_graphs() { quad.graph_name.clone() } else { GraphName::DefaultGraph };
        (Quad { graph_name, ..quad }, context.clone())
    });
    Graph::new(graph.dimensions().clone(), moved).unwrap()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_two_notations_round_trip(
        graph in awkward_graph(),
        format in select(vec![Format::Mrdf, Format::Mxml]),
        is_canonical: bool,
    ) {
        let graph = fitted(&graph, format, false);
        let text = graph.write(Notation::new(format).canonical(is_canonical))?;
        let back = read(Source::bytes("nameless", text))?;
        prop_assert_eq!(back.dimensions(), graph.dimensions());
        assert_equivalent(&back, &graph);
    }

    #[test]
    fn each_reification_round_trips_in_each_format(
        graph in awkward_graph(),
        format in select(Format::ALL),
        reification in select(Reification::ALL),
        is_canonical: bool,
    ) {
        let graph = fitted(&graph, format, true);
        let text = graph.write(Notation::new(format).reified(reification).canonical(is_canonical))?;
        if let Some(standard) = RdfFormat::from_extension(format.as_str()) {
            prop_assert!(!parse(standard, text.as_bytes()).is_empty());
        }
        let back = read(Source::bytes("nameless", text).format(format))?;
        prop_assert_eq!(back.dimensions(), graph.dimensions());
        assert_equivalent(&back, &graph);
    }

    #[test]
    fn a_damaged_document_is_read_or_refused_with_a_place(
        (name, text) in select(vec![
            ("book.mrdf", include_str!("../../../examples/mrdf/book.mrdf")),
            ("book.mxml", include_str!("../../../examples/mrdf/book.mxml")),
        ]),
        (place, length) in (any::<prop::sample::Index>(), 0..4_usize),
        insert in select(vec!["", "[", "]", "(", ")", "\"", "<", ",", "é", "[/]", "\n", "@"]),
    ) {
        let start = 30 + place.index(text.len() - 34);
        if let Err(error) = read(Source::bytes(name, [&text[..start], insert, &text[start + length..]].concat())) {
            prop_assert!(error.line().and(error.column()).is_some(), "{error}");
        }
    }
}

fn mxml(body: &str) -> Source {
    let root =
        "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='http://e/'>";
    let start = format!(
        "<?xml version='1.0'?><?dimension t integer?>{root}<rdf:Description rdf:about='http://e/a'>"
    );
    Source::bytes("test.mxml", format!("{start}\n{body}</rdf:Description></rdf:RDF>"))
}

fn reified(body: &str) -> Source {
    let ours = "@prefix mrdf: <urn:kcs:mrdf:> . @prefix trdf: <urn:kcs:trdf:> .";
    Source::bytes(
        "test.ttl",
        format!("{PREFIXES}{ours} _:r rdf:subject :a ; rdf:predicate :p ; {body} ."),
    )
}

#[test]
fn a_facet_can_be_any_object_of_its_syntax() {
    let expected = graph(
        ":a :p [([t=1], _:b), ([t=1], 'x'@en), ([t in {2..3}], _:l), ([t=4], '<i>[/]</i>'^^rdf:XMLLiteral)] .
         _:b :q [([t in {start..4}], 1)] . _:l rdf:first :c ; rdf:rest rdf:nil .",
    );
    let triples = ":a :p [ # a comment with ]
        ([t=1], [ :q [([t<5], 1)] ], 'x'@en) ([t in [2,
        4)] (:c)), ([t=4], '''<i>[/]</i>'''^^rdf:XMLLiteral),] .";
    assert_equivalent(&graph(triples), &expected);
    let xml = "<@p> <!-- ] -->
        [t=1] <p rdf:parseType='Resource'><@q>[t&lt;5]<q rdf:datatype='http://www.w3.org/2001/XMLSchema#integer'>1</q>[/]</@q></p>
              <p xml:lang='en'>x</p> [/]
        [t in [2, 4)] <p rdf:parseType='Collection'><rdf:Description rdf:about='http://e/c'/></p> [/]
        [t=4] <p rdf:parseType='Literal'><i xmlns=''>[/]</i></p> [/] </@p>";
    assert_equivalent(&read(mxml(xml)).unwrap(), &expected);
}

#[test]
fn faults_are_named_with_line_and_column() {
    for (source, expected) in [
        (
            mrdf(":é :p [([t=1], 1), ([c=w], 2)] ."),
            "line 2, column 24: the dimension c has no value 'w'",
        ),
        (mrdf(":a :p [([t=1,\n  tt=2], 1)] ."), "line 3, column 3: there is no dimension 'tt'"),
        (
            mrdf(":a :p [([t=1], 1), ([t=2], no:b)] ."),
            "line 2, column 28: The prefix no: has not been declared",
        ),
        (mrdf(":a :p [([t=1\n], no:b)] ."), "line 3, column 4: The prefix no:"),
        (mrdf(":a :p [(t=1, 1)] ."), "line 2, column 9: a facet starts with a specifier"),
        (mrdf(":a :p [([t=1])] ."), "line 2, column 14: a facet has no object"),
        (mrdf(":a :p [([t=1], 1] ."), "line 2, column 17: a facet is not closed"),
        (mrdf(":a :p [([t=1"), "line 2, column 9: this specifier is not ended"),
        (mrdf("[([t=1], 1)] :p :b ."), "line 2, column 3: a list of facets can only be an object"),
        (
            mrdf(":a :p [([t=1], [([t=2], 1)])] ."),
            "line 2, column 9: a facet's object cannot be a list",
        ),
        (
            mrdf("  @dimension t date ."),
            "line 2, column 3: the dimension t is declared as integer, not as date",
        ),
        (mrdf("@dimension u colour ."), "line 2, column 1: unknown type of dimension 'colour'"),
        (
            mrdf(&format!(":a :p {}", "(".repeat(5000))),
            "line 2, column 4103: brackets nest past the limit",
        ),
        (
            mxml("<@p>\n  [t=x] <p>1</p> [/]</@p>"),
            "line 3, column 6: the dimension t has no value 'x'",
        ),
        (
            mxml("<@p>[t=1] <q>1</q> [/]</@p>"),
            "line 2, column 11: <q> stands where a facet <p> belongs",
        ),
        (mxml("<@p> <p>1</p></@p>"), "line 2, column 6: a facet has no specifier"),
        (mxml("<@p>[t=1]<p>1</p></@p>"), "line 2, column 18: a facet is not closed with [/]"),
        (
            mxml("<@p>[t=1]<p>é</p> [t=2]<p>2</p>[/]</@p>"),
            "line 2, column 19: a facet is not closed with [/]",
        ),
        (mxml("<@p> 15 </@p>"), "line 2, column 6: '15' stands where a specifier"),
        (mxml("<@p></@p>"), "line 2, column 5: <@p> has no facet"),
        (mxml("<p xmlns=''>1</p>"), "line 2, column 1: <p> has no namespace"),
        (mxml("<p>1</p> <p rdf:resource='b'/>"), "line 2, column 10: an IRI is relative"),
    ] {
        let (name, message) = (source.name().to_owned(), read(source).unwrap_err().to_string());
        assert!(
            message.starts_with(&format!("{name}, {expected}")),
            "{message}\nis not\n{expected}"
        );
    }
}

#[test]
fn a_faulty_reification_is_named_by_its_statement() {
    for (body, expected) in [
        (
            "trdf:temporal [ trdf:instant 1 ]",
            "it has no <http://www.w3.org/1999/02/22-rdf-syntax-ns#object>",
        ),
        ("rdf:object 1, 2 ; trdf:temporal [ trdf:instant 1 ]", "it has more than one"),
        ("rdf:object 1 ; trdf:temporal []", "its temporal label has no"),
        (
            "rdf:object 1 ; trdf:temporal [ trdf:instant 'soon' ]",
            "the dimension t has no value 'soon'",
        ),
        (
            "rdf:object 1 ; trdf:temporal [ trdf:interval [ trdf:initial 5 ; trdf:final 4 ] ]",
            "ends before it begins",
        ),
        (
            "a mrdf:Statement ; rdf:object [ mrdf:facet [ mrdf:context '[c=x]' ; mrdf:value 1 ] ]",
            "no dimension 'c'",
        ),
    ] {
        let message = read(reified(body)).unwrap_err().to_string();
        assert!(
            message.starts_with("test.ttl: the reification of <http://e/a> <http://e/p>"),
            "{message}"
        );
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_temporal_label_finds_or_declares_its_dimension() {
    let label = "rdf:object :b ; trdf:temporal [ trdf:interval [ trdf:initial '2020-03-01'^^xsd:date ; trdf:final trdf:now ] ]";
    let with =
        |known: &[&str]| wait(Reader::new().dimensions(declared(known)).read(reified(label)));
    assert_eq!(lines(&with(&[]).unwrap()), [":a :p :b [t in {2020-03-01..now}]"]);
    assert_eq!(
        lines(&with(&["c {x, y}", "valid date"]).unwrap()),
        [":a :p :b [valid in {2020-03-01..now}]"]
    );
    let error = with(&["valid date", "known date"]).unwrap_err();
    assert!(error.to_string().ends_with("its times could be of valid or of known"), "{error}");
}

#[test]
fn a_reification_that_more_is_said_about_stays() {
    let found =
        read(reified("rdf:object :b ; trdf:temporal [ trdf:instant 1 ] ; :source :gazette"))
            .unwrap();
    let expected = ":a :p [([t=1], :b)] . [] :source :gazette ; a [([t=1], rdf:Statement)] ;
        rdf:subject [([t=1], :a)] ; rdf:predicate [([t=1], :p)] ; rdf:object [([t=1], :b)] .";
    assert_equivalent(&found, &graph(expected));
}

#[test]
fn names_without_a_namespace_take_the_base() {
    let source = mxml("<@p xmlns=''>[t=1]<p>x</p>[/]</@p>");
    let found = wait(Reader::new().base(iri("")).read(source)).unwrap();
    assert_eq!(lines(&found), [":a :p \"x\" [t=1]"]);
}

#[test]
fn writing_never_drops_a_context_or_a_graph() {
    let refusal = |body, format| graph(body).write(format).unwrap_err().to_string();
    assert_eq!(refusal(":a :p [([t=1], 1)] .", Format::Turtle), "Turtle cannot hold contexts");
    assert_eq!(refusal(":g { :a :p 1 }", Format::Mxml), "RDF/MXML cannot hold named graphs");
}
