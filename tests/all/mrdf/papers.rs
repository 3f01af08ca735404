//! The worked examples of Multidimensional RDF and Temporal RDF, from the files in `examples/`.

use kcs::mrdf::{Entailment, Graph};
use kcs::{Format, Notation, Profile, Reification, Settings, Source};
use serde_json::json;

use super::{assert_equivalent, read};
use crate::cli::transcript;
use crate::support::{Repo, Run, kcs};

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
fn a_conclusion_holds_while_its_premises_do() {
    let mut settings = Settings::default();
    settings.profile = Profile::RdfsCore;
    assert_eq!(
        shown(&example("temporal-rdf/classes.mrdf").closure(&settings).unwrap()),
        [
            ":B rdfs:subClassOf :C [t in {3..9}]",
            ":a rdf:type :B [t in {1..5}]",
            ":a rdf:type :C [t in {3..5}]"
        ]
    );
}

#[test]
fn temporal_entailment_needs_one_mapping_for_all_times() {
    let (premise, conclusion) =
        (example("temporal-rdf/two-values.mrdf"), example("temporal-rdf/some-value.mrdf"));
    assert!(premise.entails(&conclusion, &Entailment::per_snapshot()).unwrap().holds());
    assert!(!premise.entails(&conclusion, &Entailment::temporal()).unwrap().holds());
}

/// Runs `kcs` with a database setting that cannot be used.
fn offline(line: &str) -> Run {
    Run::of(kcs().env("KCS_DATABASE_URL", "none").args(line.split(' ')), b"")
}

#[test]
fn the_examples_run_with_no_database() {
    let lines = [
        "mrdf snapshot examples/mrdf/book.mrdf --world t=25,ct=library",
        "mrdf snapshot examples/mrdf/book.mxml --world t=5 --format nt",
        "mrdf snapshot examples/mrdf/report.mrdf --world lang=French,detail=high --format nt",
        "mrdf project examples/mrdf/book.mrdf --on t",
        "mrdf project examples/mrdf/book.mrdf --on tt",
        "mrdf canonical examples/mrdf/book.mrdf --format mxml",
        "mrdf reify examples/mrdf/price-reified.ttl --format mrdf",
        "mrdf convert examples/mrdf/book.mrdf --format ttl",
        "mrdf deterministic examples/mrdf/book.mrdf",
        "mrdf equivalent examples/mrdf/book.mrdf examples/mrdf/book.mxml",
        "mrdf equivalent examples/mrdf/book.mrdf examples/mrdf/price-reified.ttl --check",
        "entails examples/mrdf/reachable.ttl --from examples/mrdf/book.mrdf --per-snapshot",
        "entails examples/mrdf/reachable.ttl --from examples/mrdf/book.mrdf --context ct=library,t>=20",
        "entails examples/mrdf/reachable.ttl --from examples/mrdf/book.mrdf --context t>5,t<3",
        "mrdf reify examples/temporal-rdf/points.ttl --as intervals",
        "mrdf reify examples/temporal-rdf/interval.ttl --as points",
        "mrdf closure examples/temporal-rdf/classes.mrdf",
        "entails examples/temporal-rdf/member.mrdf --from examples/temporal-rdf/classes.mrdf",
        "entails examples/temporal-rdf/member.mrdf --from examples/temporal-rdf/classes.mrdf --inference none",
        "entails examples/temporal-rdf/some-value.mrdf --from examples/temporal-rdf/two-values.mrdf --json",
        "entails examples/temporal-rdf/some-value.mrdf --from examples/temporal-rdf/two-values.mrdf --per-snapshot",
    ];
    let entry = |line| {
        let Run { status, stdout, stderr } = offline(line);
        format!("$ kcs {line}\n{stdout}{stderr}[exit {}]\n", status.unwrap())
    };
    insta::assert_snapshot!(lines.map(entry).concat());
}

#[tokio::test(flavor = "multi_thread")]
async fn the_examples_run_on_a_repository() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    let lines = [
        "import examples/mrdf/book.mrdf",
        "import examples/mrdf/book.mxml --mode update",
        "import examples/mrdf/price-reified.ttl --reified",
        "import examples/mrdf/price-reified.ttl --dry-run",
        "export --world t=5,ct=student --format ttl",
        "export --world t=5 --format mrdf",
        "mrdf equivalent examples/mrdf/book.mxml",
        "mrdf deterministic",
        "entails examples/mrdf/reachable.ttl --world t=25,ct=library",
        "import examples/temporal-rdf/classes.mrdf examples/temporal-rdf/two-values.mrdf",
        "entails examples/temporal-rdf/member.mrdf",
        "entails examples/temporal-rdf/member.mrdf --at 1",
        "entails examples/temporal-rdf/some-value.mrdf",
        "entails examples/temporal-rdf/some-value.mrdf --per-snapshot",
        "mrdf equivalent --at 1 --at 2",
    ];
    insta::assert_snapshot!(transcript(&repo, &lines));
    let projection = repo.run("mrdf project --at 1 --on t").ok();
    let answer = repo.pipe("mrdf deterministic - --json", projection).json();
    assert_eq!(answer["overlaps"][0]["objects"], json!(["\"15 EURO\"", "\"20 EURO\""]));
}
