//! The worked examples of Multidimensional RDF and Temporal RDF, from the files in `examples/`.

use kcs::mrdf::{Entailment, Graph};
use kcs::{Format, Notation, Reification, Source};

use super::{assert_equivalent, read};

fn example(path: &str) -> Graph {
    read(Source::file(format!("{}/examples/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()).unwrap()
}

fn shown(graph: &Graph) -> Vec<String> {
    let line = |(quad, context)| format!("{} {context}", graph.prefixes().show_quad(&quad));
    graph.statements().map(line).collect()
}

fn in_world(graph: &Graph, world: &str) -> Vec<String> {
    shown(&graph.snapshot(&graph.dimensions().world(world).unwrap()))
}

#[test]
fn a_specifier_of_two_clauses_names_three_worlds() {
    let report = example("mrdf/report.mrdf");
    let worlds = ["Greek", "French"].map(|lang| {
        ["low", "medium", "high"].map(|detail| format!("lang={lang}, detail={detail}"))
    });
    let published: Vec<_> =
        worlds.concat().into_iter().filter(|world| !in_world(&report, world).is_empty()).collect();
    assert_eq!(
        published,
        ["lang=Greek, detail=low", "lang=Greek, detail=medium", "lang=French, detail=high"]
    );
}

#[test]
fn the_book_has_its_two_snapshots() {
    let book = example("mrdf/book.mrdf");
    let always = [
        ":book :author _:author []",
        ":book :title \"Logic Programming\" []",
        "_:author :name \"The Author\" []",
        "_:telephone :type \"mobile\" []",
        "_:telephone :value \"+30 0000000000\" []",
    ];
    let besides = |world| {
        let (common, rest): (Vec<_>, Vec<_>) =
            in_world(&book, world).into_iter().partition(|line| always.contains(&line.as_str()));
        assert_eq!(common, always);
        rest
    };
    assert_eq!(
        besides("t=25, ct=library"),
        [
            ":book :price \"20 EURO\" []",
            "_:author :email \"second@books.example\" []",
            "_:author :telephone _:telephone []"
        ]
    );
    assert_eq!(
        besides("t=5, ct=student"),
        [":book :price \"15 EURO\" []", "_:author :email \"first@books.example\" []"]
    );
    assert_eq!(besides("t=5").len(), 3, "a dimension that is left out takes any value");
}

#[test]
fn projection_on_time_makes_the_book_nondeterministic() {
    let book = example("mrdf/book.mrdf");
    assert!(book.is_deterministic());
    let projection = book.project(&[book.dimensions().get("t").unwrap().clone()]).unwrap();
    assert!(!projection.is_deterministic());
    let prices: Vec<_> =
        shown(&projection).into_iter().filter(|line| line.contains(":price")).collect();
    assert_eq!(prices, [":book :price \"15 EURO\" []", ":book :price \"20 EURO\" []"]);
}

#[test]
fn the_canonical_form_and_all_notations_are_equivalent() {
    let book = example("mrdf/book.mrdf");
    assert_equivalent(&book, &example("mrdf/book.mxml"));
    assert_eq!(
        book.nodes().map(|node| node.facets.len()).collect::<Vec<_>>(),
        [1, 2, 1, 2, 1, 1, 1, 1]
    );
    let canonical = Notation::new(Format::Mrdf).canonical(true);
    for (notation, mark, count) in
        [(canonical, "([],", 5), (canonical.reified(Reification::Mrdf), "a mrdf:Statement", 8)]
    {
        let text = book.write(notation).unwrap();
        assert_eq!(text.matches(mark).count(), count, "{text}");
        assert_equivalent(&read(Source::bytes("book.mrdf", text)).unwrap(), &book);
    }
    assert_eq!(
        shown(&example("mrdf/price-reified.ttl")),
        [":book :price \"15 EURO\" [ct=student]", ":book :price \"20 EURO\" [ct=library]"]
    );
}

#[test]
fn the_book_entails_a_telephone_in_a_set_of_worlds() {
    let book = example("mrdf/book.mrdf");
    let entails = |worlds| {
        let entailment =
            Entailment::per_snapshot().within(book.dimensions().context(worlds).unwrap());
        book.entails(&example("mrdf/reachable.ttl"), &entailment).unwrap().holds()
    };
    assert!(entails("[ct=library, t in {20..now}]"));
    assert!(!entails("[ct=library, t in {19..now}]"));
    assert!(!entails("[t in {20..now}]"));
}

#[test]
fn points_and_intervals_are_interchangeable() {
    for name in ["points", "interval"] {
        assert_eq!(
            shown(&example(&format!("temporal-rdf/{name}.ttl"))),
            [":a :b :c [t in {4..5}]"]
        );
    }
}

#[test]
fn temporal_entailment_needs_one_mapping_for_all_times() {
    let (premise, conclusion) =
        (example("temporal-rdf/two-values.mrdf"), example("temporal-rdf/some-value.mrdf"));
    assert!(premise.entails(&conclusion, &Entailment::per_snapshot()).unwrap().holds());
    assert!(!premise.entails(&conclusion, &Entailment::temporal()).unwrap().holds());
}
