//! Importing into some worlds, and exporting from them.

use std::fmt::Write;

use kcs::context::Context;
use kcs::mrdf::Graph;
use kcs::oxrdf::BlankNode;
use kcs::{Export, Format, Import, ImportMode, Notation, Outcome, Pattern, Reification, Source};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::random::{blank, context, dimensions, mapped, restricted, statements};
use super::{assert_equivalent, graph, lines, mrdf};
use crate::support::{PREFIXES, Repo, counts, tester, text};

impl Repo {
    async fn import_in(&self, mode: ImportMode, worlds: &str, body: &str) -> Outcome {
        let import =
            Import::new([mrdf(body)]).mode(mode).context(dimensions().context(worlds).unwrap());
        self.import(import, tester()).await.unwrap()
    }

    async fn graph(&self) -> Graph {
        self.state("head").await.to_graph(Pattern::any()).await.unwrap()
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_update_replaces_only_its_worlds() {
    let repo = Repo::new().await;
    repo.import_in(
        ImportMode::Accumulate,
        "[]",
        ":a :title 'T' ; :price '20' ; :old [([t<3], :b)] .",
    )
    .await;
    let update = repo
        .import_in(
            ImportMode::Update,
            "c=x",
            ":a :title 'T' ; :price '15' ; :sale [([t=1], :b), ([c=y], :c)] .",
        )
        .await;
    assert_eq!(counts(&update), (2, 2, 2));
    assert_eq!(
        update.warnings,
        ["test.mrdf: 1 of its statements hold in no world of [c=x], and are left out"]
    );
    assert_eq!(
        lines(&repo.graph().await),
        [
            ":a :old :b [c in {y, z}, t in {start..2}]",
            ":a :price \"15\" [c=x]",
            ":a :price \"20\" [c in {y, z}]",
            ":a :sale :b [c=x, t=1]",
            ":a :title \"T\" []",
        ]
    );
    assert_eq!(counts(&repo.update(":a :price '15' .").await), (3, 1, 4));
    assert_eq!(lines(&repo.graph().await), [":a :price \"15\" []"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn blank_nodes_keep_their_identity_across_worlds() {
    let repo = Repo::new().await;
    repo.import_in(ImportMode::Update, "c=x", ":a :p [ :q 1 ] .").await;
    let first = lines(&repo.graph().await);
    repo.import_in(ImportMode::Update, "c=y", ":a :p [ :q 1 ] .").await;
    let widened: Vec<_> = first.iter().map(|line| line.replace("c=x", "c in {x, y}")).collect();
    assert_eq!(lines(&repo.graph().await), widened);

    // Only the context that changed is recorded, and twins are told apart by their contexts.
    let twins =
        |last| format!(":a :p [([t=1], [ :q 1 ]), ([t=2], [ :q 1 ]), ([t={last}], [ :q 1 ])] .");
    repo.import_in(ImportMode::Update, "[]", &twins(3)).await;
    assert!(!repo.import_in(ImportMode::Update, "[]", &twins(3)).await.changed);
    assert_eq!(counts(&repo.import_in(ImportMode::Update, "[]", &twins(0)).await), (4, 1, 1));
}

#[tokio::test(flavor = "multi_thread")]
async fn random_updates_leave_the_file_inside_and_the_past_outside() {
    let (repo, mut runner) = (Repo::new().await, TestRunner::deterministic());
    let mut expected = Vec::new();
    for round in 0..40 {
        let (file, scope) =
            (statements(&["m", "n"], 4), context()).new_tree(&mut runner).unwrap().current();
        if scope.is_empty() {
            continue;
        }
        let document = Graph::new(dimensions(), file.clone()).unwrap().write(Format::Mrdf).unwrap();
        let import = |mode| {
            let import = Import::new([Source::bytes("f.mrdf", document.clone())]);
            repo.import(import.mode(mode).context(scope.clone()).allow_empty(true), tester())
        };
        import(ImportMode::Update).await.unwrap();
        let apart = |node: &BlankNode| blank(&format!("{}{round}", node.as_str())).into();
        expected = restricted(&expected, &scope.complement().unwrap());
        expected.extend(
            restricted(&file, &scope)
                .into_iter()
                .map(|(quad, context)| (mapped(&quad, apart).unwrap(), context)),
        );
        assert_equivalent(
            &repo.graph().await,
            &Graph::new(dimensions(), expected.clone()).unwrap(),
        );
        for mode in [ImportMode::Update, ImportMode::Accumulate] {
            assert!(!import(mode).await.unwrap().changed, "{mode} in {scope}:\n{document}");
        }
    }
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn every_notation_exports_what_imports_unchanged() {
    let body = ":a :p [([c=x, t>3 | c=y, t=1], [ :q [([t<9], 'é')] ]), ([c=z], :b)] ; :q 1 .";
    let repo = Repo::new().await;
    repo.import_in(ImportMode::Accumulate, "[]", body).await;
    let reified =
        Reification::ALL.iter().map(|kind| (Notation::new(Format::Turtle).reified(*kind), true));
    for (notation, is_reified) in
        reified.chain([(Format::Mrdf.into(), false), (Format::Mxml.into(), false)])
    {
        let document = text(repo.state("head").await.export(Export::new(notation))).await;
        let import = || {
            Import::new([Source::bytes("export", document.clone())])
                .mode(ImportMode::Update)
                .reified(is_reified)
        };
        assert!(!repo.import(import(), tester()).await.unwrap().changed, "{document}");
        let copy = Repo::new().await;
        copy.import(import(), tester()).await.unwrap();
        assert_equivalent(&copy.graph().await, &graph(body));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_export_says_when_it_flattens() {
    let repo = Repo::new().await;
    let declarations = "@dimension day date . @dimension c {x, y} . @dimension unused integer .";
    let body = ":a :p [([day<2000], 'past'), ([day>=2000, c=x], 'x'), ([day>=2000, c=y], 'y')] . :g { :a :q 1 }";
    repo.pipe("import -", format!("{PREFIXES}{declarations}{body}")).ok();
    let export = |options: &str| {
        let run = repo.run(format!("export {options}").trim_end());
        (
            run.stderr.clone(),
            ["past", "x", "y"].map(|value| run.stdout.contains(&format!("\"{value}\""))),
        )
    };
    let (warning, values) = export("");
    assert!(warning.starts_with("warning: this flattens the contexts along c, day"), "{warning}");
    assert_eq!(values, [false, true, true]);
    assert!(export("--world day=2020").0.contains("along c:"));
    assert_eq!(export("--world day=2020,c=y"), (String::new(), [false, false, true]));
    assert_eq!(export("--graph :g"), (String::new(), [false; 3]));
    assert_eq!(export("--format mrdf"), (String::new(), [true; 3]));
    assert_eq!(export("--reify intervals --world c=x"), (String::new(), [true, true, false]));

    // What one world exports is no change to that world.
    let snapshot = repo.run("export --world c=x --format mrdf").ok();
    assert!(
        repo.pipe("import - --mode update --context c=x", snapshot).ok().starts_with("No change")
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_refused_import_declares_nothing() {
    let repo = Repo::new().await;
    repo.edit("", ":a :p 0 .").await;
    let file =
        |rest: &str| format!("{PREFIXES}\n@dimension t integer . :a :p [([t=1], 1)] . {rest}");
    assert!(
        repo.pipe("import -", file("oops")).fails(1).contains("standard input, line 2, column 45")
    );
    repo.pipe("import - --dry-run", file("")).ok();
    assert!(repo.dimensions().await.unwrap().is_empty());
    assert!(
        repo.pipe("import - --context u=1", file(""))
            .fails(1)
            .contains("there is no dimension 'u'")
    );
    repo.pipe("import -", file("")).ok();
    let clash = repo.pipe("import -", "@dimension t date .").fails(1);
    assert!(
        clash.contains("line 1, column 1: the dimension t is declared as integer, not as date"),
        "{clash}"
    );
    let nowhere = Import::new([mrdf(":a :p 1 .")]).context(Context::NOWHERE);
    assert_eq!(
        repo.import(nowhere, tester()).await.unwrap_err().to_string(),
        "the import's context has no world"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bulk_load_keeps_thousands_of_contexts() {
    let file = |shift: usize| {
        let mut body = String::new();
        for n in 0..12_000 {
            writeln!(body, ":s{} :p [([t in {{{n}..{}}}], _:b{n})] .", n / 2, n + shift * (n % 2))
                .unwrap();
        }
        body
    };
    let repo = Repo::new().await;
    assert_eq!(counts(&repo.import_in(ImportMode::Update, "[]", &file(0)).await), (1, 12_000, 0));
    assert_eq!(counts(&repo.import_in(ImportMode::Update, "[]", &file(7)).await), (2, 6_000, 0));
    assert_equivalent(&repo.graph().await, &graph(&file(7)));
    assert_eq!(repo.repository.verify().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn blank_nodes_are_matched_world_by_world() {
    let repo = Repo::new().await;
    let (file, accumulate) = (":s :at [ :city 'X' ; :zip 1 ] .", ImportMode::Accumulate);
    repo.import_in(accumulate, "[]", ":s :at [ :city 'X' ; :zip [([c!=y], 1), ([c=y], 2)] ] .")
        .await;
    assert_eq!(counts(&repo.import_in(accumulate, "[]", file).await), (2, 3, 0));
    let both = ":s :at [ :city 'X' ; :zip [([c!=y], 1), ([c=y], 2)] ], [([c=y], _:n)] .
        _:n :city [([c=y], 'X')] ; :zip [([c=y], 1)] .";
    assert_equivalent(&repo.graph().await, &graph(both));

    // Now two nodes, each in some worlds, stand for the file's one.
    assert_eq!(counts(&repo.import_in(ImportMode::Update, "[]", file).await), (3, 0, 3));
    for mode in [accumulate, ImportMode::Update] {
        assert!(!repo.import_in(mode, "[]", file).await.changed);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_file_declares_only_what_it_means_to() {
    let repo = Repo::new().await;
    let mxml = "<?dimension valid date?>
        <rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='http://e/'>
        <rdf:Description rdf:about='http://e/a'><@p>[valid=2020]<p>1</p>[/]</@p></rdf:Description></rdf:RDF>";
    let run = repo.pipe("import -", mxml);
    assert!(run.stderr.contains("the dimension valid is new"), "{run:?}");
    assert!(!repo.run("prefix list").ok().contains("kcs-"));

    repo.pipe("patch -", "TX .\nDM 'zz' 'integer' .\nTA .\n").ok();
    let label = |name: &str| {
        format!(
            "{PREFIXES}[] rdf:subject :a ; rdf:predicate :p ; rdf:object 2 ; <urn:kcs:trdf:temporal>
            [ <urn:kcs:trdf:dimension> '{name}' ; <urn:kcs:trdf:instant> '2020-01-01Z'^^xsd:date ] ."
        )
    };
    assert!(
        repo.pipe("import - --reified", label("vlaid")).fails(1).contains("did you mean valid?")
    );
    repo.pipe("import - --reified", label("valid")).ok();
    assert_eq!(repo.dimensions().await.unwrap().iter().count(), 1);

    let nowhere = format!("{PREFIXES}\n:a :p [([valid=2020, valid=2021], 1)] .");
    let refusal = repo.pipe("import -", nowhere).fails(1);
    assert!(refusal.contains("line 2, column 9: this specifier has no world"), "{refusal}");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_ontology_with_contexts_is_not_imported() {
    let (repo, library) = (Repo::new().await, Repo::new().await);
    library.import_in(ImportMode::Update, "[]", ":a :p [([c=x], 1)] .").await;
    repo.run(&format!("repo set --map http://e/library=kcs:{}", library.repository.name())).ok();
    let warnings = repo.update(":o owl:imports :library .").await.warnings.concat();
    assert!(warnings.contains("is not imported: its statements have contexts"), "{warnings}");
}
