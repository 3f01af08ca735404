//! Dump, restore and verify.

use kcs::{Aggregate, ErrorKind, Invariant, Merge, Source};

use crate::support::{Repo, counts, dataset, tester};

/// Has a row in every table.
async fn eventful() -> Repo {
    let (repo, library) = (Repo::inferring(kcs::Profile::RdfsCore).await, Repo::new().await);
    library.update(":q rdfs:domain :C .").await;
    let map = format!("repo set --map http://e/library=kcs:{}", library.repository.name());
    repo.update(r#":a owl:imports :library ; :p "nul\u0000 \"(,)\\ \n"@en, [ :q "" ], :gone ."#)
        .await;
    let side = repo.forked("side", "head").await;
    for value in 1..=3 {
        repo.edit_with("", &format!(":b :p {value} ."), tester().message("Two\nlines"))
            .await
            .unwrap();
    }
    side.edit(":a :p :gone .", ":c :p 1 .").await;
    repo.run("dimension add t --type integer").ok();
    repo.run("-b side add :c :p 2 --context t>0").ok();
    repo.aggregate(Aggregate::new("2".parse().unwrap(), "3".parse().unwrap()), tester())
        .await
        .unwrap();
    let _ = repo.merge(Merge::new("side@head".parse().unwrap()), tester()).await.unwrap();
    repo.run(&format!("{map} --idempotency-key k")).ok();
    repo.run("access protect --graph default").ok();
    repo.sql("INSERT INTO repo.roles VALUES (gen_random_uuid(), 'reader', 'tester')");
    repo.run("lock -s :b").ok();
    repo
}

/// Of all tables but the cache of audiences' inferences.
fn contents(repo: &Repo) -> Vec<(String, Vec<String>)> {
    let tables = repo.sql("SELECT relname FROM pg_class WHERE relkind = 'r' AND relname !~ '^audience_'
        AND relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'repo.terms'::regclass) ORDER BY 1");
    tables
        .into_iter()
        .map(|table| {
            (table.clone(), repo.sql(&format!("SELECT t::text FROM repo.{table} t ORDER BY 1")))
        })
        .collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_restored_dump_has_every_row_of_every_table_and_carries_on() {
    let repo = eventful().await;
    repo.check_in(kcs::ImportMode::Accumulate, &dataset(0..15_000)).await;
    let copy = repo.copy().await;
    assert!(contents(&copy) == contents(&repo));
    for (table, rows) in contents(&repo) {
        assert!(!rows.is_empty(), "the test leaves {table} empty");
    }
    assert_eq!(
        counts(&copy.forked("new", "head").await.edit("", ":new :p :new .").await),
        (8, 1, 0)
    );
    assert_eq!(copy.repository.verify().await.unwrap(), []);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cut_or_damaged_dump_is_refused_and_leaves_nothing() {
    let repo = eventful().await;
    let dump = repo.dump().await;
    let name = format!("{}_copy", repo.repository.name()).parse().unwrap();
    let flipped = |at: usize| [&dump[..at], &[dump[at] ^ 1], &dump[at + 1..]].concat();
    let places = (0..dump.len()).step_by(dump.len() / 12).chain([dump.len() - 36, dump.len() - 1]);
    for bad in places
        .flat_map(|at| [dump[..at].to_vec(), flipped(at)])
        .chain([[&dump[..], b"\n"].concat()])
    {
        let error = repo.database.restore(&name, Source::bytes("a.dump", bad)).await.unwrap_err();
        assert!(
            error.kind() == ErrorKind::Invalid && error.to_string().starts_with("a.dump: "),
            "{error:?}"
        );
        assert!(!repo.database.repositories().await.unwrap().contains(&name));
    }
    let over_itself =
        repo.database.restore(repo.repository.name(), Source::bytes("a.dump", dump)).await;
    assert_eq!(over_itself.unwrap_err().kind(), ErrorKind::AlreadyExists);
}

#[tokio::test(flavor = "multi_thread")]
async fn verify_names_each_broken_invariant() {
    let sound = eventful().await;
    assert_eq!(sound.run("verify").ok(), "Every invariant holds\n");
    let damages = [
        (
            Invariant::Terms,
            "UPDATE repo.terms SET value = 'http://e/other' WHERE value = 'http://e/a'",
        ),
        (Invariant::Terms, "SELECT setval('repo.term_serials', 1)"),
        (Invariant::References, "DELETE FROM repo.terms WHERE value = 'http://e/p'"),
        (Invariant::References, "UPDATE repo.statements SET subject = object WHERE born = 4"),
        (Invariant::Lifetimes, "UPDATE repo.statements SET died = born WHERE born = 4"),
        (Invariant::Lifetimes, "UPDATE repo.statements SET born = 99 WHERE born = 4"),
        (Invariant::Lifetimes, "UPDATE repo.statements SET branch = 99 WHERE born = 4"),
        (Invariant::Contexts, "DELETE FROM repo.boxes"),
        (Invariant::Tombstones, "UPDATE repo.tombstones SET born = 2"),
        (
            Invariant::Overlaps,
            "INSERT INTO repo.statements (subject, predicate, object, graph, born, died, branch, origin)
             SELECT subject, predicate, object, graph, born, died, branch, origin FROM repo.statements WHERE born = 4",
        ),
        (Invariant::Counter, "DELETE FROM repo.gaps"),
        (Invariant::Counter, "UPDATE repo.branches SET head = head - 1 WHERE name = 'main'"),
        (Invariant::Times, "UPDATE repo.updates SET time = '2000-01-01' WHERE made_on = 'side'"),
        (Invariant::Counts, "DELETE FROM repo.statements WHERE born = 4"),
        (Invariant::Lifetimes, "UPDATE repo.tombstones SET branch = 99"),
        (Invariant::Ancestry, "DELETE FROM repo.ancestry"),
        (Invariant::Ancestry, "UPDATE repo.ancestry SET original_uid = 99"),
        (Invariant::Keys, "DROP INDEX repo.terms_hash"),
        (Invariant::Imports, "DELETE FROM repo.ontology_statements"),
        (Invariant::Inferences, "DELETE FROM repo.statements WHERE origin = 1"),
        (Invariant::Inferences, "UPDATE repo.statements SET born = 4 WHERE origin = 1"),
        (Invariant::Labels, "UPDATE repo.labels SET uid = 2"),
        (Invariant::Locks, "UPDATE repo.locks SET graph = subject"),
    ];
    for invariant in Invariant::ALL {
        assert!(
            damages.iter().any(|(broken, _)| broken == invariant),
            "nothing breaks {invariant}"
        );
    }
    for (invariant, damage) in damages {
        let repo = sound.copy().await;
        repo.sql(damage);
        let run = repo.run("verify");
        assert!(
            run.status == Some(1) && run.stdout.contains(&format!("{invariant}: ")),
            "{damage}: {run:?}"
        );
    }
}
