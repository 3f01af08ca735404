//! The three modes, their targets, and prefixes.

use kcs::oxrdf::NamedNode;
use kcs::{AuditAction, ErrorKind, Import, ImportMode, Pattern, Source};

use crate::support::{Repo, counts, dataset, tester, turtle, utc};

#[tokio::test(flavor = "multi_thread")]
async fn accumulate_keeps_births_and_update_keeps_history() {
    let repo = Repo::new().await;
    repo.update(":a :p :b, :c .").await;
    assert_eq!(counts(&repo.check_in(ImportMode::Accumulate, ":a :p :c, :d .").await), (2, 1, 0));
    assert_eq!(counts(&repo.update(":a :p :c, :e .").await), (3, 1, 2));
    let lifetimes = repo.lifetimes(Pattern::any()).await;
    assert_eq!(lifetimes, [":a :p :b 1..3", ":a :p :c 1..", ":a :p :d 2..3", ":a :p :e 3.."]);
}

#[tokio::test(flavor = "multi_thread")]
async fn reinit_drops_the_past_and_reuses_no_uid() {
    let repo = Repo::new().await;
    repo.edit_with("", ":a :p :old .", tester().label("v1".parse().unwrap())).await.unwrap();
    repo.edit("", ":g { :a :p :b }").await;
    let held = repo.state("2").await;
    let backdated = tester().time(utc("2019-01-01"));
    assert!(
        repo.import(Import::new([turtle(":a :p :b .")]).mode(ImportMode::Reinit), backdated)
            .await
            .is_err()
    );
    assert_eq!(counts(&repo.check_in(ImportMode::Reinit, ":a :p :b .").await), (3, 1, 0));

    assert_eq!(repo.lifetimes(Pattern::any()).await, [":a :p :b 3.."]);
    assert_eq!(repo.labels().await.unwrap(), []);
    assert_eq!(repo.state("head").await.previous().await.unwrap().uid().get(), 0);
    for error in [
        repo.refusal("1").await,
        repo.refusal("head~1").await,
        repo.refusal("2020-01-01").await,
        held.count(Pattern::any()).await.unwrap_err(),
    ] {
        assert_eq!(error.kind(), ErrorKind::Removed);
        assert!(error.to_string().contains("removed by reinit"), "{error}");
    }
    let entry = &repo.repository.audit().await.unwrap()[0];
    assert_eq!(
        (entry.action, entry.losses.statements, entry.losses.terms),
        (AuditAction::Reinit, 2, 2)
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn triples_target_one_graph_and_quads_the_dataset() {
    let repo = Repo::new().await;
    let into_g = |body| {
        Import::new([turtle(body)])
            .mode(ImportMode::Update)
            .graph(NamedNode::new("http://e/g").unwrap())
    };
    repo.update(":a :p :b . :g { :a :p :b } :h { :a :p :b }").await;
    repo.update(":a :p :c .").await;
    repo.import(into_g(":a :p :d ."), tester()).await.unwrap();
    assert_eq!(repo.lines("head").await, [":a :p :b :h", ":a :p :c", ":a :p :d :g"]);

    let error = repo.import(into_g(":h { :a :p :e }"), tester()).await.unwrap_err();
    assert!(error.to_string().contains("outside the one asked for"), "{error}");
    repo.update(":h { :a :p :b }").await;
    assert_eq!(repo.lines("head").await, [":a :p :b :h"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn several_files_are_one_update_and_each_has_its_own_labels() {
    let repo = Repo::new().await;
    let files = || {
        Import::new([turtle("_:b :p 1 . :a :p :b ."), turtle("_:b :q 2 . :a :p :b .")])
            .mode(ImportMode::Update)
    };
    assert_eq!(counts(&repo.import(files(), tester()).await.unwrap()), (1, 3, 0));
    assert!(!repo.import(files(), tester()).await.unwrap().changed);
    assert_eq!(repo.sql("SELECT count(*) FROM repo.terms WHERE id < 0"), ["2"]);

    let broken = Import::new([turtle(":new :p :b ."), turtle(":a :p")]);
    assert!(repo.import(broken, tester()).await.is_err());
    assert_eq!(repo.read("head").await.len(), 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_empty_file_removes_nothing_unless_that_is_meant() {
    let repo = Repo::new().await;
    repo.update(":a :p :b .").await;
    for mode in [ImportMode::Update, ImportMode::Reinit] {
        for file in [
            Source::bytes("empty.ttl", ""),
            Source::bytes("empty.rdf", " \n"),
            turtle("# only prefixes"),
        ] {
            let error = repo.import(Import::new([file]).mode(mode), tester()).await.unwrap_err();
            assert!(error.hint().unwrap().contains("--allow-empty"), "{error}");
        }
    }
    assert_eq!(
        repo.check_in(ImportMode::Accumulate, "").await.warnings,
        ["test.ttl has no statements"]
    );
    let meant = Import::new([turtle("")]).mode(ImportMode::Update).allow_empty(true);
    assert_eq!(counts(&repo.import(meant, tester()).await.unwrap()), (2, 0, 1));
}

#[tokio::test(flavor = "multi_thread")]
async fn prefixes_are_stored_and_never_rebound_silently() {
    let repo = Repo::new().await;
    repo.update("@prefix x: <http://one/> . :a :p :b .").await;
    let outcome =
        repo.update("@prefix x: <http://two/> . @prefix y: <http://y/> . :a :p :b .").await;
    assert!(
        !outcome.changed && outcome.warnings[0].contains("x: stays <http://one/>"),
        "{outcome:?}"
    );
    let prefixes = repo.prefixes().await.unwrap();
    assert_eq!((prefixes.get("x"), prefixes.get("y")), (Some("http://one/"), Some("http://y/")));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bulk_load_leaves_the_same_schema_and_a_working_dictionary() {
    let repo = Repo::new().await;
    let indexes = || {
        repo.sql(
            "SELECT concat(pg_get_indexdef(indexrelid), reloptions)
             FROM pg_index JOIN pg_class ON oid = indrelid
             WHERE indrelid IN ('repo.terms'::regclass, 'repo.statements'::regclass) ORDER BY 1",
        )
    };
    let before = indexes();
    let file = |range| format!("{} :a :p [ :q \"a\\u0000b\"@en ] .", dataset(range));
    let dry =
        repo.import(Import::new([turtle(&file(0..12_000))]), tester().dry_run(true)).await.unwrap();
    assert_eq!(counts(&dry), (0, 12_002, 0));
    assert_eq!(counts(&repo.update(&file(0..12_000)).await), (1, 12_002, 0));
    assert_eq!(indexes(), before);
    assert_eq!(counts(&repo.update(&file(10..12_005)).await), (2, 5, 10));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_unclosed_term_among_plain_lines_is_named_with_its_line() {
    let repo = Repo::new().await;
    for term in ["\"abc .", "<urn:o ."] {
        let text = format!("{}<urn:s> <urn:p> {term}\n{}", dataset(0..2), dataset(2..5));
        let import = Import::new([Source::bytes("data.nt", text)]);
        let error = repo.import(import, tester()).await.unwrap_err();
        assert_eq!(error.line(), Some(3), "{error}");
        assert!(error.to_string().contains("does not end"), "{error}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_message_of_over_a_mebibyte_is_refused() {
    let repo = Repo::new().await;
    let saying = |length| tester().message("m".repeat(length));
    let error = repo.edit_with("", ":a :p 1 .", saying((1 << 20) + 1)).await.unwrap_err();
    assert!(error.to_string().contains("1048576 bytes"), "{error}");
    assert_eq!(counts(&repo.edit_with("", ":a :p 1 .", saying(1 << 20)).await.unwrap()), (1, 1, 0));
}
